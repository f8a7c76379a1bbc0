"""The CP-SAT model of the least excess that a crowd of states must lose.

`crowd_bound` explains crowds and the excess.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.arrays import Ints
from cplump.cpsat.solver import Effort, Solutions, solve


class CrowdOptimum(NamedTuple):
    """The least loss of a crowd, and blocks for its states that attain it."""

    loss: int
    labels: Ints


class CrowdModel:
    """Each state takes a block. A transition is lost if a heavier one from its source enters it.

    The table of the excess has a row for each source and a column for each state of the crowd.
    """

    def __init__(self, table: Ints, blocks: int, effort: Effort) -> None:
        self._cp = cp_model.CpModel()
        self._effort = effort
        self._inside: list[list[cp_model.IntVar]] = []  # by state and block
        self._together: dict[tuple[int, int], cp_model.IntVar] = {}
        for state in range(table.shape[1]):
            self._add_state(blocks=min(blocks, state + 1))

        # What each state loses if it shares a block with any of a set of rivals.
        costs: dict[tuple[int, frozenset[int]], int] = defaultdict(int)
        for row in table[np.count_nonzero(table, axis=1) > 1]:
            heaviest_first = np.argsort(-row, kind="stable")[: np.count_nonzero(row)].tolist()
            for rank, state in enumerate(heaviest_first[1:], start=1):
                costs[state, frozenset(heaviest_first[:rank])] += int(row[state])

        lost = [self._joins_any(state, rivals) for state, rivals in costs]
        self._loss = cp_model.LinearExpr.weighted_sum(lost, list(costs.values()))

    def least_loss(self, at_least: int) -> CrowdOptimum | None:
        """Return the optimum, which is known to be `at_least` that, or None if it is not proven."""
        self._cp.add(self._loss >= at_least)
        self._cp.minimize(self._loss)

        found: list[Ints] = []
        solutions = Solutions(self, found.append)
        outcome = solve(self._cp, self._effort, solutions, linearization_level=0)
        if not outcome.finished:
            return None
        return CrowdOptimum(loss=round(outcome.bound), labels=found[-1])

    def read(self, value: Callable[[cp_model.IntVar], int]) -> Ints:
        """Return the labels of a solution, in which `value` gives each variable's value."""
        return np.array([list(map(value, inside)).index(1) for inside in self._inside])

    def _add_state(self, blocks: int) -> None:
        """The next state takes one block. It may take b only if an earlier state has b - 1."""
        inside = [self._cp.new_bool_var("") for _ in range(blocks)]
        self._cp.add_exactly_one(inside)
        for block in range(1, blocks):
            in_previous_block = (earlier[block - 1] for earlier in self._inside[block - 1 :])
            self._cp.add_bool_or([~inside[block], *in_previous_block])
        self._inside.append(inside)

    def _joins_any(self, state: int, others: frozenset[int]) -> cp_model.IntVar:
        """Return a literal that must be true if `state` shares a block with any of `others`."""
        self._effort.budget.check()
        joins = self._cp.new_bool_var("")
        for other in sorted(others):
            self._cp.add_implication(self._share_a_block(state, other), joins)
        return joins

    def _share_a_block(self, one: int, other: int) -> cp_model.IntVar:
        """Return a literal that must be true if the two states are in the same block."""
        pair = (min(one, other), max(one, other))
        if pair not in self._together:
            together = self._cp.new_bool_var("")
            for has_one, has_other in zip(self._inside[one], self._inside[other], strict=False):
                self._cp.add_bool_or([~has_one, ~has_other, together])
            self._together[pair] = together
        return self._together[pair]
