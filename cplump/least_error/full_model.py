"""The strategy "full model": the CP-SAT model of a lumping, in which transitions may be dropped."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import count

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.arrays import Floats, Ints
from cplump.base.budget import Budget
from cplump.cpsat.domains import Domains, numbered_without_conflicts
from cplump.cpsat.literals import Literal, all_of, any_of, undecided
from cplump.cpsat.model import LumpingModel
from cplump.cpsat.solver import Effort, Outcome, Solutions, solve
from cplump.criterion import Fact
from cplump.engine.strategy import Steps, Turn
from cplump.least_error.error import tolerance_at
from cplump.least_error.goals import ErrorGoal, lap_length
from cplump.structure import Structure

_UNITS = 1 << 40  # in the largest error that is of interest
_FIRST_WORK = 0.3  # CP-SAT's deterministic seconds for each solve of the first lap
_SECONDS_IF_FINISHED = 0.05
_PAUSE_SECONDS = 0.05  # charged after the first lap, so that the other rows get their turn


def steps(turn: Turn[ErrorGoal]) -> Steps:
    """Solve the model for each of the goal's claims, with more work in each lap."""
    for lap in count():
        yield from _solve_claims(turn, lap)
        yield _PAUSE_SECONDS * lap_length(lap)


def _solve_claims(turn: Turn[ErrorGoal], lap: int) -> Steps:
    error = turn.goal.error
    effort = Effort(turn.stage, work=_FIRST_WORK * lap_length(lap), seed=turn.run.seed + lap)
    heaviest_first = np.argsort(-error.weights, kind="stable")

    for claim in turn.goal.claims():
        outcome = _minimize_error(
            turn.structure,
            error.flows,
            domains=numbered_without_conflicts(turn.structure, heaviest_first, claim.blocks),
            most=claim.error,
            gap=tolerance_at(claim.error) / 4,
            effort=effort,
            receive=turn.offer,
        )
        # Where the model has no solution, that shows only that the error is above the claim.
        just_above = math.nextafter(claim.error, math.inf)
        error.prove(claim.blocks, min(outcome.bound, just_above))
        yield _SECONDS_IF_FINISHED if outcome.finished else effort.work


def _minimize_error(
    structure: Structure,
    flows: Floats,
    domains: Domains,
    most: float,
    gap: float,
    effort: Effort,
    receive: Callable[[Ints], object],
) -> Outcome:
    """Find the least error up to `most`, within `gap`. The bound is infinite if there is none.

    The flows are rounded down to whole units, so the bound holds for the true flows.
    """
    model = _ModelWithExceptions(structure, domains, effort.budget)

    is_too_heavy = flows > most
    model.cp.add_bool_and(model.kept[link] for link in np.flatnonzero(is_too_heavy))

    # Dividing by `scale` comes first, since one unit of it may be too small for a double.
    scale = most or 1.0
    costs = np.floor(np.where(is_too_heavy, 0, flows) / scale * _UNITS).astype(np.int64)
    error = cp_model.LinearExpr.weighted_sum([~kept for kept in model.kept], costs.tolist())
    model.cp.add(error <= _UNITS)
    model.cp.minimize(error)

    outcome = solve(
        model.cp,
        effort,
        Solutions(model, receive),
        absolute_gap_limit=min(gap, scale) / scale * _UNITS,
        linearization_level=0,
    )
    return Outcome(finished=outcome.finished, bound=outcome.bound / _UNITS * scale)


class _ModelWithExceptions(LumpingModel):
    """The partitions that meet the criterion on those transitions whose literal `kept` is true."""

    def __init__(self, structure: Structure, domains: Domains, budget: Budget) -> None:
        self.kept: list[Literal] = []
        super().__init__(structure, domains, budget)

    def require_criterion(self) -> None:
        """A state keeps at most one transition into each block.

        Under SFS(2), the kept transitions from one block into another also lead to one state.
        """
        structure = self.structure
        links = list(zip(structure.sources.tolist(), structure.targets.tolist(), strict=True))
        self.kept = [self.cp.new_bool_var("") for _ in links]

        kept_into_block = defaultdict(list)  # by the source, and the target's block
        kept_from_block = defaultdict(list)  # by the target, and the source's block
        for (source, target), kept in zip(links, self.kept, strict=True):
            self.budget.check()
            enters = self._in_each_block(kept, target)
            for block, literal in enters.items():
                kept_into_block[source, block].append(literal)
            # The labels imply this clause, but with it CP-SAT propagates sooner.
            self.cp.add_bool_or([~kept, *enters.values()])

            if structure.criterion.has(Fact.NAMED_BY_PAIR):
                for block, literal in self._in_each_block(kept, source).items():
                    kept_from_block[target, block].append(literal)

        entries = defaultdict(list)  # by the pair of blocks
        for (target, source_block), literals in kept_from_block.items():
            reaches = any_of(self.cp, literals)
            for target_block, literal in self._in_each_block(reaches, target).items():
                entries[source_block, target_block].append(literal)

        for literals in (*kept_into_block.values(), *entries.values()):
            self.cp.add_at_most_one(literals)

    def _in_each_block(self, condition: Literal, state: int) -> dict[int, Literal]:
        """Return, for each block, the literal "`condition` holds and `state` is in that block"."""
        return {
            block: all_of(self.cp, undecided(condition, inside))
            for block, inside in self.inside[state].items()
        }
