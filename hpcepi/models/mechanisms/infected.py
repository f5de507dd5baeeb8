"""A list of infected nodes, to pick from at random."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from hpcepi.kernels import inline


class Infected(NamedTuple):
    """The infected nodes are `members[:count[0]]`, in no order. One spare slot takes idle writes."""

    members: np.ndarray
    count: np.ndarray  # type: ignore[assignment]


def no_infected(n: int) -> Infected:
    return Infected(np.zeros(n + 1, np.uint32), np.zeros(1, np.int64))


@inline
def enlist(infected: Infected, node: int) -> None:
    infected.members[uint64(infected.count[0])] = node
    infected.count[0] += 1


@inline
def vacate(infected: Infected, slot: int) -> None:
    infected.count[0] -= 1
    infected.members[slot] = infected.members[uint64(infected.count[0])]


@inline
def delist(infected: Infected, node: int) -> None:
    """By a search. A recovery knows its slot, so no index is kept for it."""
    for slot in range(infected.count[0]):
        if infected.members[slot] == node:
            vacate(infected, slot)
            return
