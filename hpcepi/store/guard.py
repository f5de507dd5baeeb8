"""One sweep at a time on a results file.

The guard is a folder, since `flock` can be local to a node on a cluster file system. The file inside
names its owner, and its modification time is the heartbeat.
"""

import contextlib
import glob
import json
import os
import shutil
import threading
import time
import uuid
from pathlib import Path
from typing import Any

from hpcepi import processes
from hpcepi.errors import InputError
from hpcepi.store.disk import beside

BEAT = 5.0
STALE = 60.0


class Guard:
    def __init__(self, results: Path) -> None:
        self._results, self._folder = results, beside(results, "lock")
        self._mine = self._folder / f"owner-{uuid.uuid4().hex}"
        self._released = threading.Event()

    def __enter__(self) -> "Guard":
        # Renaming succeeds only onto a missing or empty folder, so the guard appears whole, and for one
        # contender. Clearing a dead owner's file by its own name can never remove a live one's.
        draft = self._folder.with_name(f"{self._folder.name}.{self._mine.name}")
        draft.mkdir()
        try:
            (draft / self._mine.name).write_text(json.dumps({**processes.this(), "slurm": _slurm_run()}))
            now = (draft / self._mine.name).stat().st_mtime  # the file server's clock, as heartbeats are
            for attempt in range(3):
                for file, owner in _owners(self._folder):
                    if _alive(owner, now):
                        raise _busy(self._results, owner, now)
                    file.unlink(missing_ok=True)
                try:
                    draft.rename(self._folder)
                    break
                except OSError:
                    if attempt == 2:
                        raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        for left in self._folder.parent.glob(f"{glob.escape(self._folder.name)}.owner-*"):  # by a kill just here
            shutil.rmtree(left, ignore_errors=True)
        threading.Thread(target=self._beat, daemon=True).start()
        return self

    def _beat(self) -> None:
        while not self._released.wait(BEAT):
            with contextlib.suppress(OSError):
                os.utime(self._mine)

    def confirm(self) -> None:
        """Call before each write: a sweep that was suspended for long may have been taken for dead."""
        if not self._mine.exists():
            raise InputError(f"{self._results}: another sweep has taken this file over; let that one finish")

    def __exit__(self, *raised: object) -> None:
        self._released.set()
        with contextlib.suppress(OSError):
            self._mine.unlink()
            self._folder.rmdir()


def _busy(results: Path, owner: dict[str, Any], now: float) -> InputError:
    remedy = "wait for it, or use another --out"
    if not processes.is_local(owner):
        remedy += f"; if it was killed, run again in {STALE - (now - owner['beat']):.0f} s"
    return InputError(f"{results}: a sweep is running on it (process {owner['pid']} on {owner['host']}); {remedy}")


def is_running(results: Path) -> bool:
    return any(_alive(owner, time.time()) for _, owner in _owners(beside(results, "lock")))


def _owners(folder: Path) -> list[tuple[Path, dict[str, Any]]]:
    found = []
    for file in folder.glob("owner-*"):
        with contextlib.suppress(FileNotFoundError):
            beat = file.stat().st_mtime
            try:
                found.append((file, {**json.loads(file.read_text()), "beat": beat}))
            except ValueError:  # emptied by a power cut
                found.append((file, {"pid": "?", "host": "?", "beat": beat}))
    return found


def _alive(owner: dict[str, Any], now: float) -> bool:
    if processes.is_local(owner):
        return not processes.has_ended(owner)
    job, restarts = _slurm_run()
    requeued = job and owner.get("slurm", [None])[0] == job and owner["slurm"][1] != restarts
    return not requeued and now - owner["beat"] < STALE


def _slurm_run() -> list[str | None]:
    """Slurm ends every process of a job before it starts that job again."""
    return [os.environ.get("SLURM_JOB_ID"), os.environ.get("SLURM_RESTART_COUNT")]
