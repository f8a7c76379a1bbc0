"""The kernel that builds a valid labelling with a fixed number of blocks.

It runs until `counters[WORK]` reaches a limit, so a run is a pure function of its arrays and seed,
and the caller can stop it between calls.
"""

from typing import Any

import numpy as np

from cplump.kernels import pair_moves, walk_moves
from cplump.kernels.compiling import entry_point
from cplump.kernels.pair_table import (
    PLACED,
    STEP,
    VIOLATED,
    WORK,
    Int32s,
)
from cplump.kernels.pricing import (
    cheapest,
)


def _on(moves: Any, name: str) -> Any:
    """The kernel for one kind of table. Numba can cache a closure over a module."""

    def build(graph: Any, table: Any, order: Int32s, given: Int32s, work: int) -> bool:
        """Place the units in `order`, mending each violation before the next. True when all is
        valid.

        A unit goes to its `given` block if it has one.
        """
        counters = table.counters
        while counters[WORK] < work:
            counters[STEP] += 1
            counters[WORK] += 100
            unit = np.int64(order[min(counters[PLACED], len(order) - 1)])
            is_due = counters[PLACED] < len(order)
            if is_due and (given[unit] >= 0 or counters[VIOLATED] == 0):
                block = np.int64(given[unit])
                if block < 0:
                    moves.price_moves(graph, table, unit)
                    block = cheapest(table)
                moves.move(graph, table, unit, block)
                counters[PLACED] += 1
            elif counters[VIOLATED] == 0:
                return True
            else:
                moves.mend_a_cell(graph, table)
        return False

    return entry_point(build, name)


build, build_walks = _on(pair_moves, "build"), _on(walk_moves, "build_walks")
