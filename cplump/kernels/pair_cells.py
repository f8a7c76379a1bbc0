"""Compiled bookkeeping on the table of block pairs: the entries and the penalty of each cell.

`pair_table` explains the table. Every change here keeps the list of violated cells exact, and the
prices in step with the cells.
"""

import numpy as np

from cplump.kernels.compiling import inlined, internal
from cplump.kernels.pair_table import PairLinks, PairTable
from cplump.kernels.pricing import DECAY
from cplump.kernels.tables import INWARD, OUTWARD, RAISED, RAISES, VIOLATED

_LEAST_EXCESS = 0.02  # a penalty that decays to within this of the base returns to the base


@inlined
def is_violated(table: PairTable, cell: int) -> bool:
    """Return whether the cell has two entries or more."""
    first = table.first_entry[cell]
    return first >= 0 and table.entry_next[first] >= 0


@inlined
def _set_price(table: PairTable, row: int, block: int, price: float) -> None:
    num_blocks = len(table.cost)
    table.price[row * num_blocks + block] = price
    if len(table.price_by_block):
        table.price_by_block[block * num_blocks + row] = price


@inlined
def _link(table: PairTable, entry: int, block: int) -> None:
    """Add an entry to the cell of its row and `block`."""
    row = np.int64(table.entry_row[entry])
    cell = row * len(table.cost) + block
    first = table.first_entry[cell]
    table.entry_next[entry] = first
    table.first_entry[cell] = entry

    if first < 0:  # the cell was empty
        _set_price(table, row, block, np.float64(table.penalty[cell]))
    elif table.entry_next[first] < 0:  # it had one entry, so it becomes violated
        table.violated_position[cell] = table.counters[VIOLATED]
        table.violated[table.counters[VIOLATED]] = cell
        table.counters[VIOLATED] += 1


@inlined
def _unlink(table: PairTable, entry: int, block: int) -> None:
    """Remove an entry from the cell of its row and `block`."""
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
    if first < 0:  # the cell is empty
        _set_price(table, row, block, table.recipe.rent)
    elif table.entry_next[first] < 0:  # one entry is left, so it is violated no longer
        table.counters[VIOLATED] -= 1
        last = table.violated[table.counters[VIOLATED]]
        table.violated[table.violated_position[cell]] = last
        table.violated_position[last] = table.violated_position[cell]


@inlined
def _count_link(graph: PairLinks, table: PairTable, state: int, row: int, change: int) -> None:
    """Record that one more, or one fewer, unit of `row` enters `state`.

    The entries of a state that has no block yet are counted, but lie in no cell.
    """
    block = np.int64(table.label[graph.unit_of[state]])
    entry = np.int64(graph.in_start[state])
    end = entry + table.num_entries[state]
    while entry < end and table.entry_row[entry] != row:
        entry += 1

    if entry == end:  # the row did not enter the state before
        table.num_entries[state] += 1
        table.entry_row[entry] = row
        table.entry_units[entry] = 1
    else:
        table.entry_units[entry] += change
        if table.entry_units[entry]:
            return

        # The row enters the state no longer. The state's last entry fills the gap.
        last = end - 1
        table.num_entries[state] -= 1
        if block >= 0:
            _unlink(table, entry, block)
        if entry == last:
            return
        if block >= 0:
            _unlink(table, last, block)
        table.entry_row[entry] = table.entry_row[last]
        table.entry_units[entry] = table.entry_units[last]

    if block >= 0:
        _link(table, entry, block)


@internal
def move(graph: PairLinks, table: PairTable, unit: int, block: int) -> None:
    """Put `unit` into `block`, whether or not it had a block before."""
    old = np.int64(table.label[unit])

    # The entries of its own states change their column.
    for member in range(graph.member_start[unit], graph.member_start[unit + 1]):
        state = graph.members[member]
        first = graph.in_start[state]
        for entry in range(first, first + table.num_entries[state]):
            if old >= 0:
                _unlink(table, entry, old)
            _link(table, entry, block)

    table.label[unit] = block
    for direction in range(INWARD, OUTWARD + 1):
        table.load[direction, block] += graph.demand[direction, unit]
        if old >= 0:
            table.load[direction, old] -= graph.demand[direction, unit]

    # The entries of its successors change their row, unless that row is the unit itself.
    if old >= 0 and not graph.rows_are_blocks:
        return
    row = block if graph.rows_are_blocks else unit
    for link in range(graph.out_start[unit], graph.out_start[unit + 1]):
        state = graph.out_states[link]
        if old >= 0:
            _count_link(graph, table, state, row=old, change=np.int64(-1))
        _count_link(graph, table, state, row=row, change=np.int64(1))


@inlined
def _set_penalty(table: PairTable, cell: int, penalty: float) -> None:
    table.penalty[cell] = penalty
    if table.first_entry[cell] >= 0:
        num_blocks = len(table.cost)
        _set_price(table, cell // num_blocks, cell % num_blocks, penalty)


@inlined
def raise_penalty(table: PairTable, cell: int) -> None:
    """Raise a cell's penalty. Once in each period of the recipe, let all penalties decay."""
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
        penalty = 1.0
        if excess >= _LEAST_EXCESS:
            penalty += excess
            table.raised[kept] = raised
            kept += 1
        _set_penalty(table, np.int64(raised), penalty)
    counters[RAISED] = kept
