"""The flat arrays for SFS(k), k > 2.

A walk of k states is a source and a *tail* of k - 1 states. Its labels number a *cell*, and two
tails in one cell are a violation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cplump.base.arrays import ranges, starts_of
from cplump.kernels.pair_table import Float32s, Int32s, Recipe, shared_fields
from cplump.structure import Structure

Bytes = NDArray[np.uint8]

# Together these keep one worker near 400 MB.
MAX_WALKS = 8_000_000
MAX_TABLE_BYTES = 330_000_000

LANES = 16  # prices are added this many at a time
# Indices into `WalkTable.stacked`.
CELLS, STATES, CLASHES = range(3)


class WalkGraph(NamedTuple):
    unit_of: Int32s  # each state moves alone
    demand: Float32s  # the walks through, and from, each state, in units of their mean
    in_start: Int32s
    in_units: Int32s
    out_start: Int32s
    out_states: Int32s
    tails: Int32s  # one a row, sorted by their first states
    tail_start: Int32s  # per state, the tails that it begins
    entry_start: Int32s  # per tail: an entry for each predecessor's block
    entry_tail: Int32s
    place_start: Int32s  # per state, the tails that hold it
    place_tail: Int32s
    place_mask: Bytes  # its positions in the walk; bit 0 if it is also a source of the tail


class WalkTable(NamedTuple):
    """An *entry* says that sources in one block lead into one tail. Stored entries count from 1."""

    label: Int32s
    frozen_until: NDArray[np.int64]
    cost: Float32s
    cost_bits: Int32s
    load: Float32s
    noise: Float32s
    counters: NDArray[np.int64]
    unit_group: Int32s
    block_group: Int32s
    recipe: Recipe
    strides: NDArray[np.int64]  # what a label at each position adds to a cell's number
    slot_row: Int32s  # per state, at its positions in `in_units`: the blocks that enter it
    slot_units: Int32s
    tail_key: Int32s  # the cell's number less its source's part; -1 until the tail is placed
    first_entry: Int32s
    entry_next: Int32s
    excess: Bytes  # per cell: its penalty above the base; the top bit says that it is stacked
    prices: Bytes  # a row for each position, in which that position's label runs fastest
    sums: Int32s  # per block; scratch
    suspects: Int32s  # cells that are or were violated
    raised: Int32s
    clashing: Int32s  # states that do or did share a block with a sibling
    is_clashing: Bytes
    priced_at: NDArray[np.int64]
    stacked: NDArray[np.int64]


def most_walk_blocks(order: int) -> int:
    return int((MAX_TABLE_BYTES / (order + 5)) ** (1 / order))


def build_walk_graph(structure: Structure, order: int) -> WalkGraph:
    """Count the walks first: `Structure.walks_from`."""
    size, sources, targets = structure.size, structure.sources, structure.targets
    out_start = starts_of(sources, size)
    tails = np.flatnonzero(structure.in_degrees).astype(np.int32)[:, None]
    for _ in range(order - 2):
        lengths = structure.out_degrees[tails[:, -1]]
        last = targets[ranges(out_start[tails[:, -1]], lengths)].astype(np.int32)
        tails = np.column_stack((np.repeat(tails, lengths, axis=0), last))
    entries, links = structure.in_degrees[tails[:, 0]], sources * size + targets
    states, places, masks = [], [], []
    for position, column in enumerate(tails.T):
        at = np.flatnonzero((tails[:, :position] != column[:, None]).all(axis=1))
        same = (tails[at] == column[at, None]) @ (2 << np.arange(order - 1))
        is_source = np.isin(column[at].astype(np.int64) * size + tails[at, 0], links)
        states.append(column[at])
        places.append(at.astype(np.int32))
        masks.append((same + is_source).astype(np.uint8))
    state, place = np.concatenate(states), np.concatenate(places)
    by_state = np.argsort(state, kind="stable")
    tail_start = starts_of(tails[:, 0], size)
    through = np.bincount(state, entries[place], size)
    begun = np.bincount(sources, np.diff(tail_start)[targets], size)
    return WalkGraph(
        unit_of=np.arange(size, dtype=np.int32),
        demand=(np.array([through, begun]) / max(1, begun.mean())).astype(np.float32),
        in_start=starts_of(targets, size).astype(np.int32),
        in_units=sources[np.argsort(targets, kind="stable")].astype(np.int32),
        out_start=out_start.astype(np.int32),
        out_states=targets.astype(np.int32),
        tails=np.ascontiguousarray(tails),
        tail_start=tail_start.astype(np.int32),
        entry_start=(np.cumsum(entries) - entries).astype(np.int32),
        entry_tail=np.repeat(np.arange(len(tails), dtype=np.int32), entries),
        place_start=starts_of(state, size).astype(np.int32),
        place_tail=place[by_state],
        place_mask=np.concatenate(masks)[by_state],
    )


def empty_walk_table(
    graph: WalkGraph, num_blocks: int, recipe: Recipe, random: np.random.Generator
) -> WalkTable:
    size, order, entries = len(graph.unit_of), graph.tails.shape[1] + 1, len(graph.entry_tail)
    cells = num_blocks**order
    return WalkTable(
        **shared_fields(size, num_blocks, recipe, random),
        strides=num_blocks ** np.arange(order - 1, -1, -1, dtype=np.int64),
        slot_row=np.zeros(len(graph.in_units), dtype=np.int32),
        slot_units=np.zeros(len(graph.in_units), dtype=np.int32),
        tail_key=np.full(len(graph.tails), -1, dtype=np.int32),
        first_entry=np.zeros(cells, dtype=np.int32),
        entry_next=np.zeros(entries + 1, dtype=np.int32),
        excess=np.zeros(cells, dtype=np.uint8),
        prices=np.zeros((order, cells + LANES), dtype=np.uint8),
        sums=np.zeros(num_blocks + LANES, dtype=np.int32),
        suspects=np.zeros(entries + 2, dtype=np.int32),
        raised=np.zeros(1 << 18, dtype=np.int32),
        clashing=np.zeros(size, dtype=np.int32),
        is_clashing=np.zeros(size, dtype=np.uint8),
        priced_at=np.zeros(size, dtype=np.int64),
        stacked=np.zeros(CLASHES + 1, dtype=np.int64),
    )
