"""The graph and the table of the local search under SFS(2) and single entry.

Both criteria say that a context and the next label name the next state. The table has a *row* for
each context: a source block under SFS(2), and a source unit under single entry. A *cell* is a row
and a target block, and has the number `row * num_blocks + block`.

An *entry* says that one row enters one state. It lies in the cell of that row and the state's
block, so a cell with two entries is violated. For example, if u -> v and x -> y, and u and x share
block 0 while v and y share block 1, then the cell (0, 1) has an entry for v and one for y.

`tables` explains the other terms. `pair_cells` keeps the table up to date, and `pair_moves` prices
and chooses the moves.
"""

import math
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints, starts_of
from cplump.criterion import Criterion, Fact
from cplump.kernels.tables import Float32s, Int32s, Int64s, Recipe, shared_fields

# This keeps one worker's table below about 300 MB.
MAX_CELLS = 16_000_000


class PairLinks(NamedTuple):
    """The *links*: the distinct transitions from a unit into a state."""

    unit_of: Int32s  # for each state
    member_start: Int32s  # for each unit, its states
    members: Int32s
    out_start: Int32s  # for each unit, the states that it enters
    out_states: Int32s
    in_start: Int32s  # for each state, the units that enter it
    in_units: Int32s
    in_state: Int32s  # for each position of `in_units`, the state that it belongs to
    demand: Float32s  # for each direction and unit, its number of links
    enters_itself: Bools  # for each state, whether its own unit enters it; SFS(2) only
    rows_are_blocks: bool  # true under SFS(2), false under single entry


class PairTable(NamedTuple):
    """A labelling, with the entries of each cell and the prices of the cells.

    A state has at most as many entries as links, so they are stored at its first positions in
    `PairLinks.in_units`. The entries of one cell form a linked list, which -1 ends.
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

    num_entries: Int32s  # for each state

    # For each entry.
    entry_row: Int32s
    entry_units: Int32s  # how many units of the row enter the state
    entry_next: Int32s  # the next entry of the same cell

    # For each cell.
    first_entry: Int32s
    penalty: Float32s  # the cost of a violation there
    price: Float32s  # its penalty if it is occupied, and otherwise the rent
    price_by_block: Float32s  # the same, transposed, so that a column is read in order too
    violated_position: Int32s  # its position in `violated`, if it is there

    # Lists of cells, whose lengths are in `counters`.
    violated: Int32s
    raised: Int32s

    # For each direction and block: stamped if it enters, or is entered by, the unit being priced.
    seen: Int64s


def build_graph(sources: Ints, targets: Ints, unit_of: Int32s, criterion: Criterion) -> PairLinks:
    """Return the graph of these transitions, in which the states of a unit move together."""
    rows_are_blocks = criterion.has(Fact.NAMED_BY_LABELS)
    num_states = len(unit_of)
    num_units = int(unit_of.max()) + 1

    links = np.unique(unit_of[sources].astype(np.int64) * num_states + targets)
    link_units = (links // num_states).astype(np.int32)
    link_states = (links % num_states).astype(np.int32)
    by_state = np.argsort(link_states, kind="stable")

    enters_itself = np.zeros(num_states, dtype=np.bool_)
    if rows_are_blocks:
        enters_itself[link_states[unit_of[link_states] == link_units]] = True
    links_in = np.bincount(unit_of[link_states], minlength=num_units)
    links_out = np.bincount(link_units, minlength=num_units)

    return PairLinks(
        unit_of=unit_of,
        member_start=starts_of(unit_of, num_units).astype(np.int32),
        members=np.argsort(unit_of, kind="stable").astype(np.int32),
        out_start=starts_of(link_units, num_units).astype(np.int32),
        out_states=link_states,
        in_start=starts_of(link_states, num_states).astype(np.int32),
        in_units=link_units[by_state],
        in_state=link_states[by_state],
        demand=np.array([links_in, links_out], dtype=np.float32),
        enters_itself=enters_itself,
        rows_are_blocks=rows_are_blocks,
    )


def most_blocks(graph: PairLinks) -> int:
    """Return the most blocks for which a table has no more than `MAX_CELLS` cells."""
    if graph.rows_are_blocks:
        return math.isqrt(MAX_CELLS)
    num_units = len(graph.out_start) - 1
    return MAX_CELLS // num_units


def empty_table(
    graph: PairLinks, num_blocks: int, recipe: Recipe, random: np.random.Generator
) -> PairTable:
    """Return a table for `num_blocks` blocks in which no unit is placed yet."""
    num_units = len(graph.out_start) - 1
    num_links = len(graph.in_units)
    num_rows = num_blocks if graph.rows_are_blocks else num_units
    num_cells = num_rows * num_blocks
    # Under single entry a move changes no row, so no column is ever read.
    num_transposed = num_cells if graph.rows_are_blocks else 0

    return PairTable(
        **shared_fields(num_units, num_blocks, recipe, random),
        num_entries=np.zeros(len(graph.unit_of), dtype=np.int32),
        entry_row=np.zeros(num_links, dtype=np.int32),
        entry_units=np.zeros(num_links, dtype=np.int32),
        entry_next=np.zeros(num_links, dtype=np.int32),
        first_entry=np.full(num_cells, -1, dtype=np.int32),
        penalty=np.ones(num_cells, dtype=np.float32),
        price=np.full(num_cells, recipe.rent, dtype=np.float32),
        price_by_block=np.full(num_transposed, recipe.rent, dtype=np.float32),
        violated_position=np.zeros(num_cells, dtype=np.int32),
        violated=np.zeros(num_links, dtype=np.int32),
        raised=np.zeros(num_cells, dtype=np.int32),
        seen=np.zeros((2, num_blocks), dtype=np.int64),
    )
