"""A graph whose edges move, in arrays of fixed size.

Each node's neighbours are one row of a shared pool. A row that outgrows its room moves to the pool's
free end, and when that is used up the rows are packed together again.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint32, uint64

from hpcepi.kernels import compiled, inline, kernel
from hpcepi.models.mechanisms.opinions import Rows

_OWNER = 1 << 31
"""No node's number has this bit."""


class Pool(NamedTuple):
    rows: Rows
    room: np.ndarray
    used: np.ndarray


def filled(rows: Rows) -> Pool:
    used = len(rows.neighbours)
    neighbours = np.zeros(used + used // 8 + 4 * len(rows.first), np.uint32)
    neighbours[:used] = rows.neighbours
    copy = Rows(rows.first.copy(), rows.end.copy(), neighbours, rows.tickets.copy())
    return Pool(copy, (rows.end - rows.first).astype(np.int32), np.array([used]))


@inline
def degree(pool: Pool, node: int) -> int:
    return int64(pool.rows.end[node] - pool.rows.first[node])


@inline
def find(pool: Pool, node: int, other: int) -> int:
    """The slot at which a node's row has `other`, or −1."""
    for slot in range(pool.rows.first[node], pool.rows.end[node]):
        if pool.rows.neighbours[slot] == other:
            return int64(slot)
    return -1


@inline
def remove(pool: Pool, node: int, other: int) -> None:
    rows, slot = pool.rows, find(pool, node, other)
    rows.end[node] -= uint64(1)
    rows.neighbours[slot] = rows.neighbours[rows.end[node]]


@inline
def append(pool: Pool, node: int, other: int) -> None:
    rows, size = pool.rows, degree(pool, node)
    if size == pool.room[node]:
        room = size + size // 4 + 2
        if pool.used[0] + room > len(rows.neighbours):
            _pack(pool)
        _move(pool, node, int64(rows.first[node]), size, room)
    rows.neighbours[rows.end[node]] = other
    rows.end[node] += uint64(1)


@inline
def _move(pool: Pool, node: int, source: int, size: int, room: int) -> None:
    """Copy a row to the free end."""
    rows, target = pool.rows, pool.used[0]
    for index in range(size):
        rows.neighbours[uint64(target + index)] = rows.neighbours[uint64(source + index)]
    rows.first[node], rows.end[node], pool.room[node] = target, target + size, room
    pool.used[0] += room


@kernel
def _pack(pool: Pool) -> None:
    """Each row's first entry is swapped for a mark that names its node, so one pass finds them in order."""
    rows, slots = pool.rows, pool.rows.neighbours
    for node in range(len(pool.room)):
        pool.room[node] = 0
        if degree(pool, node):
            pool.room[node], slots[rows.first[node]] = slots[rows.first[node]], _OWNER | node
    slot, used, pool.used[0] = 0, pool.used[0], 0
    while slot < used:
        size = 1
        if slots[slot] & _OWNER:
            node = int64(slots[slot] ^ _OWNER)
            slots[slot], size = uint32(pool.room[node]), degree(pool, node)
            _move(pool, node, slot, size, size)
        slot += size


@compiled
def component_sizes(rows: Rows) -> np.ndarray:
    """By breadth-first search."""
    n = len(rows.first)
    queue, sizes, seen = np.empty(n, np.uint32), np.empty(n, np.int32), np.zeros(n, np.bool_)
    found = 0
    for root in range(n):
        if not seen[root]:
            queue[0], seen[root], done, size = root, True, 0, 1
            while done < size:
                for slot in range(rows.first[queue[done]], rows.end[queue[done]]):
                    if not seen[rows.neighbours[slot]]:
                        queue[size], seen[rows.neighbours[slot]] = rows.neighbours[slot], True
                        size += 1
                done += 1
            sizes[found] = size
            found += 1
    return sizes[:found].copy()
