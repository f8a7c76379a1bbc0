"""The answer to `approximate` for every number of blocks."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from cplump.base.display import Facts, percent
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
    """`points` rise in their number of blocks, from one to the fewest without exceptions."""

    notes: tuple[str, ...]

    _FORMAT, _QUANTITY = ERROR_CURVE, "error"

    @property
    def _fewest_lossless(self) -> int:
        return self.points[-1].num_blocks

    @staticmethod
    def _cell(value: float) -> str:
        return percent(value)

    @property
    def headline(self) -> str:
        return (
            f"{'Optimal' if self.status == 'optimal' else 'Best found'}: the error is "
            f"{percent(self.points[0].error)} with {yardstick(bool(self.chain.groups))}, and "
            f"there is none with {self._fewest_lossless:,}."
        )

    def _facts(self) -> Facts:
        needed = f"{counted(self.lower_bound, 'block')} to do without exceptions"
        return self._facts_after(("Lower bound", needed), *(("Note", note) for note in self.notes))

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "notes": list(self.notes)}
