"""Finding the model that a job names, in the package or in a user's file."""

import ast
import contextlib
import functools
import importlib.util
import re
import sys
import traceback
import types
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hpcepi.errors import InputError, suggest
from hpcepi.identity import digest
from hpcepi.models import built_in
from hpcepi.models.contract import Model
from hpcepi.parameters import Parameter


@dataclass(frozen=True)
class ModelSource:
    """A model in a form that can be sent. Ranks run the master's text, whatever the file holds by then."""

    kind: str
    identity: str
    path: Path | None = None
    text: str = ""

    def load(self) -> Model:
        return _load(self) if self.path else built_in(self.kind)

    @contextlib.contextmanager
    def blaming_its_file(self) -> Iterator[None]:
        """Turn any error from a user's model into one line that points into the file."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            if self.path is None:
                raise
            raise InputError(_explain(self.path, error)) from error


def find_model(kind: str, folder: Path) -> ModelSource:
    file, colon, name = kind.rpartition(":")
    if not colon:
        if kind.endswith(".py"):
            raise InputError(f'kind = "{kind}" must name the class too: "{kind}:Name"')
        built_in(kind)
        return ModelSource(kind, kind)
    path = folder / Path(file).expanduser()
    if not path.is_file():
        raise InputError(f'kind = "{kind}": there is no file {path}; paths are relative to the job file')
    with ModelSource(kind, "", path).blaming_its_file():
        texts = _with_imports(path, {})
    source = ModelSource(kind, digest(name, list(texts.values())), path, texts[path])
    for sibling in list(texts)[1:]:  # an earlier import in this process may be out of date
        sys.modules.pop(sibling.stem, None)
    source.load()
    return source


def _with_imports(path: Path, texts: dict[Path, str]) -> dict[Path, str]:
    """The file's text, and that of every file beside it that it imports: an edit to any is a new model."""
    texts[path] = importlib.util.decode_source(path.read_bytes())
    for node in ast.walk(ast.parse(texts[path], str(path))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for name in [node.module or ""] if isinstance(node, ast.ImportFrom) else names:
            top = name.partition(".")[0]
            package = sorted((path.parent / top).rglob("*.py")) if top not in ("", "hpcepi") else []
            for sibling in [path.with_name(f"{top}.py"), *package]:
                if sibling.is_file() and sibling not in texts:
                    _with_imports(sibling, texts)
    return texts


@functools.cache
def _load(source: ModelSource) -> Model:
    assert source.path
    module = types.ModuleType(f"hpcepi_model_{source.identity}")
    module.__file__ = str(source.path)
    sys.modules[module.__name__] = module
    name = source.kind.rpartition(":")[2]
    sys.path.append(str(source.path.parent))
    try:
        with source.blaming_its_file():
            exec(compile(source.text, str(source.path), "exec"), vars(module))
            found = {key: value for key, value in vars(module).items() if _is_model(value)}
            if name not in found:
                remedy = suggest(name, found) if found else "derive it from hpcepi.models.Model"
                raise InputError(f'{source.path} has no model "{name}"; {remedy}')
            model = found[name]()
    finally:
        sys.path.remove(str(source.path.parent))
    if problem := _declaration_problem(model):
        raise InputError(f"{source.path}: {name}.{problem}")
    return model


def _is_model(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Model) and value is not Model


def _declaration_problem(model: Model) -> str | None:
    if not isinstance(model.parameters, tuple | list) or not all(isinstance(p, Parameter) for p in model.parameters):
        return 'parameters must be a tuple of declarations, such as (Real("beta", "infection rate", low=0),)'
    if not isinstance(model.observables, dict) or not model.observables:
        return 'observables must be a dict of names and meanings, such as {"rho": "share infected"}'
    for name in (*model.observables, *model.outcomes):
        if not str(name).isidentifier() or name in (
            "point",
            "network",
            "realization",
            "time",
            "absorbed",
            "n",
            "t",
        ):
            return f'observables cannot have "{name}", which is in use or is no plain name; rename it'
    if model.susceptibility not in ("epidemic", "spin"):
        return 'susceptibility must be "epidemic" or "spin"'
    for name in ("advance", "observe", "put"):
        if not hasattr(getattr(type(model), name, None), "py_func"):
            return f"{name} must be a function under @kernel"
    return None


def _explain(path: Path, error: Exception) -> str:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}: {error.msg}"
    if type(error).__module__.startswith("numba"):
        lines = [*re.findall(rf'{re.escape(path.name)}(?:", line | \()(\d+)', text)[:1]]  # type: ignore[list-item]
        said = [line.strip() for line in text.splitlines() if line.strip() and "Failed in" not in line]
        text = " ".join(said[:2] if said[0].endswith(":") else said[:1])
        text = "a kernel cannot be compiled: " + re.sub(r"(Rules)__\w+\(.*\)", "rules", text)[:300]
    else:
        text = f"{type(error).__name__}: {' '.join(text.split())[:300]}"
    return f"{path}{f', line {lines[-1]}' if lines else ''}: {text} (--debug shows the traceback)"
