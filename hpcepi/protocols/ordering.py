"""Renumbering nodes by degree, for models that ask for it."""

from weakref import WeakKeyDictionary

import numpy as np

from hpcepi.kernels import compiled
from hpcepi.networks.graph import Graph

_SORTED: WeakKeyDictionary[Graph, tuple[Graph, np.ndarray] | None] = WeakKeyDictionary()


def by_degree(graph: Graph) -> tuple[Graph, np.ndarray | None]:
    """The graph with layer 1's degrees ascending, and each new node's old number, or None if unchanged."""
    if graph not in _SORTED:
        degrees = graph.degrees
        order = np.argsort(degrees, kind="stable").astype(np.int32)
        _SORTED[graph] = None if (degrees[1:] >= degrees[:-1]).all() else (_renumbered(graph, order), order)
    return _SORTED[graph] or (graph, None)


def _renumbered(graph: Graph, order: np.ndarray) -> Graph:
    second = graph.second and _renumbered(graph.second, order)
    if graph.complete:
        return Graph(graph.offsets, graph.neighbours, complete=True, second=second)
    offsets = np.concatenate([[0], np.cumsum(graph.degrees[order])])
    return Graph(offsets, _neighbours(graph.offsets, graph.neighbours, order, offsets), second=second)


@compiled
def _neighbours(offsets: np.ndarray, neighbours: np.ndarray, order: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Each node, in its new order, signs itself into its neighbours' lists, which leaves them sorted."""
    free = np.empty(len(order), np.int64)
    for node in range(len(order)):
        free[order[node]] = new[node]
    result = np.empty_like(neighbours)
    for node in range(len(order)):
        for other in neighbours[offsets[order[node]] : offsets[order[node] + 1]]:
            result[free[other]] = node
            free[other] += 1
    return result
