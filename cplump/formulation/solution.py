"""The answer to a model with constraints of the user's own."""

from dataclasses import dataclass
from typing import Any

from cplump.base.display import Facts, digits_down, digits_up
from cplump.base.formats import RESULT, stamp
from cplump.base.wording import counted
from cplump.engine.result import Result

_FIRST_FORMAT_VERSION = 2  # that can hold a solution

LOST_TERMS = (
    "The objective's coefficients lie so far apart that CP-SAT's rounding loses the smallest, and "
    "the bound allows for that. Bring them closer, or optimise one part and then the other."
)


@dataclass(frozen=True, repr=False, kw_only=True)
class Solution(Result):
    """A result whose `status` and `lower_bound` speak of the user's model, not of the chain alone.

    Attributes
    ----------
    labels : dict or None
        Each state's label in the model. The partition has the same numbers, unless a label is
        unused. Then the higher ones move down, in their order, and a note says so.
    objective : float or None
        The solution's value of the user's objective, if there is one.
    objective_bound : float or None
        No solution has a better value than this.
    """

    labels: dict[str, int] | None
    objective: float | None
    objective_bound: float | None

    @property
    def gap(self) -> float | None:
        """Between the solution and the bound: in the user's objective if any, else in blocks."""
        if self.num_blocks is None:
            return None
        if self.objective is None:
            return self.num_blocks - self.lower_bound
        if self.objective_bound is None:
            return None
        return abs(self.objective - self.objective_bound)

    @property
    def reason(self) -> str:
        """Why `lower_bound` holds, or why the model has no solution."""
        has_enough_labels = self.lower_bound <= (self.asked_blocks or 0)
        if self.status == "infeasible" and has_enough_labels:
            return "CP-SAT proves that your model has no solution"
        return super().reason

    @property
    def headline(self) -> str:
        """The answer in one sentence."""
        if self.status == "infeasible":
            return f"No: your model, with max_blocks={self.asked_blocks}, has no solution."
        if self.partition is None:
            return f"Unknown: your model was neither solved nor ruled out in {self.seconds:.1f} s."

        verdict = "Optimal" if self.status == "optimal" else "Best found"
        size = f"{counted(self.num_states, 'state')} → {counted(len(self.partition), 'block')}"
        return f"{verdict} for your model: {size}."

    def _facts(self) -> Facts:
        if self.partition is None:
            return self._closing_facts()
        if self.objective is None:
            return super()._facts()

        objective = f"{self.objective:,.12g}"
        if self.objective_bound is not None:
            objective += f" (bound {_as_printed(self.objective_bound, self.objective):,.12g})"
        return [("Objective", objective), *super()._facts()]

    def _advice(self) -> str | None:
        if self.status in ("feasible", "unknown") and LOST_TERMS not in self.notes:
            return "A longer time_limit, or fewer max_blocks, may settle it."
        return None

    def to_dict(self) -> dict[str, Any]:
        """Return the result as JSON-ready values. Without a solution, it holds no partition."""
        content = super().to_dict()
        version = max(content["format_version"], _FIRST_FORMAT_VERSION)
        return {
            **content,
            **stamp(RESULT, version),
            "has_solution": self.partition is not None,
            "best_blocks": None,
            "labels": self.labels,
            "objective": self.objective,
            "objective_bound": self.objective_bound,
        }


def _as_printed(bound: float, objective: float) -> float:
    """Round a bound to 12 digits away from the objective, so that it is still true."""
    if bound < objective:
        return digits_down(bound, digits=12)
    if bound > objective:
        return digits_up(bound, digits=12)
    return bound
