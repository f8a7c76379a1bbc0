"""The lower bound from counting block pairs.

Under SFS(2) a block pair names one state, so each block that enters a state uses up one of the M²
pairs. Predecessors that all conflict lie in different blocks, so a state *needs* as many pairs as
such a clique has members. Under SFS(k) the same holds for each walk of k - 1 states, and the M^k
sequences of k labels.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from cplump.base.arrays import Bools, Ints, grouped, starts_of
from cplump.base.budget import Budget
from cplump.base.wording import counted
from cplump.structure import Structure
from cplump.structure.bound import Bound
from cplump.structure.cliques import TRIVIAL

_MOST_PREDECESSORS_FOR_EXACT_CLIQUE = 14
_MOST_PREDECESSORS_TRIED = 200  # by the greedy search
_MOST_WALKS_COUNTED = 1 << 40  # from one state; their sum must fit 64 bits
_PAIRS_PER_BATCH = 400_000


def predecessor_cliques(structure: Structure, budget: Budget) -> Bools:
    """Find a clique among each state's predecessors, and mark the transitions from its members.

    If the budget ends first, the remaining states get a clique of one.
    """
    by_target = np.argsort(structure.targets, kind="stable")
    sources = structure.sources[by_target]
    degrees = structure.in_degrees
    starts = starts_of(structure.targets, structure.size)[:-1]

    marked = np.zeros(len(sources), dtype=bool)
    marked[starts[degrees > 0]] = True

    # States of the same in-degree are treated together, as the rows of one table.
    for degree in np.unique(degrees[degrees > 1]).tolist():
        links = starts[degrees == degree, None] + np.arange(degree)
        is_exact = degree <= _MOST_PREDECESSORS_FOR_EXACT_CLIQUE
        find_cliques = _largest_cliques if is_exact else _greedy_cliques

        batch_size = max(1, _PAIRS_PER_BATCH // degree**2)
        for first in range(0, len(links), batch_size):
            if budget.ended:
                break
            batch = links[first : first + batch_size]
            marked[batch] = find_cliques(structure, sources[batch])

    from_cliques = np.empty_like(marked)
    from_cliques[by_target] = marked
    return from_cliques


def _largest_cliques(structure: Structure, rows: Ints) -> Bools:
    """Mark a largest clique in each row of states."""
    size = rows.shape[1]
    ones, others = np.triu_indices(size, 1)
    conflicts = structure.conflicts(rows[:, ones].ravel(), rows[:, others].ravel())

    # Many rows have the same pattern of conflicts, so each pattern is solved once.
    packed = np.packbits(conflicts.reshape(len(rows), -1), axis=1, bitorder="little")
    patterns, pattern_of = np.unique(packed.view(f"V{packed.shape[1]}"), return_inverse=True)
    cliques = [_largest_clique(size, int.from_bytes(bytes(row), "little")) for row in patterns]

    bit_sets = np.array(cliques)[pattern_of.ravel(), None]
    return ((bit_sets >> np.arange(size)) & 1) > 0


def _greedy_cliques(structure: Structure, rows: Ints) -> Bools:
    """Mark a clique in each row of states, trying those with most conflicts first."""
    marked = np.zeros(rows.shape, dtype=bool)
    for states, marks in zip(rows, marked, strict=True):
        by_load = np.argsort(-structure.conflict_load[states], kind="stable")
        clique: list[int] = []
        for position in by_load[:_MOST_PREDECESSORS_TRIED]:
            state = int(states[position])
            if all(structure.conflict(state, member) for member in clique):
                clique.append(state)
                marks[position] = True
    return marked


def pairs_needed(structure: Structure, from_cliques: Bools) -> Ints:
    """Return how many block pairs each state needs, given the marks of `predecessor_cliques`."""
    return np.bincount(structure.targets[from_cliques], minlength=structure.size)


def counting_bound(structure: Structure, from_cliques: Bools, names: Sequence[str]) -> Bound:
    """Return the fewest blocks whose label sequences meet all needs.

    The sequences that one walk needs differ only in their first label, and there are only M that
    end alike. Large needs cannot fill those M exactly. So the needs are also counted in whole
    *portions*, of which M sequences hold only M // portion.
    """
    order = structure.criterion.order
    needs = pairs_needed(structure, from_cliques)
    walks = np.minimum(structure.walks_from(order - 1), _MOST_WALKS_COUNTED).astype(np.int64)
    walks_by_need = {need: int(walks[needs == need].sum()) for need in np.unique(needs).tolist()}

    blocks = 1
    reason = TRIVIAL.reason
    for portion in sorted({1, *walks_by_need} - {0}):
        portions = sum(need // portion * count for need, count in walks_by_need.items())
        if _room(blocks, order, portion) >= portions:
            continue

        while _room(blocks, order, portion) < portions:
            blocks += 1
        reason = _shortage_in_words(blocks - 1, order, portion, portions)

    evidence = partial(
        _named_cliques,
        sources=structure.sources[from_cliques],
        targets=structure.targets[from_cliques],
        names=names,
    )
    return Bound(value=blocks, kind="counting", reason=reason, evidence=evidence)


def _room(blocks: int, order: int, portion: int) -> int:
    """Return how many portions of this size the sequences of `order` labels hold."""
    return blocks ** (order - 1) * (blocks // portion)


def _shortage_in_words(blocks: int, order: int, portion: int, portions: int) -> str:
    sequences = "block pairs" if order == 2 else f"sequences of {order} labels"
    room = _room(blocks, order, portion)
    if portion > 1:
        return (
            f"the states need {portions:,} sets of {portion} {sequences} that end alike, "
            f"and {blocks:,} blocks hold only {room:,} such sets"
        )

    verb = "is" if room == 1 else "are"
    return (
        f"the states need {portions:,} {sequences} to be entered by, and with "
        f"{counted(blocks, 'block')} there {verb} only {room:,}"
    )


def _named_cliques(sources: Ints, targets: Ints, names: Sequence[str]) -> dict[str, Any]:
    """Return the witness of a counting bound: for each state, a clique of its predecessors."""
    source_names = np.array(names, dtype=object)[sources]
    cliques = zip(names, grouped(targets, source_names, len(names)), strict=True)
    return {"bound_cliques": {state: clique for state, clique in cliques if len(clique) > 1}}


def blocks_for_pairs(pairs: int) -> int:
    """Return the fewest blocks that have this many ordered pairs."""
    return math.isqrt(max(pairs - 1, 0)) + 1


def _largest_clique(size: int, conflicts: int) -> int:
    """Return a largest clique among `size` states, as a bit set.

    `conflicts` has a bit for each pair of states, in the order of `itertools.combinations`.
    """
    later_neighbours = []
    for state in range(size):
        later_states = size - state - 1
        own_bits = conflicts & ((1 << later_states) - 1)
        later_neighbours.append(own_bits << (state + 1))
        conflicts >>= later_states

    def largest_among(candidates: int) -> int:
        best = 0
        while candidates.bit_count() > best.bit_count():
            first = candidates & -candidates  # the lowest bit
            candidates ^= first
            neighbours = candidates & later_neighbours[first.bit_length() - 1]
            best = max(best, first | largest_among(neighbours), key=int.bit_count)
        return best

    return largest_among((1 << size) - 1)
