"""The kernel that lowers the entropy of a valid labelling."""

from typing import Any

import numpy as np

from cplump.base.arrays import Floats
from cplump.kernels import pair_moves, walk_moves
from cplump.kernels.compiling import entry_point, inlined, internal
from cplump.kernels.pair_table import (
    NOISE_OFFSETS,
    STEP,
    VIOLATED,
    WORK,
    Int32s,
)
from cplump.kernels.pricing import (
    FAR,
    cheapest,
    random_below,
    uniform,
)

MAX_EJECTIONS = 30

_HARD = 1e6


@inlined
def _term(mass: float) -> float:
    return -mass * np.log2(max(mass, 1e-300))


@internal
def _choose_block(
    table: Any, unit: int, weight: float, masses: Floats, noise: float, fine: float
) -> int:
    """Another block for the priced `unit`, by entropy plus `fine` for each violation, blurred by
    `noise`."""
    table.cost[table.label[unit]] = FAR
    least = table.cost[cheapest(table)]
    table.counters[WORK] += 40 * len(masses)
    best, choice = 1e300, np.int64(table.label[unit])
    start = random_below(table, np.int64(NOISE_OFFSETS))
    for block in range(len(masses)):
        cost = fine * (table.cost[block] - least) + noise * table.noise[start + block]
        # The entropy cannot fall by more, so spare the logarithms.
        if cost - 1.5 * weight < best and table.cost[block] < FAR:
            cost += _term(masses[block] + weight) - _term(masses[block])
            if cost < best:
                best, choice = cost, np.int64(block)
    return int(choice)


@inlined
def _shift(masses: Floats, own: int, block: int, weight: float) -> float:
    """Move `weight` between two blocks, and return the change in entropy."""
    before = _term(masses[own]) + _term(masses[block])
    masses[own] -= weight
    masses[block] += weight
    return _term(masses[own]) + _term(masses[block]) - before


def _on(moves: Any, name: str) -> Any:
    """The kernel for one kind of table. Numba can cache a closure over a module."""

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
        """Lower the entropy of a valid labelling, which is valid again after every step.

        A step forces one unit into another block, ejects light units until nothing is violated, and
        is kept or undone as a whole by the Metropolis rule.
        """
        counters, mean_weight = table.counters, max(1 / len(weights), temperature)
        while counters[WORK] < work:
            counters[STEP] += 1
            unit = np.int64(picks[random_below(table, len(picks))])
            allowed = -temperature * np.log(uniform(table))
            noise, fine = temperature + weights[unit], mean_weight * 0.02 * 150 ** uniform(table)
            made, change = 0, 0.0
            while unit >= 0:
                moves.price_moves(graph, table, unit)
                block = _choose_block(table, unit, weights[unit], masses, noise, fine)
                undo[made, 0], undo[made, 1] = unit, table.label[unit]
                made += 1
                change += _shift(masses, np.int64(table.label[unit]), block, weights[unit])
                moves.move(graph, table, unit, block)
                table.frozen_until[unit] = counters[STEP]
                hopeless = change > allowed + 0.3 * mean_weight
                if (
                    not counters[VIOLATED]
                    or hopeless
                    or made + counters[VIOLATED] // 2 >= MAX_EJECTIONS
                ):
                    break
                unit = moves.lightest_culprit(graph, table, weights)
                noise, fine = 0.3 * temperature, _HARD
            if counters[VIOLATED] or change > allowed:
                for step in range(made - 1, -1, -1):
                    unit, block = np.int64(undo[step, 0]), np.int64(undo[step, 1])
                    _shift(masses, np.int64(table.label[unit]), block, weights[unit])
                    moves.move(graph, table, unit, block)

    return entry_point(anneal, name)


anneal, anneal_walks = _on(pair_moves, "anneal"), _on(walk_moves, "anneal_walks")
