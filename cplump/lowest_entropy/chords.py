"""A linear objective that never exceeds H(Y), and the loop that tightens it.

-p log p is concave, so between breakpoints its chords lie below it, and that polyline is the
least of the chords' lines. Every coefficient is rounded down, so the bound survives rounding.
"""

import math
from collections.abc import Callable
from itertools import count, pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.arrays import Floats, Ints, block_entropy, entropy_term
from cplump.cpsat.domains import Domains, anchored
from cplump.cpsat.model import Literal, LumpingModel
from cplump.cpsat.solver import Effort, Outcome, Solutions, solve
from cplump.engine.strategy import Steps, Turn
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure import Structure

_MOST_TERMS = 200_000
UNITS_PER_BIT = 1 << 30


def steps(turn: Turn[LowestEntropy]) -> Steps:
    goal, domains = turn.goal, anchored(turn.structure, turn.goal.heaviest_first)
    if domains is None or domains.terms > _MOST_TERMS:
        return
    prover = EntropyProver(turn.structure, domains, goal.weights)
    for attempt in count():
        if goal.met or not domains.fit(turn.stage.remaining):
            return
        effort = Effort(turn.stage, 2.0 * 3**attempt, turn.run.seed + attempt)
        outcome = prover.prove(goal.labels, goal.open_sizes, goal.tolerance, effort, turn.offer)
        leads = goal.prove(
            outcome.bound, "solver", "CP-SAT proves it for chords that lie below H(Y)"
        )
        if outcome.finished:  # any gap that is left is rounding
            turn.stage.stop()
        turn.share = 1 / 3 if leads else 1 / 24
        yield effort.work


class EntropyProver:
    """Keeps its breakpoints from one call of `prove` to the next. Needs anchored domains."""

    def __init__(self, structure: Structure, domains: Domains, weights: Floats) -> None:
        self._structure, self._domains, self._weights = structure, domains, weights
        self._chords = Chords(structure, domains, weights)

    def prove(
        self,
        incumbent: Ints,
        blocks: tuple[int, int],
        tolerance: float,
        effort: Effort,
        receive: Callable[[Ints], object],
    ) -> Outcome:
        """Bound H(Y), in bits, for the given range of block counts."""
        found = [incumbent]
        bound = -math.inf

        def keep(labels: Ints) -> None:
            found.append(labels)
            receive(labels)

        self._chords.refine_at(incumbent)
        while True:
            model = LumpingModel(self._structure, self._domains, effort.budget)
            model.limit_blocks(*blocks)
            model.cp.minimize(self._chords.entropy(model.cp, model.inside))
            model.hint(min(found, key=self._entropy))
            gap = tolerance / 2 * UNITS_PER_BIT
            options = {"absolute_gap_limit": gap, "linearization_level": 2}
            outcome = solve(model.cp, effort, Solutions(model, keep), **options)
            bound = max(bound, outcome.bound / UNITS_PER_BIT)
            refined = [self._chords.refine_at(labels) for labels in found]
            best = min(map(self._entropy, found))
            if not outcome.finished or not any(refined) or best - bound <= tolerance:
                return Outcome(outcome.finished, bound)

    def _entropy(self, labels: Ints) -> float:
        return block_entropy(labels, self._weights)


class Chords:
    """A block is named by its first state, as in anchored domains."""

    def __init__(self, structure: Structure, domains: Domains, weights: Floats) -> None:
        self._structure, self._order, self._weights = structure, domains.order, weights
        self._members: dict[int, list[int]] = {block: [] for block in domains.order}
        for state in domains.order:
            for block in domains.labels[state]:
                self._members[block].append(state)
        self._breakpoints = {
            block: {float(weights[block]), min(1.0, float(weights[members].sum()))}
            for block, members in self._members.items()
        }

    def refine_at(self, labels: Ints) -> bool:
        """Make the chords exact for this partition. False if they were already."""
        masses, is_refined = np.bincount(labels, self._weights), False
        for label, block in {labels[state]: state for state in reversed(self._order)}.items():
            points = self._breakpoints[block]
            if not any(math.isclose(masses[label], point, rel_tol=1e-9) for point in points):
                points.add(masses[label])
                is_refined = True
        return is_refined

    def entropy(self, model: cp_model.CpModel, inside: list[dict[int, Literal]]) -> Any:
        """In units of 1 / `UNITS_PER_BIT` bits."""
        costs: list[Any] = []
        for block, members in self._members.items():
            literals = [inside[state][block] for state in members]
            costs.append(floor := _rounded_down(literals, self._least_increments(members)))
            if len(members) > 2:  # otherwise the increments are exact
                masses, points = self._weights[members], self._breakpoints[block]
                costs.append(_above_chords(model, literals, masses, points, floor))
        return cp_model.LinearExpr.sum(costs)

    def _least_increments(self, members: list[int]) -> Floats:
        """What each state adds to the block's term even beside all earlier states that it admits.

        This linear bound is far tighter than one long chord, and is what prunes the search.
        """
        masses = self._weights[members]
        before = np.tril(~self._structure.conflict_table(np.array(members)), -1) @ masses
        return np.array(
            [entropy_term(a + b) - entropy_term(a) for a, b in zip(before, masses, strict=True)]
        )


def _above_chords(
    model: cp_model.CpModel, literals: list[Literal], masses: Floats, points: set[float], floor: Any
) -> cp_model.IntVar | int:
    """At least what a block's chords have above `floor`. The first literal says that it is used."""
    lines = []
    for low, high in pairwise(sorted(points)):
        slope = (entropy_term(high) - entropy_term(low)) / (high - low)
        coefficients = slope * masses
        coefficients[0] += entropy_term(low) - slope * low
        lines.append(_rounded_down(literals, coefficients) - floor)
    if not lines:
        return 0
    excess = model.new_int_var(0, UNITS_PER_BIT, "")
    choices = [model.new_bool_var("") for _ in lines]
    model.add_exactly_one(choices)
    for line, chosen in zip(lines, choices, strict=True):
        model.add(excess >= line).only_enforce_if(chosen)
    return excess


def _rounded_down(literals: list[Literal], bits: Floats) -> cp_model.LinearExpr:
    units = np.floor(bits * UNITS_PER_BIT).astype(np.int64).tolist()
    return cp_model.LinearExpr.weighted_sum(literals, units)
