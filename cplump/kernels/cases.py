"""The search by cases, which decides whether M blocks suffice under SFS(2).

Take a partial labelling, and leave each unplaced state alone in a block. That partition refines
every completion, so if it breaks SFS(2), all of them do (Proposition 2 of Geiger and Temmel).

A case is such a partial labelling. It branches on one unplaced state, which may take any block in
use or the first unused one. A block is ruled out for a state by the definition, or by counting:

- Each successor of a block lies in a different block, so a block has at most M successors.
- Each block enters at most one state of another, so the needs of a block's states sum to at most M.
- For the same reason, the needs of all states sum to at most M².

Each case keeps the allowed blocks of every unplaced state, which it narrows from its parent's. This
is backtracking with forward checking. It branches on the state that has the fewest for its weight.
`case_tables` describes the tables.

Several searches can share one tree. All of them walk its top in the same order, and number the
sub-trees below it, which are called parts. Each search enters only the parts that it is given.
Say that one search has part 0, and another part 1. When the first comes to part 1 it asks for a
new part, is given part 2, and so passes over part 1.

This module is plain Python, which `exact` interprets or compiles.
"""

from typing import Any

from cplump.kernels.case_tables import (
    CASES,
    DEPTH,
    NEXT_PART,
    OWN_PART,
    TOTAL_NEED,
    UNPLACED,
    WORD_BITS,
    WORD_SHIFT,
    WORK,
    CaseGraph,
    CaseTables,
)
from cplump.kernels.exact import ExactKernel, count_bits

# Why `search` has returned.
PAUSED = 0
NEEDS_PART = 1  # the caller must set OWN_PART to a part that no search has entered
ALL_PLACED = 2  # `label` is a valid labelling
EXHAUSTED = 3

_BREADTH_OF_TOP = 2048  # a branch is a part once it is one of so many
_GREATEST_BREADTH = 1e100  # keeps a hopeless tree from overflowing
_WORK_PER_CASE = 12  # beside one for each unplaced state
_BRANCHES_OFFSET = 2  # added to the allowed blocks, so that a state's weight counts for more


def search(graph: CaseGraph, tables: CaseTables, work_limit: int) -> int:
    """Go on with the depth-first search until `WORK` reaches the limit, and say why it returns."""
    counters = tables.counters
    if counters[CASES] == 0:
        _open_case(graph, tables, 0)

    while counters[WORK] < work_limit:
        depth = counters[DEPTH]
        state = tables.order[depth]

        # This comes before any change, so that the next call can begin at the same place.
        leads_to_parts = _leads_to_parts(tables, depth)
        if leads_to_parts and counters[NEXT_PART] > counters[OWN_PART]:
            return NEEDS_PART

        last_block = tables.label[state]
        if last_block != UNPLACED:
            _remove(graph, tables, state, last_block)

        block = _next_block(graph, tables, depth, last_block)
        if block == UNPLACED:
            if depth == 0:
                return EXHAUSTED
            _swap(tables.order, depth, tables.found_at[depth])
            counters[DEPTH] = depth - 1
            continue

        _place(graph, tables, state, block)
        if depth + 1 == len(tables.order):
            return ALL_PLACED

        if leads_to_parts:
            part = counters[NEXT_PART]
            counters[NEXT_PART] = part + 1
            if part != counters[OWN_PART]:
                continue

        _open_case(graph, tables, depth + 1)
    return PAUSED


def _leads_to_parts(tables: CaseTables, depth: int) -> bool:
    breadth = tables.breadth[depth]
    return breadth < _BREADTH_OF_TOP <= breadth * tables.num_branches[depth]


def _next_block(graph: CaseGraph, tables: CaseTables, depth: int, last_block: int) -> int:
    """Return the first block after `last_block` that the case's state can take, or UNPLACED."""
    if tables.branches_taken[depth] >= tables.num_branches[depth]:
        return UNPLACED

    state = tables.order[depth]
    num_open = min(tables.blocks_in_use[depth] + 1, len(tables.load))
    for block in range(last_block + 1, num_open):
        if tables.allowed[depth, state, _word(block)] & _bit(block):
            tables.branches_taken[depth] += 1
            if _fits(graph, tables, state, block):
                return block
    return UNPLACED


def _open_case(graph: CaseGraph, tables: CaseTables, depth: int) -> None:
    """Narrow the allowed blocks after the last placement, and choose the state to branch on."""
    last_state = UNPLACED
    last_block = 0
    if depth > 0:
        last_state = tables.order[depth - 1]
        last_block = tables.label[last_state]
        tables.blocks_in_use[depth] = max(tables.blocks_in_use[depth - 1], last_block + 1)
        breadth = tables.breadth[depth - 1] * tables.num_branches[depth - 1]
        tables.breadth[depth] = min(breadth, _GREATEST_BREADTH)

    # All unused blocks are alike, so only the first of them is a branch.
    num_blocks = len(tables.load)
    num_closed = max(0, num_blocks - tables.blocks_in_use[depth] - 1)

    best_position = depth
    best_branches = num_blocks + 1
    best_weight = 0
    looked_at = 0
    for position in range(depth, len(tables.order)):
        state = tables.order[position]
        num_allowed = num_blocks
        if depth > 0:
            num_allowed = _narrow(graph, tables, depth, state, last_state, last_block)
        branches = num_allowed - num_closed
        looked_at += 1

        weight = tables.weight[state]
        if _is_better(branches, weight, best_branches, best_weight):
            best_position = position
            best_branches = branches
            best_weight = weight
            if branches <= 0:
                break

    _swap(tables.order, depth, best_position)
    tables.found_at[depth] = best_position
    tables.num_branches[depth] = best_branches
    tables.branches_taken[depth] = 0

    counters = tables.counters
    case = counters[CASES]
    if case < len(tables.record):
        tables.record[case, 0] = depth
        tables.record[case, 1] = last_block
        tables.record[case, 2] = tables.order[depth]
    counters[CASES] = case + 1
    counters[WORK] += _WORK_PER_CASE + looked_at
    counters[DEPTH] = depth


def _is_better(branches: int, weight: int, best_branches: int, best_weight: int) -> bool:
    """Prefer a state with no block or one, and then the one with the fewest for its weight."""
    if min(branches, best_branches) <= 1 and branches != best_branches:
        return branches < best_branches
    return (branches + _BRANCHES_OFFSET) * best_weight < (best_branches + _BRANCHES_OFFSET) * weight


def _narrow(
    graph: CaseGraph, tables: CaseTables, depth: int, state: int, last_state: int, last_block: int
) -> int:
    """Derive a state's allowed blocks from those before the last placement, and count them.

    The last block has changed most, so `_fits` judges it afresh. Another block is lost only through
    the pairs that the placement has taken, or by its load, and those are a few operations on sets.
    A block that is left may still fail a count, so `_next_block` asks `_fits` before it places.
    """
    is_entered = tables.predecessors_in[state, last_block] > 0
    successor = tables.successor_in[state, last_block]
    need = _need(graph, tables, state)

    num_allowed = 0
    for word in range(tables.enters.shape[1]):
        allowed = tables.allowed[depth - 1, state, word] & ~tables.too_full[need, word]
        if is_entered:  # the last block cannot enter a second state of any block
            allowed &= ~tables.enters[last_block, word]
        if successor != UNPLACED:  # a block that enters another state there cannot enter this one
            allowed &= (
                ~tables.entered_by[last_block, word] | tables.blocks_entering[successor, word]
            )

        bit = _bit(last_block)
        if word == _word(last_block) and allowed & bit:
            is_rival = graph.conflicts[last_state, state]
            if is_rival or not _fits(graph, tables, state, last_block):
                allowed ^= bit

        tables.allowed[depth, state, word] = allowed
        num_allowed += count_bits(allowed)
    return num_allowed


def _fits(graph: CaseGraph, tables: CaseTables, state: int, block: int) -> bool:
    """Return whether a block can take a state that conflicts with none of its members.

    `_narrow` has checked the conflicts and the block's load. This checks the other rules.
    """
    # A block that enters the state must not enter another state of this block.
    for word in range(tables.enters.shape[1]):
        if tables.blocks_entering[state, word] & tables.entered_by[block, word]:
            return False

    # The block may enter only one of its own states.
    has_loop = graph.has_loop[state]
    if has_loop and _enters(tables, block, block):
        return False
    if tables.predecessors_in[state, block] > 0 and tables.successor_in[state, block] != UNPLACED:
        return False

    # For each successor that is new to the block, the block needs a pair that is still free.
    num_successors = tables.num_successors[block]
    total_need = tables.counters[TOTAL_NEED]
    for link in range(graph.successor_starts[state], graph.successor_starts[state + 1]):
        successor = graph.successors[link]
        if tables.predecessors_in[successor, block] > 0:
            continue

        its_block = tables.label[successor]
        if its_block != UNPLACED and _enters(tables, block, its_block):
            return False
        num_successors += 1
        if tables.num_entering[successor] >= graph.least_need[successor]:
            total_need += 1

    num_blocks = len(tables.load)
    return num_successors <= num_blocks and total_need <= num_blocks * num_blocks


def _place(graph: CaseGraph, tables: CaseTables, state: int, block: int) -> None:
    _toggle_entries(tables, state, block)
    _add_load(tables, block, _need(graph, tables, state))
    tables.label[state] = block

    for link in range(graph.predecessor_starts[state], graph.predecessor_starts[state + 1]):
        predecessor = graph.predecessors[link]
        tables.successor_in[predecessor, block] = state
        tables.weight[predecessor] += 1

    for link in range(graph.successor_starts[state], graph.successor_starts[state + 1]):
        successor = graph.successors[link]
        tables.predecessors_in[successor, block] += 1
        if tables.predecessors_in[successor, block] == 1:
            _change_entering(graph, tables, successor, block, 1)


def _remove(graph: CaseGraph, tables: CaseTables, state: int, block: int) -> None:
    """Undo `_place`, in the reverse order."""
    for link in range(graph.successor_starts[state], graph.successor_starts[state + 1]):
        successor = graph.successors[link]
        tables.predecessors_in[successor, block] -= 1
        if tables.predecessors_in[successor, block] == 0:
            _change_entering(graph, tables, successor, block, -1)

    for link in range(graph.predecessor_starts[state], graph.predecessor_starts[state + 1]):
        predecessor = graph.predecessors[link]
        tables.successor_in[predecessor, block] = UNPLACED
        tables.weight[predecessor] -= 1

    tables.label[state] = UNPLACED
    _add_load(tables, block, -_need(graph, tables, state))
    _toggle_entries(tables, state, block)


def _change_entering(
    graph: CaseGraph, tables: CaseTables, state: int, block: int, change: int
) -> None:
    """Note that a block begins to enter a state (`change` is 1), or ceases to (it is -1)."""
    old_need = _need(graph, tables, state)
    tables.blocks_entering[state, _word(block)] ^= _bit(block)
    tables.num_entering[state] += change
    tables.num_successors[block] += change
    tables.weight[state] += change

    more_need = _need(graph, tables, state) - old_need
    tables.counters[TOTAL_NEED] += more_need

    its_block = tables.label[state]
    if its_block != UNPLACED:
        _toggle_pair(tables, block, its_block)
        _add_load(tables, its_block, more_need)


def _toggle_entries(tables: CaseTables, state: int, block: int) -> None:
    """Take or give back the pairs by which other blocks enter this state of `block`."""
    for word in range(tables.enters.shape[1]):
        entering = tables.blocks_entering[state, word]
        while entering:
            lowest = entering & -entering
            entering ^= lowest
            _toggle_pair(tables, word * WORD_BITS + count_bits(lowest - 1), block)


def _toggle_pair(tables: CaseTables, source: int, target: int) -> None:
    tables.enters[source, _word(target)] ^= _bit(target)
    tables.entered_by[target, _word(source)] ^= _bit(source)


def _add_load(tables: CaseTables, block: int, change: int) -> None:
    old_room = len(tables.load) - tables.load[block]
    new_room = old_room - change
    tables.load[block] += change

    for need in range(max(0, min(old_room, new_room) + 1), max(old_room, new_room) + 1):
        tables.too_full[need, _word(block)] ^= _bit(block)


def _need(graph: CaseGraph, tables: CaseTables, state: int) -> int:
    return max(graph.least_need[state], tables.num_entering[state])


def _enters(tables: CaseTables, source: int, target: int) -> bool:
    return tables.enters[source, _word(target)] & _bit(target) != 0


def _swap(values: Any, one: int, other: int) -> None:
    values[one], values[other] = values[other], values[one]


def _word(block: int) -> int:
    return block >> WORD_SHIFT


def _bit(block: int) -> int:
    return 1 << (block & (WORD_BITS - 1))


SEARCH = ExactKernel(search)
