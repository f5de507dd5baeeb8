"""SI, SIS and SIR in discrete time."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hpcepi.kernels import inline, kernel
from hpcepi.models.contract import Model
from hpcepi.models.mechanisms import synchronous
from hpcepi.models.mechanisms.contagion import Carriers, Contagion, expose, no_carriers, plain_contagion
from hpcepi.models.mechanisms.well_mixed import INFECTED, RECOVERED, peak_outcome
from hpcepi.models.sir import SIR
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Real, Values

BETA = Real("beta", "probability that an edge transmits in one step", low=0, high=1)
MU = Real("mu", "probability of recovery in one step", low=0, high=1)


class DiscreteState(NamedTuple):
    nodes: np.ndarray
    tally: np.ndarray
    carriers: Carriers
    peak: np.ndarray


@kernel
def _put(rules: Contagion, state: DiscreteState, node: int, value: int) -> None:
    old = synchronous.recount(state.nodes, state.tally, node, value)
    synchronous.relist(rules, state.carriers, state.nodes, node, old)
    state.peak[0] = state.tally[INFECTED]


@kernel
def _observe(rules: Contagion, state: DiscreteState, out: np.ndarray) -> None:
    for index in range(len(out)):
        out[index] = state.tally[len(out) - index] / (len(state.nodes) - 1)


@inline
def _frozen(rules: Contagion, state: DiscreteState) -> bool:
    return synchronous.stuck(rules, state.carriers, state.nodes, state.tally)


@inline
def _step(rules: Contagion, state: DiscreteState, rng: np.ndarray, t: float) -> int:
    nodes, tally, carriers, peak = state
    reached = expose(rules, carriers, nodes, tally, rng)
    leaving = synchronous.choose_leaving(carriers, rng, rules.recovery)
    synchronous.settle(rules, carriers, nodes, tally, reached, leaving)
    if tally[INFECTED] > peak[0]:
        peak[0], peak[1] = tally[INFECTED], t
    return reached + leaving


class _Discrete(Model):
    discrete = True
    advance, put, observe = synchronous.stepped(_step, _frozen), _put, _observe

    def prepare(self, graph: Graph, values: Values) -> Contagion:
        return plain_contagion(graph, values["beta"], values.get("mu", 0.0))

    def blank(self, graph: Graph, rules: Contagion) -> DiscreteState:
        return DiscreteState(*synchronous.all_susceptible(graph.n), no_carriers(rules), np.zeros(2))


class DiscreteSI(_Discrete):
    """In each step every infected neighbour infects a susceptible node with probability beta."""

    parameters = (BETA,)
    default_start = SIR.default_start


class DiscreteSIS(_Discrete):
    """In each step every infected neighbour infects a susceptible node with probability beta, and an
    infected node becomes susceptible with probability mu."""

    parameters = (BETA, MU)
    quasistationary = True


class DiscreteSIR(_Discrete):
    """In each step every infected neighbour infects a susceptible node with probability beta, and an
    infected node recovers for good with probability mu."""

    parameters = (BETA, MU)
    states, observables, outcomes = SIR.states, SIR.observables, SIR.outcomes
    default_start = SIR.default_start

    def prepare(self, graph: Graph, values: Values) -> Contagion:
        return super().prepare(graph, values)._replace(cure=INFECTED ^ RECOVERED)

    def outcome(self, rules: Contagion, state: DiscreteState, absorbed: bool) -> Mapping[str, float]:
        return peak_outcome(state.peak, len(state.nodes) - 1)
