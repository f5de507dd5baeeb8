"""Discrete SIS in which recovery is paid for by healthy neighbours in a second layer."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from hpcepi.kernels import inline, kernel
from hpcepi.kernels.batches import BATCH, nth, twin, workspace
from hpcepi.kernels.branchless import either
from hpcepi.kernels.random import bits, to_uniform
from hpcepi.models.contract import Model
from hpcepi.models.discrete import BETA
from hpcepi.models.mechanisms import bundles, synchronous
from hpcepi.models.mechanisms.bundles import Bundles
from hpcepi.models.mechanisms.contagion import Carriers, Contagion, expose, no_carriers, plain_contagion
from hpcepi.models.mechanisms.lookahead import edge_across
from hpcepi.models.two_sis import revived
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Real, Values

_STRIDE = 16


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
    cured: np.ndarray
    """During a step, the nodes that recover."""


@kernel
def _tell_friends(friends: Bundles, needy: np.ndarray, nodes: np.ndarray, change: int) -> None:
    """Add `change` to the count of each neighbour of these nodes.

    A loop over one node's neighbours would end where the CPU cannot foresee. So they are first gathered,
    by copies of one length that overwrite each other's excess, and then counted in one long loop.
    """
    if friends.complete:
        return
    gathered, size, stride = workspace(np.uint32), uint64(0), uint64(_STRIDE)
    for node in nodes:
        edge, end = uint64(friends.spans[node, 0]), uint64(friends.spans[node, 1])
        while edge < end:
            if edge + stride <= uint64(len(friends.neighbours)):
                for i in range(stride):
                    gathered[size + i] = friends.neighbours[edge + i]
            else:
                for i in range(end - edge):
                    gathered[size + i] = friends.neighbours[edge + i]
            size += min(stride, end - edge)
            edge += stride
            if size > BATCH - _STRIDE:
                for i in range(size):
                    needy[gathered[i]] += change
                size = uint64(0)
    for i in range(size):
        needy[gathered[i]] += change


@kernel
def _put(rules: SupportedRules, state: SupportedState, node: int, value: int) -> None:
    old = synchronous.recount(state.nodes, state.tally, node, value)
    synchronous.relist(rules.disease, state.carriers, state.nodes, node, old)
    itself = rules.friends.owners[node : node + 1]
    _tell_friends(rules.friends, state.needy, itself, 2 * value - 1)


@kernel
def _observe(rules: SupportedRules, state: SupportedState, out: np.ndarray) -> None:
    out[0] = state.tally[1] / (len(state.nodes) - 1)


@inline
def _frozen(rules: SupportedRules, state: SupportedState) -> bool:
    nodes, tally, carriers = state.nodes, state.tally, state.carriers
    if tally[1] == 0 or rules.mu_0 > 0:
        return tally[1] == 0
    helping = bundles.INFECTED_SUSCEPTIBLE if rules.mu_r > 0 else 0
    return not (
        bundles.exposed(rules.friends, carriers.infected, nodes, tally, helping)
        or bundles.exposed(rules.disease.bundles, carriers.infected, nodes, tally, rules.disease.pairs)
    )


@inline
def _mean_gift(friends: Bundles, state: SupportedState, node: int) -> float:
    first, end = friends.spans[node, 0], friends.spans[node, 1]
    if friends.complete:
        return state.tally[0] / state.tally[1] / max(end - first, 1)
    support = 0.0
    for friend in friends.neighbours[first:end]:
        support += int64(state.nodes[friend] & 1 == 0) / state.needy[friend]
    return support / max(end - first, 1)


@kernel
def _confirm(rules: SupportedRules, state: SupportedState, chosen: int, key: int) -> int:
    """Of those chosen with probability min(1, mu_0 + mu_r), keep the ones with support enough.

    R/k is the mean of the friends' gifts, and no gift is above 1. So unless the probability can pass 1 it
    is linear in the gifts, and asking one friend at random is exact. Returns how many are kept.
    """
    friends, slots, members = rules.friends, state.carriers.leaving, state.carriers.infected.members
    needed, across, cured = workspace(np.float64), workspace(np.uint64), state.cured
    bound, kept = min(1.0, rules.mu_0 + rules.mu_r), uint64(0)
    for first in range(0, chosen, BATCH):
        size = min(BATCH, chosen - first)
        for i in range(size):
            drawn = nth(key, first + i)
            needed[i], across[i] = to_uniform(drawn) * bound - rules.mu_0, twin(drawn)
        if friends.complete or rules.mu_0 + rules.mu_r > 1:
            for i in range(size):
                cured[kept] = slot = slots[first + i]
                kept += uint64(needed[i] < rules.mu_r * _mean_gift(friends, state, members[slot]))
            continue
        for i in range(size):
            cured[kept] = slot = slots[uint64(first + i)]
            edge, exists = edge_across(friends, members[slot], across[i])
            friend = friends.neighbours[either(exists, edge, 0)]
            gives = exists & (state.nodes[friend] & 1 == 0)
            kept += uint64((needed[i] < 0) | (gives & (needed[i] * state.needy[friend] < rules.mu_r)))
    for i in range(kept):
        slots[i], cured[i] = cured[i], members[cured[i]]
    return int64(kept)


@inline
def _step(rules: SupportedRules, state: SupportedState, rng: np.ndarray, t: float) -> int:
    nodes, tally, carriers, needy, cured = state
    members, count = carriers.infected.members, carriers.infected.count[0]
    reached = expose(rules.disease, carriers, nodes, tally, rng)
    chosen = synchronous.choose_leaving(carriers, rng, rules.disease.recovery)
    leaving = _confirm(rules, state, chosen, bits(rng))
    _tell_friends(rules.friends, needy, members[count : count + reached], 1)
    _tell_friends(rules.friends, needy, cured[:leaving], -1)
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
    default_start = {"fraction": 0.1}
    discrete = needs_duplex = quasistationary = True
    advance, put, observe = synchronous.stepped(_step, _frozen), _put, _observe

    def prepare(self, graph: Graph, values: Values) -> SupportedRules:
        mu_0, mu_r, second = values["mu_0"], values["mu_r"], graph.second or graph
        disease = plain_contagion(graph, values["beta"], mu_0 + mu_r)
        return SupportedRules(disease, bundles.bundled(second, 0), mu_0, mu_r)

    def blank(self, graph: Graph, rules: SupportedRules) -> SupportedState:
        needy, cured = np.zeros(graph.n, np.int32), np.zeros(graph.n, np.uint32)
        return SupportedState(*synchronous.all_susceptible(graph.n), no_carriers(rules.disease), needy, cured)

    def reseed(self, nodes: np.ndarray, fresh: np.ndarray, absorbed: bool) -> np.ndarray | None:
        """Only an extinct run: one that is absorbed with every node infected has not died out."""
        return revived(nodes, fresh)
