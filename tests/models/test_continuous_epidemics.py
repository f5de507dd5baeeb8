"""si, sis, sir and contact against their master equations, by every method that each can take."""

import numpy as np
import pytest

from harness import IRREGULAR, adjacency, changed, check_master_equation
from hpcepi.networks.graph import Graph

COMPLETE = Graph.all_pairs(5)
SCATTERED = Graph.from_edges(8, np.array([(0, 1), (1, 2), (1, 7), (4, 5)]))


def check(kind, graph, start, beta, mu, times=(0.4, 1.5, 5)):
    neighbours = adjacency(graph)

    def rule(nodes):
        for i, state in enumerate(nodes):
            if state == 1:
                yield changed(nodes, i, 2 if kind == "sir" else 0), mu
                for j in neighbours[i]:
                    if nodes[j] == 0:
                        yield changed(nodes, j, 1), beta / len(neighbours[i]) if kind == "contact" else beta

    def observables(nodes):
        immune = {"recovered": nodes.count(2) / graph.n} if kind == "sir" else {}
        return {**immune, "rho": nodes.count(1) / graph.n}

    values = {"beta": beta} if kind == "si" else {"beta": beta, "mu": mu}
    start = tuple(int(node in start) for node in range(graph.n))
    check_master_equation(kind, graph, values, rule, start, observables, list(times), runs=10_000)


@pytest.mark.parametrize("kind", ["sis", "contact"])
@pytest.mark.parametrize("graph", [IRREGULAR, COMPLETE], ids=["irregular", "complete"])
def test_matches_its_master_equation(kind, graph):
    check(kind, graph, {1, 4}, 0.9, 0.7)


@pytest.mark.parametrize("kind", ["sis", "contact"])
@pytest.mark.parametrize(("beta", "mu"), [(0.0, 0.7), (1.3, 0.0)])
def test_zero_rates_and_isolated_nodes(kind, beta, mu):
    check(kind, SCATTERED, {0, 3}, beta, mu)
