"""Compiled bookkeeping on the table of walks: which tails are in which cell."""

import numpy as np

from cplump.kernels.compiling import inlined, internal
from cplump.kernels.pair_table import RAISED, RAISES, VIOLATED, WORK
from cplump.kernels.pricing import DECAY, random_below
from cplump.kernels.walk_table import CELLS, CLASHES, STATES, WalkGraph, WalkTable

UNIT = 10  # the price of a fresh violation
_STACKED, _EXCESS = 128, 127


@inlined
def is_violated(table: WalkTable, cell: int) -> bool:
    return table.entry_next[table.first_entry[cell]] > 0


@inlined
def penalty_of(table: WalkTable, cell: int) -> int:
    return UNIT + (table.excess[cell] & _EXCESS)


@inlined
def _set_price(table: WalkTable, cell: int, price: int) -> None:
    blocks, before, rest = np.uint32(len(table.cost)), 0, np.uint32(cell)
    for position in range(len(table.strides)):
        stride = np.uint32(table.strides[position])
        label = np.uint32(rest // stride)
        rest = np.uint32(rest - label * stride)
        table.prices[position, (before * stride + rest) * blocks + label] = price
        before = before * np.int64(blocks) + np.int64(label)


@internal
def _drop_cured_cells(table: WalkTable) -> None:
    kept = 0
    for at in range(table.stacked[CELLS]):
        cell = table.suspects[at]
        if is_violated(table, cell):
            table.suspects[kept] = cell
            kept += 1
        else:
            table.excess[cell] &= _EXCESS
    table.stacked[CELLS] = kept


@internal
def _relink(table: WalkTable, entry: int, old: int, new: int) -> None:
    """Take `entry` from one cell to another. Either may be -1, for none."""
    table.counters[WORK] += 150
    if old >= 0:
        before = table.first_entry[old]
        if before == entry:
            table.first_entry[old] = table.entry_next[entry]
        else:
            while table.entry_next[before] != entry:
                before = table.entry_next[before]
            table.entry_next[before] = table.entry_next[entry]
        if table.first_entry[old] == 0:
            _set_price(table, old, np.int64(0))
        elif not is_violated(table, old):
            table.counters[VIOLATED] -= 1
    if new < 0:
        return
    first = table.first_entry[new]
    table.entry_next[entry], table.first_entry[new] = first, entry
    if first == 0:
        _set_price(table, new, penalty_of(table, new))
    elif table.entry_next[first] == 0:
        table.counters[VIOLATED] += 1
        if table.excess[new] < _STACKED:
            if table.stacked[CELLS] == len(table.suspects):
                _drop_cured_cells(table)
            table.excess[new] |= _STACKED
            table.suspects[table.stacked[CELLS]] = new
            table.stacked[CELLS] += 1


@internal
def _count_source(graph: WalkGraph, table: WalkTable, state: int, row: int, change: int) -> None:
    """One more, or one fewer, state of block `row` enters `state`."""
    first, slot = graph.in_start[state], np.int64(-1)
    for at in range(graph.in_start[state + 1] - 1, first - 1, -1):
        if table.slot_units[at] == 0:
            slot = at
        elif table.slot_row[at] == row:
            slot = at
            break
    table.slot_row[slot] = row
    table.slot_units[slot] += change
    if table.slot_units[slot] != max(change, 0):
        return
    for tail in range(graph.tail_start[state], graph.tail_start[state + 1]):
        if table.tail_key[tail] >= 0:
            cell = row * table.strides[0] + table.tail_key[tail]
            entry = graph.entry_start[tail] + slot - first + 1
            _relink(table, entry, cell if change < 0 else -1, cell if change > 0 else -1)


@internal
def clashing_sibling(graph: WalkGraph, table: WalkTable, state: int) -> tuple[int, int]:
    """How often `state` shares a predecessor and its block with another state, and one such."""
    count, found, block = 0, -1, table.label[state]
    for source in graph.in_units[graph.in_start[state] : graph.in_start[state + 1]]:
        for sibling in graph.out_states[graph.out_start[source] : graph.out_start[source + 1]]:
            if table.label[sibling] == block and sibling != state and block >= 0:
                count, found = count + 1, np.int64(sibling)
    return count, found


@internal
def move(graph: WalkGraph, table: WalkTable, unit: int, block: int) -> None:
    old, before = np.int64(table.label[unit]), clashing_sibling(graph, table, unit)[0]
    successors = graph.out_states[graph.out_start[unit] : graph.out_start[unit + 1]]
    for state in successors[: len(successors) * (old >= 0)]:
        _count_source(graph, table, np.int64(state), old, np.int64(-1))
    table.label[unit] = block
    for tail in graph.place_tail[graph.place_start[unit] : graph.place_start[unit + 1]]:
        key, was = 0, np.int64(table.tail_key[tail])
        for position in range(graph.tails.shape[1]):
            label = table.label[graph.tails[tail, position]]
            key = -1 if min(key, label) < 0 else key * len(table.cost) + label
        table.tail_key[tail] = key
        first, end = graph.in_start[graph.tails[tail, 0]], graph.in_start[graph.tails[tail, 0] + 1]
        for slot in range(first, end if key >= 0 else first):
            if table.slot_units[slot]:
                row = table.slot_row[slot] * table.strides[0]
                entry = graph.entry_start[tail] + slot - first + 1
                _relink(table, entry, row + was if was >= 0 else -1, row + key)
    for state in successors:
        _count_source(graph, table, np.int64(state), block, np.int64(1))
    for side in range(2):
        table.load[side, block] += graph.demand[side, unit]
        if old >= 0:
            table.load[side, old] -= graph.demand[side, unit]
    clashes = clashing_sibling(graph, table, unit)[0]
    table.counters[VIOLATED] += clashes - before
    table.stacked[CLASHES] += clashes - before
    if clashes and not table.is_clashing[unit]:
        table.is_clashing[unit], table.clashing[table.stacked[STATES]] = 1, unit
        table.stacked[STATES] += 1


@internal
def a_clash(graph: WalkGraph, table: WalkTable) -> tuple[int, int]:
    """Two siblings in one block. There must be some."""
    while True:
        state = np.int64(table.clashing[table.stacked[STATES] - 1])
        count, sibling = clashing_sibling(graph, table, state)
        if count:
            return state, sibling
        table.is_clashing[state] = 0
        table.stacked[STATES] -= 1


@internal
def a_violated_cell(table: WalkTable) -> int:
    """There must be one."""
    while True:
        at = random_below(table, table.stacked[CELLS])
        cell = np.int64(table.suspects[at])
        if is_violated(table, cell):
            return cell
        table.excess[cell] &= _EXCESS
        table.stacked[CELLS] -= 1
        table.suspects[at] = table.suspects[table.stacked[CELLS]]


@internal
def _set_excess(table: WalkTable, cell: int, excess: int) -> None:
    table.excess[cell] = table.excess[cell] & _STACKED | min(excess, _EXCESS)
    if table.first_entry[cell]:
        _set_price(table, cell, penalty_of(table, cell))


@inlined
def raise_penalty(table: WalkTable, cell: int) -> None:
    counters, excess = table.counters, penalty_of(table, cell) - UNIT
    if excess == 0:
        table.raised[counters[RAISED]] = cell
        counters[RAISED] += 1
    _set_excess(table, cell, excess + max(1, int(UNIT * table.recipe.increment)))
    counters[RAISES] += 1
    is_due = counters[RAISES] % table.recipe.period == 0
    while is_due or counters[RAISED] == len(table.raised):
        kept, is_due = 0, False
        for raised in table.raised[: counters[RAISED]]:
            excess = int((penalty_of(table, raised) - UNIT) * DECAY)
            if excess:
                table.raised[kept] = raised
                kept += 1
            _set_excess(table, np.int64(raised), excess)
        counters[RAISED] = kept
