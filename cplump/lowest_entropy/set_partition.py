"""The CP-SAT model that chooses the cheapest partition of the states into listed blocks."""

from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model
from scipy.sparse import csc_array

from cplump.base.arrays import Floats, Ints, grouped
from cplump.cpsat.solver import Effort, Outcome, Solutions, solve
from cplump.engine.scoreboard import Sizes
from cplump.lowest_entropy.listed_blocks import Catalogue

_UNITS_PER_BIT = 1 << 34


def cheapest_partition(
    catalogue: Catalogue,
    costs: Floats,
    sizes: Sizes,
    gap: float,
    effort: Effort,
    receive: Callable[[Ints], object],
) -> Outcome:
    """Bound the least total cost of a partition into the catalogue's blocks, to within `gap`.

    `receive` gets the labels of each partition that is found.
    """
    model = _PartitionModel(catalogue)
    model.cover_each_state_once()
    model.limit_blocks(sizes)
    model.forbid_clashes()
    model.minimize(costs)

    outcome = solve(
        model.cp,
        effort,
        Solutions(model, receive),
        absolute_gap_limit=gap * _UNITS_PER_BIT,
        linearization_level=2,
    )
    return Outcome(finished=outcome.finished, bound=outcome.bound / _UNITS_PER_BIT)


class _PartitionModel:
    """Has one literal for each block of a catalogue, which says that the block is chosen."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.cp = cp_model.CpModel()
        self._catalogue = catalogue
        self._chosen = [self.cp.new_bool_var("") for _ in range(catalogue.states.shape[1])]

    def cover_each_state_once(self) -> None:
        """Exactly one of the blocks that hold a state is chosen."""
        for literals in self._by_row(self._catalogue.states):
            self.cp.add_exactly_one(literals)

    def limit_blocks(self, sizes: Sizes) -> None:
        """The number of chosen blocks is within `sizes`."""
        self.cp.add_linear_constraint(cp_model.LinearExpr.sum(self._chosen), *sizes)

    def forbid_clashes(self) -> None:
        """A pair is merged if a chosen block holds it. Of two that clash, at most one is merged."""
        merged = {}
        for pair, literals in enumerate(self._by_row(self._catalogue.pairs)):
            if literals:
                merged[pair] = self.cp.new_bool_var("")
                self.cp.add_exactly_one([*literals, ~merged[pair]])

        for one, other in np.argwhere(np.triu(self._catalogue.clashes)).tolist():
            if one in merged and other in merged:
                self.cp.add_at_most_one([merged[one], merged[other]])

    def minimize(self, costs: Floats) -> None:
        """Minimise the chosen blocks' costs. They are rounded down, so that the bound holds."""
        units = np.floor(costs * _UNITS_PER_BIT).astype(np.int64).tolist()
        self.cp.minimize(cp_model.LinearExpr.weighted_sum(self._chosen, units))

    def read(self, value: Callable[[cp_model.IntVar], int]) -> Ints:
        """Return the labels of the states in a solution."""
        columns = np.flatnonzero([value(literal) for literal in self._chosen])
        return self._catalogue.labels(columns)

    def _by_row(self, table: csc_array) -> list[list[cp_model.IntVar]]:
        """Return, for each row of one of the catalogue's tables, the literals of its blocks."""
        entries = table.tocoo()
        rows = grouped(entries.row, entries.col, table.shape[0])
        return [[self._chosen[column] for column in row] for row in rows]
