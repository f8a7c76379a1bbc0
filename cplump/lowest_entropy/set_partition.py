"""The cheapest partition of the states into listed blocks."""

from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model
from scipy.sparse import csc_array

from cplump.base.arrays import Bools, Floats, Ints, grouped
from cplump.base.budget import Budget
from cplump.cpsat.solver import Effort, Outcome, Solutions, solve

_UNITS_PER_BIT = 1 << 34


class _Cover:
    def __init__(self, size: int) -> None:
        self.cp = cp_model.CpModel()
        self.chosen = [self.cp.new_bool_var("") for _ in range(size)]

    def by_row(self, table: csc_array) -> list[list[cp_model.IntVar]]:
        entries = table.tocoo()
        rows = grouped(entries.row, entries.col, table.shape[0])
        return [[self.chosen[at] for at in row] for row in rows]

    def read(self, value: Callable[[cp_model.IntVar], int]) -> Ints:
        return np.flatnonzero([value(literal) for literal in self.chosen])


def cheapest_cover(
    states: csc_array,
    pairs: csc_array,
    clashes: Bools,
    costs: Floats,
    blocks: tuple[int, int],
    gap: float,
    budget: Budget,
    work: float,
    receive: Callable[[Ints], object],
) -> Outcome:
    """Each column is a block, with its states and the pairs that it merges. Costs are rounded
    down."""
    cover = _Cover(len(costs))
    model = cover.cp
    for literals in cover.by_row(states):
        model.add_exactly_one(literals)
    model.add_linear_constraint(cp_model.LinearExpr.sum(cover.chosen), *blocks)
    merged = {}
    for pair, literals in enumerate(cover.by_row(pairs)):
        if literals:
            merged[pair] = model.new_bool_var("")
            model.add_exactly_one([*literals, ~merged[pair]])
    for one, other in np.argwhere(np.triu(clashes)).tolist():
        if one in merged and other in merged:
            model.add_at_most_one([merged[one], merged[other]])
    units = np.floor(costs * _UNITS_PER_BIT).astype(np.int64).tolist()
    model.minimize(cp_model.LinearExpr.weighted_sum(cover.chosen, units))
    options = {"absolute_gap_limit": gap * _UNITS_PER_BIT, "linearization_level": 2}
    outcome = solve(model, Effort(budget, work), Solutions(cover, receive), **options)
    return Outcome(outcome.finished, outcome.bound / _UNITS_PER_BIT)
