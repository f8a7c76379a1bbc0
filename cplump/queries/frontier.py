"""The trade-off between few blocks and low entropy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cplump.base.budget import Budget
from cplump.base.display import Answer, Facts, bits, text_table
from cplump.base.formats import FRONTIER, stamp
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.criterion import SFS2
from cplump.runs.lightest import check_entropy_question
from cplump.runs.problem import Problem
from cplump.runs.run import DEFAULT_TIME_LIMIT
from cplump.runs.survey import Point, Survey, thinned

if TYPE_CHECKING:
    import pandas as pd

FRONTIER_TOLERANCE = 1e-6

_SHOWN_ROWS = 60


@dataclass(frozen=True, repr=False)
class Frontier(Answer):
    """`points` rise in their number of blocks, from the fewest found to the number of states."""

    chain: Chain
    criterion: str
    points: tuple[Point, ...]
    lower_bound: int
    seconds: float
    interrupted: bool

    @property
    def status(self) -> str:
        proven = all(point.status == "optimal" for point in self.points)
        return "optimal" if proven and self.points[0].num_blocks == self.lower_bound else "feasible"

    @property
    def headline(self) -> str:
        fewest, lightest = self.points[0], min(self.points, key=lambda point: point.entropy)
        return (
            f"{'Optimal' if self.status == 'optimal' else 'Best found'}: the fewest blocks, "
            f"{fewest.num_blocks:,}, give {bits(fewest.entropy)}; the lowest H(Y), "
            f"{bits(lightest.entropy)}, takes {lightest.num_blocks:,}."
        )

    def _facts(self) -> Facts:
        proven = sum(point.status == "optimal" for point in self.points)
        facts = [
            ("Lower bound", counted(self.lower_bound, "block")),
            ("Proven", f"{proven:,} of {counted(len(self.points), 'row')}"),
            ("Weights", str(self.chain.weights_source)),
        ]
        if warning := self.chain.origin.loss_warning:
            facts.append(("Warning", warning))
        return [*facts, ("Time", f"{self.seconds:.1f} s{', interrupted' * self.interrupted}")]

    def _table(self) -> str:
        shown = thinned(0, len(self.points) - 1, _SHOWN_ROWS)
        rows = [
            (
                f"{point.num_blocks:,}",
                f"{point.entropy:.6f}",
                f"{point.entropy_lower_bound:.6f}",
                point.status,
            )
            for point in (self.points[row] for row in shown)
        ]
        rest = len(self.points) - len(rows)
        return text_table(
            ("M", "H(Y)", "at least", "status"), rows
        ) + f"\n({rest:,} more rows with --json)" * bool(rest)

    def __str__(self) -> str:
        return f"{super().__str__()}\n\n{self._table()}"

    def _repr_html_(self) -> str:
        return f"{super()._repr_html_()}<pre>{self._table()}</pre>"

    def _rows(self) -> list[dict[str, Any]]:
        return [dict(zip(Point._fields[:-1], point, strict=False)) for point in self.points]

    def to_dict(self) -> dict[str, Any]:
        return {
            **stamp(FRONTIER),
            "status": self.status,
            "criterion": self.criterion,
            "num_states": self.chain.num_states,
            "lower_bound": self.lower_bound,
            "weights": self.chain.weights_source,
            "dropped_mass": self.chain.origin.dropped_mass,
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "points": self._rows(),
        }

    def to_dataframe(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._rows())


def frontier(
    chain: Chain,
    *,
    tolerance: float = FRONTIER_TOLERANCE,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    criterion: str = SFS2.name,
    workers: int | None = None,
    seed: int = 0,
    progress: Callable[[str], object] | None = None,
) -> Frontier:
    """The best H(Y) for each number of blocks, with bounds, within one time limit.

    `progress` receives a few words on what is being solved.
    """
    budget = Budget(time_limit)
    check_entropy_question(chain, tolerance, budget)
    survey = Survey(Problem(chain, criterion), budget, tolerance, workers, seed, progress)
    survey.explore()
    points = survey.points()
    return Frontier(
        chain, criterion, points, survey.lower_bound, survey.budget.elapsed, survey.interrupted
    )
