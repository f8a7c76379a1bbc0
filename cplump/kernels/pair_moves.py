"""Compiled moves on the table of block pairs, for SFS(2) and single entry."""

import numpy as np

from cplump.base.arrays import Floats
from cplump.kernels.compiling import inlined, internal, pasted
from cplump.kernels.pair_table import (
    PLACED,
    RAISED,
    RAISES,
    STAMP,
    STEP,
    VIOLATED,
    WORK,
    Graph,
    Table,
)
from cplump.kernels.pricing import (
    DECAY,
    FAR,
    FEW_SOURCES,
    cheapest,
    price_preferences,
    random_below,
    uniform,
)


@inlined
def _set_price(table: Table, row: int, block: int, price: float) -> None:
    table.price[row * len(table.cost) + block] = price
    if len(table.price_by_block):
        table.price_by_block[block * len(table.cost) + row] = price


@inlined
def _is_violated(table: Table, cell: int) -> bool:
    return table.first_entry[cell] >= 0 and table.entry_next[table.first_entry[cell]] >= 0


@inlined
def _link(table: Table, entry: int, block: int) -> None:
    row = np.int64(table.entry_row[entry])
    cell = row * len(table.cost) + block
    first = table.first_entry[cell]
    table.entry_next[entry] = first
    table.first_entry[cell] = entry
    if first < 0:
        _set_price(table, row, block, np.float64(table.penalty[cell]))
    elif table.entry_next[first] < 0:
        table.violated_position[cell] = table.counters[VIOLATED]
        table.violated[table.counters[VIOLATED]] = cell
        table.counters[VIOLATED] += 1


@inlined
def _unlink(table: Table, entry: int, block: int) -> None:
    row = np.int64(table.entry_row[entry])
    cell = row * len(table.cost) + block
    before = table.first_entry[cell]
    if before == entry:
        table.first_entry[cell] = table.entry_next[entry]
    else:
        while table.entry_next[before] != entry:
            before = table.entry_next[before]
        table.entry_next[before] = table.entry_next[entry]
    first = table.first_entry[cell]
    if first < 0:
        _set_price(table, row, block, table.recipe.rent)
    elif table.entry_next[first] < 0:
        table.counters[VIOLATED] -= 1
        last = table.violated[table.counters[VIOLATED]]
        table.violated[table.violated_position[cell]] = last
        table.violated_position[last] = table.violated_position[cell]


@inlined
def _count_link(graph: Graph, table: Table, state: int, row: int, change: int) -> None:
    """One more, or one fewer, unit of `row` enters `state`."""
    block = np.int64(table.label[graph.unit_of[state]])
    entry = np.int64(graph.in_start[state])
    end = entry + table.num_entries[state]
    while entry < end and table.entry_row[entry] != row:
        entry += 1
    if entry == end:
        table.num_entries[state] += 1
        table.entry_row[entry] = row
        table.entry_units[entry] = 1
    else:
        table.entry_units[entry] += change
        if table.entry_units[entry]:
            return
        table.num_entries[state] -= 1
        if block >= 0:
            _unlink(table, entry, block)
        if entry == end - 1:
            return
        if block >= 0:
            _unlink(table, end - 1, block)
        table.entry_row[entry] = table.entry_row[end - 1]
        table.entry_units[entry] = table.entry_units[end - 1]
    if block >= 0:
        _link(table, entry, block)


@internal
def move(graph: Graph, table: Table, unit: int, block: int) -> None:
    old = np.int64(table.label[unit])
    for member in range(graph.member_start[unit], graph.member_start[unit + 1]):
        state = graph.members[member]
        for entry in range(graph.in_start[state], graph.in_start[state] + table.num_entries[state]):
            if old >= 0:
                _unlink(table, entry, old)
            _link(table, entry, block)
    table.label[unit] = block
    for side in range(2):
        table.load[side, block] += graph.demand[side, unit]
        if old >= 0:
            table.load[side, old] -= graph.demand[side, unit]
    if old >= 0 and not graph.rows_are_blocks:
        return
    for link in range(graph.out_start[unit], graph.out_start[unit + 1]):
        state = graph.out_states[link]
        if old >= 0:
            _count_link(graph, table, state, old, np.int64(-1))
        _count_link(graph, table, state, block if graph.rows_are_blocks else unit, np.int64(1))


@inlined
def _add_row(table: Table, prices: np.ndarray, row: int) -> None:
    start = np.uint64(row * len(table.cost))  # unsigned indices let the loop vectorise
    for block in range(np.uint64(len(table.cost))):
        table.cost[block] += prices[start + block]


@inlined
def _paid_for(table: Table, cell: int) -> float:
    return table.penalty[cell] if _is_violated(table, cell) else table.recipe.rent


@inlined
def _price_entering(graph: Graph, table: Table, state: int, own: int) -> float:
    size, stay, first = len(table.cost), 0.0, graph.in_start[state]
    loop = graph.enters_itself[state]
    if loop:
        for block in range(len(table.cost)):
            table.cost[block] += table.price[block * size + block]
    for entry in range(first, first + table.num_entries[state]):
        row = np.int64(table.entry_row[entry])
        if own >= 0:
            stay += _paid_for(table, row * size + own)
        if loop:
            if row == own and table.entry_units[entry] == 1:
                continue
            table.cost[row] -= table.price[row * size + row]
        _add_row(table, table.price, row)
        if graph.rows_are_blocks:
            if table.seen[0, row] == table.counters[STAMP] and own >= 0:
                stay -= 2 * table.penalty[row * size + own]  # this clash moves along
            table.seen[0, row] = table.counters[STAMP]
    if table.counters[PLACED] == len(table.label):
        return stay
    # The successors of a unit that has no block yet will clash once it has one.
    for source in graph.in_units[first : graph.in_start[state + 1]]:
        if table.label[source] < 0:
            table.counters[WORK] += 8 * (graph.out_start[source + 1] - graph.out_start[source])
            for sibling in graph.out_states[graph.out_start[source] : graph.out_start[source + 1]]:
                block = table.label[graph.unit_of[sibling]]
                if block >= 0 and sibling != state:
                    table.cost[block] += 1
                    stay += block == own
    return stay


@inlined
def _price_leaving(graph: Graph, table: Table, state: int, own: int, loops: bool) -> float:
    size, stay, stamp = len(table.cost), 0.0, table.counters[STAMP]
    block, first = np.int64(table.label[graph.unit_of[state]]), graph.in_start[state]
    if block >= 0:
        _add_row(table, table.price_by_block, block)
        if loops or table.seen[0, block] == stamp:  # in and out would share the diagonal cell
            table.cost[block] += table.penalty[block * size + block]
        if table.seen[1, block] == stamp and own >= 0:
            stay -= 2 * table.penalty[own * size + block]  # this clash moves along
        table.seen[1, block] = stamp
    # A block that already enters the state needs no new cell for it.
    for entry in range(first, first + table.num_entries[state]):
        row, alone = table.entry_row[entry], table.entry_units[entry] == 1
        if block < 0:
            table.cost[row] -= table.recipe.rent
            stay -= table.recipe.rent * (row == own and not alone)
        else:
            table.cost[row] -= table.price_by_block[block * size + row]
            if row == own and alone:
                stay += _paid_for(table, row * size + block)
    return stay


@internal
def price_moves(graph: Graph, table: Table, unit: int) -> float:
    """Fill `table.cost` with the cost of `unit` in each block; return its present cost.

    The unit stays in place meanwhile, so a few costs are a little off. The counts never are.
    """
    own, loops = np.int64(table.label[unit]), np.bool_(False)
    table.counters[STAMP] += 1
    links = np.int64(graph.demand[0, unit] + graph.demand[1, unit])
    table.counters[WORK] += (links + 6) * (len(table.cost) + 150)
    stay = price_preferences(graph, table, unit)
    for state in graph.members[graph.member_start[unit] : graph.member_start[unit + 1]]:
        stay += _price_entering(graph, table, state, own)
        loops |= graph.enters_itself[state]
    if graph.rows_are_blocks:
        for state in graph.out_states[graph.out_start[unit] : graph.out_start[unit + 1]]:
            if graph.unit_of[state] != unit:
                stay += _price_leaving(graph, table, state, own, loops)
    return stay


@inlined
def _set_penalty(table: Table, cell: int, penalty: float) -> None:
    table.penalty[cell] = penalty
    if table.first_entry[cell] >= 0:
        _set_price(table, cell // len(table.cost), cell % len(table.cost), penalty)


@inlined
def _raise_penalty(table: Table, cell: int) -> None:
    counters = table.counters
    if table.penalty[cell] == 1:
        table.raised[counters[RAISED]] = cell
        counters[RAISED] += 1
    _set_penalty(table, cell, table.penalty[cell] + table.recipe.increment)
    counters[RAISES] += 1
    if counters[RAISES] % table.recipe.period:
        return
    kept = 0
    for raised in table.raised[: counters[RAISED]]:
        excess = (table.penalty[raised] - 1.0) * DECAY
        if excess >= 0.02:
            table.raised[kept] = raised
            kept += 1
        _set_penalty(table, np.int64(raised), 1.0 + excess if excess >= 0.02 else 1.0)
    counters[RAISED] = kept


@pasted
def mend_a_cell(graph: Graph, table: Table) -> None:
    """Make the best move among a violated cell's states and their sources, or raise its penalty."""
    counters = table.counters
    cell = np.int64(table.violated[random_below(table, counters[VIOLATED])])
    row = cell // len(table.cost)
    best_change, best_unit, best_block = np.float64(FAR), np.int64(-1), np.int64(-1)
    entry = table.first_entry[cell]
    while entry >= 0:
        state, sharing = graph.in_state[entry], table.entry_units[entry]
        first = graph.in_start[state]
        last = (
            graph.in_start[state + 1] if graph.rows_are_blocks and sharing <= FEW_SOURCES else first
        )
        for link in range(first - 1, last):  # the position before the sources stands for the state
            unit = np.int64(graph.unit_of[state] if link < first else graph.in_units[link])
            if (link >= first and table.label[unit] != row) or table.frozen_until[unit] > counters[
                STEP
            ]:
                continue
            stay = price_moves(graph, table, unit)
            table.cost[table.label[unit]] = FAR
            block = cheapest(table)
            change = table.cost[block] - stay
            if link >= first and sharing > 1:  # one source of several is a step towards a cure
                change -= table.penalty[cell] / sharing
            if change < best_change:
                best_change, best_unit, best_block = change, unit, block
        entry = table.entry_next[entry]
    if best_change < table.recipe.leeway:
        move(graph, table, best_unit, best_block)
        table.frozen_until[best_unit] = counters[STEP] + 1 + random_below(table, np.int64(3))
    if best_change > -0.5 or _is_violated(table, cell):
        _raise_penalty(table, cell)


@inlined
def lightest_culprit(graph: Graph, table: Table, weights: Floats) -> int:
    """A light unit, not yet moved in this step, whose move would help a violated cell; or -1."""
    cell = table.violated[random_below(table, table.counters[VIOLATED])]
    step, least, culprit = table.counters[STEP], 1e200, np.int64(-1)
    entry = table.first_entry[cell]
    while entry >= 0:
        state = graph.in_state[entry]
        unit = graph.unit_of[state]
        weight = weights[unit] * (0.3 + uniform(table))
        if table.frozen_until[unit] != step and weight < least:
            least, culprit = weight, np.int64(unit)
        if graph.rows_are_blocks:
            weight = 0.0
            for source in graph.in_units[graph.in_start[state] : graph.in_start[state + 1]]:
                if table.label[source] == cell // len(table.cost):
                    weight += weights[source] if table.frozen_until[source] != step else 1e201
                    unit = source
            weight *= 0.3 + uniform(table)
            if weight < least:
                least, culprit = weight, np.int64(unit)
        entry = table.entry_next[entry]
    return int(culprit)
