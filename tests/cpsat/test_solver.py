"""What `solve` may claim, and when it must stop."""

import math
import threading

import numpy as np
import pytest
from ortools.sat.python import cp_model

from cplump.base.budget import Budget
from cplump.cpsat.solver import Effort, Outcome, Solutions, solve


class NoLabels:
    def read(self, value):
        return np.zeros(0, dtype=int)


def assignment(size, unit=1):
    """An assignment problem with negative costs, so that a bound of 0 is false."""
    model = cp_model.CpModel()
    chosen = [[model.new_bool_var("") for _ in range(size)] for _ in range(size)]
    for line in (*chosen, *zip(*chosen, strict=True)):
        model.add_exactly_one(line)
    costs = (np.random.default_rng(0).integers(-99, -1, size * size) * unit).tolist()
    model.minimize(cp_model.LinearExpr.weighted_sum(np.ravel(chosen).tolist(), costs))
    return model


def test_a_solve_without_a_solution_does_not_trust_the_solvers_final_bound():
    outcome = solve(assignment(6), Effort(Budget(0)))
    assert outcome == Outcome(finished=False, bound=-math.inf)


@pytest.mark.parametrize("unit", [1, 0.1, 1e-6, 1e-12])
def test_only_the_optimum_finishes_a_solve_and_no_bound_passes_it(unit):
    optimum = solve(assignment(8), Effort(Budget())).bound
    outcome = solve(assignment(8, unit), Effort(Budget()), linearization_level=0)
    assert outcome.finished and outcome.bound / unit == pytest.approx(optimum)

    solutions = Solutions(NoLabels(), lambda _: solutions.stop_search())
    cut = solve(assignment(8, unit), Effort(Budget()), solutions, linearization_level=0)
    assert not cut.finished and cut.bound / unit <= optimum + 1e-6


def test_the_search_stops_when_its_budget_is_ended():
    model = cp_model.CpModel()
    for _ in range(60):
        model.new_bool_var("")
    budget, may_go_on = Budget(), True

    def receive(labels):
        budget.stop()
        if not may_go_on:  # the test has failed, and must not leave the search running
            solutions.stop_search()

    solutions, outcomes = Solutions(NoLabels(), receive), []
    search = threading.Thread(
        target=lambda: outcomes.append(
            solve(model, Effort(budget), solutions, enumerate_all_solutions=True)
        )
    )
    search.start()
    search.join(timeout=30)
    may_go_on = False
    assert [outcome.finished for outcome in outcomes] == [False]


def test_an_error_in_the_receiver_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(assignment(3), Effort(Budget()), Solutions(NoLabels(), lambda _: 1 / 0))
