"""What the tables of the local search have in common.

The local search works on two named tuples of flat arrays. A *graph* holds the transitions. It
never changes, and all workers share it. A *table* holds one worker's labelling, with what is needed
to price a move quickly. `pair_table` has those for SFS(2) and single entry, and `walk_table` those
for SFS(k).

- A *unit* is a set of states that always move together. Usually it is one state.
- A *cell* is a context that must name one state, such as a pair of blocks under SFS(2). A cell
  that would have to name two states is *violated*.
- A cell's *penalty* is the price of violating it. It rises while the cell stays violated, and
  decays again, which drives the search out of local minima.
- A kernel counts its *work*, roughly in machine instructions, and returns when the count reaches a
  limit. So a run depends only on its arrays and its seed, and the caller can stop it between calls.

Lists of lists are kept flat: the items of `i` are `items[start[i] : start[i + 1]]`.

Numba compiles a function again for each type of argument, and takes each constant for a type of its
own. That is why the kernels wrap so many integers in `np.int64`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Float32s = NDArray[np.float32]

# Indices into a table's `counters`.
PLACED = 0  # the units that have a block
VIOLATED = 1  # the violations that stand
RAISED = 2  # the cells whose penalty is above the base
RAISES = 3  # how often a penalty has been raised
STEP = 4  # the steps of the search so far
WORK = 5  # the work done so far
STAMP = 6  # the latest mark in the scratch arrays; a new stamp clears all marks at once
RANDOM = 7  # the state of the random generator
NUM_COUNTERS = 8

# The rows of a graph's `demand` and a table's `load`.
INWARD = 0
OUTWARD = 1

# Noise is drawn once. Each use reads a stretch of it, from one of this many offsets.
NOISE_OFFSETS = 1 << 12


class Recipe(NamedTuple):
    """How moves are priced and taken. A fresh violation costs 1."""

    rent: float = 0.0  # the price of occupying an empty cell, which rewards sharing cells
    slope: float = 0.0  # the price of the last block over the first, which saves room for later
    balance: float = 0.0  # the price of joining a busy block; if negative, busy ones are preferred
    noise: float = 0.0  # the scale of the random part of each price
    increment: float = 1.0  # added to the penalty of a cell that stays violated
    period: int = 1000  # the increments between two decays of the penalties
    leeway: float = 0.0  # the largest loss that a move may bring


def shared_fields(
    num_units: int, num_blocks: int, recipe: Recipe, random: np.random.Generator
) -> dict[str, Any]:
    """Return the fields that every table has, for a labelling in which no unit is placed yet."""
    counters = np.zeros(NUM_COUNTERS, dtype=np.int64)
    counters[RANDOM] = random.integers(1, 1 << 62)
    # With Gumbel noise the cheapest block is a sample from the Boltzmann distribution.
    noise = -random.gumbel(size=NOISE_OFFSETS + num_blocks)
    cost = np.zeros(num_blocks, dtype=np.float32)

    return {
        # For each unit: its block, or -1 until it is placed.
        "label": np.full(num_units, -1, dtype=np.int32),
        # For each unit: the step until which it may not move again.
        "frozen_until": np.zeros(num_units, dtype=np.int64),
        # For each block: what the unit that was priced last would cost there.
        "cost": cost,
        # The same memory. Positive floats sort as their bits do, and that comparison vectorises.
        "cost_bits": cost.view(np.int32),
        # For each direction and block: the sum of its units' `demand`.
        "load": np.zeros((2, num_blocks), dtype=np.float32),
        "noise": noise.astype(np.float32),
        "counters": counters,
        # A unit goes only into a block of its own group. Both arrays are empty without groups.
        "unit_group": np.zeros(0, dtype=np.int32),
        "block_group": np.zeros(0, dtype=np.int32),
        "recipe": recipe,
    }
