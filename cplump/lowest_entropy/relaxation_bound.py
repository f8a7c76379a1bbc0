"""The linear relaxation at the root of the chord model, which CP-SAT is slow to solve.

A block is named by its heaviest state. A state that joins it saves at most what it would beside
all the heavier states that it admits, and a block takes at most one state of a conflict clique.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array, vstack

from cplump.base.arrays import Floats, entropy_of, entropy_terms
from cplump.base.duality import least_losses
from cplump.engine.strategy import Steps, Turn
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure import Structure

_MOST_STATES = 600
_MOST_ENTRIES = 3_000_000


def steps(turn: Turn[LowestEntropy]) -> Steps:
    structure, goal, bounds = turn.structure, turn.goal, list[float]()
    if structure.size <= _MOST_STATES and structure.size * structure.cliques.nnz <= _MOST_ENTRIES:
        for seconds, bits in relaxation_bounds(structure, goal.weights):
            leads = goal.prove(bits, "relaxation", "the chord model's linear relaxation shows it")
            bounds.append(bits)
            if not leads and len(bounds) > 20 and 2 * bits - bounds[-10] < goal.standing()[1]:
                return
            yield seconds


def relaxation_bounds(structure: Structure, weights: Floats) -> Iterator[tuple[float, float]]:
    """The variables say which block each state joins, and then which states open a block."""
    order, size = np.argsort(-weights, kind="stable"), structure.size
    admits, masses = np.tril(~structure.conflict_table(order), -1), weights[order]
    states, blocks = np.nonzero(admits)
    beside = (admits @ (admits * masses[:, None]))[states, blocks] + masses[blocks]
    alone = entropy_terms(masses[states])
    gains = alone + entropy_terms(beside) - entropy_terms(beside + masses[states])
    joins = csr_array((np.ones(len(states)), (states, np.arange(len(states)))), (size, len(states)))
    members = (vstack((structure.cliques[:, order], eye_array(size)), "csr") @ joins).tocoo()
    cells, cell_of = np.unique(
        members.row.astype(np.int64) * size + blocks[members.col], return_inverse=True
    )
    taken = csr_array((members.data, (cell_of, members.col)), (len(cells), len(states)))
    rows = block_array(
        [[joins, eye_array(size)], [taken, -eye_array(size, format="csr")[cells % size]]],
        format="csr",
    )
    limits = np.pad(np.ones(size), (0, len(cells)))
    return least_losses(np.pad(gains, (0, size)), rows, limits, entropy_of(weights))
