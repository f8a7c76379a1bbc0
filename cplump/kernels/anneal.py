"""The kernel that lowers the entropy of a valid labelling, by simulated annealing.

Few single moves keep a tight labelling valid, so a step is a chain of moves. It forces one unit
into another block, and then ejects light units until no cell is violated. The Metropolis rule keeps
or undoes the step as a whole. So the labelling is valid again after every step.

It works on the tables of the local search (see `tables`). Beside them, `weights` holds the weight
of each unit, and `masses` that of each block.
"""

from typing import Any

import numpy as np

from cplump.base.arrays import Floats
from cplump.kernels import pair_moves, walk_moves
from cplump.kernels.block_terms import shift, term
from cplump.kernels.compiling import entry_point, internal
from cplump.kernels.pricing import FORBIDDEN, cheapest, random_below, uniform
from cplump.kernels.tables import NOISE_OFFSETS, STEP, VIOLATED, WORK, Int32s

MAX_EJECTIONS = 30  # the moves of one step

# The columns of `undo`, which has a row for each move of a step.
_UNIT = 0
_OLD_BLOCK = 1

# The fine for a violation, in bits. For a step's first move it is drawn between a small and a large
# multiple of the mean weight. An ejected unit avoids violations whenever it can.
_LEAST_FINE = 0.02
_FINE_RANGE = 150
_EJECTED_FINE = 1e6

_EJECTED_NOISE = 0.3  # as a multiple of the temperature
_MOST_RECOVERY = 0.3  # what further ejections may win back, as a multiple of the mean weight
_MOST_FALL = 1.5  # a weight w lowers a block's term by less than w log2(e), and so than 1.5 w
_WORK_PER_BLOCK = 40


@internal
def _choose_block(
    table: Any, unit: int, weight: float, masses: Floats, noise: float, fine: float
) -> int:
    """Choose another block for a unit that has just been priced; its own if it may take no other.

    A block costs the entropy that the unit adds there, a `fine` for each violation, and some noise.
    """
    table.cost[table.label[unit]] = FORBIDDEN
    fewest_violations = table.cost[cheapest(table)]
    table.counters[WORK] += _WORK_PER_BLOCK * len(masses)

    least = 1e300
    choice = np.int64(table.label[unit])
    offset = random_below(table, np.int64(NOISE_OFFSETS))
    for block in range(len(masses)):
        cost = fine * (table.cost[block] - fewest_violations) + noise * table.noise[offset + block]
        # The logarithms are slow, so they are taken only for a block that can still win.
        if cost - _MOST_FALL * weight < least and table.cost[block] < FORBIDDEN:
            cost += term(masses[block] + weight) - term(masses[block])
            if cost < least:
                least = cost
                choice = np.int64(block)
    return int(choice)


def _kernel_for(moves: Any, name: str) -> Any:
    """Make the kernel for one module of moves. Numba can cache a closure over a module."""

    def anneal(
        graph: Any,
        table: Any,
        weights: Floats,
        masses: Floats,
        picks: Int32s,
        undo: Int32s,
        temperature: float,
        work: int,
    ) -> None:
        """Take steps at one temperature, until `counters[WORK]` reaches `work`.

        Each step begins with a unit drawn from `picks`. `undo` is scratch space, with
        `MAX_EJECTIONS` rows of two.
        """
        counters = table.counters
        mean_weight = max(1 / len(weights), temperature)

        while counters[WORK] < work:
            counters[STEP] += 1
            unit = np.int64(picks[random_below(table, len(picks))])
            allowed_rise = -temperature * np.log(uniform(table))  # the Metropolis rule
            noise = temperature + weights[unit]
            fine = mean_weight * _LEAST_FINE * _FINE_RANGE ** uniform(table)

            # Move the unit, and then whichever units are in the way.
            num_moves = 0
            rise = 0.0
            while unit >= 0:
                moves.price_moves(graph, table, unit)
                block = _choose_block(table, unit, weights[unit], masses, noise, fine)
                undo[num_moves, _UNIT] = unit
                undo[num_moves, _OLD_BLOCK] = table.label[unit]
                num_moves += 1
                rise += shift(masses, np.int64(table.label[unit]), block, weights[unit])
                moves.move(graph, table, unit, block)
                table.frozen_until[unit] = counters[STEP]

                is_too_costly = rise > allowed_rise + _MOST_RECOVERY * mean_weight
                is_too_long = num_moves + counters[VIOLATED] // 2 >= MAX_EJECTIONS
                if not counters[VIOLATED] or is_too_costly or is_too_long:
                    break
                unit = moves.lightest_culprit(graph, table, weights)
                noise = _EJECTED_NOISE * temperature
                fine = _EJECTED_FINE

            # Take all the moves back, unless the step is accepted.
            if counters[VIOLATED] or rise > allowed_rise:
                for made in range(num_moves - 1, -1, -1):
                    unit = np.int64(undo[made, _UNIT])
                    block = np.int64(undo[made, _OLD_BLOCK])
                    shift(masses, np.int64(table.label[unit]), block, weights[unit])
                    moves.move(graph, table, unit, block)

    return entry_point(anneal, name)


anneal = _kernel_for(pair_moves, "anneal")
anneal_walks = _kernel_for(walk_moves, "anneal_walks")
