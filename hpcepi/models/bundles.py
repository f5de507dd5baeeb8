"""A list from which to pick a random edge of a random infected node, whatever the degrees.

Each node's edges are cut into bundles of one width, and the list holds the bundles of infected nodes.
Bundle i is node i's first; only a hub has more. Every bundle attempts at the same rate, so picking one
needs no search and no rejection against the largest degree. A hub takes a step per bundle to list,
but each of those bundles then attempts more than once on average before the hub recovers.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from hpcepi.kernels import inline, kernel
from hpcepi.kernels.branchless import either
from hpcepi.models.contact import readable
from hpcepi.networks.graph import Graph


class Bundles(NamedTuple):
    width: int
    spans: np.ndarray
    """For each bundle, where in `neighbours` it begins and where its node's edges end."""
    further: np.ndarray
    """Node i's bundles after the first are those from `further[i]` up to `further[i + 1]`."""
    neighbours: np.ndarray


class Listed(NamedTuple):
    """The bundles listed are `members[:count[0]]`, and `place` inverts `members`."""

    members: np.ndarray
    place: np.ndarray
    count: np.ndarray
    width: np.ndarray
    """That of the bundles listed, or 0 if the list is out of date."""


def bundled(graph: Graph, per_edge: float, per_node: float) -> Bundles:
    """With the width that needs the fewest attempts, if nodes are infected in proportion to degree.

    It is at least the mean degree, so there are fewer than 2N bundles at any rates.
    """
    degrees = graph.degrees
    tally = np.bincount(degrees)
    present = np.flatnonzero(tally)
    widths = {max(-(-2 * graph.edge_count // graph.n), 1)}
    while max(widths) < present[-1]:
        widths.add(min(max(widths) * 9 // 8 + 1, int(present[-1])))
    width = min(
        sorted(widths),
        key=lambda w: int((tally[present] * present * -(-present // w)).sum()) * (per_node + per_edge * w),
    )
    extra = np.maximum(degrees - 1, 0) // width
    further = np.concatenate([[0], np.cumsum(extra)])
    owners = np.repeat(np.arange(graph.n, dtype=np.int32), extra)
    spans = np.empty((graph.n + len(owners), 2), np.uint32 if graph.offsets[-1] < 2**32 else np.uint64)
    spans[: graph.n, 0], spans[: graph.n, 1] = graph.offsets[:-1], graph.offsets[1:]
    spans[graph.n :, 0] = graph.offsets[owners] + width * (np.arange(len(owners)) - further[owners] + 1)
    spans[graph.n :, 1] = graph.offsets[owners + 1]
    return Bundles(width, spans, (graph.n + further).astype(np.uint32), readable(graph.neighbours))


def unlisted(n: int, bundles: Bundles) -> Listed:
    members, place = np.zeros(2 * n + 1, np.uint32), np.zeros(2 * n + 1, np.uint32)
    return Listed(members, place, np.zeros(1, np.int64), np.full(1, bundles.width))


@kernel
def relist(bundles: Bundles, listed: Listed, nodes: np.ndarray, bit: int) -> None:
    """List afresh the nodes with `bit` in their state."""
    listed.members[:] = 0
    listed.count[0], listed.width[0] = 0, bundles.width
    for node in range(len(bundles.further) - 1):
        if nodes[node] & bit:
            mark(bundles, listed, node, True)


@inline
def mark(bundles: Bundles, listed: Listed, node: int, present: bool) -> None:
    """Add a node's bundles to the list or take them off, unless the list is out of date."""
    if listed.width[0] != bundles.width:
        listed.width[0] = 0
        return
    count = shift(
        listed, uint64(listed.count[0]), uint64(node), uint64(listed.place[node]), present, not present
    )
    listed.count[0] = shift_further(bundles, listed, count, node, present)


@inline
def shift(listed: Listed, count: int, bundle: int, slot: int, adds: bool, removes: bool) -> int:
    """Add `bundle`, or empty `slot`, or do neither, without a branch. Returns the list's new length."""
    moved = either(removes, listed.members[count - uint64(count > 0)], bundle)
    slot = either(removes, slot, count)
    listed.members[slot] = moved
    listed.place[either(adds | removes, moved, len(listed.place) - 1)] = slot
    return count + uint64(adds) - uint64(removes)


@inline
def shift_further(bundles: Bundles, listed: Listed, count: int, node: int, adds: bool) -> int:
    """Add or remove a node's bundles after the first."""
    for bundle in range(bundles.further[uint64(node)], bundles.further[uint64(node) + uint64(1)]):
        count = shift(listed, count, uint64(bundle), uint64(listed.place[bundle]), adds, not adds)
    return count
