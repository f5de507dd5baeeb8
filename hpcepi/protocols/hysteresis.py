"""A stationary measurement at each value of an axis, up and then down, carrying the state along."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcepi.models.contract import Model
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Text, Values
from hpcepi.protocols.protocol import Protocol, Row, arrays, overwrite
from hpcepi.protocols.stationary import Average, Stationary


class Loop(NamedTuple):
    current: Average
    step: np.ndarray
    progress: np.ndarray
    sums: np.ndarray
    """The finished steps' `progress` and `sums`."""


class Hysteresis(Protocol):
    """A run that has died out is reseeded from [start] at the next step, or it could never rise again."""

    parameters = (Text("along", "the [model] or [vars] axis to go up and down"), *Stationary.parameters)

    @classmethod
    def settle(cls, model: Model, values: Values) -> Values:
        return Stationary.settle(model, values)

    def __init__(self, model: Model, graph: Graph, steps: Sequence[Values]) -> None:
        self._model, self._graph, self._steps = model, graph, steps
        self._latest = 0, Stationary(model, graph, steps[:1])

    def _stage(self, step: int) -> Stationary:
        """Rules can be as large as the graph, so only one step's are kept."""
        if self._latest[0] != step:
            self._latest = step, Stationary(self._model, self._graph, [self._steps[step]])
        return self._latest[1]

    def start(self, rng: np.ndarray) -> Loop:
        first, steps = self._stage(0).start(rng), len(self._steps)
        progress, sums = np.zeros((steps, 1), first.progress.dtype), np.zeros((steps, *first.sums.shape))
        return Loop(first, np.zeros(1, np.int64), progress, sums)

    def advance(self, run: Loop) -> bool:
        step, current = int(run.step[0]), run.current
        if not self._stage(step).advance(current):
            return False
        run.progress[step], run.sums[step] = current.progress, current.sums
        if step + 1 == len(self._steps):
            return True

        run.step[0] += 1
        stage = self._stage(step + 1)
        simulation, absorbed = stage.simulation, bool(current.progress["absorbed"][0])
        fresh = simulation.first_nodes(current.rng)
        nodes = simulation.model.reseed(simulation.nodes_of(current.state), fresh, absorbed)
        state = current.state if nodes is None else simulation.state_of(nodes)
        overwrite(current, list(arrays(stage.start_from(state, current.rng))))
        return False

    def rows(self, run: Loop) -> list[Row]:
        finished = zip(run.progress, run.sums, strict=True)
        stage = self._latest[1]
        return [stage.rows(run.current._replace(progress=progress, sums=sums))[0] for progress, sums in finished]
