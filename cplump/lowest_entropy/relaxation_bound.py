"""A lower bound on H(Y) from the chord model's linear relaxation, which CP-SAT is slow to solve.

A block is named by its heaviest state. A state that joins a block saves some entropy, and at most
what it would save beside all the heavier states that could be there too. The program maximises the
savings, where each state joins one block or opens its own, and an open block takes at most one
state of each conflict clique.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array, vstack

from cplump.base.arrays import Floats, entropy_of, entropy_terms
from cplump.base.duality import least_losses
from cplump.engine.strategy import Steps, Turn
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure import Structure

_REASON = "the chord model's linear relaxation shows it"
_MOST_STATES = 600
_MOST_ENTRIES = 3_000_000

# After so many steps, it gives up if repeating its latest gain would still leave it behind.
_TRIAL_STEPS = 20
_LATEST_STEPS = 10


def steps(turn: Turn[LowestEntropy]) -> Steps:
    """Prove rising bounds, while they are the best or may become so."""
    structure = turn.structure
    goal = turn.goal
    if structure.size > _MOST_STATES or structure.size * structure.cliques.nnz > _MOST_ENTRIES:
        return

    history = []
    for seconds, bits in relaxation_bounds(structure, goal.weights):
        leads = goal.prove(bits, "relaxation", _REASON)
        history.append(bits)
        if not leads and len(history) > _TRIAL_STEPS:
            latest_gain = bits - history[-_LATEST_STEPS]
            if bits + latest_gain < goal.bound():
                return
        yield seconds


def relaxation_bounds(structure: Structure, weights: Floats) -> Iterator[tuple[float, float]]:
    """Yield each step's seconds of work, and the bound on H(Y) so far."""
    size = structure.size
    order = np.argsort(-weights, kind="stable")
    masses = weights[order]

    # There is a variable for each *join* of a state to the block of a heavier one that it admits.
    may_join = np.tril(~structure.conflict_table(order), -1)
    states, blocks = np.nonzero(may_join)
    num_joins = len(states)
    others_at_most = (may_join @ (may_join * masses[:, None]))[states, blocks] + masses[blocks]
    apart = entropy_terms(masses[states]) + entropy_terms(others_at_most)
    savings = apart - entropy_terms(others_at_most + masses[states])
    joins_of_state = csr_array(
        (np.ones(num_joins), (states, np.arange(num_joins))), shape=(size, num_joins)
    )

    # There is a row for each clique and block. Each state counts as a clique too.
    cliques = vstack((structure.cliques[:, order], eye_array(size)), format="csr")
    clique_joins = (cliques @ joins_of_state).tocoo()
    keys = clique_joins.row.astype(np.int64) * size + blocks[clique_joins.col]
    row_keys, row_of = np.unique(keys, return_inverse=True)
    joins_of_row = csr_array(
        (clique_joins.data, (row_of, clique_joins.col)), shape=(len(row_keys), num_joins)
    )
    block_of_row = eye_array(size, format="csr")[row_keys % size]

    # After the joins come the variables that say whether each state opens a block.
    rows = block_array(
        [
            [joins_of_state, eye_array(size)],  # joins + opens <= 1
            [joins_of_row, -block_of_row],  # a clique's joins to a block <= that block opens
        ],
        format="csr",
    )
    limits = np.concatenate((np.ones(size), np.zeros(len(row_keys))))
    gains = np.concatenate((savings, np.zeros(size)))
    return least_losses(gains, rows, limits, entropy_of(weights))
