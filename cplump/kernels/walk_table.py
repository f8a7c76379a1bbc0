"""The graph and the table of the local search under SFS(k), for k > 2.

SFS(k) says that the labels of a walk of k states name all its states but the first. So a walk is
split into its *source* and its *tail* of k - 1 states. A *cell* is a sequence of k labels, and its
number has those labels as its digits, in base `num_blocks`. The source is at *position* 0.

An *entry* says that sources in one block lead into one tail. It lies in the cell of that block and
the tail's labels, so a cell with two entries is violated. The blocks that enter a state are kept in
its *slots*, one for each predecessor at most. A tail has an entry for each slot of its first state.

Two successors of one state, *siblings*, may never share a block. No cell shows that if no walk goes
on from them, so such a *clash* is counted as a violation of its own.

`tables` explains the other terms. `walk_cells` keeps the table up to date, and `walk_moves` prices
and chooses the moves.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cplump.base.arrays import Ints, ranges, starts_of
from cplump.kernels.tables import Float32s, Int32s, Int64s, Recipe, shared_fields
from cplump.structure import Structure

Bytes = NDArray[np.uint8]

# Together these keep one worker near 400 MB.
MAX_WALKS = 8_000_000
MAX_TABLE_BYTES = 330_000_000
_BYTES_PER_CELL = 5  # for its first entry and its penalty; each position adds one for a price
_MOST_RAISED = 1 << 18

LANES = 16  # prices are added this many at a time

# Indices into `WalkTable.tallies`.
NUM_SUSPECTS = 0  # the length of `suspects`
NUM_CLASHING = 1  # the length of `clashing`
NUM_CLASHES = 2  # the clashes that stand


class WalkGraph(NamedTuple):
    """The transitions, and every tail. Each state is a unit by itself."""

    unit_of: Int32s
    demand: Float32s  # for each state, the walks through it and those from it, in proportion
    in_start: Int32s  # for each state, its predecessors
    in_units: Int32s
    out_start: Int32s  # for each state, its successors
    out_states: Int32s

    tails: Int32s  # one in each row, sorted by their first states
    tail_start: Int32s  # for each state, the tails that it begins
    entry_start: Int32s  # for each tail, its entries
    entry_tail: Int32s  # for each entry, its tail

    # For each state, its *places*: the tails that hold it.
    place_start: Int32s
    place_tail: Int32s
    place_mask: Bytes  # a bit for each position that it has; bit 0 if it also leads into the tail


class WalkTable(NamedTuple):
    """A labelling, with the entries of each cell and the prices of the cells.

    The entries of one cell form a linked list. In these lists entries count from 1 and 0 ends a
    list, so that a new table is all zeros and takes memory only where it is used.
    """

    # See `tables.shared_fields`.
    label: Int32s
    frozen_until: Int64s
    cost: Float32s
    cost_bits: Int32s
    load: Float32s
    noise: Float32s
    counters: Int64s
    unit_group: Int32s
    block_group: Int32s
    recipe: Recipe

    strides: Int64s  # for each position, the value of its digit in a cell's number

    # For each slot. A state's slots are at its positions in `WalkGraph.in_units`.
    slot_row: Int32s  # the block that enters the state
    slot_units: Int32s  # how many of its states do; 0 if the slot is free

    tail_key: Int32s  # for each tail, its part of a cell's number; -1 until all of it is placed
    first_entry: Int32s  # for each cell
    entry_next: Int32s  # for each entry
    excess: Bytes  # for each cell, its penalty above the base; the top bit marks it as a suspect
    prices: Bytes  # of the cells, once for each position, with that position's digit moved last
    sums: Int32s  # for each block, the prices summed for the state being priced

    suspects: Int32s  # the violated cells, and some that have been cured since
    raised: Int32s  # the cells whose penalty is above the base
    clashing: Int32s  # at least one state of each clash, and some whose clashes have been cured
    is_clashing: Bytes  # for each state, whether it is in that list
    priced_at: Int64s  # for each state, the last step in which it was priced
    tallies: Int64s


class _Places(NamedTuple):
    """Each pair of a state and a tail that holds it."""

    states: Ints
    tails: Int32s
    masks: Bytes


def most_walk_blocks(order: int) -> int:
    """Return the most blocks for which a table for SFS(`order`) fits into `MAX_TABLE_BYTES`."""
    most_cells = MAX_TABLE_BYTES / (order + _BYTES_PER_CELL)
    return int(most_cells ** (1 / order))


def build_walk_graph(structure: Structure, order: int) -> WalkGraph:
    """Return the graph for SFS(`order`).

    This lists every tail, so check first with `Structure.walks_from` that they fit into memory.
    """
    size = structure.size
    sources = structure.sources
    targets = structure.targets
    out_start = starts_of(sources, size)

    tails = _all_tails(structure, out_start, length=order - 1)
    tail_start = starts_of(tails[:, 0], size)
    num_entries = structure.in_degrees[tails[:, 0]]
    places = _places_in(structure, tails)
    by_state = np.argsort(places.states, kind="stable")

    walks_through = np.bincount(places.states, weights=num_entries[places.tails], minlength=size)
    walks_from = np.bincount(sources, weights=np.diff(tail_start)[targets], minlength=size)
    demand = np.array([walks_through, walks_from]) / max(1, walks_from.mean())

    return WalkGraph(
        unit_of=np.arange(size, dtype=np.int32),
        demand=demand.astype(np.float32),
        in_start=starts_of(targets, size).astype(np.int32),
        in_units=sources[np.argsort(targets, kind="stable")].astype(np.int32),
        out_start=out_start.astype(np.int32),
        out_states=targets.astype(np.int32),
        tails=np.ascontiguousarray(tails),
        tail_start=tail_start.astype(np.int32),
        entry_start=(np.cumsum(num_entries) - num_entries).astype(np.int32),
        entry_tail=np.repeat(np.arange(len(tails), dtype=np.int32), num_entries),
        place_start=starts_of(places.states, size).astype(np.int32),
        place_tail=places.tails[by_state],
        place_mask=places.masks[by_state],
    )


def _all_tails(structure: Structure, out_start: Ints, length: int) -> Int32s:
    """Return the walks of `length` states whose first state has a predecessor, one in each row."""
    tails = np.flatnonzero(structure.in_degrees).astype(np.int32)[:, None]
    for _ in range(length - 1):
        ends = tails[:, -1]
        degrees = structure.out_degrees[ends]
        successors = structure.targets[ranges(out_start[ends], degrees)].astype(np.int32)
        tails = np.column_stack((np.repeat(tails, degrees, axis=0), successors))
    return tails


def _places_in(structure: Structure, tails: Int32s) -> _Places:
    transitions = structure.sources * structure.size + structure.targets
    position_bits = 2 << np.arange(tails.shape[1])
    states = []
    holders = []
    masks = []

    for index, column in enumerate(tails.T):
        # A state that a tail holds twice is listed where it first stands.
        rows = np.flatnonzero((tails[:, :index] != column[:, None]).all(axis=1))
        held = column[rows]
        in_tail = (tails[rows] == held[:, None]) @ position_bits
        is_source = np.isin(held.astype(np.int64) * structure.size + tails[rows, 0], transitions)

        states.append(held)
        holders.append(rows.astype(np.int32))
        masks.append((in_tail | is_source).astype(np.uint8))
    return _Places(np.concatenate(states), np.concatenate(holders), np.concatenate(masks))


def empty_walk_table(
    graph: WalkGraph, num_blocks: int, recipe: Recipe, random: np.random.Generator
) -> WalkTable:
    """Return a table for `num_blocks` blocks in which no state is placed yet."""
    size = len(graph.unit_of)
    order = graph.tails.shape[1] + 1
    num_entries = len(graph.entry_tail)
    num_cells = num_blocks**order

    return WalkTable(
        **shared_fields(size, num_blocks, recipe, random),
        strides=num_blocks ** np.arange(order - 1, -1, -1, dtype=np.int64),
        slot_row=np.zeros(len(graph.in_units), dtype=np.int32),
        slot_units=np.zeros(len(graph.in_units), dtype=np.int32),
        tail_key=np.full(len(graph.tails), -1, dtype=np.int32),
        first_entry=np.zeros(num_cells, dtype=np.int32),
        entry_next=np.zeros(num_entries + 1, dtype=np.int32),
        excess=np.zeros(num_cells, dtype=np.uint8),
        # The last addition of a row may reach up to `LANES` past its end.
        prices=np.zeros((order, num_cells + LANES), dtype=np.uint8),
        sums=np.zeros(num_blocks + LANES, dtype=np.int32),
        suspects=np.zeros(num_entries + 2, dtype=np.int32),
        raised=np.zeros(_MOST_RAISED, dtype=np.int32),
        clashing=np.zeros(size, dtype=np.int32),
        is_clashing=np.zeros(size, dtype=np.uint8),
        priced_at=np.zeros(size, dtype=np.int64),
        tallies=np.zeros(NUM_CLASHES + 1, dtype=np.int64),
    )
