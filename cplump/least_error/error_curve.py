"""The answer to `approximate` for every number of blocks."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from cplump.base.display import Facts, percent, percent_at_least
from cplump.base.formats import ERROR_CURVE
from cplump.base.wording import counted, yardstick
from cplump.engine.tabulated import Tabulated
from cplump.partition import Partition


class ErrorPoint(NamedTuple):
    """The least error found with at most `num_blocks` blocks."""

    num_blocks: int
    error: float
    error_lower_bound: float
    status: str
    partition: Partition


@dataclass(frozen=True, repr=False)
class ErrorCurve(Tabulated[ErrorPoint]):
    """The least error found for each number of blocks.

    The `points` rise from one block, or one for each group, to the fewest that need no exception.
    """

    notes: tuple[str, ...]

    _FORMAT = ERROR_CURVE
    _QUANTITY = "error"

    @property
    def _fewest_lossless(self) -> int:
        return self.points[-1].num_blocks

    @staticmethod
    def _cell(value: float) -> str:
        return percent(value)

    @staticmethod
    def _bound_cell(bound: float) -> str:
        return percent_at_least(bound)

    @property
    def headline(self) -> str:
        """The two ends of the curve, in one sentence."""
        verdict = "Optimal" if self.status == "optimal" else "Best found"
        coarsest = yardstick(has_groups=self.chain.has_own_groups)
        return (
            f"{verdict}: the error is {percent(self.points[0].error)} with {coarsest}, and "
            f"there is none with {self._fewest_lossless:,}."
        )

    def _facts(self) -> Facts:
        needed = f"{counted(self.lower_bound, 'block')} to do without exceptions"
        notes = [("Note", note) for note in self.notes]
        return self._facts_after(("Lower bound", needed), *notes)

    def to_dict(self) -> dict[str, Any]:
        """Return the curve as it is saved. The points' partitions are left out."""
        return {**super().to_dict(), "notes": list(self.notes)}
