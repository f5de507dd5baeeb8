"""The names beside a results file, and the one way in which any of them is replaced."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path


def beside(results: Path, suffix: str) -> Path:
    """The journal, lock or work folder of a results file, wherever a link to that file may be."""
    real = Path(os.path.realpath(results))
    return real.with_name(f"{real.name}.{suffix}")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write. It is then synced and renamed, so that `path` is always old or new, and whole."""
    draft = beside(path, "draft")
    try:
        yield draft
        _sync(draft)
        draft.replace(os.path.realpath(path))
    finally:
        draft.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # some file systems cannot sync a folder
        _sync(draft.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
