"""Compiled pricing and mending on the table of walks, for SFS(k).

As a state tries each block, a walk through it runs through the cells that differ only in the
state's digit. The table keeps those prices side by side, so each walk adds one row of bytes to
`table.sums`. The pricing functions return `stay`: what the state pays where it is.

The kernels use four functions, which `pair_moves` has too: `price_moves`, `move`, `mend_a_cell` and
`lightest_culprit`.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cplump.base.arrays import Floats
from cplump.kernels.compiling import inlined, internal, pasted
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
from cplump.kernels.tables import STEP, WORK
from cplump.kernels.walk_cells import (
    BASE_PENALTY,
    is_violated,
    latest_clash,
    penalty_of,
    raise_penalty,
    random_violated_cell,
)
from cplump.kernels.walk_cells import move as move
from cplump.kernels.walk_table import LANES, NUM_CLASHES, WalkGraph, WalkTable

_CLASH_PENALTY = 20 * BASE_PENALTY

_WORK_PER_PRICING = 400
_WORK_PER_ROW = 30  # beside a half for each block
_WORK_PER_SPACED_CELL = 5
_WORK_PER_SIBLING = 10


@intrinsic
def _add_lanes(context: Any, sums: Any, sums_at: Any, prices: Any, prices_at: Any) -> Any:
    """Do `sums[sums_at:][:LANES] += prices.flat[prices_at:][:LANES]` as one vector addition.

    It is written out because the rows are too short for the loops that LLVM vectorises.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def vector_pointer(argument: int, bits: int) -> Any:
            """Point into the array that is this argument, at the index that is the next."""
            array = context.make_array(signature.args[argument])(context, builder, values[argument])
            element = builder.gep(array.data, [values[argument + 1]])
            return builder.bitcast(element, ir.VectorType(ir.IntType(bits), LANES).as_pointer())

        target = vector_pointer(argument=0, bits=32)
        old_sums = builder.load(target, align=1)
        row = builder.load(vector_pointer(argument=2, bits=8), align=1)
        new_sums = builder.add(old_sums, builder.zext(row, old_sums.type))
        builder.store(new_sums, target, align=1)

    return types.void(sums, types.int64, prices, types.int64), generate


@inlined
def _add_row(table: WalkTable, position: int, other_digits: int) -> None:
    """Add the prices of the cells that have any label at `position`, and these other digits."""
    num_blocks = len(table.cost)
    start = position * table.prices.shape[1] + other_digits * num_blocks
    for block in range(0, num_blocks, LANES):
        _add_lanes(table.sums, block, table.prices, start + block)  # type: ignore[call-arg]
    table.counters[WORK] += _WORK_PER_ROW + num_blocks // 2


@inlined
def _add_spaced(table: WalkTable, cell: int, stride: int) -> None:
    """Add the prices of the cells `stride` apart, for a walk that holds the state several times."""
    last_position = len(table.strides) - 1  # whose prices are in the order of the cells' numbers
    for block in range(len(table.cost)):
        table.sums[block] += table.prices[last_position, cell + block * stride]
    table.counters[WORK] += _WORK_PER_SPACED_CELL * len(table.cost)


@internal
def _gain_of_leaving(
    graph: WalkGraph, table: WalkTable, cell: int, unit: int, position: int
) -> int:
    """Return the penalty of a violated cell, if moving `unit` can cure it, and otherwise 0.

    It cannot if all the cell's walks have `unit` at `position`, because they would move along.
    """
    entry = table.first_entry[cell]
    while entry:
        tail = graph.entry_tail[entry - 1]
        is_there = False
        if position > 0:
            is_there = graph.tails[tail, position - 1] == unit
        else:
            head = graph.tails[tail, 0]
            for link in range(graph.in_start[head], graph.in_start[head + 1]):
                is_there |= graph.in_units[link] == unit
        if not is_there:
            return penalty_of(table, cell)
        entry = table.entry_next[entry]
    return 0


@inlined
def _price_in_tails(graph: WalkGraph, table: WalkTable, unit: int, own: int) -> int:
    """Price the walks that have `unit` in their tail. It is in block `own`, or -1 for none."""
    num_blocks = len(table.cost)
    stay = 0
    for place in range(graph.place_start[unit], graph.place_start[unit + 1]):
        tail = graph.place_tail[place]
        mask = graph.place_mask[place]
        is_also_source = mask & 1

        # With the unit in block b, the tail's part of the cell's number is `key + b * stride`.
        key = np.int64(0)
        stride = np.int64(0)
        other_digits = np.int64(0)  # the labels of the tail's other states, as one number
        unit_position = np.int64(0)
        for position in range(1, graph.tails.shape[1] + 1):
            label = table.label[graph.tails[tail, position - 1]]
            if mask >> position & 1:
                stride += table.strides[position]
                unit_position = position
            elif label < 0:
                other_digits = -1
                break
            else:
                other_digits = other_digits * num_blocks + label
                key += label * table.strides[position]
        if other_digits < 0:  # another state of the tail has no block yet
            continue

        head = graph.tails[tail, 0]
        for slot in range(graph.in_start[head], graph.in_start[head + 1]):
            if table.slot_units[slot] == 0:
                continue
            row = np.int64(table.slot_row[slot])
            present = row * table.strides[0] + key + own * stride
            if own >= 0 and is_violated(table, present):
                stay += _gain_of_leaving(graph, table, present, unit, unit_position)

            if is_also_source and row == own and table.slot_units[slot] == 1:
                continue  # this slot moves with the unit, and is priced below
            if stride == table.strides[unit_position]:  # the tail holds the unit once
                _add_row(table, unit_position, row * table.strides[1] + other_digits)
            else:
                _add_spaced(table, row * table.strides[0] + key, stride)

        if is_also_source:
            _add_spaced(table, key, stride + table.strides[0])
    return stay


@inlined
def _price_as_source(graph: WalkGraph, table: WalkTable, unit: int, own: int) -> int:
    """Price the walks that begin with `unit` and do not hold it again."""
    stay = 0
    for head in graph.out_states[graph.out_start[unit] : graph.out_start[unit + 1]]:
        slots = range(graph.in_start[head], graph.in_start[head + 1])
        first_tail = graph.tail_start[head]
        end_tail = graph.tail_start[head + 1]

        # A block that already enters the head needs no new cells for it, and so saves the rent.
        rent = int(BASE_PENALTY * table.recipe.rent * (end_tail - first_tail) ** 0.5)
        is_alone = False  # whether the unit is the only state of its block that enters the head
        for slot in slots:
            if table.slot_units[slot]:
                table.sums[table.slot_row[slot]] -= rent
                if table.slot_row[slot] == own:
                    is_alone = table.slot_units[slot] == 1
                    if not is_alone:
                        stay -= rent

        for tail in range(first_tail, end_tail):
            key = np.int64(table.tail_key[tail])
            for index in range(graph.tails.shape[1]):
                if graph.tails[tail, index] == unit:
                    key = -1
            if key < 0:
                continue

            _add_row(table, np.int64(0), key)
            for slot in slots:  # these blocks occupy their cells already
                if table.slot_units[slot]:
                    row = table.slot_row[slot]
                    table.sums[row] -= table.prices[0, key * len(table.cost) + row]
            present = own * table.strides[0] + key
            if is_alone and is_violated(table, present):
                stay += _gain_of_leaving(graph, table, present, unit, np.int64(0))
    return stay


@internal
def price_moves(graph: WalkGraph, table: WalkTable, unit: int) -> float:
    """Fill `table.cost` with the cost of `unit` in each block, and return its present cost.

    The unit stays in place meanwhile, so a few costs are a little off. That can only mislead the
    search: the count of violations is always exact.
    """
    own = np.int64(table.label[unit])
    table.counters[WORK] += _WORK_PER_PRICING
    for block in range(len(table.sums)):
        table.sums[block] = 0

    stay = _price_in_tails(graph, table, unit, own)
    stay += _price_as_source(graph, table, unit, own)
    for source in graph.in_units[graph.in_start[unit] : graph.in_start[unit + 1]]:
        start = graph.out_start[source]
        end = graph.out_start[source + 1]
        table.counters[WORK] += _WORK_PER_SIBLING * (end - start)
        for sibling in graph.out_states[start:end]:
            if table.label[sibling] >= 0 and sibling != unit:
                table.sums[table.label[sibling]] += _CLASH_PENALTY
                if table.label[sibling] == own:
                    stay += _CLASH_PENALTY

    # Add the sums to the recipe's preferences, shifted so that none is negative.
    preference = price_preferences(graph, table, unit)
    least = 0
    for block in range(len(table.cost)):
        least = min(least, table.sums[block])
    for block in range(len(table.cost)):
        table.cost[block] += np.float32((table.sums[block] - least) / BASE_PENALTY)
    return preference + (stay - least) / BASE_PENALTY


@inlined
def _num_candidates(graph: WalkGraph, entry: int) -> int:
    """Count the states of an entry's tail, and the predecessors of that tail."""
    head = graph.tails[graph.entry_tail[entry - 1], 0]
    return graph.tails.shape[1] + graph.in_start[head + 1] - graph.in_start[head]


@inlined
def _candidate(graph: WalkGraph, table: WalkTable, entry: int, index: int) -> int:
    """Return one of the states that `_num_candidates` counts, or -1 if its move would not help.

    A predecessor helps only if it is in the entry's block, with few others.
    """
    tail = graph.entry_tail[entry - 1]
    length = graph.tails.shape[1]
    if index < length:
        return np.int64(graph.tails[tail, index])

    first = graph.in_start[graph.tails[tail, 0]]
    slot = first + entry - 1 - graph.entry_start[tail]
    source = graph.in_units[first + index - length]
    helps = table.slot_units[slot] <= FEW_SOURCES and table.label[source] == table.slot_row[slot]
    return np.int64(source if helps else -1)


@pasted
def mend_a_cell(graph: WalkGraph, table: WalkTable) -> None:
    """Take one step towards curing a clash, or if there is none a random violated cell.

    The candidates are the states of the cell's walks. The best move among them is made unless it
    loses too much, and the cell's penalty rises unless the move cures it with a clear gain.
    """
    counters = table.counters
    if table.tallies[NUM_CLASHES]:
        # Three times in four, the sibling gives way to the state that came last.
        newcomer, sibling = latest_clash(graph, table)
        unit = sibling if random_below(table, np.int64(4)) else newcomer
        price_moves(graph, table, unit)
        table.cost[table.label[unit]] = FORBIDDEN
        refuge = cheapest(table)
        if table.cost[refuge] < FORBIDDEN:
            move(graph, table, unit, refuge)
        return

    cell = random_violated_cell(table)
    best_change = np.float64(FORBIDDEN)
    best_unit = np.int64(-1)
    best_block = np.int64(-1)

    entry = table.first_entry[cell]
    while entry:
        for index in range(_num_candidates(graph, entry)):
            unit = _candidate(graph, table, entry, index)
            if unit < 0:
                continue
            if table.frozen_until[unit] > counters[STEP] or table.priced_at[unit] >= counters[STEP]:
                continue

            table.priced_at[unit] = counters[STEP]
            stay = price_moves(graph, table, unit)
            table.cost[table.label[unit]] = FORBIDDEN
            block = cheapest(table)
            change = table.cost[block] - stay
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
def lightest_culprit(graph: WalkGraph, table: WalkTable, weights: Floats) -> int:
    """Return a light state whose move may help a clash or a violated cell, or -1 if there is none.

    A state that has already moved in this step is not chosen.
    """
    step = table.counters[STEP]
    least = NO_CULPRIT_WEIGHT
    culprit = np.int64(-1)

    if table.tallies[NUM_CLASHES]:
        for state in latest_clash(graph, table):
            if table.frozen_until[state] != step and weights[state] < least:
                least = weights[state]
                culprit = state
        return int(culprit)

    cell = random_violated_cell(table)
    entry = table.first_entry[cell]
    while entry:
        for index in range(_num_candidates(graph, entry)):
            unit = _candidate(graph, table, entry, index)
            if unit < 0 or table.frozen_until[unit] == step:
                continue
            weight = blurred(table, weights[unit])
            position = index + 1 if index < graph.tails.shape[1] else 0
            if weight < least and _gain_of_leaving(graph, table, cell, unit, position):
                least = weight
                culprit = unit
        entry = table.entry_next[entry]
    return int(culprit)
