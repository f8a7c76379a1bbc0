"""Compiled helpers that every table shares."""

from typing import Any

import numpy as np

from cplump.kernels.compiling import inlined
from cplump.kernels.pair_table import (
    NOISE_OFFSETS,
    RANDOM,
)

FAR = np.float32(1e30)
DECAY = 0.7
FEW_SOURCES = 3


@inlined
def random_below(table: Any, bound: int) -> int:
    state = table.counters[RANDOM] * 6364136223846793005 + 1442695040888963407
    table.counters[RANDOM] = state
    return (((state >> 33) & 0x7FFFFFFF) * bound) >> 31


@inlined
def uniform(table: Any) -> float:
    return (random_below(table, np.int64(1 << 30)) + 1) / (1 << 30)


@inlined
def price_preferences(graph: Any, table: Any, unit: int) -> float:
    recipe, own, blocks = table.recipe, table.label[unit], len(table.cost)
    base = np.float32(8 + graph.demand[0, unit] + 2 * graph.demand[1, unit])  # keeps costs positive
    noise, slope = np.float32(recipe.noise), np.float32(recipe.slope / blocks)
    inward = np.float32(recipe.balance * graph.demand[0, unit] / blocks)
    outward = np.float32(recipe.balance * graph.demand[1, unit] / blocks)
    start = np.uint64(random_below(table, np.int64(NOISE_OFFSETS)))
    for block in range(np.uint64(blocks)):
        crowding = inward * table.load[0, block] + outward * table.load[1, block]
        position = slope * np.float32(np.int32(block))
        table.cost[block] = base + position + crowding + noise * table.noise[start + block]
    for block in range(np.uint64(len(table.block_group))):
        table.cost[block] += FAR * np.float32(table.block_group[block] != table.unit_group[unit])
    if own < 0:
        return 0.0
    crowding = inward * (table.load[0, own] - graph.demand[0, unit])
    return base + slope * own + crowding + outward * (table.load[1, own] - graph.demand[1, unit])


@inlined
def cheapest(table: Any) -> int:
    least = np.int32(0x7FFFFFFF)
    for index in range(np.uint64(len(table.cost))):
        least = min(least, table.cost_bits[index])
    block = 0
    while table.cost_bits[block] != least:
        block += 1
    return block
