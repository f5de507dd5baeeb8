"""Velásquez-Rojas and Vazquez's voter model and contact process, which damp each other on shared edges."""

from typing import Any

import numpy as np

from hpcepi.kernels import kernel
from hpcepi.models.contract import Model
from hpcepi.models.mechanisms import coupled_voters, opinions
from hpcepi.models.mechanisms.coupled_voters import VoterContactRules, VoterContactState
from hpcepi.models.mechanisms.duplex_sweeps import INFECTED
from hpcepi.models.mechanisms.infected import no_infected
from hpcepi.networks.graph import Graph
from hpcepi.parameters import Real, Values


@kernel
def _observe(rules: VoterContactRules, state: VoterContactState, out: np.ndarray) -> None:
    out[0] = state.infected.count[0] / len(state.nodes)
    out[1] = state.opinions.counts[1] / len(state.nodes)
    out[2] = state.opinions.totals[opinions.DIFFERING] / max(rules.meet.edges, 1)


class VoterContact(Model):
    """Opinions pass in layer 2 and the disease in layer 1. Across an edge of both, an infected end damps
    copying, and a difference of opinion damps infection."""

    parameters = (
        Real("beta", "rate of infecting a random neighbour; recovery has rate 1 − beta", low=0, high=1),
        Real("p_opinion", "chance of copying across a shared edge with an infected end", low=0, high=1),
        Real("p_disease", "chance of infecting across a shared edge whose ends disagree", low=0, high=1),
    )
    states = ("healthy B", "infected B", "healthy A", "infected A")
    observables = {
        "rho": "share of nodes infected",
        "fraction_a": "share of nodes with opinion A",
        "active_links": "share of layer 2's edges whose ends disagree",
    }
    events = ("consensus", "extinction")
    default_start = {"fraction": 0.5, "fraction2": 0.5}
    needs_duplex = True
    quasistationary = True

    advance, put, observe = coupled_voters.advance, coupled_voters.put, _observe

    def prepare(self, graph: Graph, values: Values) -> VoterContactRules:
        return coupled_voters.prepare(graph, values)

    def blank(self, graph: Graph, rules: Any) -> VoterContactState:
        held = opinions.blank(graph.second or graph, 2)
        return VoterContactState(np.zeros(graph.n, np.uint8), held, no_infected(graph.n))

    def reseed(self, nodes: np.ndarray, fresh: np.ndarray, absorbed: bool) -> np.ndarray | None:
        """Opinions are always carried over."""
        return None if (nodes & INFECTED).any() else nodes | (fresh & INFECTED)
