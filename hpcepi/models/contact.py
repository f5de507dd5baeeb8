"""The contact process, and its list of infected nodes."""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint64

from hpcepi.kernels import inline, kernel
from hpcepi.kernels.branchless import cut, either
from hpcepi.kernels.instructions import multiply_high
from hpcepi.kernels.random import load, step, store
from hpcepi.models.contract import Model
from hpcepi.models.saturation import Components, components, unreached
from hpcepi.models.uniformization import Attempted, margins, uniformized
from hpcepi.models.well_mixed import WellMixed
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Real, Values


class Infected(NamedTuple):
    """The infected nodes are `members[:count[0]]`, in no order. One spare slot takes idle writes."""

    members: np.ndarray
    count: np.ndarray


def no_infected(n: int) -> Infected:
    return Infected(np.zeros(n + 1, np.uint32), np.zeros(1, np.int64))


@inline
def enlist(infected: Infected, node: int) -> None:
    infected.members[infected.count[0]] = node
    infected.count[0] += 1


@inline
def vacate(infected: Infected, slot: int) -> None:
    infected.count[0] -= 1
    infected.members[slot] = infected.members[infected.count[0]]


@inline
def delist(infected: Infected, node: int) -> None:
    """By a search. A recovery knows its slot, so no index is kept for it."""
    for slot in range(infected.count[0]):
        if infected.members[slot] == node:
            vacate(infected, slot)
            return


class ContactRules(NamedTuple):
    offsets: np.ndarray
    neighbours: np.ndarray
    beta: float
    mu: float
    recovery: np.uint64
    """The `cut` for an attempt to be a recovery."""
    components: Components


class ContactState(NamedTuple):
    nodes: np.ndarray
    """With a spare entry at the end, always 0, that takes idle writes."""
    infected: Infected


@kernel
def _put(rules: ContactRules, state: ContactState, node: int, value: int) -> None:
    state.nodes[node] = value
    if value:
        enlist(state.infected, node)
    else:
        delist(state.infected, node)


@kernel
def _observe(rules: ContactRules, state: ContactState, out: np.ndarray) -> None:
    out[0] = state.infected.count[0] / (len(state.nodes) - 1)


@inline
def _plan(rules: ContactRules, state: ContactState) -> tuple[float, tuple[int, int, int]]:
    count = state.infected.count[0]
    fewest, slots = margins(count, len(state.nodes) - 1)
    most = slots
    if rules.mu == 0:
        most = min(slots, count + unreached(rules.components, state.nodes, 1) - 1)
    return (rules.beta + rules.mu) * slots if 0 < count <= most else 0.0, (fewest, most, slots)


@inline
def _attempt(
    rules: ContactRules, state: ContactState, rng: np.ndarray, attempts: int, planned: tuple[int, int, int]
) -> Attempted:
    """Pick a slot of the list. A node there recovers, or else infects a random neighbour."""
    fewest, most, slots = uint64(planned[0]), uint64(planned[1]), uint64(planned[2])
    nodes, members, one = state.nodes, state.infected.members, uint64(1)
    words, count, spare = load(rng), uint64(state.infected.count[0]), uint64(len(nodes) - 1)
    made = changes = 0
    while made < attempts and fewest <= count <= most:
        words, drawn = step(words)
        slot, recovery = multiply_high(drawn, slots), (drawn * slots) >> one < rules.recovery
        node = uint64(members[slot])
        first, end = uint64(rules.offsets[node]), uint64(rules.offsets[node + one])
        words, drawn = step(words)
        edge = either(recovery | (first == end), 0, first + multiply_high(drawn, end - first))
        target = uint64(rules.neighbours[edge])

        recovers = (slot < count) & recovery
        infects = (slot < count) & (not recovery) & (first < end) & (nodes[target] == 0)
        nodes[either(recovery, either(recovers, node, spare), either(infects, target, spare))] = infects
        members[either(recovers, slot, count)] = either(recovery, members[count - one], target)
        count += uint64(infects) - uint64(recovers)
        changes += infects | recovers
        made += 1
    store(rng, words)
    state.infected.count[0] = int64(count)
    return made, changes, not fewest <= count <= most


def readable(neighbours: np.ndarray) -> np.ndarray:
    """Unsigned, and with an entry 0 even on a graph without edges, for idle attempts to read."""
    return neighbours.view(np.uint32) if len(neighbours) else np.zeros(1, np.uint32)


class Contact(Model):
    """An infected node recovers at rate mu, and at rate beta infects one neighbour picked at random."""

    parameters = (
        Real("beta", "rate at which an infected node infects a random neighbour", low=0),
        Real("mu", "recovery rate", 1.0, low=0),
    )
    quasistationary = True
    advance, put, observe = uniformized(_plan, _attempt), _put, _observe

    def variant(self, graph: Graph, values: Values) -> Model:
        return WellMixed(self, values["beta"] / max(graph.n - 1, 1)) if graph.complete else self

    def prepare(self, graph: Graph, values: Values) -> ContactRules:
        beta, mu = values["beta"], values["mu"]
        parts = components(graph, beta > 0, mu > 0)
        return ContactRules(graph.offsets, readable(graph.neighbours), beta, mu, cut(mu, beta + mu), parts)

    def blank(self, graph: Graph, rules: Any) -> ContactState:
        return ContactState(np.zeros(graph.n + 1, np.uint8), no_infected(graph.n))
