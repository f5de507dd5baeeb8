"""A list of the nodes that may be able to change, so that a quiet run spends no time on the rest.

A node holds tickets, and an attempt draws one ticket. Nodes are enlisted as soon as they can change, but
a spare ticket is dropped only when it is drawn. That draw is a phantom event, so the rates stay exact.
"""

from typing import NamedTuple

import numpy as np
from numba import uint32, uint64

from hpcepi.kernels import inline


class Roster(NamedTuple):
    tickets: np.ndarray
    held: np.ndarray
    """How many of `tickets[:size[0]]` name each node."""
    size: np.ndarray
    """−1 while the roster is not being kept."""


def blank(n: int, capacity: int) -> Roster:
    return Roster(np.zeros(capacity + 1, np.uint32), np.zeros(n, np.int32), np.full(1, -1, np.int64))


@inline
def kept(roster: Roster) -> bool:
    return roster.size[0] >= 0


@inline
def abandon(roster: Roster) -> None:
    roster.size[0] = -1


@inline
def clear(roster: Roster) -> None:
    roster.size[0] = 0
    for node in range(len(roster.held)):
        roster.held[node] = 0


@inline
def enlist(roster: Roster, node: int, wanted: int) -> None:
    """See that a node holds at least this many tickets. The first is given without a branch."""
    short = roster.held[uint32(node)] < wanted
    roster.tickets[uint64(roster.size[0])] = node
    roster.held[uint32(node)] += short
    roster.size[0] += short
    while roster.held[uint32(node)] < wanted:
        roster.held[uint32(node)] += 1
        roster.tickets[uint64(roster.size[0])] = node
        roster.size[0] += 1


@inline
def drop(roster: Roster, ticket: int) -> None:
    roster.size[0] -= 1
    roster.held[roster.tickets[uint64(ticket)]] -= 1
    roster.tickets[uint64(ticket)] = roster.tickets[uint64(roster.size[0])]
