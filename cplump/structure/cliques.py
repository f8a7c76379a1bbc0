"""Lower bounds from cliques, which are sets of states that all conflict with each other."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints
from cplump.base.wording import counted, listed, quoted
from cplump.criterion import Fact
from cplump.structure import Structure
from cplump.structure.bound import Bound

TRIVIAL = Bound(value=1, kind="degree", reason="every partition has a block")

_FULL_ROWS_TRIED = 50
_CORE_STATES = 1500  # those with most conflicts, among which a clique is searched for
_MOST_STATES_TO_SWEEP = 20_000  # one bit for each pair of them is 50 MB
_SEARCHED_GROUPS = 20

# The local search.
_STEPS_PER_STATE = 8
_MOST_STEPS = 4000
_STEPS_BETWEEN_KICKS = 200
_RESTING_STEPS = 7


def evident_bounds(structure: Structure, names: Sequence[str]) -> list[Bound]:
    """Return those bounds that cost next to nothing and hold under the criterion."""
    criterion = structure.criterion
    bounds: list[Bound | None] = []
    if criterion.has(Fact.SIBLINGS_CONFLICT):
        bounds.append(degree_bound(structure, names))
    if criterion.has(Fact.CYCLES_CONFLICT):
        bounds.append(self_loop_bound(structure, names))
    if criterion.has(Fact.NAMED_BY_PAIR):
        bounds.append(full_row_bound(structure, names))
    if structure.groups is not None:
        bounds.append(group_bound(structure, names))
    return [bound for bound in bounds if bound is not None] or [TRIVIAL]


def degree_bound(structure: Structure, names: Sequence[str]) -> Bound:
    """Return the largest out-degree as a bound, since one state's successors all conflict."""
    state = int(structure.out_degrees.argmax())
    degree = int(structure.out_degrees[state])
    if degree <= 1:
        return TRIVIAL

    if degree == structure.size:
        reach = f"reaches all {degree:,} states"
    else:
        reach = f"has {counted(degree, 'successor')}"
    reason = f"state {quoted(names[state])} {reach}, and no two of them can share a block"
    return Bound(value=degree, kind="degree", reason=reason, witness=(names[state],))


def full_row_bound(structure: Structure, names: Sequence[str]) -> Bound | None:
    """Return one more than the largest out-degree, if that many blocks fail at once under SFS(2).

    With so few blocks a busiest state has a successor in every block, its own included, and its
    block can enter nothing else. So that successor may lead only where the state itself does.
    """
    degree = int(structure.out_degrees.max())
    if degree == 0:
        return None

    adjacency = structure.adjacency
    for state in np.flatnonzero(structure.out_degrees == degree)[:_FULL_ROWS_TRIED]:
        successors = adjacency[[state]].indices
        elsewhere = np.ones(structure.size)
        elsewhere[successors] = 0

        each_leads_elsewhere = (adjacency[successors] @ elsewhere).all()
        if each_leads_elsewhere:
            reason = (
                f"state {quoted(names[state])} has {counted(degree, 'successor')}; with only that "
                "many blocks one of them would share its block, and each has a successor of its "
                f"own, which would make {degree + 1:,} for that block"
            )
            return Bound(value=degree + 1, kind="full-row", reason=reason, witness=(names[state],))
    return None


def self_loop_bound(structure: Structure, names: Sequence[str]) -> Bound | None:
    """Return the number of states with a self-loop as a bound, if there are two or more."""
    looping = tuple(names[state] for state in structure.self_loops)
    count = len(looping)
    if count <= 1:
        return None

    subject = "every state has" if count == structure.size else f"{count:,} states have"
    reason = f"{subject} a self-loop, and two states with self-loops cannot share a block"
    return Bound(value=count, kind="self-loops", reason=reason, witness=looping)


def clique_bound(clique: Ints, names: Sequence[str]) -> Bound:
    """Return the size of a clique as a bound."""
    members = tuple(names[state] for state in sorted(clique))
    if len(members) > 1:
        reason = f"these {len(members):,} states all conflict with each other: {listed(members)}"
    else:
        reason = "no two states conflict"
    return Bound(value=len(members), kind="clique", reason=reason, witness=members)


def group_bound(structure: Structure, names: Sequence[str]) -> Bound:
    """Return the bound that each group needs blocks of its own, for a clique within it."""
    assert structure.groups is not None
    num_groups = int(structure.groups.max()) + 1
    members = tuple(names[state] for state in evident_clique(structure))

    reason = groups_in_words(structure)
    if len(members) > num_groups:
        reason += f", and no two of these {len(members):,} states can share one: {listed(members)}"
    return Bound(value=len(members), kind="groups", reason=reason, witness=members)


def groups_in_words(structure: Structure) -> str:
    """Say why there are at least as many blocks as groups."""
    assert structure.groups is not None
    if not structure.has_own_groups:
        return "the boundary needs a block of its own"

    num_groups = int(structure.groups.max()) + 1
    if num_groups == 1:
        return "the one group needs a block"
    return f"each of the {counted(num_groups, 'group')} needs a block of its own"


def evident_clique(structure: Structure) -> Ints:
    """Return the largest of `structure.cliques`. With groups, join the largest within each."""
    size = structure.size
    groups = np.zeros(size, dtype=np.int64) if structure.groups is None else structure.groups

    # List the members of all cliques. Each state is also a clique by itself.
    entries = structure.cliques.tocoo()
    cliques = np.concatenate((entries.row, structure.cliques.shape[0] + np.arange(size)))
    states = np.concatenate((entries.col, np.arange(size)))

    # A part is what one clique has in one group.
    keys = cliques * size + groups[states]
    parts, part_of, part_sizes = np.unique(keys, return_inverse=True, return_counts=True)
    largest_first = np.argsort(-part_sizes, kind="stable")
    _, first_of_each_group = np.unique(parts[largest_first] % size, return_index=True)
    return states[np.isin(part_of, largest_first[first_of_each_group])]


def find_clique(structure: Structure) -> Ints:
    """Return a large clique, by a fixed amount of search among the states with most conflicts."""
    if structure.groups is not None:
        return _find_clique_in_each_group(structure, structure.groups)

    start = evident_clique(structure)
    is_dense = structure.is_dense and structure.criterion.has(Fact.SIBLINGS_CONFLICT)
    if is_dense and _CORE_STATES < structure.size <= _MOST_STATES_TO_SWEEP:
        start = max(start, _sweep_for_clique(structure), key=len)
    if len(start) >= min(structure.size, _CORE_STATES):
        return start

    load = structure.conflict_load.astype(float)
    load[start] = np.inf  # so that the core begins with the start
    core = np.argsort(-load, kind="stable")[:_CORE_STATES]
    return core[_grow(compatible=~structure.conflict_table(core), start_size=len(start))]


def _find_clique_in_each_group(structure: Structure, groups: Ints) -> Ints:
    """States of different groups conflict, so the groups' cliques form one clique together."""
    clique = evident_clique(structure)
    for states, sub_graph in islice(structure.each_group(), _SEARCHED_GROUPS):
        in_other_groups = clique[groups[clique] != groups[states[0]]]
        clique = np.concatenate((in_other_groups, states[find_clique(sub_graph)]))
    return clique


def _sweep_for_clique(structure: Structure) -> Ints:
    """Take each state that shares a predecessor with all taken before. On dense chains, most do."""
    # Sets of states are rows of bits, eight to a byte.
    num_bytes = (structure.size + 7) // 8
    successors = np.zeros((structure.size, num_bytes), dtype=np.uint8)
    bits = (1 << (structure.targets % 8)).astype(np.uint8)
    np.bitwise_or.at(successors, (structure.sources, structure.targets // 8), bits)

    entering = structure.adjacency.T.tocsr()
    candidates = np.full(num_bytes, 0xFF, dtype=np.uint8)
    clique = []
    for state in np.argsort(-structure.in_degrees, kind="stable").tolist():
        is_candidate = (candidates[state // 8] >> (state % 8)) & 1
        if is_candidate:
            clique.append(state)
            predecessors = entering.indices[entering.indptr[state] : entering.indptr[state + 1]]
            candidates &= np.bitwise_or.reduce(successors[predecessors], axis=0)
    return np.array(clique)


def heavy_clique(structure: Structure, weights: Floats) -> Ints:
    """Return the heaviest state, and each further one that conflicts with all taken so far."""
    states = np.argsort(-weights, kind="stable")[:_CORE_STATES]
    conflicts = structure.conflict_table(states)

    inside = np.ones(len(states), dtype=bool)
    for position in range(len(states)):
        if inside[position]:
            inside[position + 1 :] &= conflicts[position, position + 1 :]
    return states[inside]


def _grow(compatible: Bools, start_size: int) -> Ints:
    """Return the largest clique that a tabu search meets, starting from the first states.

    A step brings in the state that is compatible with the fewest members, and those leave. They
    may not force their way back for a few steps. Now and then a random state comes in instead.
    """
    size = len(compatible)
    random = np.random.default_rng(0)
    inside = np.arange(size) < start_size
    obstacles = compatible[inside].sum(axis=0)  # the members that would leave for each state
    resting_until = np.zeros(size, dtype=np.int64)
    best = inside.copy()

    for step in range(min(_MOST_STEPS, _STEPS_PER_STATE * size)):
        price = obstacles + random.random(size)
        is_resting = (resting_until > step) & (obstacles > 0)
        price[inside | is_resting] = np.inf

        is_kick = (step + 1) % _STEPS_BETWEEN_KICKS == 0
        state = random.integers(size) if is_kick else price.argmin()
        if inside[state]:
            continue

        leaving = inside & compatible[state]
        inside[leaving] = False
        inside[state] = True
        obstacles += compatible[state] - compatible[leaving].sum(axis=0)
        resting_until[leaving] = step + _RESTING_STEPS
        if inside.sum() > best.sum():
            best = inside.copy()
    return np.flatnonzero(best)
