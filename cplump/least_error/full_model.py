"""The least error: the lumping model with a "kept" literal on each transition."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import count

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.arrays import Floats, Ints
from cplump.base.budget import Budget
from cplump.cpsat.domains import Domains, unconstrained
from cplump.cpsat.model import Literal, LumpingModel
from cplump.cpsat.solver import Effort, Outcome, Solutions, solve
from cplump.criterion import Fact
from cplump.engine.strategy import Steps, Turn
from cplump.least_error.error import tolerance_at
from cplump.least_error.goals import ErrorGoal
from cplump.least_error.plan import TINY_STATES
from cplump.structure import Structure

_UNITS = 1 << 40  # in the largest error that is of interest


def steps(turn: Turn[ErrorGoal]) -> Steps:
    if turn.structure.size <= TINY_STATES:
        yield sum(_lap(turn, 1))
    for lap in count():
        yield from _lap(turn, lap)
        yield 0.05 * 3 ** min(lap, 20)


def _lap(turn: Turn[ErrorGoal], lap: int) -> Steps:
    error = turn.goal.error
    effort = Effort(turn.stage, 0.3 * 3 ** min(lap, 20), turn.run.seed + lap)
    order = np.argsort(-error.weights, kind="stable")
    for blocks, most in turn.goal.claims():
        domains, gap = unconstrained(turn.structure, order, blocks), tolerance_at(most) / 4
        outcome = least_error(turn.structure, error.flows, domains, most, gap, effort, turn.offer)
        error.prove(blocks, min(outcome.bound, math.nextafter(most, math.inf)))
        yield 0.05 if outcome.finished else effort.work


class _NearModel(LumpingModel):
    def __init__(self, structure: Structure, domains: Domains, budget: Budget) -> None:
        self.kept: list[Literal] = []
        super().__init__(structure, domains, budget)

    def _constrain(self) -> None:
        structure = self._structure
        links = list(zip(structure.sources.tolist(), structure.targets.tolist(), strict=True))
        self.kept = [self.cp.new_bool_var("") for _ in links]
        rows, entering = defaultdict(list), defaultdict(list)
        for (source, target), kept in zip(links, self.kept, strict=True):
            self._budget.check()
            for block, inside in self.inside[target].items():
                rows[source, block].append(self._both(kept, inside))
            self.cp.add_bool_or(
                [~kept, *(rows[source, block][-1] for block in self.inside[target])]
            )
            for block, inside in (
                self.inside[source].items() if structure.criterion.has(Fact.NAMED_BY_PAIR) else ()
            ):
                entering[target, block].append(self._both(kept, inside))
        cells = defaultdict(list)
        for (target, row), literals in entering.items():
            reaches = self._any(literals)
            for block, inside in self.inside[target].items():
                cells[row, block].append(self._both(reaches, inside))
        for literals in (*rows.values(), *cells.values()):
            self.cp.add_at_most_one(literals)

    def _both(self, literal: Literal, inside: Literal) -> Literal:
        return literal if inside is True else self._all([literal, inside])


def least_error(
    structure: Structure,
    flows: Floats,
    domains: Domains,
    most: float,
    gap: float,
    effort: Effort,
    receive: Callable[[Ints], object],
) -> Outcome:
    """Among errors up to `most`; the bound is infinite if there is none. Flows are rounded down."""
    model = _NearModel(structure, domains, effort.budget)
    scale = most or 1.0  # a unit of it may be too small for a double
    affordable = flows <= most
    costs = np.floor(np.where(affordable, flows, 0) / scale * _UNITS).astype(np.int64).tolist()
    model.cp.add_bool_and(
        kept for kept, is_light in zip(model.kept, affordable, strict=True) if not is_light
    )
    error = cp_model.LinearExpr.weighted_sum([~kept for kept in model.kept], costs)
    model.cp.add(error <= _UNITS)
    model.cp.minimize(error)
    options = {"absolute_gap_limit": min(gap, scale) / scale * _UNITS, "linearization_level": 0}
    outcome = solve(model.cp, effort, Solutions(model, receive), **options)
    return Outcome(outcome.finished, outcome.bound / _UNITS * scale)
