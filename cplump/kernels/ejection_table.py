"""The graph and the table of the search under information preservation.

Two states form a *reached pair* if two equally labelled walks from one state can end in them. A
labelling preserves information if no reached pair has a successor in common, since the two walks
would rejoin there. The table holds a partial labelling with all its reached pairs. A state that is
not placed *waits*, and counts as a block of its own.

`reached_pairs` keeps the table up to date. The kernels that work on it are `place_and_eject`, for
fewer blocks, and `anneal_preserving`, for a lower entropy.
"""

from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.kernels.tables import NUM_COUNTERS, RANDOM, Int32s, Int64s
from cplump.structure import Structure

# The work counter of a kernel on this table advances by about this much in a second.
WORK_PER_SECOND = 2.5e8

# Indices into `counters`, after those of `tables`. Each is the length of a list.
NUM_NEW = NUM_COUNTERS
NUM_DOOMED = NUM_COUNTERS + 1
NUM_WAITING = NUM_COUNTERS + 2
NUM_LOGGED = NUM_COUNTERS + 3

# The columns of `new_pairs`. `cut_pairs` has the first two, and so has `journal`.
ONE = 0
OTHER = 1
LIGHTEST = 2  # the lightest state on the pair's two walks, since they left the state being placed
WAS_CUT = 2  # in `journal`: 1 if the pair was removed, and 0 if it was added

# The rows of `marks`.
STATE_MARK = 0
BLOCK_MARK = 1
DOOMED_MARK = 2

# These bound the memory. A placement that needs more room is treated as if its walks rejoined.
_MOST_PARTNERS = 128  # of one state
_MOST_PARTNERS_IN_ALL = 16_000_000
_MOST_NEW_PAIRS = 4096  # of one placement


class EjectionGraph(NamedTuple):
    """The transitions in both directions, and each state's group."""

    out_start: Int32s
    successors: Int32s
    in_start: Int32s
    predecessors: Int32s
    group: Int32s


class EjectionTable(NamedTuple):
    """A valid partial labelling, with its reached pairs."""

    label: Int32s  # for each state, its block, or -1 if it waits
    block_group: Int32s  # for each block, its group, or -1 if it is dissolved
    partners: Int32s  # a row for each state, with the states that form a reached pair with it
    num_partners: Int32s
    waiting: Int32s  # the states that wait
    weight: Floats  # for each state, the cost of ejecting it
    left_block: Int32s  # for each state, the block that it last left
    banned_until: Int64s  # for each state, the step when it may return there
    rent: float  # the cost of each new pair
    counters: Int64s
    journal: Int32s  # the changes to the pairs, as far as it has room; it may have no rows

    # Scratch space for a *trial*, which tries one state in one block.
    new_pairs: Int32s  # the pairs that the trial has added
    seeds: Int32s  # the states that would form a reached pair with the state, if it joined them
    first_seed: Int32s  # for each block, the start of a linked list of its seeds
    next_seed: Int32s
    first_target: Int32s  # for each block, the start of a linked list of one state's successors
    next_target: Int32s
    doomed: Int32s  # the states that the trial would eject
    cut_pairs: Int32s  # pairs that an ejection has removed, and whose sequels are yet to be checked
    marks: Int64s  # stamps


def graph_of(structure: Structure, weights: Floats | None = None) -> EjectionGraph:
    """Return the graph of a structure. Without groups, all states are in group 0.

    With `weights`, a state's heaviest successors come first, so a costly trial is given up sooner.
    """
    forward = structure.adjacency
    backward = structure.adjacency.T.tocsr()
    successors = forward.indices
    if weights is not None:
        sources = np.repeat(np.arange(structure.size), structure.out_degrees)
        successors = successors[np.lexsort((-weights[successors], sources))]

    groups = np.zeros(structure.size) if structure.groups is None else structure.groups
    return EjectionGraph(
        out_start=forward.indptr.astype(np.int32),
        successors=successors.astype(np.int32),
        in_start=backward.indptr.astype(np.int32),
        predecessors=backward.indices.astype(np.int32),
        group=groups.astype(np.int32),
    )


def empty_table(
    graph: EjectionGraph, labels: Ints, rent: float, seed: int, num_blocks: int = 0
) -> EjectionTable:
    """Return a table with the blocks of `labels`, or more, in which no state is placed yet."""
    size = len(labels)
    num_blocks = max(num_blocks, labels.max() + 1)
    most_partners = min(_MOST_PARTNERS, _MOST_PARTNERS_IN_ALL // size)

    counters = np.zeros(NUM_LOGGED + 1, dtype=np.int64)
    counters[RANDOM] = seed
    block_group = np.zeros(num_blocks, dtype=np.int32)
    block_group[labels] = graph.group

    return EjectionTable(
        label=np.full(size, -1, dtype=np.int32),
        block_group=block_group,
        partners=np.zeros((size, most_partners), dtype=np.int32),
        num_partners=np.zeros(size, dtype=np.int32),
        waiting=np.zeros(size, dtype=np.int32),
        weight=np.ones(size),
        left_block=np.zeros(size, dtype=np.int32),
        banned_until=np.zeros(size, dtype=np.int64),
        rent=rent,
        counters=counters,
        journal=np.zeros((0, 3), dtype=np.int32),
        new_pairs=np.zeros((_MOST_NEW_PAIRS, 3), dtype=np.int32),
        seeds=np.zeros(size, dtype=np.int32),
        first_seed=np.zeros(num_blocks, dtype=np.int32),
        next_seed=np.zeros(size, dtype=np.int32),
        first_target=np.zeros(num_blocks, dtype=np.int32),
        next_target=np.zeros(size, dtype=np.int32),
        doomed=np.zeros(size, dtype=np.int32),
        cut_pairs=np.zeros((_MOST_NEW_PAIRS, 2), dtype=np.int32),
        marks=np.zeros((3, size), dtype=np.int64),
    )
