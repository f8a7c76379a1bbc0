"""The answer to a model with constraints of the user's own."""

from dataclasses import dataclass
from typing import Any

from cplump.base.display import Facts
from cplump.base.formats import RESULT, stamp
from cplump.base.wording import counted
from cplump.engine.result import Result


@dataclass(frozen=True, repr=False, kw_only=True)
class Solution(Result):
    """`status` and `lower_bound` speak of the model, and say nothing of the chain by itself."""

    labels: dict[str, int] | None  # as in the model; the partition numbers its blocks afresh
    objective: float | None  # if the user set one
    objective_bound: float | None

    @property
    def gap(self) -> float | None:
        """In the user's objective if there is one, otherwise in blocks."""
        if self.objective is None:
            return None if self.num_blocks is None else self.num_blocks - self.lower_bound
        return None if self.objective_bound is None else abs(self.objective - self.objective_bound)

    @property
    def headline(self) -> str:
        if self.status == "infeasible":
            return f"No: your model, with max_blocks={self.asked_blocks}, has no solution."
        if self.partition is None:
            return f"Unknown: your model was neither solved nor ruled out in {self.seconds:.1f} s."
        size = f"{counted(self.num_states, 'state')} → {counted(len(self.partition), 'block')}"
        return f"{'Optimal' if self.status == 'optimal' else 'Best found'} for your model: {size}."

    def _facts(self) -> Facts:
        if self.partition is None:
            return self._closing_facts()
        bound = "" if self.objective_bound is None else f" (bound {self.objective_bound:,.12g})"
        objective = (
            [] if self.objective is None else [("Objective", f"{self.objective:,.12g}{bound}")]
        )
        return [*objective, *super()._facts()]

    def _advice(self) -> str | None:
        is_open = self.status in ("feasible", "unknown")
        return "A longer time_limit, or fewer max_blocks, may settle it." if is_open else None

    def to_dict(self) -> dict[str, Any]:
        own = {key: getattr(self, key) for key in ("labels", "objective", "objective_bound")}
        return super().to_dict() | stamp(RESULT, 2) | own
