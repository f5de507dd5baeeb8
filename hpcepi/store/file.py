"""The HDF5 file: opening one that is ours, and writing a whole new one."""

import contextlib
import errno
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from hpcepi.errors import InputError
from hpcepi.store.columns import Columns
from hpcepi.store.disk import replacing
from hpcepi.store.runs import KEYS, Part, Runs, Task
from hpcepi.store.study import Study, encode

FORMAT, VERSION = "hpcepi", 1
_CHUNK = 1 << 14
_WINDOW = 1 << 21
"""Values held in memory at once while arrays are copied."""


class Failure(NamedTuple):
    message: str
    set_aside: bool = False
    """Whether it kept killing the job, so that a rerun leaves it out."""


@contextlib.contextmanager
def _reading(path: object) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, KeyError, RuntimeError, ValueError, OverflowError) as error:
        if getattr(error, "errno", None) == errno.ESTALE:  # NFS forgets a file that another host has replaced
            raise InputError(f"{path}: the sweep replaced the file while it was being read; try again") from error
        if isinstance(error, PermissionError):
            raise
        reason = str(error).splitlines()[0]
        raise InputError(f"{path}: the file is damaged ({reason}); restore it from a copy") from error


class _Dataset:
    """A dataset whose failed checksum is an error for the user."""

    def __init__(self, path: Path, dataset: h5py.Dataset) -> None:
        self._path, self._dataset, self.dtype, self._size = path, dataset, dataset.dtype, len(dataset)

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, wanted: slice) -> np.ndarray:
        with _reading(self._path):
            return self._dataset[wanted]


class Published:
    """A results file, open until `keeper` closes. Small tables are read at once, and the runs when asked for."""

    def __init__(self, path: Path, keeper: contextlib.ExitStack) -> None:
        if not path.exists():
            raise InputError(f"{path}: no such file; name the .h5 file that a sweep wrote")
        foreign = InputError(f"{path}: not an hpcepi results file; name the .h5 file of a sweep, or a new file")
        if not h5py.is_hdf5(path):
            raise foreign
        with _reading(path):
            # A published file never changes, so it needs no lock. Reading through a Python file takes none,
            # and unlike `locking=False` it lets the same process open the file with plain h5py too.
            file = keeper.enter_context(h5py.File(keeper.enter_context(path.open("rb")), "r"))
            if np.ndim(file.attrs.get("format")) or file.attrs.get("format") != FORMAT.encode():
                raise foreign
            if file.attrs["format_version"] != VERSION:
                raise InputError(
                    f"{path}: format version {file.attrs['format_version']} is unknown to this hpcepi, "
                    f"which reads version {VERSION}; upgrade hpcepi"
                )
            self.study = Study.read(file.attrs)
            self.points, self.graphs = _table(file["points"]), _table(file["networks"])
            failed = _table(file["failures"])
            tasks = zip(*(failed[key].tolist() for key in KEYS), strict=True)
            messages = failed["messages"].tolist()
            reasons = zip(failed["message"].tolist(), failed["set_aside"].tolist(), strict=True)
            self.failures = {t: Failure(messages[m], bool(aside)) for t, (m, aside) in zip(tasks, reasons, strict=True)}
            names = [f"runs/{name}" for name in file["runs"]]
            names += [f"vectors/{name}/{piece}" for name in file["vectors"] for piece in ("values", "lengths")]
            self.part: Part = {name: _Dataset(path, file[name]) for name in names}


def _table(group: h5py.Group) -> Columns:
    found = {name: group[name][:] for name in group}
    return {
        name: np.char.decode(column, "utf-8").astype(str) if column.dtype.kind == "S" else column
        for name, column in found.items()
    }


def publish(
    path: Path, study: Study, points: Columns, graphs: Columns, failures: Mapping[Task, Failure], runs: Runs
) -> None:

    with (
        replacing(path) as draft,
        _Draft(draft) as stream,
        h5py.File(stream, "w", libver=("v110", "v110")) as file,
    ):
        file.attrs["format"], file.attrs["format_version"] = encode(FORMAT), VERSION
        study.write(file.attrs)
        _write_table(file, "points", points)
        _write_table(file, "networks", graphs)
        _write_table(file, "failures", _failure_table(failures))
        group = _write_table(file, "runs", {key: getattr(runs, key) for key in KEYS})
        for name in runs.number_names:
            _write(group, name, runs.numbers(name))
        group = file.create_group("vectors")
        for name in runs.vector_names:
            _copy_vectors(group.create_group(name), runs, name)


class _Draft:
    """A file that keeps its first error until it is closed, since HDF5 cannot recover from one."""

    def __init__(self, path: Path) -> None:
        self._file, self._error = path.open("w+b", buffering=0), None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        with self._keeping_error():
            while rest and not self._error:
                rest = rest[self._file.write(rest) :]
        return size

    def truncate(self, size: int) -> None:
        with self._keeping_error():
            self._file.truncate(size)

    @contextlib.contextmanager
    def _keeping_error(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._error = self._error or error  # type: ignore[assignment]

    def __enter__(self) -> "_Draft":
        return self

    def __exit__(self, *raised: object) -> None:
        self._file.close()
        if self._error:
            raise self._error


def _failure_table(failures: Mapping[Task, Failure]) -> Columns:
    tasks = sorted(failures)
    messages = {text: index for index, text in enumerate(dict.fromkeys(failures[t].message for t in tasks))}
    return {
        **dict(zip(KEYS, np.array(tasks, np.int32).reshape(-1, 3).T, strict=True)),
        "set_aside": np.array([failures[task].set_aside for task in tasks], np.int8),
        "message": np.array([messages[failures[task].message] for task in tasks], np.int32),
        "messages": np.array(list(messages), str),
    }


def _write_table(file: h5py.File, name: str, columns: Columns) -> h5py.Group:
    group = file.create_group(name, track_order=True)
    for column, values in columns.items():
        _write(group, column, encode(values) if values.dtype.kind == "U" else values)
    return group


def _write(group: h5py.Group, name: str, values: np.ndarray) -> None:
    _create(group, name, values.shape, values.dtype)[...] = values


def _create(group: h5py.Group, name: str, shape: tuple[int, ...], dtype: np.dtype) -> h5py.Dataset:
    if not all(shape):
        return group.create_dataset(name, shape, dtype)
    row = dtype.itemsize * int(np.prod(shape[1:]))
    chunk = (min(shape[0], max(8 * _CHUNK // row, 1)), *shape[1:])
    squeezed = "gzip" if dtype.kind in "Su" else None  # text and snapshots; measured numbers hardly shrink
    return group.create_dataset(name, shape, dtype, chunks=chunk, fletcher32=True, compression=squeezed)


def _copy_vectors(group: h5py.Group, runs: Runs, name: str) -> None:
    lengths = runs.lengths(name)
    _write(group, "lengths", lengths)
    ends = np.cumsum(lengths)
    target = _create(group, "values", (int(lengths.sum()),), runs.dtype(name))
    first = 0
    while first < len(runs):
        start = ends[first] - lengths[first]
        last = max(int(np.searchsorted(ends, start + _WINDOW, side="right")), first + 1)
        target[start : ends[last - 1]] = runs.ragged(name, slice(first, last))[0]
        first = last
