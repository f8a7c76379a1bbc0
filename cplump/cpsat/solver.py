"""Running CP-SAT under a budget, with settings under which its proofs can be trusted."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Protocol

from ortools.sat.python import cp_model

from cplump.base.arrays import Ints
from cplump.base.budget import Budget

_DEFAULTS = {
    # CP-SAT would call a solution optimal once it is within 1e-4 of the bound, which is no proof.
    "absolute_gap_limit": 0.0,
    # Probing and symmetry detection cost seconds here, find little, and overrun time limits.
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
}
# No caller may override these. OR-Tools 9.15 is reported to give false proofs with presolve
# (google/or-tools 5274), with its inclusion detection (5293), and without presolve on ten or more
# workers (5295).
_SAFE = {"cp_model_presolve": False, "presolve_inclusion_work_limit": 0, "num_workers": 1}
_SECONDS_BETWEEN_CHECKS = 0.05
_OBJECTIVE_PRECISION = 1e-10  # relative to the smallest coefficient


@dataclass(frozen=True)
class Effort:
    """How much a solve may spend.

    `work` is in CP-SAT's deterministic seconds, so a solve that it ends repeats itself exactly.
    """

    budget: Budget
    work: float = math.inf
    seed: int = 0


@dataclass(frozen=True)
class Outcome:
    """What a solve has proven."""

    finished: bool  # the last solution is optimal within the gap that was asked for, or none exists
    bound: float  # on the objective: inf if there is no solution, -inf if nothing is known
    work: float = field(default=0.0, compare=False)  # the deterministic seconds that it spent


class Readable(Protocol):
    """A model whose solutions stand for partitions."""

    def read(self, value: Callable[[cp_model.IntVar], int]) -> Ints:
        """Return the labels of a solution, in which `value` gives each variable's value."""


class Solutions(cp_model.CpSolverSolutionCallback):
    """Hands the labels of each solution to `receive`.

    If that raises an exception, the search stops, and `solve` raises it in the caller's thread.
    """

    def __init__(self, model: Readable, receive: Callable[[Ints], object]) -> None:
        super().__init__()
        self._model = model
        self._receive = receive
        self.error: Exception | None = None

    def on_solution_callback(self) -> None:
        """CP-SAT calls this for each solution that it finds."""
        try:
            self._receive(self._model.read(self.value))
        except Exception as error:
            self.error = error
            self.stop_search()


def solve(
    model: cp_model.CpModel, effort: Effort, solutions: Solutions | None = None, **parameters: Any
) -> Outcome:
    """Solve the model until it is finished, the work is spent or the budget ends.

    The keywords are CP-SAT's own parameters. Without an `absolute_gap_limit` among them, only a
    proof of optimality finishes a solve.
    """
    solver = _make_solver(effort, _DEFAULTS | _objective_precision(model) | parameters | _SAFE)
    proven_bounds = [-math.inf]
    solver.best_bound_callback = proven_bounds.append

    with _stopping_with(effort.budget, solver):
        status = solver.solve(model, solutions)

    if solutions and solutions.error:
        raise solutions.error
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT rejected the model: {solver.solution_info()}")
    if status == cp_model.INFEASIBLE:
        return Outcome(finished=True, bound=math.inf, work=solver.deterministic_time)

    # The solver's final bound may be a 0 that it never proved: without a solution, and also when
    # a real-valued objective is cut short. The bounds that it announced on the way are proven.
    finished = status == cp_model.OPTIMAL
    has_whole_objective = not model.proto.has_floating_point_objective()
    if finished or (status == cp_model.FEASIBLE and has_whole_objective):
        proven_bounds.append(solver.best_objective_bound)
    return Outcome(finished=finished, bound=proven_bounds[-1], work=solver.deterministic_time)


def _objective_precision(model: cp_model.CpModel) -> dict[str, float]:
    """The parameters that keep small coefficients of a real-valued objective from being lost.

    CP-SAT scales such an objective to whole numbers. By default it does so to an absolute precision
    of 1e-6, and then proves optimality for the rounded objective.
    """
    if not model.proto.has_floating_point_objective():
        return {}

    coefficients = model.proto.floating_point_objective.coeffs
    smallest = min((abs(value) for value in coefficients if value != 0), default=1.0)
    return {"mip_wanted_precision": _OBJECTIVE_PRECISION * smallest, "mip_drop_tolerance": 0.0}


def _make_solver(effort: Effort, parameters: dict[str, Any]) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.random_seed = effort.seed % 2**31
    solver.parameters.max_deterministic_time = effort.work
    solver.parameters.max_time_in_seconds = effort.budget.remaining
    solver.parameters.catch_sigint_signal = False  # Ctrl-C is for the caller's thread to handle

    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    return solver


@contextmanager
def _stopping_with(budget: Budget, solver: cp_model.CpSolver) -> Iterator[None]:
    """Stop the search if another thread ends the budget before its time limit."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(_SECONDS_BETWEEN_CHECKS):
            if budget.ended:
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
