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

_MOST_STATES_FOR_EIGENVALUES = 300

# The power iteration works in rounds, of which a large graph gets fewer.
_STEPS_PER_ROUND = 20
_MOST_ROUNDS = 100
_MOST_ENTRIES_READ = 3e8
_NEGLIGIBLE = 1e-100  # of the vector's largest entry


def period(structure: Structure) -> int:
    """Return the period of a strongly connected graph."""
    depth = dijkstra(structure.adjacency, indices=0, unweighted=True).astype(np.int64)
    return int(np.gcd.reduce(depth[structure.sources] + 1 - depth[structure.targets]))


def spectral_radius(structure: Structure, budget: Budget | None = None) -> float:
    """Return the adjacency matrix's spectral radius, or on a large graph a close lower bound."""
    matrix = _within_components(structure)
    if structure.size <= _MOST_STATES_FOR_EIGENVALUES:
        return float(np.abs(np.linalg.eigvals(matrix.toarray())).max())

    at_least = 0.0
    for vector, at_most in _power_iteration(matrix, budget or Budget()):
        # By Collatz and Wielandt, any non-negative vector's smallest growth is a lower bound.
        # Small entries converge last, so the vector is also tried without them.
        for floor in (1e-3, 1e-9, _NEGLIGIBLE):
            is_kept = vector > floor
            kept = np.where(is_kept, vector, 0.0)
            growth = (matrix @ kept)[is_kept] / kept[is_kept]
            at_least = max(at_least, float(growth.min()))
        if at_most - at_least < 1e-10:
            break
    return at_least


def spectral_bound(structure: Structure, names: Sequence[str], budget: Budget) -> Bound:
    """Return the bound that M labels must keep up with the growth of the walks.

    Its witness is a vector x with A x > (M - 1) x wherever x > 0. That is checked in whole numbers,
    because the spectral radius can itself be whole.
    """
    matrix = _within_components(structure).astype(np.int64)
    blocks = 1
    witness = np.zeros(0, dtype=np.int64)
    for vector, at_most in _power_iteration(matrix, budget):
        for scale in (10**3, 10**6, 10**12):
            whole = (vector * scale).astype(np.int64)
            is_positive = whole > 0
            too_few = int(((matrix @ whole - 1)[is_positive] // whole[is_positive]).min())
            if too_few >= blocks:
                blocks = too_few + 1
                witness = whole
        if at_most <= blocks + 1e-9:
            break

    if blocks == 1:
        reason = TRIVIAL.reason
    else:
        reason = (
            f"the number of walks grows by a factor above {blocks - 1:,} with each step, "
            f"and {counted(blocks - 1, 'label')} cannot keep up"
        )
    evidence = partial(_named_vector, vector=witness, names=names)
    return Bound(value=blocks, kind="spectral", reason=reason, evidence=evidence)


def _named_vector(vector: Ints, names: Sequence[str]) -> dict[str, Any]:
    """Return the witness of a spectral bound: the vector's entries that are not 0, by state."""
    states = np.flatnonzero(vector).tolist()
    return {"bound_vector": {names[state]: int(vector[state]) for state in states}}


def _within_components(structure: Structure) -> csr_array:
    """Return the adjacency matrix without the transitions between strong components.

    Those change no eigenvalue, but make the eigenvalues ill-conditioned.
    """
    _, component = connected_components(structure.adjacency, connection="strong")
    inside = component[structure.sources] == component[structure.targets]
    links = (structure.sources[inside], structure.targets[inside])
    return csr_array((np.ones(inside.sum()), links), shape=structure.adjacency.shape)


def _power_iteration(matrix: csr_array, budget: Budget) -> Iterator[tuple[Floats, float]]:
    """Yield the vector after each round, with its largest growth, which the radius cannot pass."""
    matrix = matrix.astype(float)
    vector = np.ones(matrix.shape[0])
    affordable_rounds = int(_MOST_ENTRIES_READ / _STEPS_PER_ROUND / (matrix.nnz + len(vector)))

    for _ in range(max(1, min(_MOST_ROUNDS, affordable_rounds))):
        budget.check()
        for _ in range(_STEPS_PER_ROUND):
            vector += matrix @ vector  # with A + I, a periodic graph converges too
            vector /= vector.max()

        matters = vector > _NEGLIGIBLE
        growth = (matrix @ vector)[matters] / vector[matters]
        yield vector, float(growth.max())
