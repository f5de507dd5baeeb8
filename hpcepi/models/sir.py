"""SIR in continuous time, and the method for any outbreak in which no node is infected twice."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numba import uint64

from hpcepi.kernels import inline, kernel
from hpcepi.kernels.instructions import prefetch
from hpcepi.kernels.random import below, exponential, uniform
from hpcepi.models.bundles import Bundles, best_width, bundled
from hpcepi.models.contract import ABSORBED, PAUSED, REACHED, Advance, Model
from hpcepi.models.infected import Infected, delist, enlist, no_infected, vacate
from hpcepi.models.well_mixed import INFECTED, PEAK, RECOVERED, SUSCEPTIBLE, WellMixed, peak_outcome
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Real, Values

BETA = Real("beta", "infection rate per edge", low=0)
MU = Real("mu", "recovery rate", 1.0, low=0)

_CHECKED = 8
"""A miss in a bundle's first few places checks the whole bundle, which averages this many reads at most."""


class OutbreakRules(NamedTuple):
    bundles: Bundles
    beta: float
    mu: float


class OutbreakState(NamedTuple):
    nodes: np.ndarray
    infected: Infected
    live: Infected
    """Every bundle that joins an infected to a susceptible node, and some that no longer do."""
    recovered: np.ndarray
    peak: np.ndarray
    width: np.ndarray
    """That of the live bundles, or 0 if they must be listed afresh."""


@kernel
def _put(rules: OutbreakRules, state: OutbreakState, node: int, value: int) -> None:
    if state.nodes[node] == INFECTED:
        delist(state.infected, node)
    if value == INFECTED:
        enlist(state.infected, node)
    state.recovered[0] += int(value == RECOVERED) - int(state.nodes[node] == RECOVERED)
    state.nodes[node], state.peak[0], state.width[0] = value, state.infected.count[0], 0


@kernel
def _observe(rules: OutbreakRules, state: OutbreakState, out: np.ndarray) -> None:
    out[0] = state.recovered[0] / len(state.nodes)
    out[-1] = state.infected.count[0] / len(state.nodes)  # SI has only this one


@inline
def _enliven(bundles: Bundles, live: Infected, node: int) -> None:
    enlist(live, node)
    prefetch(bundles.neighbours, bundles.spans[node, 0])
    for bundle in range(bundles.further[node], bundles.further[node + 1]):
        enlist(live, bundle)


@inline
def _spent(bundles: Bundles, nodes: np.ndarray, bundle: int) -> bool:
    """Whether a bundle has no susceptible node left at its far end."""
    edge = uint64(bundles.spans[bundle, 0])
    end = min(edge + uint64(bundles.width), uint64(bundles.spans[bundle, 1]))
    while edge < end and nodes[bundles.neighbours[edge]] != SUSCEPTIBLE:
        edge += uint64(1)
    return edge == end


@inline
def _ended(rules: OutbreakRules, state: OutbreakState) -> bool:
    if rules.mu > 0:
        return state.infected.count[0] == 0
    live = state.live
    while live.count[0] and _spent(rules.bundles, state.nodes, live.members[live.count[0] - 1]):
        live.count[0] -= 1
    return live.count[0] == 0 or rules.beta == 0


@kernel
def _advance(
    rules: OutbreakRules, state: OutbreakState, rng: np.ndarray, t: float, until: float, budget: int
) -> Advance:
    """Gillespie's method, with each live bundle trying a random place across its width.

    A miss only lets time pass. No node becomes susceptible, so a bundle that is found to have a recovered
    owner or nobody left to infect is dropped for good, and the work stays at the outbreak's front.
    """
    bundles, nodes, infected, live = rules.bundles, state.nodes, state.infected, state.live
    if state.width[0] != bundles.width:
        state.width[0], live.count[0] = bundles.width, 0
        for node in infected.members[: infected.count[0]]:
            _enliven(bundles, live, node)

    changes, changed_at, why = 0, t, PAUSED
    for _ in range(budget):
        recovery = rules.mu * infected.count[0]
        total = recovery + rules.beta * bundles.width * live.count[0]
        if total == 0 or infected.count[0] == 0:
            break
        t += exponential(rng) / total
        if t > until:
            t, why = until, REACHED
            break

        if uniform(rng) * total < recovery:
            slot = below(rng, infected.count[0])
            nodes[infected.members[uint64(slot)]] = RECOVERED
            vacate(infected, slot)
            state.recovered[0] += 1
        else:
            slot, place = below(rng, live.count[0]), below(rng, bundles.width)
            bundle = live.members[uint64(slot)]
            if nodes[bundles.owners[bundle]] != INFECTED:
                vacate(live, slot)
                continue
            edge = uint64(bundles.spans[bundle, 0]) + uint64(place)
            if edge >= bundles.spans[bundle, 1] or nodes[bundles.neighbours[edge]] != SUSCEPTIBLE:
                if place < _CHECKED and _spent(bundles, nodes, bundle):
                    vacate(live, slot)
                continue
            node = bundles.neighbours[edge]
            nodes[node] = INFECTED
            enlist(infected, node)
            _enliven(bundles, live, node)
            if infected.count[0] > state.peak[0]:
                state.peak[0], state.peak[1] = infected.count[0], t
        changes, changed_at = changes + 1, t
    return (changed_at, changes, ABSORBED) if _ended(rules, state) else (t, changes, why)


class Outbreak(Model):
    default_start = {"count": 1}
    advance, put, observe = _advance, _put, _observe

    def variant(self, graph: Graph, values: Values) -> Model:
        return WellMixed(self, values["beta"]) if graph.complete else self

    def prepare(self, graph: Graph, values: Values) -> OutbreakRules:
        beta, mu = values["beta"], values.get("mu", 0.0)
        return OutbreakRules(bundled(graph, best_width(graph, beta, mu)), beta, mu)

    def blank(self, graph: Graph, rules: OutbreakRules) -> OutbreakState:
        lists = no_infected(graph.n), no_infected(2 * graph.n)
        return OutbreakState(
            np.zeros(graph.n, np.uint8), *lists, np.zeros(1, np.int64), np.zeros(2), np.zeros(1, np.int64)
        )


class SIR(Outbreak):
    """Each edge from an infected to a susceptible node transmits at rate beta; nodes recover for good at
    rate mu."""

    parameters = (BETA, MU)
    states = ("susceptible", "infected", "recovered")
    observables = {"recovered": "share of nodes recovered", "rho": "share of nodes infected"}
    outcomes = PEAK

    def outcome(self, rules: OutbreakRules, state: OutbreakState, absorbed: bool) -> Mapping[str, float]:
        return peak_outcome(state.peak, len(state.nodes))
