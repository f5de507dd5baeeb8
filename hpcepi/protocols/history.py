"""The quasi-stationary method's list of past states, packed to one bit per node and plane.

`history[slot, plane, word]` holds bit `plane` of the states of 64 nodes. A restart changes only
the nodes that differ, and finds them a word at a time.
"""

import numpy as np
from numba import int64, uint64

from hpcepi.kernels import inline, kernel
from hpcepi.kernels.instructions import bit_plane


def empty(slots: int, states: int, n: int) -> np.ndarray:
    return np.zeros((slots, max(states - 1, 1).bit_length(), -(-n // 64)), np.uint64)


@inline
def _pack(nodes: np.ndarray, word: int, plane: int) -> int:
    first = 64 * word
    if first + 64 <= len(nodes):
        return bit_plane(nodes, first, plane)
    packed = uint64(0)
    for bit in range(len(nodes) - first):
        packed |= uint64((nodes[first + bit] >> plane) & 1) << uint64(bit)
    return packed


@kernel
def remember(past: np.ndarray, nodes: np.ndarray) -> None:
    for plane in range(past.shape[0]):
        for word in range(past.shape[1]):
            past[plane, word] = _pack(nodes, word, plane)


@inline
def differences(past: np.ndarray, nodes: np.ndarray, word: int) -> int:
    """A bit for each of a word's nodes whose state is not the remembered one."""
    differing = uint64(0)
    for plane in range(past.shape[0]):
        differing |= past[plane, word] ^ _pack(nodes, word, plane)
    return differing


@inline
def recall(past: np.ndarray, word: int, bit: int) -> int:
    value = int64(0)
    for plane in range(past.shape[0]):
        value |= int64((past[plane, word] >> uint64(bit)) & uint64(1)) << plane
    return value
