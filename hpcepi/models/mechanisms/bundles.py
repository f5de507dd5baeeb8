"""Edges in bundles of one width, so that picking an infected node's edge costs the same at any degrees.

Bundle i is node i's first, bundle N is an empty spare, and the rest belong to hubs. A model lists the
bundles of infected nodes, and an attempt picks a slot of the list and a place across the width. That needs
no search and no rejection against the largest degree. A hub takes a step per bundle to list, which the
choice of width keeps in proportion to the attempts that it then makes.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import uint64

from hpcepi.kernels import inline, kernel
from hpcepi.networks.graph import Graph

INFECTED_SUSCEPTIBLE = 1 << 4
"""The `pair_mask` of a plain epidemic."""
_HUB_COST = 3
"""The time to list a hub's further bundles and take them off again, in attempts."""


class Bundles(NamedTuple):
    width: int
    """Or 0, for one bundle to a node that is as wide as its degree."""
    spans: np.ndarray
    """For each bundle, where in `neighbours` it begins and where its node's edges end."""
    further: np.ndarray
    """Node i's bundles after the first are those from `further[i]` up to `further[i + 1]`."""
    owners: np.ndarray
    neighbours: np.ndarray
    complete: bool


def best_width(graph: Graph, per_edge: float, per_node: float) -> int:
    """The width that takes the least work, if nodes are infected in proportion to their degree.

    It is at least the mean degree, so there are at most 2N bundles at any rates. It is at most about twice
    that, or twice the width at which edges and node have equal rates, so a leaf wastes little.
    """
    tally = np.bincount(graph.degrees)
    degrees = np.flatnonzero(tally)
    ends = tally[degrees] * degrees
    widths = [max(-(-2 * graph.edge_count // graph.n), 1)]
    while widths[-1] < degrees[-1] and widths[-1] * per_edge < 2 * max(widths[0] * per_edge, per_node):
        widths.append(min(widths[-1] * 9 // 8 + 1, int(degrees[-1])))

    def work(width: int) -> float:
        attempts = int(ends @ -(-degrees // width)) * (per_node + per_edge * width)
        return attempts + _HUB_COST * per_node * int(ends @ (degrees > width))

    return min(widths, key=work)


def bundled(graph: Graph, width: int) -> Bundles:
    n, offsets = graph.n, graph.offsets
    extra = np.maximum(graph.degrees - 1, 0) // (width or n)
    further = np.concatenate([[0], np.cumsum(extra), [extra.sum()]])
    owners = np.repeat(np.arange(n, dtype=np.int32), extra)
    spans = np.zeros((n + 1 + len(owners), 2), np.uint32 if offsets[-1] < 2**32 else np.uint64)
    spans[:n, 0], spans[:n, 1] = offsets[:-1], offsets[1:]
    spans[n + 1 :, 0] = offsets[owners] + width * (np.arange(len(owners)) - further[owners] + 1)
    spans[n + 1 :, 1] = offsets[owners + 1]
    # Idle attempts read entry 0, so there must be one.
    neighbours = graph.neighbours.view(np.uint32) if len(graph.neighbours) else np.zeros(1, np.uint32)
    owners = np.concatenate([np.arange(n + 1, dtype=np.int32), owners]).view(np.uint32)
    return Bundles(width, spans, (n + 1 + further).astype(np.uint32), owners, neighbours, graph.complete)


@inline
def spare(bundles: Bundles) -> int:
    """N, which stands for no node and no bundle."""
    return uint64(len(bundles.further) - 2)


@inline
def has_hubs(bundles: Bundles) -> bool:
    return len(bundles.spans) >= len(bundles.further)


def pair_mask(rates: np.ndarray) -> int:
    """A bit for each pair of states with `rates[source, target]` above 0, in a table of 4 by 4."""
    return sum(1 << int(pair) for pair in np.flatnonzero(rates))


@kernel
def any_pair(bundles: Bundles, listed: Any, nodes: np.ndarray, pairs: int) -> bool:
    """Whether an edge from a listed node joins states in a `pair_mask`. The latest nodes are likeliest to."""
    if not pairs:
        return False
    for bundle in listed.members[: listed.count[0]][::-1]:
        if bundle < spare(bundles):
            for edge in range(bundles.spans[bundle, 0], bundles.spans[bundle, 1]):
                if pairs >> (4 * nodes[bundle] + nodes[bundles.neighbours[edge]]) & 1:
                    return True
    return False


@kernel
def exposed(bundles: Bundles, listed: Any, nodes: np.ndarray, tally: np.ndarray, pairs: int) -> bool:
    """`any_pair` on any graph, given the number of nodes in each state."""
    if not bundles.complete:
        return any_pair(bundles, listed, nodes, pairs)
    for source in range(4):
        for target in range(4):
            if pairs >> (4 * source + target) & 1 and tally[source] and tally[target]:
                return True
    return False
