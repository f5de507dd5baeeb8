"""A disk cache for compiled kernels that is safe on a cluster.

numba's own misses edits to a callee in another file, shares one index between processes, and fails
where it cannot write. Here each entry is one file, named by everything that went into it and put in
place by a rename, so ranks cannot race. A cache that cannot be read or written only costs a compile.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
import types
import uuid
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize

_OPTIONS = str(Path(__file__).with_name("compile.py"))
_LIBRARIES = os.path.dirname(np.__file__), os.path.dirname(numba.__file__)


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            stored = self._entry(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        if stored[:4] != _checksum(stored[4:]):
            return None
        target_context.refresh()
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(stored[4:]))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses in this process
            return
        payload = serialize.dumps(cres._reduce())
        with contextlib.suppress(OSError):
            entry = self._entry(sig, cres.codegen)
            draft = entry.with_suffix(f".{uuid.uuid4().hex}")
            draft.write_bytes(_checksum(payload) + payload)
            draft.replace(entry)

    def _entry(self, sig: Any, codegen: Any) -> Path:
        arguments = [_layout(argument) for argument in getattr(sig, "args", sig)]
        tools = (
            sys.version,
            numba.__version__,
            np.__version__,
            codegen.magic_tuple(),
            numba.config.BOUNDSCHECK,
        )
        key = hashlib.sha256(repr((source_digest(self._function), arguments, tools)).encode())
        return folder() / f"{self._function.__name__}-{key.hexdigest()[:32]}.kernel"


@functools.cache
def folder() -> Path:
    """The first of $HPCEPI_CACHE, the user's cache and a private temporary folder that can be written."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for path in filter(None, [os.environ.get("HPCEPI_CACHE"), os.path.join(home, "hpcepi")]):
        with contextlib.suppress(OSError):
            os.makedirs(path, exist_ok=True)
            if os.access(path, os.W_OK):
                return Path(path)
    private = Path(tempfile.gettempdir(), f"hpcepi-{os.getuid()}")
    private.mkdir(mode=0o700, exist_ok=True)
    if private.lstat().st_uid != os.getuid():  # entries are code, so never take another user's
        raise PermissionError(private)
    return private


def source_digest(*roots: Any) -> str:
    """A hash of functions or kernels, with every file and constant that they reach through their names."""
    found = hashlib.sha256(_file_digest(_OPTIONS))
    seen: set[int] = set()
    for root in roots:
        for piece in _sources(root, (), seen):
            found.update(piece)
    return found.hexdigest()[:32]


def _sources(value: Any, names: tuple[str, ...], seen: set[int]) -> Iterator[bytes]:
    if isinstance(value, np.ndarray | np.generic):
        yield value.dtype.str.encode() + value.tobytes()
    elif isinstance(value, int | float | str):
        yield repr(value).encode()
    elif isinstance(value, tuple):
        for entry in value:
            yield from _sources(entry, names, seen)
    elif isinstance(value, types.ModuleType):
        file = getattr(value, "__file__", None)
        if file and _is_own(file):
            for name in sorted(set(names) & vars(value).keys()):
                yield from _sources(vars(value)[name], tuple(set(names) - {name}), seen)
    else:
        function = getattr(value, "py_func", None) or getattr(value, "_defn", value)
        if isinstance(function, types.FunctionType) and _is_own(function.__code__.co_filename):
            yield f"{function.__module__}.{function.__qualname__}".encode()
            if id(function) not in seen:
                seen.add(id(function))
                yield from _function_sources(function, seen)


def _function_sources(function: types.FunctionType, seen: set[int]) -> Iterator[bytes]:
    code = function.__code__
    yield _file_digest(code.co_filename) or repr((code.co_code, code.co_consts, code.co_names)).encode()
    names = tuple(_names(code))
    reached = [function.__globals__.get(name) for name in names]
    for value in reached + [cell.cell_contents for cell in function.__closure__ or ()]:
        yield from _sources(value, names, seen)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _is_own(file: str) -> bool:
    """numpy and numba count by their versions instead."""
    return not file.startswith(_LIBRARIES)


@functools.cache
def _read_digest(file: str, stamp: tuple[int, int]) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()


def _file_digest(file: str) -> bytes:
    try:
        facts = os.stat(file)
    except OSError:  # typed at a prompt
        return b""
    return _read_digest(file, (facts.st_mtime_ns, facts.st_size))


def _layout(kind: Any) -> Any:
    """A numba type in words. Its own name leaves out a named tuple's class and fields."""
    if isinstance(kind, numba.types.BaseNamedTuple):
        return kind.instance_class.__module__, kind.name, kind.fields, [_layout(entry) for entry in kind]
    return str(kind)


def _checksum(payload: bytes) -> bytes:
    return zlib.crc32(payload).to_bytes(4, "little")
