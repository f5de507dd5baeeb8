"""Each method on each graph of one ensemble, at all the points that share it."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hpcepi import networks
from hpcepi.theory import thresholds
from hpcepi.theory.cases import Case, Grid
from hpcepi.theory.method import Inapplicable, Method, Observed
from hpcepi.theory.solvers import Unsolved
from hpcepi.theory.substrate import Substrate


class Solution(NamedTuple):
    """One method on one graph. The dicts are keyed by a case's number, or by that and a step's."""

    values: dict[tuple[int, int], Observed]
    series: dict[int, Observed]
    margins: dict[tuple[int, int], Observed]
    crossings: dict[thresholds.Search, float]


def solve_ensemble(
    grid: Grid, cases: list[Case], chosen: dict[str, list[type[Method]]], notes: list[str], search: bool
) -> dict[tuple[str, type[Method]], list[Solution]]:
    """Build each graph once, and keep only what the methods make of it."""
    network = cases[0].network
    generator = grid.generator or network.generator or ""
    if network.random and not generator:
        generator = grid.generator = networks.choose_generator(None)
    solutions: dict[tuple[str, type[Method]], list[Solution]] = {}
    known: dict[Any, Solution] = {}
    for index in range(max(case.graphs for case in cases) if network.random else 1):
        graph = networks.build(network, grid.job.seed, index, generator)
        if grid.differs(network, index, graph):
            notes.append("the graphs built here differ from the sweep's, as a library or a file has changed")
        substrate = Substrate(graph)
        for kind in dict.fromkeys(case.kind for case in cases):
            own = [case for case in cases if case.kind == kind]
            for method in chosen[kind]:
                key = kind, method, method.reads(substrate) or index
                if key not in known:
                    known[key] = _solve(grid, own, method, substrate, notes)
                    if search and known[key].values:
                        known[key].crossings.update(_crossings(grid, own, method, substrate, notes))
                solutions.setdefault((kind, method), []).append(known[key])
    return solutions


def _solve(grid: Grid, cases: list[Case], method: type[Method], substrate: Substrate, notes: list[str]) -> Solution:
    solution, measure = Solution({}, {}, {}, {}), grid.job.measure
    smooth = [name for name in method.thresholds if name not in method.abrupt]
    for number, case in enumerate(cases):
        before = None
        try:
            for step, values in enumerate(case.steps):
                theory = method(substrate, values)
                if measure == "series":
                    solution.series[number] = course = theory.course(np.array(values["times"]))
                    observed = {name: column[-1] for name, column in course.items()}
                else:
                    observed = theory.outcome() if measure == "absorption" else theory.settled(before)
                solution.values[number, step] = observed | theory.extras()
                solution.margins[number, step] = {name: theory.margin(name) for name in smooth}
                before = theory
        except (Inapplicable, Unsolved) as reason:
            notes.append(f'method "{method.name}" of {case.kind} is left out: {reason}')
    return solution


def _crossings(
    grid: Grid, cases: list[Case], method: type[Method], substrate: Substrate, notes: list[str]
) -> Iterator[tuple[thresholds.Search, float]]:
    for search in thresholds.searches(grid, cases, method):
        try:
            found = thresholds.locate(grid, search, method, substrate, cases[0].network.identity)
        except Unsolved as reason:
            notes.append(f'threshold "{search.name}" of {cases[0].kind} is left out: {reason}')
            found = math.nan
        yield search, found
