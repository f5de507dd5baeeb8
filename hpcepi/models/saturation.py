"""Where an epidemic without recovery ends: with every component that it has reached infected."""

from typing import NamedTuple

import numpy as np

from hpcepi.kernels import kernel
from hpcepi.networks.graph import Graph


class Components(NamedTuple):
    """Component c is `members[bounds[c]:bounds[c + 1]]`."""

    members: np.ndarray
    bounds: np.ndarray


def components(graph: Graph, spreads: bool, recovers: bool) -> Components:
    """Empty where nodes recover, since that never saturates. Without spreading each node is alone."""
    labels = np.empty(0, np.int32) if recovers else graph.components() if spreads else np.arange(graph.n)
    bounds = np.concatenate([[0], np.cumsum(np.bincount(labels))])
    return Components(np.argsort(labels, kind="stable").astype(np.int32), bounds.astype(np.int32))


@kernel
def unreached(parts: Components, nodes: np.ndarray, bit: int) -> int:
    """How many nodes lack `bit` in their state but will get it."""
    waiting = 0
    for part in range(len(parts.bounds) - 1):
        members = parts.members[parts.bounds[part] : parts.bounds[part + 1]]
        reached = 0
        for node in members:
            reached += nodes[node] & bit != 0
        waiting += len(members) - reached if reached else 0
    return waiting
