"""Measures of one layer's structure."""

from typing import Any

import numpy as np

from hpcepi.networks.graph import Graph


def adjacency_matrix(graph: Graph) -> Any:
    """Layer 1 as a scipy CSR matrix."""
    return graph.adjacency()


def largest_eigenvalue(graph: Graph) -> float:
    """Λ, the largest eigenvalue of the adjacency matrix."""
    from scipy.sparse.linalg import eigsh

    degrees = graph.degrees
    if degrees.min() == degrees.max():
        return float(degrees[0])
    if graph.shape is not None:  # a product of paths, whose top eigenvalues are too close for Lanczos
        rings = [graph.periodic and side > 2 for side in graph.shape]
        return float(np.where(rings, 2, 2 * np.cos(np.pi / (np.array(graph.shape) + 1))).sum())
    if graph.n <= 200:
        return float(np.linalg.eigvalsh(graph.adjacency().toarray())[-1])
    top = eigsh(graph.adjacency(), 1, which="LA", v0=np.sqrt(degrees), tol=1e-8, return_eigenvectors=False)
    return float(top[0])
