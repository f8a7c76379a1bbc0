"""The period of a graph and the growth rate of its walks."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from cplump.base.arrays import Floats, Ints
from cplump.base.budget import Budget
from cplump.base.wording import counted
from cplump.structure.bound import Bound
from cplump.structure.cliques import TRIVIAL
from cplump.structure.conflicts import Structure

_DENSE_STATES = 300
_SWEEP_WORK = 3e8


def period(structure: Structure) -> int:
    """The period of a strongly connected graph."""
    depth = dijkstra(structure.adjacency, indices=0, unweighted=True).astype(np.int64)
    return int(np.gcd.reduce(depth[structure.sources] + 1 - depth[structure.targets]))


def spectral_radius(structure: Structure, budget: Budget | None = None) -> float:
    """The adjacency matrix's spectral radius. On large graphs, a close lower bound on it."""
    matrix, best = _within_components(structure), 0.0
    if structure.size <= _DENSE_STATES:
        return float(np.abs(np.linalg.eigvals(matrix.toarray())).max())
    for vector, at_most in _sweeps(matrix, budget or Budget()):
        # Collatz–Wielandt: any non-negative vector's smallest growth is a lower bound.
        for floor in (1e-3, 1e-9, 1e-100):
            kept = vector * (vector > floor)
            best = max(best, float(((matrix @ kept)[kept > 0] / kept[kept > 0]).min()))
        if at_most - best < 1e-10:
            break
    return best


def spectral_bound(structure: Structure, names: Sequence[str], budget: Budget) -> Bound:
    """In whole numbers, because the radius can be one: where x > 0, A x > (M - 1) x."""
    matrix = _within_components(structure).astype(np.int64)
    value, witness = 1, np.zeros(0, dtype=np.int64)
    for vector, at_most in _sweeps(matrix, budget):
        for scale in (10**3, 10**6, 10**12):
            whole = (vector * scale).astype(np.int64)
            fewer = ((matrix @ whole - 1)[whole > 0] // whole[whole > 0]).min()
            if fewer >= value:
                value, witness = int(fewer) + 1, whole
        if at_most <= value + 1e-9:
            break

    evidence = partial(_named_vector, vector=witness, names=names)
    reason = f"the number of walks grows by a factor above {value - 1:,} with each step"
    reason += f", and {counted(value - 1, 'label')} cannot keep up"
    return Bound(value, "spectral", reason if value > 1 else TRIVIAL.reason, (), evidence)


def _named_vector(vector: Ints, names: Sequence[str]) -> dict[str, Any]:
    """The witness of a spectral bound: the vector's entries that are not 0, by state."""
    states = np.flatnonzero(vector).tolist()
    return {"bound_vector": {names[state]: int(vector[state]) for state in states}}


def _within_components(structure: Structure) -> csr_array:
    """Links between components change no eigenvalue, but make them ill-conditioned."""
    component = connected_components(structure.adjacency, connection="strong")[1]
    inside = component[structure.sources] == component[structure.targets]
    links = (structure.sources[inside], structure.targets[inside])
    return csr_array((np.ones(inside.sum()), links), shape=structure.adjacency.shape)


def _sweeps(matrix: csr_array, budget: Budget) -> Iterator[tuple[Floats, float]]:
    """Power iteration. Each vector comes with its largest growth, which the radius cannot pass."""
    vector, matrix = np.ones(matrix.shape[0]), matrix.astype(float)
    for _ in range(max(1, min(100, int(_SWEEP_WORK / 20 / (matrix.nnz + len(vector)))))):
        budget.check()
        for _ in range(20):
            vector += matrix @ vector
            vector /= vector.max()
        counts = vector > 1e-100
        yield vector, float(((matrix @ vector)[counts] / vector[counts]).max())
