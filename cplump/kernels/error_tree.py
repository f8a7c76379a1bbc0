"""Branch and bound on the error, in the part of Python that Numba can compile.

This module does not import Numba, so a small tree is searched without waiting for it.
`exact` interprets or compiles it.

Method
------
A *case* places some of the states in blocks. It branches on one more state, which may join a block
of its group or open the next empty block. A case is cut when its bound reaches the *cutoff*.

A *row* is where a step comes from: the source's block under SFS(2), and the source itself under
single entry. A *cell* is a row and the block that is entered. It keeps its heaviest flow into one
state, and loses the rest.

The bound is what the cells have lost so far, plus each unplaced state's cost in its cheapest block.
These costs can be added, because no flow is charged to two states.

- A state answers for all flow *into* it. In each cell that this flow meets, either it is lost or it
  displaces the cell's heaviest flow. So the smaller of the two is charged.
- Under SFS(2) a state also answers for its flow *out to placed states*. In each cell, that is lost
  unless its target ends up the heaviest, and then the cell loses the lead that the heaviest has
  over that target now. Several unplaced sources may close that lead together, so each is charged a
  part of it, in proportion to its flow into the target.

Flows are whole numbers, held in doubles, so that taking a state back leaves no trace. Only the
parts of a lead are fractions. Their rounding is far below one unit, and errors below the cutoff
are a whole unit below it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cplump.base.arrays import Floats
from cplump.kernels.exact import ExactKernel

Int64s = NDArray[np.int64]

NONE = -1  # no state, or no block
_RULED_OUT = 1e30  # the cost of a block that a state may not take, or that it has tried

# Why `explore` has returned.
PAUSED = 0
FOUND = 1
EXHAUSTED = 2


class ErrorTree(NamedTuple):
    """The tables of one search. The module's text explains cases, rows and cells."""

    # The chain, which does not change.
    rows_are_blocks: bool  # true under SFS(2)
    out_start: Int64s  # where each state's transitions begin. Single entry lists none
    out_states: Int64s
    out_flows: Floats
    loop_flow: Floats  # of each state's self-loop, under SFS(2)
    group: Int64s
    urgency: Floats  # a state with more is branched on sooner
    heaviest_first: Int64s

    # The present case.
    depth: Int64s  # one number: the level whose state is being tried in its blocks
    label: Int64s  # each state's block, or NONE
    block_group: Int64s  # of each block in use
    group_placed: Int64s  # how many states of each group are placed
    inflow: Floats  # by state and row
    open_inflow: Floats  # into each state from unplaced states, whose row is not yet known
    kept: Floats  # by row and block: the cell's heaviest flow into one state

    # The path to the present case, by level. A level has that many states placed above it.
    lost: Floats  # by the cells
    used_blocks: Int64s
    spare_blocks: Int64s  # the empty blocks, less one for each group that has none
    branch_state: Int64s  # NONE until the level's case has been priced
    branch_bounds: Floats  # for that state in each block
    row_before: Floats  # the row and the column of `kept` that placing the state has changed
    column_before: Floats

    # Scratch for pricing.
    cost: Floats  # by unplaced state and block
    least_cost: Floats
    saved: Floats  # by the block entered and the block tried: the most that one outflow can save


def explore(tree: ErrorTree, cutoff: float, most_work: int) -> tuple[int, int]:
    """Go on with the search for an error below `cutoff`, which may fall from call to call.

    Returns why it has stopped, and its work, counted in states priced. After FOUND, `label` holds
    the partition and the last entry of `lost` its error.
    """
    last_level = len(tree.label) - 1
    work = 0
    while work < most_work:
        level = tree.depth[0]
        if tree.branch_state[level] == NONE:
            work += _open_case(tree, level, cutoff)
        else:
            _take_back(tree, level)

        block = _best_untried_block(tree, level)
        if tree.branch_bounds[level, block] >= cutoff:
            if level == 0:
                return EXHAUSTED, work
            tree.branch_state[level] = NONE
            tree.depth[0] = level - 1
            continue

        tree.branch_bounds[level, block] = _RULED_OUT
        _place(tree, level, block)
        if level < last_level:
            tree.depth[0] = level + 1
        elif tree.lost[level + 1] < cutoff:
            return FOUND, work
    return PAUSED, work


def _best_untried_block(tree: ErrorTree, level: int) -> int:
    best = 0
    for block in range(1, len(tree.block_group)):
        if tree.branch_bounds[level, block] < tree.branch_bounds[level, best]:
            best = block
    return best


def _open_case(tree: ErrorTree, level: int, cutoff: float) -> int:
    """Bound the case, and choose the state to branch on. Return how many states were priced."""
    for block in range(len(tree.block_group)):
        tree.branch_bounds[level, block] = _RULED_OUT

    # Empty blocks are all alike, so only the first is tried.
    choices = min(tree.used_blocks[level] + 1, len(tree.block_group))
    bound = tree.lost[level]
    priced = 0
    for rank in range(len(tree.label)):
        state = tree.heaviest_first[rank]
        if tree.label[state] == NONE:
            bound += _price(tree, level, state, choices)
            priced += 1
            if bound >= cutoff:
                return priced

    state = _most_constrained(tree, choices, cutoff - bound)
    tree.branch_state[level] = state
    for block in range(choices):
        extra_cost = tree.cost[state, block] - tree.least_cost[state]
        tree.branch_bounds[level, block] = bound + extra_cost
    return priced


def _most_constrained(tree: ErrorTree, choices: int, room: float) -> int:
    """Return the state whose sub-trees look smallest for its urgency.

    `room` is the distance from the case's bound to the cutoff. A sub-tree's size is guessed as the
    square of the room that it has left.
    """
    chosen = NONE
    highest = -1.0
    for state in range(len(tree.label)):
        if tree.label[state] != NONE:
            continue

        size = 0.0
        for block in range(choices):
            extra_cost = tree.cost[state, block] - tree.least_cost[state]
            room_left = max(0.0, room - extra_cost)
            size += room_left * room_left

        score = tree.urgency[state] / size
        if score > highest:
            highest = score
            chosen = state
    return chosen


def _price(tree: ErrorTree, level: int, state: int, choices: int) -> float:
    """Fill in an unplaced state's cost in each of the first `choices` blocks. Return the least."""
    used = tree.used_blocks[level]
    group = tree.group[state]
    may_open = tree.spare_blocks[level] > 0 or tree.group_placed[group] == 0
    for block in range(choices):
        is_allowed = tree.block_group[block] == group if block < used else may_open
        tree.cost[state, block] = 0.0 if is_allowed else _RULED_OUT

    if tree.rows_are_blocks:
        _price_inflows_from_blocks(tree, state, choices)
        _price_outflows(tree, state, choices)
    else:
        _price_inflows_from_states(tree, state, choices)

    least = _RULED_OUT
    for block in range(choices):
        least = min(least, tree.cost[state, block])
    tree.least_cost[state] = least
    return least


def _price_inflows_from_states(tree: ErrorTree, state: int, choices: int) -> None:
    """Charge the flows into `state` under single entry, where all their rows are known."""
    for row in range(len(tree.kept)):
        flow = tree.inflow[state, row]
        if flow:
            for block in range(choices):
                tree.cost[state, block] += min(flow, tree.kept[row, block])


def _price_inflows_from_blocks(tree: ErrorTree, state: int, choices: int) -> None:
    """Charge the flows into `state` under SFS(2).

    The flow from other unplaced states may come by any rows. A cell's charge is concave in the
    flow, so it costs least if all of it comes by one row.
    """
    loop = tree.loop_flow[state]
    open_flow = tree.open_inflow[state] - loop
    for block in range(choices):
        known_cost = 0.0
        open_cost = open_flow
        for row in range(choices):
            flow = tree.inflow[state, row]
            if row == block:
                flow += loop
            kept = tree.kept[row, block]
            charge = min(flow, kept)
            known_cost += charge
            open_cost = min(open_cost, kept - charge)
        tree.cost[state, block] += known_cost + open_cost


def _price_outflows(tree: ErrorTree, state: int, choices: int) -> None:
    """Charge the flows from `state` to placed states. One into each block may be saved."""
    links = range(tree.out_start[state], tree.out_start[state + 1])
    for link in links:
        entered = tree.label[tree.out_states[link]]
        if entered != NONE:
            for block in range(choices):
                tree.saved[entered, block] = 0.0

    for link in links:
        target = tree.out_states[link]
        entered = tree.label[target]
        if entered == NONE:
            continue

        flow = tree.out_flows[link]
        part = flow / tree.open_inflow[target]
        for block in range(choices):
            lead = tree.kept[block, entered] - tree.inflow[target, block]
            saved_before = tree.saved[entered, block]
            saved = max(saved_before, flow - part * lead)
            tree.saved[entered, block] = saved
            tree.cost[state, block] += flow - (saved - saved_before)


def _place(tree: ErrorTree, level: int, block: int) -> None:
    """Put the level's state into `block`, and fill in the next level's counts."""
    state = tree.branch_state[level]
    group = tree.group[state]

    tree.used_blocks[level + 1] = tree.used_blocks[level]
    tree.spare_blocks[level + 1] = tree.spare_blocks[level]
    if block == tree.used_blocks[level]:
        tree.block_group[block] = group
        tree.used_blocks[level + 1] += 1
        if tree.group_placed[group] > 0:
            tree.spare_blocks[level + 1] -= 1

    for column in range(len(tree.block_group)):
        tree.row_before[level, column] = tree.kept[block, column]
    for row in range(len(tree.kept)):
        tree.column_before[level, row] = tree.kept[row, block]

    # The flows out of the state, with its self-loop, join the block's row.
    lost = tree.lost[level]
    for link in range(tree.out_start[state], tree.out_start[state + 1]):
        target = tree.out_states[link]
        flow = tree.out_flows[link]
        tree.open_inflow[target] -= flow
        tree.inflow[target, block] += flow

        entered = tree.label[target]
        if entered != NONE:
            gain = max(0.0, tree.inflow[target, block] - tree.kept[block, entered])
            tree.kept[block, entered] += gain
            lost += flow - gain

    # The flows into it join the block's column.
    for row in range(len(tree.kept)):
        flow = tree.inflow[state, row]
        lost += min(flow, tree.kept[row, block])
        tree.kept[row, block] = max(flow, tree.kept[row, block])

    tree.lost[level + 1] = lost
    tree.label[state] = block
    tree.group_placed[group] += 1


def _take_back(tree: ErrorTree, level: int) -> None:
    """Undo `_place`."""
    state = tree.branch_state[level]
    block = tree.label[state]
    tree.label[state] = NONE
    tree.group_placed[tree.group[state]] -= 1

    for link in range(tree.out_start[state], tree.out_start[state + 1]):
        target = tree.out_states[link]
        tree.open_inflow[target] += tree.out_flows[link]
        tree.inflow[target, block] -= tree.out_flows[link]

    for column in range(len(tree.block_group)):
        tree.kept[block, column] = tree.row_before[level, column]
    for row in range(len(tree.kept)):
        tree.kept[row, block] = tree.column_before[level, row]


EXPLORE = ExactKernel(explore)
