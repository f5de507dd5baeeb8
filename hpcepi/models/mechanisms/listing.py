"""A list of the bundles of infected nodes that is exact after every event."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from hpcepi.kernels import inline, kernel
from hpcepi.kernels.branchless import either
from hpcepi.models.mechanisms.bundles import Bundles, has_hubs, spare


class Listed(NamedTuple):
    """The bundles listed are `members[:count[0]]`. Later slots hold any bundle at all."""

    members: np.ndarray
    place: np.ndarray
    """The slot of bundle N + i. A first bundle needs none, since a recovery knows its slot."""
    count: np.ndarray  # type: ignore[assignment]
    """How many bundles, how many of those are not a node's first, and their width, or −1 if out of date."""


def unlisted(n: int, bundles: Bundles) -> Listed:
    return Listed(np.zeros(2 * n + 1, np.uint32), np.zeros(n + 1, np.uint32), np.array([0, 0, bundles.width]))


@inline
def nodes_listed(listed: Listed) -> int:
    return listed.count[0] - listed.count[1]


@inline
def refresh(bundles: Bundles, listed: Listed, nodes: np.ndarray, bit: int) -> None:
    """If the list is out of date, or of another width, list afresh the nodes with `bit` in their state."""
    if listed.count[2] != bundles.width:
        _relist(bundles, listed, nodes, bit)


@kernel
def _relist(bundles: Bundles, listed: Listed, nodes: np.ndarray, bit: int) -> None:
    listed.members[:] = 0
    listed.count[0], listed.count[1], listed.count[2] = 0, 0, bundles.width
    for node in range(spare(bundles)):
        if nodes[node] & bit:
            _enlist(bundles, listed, node)


@inline
def follow(bundles: Bundles, listed: Listed, node: int, old: int, new: int) -> None:
    """For `put`, with a node's old and new bit. A removal would need a search, so it is left to `refresh`."""
    if new < old or listed.count[2] != bundles.width:
        listed.count[2] = -1
    elif new > old:
        _enlist(bundles, listed, node)


@inline
def _enlist(bundles: Bundles, listed: Listed, node: int) -> None:
    listed.count[0] = shift(bundles, listed, uint64(listed.count[0]), uint64(0), uint64(node), False, True)


@inline
def shift(bundles: Bundles, listed: Listed, count: int, slot: int, node: int, leaves: bool, acts: bool) -> int:
    """If `acts`, add a node, or if it `leaves` take it from its slot. Only a hub costs a branch.

    It takes and returns the list's length, which a hot loop keeps in a register.
    """
    members, one = listed.members, uint64(1)
    written = either(leaves, slot, count)
    moved = members[written] = either(leaves, members[either(leaves & acts, count - one, slot)], node)
    count += either(leaves, -int64(acts), acts)
    if has_hubs(bundles):
        _note_place(bundles, listed, either(acts, moved, 0), written)
        bundle, end = uint64(bundles.further[node]), uint64(bundles.further[node + one])
        end = either(acts, end, bundle)
        while bundle < end:
            written = either(leaves, listed.place[bundle - spare(bundles)], count)
            moved = members[written] = either(leaves, members[count - one], bundle)
            _note_place(bundles, listed, moved, written)
            count += either(leaves, -1, 1)
            listed.count[1] += -1 if leaves else 1
            bundle += one
    return count


@inline
def _note_place(bundles: Bundles, listed: Listed, bundle: int, slot: int) -> None:
    listed.place[either(bundle > spare(bundles), bundle - spare(bundles), 0)] = slot
