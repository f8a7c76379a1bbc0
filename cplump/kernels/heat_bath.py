"""The heat bath, a local search for a partition with a small error.

Method
------
A move takes one state out of its block, prices it in every block, and draws its new block with a
probability proportional to exp(gain / temperature). The draw adds Gumbel noise to each gain and
takes the largest sum, which needs no exponential. The caller lowers the temperature, so this is
simulated annealing with Gibbs sampling.

There are two objectives. The *exact* one is the flow that is named rightly, which is 1 minus the
error. Most moves leave that unchanged, so a search has little to follow. The *smooth* one lowers
H(X2 | context) instead, which nearly every move changes.

Tables
------
A *row* is where a step comes from: the source's block under SFS(2), and the source itself under
single entry. A *slot* holds the flow from one row into one state. A state has as many slots as
predecessors, and under SFS(2) predecessors in the same block share one, so that others are free.

A *cell* is a context, which is a row and the block that is entered. The slots of that block's
states in that row belong to it. Under the exact objective a cell holds the flow of its heaviest
slot, since it names that slot's state, and it keeps a linked list of its slots. Under the smooth
objective it holds their total flow x, and the term x ln x.

A state is priced along the rows that enter it. Under SFS(2) it is also priced along the columns of
the blocks that it enters, so the cells are kept a second time, by column.

Flows are whole numbers, held in doubles, so that sums do not drift as states come and go.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cplump.base.arrays import Floats
from cplump.kernels.compiling import entry_point, inlined, internal
from cplump.kernels.tables import NOISE_OFFSETS, Int32s

NONE = -1  # no block, or no slot

# The layers of `Bath.cells`. Each layer of flows is followed by the layer of its terms.
FLOWS_BY_ROW = 0
TERMS_BY_ROW = 1
FLOWS_BY_COLUMN = 2
TERMS_BY_COLUMN = 3

# The rows of `Bath.scratch`. Each has an entry for each block, about the state that is priced.
GAIN = 0  # what the objective gains if the state joins this block
INFLOW = 1  # the flow from this block into the state
OUTFLOW = 2  # what the cell from the state into this block holds
JOINED = 3  # the heaviest slot that the state would add to, in this row of the present column
SCRATCH_ROWS = 4

# Typed, since Numba compiles a function once more for each literal that it is called with.
_PUT_IN = np.int64(1)
_TAKE_OUT = np.int64(-1)
_BY_ROW = np.int64(FLOWS_BY_ROW)
_BY_COLUMN = np.int64(FLOWS_BY_COLUMN)

# Knuth's linear congruential generator. Only its high bits are used.
_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407
_LOW_BITS = 40

_MANTISSA_BITS = 52
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
_LN_2 = 0.6931471805599453


class Bath(NamedTuple):
    """The tables of one search. The module's text explains rows, slots and cells."""

    is_exact: bool  # which objective is used
    rows_are_blocks: bool  # true under SFS(2)

    slot_start: Int32s  # where each state's slots begin, and the end of the last
    slot_row: Int32s
    slot_flow: Floats  # 0 if the slot is free
    slot_next: Int32s  # the next slot in its cell's list

    # Each state's transitions. Single entry lists none, since no slot depends on a source's block.
    out_start: Int32s
    out_states: Int32s
    out_flows: Floats

    label: Int32s  # each state's block, or NONE
    block_group: Int32s  # a state moves only between blocks of the same group

    first_slot: Int32s  # the head of each cell's list
    cells: Floats  # in each layer, the cell (row, block) is at row * blocks + block, or transposed
    scratch: Floats

    noise: Floats  # Gumbel variates, of which each move reads a stretch at a random offset
    random_state: NDArray[np.int64]  # one number


@inlined
def _term(flow: float) -> float:
    """Return x ln x, in arithmetic that the compiler can vectorise, as it cannot a call of log."""
    # Split x into a power of two and a mantissa between 0.71 and 1.41.
    bits = np.float64(flow + 1e-9).view(np.int64)
    exponent = (bits - _BITS_OF_ROOT_HALF) >> _MANTISSA_BITS
    mantissa = np.int64(bits - (exponent << _MANTISSA_BITS)).view(np.float64)

    # ln m = 2 artanh((m - 1) / (m + 1)), by its power series.
    odd = (mantissa - 1) / (mantissa + 1)
    even = odd * odd
    series = 2 + even * (2 / 3 + even * (2 / 5 + even * (2 / 7 + even * (2 / 9 + even * 2 / 11))))
    return flow * (np.float64(np.int32(exponent)) * _LN_2 + odd * series)


@inlined
def _link(bath: Bath, slot: int, cell: int) -> None:
    """Put a slot at the head of a cell's list."""
    bath.slot_next[slot] = bath.first_slot[cell]
    bath.first_slot[cell] = slot


@inlined
def _unlink(bath: Bath, slot: int, cell: int) -> float:
    """Rebuild a cell's list without a slot, and return the heaviest flow that is left."""
    heaviest = 0.0
    other = bath.first_slot[cell]
    bath.first_slot[cell] = NONE
    while other != NONE:
        following = bath.slot_next[other]
        if other != slot:
            _link(bath, np.int64(other), cell)
            heaviest = max(heaviest, bath.slot_flow[other])
        other = following
    return heaviest


@internal
def _update_cell(bath: Bath, slot: int, block: int, sign: int) -> None:
    """Put a slot's flow into the cell of its row and `block`, or take it out."""
    blocks = bath.scratch.shape[1]
    row = np.int64(bath.slot_row[slot])
    flow = bath.slot_flow[slot]
    cell = row * blocks + block

    term = 0.0
    if not bath.is_exact:
        held = bath.cells[FLOWS_BY_ROW, cell] + sign * flow
        term = _term(held)
    elif sign == _PUT_IN:
        _link(bath, slot, cell)
        held = max(bath.cells[FLOWS_BY_ROW, cell], flow)
    else:
        held = _unlink(bath, slot, cell)

    bath.cells[FLOWS_BY_ROW, cell] = held
    bath.cells[TERMS_BY_ROW, cell] = term
    if bath.rows_are_blocks:
        transposed = block * blocks + row
        bath.cells[FLOWS_BY_COLUMN, transposed] = held
        bath.cells[TERMS_BY_COLUMN, transposed] = term


@inlined
def _slot_for(bath: Bath, state: int, row: int) -> int:
    """Return the slot that holds the flow from `row` into `state`, or else a free one."""
    free = NONE
    for slot in range(bath.slot_start[state], bath.slot_start[state + 1]):
        if bath.slot_flow[slot] == 0:
            free = slot
        elif bath.slot_row[slot] == row:
            return slot
    return free


@internal
def _move(bath: Bath, state: int, block: int, sign: int) -> None:
    """Put `state` into `block`, or take it out."""
    # The flows into the state belong to the block's column.
    for slot in range(bath.slot_start[state], bath.slot_start[state + 1]):
        if bath.slot_flow[slot]:
            _update_cell(bath, np.int64(slot), block, sign)
    bath.label[state] = block if sign == _PUT_IN else NONE

    # The flows out of it belong to the block's row. A slot leaves its cell while it changes.
    for link in range(bath.out_start[state], bath.out_start[state + 1]):
        target = bath.out_states[link]
        slot = _slot_for(bath, target, block)
        entered = np.int64(bath.label[target])
        if entered >= 0 and bath.slot_flow[slot]:
            _update_cell(bath, slot, entered, _TAKE_OUT)

        bath.slot_row[slot] = block
        bath.slot_flow[slot] += sign * bath.out_flows[link]
        if entered >= 0 and bath.slot_flow[slot]:
            _update_cell(bath, slot, entered, _PUT_IN)


@internal
def _add_gains(bath: Bath, layer: int, line: int, flow: float) -> None:
    """Add to GAIN what `flow` would gain in each cell of one row, or one column, of the table.

    The cell on the diagonal is left to `_price_diagonal`.
    """
    # An unsigned index needs no check for wrapping around, so that the loops vectorise.
    blocks = np.uint64(bath.scratch.shape[1])
    start = np.uint64(line) * blocks
    flows = bath.cells[layer]
    terms = bath.cells[layer + 1]
    gain = bath.scratch[GAIN]
    on_diagonal = gain[line] if bath.rows_are_blocks else 0.0

    if not bath.is_exact:
        own_term = _term(flow)
        for block in range(blocks):
            gain[block] += own_term + terms[start + block] - _term(flows[start + block] + flow)
    elif layer == _BY_ROW:
        for block in range(blocks):
            gain[block] += max(0.0, flow - flows[start + block])
    else:
        joined = bath.scratch[JOINED]
        for block in range(blocks):
            gain[block] += max(0.0, max(flow, joined[block]) - flows[start + block])

    if bath.rows_are_blocks:
        gain[line] = on_diagonal


@inlined
def _price_inflows(bath: Bath, state: int) -> None:
    """Price the flows into `state`, each along the row that it comes from."""
    for slot in range(bath.slot_start[state], bath.slot_start[state + 1]):
        flow = bath.slot_flow[slot]
        if flow:
            row = np.int64(bath.slot_row[slot])
            _add_gains(bath, _BY_ROW, row, flow)
            if bath.rows_are_blocks:
                bath.scratch[INFLOW, row] = flow


@inlined
def _price_joining(bath: Bath, target: int, flow: float) -> None:
    """Price that a flow into `target` shares the slot of any block that enters it already."""
    scratch = bath.scratch
    for slot in range(bath.slot_start[target], bath.slot_start[target + 1]):
        row = bath.slot_row[slot]
        present = bath.slot_flow[slot]
        if present and bath.is_exact:
            scratch[JOINED, row] = max(scratch[JOINED, row], present + flow)
        elif present:
            scratch[GAIN, row] += _term(present + flow) - _term(present) - _term(flow)


@inlined
def _price_outflows(bath: Bath, state: int) -> float:
    """Price the flows out of `state`, one column at a time. Return the flow of its self-loop."""
    scratch = bath.scratch
    end = bath.out_start[state + 1]
    loop = 0.0
    for link in range(bath.out_start[state], end):
        if bath.out_states[link] == state:
            loop += bath.out_flows[link]
        entered = np.int64(bath.label[bath.out_states[link]])
        if entered < 0 or scratch[OUTFLOW, entered]:
            continue

        # This is the first transition into that block. The later ones are priced with it.
        outflow = 0.0
        for other in range(link, end):
            target = bath.out_states[other]
            if bath.label[target] == entered:
                flow = bath.out_flows[other]
                outflow = max(outflow, flow) if bath.is_exact else outflow + flow
                _price_joining(bath, target, flow)

        _add_gains(bath, _BY_COLUMN, entered, outflow)
        scratch[OUTFLOW, entered] = max(outflow, scratch[JOINED, entered])
        if bath.is_exact:
            for block in range(scratch.shape[1]):
                scratch[JOINED, block] = 0.0
    return loop


@inlined
def _price_diagonal(bath: Bath, loop: float) -> None:
    """Price the cell (b, b) of each block b, where a state's inflow, outflow and self-loop meet."""
    scratch = bath.scratch
    blocks = scratch.shape[1]
    for block in range(blocks):
        cell = block * blocks + block
        present = bath.cells[FLOWS_BY_ROW, cell]
        inflow = scratch[INFLOW, block] + loop
        outflow = scratch[OUTFLOW, block]
        if bath.is_exact:
            scratch[GAIN, block] += max(0.0, max(inflow, outflow) - present)
        elif inflow + outflow:
            apart = _term(inflow) + _term(outflow) + bath.cells[TERMS_BY_ROW, cell]
            scratch[GAIN, block] += apart - _term(present + inflow + outflow)


@internal
def _price(bath: Bath, state: int) -> None:
    """Fill the row GAIN with what a state that has no block would gain in each."""
    for row in range(SCRATCH_ROWS):
        for block in range(bath.scratch.shape[1]):
            bath.scratch[row, block] = 0.0

    _price_inflows(bath, state)
    if bath.rows_are_blocks:
        loop = _price_outflows(bath, state)
        _price_diagonal(bath, loop)


@inlined
def _draw_block(bath: Bath, group: int, temperature: float) -> int:
    """Return a block of `group` for the state that has just been priced."""
    bath.random_state[0] = bath.random_state[0] * _MULTIPLIER + _INCREMENT
    offset = (bath.random_state[0] >> _LOW_BITS) & (NOISE_OFFSETS - 1)

    chosen = NONE
    highest = -1e300
    for block in range(bath.scratch.shape[1]):
        score = bath.scratch[GAIN, block] + temperature * bath.noise[offset + block]
        if score > highest and bath.block_group[block] == group:
            highest = score
            chosen = block
    return chosen


@entry_point
def bathe(bath: Bath, states: Int32s, given: Int32s, temperature: float) -> None:
    """Draw a new block for each of `states` in turn.

    A state that has no block yet takes its `given` one, which is how a search is started.
    """
    for position in range(len(states)):
        state = np.int64(states[position])
        present = np.int64(bath.label[state])
        if present == NONE:
            block = np.int64(given[state])
        else:
            _move(bath, state, present, _TAKE_OUT)
            _price(bath, state)
            block = np.int64(_draw_block(bath, bath.block_group[present], temperature))
        _move(bath, state, block, _PUT_IN)
