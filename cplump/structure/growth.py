"""The period of a graph and the growth rate of its walks."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from cplump.base.budget import Budget
from cplump.structure.conflicts import Structure

_DENSE_STATES = 300
_SWEEP_WORK = 3e8


def period(structure: Structure) -> int:
    """The period of a strongly connected graph."""
    depth = dijkstra(structure.adjacency, indices=0, unweighted=True).astype(np.int64)
    return int(np.gcd.reduce(depth[structure.sources] + 1 - depth[structure.targets]))


def spectral_radius(structure: Structure, budget: Budget | None = None) -> float:
    """The adjacency matrix's spectral radius. On large graphs, a close lower bound on it."""
    component = connected_components(structure.adjacency, connection="strong")[1]
    # Links between components change no eigenvalue, but make them ill-conditioned.
    inside = component[structure.sources] == component[structure.targets]
    links = (structure.sources[inside], structure.targets[inside])
    matrix = csr_array((np.ones(inside.sum()), links), shape=structure.adjacency.shape)
    if structure.size <= _DENSE_STATES:
        return float(np.abs(np.linalg.eigvals(matrix.toarray())).max())
    vector, best = np.ones(structure.size), 0.0
    for _ in range(max(1, min(100, int(_SWEEP_WORK / 20 / (matrix.nnz + structure.size))))):
        if budget:
            budget.check()
        for _ in range(20):
            vector += matrix @ vector
            vector /= vector.max()
        # Collatz–Wielandt: any non-negative vector's smallest growth is a lower bound.
        for floor in (1e-3, 1e-9, 1e-100):
            kept = vector * (vector > floor)
            growth = (matrix @ kept)[kept > 0] / kept[kept > 0]
            best = max(best, float(growth.min()))
        if growth.max() - best < 1e-10:
            break
    return best
