"""SIS in continuous time, by a list of the infected while they are few and blindly while they are many."""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint64

from hpcepi.kernels import inline, kernel
from hpcepi.kernels.branchless import cut, either
from hpcepi.kernels.instructions import multiply_high
from hpcepi.kernels.random import load, step, store
from hpcepi.models.bundles import Bundles, Listed, bundled, mark, relist, shift, shift_further, unlisted
from hpcepi.models.contract import Model
from hpcepi.models.saturation import Components, components, unreached
from hpcepi.models.uniformization import Attempted, margins, uniformized
from hpcepi.models.well_mixed import WellMixed
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Real, Values


class SISRules(NamedTuple):
    beta: float
    mu: float
    bundles: Bundles
    recovery: np.uint64
    components: Components


class SISState(NamedTuple):
    nodes: np.ndarray
    infected: np.ndarray
    listed: Listed


@kernel
def _put(rules: SISRules, state: SISState, node: int, value: int) -> None:
    state.nodes[node] = value
    state.infected[0] += 2 * value - 1
    mark(rules.bundles, state.listed, node, value == 1)


@kernel
def _observe(rules: SISRules, state: SISState, out: np.ndarray) -> None:
    out[0] = state.infected[0] / (len(state.nodes) - 1)


@inline
def _plan(rules: SISRules, state: SISState) -> tuple[float, tuple[int, int, int]]:
    bundles, infected = rules.bundles, state.infected[0]
    full = infected + unreached(rules.components, state.nodes, 1) if rules.mu == 0 else -1
    if infected in (0, full):
        return 0.0, (0, 0, 0)
    if state.listed.width[0] != bundles.width:
        relist(bundles, state.listed, state.nodes, 1)
    fewest, slots = margins(state.listed.count[0], len(bundles.spans))
    return (rules.mu + rules.beta * bundles.width) * slots, (fewest, slots, full)


@inline
def _attempt(
    rules: SISRules, state: SISState, rng: np.ndarray, attempts: int, planned: tuple[int, int, int]
) -> Attempted:
    fewest, slots, full = uint64(planned[0]), uint64(planned[1]), planned[2]
    bundles, nodes, listed, one = rules.bundles, state.nodes, state.listed, uint64(1)
    words, count, infected, n = load(rng), uint64(listed.count[0]), state.infected[0], uint64(len(nodes) - 1)
    made = changes = 0
    while made < attempts and fewest <= count <= slots and infected != full:
        words, drawn = step(words)
        slot, recovery = multiply_high(drawn, slots), (drawn * slots) >> one < rules.recovery
        bundle = uint64(listed.members[slot])
        words, drawn = step(words)
        edge = bundles.spans[bundle, 0] + multiply_high(drawn, uint64(bundles.width))
        sends = (not recovery) & (edge < bundles.spans[bundle, 1])
        target = uint64(bundles.neighbours[either(sends, edge, 0)])

        recovers = (slot < count) & recovery & (bundle < n)
        infects = (slot < count) & sends & (nodes[target] == 0)
        node = either(recovers, bundle, either(infects, target, n))
        nodes[node] = infects
        count = shift(listed, count, target, slot, infects, recovers)
        if len(bundles.spans) > n and node < n:
            count = shift_further(bundles, listed, count, node, infects)
        infected += int64(infects) - int64(recovers)
        changes += infects | recovers
        made += 1
    store(rng, words)
    listed.count[0], state.infected[0] = count, infected
    return made, changes, infected == full or not fewest <= count <= slots


class SIS(Model):
    """Each edge from an infected to a susceptible node transmits at rate beta; nodes recover at rate mu."""

    parameters = (Real("beta", "infection rate per edge", low=0), Real("mu", "recovery rate", 1.0, low=0))
    quasistationary = True
    advance, put, observe = uniformized(_plan, _attempt), _put, _observe

    def variant(self, graph: Graph, values: Values) -> Model:
        return WellMixed(self, values["beta"]) if graph.complete else self

    def prepare(self, graph: Graph, values: Values) -> SISRules:
        beta, mu = values["beta"], values["mu"]
        bundles = bundled(graph, beta, mu)
        return SISRules(
            beta, mu, bundles, cut(mu, mu + beta * bundles.width), components(graph, beta > 0, mu > 0)
        )

    def blank(self, graph: Graph, rules: Any) -> SISState:
        return SISState(
            np.zeros(graph.n + 1, np.uint8), np.zeros(1, np.int64), unlisted(graph.n, rules.bundles)
        )
