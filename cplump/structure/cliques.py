"""Bounds from sets of states that all conflict with each other."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints
from cplump.base.wording import counted, listed, quoted
from cplump.criterion import Fact
from cplump.structure import Structure
from cplump.structure.bound import Bound

_BUSIEST_STATES = 50
_CORE_STATES = 1500
_DENSE_STATES = 20_000  # one bit for each pair of them is 50 MB
_SEARCHED_GROUPS = 20
_SWAPS_PER_STATE = 8
_MAX_SWAPS = 4000
TRIVIAL = Bound(1, "degree", "every partition has a block")


def evident_bounds(structure: Structure, names: Sequence[str]) -> list[Bound]:
    """Those that cost next to nothing, as far as the criterion has the fact that each needs."""
    rows = (
        (degree_bound, Fact.SIBLINGS_CONFLICT),
        (self_loop_bound, Fact.CYCLES_CONFLICT),
        (full_row_bound, Fact.NAMED_BY_PAIR),
    )
    bounds = (find(structure, names) for find, needs in rows if structure.criterion.has(needs))
    by_groups = [] if structure.groups is None else [group_bound(structure, names)]
    return [*filter(None, bounds), *by_groups] or [TRIVIAL]


def degree_bound(structure: Structure, names: Sequence[str]) -> Bound:
    state = int(structure.out_degrees.argmax())
    degree = int(structure.out_degrees[state])
    if degree <= 1:
        return TRIVIAL
    count = counted(degree, "successor")
    reach = f"reaches all {degree:,} states" if degree == structure.size else f"has {count}"
    reason = f"state {quoted(names[state])} {reach}, and no two of them can share a block"
    return Bound(degree, "degree", reason, (names[state],))


def full_row_bound(structure: Structure, names: Sequence[str]) -> Bound | None:
    """One more than the largest out-degree, if that many blocks fail at once. SFS(2) only.

    With so few blocks a busiest state has a successor in every block, its own included, and its
    block can enter nothing else. So that successor may lead only where the state itself does.
    """
    degree, adjacency = int(structure.out_degrees.max()), structure.adjacency
    for state in (
        np.flatnonzero(structure.out_degrees == degree)[:_BUSIEST_STATES] if degree else ()
    ):
        successors = adjacency[[state]].indices
        elsewhere = np.ones(structure.size)
        elsewhere[successors] = 0
        if (adjacency[successors] @ elsewhere).all():
            reason = (
                f"state {quoted(names[state])} has {counted(degree, 'successor')}; with only that "
                "many blocks one of them would share its block, and each has a successor of its "
                f"own, which would make {degree + 1:,} for that block"
            )
            return Bound(degree + 1, "full-row", reason, (names[state],))
    return None


def self_loop_bound(structure: Structure, names: Sequence[str]) -> Bound | None:
    looping = tuple(names[state] for state in structure.self_loops)
    count = len(looping)
    which = "every state has" if count == structure.size else f"{count:,} states have"
    reason = f"{which} a self-loop, and two states with self-loops cannot share a block"
    return Bound(count, "self-loops", reason, looping) if count > 1 else None


def clique_bound(clique: Ints, names: Sequence[str]) -> Bound:
    members = tuple(names[state] for state in sorted(clique))
    reason = f"these {len(members):,} states all conflict with each other: {listed(members)}"
    return Bound(
        len(members), "clique", reason if members[1:] else "no two states conflict", members
    )


def group_bound(structure: Structure, names: Sequence[str]) -> Bound:
    members, groups = tuple(names[state] for state in evident_clique(structure)), structure.groups
    assert groups is not None
    reason = f"each of the {counted(int(groups.max()) + 1, 'group')} needs blocks of its own"
    if len(members) > groups.max() + 1:
        reason += ", one for each of some states that all conflict"
    return Bound(len(members), "groups", reason, members)


def evident_clique(structure: Structure) -> Ints:
    """The largest set of successors, or of states with self-loops; in each group, if any."""
    size, entries = structure.size, structure.cliques.tocoo()
    groups = np.zeros(size, dtype=np.int64) if structure.groups is None else structure.groups
    # Each state is also a clique by itself.
    rows = np.concatenate((entries.row, structure.cliques.shape[0] + np.arange(size)))
    states = np.concatenate((entries.col, np.arange(size)))
    parts, part_of, sizes = np.unique(
        rows * size + groups[states], return_inverse=True, return_counts=True
    )
    by_size = np.argsort(-sizes, kind="stable")
    largest = by_size[np.unique(parts[by_size] % size, return_index=True)[1]]
    return states[np.isin(part_of, largest)]


def find_clique(structure: Structure) -> Ints:
    """A large clique, by a fixed amount of local search among the states with most conflicts."""
    start = evident_clique(structure)
    if (groups := structure.groups) is not None:
        for states, part in islice(structure.each_group(), _SEARCHED_GROUPS):
            start = np.concatenate(
                (start[groups[start] != groups[states[0]]], states[find_clique(part)])
            )
        return start
    is_dense = structure.is_dense and structure.criterion.has(Fact.SIBLINGS_CONFLICT)
    if _CORE_STATES < structure.size <= _DENSE_STATES and is_dense:
        start = max(start, _sweep_for_clique(structure), key=len)
    if len(start) >= min(structure.size, _CORE_STATES):
        return start
    load = structure.conflict_load.astype(float)
    load[start] = np.inf
    core = np.argsort(-load, kind="stable")[:_CORE_STATES]
    return core[_grow(~structure.conflict_table(core), len(start))]


def _sweep_for_clique(structure: Structure) -> Ints:
    """Take each state that shares a predecessor with all before it. On dense chains, most do."""
    successors = np.zeros((structure.size, (structure.size + 7) // 8), dtype=np.uint8)
    bits = (1 << structure.targets % 8).astype(np.uint8)
    np.bitwise_or.at(successors, (structure.sources, structure.targets // 8), bits)
    entering, clique = structure.adjacency.T.tocsr(), []
    candidates = np.full(successors.shape[1], 255, dtype=np.uint8)
    for state in np.argsort(-structure.in_degrees, kind="stable").tolist():
        if candidates[state // 8] >> state % 8 & 1:
            clique.append(state)
            sources = entering.indices[entering.indptr[state] : entering.indptr[state + 1]]
            candidates &= np.bitwise_or.reduce(successors[sources], axis=0)
    return np.array(clique)


def heavy_clique(structure: Structure, weights: Floats) -> Ints:
    """The heaviest state, and each further one that conflicts with all taken so far."""
    states = np.argsort(-weights, kind="stable")[:_CORE_STATES]
    conflicts, inside = structure.conflict_table(states), np.ones(len(states), dtype=bool)
    for position in range(len(states)):
        if inside[position]:
            inside[position + 1 :] &= conflicts[position, position + 1 :]
    return states[inside]


def _grow(compatible: Bools, start: int) -> Ints:
    """Add a state that conflicts with all members, else swap one in; swapped-out states rest."""
    size = len(compatible)
    random = np.random.default_rng(0)
    inside = np.arange(size) < start
    obstacles = compatible[inside].sum(axis=0)
    resting_until = np.zeros(size, dtype=np.int64)
    best = inside.copy()
    for step in range(min(_MAX_SWAPS, _SWAPS_PER_STATE * size)):
        rank = obstacles + random.random(size)
        rank[inside | ((resting_until > step) & (obstacles > 0))] = np.inf
        state = rank.argmin() if step % 200 < 199 else random.integers(size)
        if inside[state]:
            continue
        leaving = inside & compatible[state]
        inside ^= leaving
        inside[state] = True
        obstacles += compatible[state] - compatible[leaving].sum(axis=0)
        resting_until[leaving] = step + 7
        if inside.sum() > best.sum():
            best = inside.copy()
    return np.flatnonzero(best)
