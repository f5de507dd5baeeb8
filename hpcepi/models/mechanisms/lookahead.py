"""Attempts by listed bundles, drawn and looked up a batch ahead of their turn.

One attempt is a chain of reads: slot, bundle, edge, node. Made in turn, each chain waits for the last
attempt's writes. A batch of chains is read side by side instead, from the list as it stands. An attempt
whose slot has changed hands before its turn looks again, so the result is that of making them in turn.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint64

from hpcepi.kernels import inline, macro
from hpcepi.kernels.batches import BATCH, nth, split, twin, workspace
from hpcepi.kernels.branchless import either
from hpcepi.kernels.instructions import multiply_high, prefetch
from hpcepi.kernels.random import bits
from hpcepi.models.mechanisms.bundles import Bundles, has_hubs, spare

_CACHED_ENDS = 1 << 18
"""Up to about this many edge ends, a graph stays in the CPU's nearer caches."""


class Ahead(NamedTuple):
    """A `workspace` for each fact about the attempts."""

    slot: Any
    chance: Any
    """63 random bits, to compare with a `cut`."""
    across: Any
    """64 more, which pick a place across the bundle's width."""
    bundle: Any
    node: Any
    """The node that it would change, or else the spare."""


@macro
def empty_ahead() -> Ahead:
    slot, bundle, node = workspace(np.uint32), workspace(np.uint32), workspace(np.uint32)
    return Ahead(slot, workspace(np.uint64), workspace(np.uint64), bundle, node)


@inline
def batch_size(slots: int, attempts: int) -> int:
    """Few enough that most slots keep their bundles through a batch."""
    return min(attempts, BATCH, 16 + slots // 64 * 16)


@inline
def look_ahead(
    ahead: Ahead,
    size: int,
    edges: Bundles,
    members: np.ndarray,
    nodes: np.ndarray,
    slots: int,
    own: int,
    rng: np.ndarray,
) -> None:
    """An attempt with a chance below `own` aims at the bundle's own node, and any other along an edge."""
    slot, chance, across, bundle, node = ahead
    key = bits(rng)
    for i in range(size):
        word = nth(key, i)
        slot[i], chance[i] = split(word, slots)
        across[i] = twin(word)
    large = len(edges.neighbours) > _CACHED_ENDS
    if large:
        for i in range(size):
            prefetch(members, slot[i])
        for i in range(size):
            prefetch(edges.spans, 2 * int64(members[slot[i]]))
        for i in range(size):
            edge, _ = edge_across(edges, members[slot[i]], across[i])
            prefetch(edges.neighbours, int64(either(chance[i] < own, 0, edge)))
    for i in range(size):
        bundle[i] = members[slot[i]]
        node[i] = _aim(edges, uint64(bundle[i]), chance[i] < own, across[i])
    for i in range(size if large else 0):
        prefetch(nodes, node[i])
        prefetch(edges.further, int64(either(has_hubs(edges), node[i], 0)))


@inline
def take(ahead: Ahead, i: int, edges: Bundles, members: np.ndarray, own: int) -> tuple[int, int, int]:
    """The slot, bundle and node of attempt i, now that its turn has come."""
    slot, node = uint64(ahead.slot[i]), uint64(ahead.node[i])
    bundle = uint64(members[slot])
    if bundle != ahead.bundle[i]:
        node = _aim(edges, bundle, ahead.chance[i] < own, ahead.across[i])
    return slot, bundle, node


@inline
def edge_across(edges: Bundles, bundle: int, across: int) -> tuple[int, bool]:
    """The edge that 64 random bits pick across a bundle's width, and whether the bundle has it."""
    first, end = uint64(edges.spans[bundle, 0]), uint64(edges.spans[bundle, 1])
    edge = first + multiply_high(across, either(edges.width == 0, end - first, edges.width))
    return edge, edge < end


@inline
def _aim(edges: Bundles, bundle: int, own: bool, across: int) -> int:
    edge, exists = edge_across(edges, bundle, across)
    if edges.complete:
        index = edge - uint64(edges.spans[bundle, 0])
        target = index + uint64(index >= bundle)
    else:
        target = uint64(edges.neighbours[either(exists & (not own), edge, 0)])
    return either(own, min(bundle, spare(edges)), either(exists, target, spare(edges)))
