"""The heat-bath kernel for the least error.

A *cell* is a context: a row (a source block, or under single entry a source state) and a block. A
*slot* holds the flow from one row into one state. Flows are whole numbers, so their sums are exact.

The error is a flat landscape, so the first phase lowers H(X2 | context) instead, and a cell holds
its total flow. In the *exact* phase a cell holds its heaviest slot's flow, which it names rightly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cplump.base.arrays import Floats
from cplump.kernels.compiling import entry_point, inlined, internal
from cplump.kernels.pair_table import NOISE_OFFSETS, Int32s

# Indices into `Bath.flags`, and the rows of `Bath.scratch`.
IS_EXACT, ROWS_ARE_BLOCKS, RANDOM = range(3)
GAIN, INFLOW, OUTFLOW, BEST = range(4)


class Bath(NamedTuple):
    slot_start: Int32s  # per state
    slot_row: Int32s
    slot_flow: Floats  # 0 if the slot is free
    slot_next: Int32s  # in its cell's list, in the exact phase
    out_start: Int32s  # per state; under single entry no slot depends on its block
    out_states: Int32s
    out_flows: Floats
    label: Int32s  # -1 until the state is placed
    block_group: Int32s  # a state stays in blocks of one group
    first_slot: Int32s
    cells: Floats  # the flows, then their terms; each by row, then (if rows are blocks) by block
    scratch: Floats
    noise: Floats
    flags: NDArray[np.int64]


@inlined
def _term(flow: float) -> float:
    """x ln x, in arithmetic that vectorises."""
    bits = np.float64(flow + 1e-9).view(np.int64)
    exponent = (bits - 0x3FE6A09E667F3BCD) >> 52  # leaves a mantissa between 0.71 and 1.41
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    odd = (mantissa - 1) / (mantissa + 1)
    even = odd * odd
    series = 2 + even * (2 / 3 + even * (2 / 5 + even * (2 / 7 + even * (2 / 9 + even * 2 / 11))))
    return flow * (np.float64(np.int32(exponent)) * 0.6931471805599453 + odd * series)


@internal
def _file(bath: Bath, slot: int, block: int, sign: int) -> None:
    """Put a slot's flow into its cell, or take it out."""
    blocks, row, flow = bath.scratch.shape[1], np.int64(bath.slot_row[slot]), bath.slot_flow[slot]
    cell = row * blocks + block
    value = bath.cells[0, cell] + sign * flow
    if bath.flags[IS_EXACT] and sign > 0:
        bath.slot_next[slot], bath.first_slot[cell] = bath.first_slot[cell], slot
        value = max(bath.cells[0, cell], flow)
    elif bath.flags[IS_EXACT]:
        value, other, bath.first_slot[cell] = 0.0, bath.first_slot[cell], -1
        while other >= 0:
            after = bath.slot_next[other]
            if other != slot:
                bath.slot_next[other], bath.first_slot[cell] = bath.first_slot[cell], other
                value = max(value, bath.slot_flow[other])
            other = after
    term = 0.0 if bath.flags[IS_EXACT] else _term(value)
    bath.cells[0, cell], bath.cells[1, cell] = value, term
    if bath.flags[ROWS_ARE_BLOCKS]:
        bath.cells[2, block * blocks + row], bath.cells[3, block * blocks + row] = value, term


@internal
def _set(bath: Bath, state: int, block: int, sign: int) -> None:
    """Put `state` into `block`, or take it out."""
    for slot in range(bath.slot_start[state], bath.slot_start[state + 1]):
        if bath.slot_flow[slot]:
            _file(bath, np.int64(slot), block, sign)
    bath.label[state] = block if sign > 0 else -1
    for link in range(bath.out_start[state], bath.out_start[state + 1]):
        target, slot = bath.out_states[link], -1
        for other in range(bath.slot_start[target], bath.slot_start[target + 1]):
            if bath.slot_flow[other] == 0:
                slot = other
            elif bath.slot_row[other] == block:
                slot = other
                break
        entered = np.int64(bath.label[target])
        if entered >= 0 and bath.slot_flow[slot]:
            _file(bath, np.int64(slot), entered, np.int64(-1))
        bath.slot_row[slot] = block
        bath.slot_flow[slot] += sign * bath.out_flows[link]
        if entered >= 0 and bath.slot_flow[slot]:
            _file(bath, np.int64(slot), entered, np.int64(1))


@internal
def _gain_from(bath: Bath, layout: int, line: int, flow: float) -> None:
    """What `flow` gains in each cell of a row, or a column, of the table; not on its diagonal."""
    blocks = np.uint64(bath.scratch.shape[1])
    start, gain = np.uint64(line) * blocks, bath.scratch[GAIN]
    flows, terms = bath.cells[layout], bath.cells[layout + 1]
    diagonal = gain[line] if bath.flags[ROWS_ARE_BLOCKS] else 0.0
    if not bath.flags[IS_EXACT]:
        own = _term(flow)
        for block in range(blocks):
            gain[block] += own + terms[start + block] - _term(flows[start + block] + flow)
    elif layout == 0:
        for block in range(blocks):
            gain[block] += max(0.0, flow - flows[start + block])
    else:
        best = bath.scratch[BEST]
        for block in range(blocks):
            gain[block] += max(0.0, max(flow, best[block]) - flows[start + block])
    if bath.flags[ROWS_ARE_BLOCKS]:
        gain[line] = diagonal


@internal
def _price(bath: Bath, state: int) -> None:
    """Fill the row GAIN with what a state that has no block would gain in each."""
    scratch, blocks, is_exact = bath.scratch, bath.scratch.shape[1], bath.flags[IS_EXACT]
    for row in range(BEST + 1):
        for block in range(blocks):
            scratch[row, block] = 0.0
    for slot in range(bath.slot_start[state], bath.slot_start[state + 1]):
        if bath.slot_flow[slot]:
            _gain_from(bath, np.int64(0), np.int64(bath.slot_row[slot]), bath.slot_flow[slot])
            if bath.flags[ROWS_ARE_BLOCKS]:
                scratch[INFLOW, bath.slot_row[slot]] = bath.slot_flow[slot]
    if not bath.flags[ROWS_ARE_BLOCKS]:
        return
    loop, last = 0.0, bath.out_start[state + 1]
    for link in range(bath.out_start[state], last):
        entered = np.int64(bath.label[bath.out_states[link]])
        loop += bath.out_flows[link] * (bath.out_states[link] == state)
        if entered < 0 or scratch[OUTFLOW, entered]:
            continue
        outflow = 0.0
        for other in range(link, last):  # all the transitions into this block
            target, flow = bath.out_states[other], bath.out_flows[other]
            if bath.label[target] != entered:
                continue
            outflow = max(outflow, flow) if is_exact else outflow + flow
            for slot in range(bath.slot_start[target], bath.slot_start[target + 1]):
                row, joined = bath.slot_row[slot], bath.slot_flow[slot]
                if joined and is_exact:
                    scratch[BEST, row] = max(scratch[BEST, row], joined + flow)
                elif joined:
                    scratch[GAIN, row] += _term(joined + flow) - _term(joined) - _term(flow)
        _gain_from(bath, np.int64(2), entered, outflow)
        scratch[OUTFLOW, entered] = max(outflow, scratch[BEST, entered])
        for block in range(blocks * is_exact):
            scratch[BEST, block] = 0.0
    for block in range(blocks):  # on the diagonal, the flows in and out and the loop meet
        inflow, outflow = scratch[INFLOW, block], scratch[OUTFLOW, block]
        present = bath.cells[0, block * blocks + block]
        if is_exact:
            scratch[GAIN, block] += max(0.0, max(inflow + loop, outflow) - present)
        elif inflow + loop + outflow:
            joined = _term(inflow + loop) + _term(outflow) + bath.cells[1, block * blocks + block]
            scratch[GAIN, block] += joined - _term(present + inflow + loop + outflow)


@entry_point
def bathe(bath: Bath, states: Int32s, given: Int32s, temperature: float) -> None:
    """Draw a new block for each of `states` in turn. One that has none yet takes its `given`
    one."""
    for state in states:
        block = np.int64(given[state])
        if bath.label[state] >= 0:
            group = bath.block_group[bath.label[state]]
            _set(bath, np.int64(state), np.int64(bath.label[state]), np.int64(-1))
            _price(bath, np.int64(state))
            bath.flags[RANDOM] = bath.flags[RANDOM] * 6364136223846793005 + 1442695040888963407
            start, best = bath.flags[RANDOM] >> 40 & NOISE_OFFSETS - 1, -1e300
            for other in range(bath.scratch.shape[1]):
                gain = bath.scratch[GAIN, other] + temperature * bath.noise[start + other]
                if gain > best and bath.block_group[other] == group:
                    best, block = gain, np.int64(other)
        _set(bath, np.int64(state), block, np.int64(1))
