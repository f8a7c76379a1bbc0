"""The kernel that builds a valid labelling with a fixed number of blocks.

It places the units one at a time, each in its cheapest block. If that violates a cell, it moves
units until no cell is violated, and only then places the next. `tables` explains the terms.
"""

from typing import Any

import numpy as np

from cplump.kernels import pair_moves, walk_moves
from cplump.kernels.compiling import entry_point
from cplump.kernels.pricing import cheapest
from cplump.kernels.tables import PLACED, STEP, VIOLATED, WORK, Int32s

_WORK_PER_STEP = 100


def _kernel_for(moves: Any, name: str) -> Any:
    """Make the kernel for one module of moves. Numba can cache a closure over a module."""

    def build(graph: Any, table: Any, order: Int32s, given: Int32s, work: int) -> bool:
        """Place the units in `order`, and return True once all are placed and nothing is violated.

        A unit goes straight to its `given` block, unless that is -1. The kernel returns False when
        `counters[WORK]` reaches `work`, and another call goes on from there.
        """
        counters = table.counters
        while counters[WORK] < work:
            counters[STEP] += 1
            counters[WORK] += _WORK_PER_STEP
            is_valid = counters[VIOLATED] == 0
            has_unplaced = counters[PLACED] < len(order)
            unit = np.int64(order[min(counters[PLACED], len(order) - 1)])

            if has_unplaced and (is_valid or given[unit] >= 0):
                block = np.int64(given[unit])
                if block < 0:
                    moves.price_moves(graph, table, unit)
                    block = cheapest(table)
                moves.move(graph, table, unit, block)
                counters[PLACED] += 1
            elif is_valid:
                return True
            else:
                moves.mend_a_cell(graph, table)
        return False

    return entry_point(build, name)


build = _kernel_for(pair_moves, "build")
build_walks = _kernel_for(walk_moves, "build_walks")
