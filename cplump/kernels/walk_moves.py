"""Compiled pricing and mending on the table of walks, for SFS(k)."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cplump.base.arrays import Floats
from cplump.kernels.compiling import inlined, internal, pasted
from cplump.kernels.pair_table import STEP, WORK
from cplump.kernels.pricing import (
    FAR,
    FEW_SOURCES,
    cheapest,
    price_preferences,
    random_below,
    uniform,
)
from cplump.kernels.walk_cells import (
    UNIT,
    a_clash,
    a_violated_cell,
    is_violated,
    penalty_of,
    raise_penalty,
)
from cplump.kernels.walk_cells import move as move
from cplump.kernels.walk_table import CLASHES, LANES, WalkGraph, WalkTable

_SIBLING = 20 * UNIT


@intrinsic
def _add_lanes(context: Any, sums: Any, at: Any, prices: Any, start: Any) -> Any:
    """sums[at:][:LANES] += prices.flat[start:][:LANES]. The rows are too short for LLVM's loops."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def vector(which: int, bits: int) -> Any:
            array = context.make_array(signature.args[which])(context, builder, values[which])
            lanes = ir.VectorType(ir.IntType(bits), LANES)
            return builder.bitcast(builder.gep(array.data, [values[which + 1]]), lanes.as_pointer())

        target = vector(0, 32)
        old = builder.load(target, align=1)
        added = builder.zext(builder.load(vector(2, 8), align=1), old.type)
        builder.store(builder.add(old, added), target, align=1)

    return types.void(sums, types.int64, prices, types.int64), generate


@inlined
def _add_row(table: WalkTable, position: int, others: int) -> None:
    """The prices of the cells with any label at `position`, and `others` at the rest."""
    start = position * table.prices.shape[1] + others * len(table.cost)
    for at in range(0, len(table.cost), LANES):
        _add_lanes(table.sums, at, table.prices, start + at)  # type: ignore[call-arg]
    table.counters[WORK] += 30 + len(table.cost) // 2


@inlined
def _add_spaced(table: WalkTable, cell: int, stride: int) -> None:
    """For a walk that holds the state more than once."""
    for block in range(len(table.cost)):
        table.sums[block] += table.prices[len(table.strides) - 1, cell + block * stride]
    table.counters[WORK] += 5 * len(table.cost)


@internal
def _cure(graph: WalkGraph, table: WalkTable, cell: int, unit: int, position: int) -> int:
    """The penalty of a violated cell, unless all its walks have `unit` there and move along."""
    entry = table.first_entry[cell]
    while entry:
        tail = graph.entry_tail[entry - 1]
        first = graph.tails[tail, 0]
        is_there = position > 0 and graph.tails[tail, position - 1] == unit
        for link in range(graph.in_start[first], graph.in_start[first + 1] * (position == 0)):
            is_there |= graph.in_units[link] == unit
        if not is_there:
            return penalty_of(table, cell)
        entry = table.entry_next[entry]
    return 0


@inlined
def _price_in_tails(graph: WalkGraph, table: WalkTable, unit: int, own: int) -> int:
    blocks, length, stay = len(table.cost), graph.tails.shape[1], 0
    for place in range(graph.place_start[unit], graph.place_start[unit + 1]):
        tail, mask = graph.place_tail[place], graph.place_mask[place]
        others = cell = stride = position = np.int64(0)
        for at in range(1, length + 1):
            label = table.label[graph.tails[tail, at - 1]]
            if mask >> at & 1:
                stride, position = stride + table.strides[at], at
            elif label < 0:
                others = -1
                break
            else:
                others, cell = others * blocks + label, cell + label * table.strides[at]
        if others < 0:
            continue
        first = graph.tails[tail, 0]
        for slot in range(graph.in_start[first], graph.in_start[first + 1]):
            if table.slot_units[slot] == 0:
                continue
            row = np.int64(table.slot_row[slot])
            present = row * table.strides[0] + cell + own * stride
            if own >= 0 and is_violated(table, present):
                stay += _cure(graph, table, present, unit, position)
            if mask & 1 and row == own and table.slot_units[slot] == 1:
                continue
            if stride == table.strides[position]:
                _add_row(table, position, row * table.strides[1] + others)
            else:
                _add_spaced(table, row * table.strides[0] + cell, stride)
        if mask & 1:
            _add_spaced(table, cell, stride + table.strides[0])
    return stay


@inlined
def _price_as_source(graph: WalkGraph, table: WalkTable, unit: int, own: int) -> int:
    stay = 0
    for state in graph.out_states[graph.out_start[unit] : graph.out_start[unit + 1]]:
        slots = range(graph.in_start[state], graph.in_start[state + 1])
        rent = int(
            UNIT
            * table.recipe.rent
            * (graph.tail_start[state + 1] - graph.tail_start[state]) ** 0.5
        )
        is_alone = False
        for slot in slots:  # a block that already enters the state needs no new cells for it
            if table.slot_units[slot]:
                table.sums[table.slot_row[slot]] -= rent
                if table.slot_row[slot] == own:
                    is_alone = table.slot_units[slot] == 1
                    stay -= 0 if is_alone else rent
        for tail in range(graph.tail_start[state], graph.tail_start[state + 1]):
            key = np.int64(table.tail_key[tail])
            for position in range(graph.tails.shape[1]):
                key = -1 if graph.tails[tail, position] == unit else key
            if key < 0:
                continue
            _add_row(table, np.int64(0), key)
            for slot in slots:
                if table.slot_units[slot]:
                    row = table.slot_row[slot]
                    table.sums[row] -= table.prices[0, key * len(table.cost) + row]
            present = own * table.strides[0] + key
            if is_alone and is_violated(table, present):
                stay += _cure(graph, table, present, unit, np.int64(0))
    return stay


@internal
def price_moves(graph: WalkGraph, table: WalkTable, unit: int) -> float:
    """Fill `table.cost` with the cost of `unit` in each block; return its present cost.

    The unit stays in place meanwhile, so a few costs are a little off. The counts never are.
    """
    own = np.int64(table.label[unit])
    for block in range(len(table.sums)):
        table.sums[block] = 0
    stay = _price_in_tails(graph, table, unit, own) + _price_as_source(graph, table, unit, own)
    for source in graph.in_units[graph.in_start[unit] : graph.in_start[unit + 1]]:
        table.counters[WORK] += 10 * (graph.out_start[source + 1] - graph.out_start[source])
        for sibling in graph.out_states[graph.out_start[source] : graph.out_start[source + 1]]:
            if table.label[sibling] >= 0 and sibling != unit:
                table.sums[table.label[sibling]] += _SIBLING
                stay += _SIBLING * (table.label[sibling] == own)
    table.counters[WORK] += 400
    preference, least = price_preferences(graph, table, unit), 0
    for block in range(len(table.cost)):
        least = min(least, table.sums[block])
    for block in range(len(table.cost)):
        table.cost[block] += np.float32((table.sums[block] - least) / UNIT)
    return preference + (stay - least) / UNIT


@inlined
def _member(graph: WalkGraph, table: WalkTable, entry: int, at: int) -> int:
    """The states of an entry's tail, then its sources if they are few; -1 for any other."""
    tail, length = graph.entry_tail[entry - 1], graph.tails.shape[1]
    if at < length:
        return np.int64(graph.tails[tail, at])
    first = graph.in_start[graph.tails[tail, 0]]
    slot, source = first + entry - 1 - graph.entry_start[tail], graph.in_units[first + at - length]
    is_member = (
        table.slot_units[slot] <= FEW_SOURCES and table.label[source] == table.slot_row[slot]
    )
    return np.int64(source if is_member else -1)


@inlined
def _num_members(graph: WalkGraph, entry: int) -> int:
    first = graph.tails[graph.entry_tail[entry - 1], 0]
    return graph.tails.shape[1] + graph.in_start[first + 1] - graph.in_start[first]


@pasted
def mend_a_cell(graph: WalkGraph, table: WalkTable) -> None:
    """Make the best move among a violated cell's states, or raise its penalty."""
    counters = table.counters
    if table.stacked[CLASHES]:
        unit = a_clash(graph, table)[min(1, random_below(table, np.int64(4)))]
        price_moves(graph, table, unit)
        table.cost[table.label[unit]] = FAR
        refuge = cheapest(table)
        if table.cost[refuge] < FAR:
            move(graph, table, unit, refuge)
        return
    cell = a_violated_cell(table)
    best_change, best_unit, best_block = np.float64(FAR), np.int64(-1), np.int64(-1)
    entry = table.first_entry[cell]
    while entry:
        for at in range(_num_members(graph, entry)):
            unit = _member(graph, table, entry, at)
            if (
                unit < 0
                or max(table.frozen_until[unit] - 1, table.priced_at[unit]) >= counters[STEP]
            ):
                continue
            table.priced_at[unit] = counters[STEP]
            stay = price_moves(graph, table, unit)
            table.cost[table.label[unit]] = FAR
            block = cheapest(table)
            if table.cost[block] - stay < best_change:
                best_change, best_unit, best_block = table.cost[block] - stay, unit, block
        entry = table.entry_next[entry]
    if best_change < table.recipe.leeway:
        move(graph, table, best_unit, best_block)
        table.frozen_until[best_unit] = counters[STEP] + 1 + random_below(table, np.int64(3))
    if best_change > -0.5 or is_violated(table, cell):
        raise_penalty(table, cell)


@inlined
def lightest_culprit(graph: WalkGraph, table: WalkTable, weights: Floats) -> int:
    """A light state, not yet moved in this step, whose move may help a violation; or -1."""
    step, least, culprit = table.counters[STEP], 1e200, np.int64(-1)
    if table.stacked[CLASHES]:
        for state in a_clash(graph, table):
            if table.frozen_until[state] != step and weights[state] < least:
                least, culprit = weights[state], state
        return int(culprit)
    cell = a_violated_cell(table)
    entry = table.first_entry[cell]
    while entry:
        for at in range(_num_members(graph, entry)):
            unit = _member(graph, table, entry, at)
            if unit < 0 or table.frozen_until[unit] == step:
                continue
            weight = weights[unit] * (0.3 + uniform(table))
            position = at + 1 if at < graph.tails.shape[1] else 0
            if weight < least and _cure(graph, table, cell, unit, position):
                least, culprit = weight, unit
        entry = table.entry_next[entry]
    return int(culprit)
