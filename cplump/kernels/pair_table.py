"""The flat arrays that the compiled kernel works on."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cplump.base.arrays import starts_of
from cplump.criterion import Criterion, Fact

Int32s = NDArray[np.int32]
Float32s = NDArray[np.float32]

NOISE_OFFSETS = 1 << 12

# Indices into `Table.counters`.
PLACED, VIOLATED, RAISED, RAISES, STEP, WORK, STAMP, RANDOM = range(8)


# Keeps one worker's table below about 300 MB.
MAX_CELLS = 16_000_000


class Recipe(NamedTuple):
    """How moves are priced and taken. A fresh violation costs 1."""

    rent: float = 0.0  # for occupying an empty cell, which rewards sharing cells
    slope: float = 0.0  # for the last block against the first, which saves room for later states
    balance: float = 0.0  # for joining a busy block; if negative, the fullest block is preferred
    noise: float = 0.0
    increment: float = 1.0  # added to the penalty of a cell that stays violated
    period: int = 1000  # increments between two decays of the penalties
    leeway: float = 0.0  # the largest loss that a move may bring


class Graph(NamedTuple):
    """Transitions from units into states. A unit is a set of states that move together."""

    unit_of: Int32s
    member_start: Int32s
    members: Int32s
    out_start: Int32s  # per unit, the states it enters
    out_states: Int32s
    in_start: Int32s  # per state, the units that enter it
    in_units: Int32s
    in_state: Int32s  # the state that each position of `in_units` belongs to
    demand: Float32s  # the links into, and out of, each unit
    enters_itself: NDArray[np.bool_]  # per state: its own unit enters it
    rows_are_blocks: bool  # the table has a row for each source block, else for each source unit


class Table(NamedTuple):
    """A labelling and, for each cell (row, block), the states that the row enters in the block.

    An *entry* says that one row enters one state. A state's entries sit at its positions in
    `Graph.in_units`, and the entries of one cell form a linked list. Two entries are a violation.
    """

    label: Int32s  # per unit; -1 until it is placed
    num_entries: Int32s
    entry_row: Int32s
    entry_units: Int32s  # how many units of the row enter the state
    entry_next: Int32s
    first_entry: Int32s
    penalty: Float32s  # per cell: the cost of a violation there
    price: Float32s  # per cell: its penalty when occupied, else the rent
    price_by_block: Float32s  # the same, transposed, so that both sums read memory in order
    violated: Int32s
    violated_position: Int32s
    raised: Int32s  # cells whose penalty is above the base
    frozen_until: NDArray[np.int64]
    cost: Float32s  # per block; scratch for the unit being priced
    cost_bits: Int32s  # a view of `cost`: positive floats sort as their bits, which vectorises
    load: Float32s  # the same for each block
    seen: NDArray[np.int64]  # scratch: stamps on the blocks that enter, and are entered by, a unit
    noise: Float32s
    counters: NDArray[np.int64]
    unit_group: Int32s  # a unit goes only into a block of its group; both are empty without groups
    block_group: Int32s
    recipe: Recipe


def build_graph(
    sources: NDArray[np.integer],
    targets: NDArray[np.integer],
    unit_of: Int32s,
    criterion: Criterion,
) -> Graph:
    rows_are_blocks = criterion.has(Fact.NAMED_BY_LABELS)
    num_states, num_units = len(unit_of), int(unit_of.max()) + 1
    links = np.unique(unit_of[sources].astype(np.int64) * num_states + targets)
    units, states = (part.astype(np.int32) for part in np.divmod(links, num_states))
    by_state = np.argsort(states, kind="stable")
    enters_itself = np.zeros(num_states, dtype=np.bool_)
    enters_itself[states[unit_of[states] == units]] = rows_are_blocks
    return Graph(
        unit_of=unit_of,
        member_start=_starts(unit_of, num_units),
        members=np.argsort(unit_of, kind="stable").astype(np.int32),
        out_start=_starts(units, num_units),
        out_states=states,
        in_start=_starts(states, num_states),
        in_units=units[by_state],
        in_state=states[by_state],
        demand=np.array(
            [np.bincount(side, minlength=num_units) for side in (unit_of[states], units)],
            dtype=np.float32,
        ),
        enters_itself=enters_itself,
        rows_are_blocks=rows_are_blocks,
    )


def most_blocks(graph: Graph) -> int:
    """The most blocks for which a table fits into MAX_CELLS."""
    return (
        math.isqrt(MAX_CELLS) if graph.rows_are_blocks else MAX_CELLS // (len(graph.out_start) - 1)
    )


def empty_table(
    graph: Graph, num_blocks: int, recipe: Recipe, random: np.random.Generator
) -> Table:
    num_units, num_links = len(graph.out_start) - 1, len(graph.in_units)
    cells = num_blocks * (num_blocks if graph.rows_are_blocks else num_units)
    return Table(
        **shared_fields(num_units, num_blocks, recipe, random),
        num_entries=np.zeros(len(graph.unit_of), dtype=np.int32),
        entry_row=np.zeros(num_links, dtype=np.int32),
        entry_units=np.zeros(num_links, dtype=np.int32),
        entry_next=np.zeros(num_links, dtype=np.int32),
        first_entry=np.full(cells, -1, dtype=np.int32),
        penalty=np.ones(cells, dtype=np.float32),
        price=np.full(cells, recipe.rent, dtype=np.float32),
        price_by_block=np.full(
            cells if graph.rows_are_blocks else 0, recipe.rent, dtype=np.float32
        ),
        violated=np.zeros(num_links, dtype=np.int32),
        violated_position=np.zeros(cells, dtype=np.int32),
        raised=np.zeros(cells, dtype=np.int32),
        seen=np.zeros((2, num_blocks), dtype=np.int64),
    )


def shared_fields(
    num_units: int, num_blocks: int, recipe: Recipe, random: np.random.Generator
) -> dict[str, Any]:
    """What the kernels expect of any table."""
    cost = np.zeros(num_blocks, dtype=np.float32)
    counters = np.zeros(RANDOM + 1, dtype=np.int64)
    counters[RANDOM] = random.integers(1, 1 << 62)
    return {
        "label": np.full(num_units, -1, dtype=np.int32),
        "frozen_until": np.zeros(num_units, dtype=np.int64),
        "cost": cost,
        "cost_bits": cost.view(np.int32),
        "load": np.zeros((2, num_blocks), dtype=np.float32),
        # With Gumbel noise the cheapest block is a sample from the Boltzmann distribution.
        "noise": (-random.gumbel(size=NOISE_OFFSETS + num_blocks)).astype(np.float32),
        "counters": counters,
        "unit_group": np.zeros(0, dtype=np.int32),
        "block_group": np.zeros(0, dtype=np.int32),
        "recipe": recipe,
    }


def _starts(owners: Int32s, size: int) -> Int32s:
    return starts_of(owners, size).astype(np.int32)
