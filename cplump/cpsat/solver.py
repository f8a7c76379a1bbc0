"""Running CP-SAT under a budget."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from ortools.sat.python import cp_model

from cplump.base.arrays import Ints
from cplump.base.budget import Budget

# Probing and symmetry detection cost seconds here, find little, and overrun time limits.
_LEAN = {"cp_model_probing_level": 0, "symmetry_level": 0}
# OR-Tools 9.15 is reported to give false proofs with presolve (google/or-tools 5274), with its
# inclusion detection (5293), and without presolve on ten or more workers (5295).
_SAFE = {"cp_model_presolve": False, "presolve_inclusion_work_limit": 0, "num_workers": 1}


@dataclass(frozen=True)
class Effort:
    """`work` is in CP-SAT's deterministic seconds, so that a solve repeats itself exactly."""

    budget: Budget
    work: float = math.inf
    seed: int = 0


@dataclass(frozen=True)
class Outcome:
    finished: bool
    bound: float  # on the minimised objective: inf if infeasible, -inf if nothing is known


class Readable(Protocol):
    def read(self, value: Callable[[cp_model.IntVar], int]) -> Ints: ...


class Solutions(cp_model.CpSolverSolutionCallback):
    """Hands what the model reads from each solution to `receive`, and keeps an exception for the
    caller's thread."""

    def __init__(self, model: Readable, receive: Callable[[Ints], object]) -> None:
        super().__init__()
        self._model, self._receive = model, receive
        self.error: Exception | None = None

    def on_solution_callback(self) -> None:
        try:
            self._receive(self._model.read(self.value))
        except Exception as error:
            self.error = error
            self.stop_search()


def solve(
    model: cp_model.CpModel, effort: Effort, solutions: Solutions | None = None, **parameters: Any
) -> Outcome:
    solver = cp_model.CpSolver()
    solver.parameters.random_seed = effort.seed % 2**31
    solver.parameters.max_deterministic_time = effort.work
    solver.parameters.max_time_in_seconds = effort.budget.remaining
    solver.parameters.catch_sigint_signal = False
    for name, value in (_LEAN | parameters | _SAFE).items():
        setattr(solver.parameters, name, value)
    bounds = [-math.inf]
    solver.best_bound_callback = bounds.append
    done = threading.Event()

    def stop_when_asked() -> None:
        while not done.wait(0.05):
            if effort.budget.ended:
                solver.stop_search()

    threading.Thread(target=stop_when_asked, daemon=True).start()
    try:
        status = solver.solve(model, solutions)
    finally:
        done.set()
    if solutions and solutions.error:
        raise solutions.error
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT rejected the model: {solver.solution_info()}")
    if status == cp_model.INFEASIBLE:
        return Outcome(True, math.inf)
    if status != cp_model.UNKNOWN:  # without a solution the final bound may be unset
        bounds.append(solver.best_objective_bound)
    return Outcome(status == cp_model.OPTIMAL, bounds[-1])
