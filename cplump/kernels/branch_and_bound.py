"""The kernel of the branch and bound on H(Y).

States are numbered by falling weight, and placed in that order. A node at depth d has placed the
first d states. Its children put the next state into each block that it may join, the heaviest
first, and then into a new block.

**The bound.** A block of mass p has the *term* -p log p, and H(Y) is the sum of what each state
adds to its block's term. A state adds less to a heavier block. So an unplaced state costs at least
what it would add to the heaviest block that it may still join, if all heavier states that may join
that block had done so too. This is worked out for a *window* of the next few states. The states
beyond it are taken to join the heaviest block of all.

**The tables.** A set of blocks is the bits of one word. `EntropyTree.sets` holds such a set for
each state and for each block, from which a few ORs give the blocks that a state may not join.
Every change to a set goes on a *trail*, and backtracking undoes it from there. The search keeps
its whole stack in the tables, so it can pause and go on. Under information preservation, the sets
of `twin_sets` bar further blocks.

This module is plain Python, and does not load Numba. `EXPLORE` interprets it or compiles it.
"""

from math import inf, log2
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Floats
from cplump.kernels.exact import ExactKernel
from cplump.kernels.tables import Int64s
from cplump.kernels.twin_sets import TwinSets, kept_apart, lowest_member, place_twin

MAX_BLOCKS = 62  # that fit into a word. A node with so many is not expanded

# Why `explore` has returned.
PAUSED = 0  # its work is used up
LEAF = 1  # it has found a node below the cutoff that it cannot expand
EXHAUSTED = 2  # no node is left

# Indices into `counters`.
DEPTH = 0  # of the present node
TRAIL_LENGTH = 1
WORK = 2
DEEPEST = 3  # the depth of the node in `deepest`
IS_NEW = 4  # whether the present node is yet to be bounded

# Indices into `values`.
LEAST_CUT = 0  # the least bound of any node that was not expanded
LEAF_BOUND = 1  # the bound of the node in `deepest`

# The columns of `link_start`: where each kind of a state's links begins, and where they end.
_PREDECESSORS = 0
_SUCCESSORS = 1
_LATER_CONFLICTS = 2
_END = 3

# The rows of `sets`. For each state:
_IN_CONFLICT = 0  # the blocks that hold a state in conflict with it
_ENTERS = 1  # the blocks that it enters
_ENTERED_BY = 2  # the blocks that enter it
# For each block:
_BLOCK_ENTERS = 3
_BLOCK_ENTERED_BY = 4

# The columns of `trail`.
_ROW = 0
_COLUMN = 1
_OLD_SET = 2

_NO_BLOCK = -1.0  # as the mass of a block that a state could join
_NO_SECOND_CHOICE = 9.0  # as a regret: more than any state can add
_ALREADY_OPENS = 99.0  # as a cost of opening: more than any other
_WORK_PER_TWIN = 10  # of placing a state, for each state that the twin sets follow
_LOG2_E = 1.4426950408889634


class EntropyTree(NamedTuple):
    """The problem, and the state of the search. The tree may hold only the heaviest states."""

    weights: Floats
    unplaced: Floats  # the mass from each state on, with that of the states beyond the tree
    conflicts: Bools
    link_start: Int64s  # a row for each state, of positions in `links`
    links: Int64s
    twins: TwinSets
    fewest_blocks: int
    most_blocks: int
    window: int
    num_states: int  # of the whole chain

    label: Int64s  # for each placed state
    deepest: Int64s  # the labels of the latest leaf, or else of the deepest node so far
    sets: Int64s
    trail: Int64s
    counters: Int64s
    values: Floats

    # For the node at each depth.
    masses: Floats  # of each of its blocks
    num_blocks: Int64s
    untried: Int64s  # the set of blocks that its next state has yet to try
    trail_mark: Int64s  # the length of the trail when it was reached

    # Scratch space for a node's bound.
    reach: Floats  # for each block, its mass with all the window's states so far that may join it
    best_block: Int64s  # for each state of the window; -1 for a block that is yet to open
    regrets: Floats  # for each of them, what its second-best block costs more than its best
    openings: Floats  # for each of them, what a block of its own costs more than its second best


def new_tree(
    weights: Floats,
    unplaced: Floats,
    conflicts: Bools,
    transitions: Bools,
    twins: TwinSets,
    sizes: tuple[int, int],
    window: int,
    num_states: int,
) -> EntropyTree:
    """Return a tree for the partitions with `sizes[0]` to `sizes[1]` blocks.

    `conflicts` and `transitions` are square tables. The latter may be all False, and then only the
    conflicts and `twins` are enforced. Call `restart` before each pass.
    """
    size = len(weights)
    by_kind = np.stack((transitions.T, transitions, np.triu(conflicts)), axis=1)
    links = np.nonzero(by_kind)[2]
    counts = by_kind.sum(axis=2)
    ends = np.cumsum(counts).reshape(counts.shape)
    link_start = np.column_stack((ends - counts, ends[:, -1]))

    fewest_blocks, most_blocks = sizes
    widest = max(size, window, MAX_BLOCKS + 2)
    return EntropyTree(
        weights=weights,
        unplaced=unplaced,
        conflicts=np.ascontiguousarray(conflicts),
        link_start=np.ascontiguousarray(link_start, dtype=np.int64),
        links=np.ascontiguousarray(links, dtype=np.int64),
        twins=twins,
        fewest_blocks=int(fewest_blocks),
        most_blocks=int(most_blocks),
        window=window,
        num_states=num_states,
        label=np.zeros(size, dtype=np.int64),
        deepest=np.zeros(size, dtype=np.int64),
        sets=np.zeros((_BLOCK_ENTERED_BY + 1, widest), dtype=np.int64),
        trail=np.zeros((3 * len(links) + 1, _OLD_SET + 1), dtype=np.int64),  # 3 sets for a link
        counters=np.zeros(IS_NEW + 1, dtype=np.int64),
        values=np.zeros(LEAF_BOUND + 1),
        masses=np.zeros((size + 1, MAX_BLOCKS + 2)),
        num_blocks=np.zeros(size + 1, dtype=np.int64),
        untried=np.zeros(size + 1, dtype=np.int64),
        trail_mark=np.zeros(size + 1, dtype=np.int64),
        reach=np.zeros(widest),
        best_block=np.zeros(widest, dtype=np.int64),
        regrets=np.zeros(widest),
        openings=np.zeros(widest),
    )


def restart(tree: EntropyTree) -> None:
    """Go back to the root, for a new pass."""
    tree.sets[:] = 0
    tree.counters[:] = 0
    tree.counters[IS_NEW] = 1
    tree.values[LEAST_CUT] = inf


def _term(mass: float) -> float:
    return -mass * log2(max(mass, 1e-300))


def _added(mass: float, weight: float) -> float:
    """Return a lower bound on what `weight` adds to the term of a block of this `mass`.

    The term's slope is convex, so its mean is at least its value at the midpoint.
    """
    return -weight * (log2(max(mass + weight / 2, 1e-300)) + _LOG2_E)


def _include(
    sets: Int64s, trail: Int64s, counters: Int64s, row: int, column: int, blocks: int
) -> None:
    """Add `blocks` to one of the sets, and put any change on the trail."""
    if blocks & ~sets[row, column]:
        top = counters[TRAIL_LENGTH]
        trail[top, _ROW] = row
        trail[top, _COLUMN] = column
        trail[top, _OLD_SET] = sets[row, column]
        counters[TRAIL_LENGTH] += 1
        sets[row, column] |= blocks


def _place(tree: EntropyTree, state: int, block: int) -> None:
    """Put the next state into `block`, and update the sets of its neighbours and their blocks."""
    sets = tree.sets
    trail = tree.trail
    counters = tree.counters
    tree.label[state] = block

    for link in range(tree.link_start[state, _PREDECESSORS], tree.link_start[state, _END]):
        other = tree.links[link]
        source = other
        target = other
        if link < tree.link_start[state, _SUCCESSORS]:
            target = state
            row = _ENTERS
        elif link < tree.link_start[state, _LATER_CONFLICTS]:
            source = state
            row = _ENTERED_BY
        else:
            row = _IN_CONFLICT
        _include(sets, trail, counters, row, other, 1 << block)

        if other <= state:  # both ends of a transition are placed, so it uses a pair of blocks
            leaves = tree.label[source]
            enters = tree.label[target]
            _include(sets, trail, counters, _BLOCK_ENTERS, leaves, 1 << enters)
            _include(sets, trail, counters, _BLOCK_ENTERED_BY, enters, 1 << leaves)


def _barred(tree: EntropyTree, state: int, depth: int, num_blocks: int) -> int:
    """Return the set of blocks that an unplaced state may not join."""
    sets = tree.sets
    # In a block that it both enters and is entered by, two states would share the pair (b, b).
    barred = sets[_IN_CONFLICT, state] | (sets[_ENTERS, state] & sets[_ENTERED_BY, state])

    # Nor may it join a placed state with which two walks would part and rejoin.
    apart = kept_apart(tree.twins, depth, state)
    while apart and lowest_member(apart) < depth:
        barred |= 1 << tree.label[lowest_member(apart)]
        apart &= apart - 1

    # Nor may any of its transitions use a pair of blocks that names another state.
    first = tree.link_start[state, _PREDECESSORS]
    for link in range(first, tree.link_start[state, _LATER_CONFLICTS]):
        other = tree.links[link]
        if other == state:
            for block in range(num_blocks):
                barred |= sets[_BLOCK_ENTERS, block] & (1 << block)
        elif other < depth and link < tree.link_start[state, _SUCCESSORS]:
            barred |= sets[_BLOCK_ENTERS, tree.label[other]]
        elif other < depth:
            barred |= sets[_BLOCK_ENTERED_BY, tree.label[other]] & ~sets[_ENTERED_BY, other]
    return barred


def _add_openings(tree: EntropyTree, width: int, count: int, bound: float) -> float:
    """Raise `bound` for `count` states of the window that must open blocks: the cheapest ones."""
    regrets = tree.regrets
    openings = tree.openings
    for _ in range(count):
        cheapest = 0
        for index in range(width):
            if openings[index] + regrets[index] < openings[cheapest] + regrets[cheapest]:
                cheapest = index
        bound += max(0.0, openings[cheapest] + regrets[cheapest])
        openings[cheapest] = _ALREADY_OPENS
    return bound


def _bound(tree: EntropyTree, depth: int, cutoff: float) -> float:
    """Return a lower bound on H(Y) below the present node, and note its children in `untried`.

    It stops early, with a weaker bound, as soon as that reaches `cutoff`.
    """
    reach = tree.reach
    regrets = tree.regrets
    openings = tree.openings
    num_blocks = tree.num_blocks[depth]
    may_open = num_blocks < tree.most_blocks
    if num_blocks + tree.num_states - depth < tree.fewest_blocks:
        return inf

    # The placed states.
    bound = 0.0
    heaviest = 0.0  # the most that any block can weigh, with the states looked at so far
    for block in range(num_blocks):
        reach[block] = tree.masses[depth, block]
        bound += _term(reach[block])
        heaviest = max(heaviest, reach[block])
    least_slope = -log2(heaviest + tree.unplaced[depth]) - _LOG2_E

    # The states of the window.
    end = min(depth + tree.window, len(tree.weights))
    window_mass = 0.0  # of its states so far, which is the most that a new block can hold
    for state in range(depth, end):
        index = state - depth
        weight = tree.weights[state]
        allowed = ~_barred(tree, state, depth, num_blocks)
        if index == 0:
            num_children = num_blocks + 1 if may_open else num_blocks
            tree.untried[depth] = allowed & ((1 << num_children) - 1)

        # Find the two heaviest blocks that it may join.
        best_mass = window_mass if may_open else _NO_BLOCK
        second_mass = best_mass
        best_block = -1
        for block in range(num_blocks):
            if allowed >> block & 1:
                if reach[block] > best_mass:
                    second_mass = best_mass
                    best_mass = reach[block]
                    best_block = block
                else:
                    second_mass = max(second_mass, reach[block])
                reach[block] += weight
        if best_mass < 0:
            return inf

        cost = _added(best_mass, weight)
        if second_mass >= 0:
            second_cost = _added(second_mass, weight)
            regret = second_cost - cost
            openings[index] = _term(weight) - second_cost
        else:
            regret = _NO_SECOND_CHOICE
            openings[index] = 0.0

        # Of two states that want one block but cannot share it, one must take its second best.
        if regret > 0:
            apart = kept_apart(tree.twins, depth, state)
            for earlier in range(index):
                rival = depth + earlier
                if tree.best_block[earlier] == best_block and (
                    tree.conflicts[state, rival]
                    or tree.sets[_ENTERED_BY, state] & tree.sets[_ENTERED_BY, rival]
                    or (apart and apart >> rival & 1)
                ):
                    paid = min(regret, regrets[earlier])
                    bound += paid
                    regret -= paid
                    regrets[earlier] -= paid
        tree.best_block[index] = best_block
        regrets[index] = regret

        bound += cost
        window_mass += weight
        heaviest = max(heaviest, best_mass + weight)
        tree.counters[WORK] += 30 + 2 * num_blocks + index
        early_bound = bound + least_slope * tree.unplaced[state + 1]
        if early_bound >= cutoff:
            return early_bound

    # The blocks that are still lacking, even if each state beyond the window opens one.
    lacking = tree.fewest_blocks - num_blocks - (tree.num_states - end)
    bound = _add_openings(tree, end - depth, lacking, bound)

    # The states beyond the window.
    return bound + _term(heaviest + tree.unplaced[end]) - _term(heaviest)


def explore(tree: EntropyTree, cutoff: float, work: int) -> int:
    """Search depth first through the nodes whose bounds are below `cutoff`.

    Returns `LEAF`, `EXHAUSTED`, or `PAUSED` once `counters[WORK]` reaches `work`. Another call
    goes on from there.
    """
    counters = tree.counters
    while counters[WORK] < work:
        depth = counters[DEPTH]
        num_blocks = tree.num_blocks[depth]

        # Bound a node when it is first reached.
        if counters[IS_NEW]:
            counters[IS_NEW] = 0
            counters[WORK] += 100 + 10 * num_blocks
            tree.trail_mark[depth] = counters[TRAIL_LENGTH]
            bound = _bound(tree, depth, cutoff)
            is_leaf = depth == len(tree.weights) or num_blocks == MAX_BLOCKS
            if bound >= cutoff or is_leaf:
                tree.untried[depth] = 0
                tree.values[LEAST_CUT] = min(tree.values[LEAST_CUT], bound)
            if bound < cutoff and (is_leaf or depth > counters[DEEPEST]):
                counters[DEEPEST] = depth
                tree.values[LEAF_BOUND] = bound
                for state in range(depth):
                    tree.deepest[state] = tree.label[state]
                if is_leaf:
                    return LEAF

        # Undo what its last child changed.
        while counters[TRAIL_LENGTH] > tree.trail_mark[depth]:
            counters[TRAIL_LENGTH] -= 1
            top = counters[TRAIL_LENGTH]
            tree.sets[tree.trail[top, _ROW], tree.trail[top, _COLUMN]] = tree.trail[top, _OLD_SET]

        # Choose the heaviest block that is yet to be tried, or else go back up.
        block = -1
        for other in range(num_blocks + 1):
            is_untried = tree.untried[depth] >> other & 1
            if is_untried and (block < 0 or tree.masses[depth, other] > tree.masses[depth, block]):
                block = other
        if block < 0:
            if depth == 0:
                return EXHAUSTED
            counters[DEPTH] -= 1
            continue

        # Go down to that child, unless two walks rejoin there.
        tree.untried[depth] ^= 1 << block
        _place(tree, depth, block)
        counters[WORK] += _WORK_PER_TWIN * (len(tree.twins.sets) - 1)
        if not place_twin(tree.twins, tree.label, depth):
            continue
        for other in range(num_blocks + 2):
            tree.masses[depth + 1, other] = tree.masses[depth, other] if other < num_blocks else 0.0
        tree.masses[depth + 1, block] += tree.weights[depth]
        tree.num_blocks[depth + 1] = max(num_blocks, block + 1)
        counters[DEPTH] = depth + 1
        counters[IS_NEW] = 1
    return PAUSED


EXPLORE = ExactKernel(explore)
