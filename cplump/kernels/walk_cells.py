"""Compiled bookkeeping on the table of walks: the entries and the penalty of each cell.

`walk_table` explains the table. The count of violations is always exact. The lists of suspect cells
and of clashing states are lazy: what has been cured is dropped only when it is next looked at.
"""

import numpy as np

from cplump.kernels.compiling import inlined, internal
from cplump.kernels.pricing import DECAY, random_below
from cplump.kernels.tables import INWARD, OUTWARD, RAISED, RAISES, VIOLATED, WORK
from cplump.kernels.walk_table import NUM_CLASHES, NUM_CLASHING, NUM_SUSPECTS, WalkGraph, WalkTable

BASE_PENALTY = 10  # the price of a fresh violation; prices are bytes, so they count in tenths

# The two parts of a byte of `WalkTable.excess`.
_SUSPECT_BIT = 0b1000_0000
_EXCESS_BITS = 0b0111_1111

_NO_CELL = -1
_WORK_PER_RELINK = 150


@inlined
def is_violated(table: WalkTable, cell: int) -> bool:
    """Return whether the cell has two entries or more."""
    return table.entry_next[table.first_entry[cell]] > 0


@inlined
def penalty_of(table: WalkTable, cell: int) -> int:
    """Return the price of a violation in the cell."""
    return BASE_PENALTY + (table.excess[cell] & _EXCESS_BITS)


@inlined
def _set_price(table: WalkTable, cell: int, price: int) -> None:
    """Write a cell's price once for each position, at its number with that digit moved last."""
    num_blocks = np.uint32(len(table.cost))  # unsigned 32-bit division is the fastest
    digits_before = 0
    digits_after = np.uint32(cell)
    for position in range(len(table.strides)):
        stride = np.uint32(table.strides[position])
        label = np.uint32(digits_after // stride)
        digits_after = np.uint32(digits_after - label * stride)
        other_digits = digits_before * stride + digits_after
        table.prices[position, other_digits * num_blocks + label] = price
        digits_before = digits_before * np.int64(num_blocks) + np.int64(label)


@internal
def _drop_cured_suspects(table: WalkTable) -> None:
    kept = 0
    for index in range(table.tallies[NUM_SUSPECTS]):
        cell = table.suspects[index]
        if is_violated(table, cell):
            table.suspects[kept] = cell
            kept += 1
        else:
            table.excess[cell] &= _EXCESS_BITS
    table.tallies[NUM_SUSPECTS] = kept


@internal
def _relink(table: WalkTable, entry: int, old: int, new: int) -> None:
    """Take `entry` out of the cell `old` and put it into `new`. Either may be `_NO_CELL`."""
    table.counters[WORK] += _WORK_PER_RELINK

    if old >= 0:
        before = table.first_entry[old]
        if before == entry:
            table.first_entry[old] = table.entry_next[entry]
        else:
            while table.entry_next[before] != entry:
                before = table.entry_next[before]
            table.entry_next[before] = table.entry_next[entry]

        if table.first_entry[old] == 0:  # the cell is empty
            _set_price(table, old, np.int64(0))
        elif not is_violated(table, old):  # one entry is left
            table.counters[VIOLATED] -= 1

    if new < 0:
        return
    first = table.first_entry[new]
    table.entry_next[entry] = first
    table.first_entry[new] = entry

    if first == 0:  # the cell was empty
        _set_price(table, new, penalty_of(table, new))
    elif table.entry_next[first] == 0:  # it had one entry, so it becomes violated
        table.counters[VIOLATED] += 1
        if not table.excess[new] & _SUSPECT_BIT:
            if table.tallies[NUM_SUSPECTS] == len(table.suspects):
                _drop_cured_suspects(table)
            table.excess[new] |= _SUSPECT_BIT
            table.suspects[table.tallies[NUM_SUSPECTS]] = new
            table.tallies[NUM_SUSPECTS] += 1


@internal
def _count_source(graph: WalkGraph, table: WalkTable, state: int, row: int, change: int) -> None:
    """Record that one more, or one fewer, state of block `row` enters `state`."""
    # Find the block's slot, or else the first free one.
    first = graph.in_start[state]
    slot = np.int64(-1)
    for candidate in range(graph.in_start[state + 1] - 1, first - 1, -1):
        if table.slot_units[candidate] == 0:
            slot = candidate
        elif table.slot_row[candidate] == row:
            slot = candidate
            break
    table.slot_row[slot] = row
    table.slot_units[slot] += change

    # Only a slot that has just been taken or freed changes the entries.
    is_added = change > 0
    if table.slot_units[slot] != (1 if is_added else 0):
        return
    for tail in range(graph.tail_start[state], graph.tail_start[state + 1]):
        if table.tail_key[tail] >= 0:
            cell = row * table.strides[0] + table.tail_key[tail]
            entry = graph.entry_start[tail] + slot - first + 1
            old = _NO_CELL if is_added else cell
            new = cell if is_added else _NO_CELL
            _relink(table, entry, old, new)


@internal
def _clashes_of(graph: WalkGraph, table: WalkTable, state: int) -> tuple[int, int]:
    """Return the number of clashes that `state` is in, and one sibling that it clashes with."""
    block = table.label[state]
    count = 0
    found = -1
    for source in graph.in_units[graph.in_start[state] : graph.in_start[state + 1]]:
        for sibling in graph.out_states[graph.out_start[source] : graph.out_start[source + 1]]:
            if table.label[sibling] == block and sibling != state and block >= 0:
                count += 1
                found = np.int64(sibling)
    return count, found


@inlined
def _refile_tail(graph: WalkGraph, table: WalkTable, tail: int) -> None:
    """Move a tail's entries to their new cells, after one of its states has changed its block."""
    old_key = np.int64(table.tail_key[tail])
    key = 0
    for index in range(graph.tails.shape[1]):
        label = table.label[graph.tails[tail, index]]
        key = -1 if min(key, label) < 0 else key * len(table.cost) + label
    table.tail_key[tail] = key
    if key < 0:  # some state of the tail has no block yet
        return

    head = graph.tails[tail, 0]
    first = graph.in_start[head]
    for slot in range(first, graph.in_start[head + 1]):
        if table.slot_units[slot]:
            source_part = table.slot_row[slot] * table.strides[0]
            entry = graph.entry_start[tail] + slot - first + 1
            old = source_part + old_key if old_key >= 0 else _NO_CELL
            _relink(table, entry, old, source_part + key)


@internal
def move(graph: WalkGraph, table: WalkTable, unit: int, block: int) -> None:
    """Put the state `unit` into `block`, whether or not it had a block before."""
    old = np.int64(table.label[unit])
    clashes_before, _ = _clashes_of(graph, table, unit)
    successors = graph.out_states[graph.out_start[unit] : graph.out_start[unit + 1]]

    if old >= 0:
        for state in successors:
            _count_source(graph, table, np.int64(state), row=old, change=np.int64(-1))
    table.label[unit] = block
    for tail in graph.place_tail[graph.place_start[unit] : graph.place_start[unit + 1]]:
        _refile_tail(graph, table, tail)
    for state in successors:
        _count_source(graph, table, np.int64(state), row=block, change=np.int64(1))

    for direction in range(INWARD, OUTWARD + 1):
        table.load[direction, block] += graph.demand[direction, unit]
        if old >= 0:
            table.load[direction, old] -= graph.demand[direction, unit]

    clashes, _ = _clashes_of(graph, table, unit)
    table.counters[VIOLATED] += clashes - clashes_before
    table.tallies[NUM_CLASHES] += clashes - clashes_before
    if clashes and not table.is_clashing[unit]:
        table.is_clashing[unit] = 1
        table.clashing[table.tallies[NUM_CLASHING]] = unit
        table.tallies[NUM_CLASHING] += 1


@internal
def latest_clash(graph: WalkGraph, table: WalkTable) -> tuple[int, int]:
    """Return a state that has lately moved into a clash, and its sibling. A clash must stand."""
    while True:
        state = np.int64(table.clashing[table.tallies[NUM_CLASHING] - 1])
        count, sibling = _clashes_of(graph, table, state)
        if count:
            return state, sibling
        table.is_clashing[state] = 0
        table.tallies[NUM_CLASHING] -= 1


@internal
def random_violated_cell(table: WalkTable) -> int:
    """Return a violated cell. There must be one."""
    while True:
        index = random_below(table, table.tallies[NUM_SUSPECTS])
        cell = np.int64(table.suspects[index])
        if is_violated(table, cell):
            return cell
        table.excess[cell] &= _EXCESS_BITS
        table.tallies[NUM_SUSPECTS] -= 1
        table.suspects[index] = table.suspects[table.tallies[NUM_SUSPECTS]]


@internal
def _set_excess(table: WalkTable, cell: int, excess: int) -> None:
    table.excess[cell] = (table.excess[cell] & _SUSPECT_BIT) | min(excess, _EXCESS_BITS)
    if table.first_entry[cell]:
        _set_price(table, cell, penalty_of(table, cell))


@inlined
def raise_penalty(table: WalkTable, cell: int) -> None:
    """Raise a cell's penalty. All penalties decay once a period, or when too many are raised."""
    counters = table.counters
    excess = penalty_of(table, cell) - BASE_PENALTY
    if excess == 0:
        table.raised[counters[RAISED]] = cell
        counters[RAISED] += 1
    increment = max(1, int(BASE_PENALTY * table.recipe.increment))
    _set_excess(table, cell, excess + increment)

    counters[RAISES] += 1
    is_decay_due = counters[RAISES] % table.recipe.period == 0
    while is_decay_due or counters[RAISED] == len(table.raised):
        is_decay_due = False
        kept = 0
        for raised in table.raised[: counters[RAISED]]:
            excess = int((penalty_of(table, raised) - BASE_PENALTY) * DECAY)
            if excess:
                table.raised[kept] = raised
                kept += 1
            _set_excess(table, np.int64(raised), excess)
        counters[RAISED] = kept
