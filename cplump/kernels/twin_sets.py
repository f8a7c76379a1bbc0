"""Information preservation for the branch and bound, on sets of states that are bits of a word.

Two different states are *parted* if two walks from one state, whose labels are equal up to their
last step, end in them. They are *rejoining* if the same holds backwards in time. Two states that
are both may not share a block, since the walks would part, show equal labels and meet again.

An unplaced state counts as a block of its own. So both relations only grow as states are placed,
and they tell which blocks each unplaced state can no longer join. That is forward checking.

Only the first `MAX_STATES` states are followed. On a larger chain the test is a relaxation.
This module is plain Python, and is compiled with `branch_and_bound`.
"""

from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.kernels.exact import count_bits
from cplump.kernels.tables import Int64s
from cplump.structure import Structure
from cplump.structure.conflicts import overlaps

MAX_STATES = 62  # that fit into a word

# The kinds of set. The first two are also the two directions of time.
_PARTED = 0
_REJOINING = 1
_MATES = 2  # the other states of its block


class TwinSets(NamedTuple):
    """The sets of the states that are followed. Under another criterion there are no such."""

    neighbours: Int64s  # for each direction and state: its successors, or its predecessors
    sets: Int64s  # for each number of placed states, each kind of set and each state
    stack: Int64s  # scratch space: pairs of one block whose neighbours are yet to be looked at


def new_twin_sets(structure: Structure, states: Ints) -> TwinSets:
    """Return the sets for placing `states` in this order, with none of them placed yet."""
    states = states[:MAX_STATES]
    size = len(states)
    successors = structure.adjacency[states]
    predecessors = structure.adjacency[:, states].T.tocsr()
    transitions = successors[:, states].toarray() > 0
    differ = ~np.eye(size, dtype=bool)

    sets = np.zeros((size + 1, _MATES + 1, size), dtype=np.int64)
    sets[0, _PARTED] = _as_words(overlaps(predecessors) & differ)
    sets[0, _REJOINING] = _as_words(overlaps(successors) & differ)
    return TwinSets(
        neighbours=np.stack((_as_words(transitions), _as_words(transitions.T))),
        sets=sets,
        stack=np.zeros((size * size // 2, 2), dtype=np.int64),
    )


def _as_words(table: Bools) -> Int64s:
    return table.astype(np.int64) @ (1 << np.arange(len(table), dtype=np.int64))


def lowest_member(word: int) -> int:
    """Return the position of the lowest bit that is set."""
    return count_bits((word & -word) - 1)


def kept_apart(twins: TwinSets, depth: int, state: int) -> int:
    """Return the set of states that may not share a block with `state`, with `depth` placed."""
    size = len(twins.sets) - 1
    if state >= size:
        return 0
    return twins.sets[depth, _PARTED, state] & twins.sets[depth, _REJOINING, state]


def place_twin(twins: TwinSets, label: Int64s, state: int) -> bool:
    """Work out the sets once the next state has its label. Returns False if two walks rejoin."""
    sets = twins.sets
    size = len(sets) - 1
    if state >= size:
        return True

    for kind in range(_MATES + 1):
        for other in range(size):
            sets[state + 1, kind, other] = sets[state, kind, other]

    for other in range(state):
        if label[other] == label[state]:
            sets[state + 1, _MATES, other] |= 1 << state
            sets[state + 1, _MATES, state] |= 1 << other

    return _follow_pairs(twins, state, _PARTED) and _follow_pairs(twins, state, _REJOINING)


def _follow_pairs(twins: TwinSets, state: int, direction: int) -> bool:
    """Follow, in one direction, the walks that can now go on through `state` and a mate of it.

    Returns False as soon as they reach a pair of mates that the other direction reaches too.
    """
    sets = twins.sets
    stack = twins.stack
    depth = state + 1

    height = 0
    mates = sets[depth, _MATES, state] & sets[depth, direction, state]
    while mates:
        stack[height, 0] = state
        stack[height, 1] = lowest_member(mates)
        height += 1
        mates &= mates - 1

    while height:
        height -= 1
        one = stack[height, 0]
        other = stack[height, 1]
        if kept_apart(twins, depth, one) >> other & 1:
            return False

        # Each neighbour of the one is now related to each neighbour of the other.
        seconds = twins.neighbours[direction, other]
        firsts = twins.neighbours[direction, one]
        while firsts:
            first = lowest_member(firsts)
            firsts &= firsts - 1
            fresh = seconds & ~sets[depth, direction, first]
            sets[depth, direction, first] |= fresh
            while fresh:
                second = lowest_member(fresh)
                fresh &= fresh - 1
                sets[depth, direction, second] |= 1 << first
                if sets[depth, _MATES, first] >> second & 1:
                    stack[height, 0] = first
                    stack[height, 1] = second
                    height += 1
    return True
