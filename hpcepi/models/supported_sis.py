"""Discrete SIS in which recovery is paid for by healthy neighbours in a second layer."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from hpcepi.kernels import inline, kernel
from hpcepi.kernels.batches import nth, split
from hpcepi.kernels.random import bits
from hpcepi.models import bundles, synchronous
from hpcepi.models.bundles import Bundles
from hpcepi.models.contagion import Carriers, Contagion, expose, no_carriers, plain_contagion
from hpcepi.models.contract import Model
from hpcepi.models.discrete import BETA
from hpcepi.models.two_sis import revived
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Real, Values


class SupportedRules(NamedTuple):
    disease: Contagion
    """Its `recovery` is that of a node with the most support possible."""
    friends: Bundles
    """Layer 2, with one bundle to a node."""
    mu_0: float
    mu_r: float


class SupportedState(NamedTuple):
    nodes: np.ndarray
    tally: np.ndarray
    carriers: Carriers
    needy: np.ndarray
    """Each node's infected neighbours in layer 2. Not kept if that is complete."""


@inline
def _tell_friends(rules: SupportedRules, needy: np.ndarray, node: int, change: int) -> None:
    edge, end = uint64(rules.friends.spans[node, 0]), uint64(rules.friends.spans[node, 1])
    while edge < end:
        needy[rules.friends.neighbours[edge]] += change
        edge += uint64(1)


@kernel
def _put(rules: SupportedRules, state: SupportedState, node: int, value: int) -> None:
    old = synchronous.recount(state.nodes, state.tally, node, value)
    synchronous.relist(rules.disease, state.carriers, state.nodes, node, old)
    if not rules.friends.complete:
        _tell_friends(rules, state.needy, node, 2 * value - 1)


@kernel
def _observe(rules: SupportedRules, state: SupportedState, out: np.ndarray) -> None:
    out[0] = state.tally[1] / (len(state.nodes) - 1)


@inline
def _frozen(rules: SupportedRules, state: SupportedState) -> bool:
    nodes, tally, carriers, _ = state
    if tally[1] == 0 or rules.mu_0 > 0:
        return tally[1] == 0
    helping = bundles.INFECTED_SUSCEPTIBLE if rules.mu_r > 0 else 0
    return not (
        bundles.exposed(rules.friends, carriers.infected, nodes, tally, helping)
        or bundles.exposed(rules.disease.bundles, carriers.infected, nodes, tally, rules.disease.pairs)
    )


@inline
def _recovers(rules: SupportedRules, state: SupportedState, node: int, drawn: int) -> bool:
    """For a node already chosen with probability min(1, mu_0 + mu_r).

    R/k is the mean of what each friend gives, and no friend gives more than 1. So unless the probability
    can pass 1 it is linear in the gifts, and asking one friend at random is exact.
    """
    first, end = uint64(rules.friends.spans[node, 0]), uint64(rules.friends.spans[node, 1])
    index, rest = split(drawn, max(end - first, uint64(1)))
    shortfall = np.int64(rest) * 2.0**-63 * min(1.0, rules.mu_0 + rules.mu_r) - rules.mu_0
    if first == end:
        return shortfall < 0
    if rules.friends.complete:
        return shortfall * state.tally[1] * (end - first) < rules.mu_r * state.tally[0]
    if rules.mu_0 + rules.mu_r <= 1:
        friend = rules.friends.neighbours[first + index]
        return shortfall * state.needy[friend] < rules.mu_r * np.int64(1 - (state.nodes[friend] & 1))
    support = 0.0
    for friend in rules.friends.neighbours[first:end]:
        support += np.int64(1 - (state.nodes[friend] & 1)) / state.needy[friend]
    return shortfall * (end - first) < rules.mu_r * support


@inline
def _step(rules: SupportedRules, state: SupportedState, rng: np.ndarray, t: float) -> int:
    nodes, tally, carriers, needy = state
    members, count = carriers.infected.members, carriers.infected.count[0]
    reached = expose(rules.disease, carriers, nodes, tally, rng)
    chosen = synchronous.choose_leaving(carriers, rng, rules.disease.recovery)
    key, leaving = bits(rng), 0
    for slot in carriers.leaving[:chosen]:
        carriers.leaving[uint64(leaving)] = slot
        leaving += _recovers(rules, state, members[slot], nth(key, slot))
    if not rules.friends.complete:
        for node in members[count : count + reached]:
            _tell_friends(rules, needy, node, 1)
        for slot in carriers.leaving[:leaving]:
            _tell_friends(rules, needy, members[slot], -1)
    synchronous.settle(rules.disease, carriers, nodes, tally, reached, leaving)
    return reached + leaving


class SupportedSIS(Model):
    """Infection as in sis_discrete, in layer 1. In each step a healthy node splits one unit among its
    infected neighbours in layer 2, and a node of degree k there that gets R recovers with probability
    min(1, mu_0 + mu_r R/k)."""

    parameters = (
        BETA,
        Real("mu_0", "probability of recovery in one step without support", 0.0, low=0, high=1),
        Real("mu_r", "what full support adds to that probability", 0.6, low=0),
    )
    discrete = needs_duplex = quasistationary = True
    advance, put, observe = synchronous.stepped(_step, _frozen), _put, _observe

    def prepare(self, graph: Graph, values: Values) -> SupportedRules:
        mu_0, mu_r, second = values["mu_0"], values["mu_r"], graph.second or graph
        disease = plain_contagion(graph, values["beta"], mu_0 + mu_r)
        return SupportedRules(disease, bundles.bundled(second, 0), mu_0, mu_r)

    def blank(self, graph: Graph, rules: SupportedRules) -> SupportedState:
        needy = np.zeros(graph.n, np.int32)
        return SupportedState(*synchronous.all_susceptible(graph.n), no_carriers(rules.disease), needy)

    def reseed(self, nodes: np.ndarray, fresh: np.ndarray, absorbed: bool) -> np.ndarray | None:
        """Only an extinct run: one that is absorbed with every node infected has not died out."""
        return revived(nodes, fresh)
