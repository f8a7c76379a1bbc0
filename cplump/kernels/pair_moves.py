"""Compiled pricing and mending on the table of block pairs, for SFS(2) and single entry.

A unit in block b occupies the cell (a, b) for each row a that enters it, and under SFS(2) the cell
(b, c) for each block c that it enters. So its cost in all blocks at once is a sum of a few rows and
columns of the table's prices. The pricing functions add to `table.cost`, and return `stay`: what
the unit pays where it is.

The kernels use four functions, which `walk_moves` has too: `price_moves`, `move`, `mend_a_cell` and
`lightest_culprit`.
"""

import numpy as np

from cplump.base.arrays import Floats
from cplump.kernels.compiling import inlined, internal, pasted
from cplump.kernels.pair_cells import is_violated, raise_penalty
from cplump.kernels.pair_cells import move as move
from cplump.kernels.pair_table import PairLinks, PairTable
from cplump.kernels.pricing import (
    FEW_SOURCES,
    FORBIDDEN,
    LEAST_GAIN,
    LONGEST_FREEZE,
    NO_CULPRIT_WEIGHT,
    blurred,
    cheapest,
    price_preferences,
    random_below,
)
from cplump.kernels.tables import INWARD, OUTWARD, PLACED, STAMP, STEP, VIOLATED, WORK

# The work of pricing a unit: each link reads one row of prices, and there is some overhead.
_WORK_PER_ROW = 150  # beside one for each block
_OVERHEAD_ROWS = 6
_WORK_PER_SIBLING = 8


@inlined
def _add_row(table: PairTable, prices: np.ndarray, row: int) -> None:
    start = np.uint64(row * len(table.cost))  # unsigned indices let the loop vectorise
    for block in range(np.uint64(len(table.cost))):
        table.cost[block] += prices[start + block]


@inlined
def _paid_for(table: PairTable, cell: int) -> float:
    """Return what an entry pays for the cell that it is in."""
    return table.penalty[cell] if is_violated(table, cell) else table.recipe.rent


@inlined
def _price_entering(graph: PairLinks, table: PairTable, state: int, own: int) -> float:
    """Price the transitions into `state`, which is in block `own`, or in none if that is -1."""
    num_blocks = len(table.cost)
    first = graph.in_start[state]
    stay = 0.0

    # A self-loop lies on the diagonal, in whichever block the state is.
    has_loop = graph.enters_itself[state]
    if has_loop:
        for block in range(num_blocks):
            table.cost[block] += table.price[block * num_blocks + block]

    for entry in range(first, first + table.num_entries[state]):
        row = np.int64(table.entry_row[entry])
        if own >= 0:
            stay += _paid_for(table, row * num_blocks + own)
        if has_loop:
            if row == own and table.entry_units[entry] == 1:  # this entry is the loop itself
                continue
            table.cost[row] -= table.price[row * num_blocks + row]  # it is counted above
        _add_row(table, table.price, row)

        if graph.rows_are_blocks:
            # If the row enters two states of the unit, no move of the unit cures that.
            if table.seen[INWARD, row] == table.counters[STAMP] and own >= 0:
                stay -= 2 * table.penalty[row * num_blocks + own]
            table.seen[INWARD, row] = table.counters[STAMP]

    if table.counters[PLACED] == len(table.label):
        return stay

    # A source without a block has no entries yet. But two of its successors in one block will be
    # a violation wherever it goes.
    for source in graph.in_units[first : graph.in_start[state + 1]]:
        if table.label[source] >= 0:
            continue
        start = graph.out_start[source]
        end = graph.out_start[source + 1]
        table.counters[WORK] += _WORK_PER_SIBLING * (end - start)
        for sibling in graph.out_states[start:end]:
            block = table.label[graph.unit_of[sibling]]
            if block >= 0 and sibling != state:
                table.cost[block] += 1
                if block == own:
                    stay += 1
    return stay


@inlined
def _price_leaving(
    graph: PairLinks, table: PairTable, target: int, own: int, has_loop: bool
) -> float:
    """Price the transition into `target` from the unit being priced, which is in block `own`."""
    num_blocks = len(table.cost)
    stamp = table.counters[STAMP]
    block = np.int64(table.label[graph.unit_of[target]])
    stay = 0.0

    if block >= 0:
        _add_row(table, table.price_by_block, block)
        # In the target's block, the ways into and out of the unit would share the diagonal cell.
        if has_loop or table.seen[INWARD, block] == stamp:
            table.cost[block] += table.penalty[block * num_blocks + block]
        # If the unit enters two states of one block, no move of the unit cures that.
        if table.seen[OUTWARD, block] == stamp and own >= 0:
            stay -= 2 * table.penalty[own * num_blocks + block]
        table.seen[OUTWARD, block] = stamp

    # A block that already enters the target needs no new cell for it.
    first = graph.in_start[target]
    for entry in range(first, first + table.num_entries[target]):
        row = table.entry_row[entry]
        is_alone = table.entry_units[entry] == 1
        if block < 0:
            table.cost[row] -= table.recipe.rent
            if row == own and not is_alone:
                stay -= table.recipe.rent
        else:
            table.cost[row] -= table.price_by_block[block * num_blocks + row]
            if row == own and is_alone:
                stay += _paid_for(table, row * num_blocks + block)
    return stay


@internal
def price_moves(graph: PairLinks, table: PairTable, unit: int) -> float:
    """Fill `table.cost` with the cost of `unit` in each block, and return its present cost.

    The unit stays in place meanwhile, so a few costs are a little off. That can only mislead the
    search: the count of violations is always exact.
    """
    own = np.int64(table.label[unit])
    num_links = np.int64(graph.demand[INWARD, unit] + graph.demand[OUTWARD, unit])
    table.counters[STAMP] += 1
    table.counters[WORK] += (num_links + _OVERHEAD_ROWS) * (len(table.cost) + _WORK_PER_ROW)

    stay = price_preferences(graph, table, unit)
    has_loop = np.bool_(False)
    for state in graph.members[graph.member_start[unit] : graph.member_start[unit + 1]]:
        stay += _price_entering(graph, table, state, own)
        has_loop |= graph.enters_itself[state]

    if graph.rows_are_blocks:
        for target in graph.out_states[graph.out_start[unit] : graph.out_start[unit + 1]]:
            if graph.unit_of[target] != unit:
                stay += _price_leaving(graph, table, target, own, has_loop)
    return stay


@pasted
def mend_a_cell(graph: PairLinks, table: PairTable) -> None:
    """Take one step towards curing a random violated cell.

    The candidates are the cell's states and their sources. The best move among them is made unless
    it loses too much, and the cell's penalty rises unless the move cures it with a clear gain.
    """
    counters = table.counters
    cell = np.int64(table.violated[random_below(table, counters[VIOLATED])])
    row = cell // len(table.cost)
    best_change = np.float64(FORBIDDEN)
    best_unit = np.int64(-1)
    best_block = np.int64(-1)

    entry = table.first_entry[cell]
    while entry >= 0:
        state = graph.in_state[entry]
        num_sources = table.entry_units[entry]
        first = graph.in_start[state]
        may_move_sources = graph.rows_are_blocks and num_sources <= FEW_SOURCES
        end = graph.in_start[state + 1] if may_move_sources else first

        for link in range(first - 1, end):  # the position before the sources stands for the state
            is_source = link >= first
            unit = np.int64(graph.in_units[link] if is_source else graph.unit_of[state])
            if is_source and table.label[unit] != row:
                continue
            if table.frozen_until[unit] > counters[STEP]:
                continue

            stay = price_moves(graph, table, unit)
            table.cost[table.label[unit]] = FORBIDDEN
            block = cheapest(table)
            change = table.cost[block] - stay
            if is_source and num_sources > 1:  # moving one of several is a part of the cure
                change -= table.penalty[cell] / num_sources
            if change < best_change:
                best_change = change
                best_unit = unit
                best_block = block
        entry = table.entry_next[entry]

    if best_change < table.recipe.leeway:
        move(graph, table, best_unit, best_block)
        freeze = 1 + random_below(table, np.int64(LONGEST_FREEZE))
        table.frozen_until[best_unit] = counters[STEP] + freeze
    if best_change > -LEAST_GAIN or is_violated(table, cell):
        raise_penalty(table, cell)


@inlined
def lightest_culprit(graph: PairLinks, table: PairTable, weights: Floats) -> int:
    """Return a light unit whose move would help a random violated cell, or -1 if there is none.

    A unit that has already moved in this step is not chosen.
    """
    cell = table.violated[random_below(table, table.counters[VIOLATED])]
    row = cell // len(table.cost)
    step = table.counters[STEP]
    least = NO_CULPRIT_WEIGHT
    culprit = np.int64(-1)

    entry = table.first_entry[cell]
    while entry >= 0:
        # An entry leaves the cell if its state moves.
        state = graph.in_state[entry]
        unit = graph.unit_of[state]
        weight = blurred(table, weights[unit])
        if table.frozen_until[unit] != step and weight < least:
            least = weight
            culprit = np.int64(unit)

        # It also leaves if all its sources in the row move. The last of them goes first.
        if graph.rows_are_blocks:
            weight = 0.0
            for source in graph.in_units[graph.in_start[state] : graph.in_start[state + 1]]:
                if table.label[source] == row:
                    may_move = table.frozen_until[source] != step
                    weight += weights[source] if may_move else 10 * NO_CULPRIT_WEIGHT
                    unit = source
            weight = blurred(table, weight)
            if weight < least:
                least = weight
                culprit = np.int64(unit)
        entry = table.entry_next[entry]
    return int(culprit)
