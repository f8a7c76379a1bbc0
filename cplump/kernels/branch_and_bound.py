"""The kernel of the branch and bound on H(Y). States are numbered, and placed, by falling weight.

H(Y) is the sum of what each state adds to its block's term, and it adds less to a heavier block.
So an unplaced state costs at least what it would add to the heaviest block that it may still
join, if all heavier states that may do so had joined it too.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cplump.base.arrays import Floats
from cplump.kernels.compiling import entry_point, exact, exact_inlined

Int64s = NDArray[np.int64]

MAX_BLOCKS = 62  # sets of blocks are bits of one word
PAUSED, LEAF, EXHAUSTED = range(3)
# Indices into `Tree.counters`, `Tree.values`, and the rows of `Tree.sets` and `Tree.levels`.
DEPTH, TRAIL, WORK, DEEPEST, IS_NEW = range(5)
LEAST_CUT, LEAF_BOUND = range(2)
BARRED, ENTERS, ENTERED_BY, BLOCK_ENTERS, BLOCK_ENTERED_BY = range(5)
UNTRIED, BLOCKS, MARK = range(3)

_LOG_E = 1.4426950408889634


class Tree(NamedTuple):
    weights: Floats
    unplaced: Floats  # the mass from each state on, with that of the states beyond the tree
    conflicts: NDArray[np.bool_]
    # For each state: its predecessors, its successors, and the later states in conflict with it.
    link_start: Int64s
    links: Int64s
    limits: Int64s  # the fewest and the most blocks, the window, and the chain's number of states
    label: Int64s
    deepest: Int64s  # the labels of the deepest node so far
    masses: Floats  # per depth and block
    sets: Int64s
    trail: Int64s
    levels: Int64s
    scratch: Floats
    choices: Int64s
    counters: Int64s
    values: Floats


@exact_inlined
def _term(mass: float) -> float:
    return -mass * np.log2(max(mass, 1e-300))


@exact_inlined
def _added(mass: float, weight: float) -> float:
    """At most what `weight` adds to the term of `mass`: the slope is convex."""
    return -weight * (np.log2(max(mass + weight / 2, 1e-300)) + _LOG_E)


@exact_inlined
def _join(sets: Int64s, trail: Int64s, counters: Int64s, row: int, at: int, bits: int) -> None:
    if bits & ~sets[row, at]:
        top = counters[TRAIL]
        trail[top, 0], trail[top, 1], trail[top, 2] = row, at, sets[row, at]
        counters[TRAIL] += 1
        sets[row, at] |= bits


@exact
def _place(tree: Tree, state: int, block: int) -> None:
    sets, trail, counters, bit = tree.sets, tree.trail, tree.counters, 1 << block
    tree.label[state] = block
    for link in range(tree.link_start[3 * state], tree.link_start[3 * state + 3]):
        other = tree.links[link]
        if link < tree.link_start[3 * state + 1]:
            source, target, row = other, state, np.int64(ENTERS)
        elif link < tree.link_start[3 * state + 2]:
            source, target, row = state, other, np.int64(ENTERED_BY)
        else:
            source, target, row = other, other, np.int64(BARRED)
        _join(sets, trail, counters, row, other, bit)
        if other <= state:
            one, two = tree.label[source], tree.label[target]
            _join(sets, trail, counters, np.int64(BLOCK_ENTERS), one, 1 << two)
            _join(sets, trail, counters, np.int64(BLOCK_ENTERED_BY), two, 1 << one)


@exact_inlined
def _barred(tree: Tree, state: int, depth: int, blocks: int) -> int:
    sets = tree.sets
    barred = sets[BARRED, state] | sets[ENTERS, state] & sets[ENTERED_BY, state]
    for link in range(tree.link_start[3 * state], tree.link_start[3 * state + 2]):
        other = tree.links[link]
        if other == state:
            for block in range(blocks):
                barred |= sets[BLOCK_ENTERS, block] & 1 << block
        elif other < depth and link < tree.link_start[3 * state + 1]:
            barred |= sets[BLOCK_ENTERS, tree.label[other]]
        elif other < depth:
            barred |= sets[BLOCK_ENTERED_BY, tree.label[other]] & ~sets[ENTERED_BY, other]
    return barred


@exact
def _bound(tree: Tree, depth: int, cutoff: float) -> float:
    """A bound for every completion; a weaker one as soon as that reaches `cutoff`."""
    fewest, most, window, size = tree.limits[0], tree.limits[1], tree.limits[2], tree.limits[3]
    reach, regrets, extras = tree.scratch[0], tree.scratch[1], tree.scratch[2]
    blocks, bound, top = tree.levels[BLOCKS, depth], 0.0, 0.0
    if blocks + size - depth < fewest:
        return np.inf
    for block in range(blocks):
        reach[block] = tree.masses[depth, block]
        bound, top = bound + _term(reach[block]), max(top, reach[block])
    least_slope = -np.log2(top + tree.unplaced[depth]) - _LOG_E
    end, earlier = min(depth + window, len(tree.weights)), 0.0
    for state in range(depth, end):
        at, weight = state - depth, tree.weights[state]
        allowed = ~_barred(tree, state, depth, blocks)
        first = second = earlier if blocks < most else -1.0  # in a block that is yet to open
        choice = -1
        for block in range(blocks):
            if allowed >> block & 1:
                if reach[block] > first:
                    first, second, choice = reach[block], first, block
                else:
                    second = max(second, reach[block])
                reach[block] += weight
        if at == 0:
            tree.levels[UNTRIED, depth] = allowed & (1 << blocks + (blocks < most)) - 1
        if first < 0:
            return np.inf
        cost = _added(first, weight)
        regret = 0.0 if choice < 0 else _added(second, weight) - cost if second >= 0 else 9.0
        # Of two states in conflict that want one block, one at least must take its second best.
        for before in range(at if regret > 0 else 0):
            other = depth + before
            if tree.choices[before] == choice and (
                tree.conflicts[state, other]
                or tree.sets[ENTERED_BY, state] & tree.sets[ENTERED_BY, other]
            ):
                paid = min(regret, regrets[before])
                bound, regret = bound + paid, regret - paid
                regrets[before] -= paid
        tree.choices[at], regrets[at] = choice, regret
        extras[at] = _term(weight) - _added(second, weight) if second >= 0 else 0.0
        bound, earlier, top = bound + cost, earlier + weight, max(top, first + weight)
        tree.counters[WORK] += 30 + 2 * blocks + at
        if bound + least_slope * tree.unplaced[state + 1] >= cutoff:
            return bound + least_slope * tree.unplaced[state + 1]
    # Some states must open blocks, and pay their whole terms.
    for _ in range(fewest - blocks - (size - end)):
        cheapest = 0
        for at in range(end - depth):
            cheapest = (
                at if extras[at] + regrets[at] < extras[cheapest] + regrets[cheapest] else cheapest
            )
        bound, extras[cheapest] = bound + max(0.0, extras[cheapest] + regrets[cheapest]), 99.0
    return bound + _term(top + tree.unplaced[end]) - _term(top)


@partial(entry_point, fastmath=False)
def explore(tree: Tree, cutoff: float, work: int) -> int:
    """Go on through the nodes whose bounds are below `cutoff`, up to the next leaf."""
    counters, levels = tree.counters, tree.levels
    while counters[WORK] < work:
        depth = counters[DEPTH]
        blocks = levels[BLOCKS, depth]
        if counters[IS_NEW]:
            counters[IS_NEW], levels[MARK, depth] = 0, counters[TRAIL]
            counters[WORK] += 100 + 10 * blocks
            bound = _bound(tree, depth, cutoff)
            is_leaf = depth == len(tree.weights) or blocks == MAX_BLOCKS
            if bound >= cutoff or is_leaf:
                levels[UNTRIED, depth] = 0
                tree.values[LEAST_CUT] = min(tree.values[LEAST_CUT], bound)
            if bound < cutoff and (is_leaf or depth > counters[DEEPEST]):
                counters[DEEPEST], tree.values[LEAF_BOUND] = depth, bound
                for state in range(depth):
                    tree.deepest[state] = tree.label[state]
                if is_leaf:
                    return LEAF
        while counters[TRAIL] > levels[MARK, depth]:
            counters[TRAIL] -= 1
            top = counters[TRAIL]
            tree.sets[tree.trail[top, 0], tree.trail[top, 1]] = tree.trail[top, 2]
        block = -1
        for other in range(blocks + 1):
            is_open = levels[UNTRIED, depth] >> other & 1
            if is_open and (block < 0 or tree.masses[depth, other] > tree.masses[depth, block]):
                block = other
        if block < 0:
            if depth == 0:
                return EXHAUSTED
            counters[DEPTH] -= 1
            continue
        levels[UNTRIED, depth] ^= 1 << block
        _place(tree, depth, np.int64(block))
        for other in range(blocks + 2):
            tree.masses[depth + 1, other] = tree.masses[depth, other] if other < blocks else 0.0
        tree.masses[depth + 1, block] += tree.weights[depth]
        levels[BLOCKS, depth + 1] = max(blocks, block + 1)
        counters[DEPTH], counters[IS_NEW] = depth + 1, 1
    return PAUSED
