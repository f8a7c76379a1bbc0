"""Solving a user's model, in as many rounds as it takes to make its entropy exact.

Without the entropy, one solve is enough. With it, CP-SAT solves a relaxation, so its bound holds
but its solutions may not. Each solution counts only if the user's constraints hold with its true
entropy, and then at its true cost. The next round is exact at all the solutions of this one.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ortools.sat.python import cp_model

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.cpsat.model import LumpingModel
from cplump.cpsat.solver import Effort, Solutions, solve
from cplump.engine.run import Run
from cplump.engine.scoreboard import Found
from cplump.formulation.entropy import EntropyVariable
from cplump.formulation.objective import Objective
from cplump.formulation.user_rules import UserRules

_MOST_REPEATS = 3  # of one partition with a false entropy, before the round is ended

# The limits of the one check that follows the search. It fixes every label, so it is quick.
_SECONDS_TO_RENUMBER = 2.0
_WORK_TO_RENUMBER = 0.5


class Accepted(NamedTuple):
    """A solution that has passed the verifier, and that meets the user's constraints."""

    found: Found
    labels: Ints
    cost: float


class Rounds:
    """Solves a model that has an objective. Another thread may read its progress at any time.

    `best` is the cheapest accepted solution, if any. No solution costs less than `bound`, which is
    infinite once it is proven that there is none.
    """

    def __init__(
        self,
        run: Run,
        model: cp_model.CpModel,
        built_in: Iterable[range],
        lumping: LumpingModel,
        entropy: EntropyVariable | None,
    ) -> None:
        self.objective = Objective(model)
        self.best: Accepted | None = None
        self.bound = -math.inf

        self._run = run
        self._model = model
        self._built_in = built_in
        self._lumping = lumping
        self._entropy = entropy
        self._effort = Effort(run.budget, seed=run.seed)
        self._user_rules: UserRules | None = None

        # Many partitions may tie in entropy, and telling them apart by rounding takes a round each.
        self._tolerance = 0.0
        if entropy is not None:
            self._tolerance = entropy.rounding * self.objective.cost_per_unit(entropy.value)

    def proves_optimal(self, solution: Accepted | None) -> bool:
        """Return whether the bound shows that no solution is better, but for rounded entropies."""
        return solution is not None and solution.cost - self.bound <= self._tolerance

    def solve(self) -> None:
        """Go on until the model is settled or the run's budget ends."""
        if self._entropy is not None:
            self._user_rules = UserRules(self._model, self._built_in, self._lumping, self._entropy)

        may_go_on = True
        while may_go_on and self.bound < math.inf and not self.proves_optimal(self.best):
            self._run.budget.check()
            may_go_on = self._solve_round(self._next_model())

    def plain_labels(self, solution: Accepted) -> Ints:
        """Return the solution's labels, numbered by first state if the user's model allows that.

        The solver's own numbering is arbitrary, unless a constraint or the objective depends on it.
        """
        by_first_state = solution.found.partition.labels
        if (by_first_state == solution.labels).all():
            return solution.labels

        rules = self._user_rules or UserRules(self._model, self._built_in, self._lumping, None)
        effort = Effort(Budget(_SECONDS_TO_RENUMBER), work=_WORK_TO_RENUMBER)
        cost = rules.least_cost(by_first_state, effort)
        return by_first_state if cost == solution.cost else solution.labels

    def _next_model(self) -> cp_model.CpModel:
        """The user's model with the refinements so far, and the best solution as a hint."""
        model = self._model.clone()
        if self._entropy is not None:
            self._entropy.add_refinements(model)

        if self.best is not None:
            model.clear_hints()
            for label, value in zip(self._lumping.labels, self.best.labels.tolist(), strict=True):
                model.add_hint(label, value)
        return model

    def _solve_round(self, model: cp_model.CpModel) -> bool:
        """Solve the model once. Return False if the solve was cut short from outside."""
        claimed_costs: list[float] = []
        must_restart = False

        def receive(labels: Ints) -> None:
            nonlocal must_restart
            claimed_cost = self.objective.cost_of(solutions.value)
            claimed_costs.append(claimed_cost)

            entropy = self._entropy
            if entropy is None or solutions.value(entropy.value) == entropy.true_value(labels):
                self._accept(labels, claimed_cost)
            elif not self._correct(labels, claimed_cost, solutions.value(entropy.value)):
                must_restart = True

            if must_restart or self.proves_optimal(self.best):
                solutions.stop_search()

        solutions = Solutions(self._lumping, receive)
        outcome = solve(model, self._effort, solutions)

        if outcome.finished:
            self.bound = max(self.bound, min(claimed_costs, default=math.inf))
        elif math.isfinite(outcome.bound):
            self.bound = max(self.bound, self.objective.as_cost(outcome.bound))
        return outcome.finished or must_restart

    def _correct(self, labels: Ints, claimed_cost: float, claimed_entropy: int) -> bool:
        """Judge a solution with a false entropy by its true one. Return whether to search on.

        After a solution that is not allowed, CP-SAT would pass over every true one that costs
        more. And where a high entropy pays, it would raise the false value one unit at a time.
        """
        assert self._entropy is not None and self._user_rules is not None
        times_seen = self._entropy.refine_at(labels)

        cost = self._user_rules.least_cost(labels, self._effort)
        if cost is None:
            self._entropy.tighten_around(labels)
        else:
            self._accept(labels, cost)

        is_overstated = claimed_entropy > self._entropy.true_value(labels)
        if is_overstated and (cost is None or cost > claimed_cost):
            self._entropy.bound_from_above()
        return cost is not None and times_seen < _MOST_REPEATS

    def _accept(self, labels: Ints, cost: float) -> None:
        found = self._run.goal.offer(labels, "your model")
        if self.best is None or cost < self.best.cost:
            self.best = Accepted(found=found, labels=labels, cost=cost)
