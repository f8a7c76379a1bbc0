"""The kernel that keeps a partial labelling information-preserving while it places more states.

Each step takes a waiting state and runs a trial in every block, as `reached_pairs` explains. The
state goes to the cheapest block, and the states that it dooms are ejected and wait.

A state grows heavier each time that it is placed, and may not return at once to the block that it
left. Both keep the search from going round in circles, as breakout weighting and tabu search do.
"""

import numpy as np

from cplump.kernels.compiling import entry_point, internal
from cplump.kernels.ejection_table import NUM_WAITING, EjectionGraph, EjectionTable
from cplump.kernels.pricing import random_below, uniform
from cplump.kernels.reached_pairs import (
    ANY_FINITE,
    INFINITE,
    eject,
    find_seeds,
    place,
    run_trial,
    undo_pairs,
)
from cplump.kernels.tables import PLACED, STEP, WORK, Int32s

_BANNED = INFINITE / 4  # as a cost: a banned block is taken only if there is no other

# The length of a ban, in steps.
_SHORTEST_BAN = 3
_BAN_RANGE = 10


@internal
def _ban_from(table: EjectionTable, first: int) -> None:
    """Ban the waiting states, from this position on, from the blocks that they have just left."""
    for index in range(first, table.counters[NUM_WAITING]):
        ban_length = _SHORTEST_BAN + random_below(table, np.int64(_BAN_RANGE))
        table.banned_until[table.waiting[index]] = table.counters[STEP] + ban_length


@internal
def _cheapest_block(graph: EjectionGraph, table: EjectionTable, state: int) -> int:
    """Run a trial of `state` in each block of its group, and return the cheapest block."""
    num_blocks = len(table.block_group)
    start = random_below(table, np.int64(num_blocks))  # so that ties are broken at random
    is_banned = table.banned_until[state] > table.counters[STEP]
    banned_block = table.left_block[state] if is_banned else -1
    find_seeds(graph, table, state)

    least = ANY_FINITE
    best = np.int64(-1)
    for offset in range(num_blocks):
        block = (start + offset) % num_blocks
        table.counters[WORK] += 5
        if table.block_group[block] != graph.group[state]:
            continue

        cost = _BANNED if block == banned_block else run_trial(graph, table, state, block, least)
        undo_pairs(table, np.int64(0))
        if cost < least:
            least = cost
            best = block
    return best


@entry_point
def search(graph: EjectionGraph, table: EjectionTable, given: Int32s, work: int) -> bool:
    """Take in the `given` labels, empty the dissolved blocks, and place the states that wait.

    Returns True once none waits. It returns False when `counters[WORK]` reaches `work`, and
    another call goes on from there. `counters[PLACED]` counts the given labels taken in so far.
    """
    counters = table.counters
    while counters[WORK] < work:
        counters[WORK] += 50
        num_waiting = counters[NUM_WAITING]

        if counters[PLACED] < len(given):
            state = counters[PLACED]
            counters[PLACED] += 1
            if table.label[state] < 0:
                place(graph, table, state, np.int64(given[state]), INFINITE)
            if table.block_group[given[state]] < 0:
                eject(graph, table, state)
            _ban_from(table, num_waiting)
            continue

        if not num_waiting:
            return True

        counters[STEP] += 1
        index = random_below(table, num_waiting)
        state = np.int64(table.waiting[index])
        counters[NUM_WAITING] -= 1
        table.waiting[index] = table.waiting[counters[NUM_WAITING]]
        table.weight[state] += uniform(table)
        place(graph, table, state, _cheapest_block(graph, table, state), ANY_FINITE)
        _ban_from(table, num_waiting - 1)
    return False
