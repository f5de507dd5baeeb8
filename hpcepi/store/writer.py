"""The master's end of the store: commit to the journal often, and rewrite the file seldom."""

import dataclasses
import time
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hpcepi.errors import notice
from hpcepi.store import runs
from hpcepi.store.columns import Columns
from hpcepi.store.disk import beside
from hpcepi.store.file import Failure, publish
from hpcepi.store.guard import Guard
from hpcepi.store.journal import Journal
from hpcepi.store.results import Results
from hpcepi.store.runs import Part, Runs, Task
from hpcepi.store.study import Study

_COMMIT_SECONDS = 0.5
_COMMIT_BYTES = 1 << 24
_FIRST_REWRITE_SECONDS = 60.0
_FIRST_REWRITE_BYTES = 1 << 26
"""The file is rewritten when the sweep's age or the data has doubled, so all rewrites together cost a few."""


class Writer:
    def __init__(self, path: Path, guard: Guard) -> None:
        self.path, self._guard = path, guard
        self._journal: Journal | None = None
        self._parts: list[Part] = []
        self._graphs: list[Mapping[str, Any]] = []
        self._failures: dict[Failure, list[Task]] = defaultdict(list)
        self._waiting_bytes = 0
        self._began = self._committed = time.monotonic()
        self._rewrite_at, self._rewrite_bytes = 0.0, 0

    def begin(self, study: Study, points: Columns, old: Results | None, failures: Mapping[Task, Failure]) -> None:
        """Publish a new plan together with all earlier results."""
        log = beside(self.path, "journal")
        if old is None and log.exists():
            log.replace(beside(self.path, "journal.orphan"))
            notice(f"{log.name} had no results file beside it, and is now {log.name}.orphan")
        self._publish(study, points, old, failures)

    def add(self, part: Part, graphs: list[Mapping[str, Any]], failures: Mapping[Task, Failure]) -> None:
        if part:
            self._parts.append(part)
            self._waiting_bytes += sum(array.nbytes for array in part.values())
        self._graphs += graphs
        for task, failure in failures.items():
            self._failures[failure].append(task)

    def keep_up(self) -> bool:
        """Commit, and rewrite the file, if either is due. Says whether all that was added is now safe."""
        now = time.monotonic()
        if now - self._committed < _COMMIT_SECONDS and self._waiting_bytes < _COMMIT_BYTES:
            return False
        self.commit()
        grown = self._journal.size if self._journal else 0
        if grown and (now > self._rewrite_at or grown > self._rewrite_bytes):
            self._absorb_journal()
        return True

    def commit(self) -> None:
        if self._journal and (self._parts or self._graphs or self._failures):
            self._guard.confirm()
            failures = [[*failure, tasks] for failure, tasks in self._failures.items()]
            journal, self._journal = self._journal, None  # nothing may follow a record that failed half-way
            journal.commit({"graphs": self._graphs, "failures": failures}, runs.concatenate(self._parts))
            self._journal = journal
            self._parts, self._graphs, self._waiting_bytes = [], [], 0
            self._failures.clear()
        self._committed = time.monotonic()

    def finish(self) -> None:
        """Leave one self-contained file."""
        self.commit()
        if self._journal.size if self._journal else beside(self.path, "journal").exists():
            self._absorb_journal()
        self.close()
        for suffix in ("journal", "journal.draft", "draft"):
            beside(self.path, suffix).unlink(missing_ok=True)

    def close(self) -> None:
        if self._journal:
            self._journal.close()
        self._journal = None

    def _absorb_journal(self) -> None:
        with Results(self.path) as old:
            self._publish(old.study, old.points, old, old.failures)

    def _publish(self, study: Study, points: Columns, old: Results | None, failures: Mapping[Task, Failure]) -> None:
        self._guard.confirm()
        study = dataclasses.replace(study, generation=old.study.generation + 1 if old else 0)
        publish(self.path, study, points, old.graphs if old else {}, failures, old.runs if old else Runs([]))
        self.close()
        self._journal = Journal(beside(self.path, "journal"), study.sweep, study.generation)
        now = time.monotonic()
        self._rewrite_at = now + max(now - self._began, _FIRST_REWRITE_SECONDS)
        self._rewrite_bytes = max(self.path.stat().st_size, _FIRST_REWRITE_BYTES)
