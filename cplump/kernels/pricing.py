"""Compiled helpers for any kind of table: random numbers, a recipe's prices, the cheapest block."""

from typing import Any

import numpy as np

from cplump.kernels.compiling import inlined
from cplump.kernels.tables import INWARD, NOISE_OFFSETS, OUTWARD, RANDOM

FORBIDDEN = np.float32(1e30)  # the cost of a block that a unit may not take
DECAY = 0.7  # the share of a penalty's excess over the base that survives a decay
FEW_SOURCES = 3  # with more sources of one block behind a violation, moving one is not tried
LEAST_GAIN = 0.5  # a mending step that gains less also raises the cell's penalty
LONGEST_FREEZE = 3  # a unit that has moved stays for up to this many steps
NO_CULPRIT_WEIGHT = 1e200  # heavier than any unit

# Knuth's 64-bit linear congruential generator.
_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407
_LARGEST_INT32 = 0x7FFFFFFF


@inlined
def random_below(table: Any, bound: int) -> int:
    """Draw a whole number from 0 to `bound` - 1."""
    state = table.counters[RANDOM] * _MULTIPLIER + _INCREMENT
    table.counters[RANDOM] = state
    top_31_bits = (state >> 33) & _LARGEST_INT32
    return (top_31_bits * bound) >> 31


@inlined
def uniform(table: Any) -> float:
    """Draw a number above 0 and up to 1."""
    return (random_below(table, np.int64(1 << 30)) + 1) / (1 << 30)


@inlined
def blurred(table: Any, weight: float) -> float:
    """Multiply a weight by a random factor, so that the lightest unit is not always chosen."""
    return weight * (0.3 + uniform(table))


@inlined
def price_preferences(graph: Any, table: Any, unit: int) -> float:
    """Fill `table.cost` with the recipe's preferences among the blocks, before any violation.

    Returns the price of the unit's own block, without noise, or 0 if it has none.
    """
    recipe = table.recipe
    num_blocks = len(table.cost)
    demand_in = graph.demand[INWARD, unit]
    demand_out = graph.demand[OUTWARD, unit]

    base = np.float32(8 + demand_in + 2 * demand_out)  # keeps the costs positive, for `cheapest`
    noise = np.float32(recipe.noise)
    slope = np.float32(recipe.slope / num_blocks)
    inward = np.float32(recipe.balance * demand_in / num_blocks)
    outward = np.float32(recipe.balance * demand_out / num_blocks)
    offset = np.uint64(random_below(table, np.int64(NOISE_OFFSETS)))

    for block in range(np.uint64(num_blocks)):  # unsigned indices let the loops vectorise
        crowding = inward * table.load[INWARD, block] + outward * table.load[OUTWARD, block]
        position = slope * np.float32(np.int32(block))
        table.cost[block] = base + position + crowding + noise * table.noise[offset + block]

    for block in range(np.uint64(len(table.block_group))):
        if table.block_group[block] != table.unit_group[unit]:
            table.cost[block] += FORBIDDEN

    own = table.label[unit]
    if own < 0:
        return 0.0
    others_in = table.load[INWARD, own] - demand_in
    others_out = table.load[OUTWARD, own] - demand_out
    return base + slope * own + inward * others_in + outward * others_out


@inlined
def cheapest(table: Any) -> int:
    """Return the first block with the least `table.cost`. The costs must be positive."""
    least = np.int32(_LARGEST_INT32)
    for index in range(np.uint64(len(table.cost))):
        least = min(least, table.cost_bits[index])

    block = 0
    while table.cost_bits[block] != least:
        block += 1
    return block
