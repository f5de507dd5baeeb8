"""The four tables of a results file, each a dict of columns that `pandas.DataFrame` accepts."""

import os
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from hpcepi.errors import notice, suggest
from hpcepi.store import Results
from hpcepi.store.columns import Columns

NAMES = ("summary", "runs", "series", "networks")


def load(path: str | os.PathLike[str]) -> "Tables":
    """The results of a sweep, finished or not."""
    results = Results(path)
    if warning := results.partial():
        notice(warning)
    return Tables(results)


class Tables(Mapping[str, Columns]):
    """`tables.summary` and `tables["summary"]` are the same. Each is worked out when first used."""

    def __init__(self, results: Results) -> None:
        self.results = results

    @cached_property
    def summary(self) -> Columns:
        """A row for each parameter point: means with their errors."""
        from hpcepi.analysis.summary import summary_table

        return summary_table(self.results)

    @cached_property
    def series(self) -> Columns:
        """A row for each parameter point and time."""
        from hpcepi.analysis.summary import series_table

        return series_table(self.results)

    @cached_property
    def runs(self) -> Columns:
        """A row for each run, sorted by the axes, the network and the realization."""
        results, runs, order = self.results, self.results.runs, self._run_order
        table = {name: results.points[name][runs.point[order]] for name in results.columns}
        table.update(network=runs.network[order], realization=runs.realization[order])
        measured = [name for name in runs.number_names if name != "seconds"]
        for name in dict.fromkeys([*(name for name in results.study.observables if name in measured), *measured]):
            table[name] = runs.numbers(name)[order]
        return table

    @cached_property
    def networks(self) -> Columns:
        """A row for each graph, with the axes that it depends on."""
        results, graphs = self.results, self.results.graphs
        if not graphs:
            return {"n": np.empty(0, int), "network": np.empty(0, int)}
        points = {name: results.points[name][results.point_order] for name in (*results.columns, "ensemble")}
        ensembles, first, of_point = np.unique(points.pop("ensemble"), return_index=True, return_inverse=True)
        at = first[np.searchsorted(ensembles, graphs["ensemble"])]
        order = np.lexsort([graphs["network"], at])
        table = {name: column[at[order]] for name, column in points.items() if _same(column, column[first][of_point])}
        rest = ["network", *(name for name in graphs if name not in ("ensemble", "hash")), "hash"]
        # A graph's own mean degree takes the plain name from the one that was asked for.
        table = {f"{name}_target" if name in rest else name: column for name, column in table.items()}
        return table | {name: graphs[name][order] for name in rest}

    def arrays(self, name: str) -> np.ndarray:
        """What each run recorded as an array, as a matrix with the rows of `runs`.

        An observable gives its series or its block means; there may also be `snapshots` and outcomes.
        """
        known = self.results.runs.vector_names
        if name not in known:
            raise KeyError(f'no run has an array "{name}"; {suggest(name, known)}')
        return self.results.runs.vectors(name, self._run_order)

    @cached_property
    def _run_order(self) -> np.ndarray:
        return np.argsort(np.argsort(self.results.point_order)[self.results.runs.point], kind="stable")

    def __getitem__(self, name: str) -> Columns:
        if name not in list(self):
            raise KeyError(f'there is no table "{name}" here; {suggest(name, self)}')
        return getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        return (name for name in NAMES if name != "series" or self.results.study.measure == "series")

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __repr__(self) -> str:
        study = self.results.study
        return f"<{study.model} ({study.measure}) from {self.results.path}: tables {', '.join(self)}>"


def _same(left: np.ndarray, right: np.ndarray) -> bool:
    return bool(((left == right) | ((left != left) & (right != right))).all())
