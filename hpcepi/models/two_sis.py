"""Two SIS diseases in discrete time that help or hinder each other."""

from typing import NamedTuple

import numpy as np

from hpcepi.kernels import inline, kernel
from hpcepi.models.contract import Model
from hpcepi.models.mechanisms import synchronous
from hpcepi.models.mechanisms.contagion import Carriers, Contagion, contagion, expose, no_carriers
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Parameter, Real, Values


class TwoRules(NamedTuple):
    first: Contagion
    second: Contagion


class TwoState(NamedTuple):
    nodes: np.ndarray
    tally: np.ndarray
    first: Carriers
    second: Carriers


@kernel
def _put(rules: TwoRules, state: TwoState, node: int, value: int) -> None:
    old = synchronous.recount(state.nodes, state.tally, node, value)
    synchronous.relist(rules.first, state.first, state.nodes, node, old)
    synchronous.relist(rules.second, state.second, state.nodes, node, old)


@kernel
def _observe(rules: TwoRules, state: TwoState, out: np.ndarray) -> None:
    n = len(state.nodes) - 1
    out[0] = (n - state.tally[0]) / n
    for value in range(1, 4):
        out[value] = state.tally[value] / n


@inline
def _frozen(rules: TwoRules, state: TwoState) -> bool:
    nodes, tally, first, second = state
    return synchronous.stuck(rules.first, first, nodes, tally) and synchronous.stuck(rules.second, second, nodes, tally)


@inline
def _step(rules: TwoRules, state: TwoState, rng: np.ndarray, t: float) -> int:
    """Each disease that a node gains or loses is one change."""
    nodes, tally, first, second = state
    reached1 = expose(rules.first, first, nodes, tally, rng)
    reached2 = expose(rules.second, second, nodes, tally, rng)
    leaving1 = synchronous.choose_leaving(first, rng, rules.first.recovery)
    leaving2 = synchronous.choose_leaving(second, rng, rules.second.recovery)
    synchronous.settle(rules.first, first, nodes, tally, reached1, leaving1)
    synchronous.settle(rules.second, second, nodes, tally, reached2, leaving2)
    return reached1 + reached2 + leaving1 + leaving2


def _declared(d: int) -> tuple[Parameter, ...]:
    return (
        Real(f"beta{d}", f"infectivity of disease {d}", low=0),
        Real(f"beta{d}_co", "the same from a source with both diseases", f"beta{d}", low=0),
        Real(f"alpha{d}", f"susceptibility to disease {d}", 1.0, low=0),
        Real(f"alpha{d}_co", "the same of a target with the other disease", f"alpha{d}", low=0),
        Real(f"mu{d}", f"probability of losing disease {d} in one step", low=0, high=1),
    )


def _disease(layer: Graph, values: Values, d: int) -> Contagion:
    """Disease d is also bit d of a node's state."""
    chances = np.zeros((4, 4))
    for source, beta in (d, f"beta{d}"), (3, f"beta{d}_co"):
        for target, alpha in (0, f"alpha{d}"), (3 - d, f"alpha{d}_co"):
            chances[source, target] = min(1.0, values[beta] * values[alpha])
    return contagion(layer, chances, values[f"mu{d}"], d)


def revived(nodes: np.ndarray, fresh: np.ndarray) -> np.ndarray | None:
    """`reseed` for two processes, one to a bit: each that has died out starts afresh, and the other stays."""
    dead = np.bitwise_or.reduce(fresh) & ~np.bitwise_or.reduce(nodes)
    return nodes | (fresh & dead) if dead else None


class TwoSIS(Model):
    """In each step a neighbour passes on disease d with probability min(1, beta_d × alpha_d), where
    co-infection of the source or the target brings in the `_co` value, and a node loses it with
    probability mu_d. On a duplex disease 2 uses layer 2."""

    parameters = (*_declared(1), *_declared(2))
    states = ("susceptible", "only1", "only2", "both")
    observables = {
        "rho": "share of nodes with either disease",
        "only1": "share with disease 1 alone",
        "only2": "share with disease 2 alone",
        "both": "share with both diseases",
    }
    default_start = {"fraction": 1.0, "fraction2": 1.0}
    discrete = quasistationary = True
    advance, put, observe = synchronous.stepped(_step, _frozen), _put, _observe

    def prepare(self, graph: Graph, values: Values) -> TwoRules:
        return TwoRules(_disease(graph, values, 1), _disease(graph.second or graph, values, 2))

    def blank(self, graph: Graph, rules: TwoRules) -> TwoState:
        return TwoState(*synchronous.all_susceptible(graph.n), *map(no_carriers, rules))

    def reseed(self, nodes: np.ndarray, fresh: np.ndarray, absorbed: bool) -> np.ndarray | None:
        return revived(nodes, fresh)
