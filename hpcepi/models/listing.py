"""A list of the bundles of infected nodes that is exact after every event."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from hpcepi.kernels import inline, kernel
from hpcepi.kernels.branchless import either
from hpcepi.models.bundles import Bundles, spare


class Listed(NamedTuple):
    """The bundles listed are `members[:count[0]]`. Later slots hold any bundle at all."""

    members: np.ndarray
    place: np.ndarray
    """The slot of bundle N + i. A first bundle needs none, since a recovery knows its slot."""
    count: np.ndarray
    """The number of bundles, the number of those that are not a node's first, and their width."""


def unlisted(n: int, bundles: Bundles) -> Listed:
    return Listed(np.zeros(2 * n + 1, np.uint32), np.zeros(n + 1, np.uint32), np.array([0, 0, bundles.width]))


@inline
def nodes_listed(listed: Listed) -> int:
    return listed.count[0] - listed.count[1]


@inline
def refresh(bundles: Bundles, listed: Listed, nodes: np.ndarray, bit: int) -> None:
    """If the list was made under rules of another width, list afresh the nodes with `bit` in their state."""
    if listed.count[2] != bundles.width:
        _relist(bundles, listed, nodes, bit)


@kernel
def _relist(bundles: Bundles, listed: Listed, nodes: np.ndarray, bit: int) -> None:
    listed.members[:] = 0
    listed.count[0], listed.count[1], listed.count[2] = 0, 0, bundles.width
    for node in range(spare(bundles)):
        if nodes[node] & bit:
            enlist(bundles, listed, node)


@inline
def enlist(bundles: Bundles, listed: Listed, node: int) -> None:
    listed.members[listed.count[0]] = node
    listed.count[0] = add_further(bundles, listed, uint64(listed.count[0] + 1), uint64(node))


@inline
def vacate(bundles: Bundles, listed: Listed, slot: int) -> None:
    """Take off the node whose first bundle is in this slot."""
    node = uint64(listed.members[slot])
    count = _fill(bundles, listed, uint64(listed.count[0]), uint64(slot))
    listed.count[0] = remove_further(bundles, listed, count, node)


@inline
def delist(bundles: Bundles, listed: Listed, node: int) -> None:
    """By a search, for the rare caller that does not know the slot."""
    slot = 0
    while listed.members[slot] != node:
        slot += 1
    vacate(bundles, listed, slot)


@inline
def add_further(bundles: Bundles, listed: Listed, count: int, node: int) -> int:
    """This and the next take and return the list's length, which a hot loop keeps in a register."""
    bundle, end = uint64(bundles.further[node]), uint64(bundles.further[node + uint64(1)])
    while bundle < end:
        listed.members[count] = bundle
        note_place(bundles, listed, bundle, count)
        listed.count[1] += 1
        bundle, count = bundle + uint64(1), count + uint64(1)
    return count


@inline
def remove_further(bundles: Bundles, listed: Listed, count: int, node: int) -> int:
    bundle, end = uint64(bundles.further[node]), uint64(bundles.further[node + uint64(1)])
    while bundle < end:
        count = _fill(bundles, listed, count, uint64(listed.place[bundle - spare(bundles)]))
        listed.count[1] -= 1
        bundle += uint64(1)
    return count


@inline
def note_place(bundles: Bundles, listed: Listed, bundle: int, slot: int) -> None:
    listed.place[either(bundle > spare(bundles), bundle - spare(bundles), 0)] = slot


@inline
def _fill(bundles: Bundles, listed: Listed, count: int, slot: int) -> int:
    last = listed.members[slot] = listed.members[count - uint64(1)]
    note_place(bundles, listed, uint64(last), slot)
    return count - uint64(1)
