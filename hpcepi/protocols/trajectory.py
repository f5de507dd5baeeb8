"""Series and absorption: follow one run from its start, and look at it at given times."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcepi.errors import InputError, suggest
from hpcepi.models.contract import ABSORBED, PAUSED, Model
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Choice, Integer, ListOf, Real, Text, Values, rounded
from hpcepi.protocols.protocol import BUDGET, Protocol, Row
from hpcepi.protocols.simulation import Simulation, advance, observe

_SNAPSHOTS = ListOf("snapshots", "times at which to keep every node's state", None, item=Real("snapshots", "", low=0))
_PROGRESS = np.dtype([("t", "f8"), ("seen", "i8"), ("changes", "i8"), ("absorbed", "i8")])


class Trajectory(NamedTuple):
    state: Any
    rng: np.ndarray
    progress: np.ndarray
    observed: np.ndarray
    snapshots: np.ndarray


class _Following(Protocol):
    def __init__(self, model: Model, graph: Graph, steps: Sequence[Values]) -> None:
        (values,) = steps
        self.simulation = Simulation(model, graph, values)
        measured = np.array(values.get("times") or [values["t_max"] or math.inf], float)
        pictured = np.array(values["snapshots"] or [], float)
        self._times = np.union1d(measured, pictured)
        self._measured = np.searchsorted(self._times, measured)
        # The compiled loop stops after each snapshot's time, and at the end.
        self._stops = [*(np.searchsorted(self._times, pictured) + 1).tolist(), len(self._times)]
        self._loop = self.simulation.loop(_follow)

    def start(self, rng: np.ndarray) -> Trajectory:
        simulation = self.simulation
        return Trajectory(
            simulation.state_of(simulation.first_nodes(rng)),
            rng,
            np.zeros(1, _PROGRESS),
            np.zeros((len(self._times), len(simulation.observables))),
            np.zeros((len(self._stops) - 1, simulation.graph.n), np.uint8),
        )

    def advance(self, run: Trajectory) -> bool:
        seen = run.progress.item()[1]
        for index, stop in enumerate(self._stops):
            if seen < stop:
                rules, times = self.simulation.rules, self._times
                seen = self._loop(rules, run.state, run.rng, run.progress, times, stop, run.observed)
                if seen < stop:
                    return False
                if index < len(run.snapshots):
                    run.snapshots[index] = self.simulation.nodes_of(run.state)
        return True

    def rows(self, run: Trajectory) -> list[Row]:
        simulation = self.simulation
        t, _, changes, absorbed = run.progress.item()
        numbers = {"time": t if absorbed else self._times[-1], "absorbed": absorbed}
        numbers.update(zip(simulation.observables, run.observed[-1].tolist(), strict=True))
        vectors = {}
        for name, value in simulation.model.outcome(simulation.rules, run.state, bool(absorbed)).items():
            if isinstance(value, np.ndarray):
                vectors[name] = value
            else:
                numbers[name] = value
        if len(run.snapshots):
            vectors["snapshots"] = run.snapshots.ravel()
            vectors["shape"] = np.array(simulation.shape or [simulation.graph.n])
        return [({**numbers, "changes": changes}, vectors)]


class Series(_Following):
    """Every observable at each time. A run that can no longer change keeps its last values."""

    parameters = (
        ListOf("times", "times to measure at", None, item=Real("times", "", low=0)),
        Real("t_max", "last time", None, positive=True),
        Integer("points", "number of times up to t_max", 101, low=2, high=1e6),
        Choice("spacing", "spacing of those times", "linear", choices=("linear", "log")),
        Real("t_min", "first time; by default 0, or 1 with log spacing", None, low=0),
        _SNAPSHOTS,
    )

    @classmethod
    def settle(cls, model: Model, values: Values) -> Values:
        if (values["times"] is None) == (values["t_max"] is None):
            raise InputError("needs either times or t_max, and not both")
        times = tuple(sorted(set(values["times"] or _spaced_times(values, model.discrete))))
        return {"times": times, "snapshots": _snapshot_times(values, times[-1])}

    def rows(self, run: Trajectory) -> list[Row]:
        rows = super().rows(run)
        rows[0][1].update(zip(self.simulation.observables, run.observed[self._measured].T, strict=True))
        return rows


class Absorption(_Following):
    """The time until no change is possible, or until a named event. A run cut at t_max is censored."""

    parameters = (
        Real("t_max", "time at which a run is cut; by default never", None, positive=True),
        Text("until", "the event to time, in a model that has several", None),
        _SNAPSHOTS,
    )

    @classmethod
    def settle(cls, model: Model, values: Values) -> Values:
        until = values["until"]
        if until is not None and until not in model.events:
            raise InputError(f'until = "{until}" is no event of this model; {suggest(until, model.events)}')
        return {"snapshots": _snapshot_times(values, values["t_max"] or math.inf)}


def _spaced_times(values: Values, discrete: bool) -> list[float]:
    first, last, points = values["t_min"], values["t_max"], values["points"]
    if first is not None and (first >= last or (first == 0 and values["spacing"] == "log")):
        raise InputError(f"t_min = {first:g} must be below t_max = {last:g}, and above 0 with log spacing")
    if values["spacing"] == "log":
        times = np.geomspace(first or (1 if last > 1 else last / 1000), last, points)
    else:
        times = np.linspace(first or 0, last, points)
    return [float(round(time)) if discrete else rounded(time) for time in times.tolist()]


def _snapshot_times(values: Values, last: float) -> tuple[float, ...] | None:
    times = values["snapshots"] and tuple(sorted(set(values["snapshots"])))
    if times and times[-1] > last:
        raise InputError(f"snapshots has {times[-1]:g}, after the run ends at {last:g}; remove it or run longer")
    return times


def _follow(
    rules: Any,
    state: Any,
    rng: np.ndarray,
    record: np.ndarray,
    times: np.ndarray,
    stop: int,
    observed: np.ndarray,
) -> int:
    """Observe at each of `times[:stop]` not yet seen, within the budget. Returns how many have been seen."""
    progress = record[0]
    work = 0
    while progress.seen < stop and work < BUDGET:
        if not progress.absorbed:
            progress.t, changes, why = advance(rules, state, rng, progress.t, times[progress.seen], BUDGET)
            progress.changes += changes
            if why == PAUSED:
                break
            progress.absorbed = why == ABSORBED
            work += changes + len(state.nodes) // 8
        observe(rules, state, observed[progress.seen])
        progress.seen += 1
    return progress.seen
