"""The trade-off between few blocks and low entropy."""

from collections.abc import Callable

from cplump.base.budget import Budget
from cplump.base.display import Facts, bits
from cplump.base.formats import FRONTIER
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.criterion import SFS2
from cplump.engine.problem import Problem
from cplump.engine.run import DEFAULT_TIME_LIMIT
from cplump.engine.tabulated import Tabulated
from cplump.lowest_entropy.plan import check_entropy_question
from cplump.lowest_entropy.survey import Point, Survey

FRONTIER_TOLERANCE = 1e-6


class Frontier(Tabulated[Point]):
    """`points` rise in their number of blocks, from the fewest found to the number of states."""

    _FORMAT, _QUANTITY = FRONTIER, "H(Y)"

    @property
    def _fewest_lossless(self) -> int:
        return self.points[0].num_blocks

    @staticmethod
    def _cell(value: float) -> str:
        return f"{value:.6f}"

    @property
    def headline(self) -> str:
        fewest, lightest = self.points[0], min(self.points, key=lambda point: point.entropy)
        return (
            f"{'Optimal' if self.status == 'optimal' else 'Best found'}: the fewest blocks, "
            f"{fewest.num_blocks:,}, give {bits(fewest.entropy)}; the lowest H(Y), "
            f"{bits(lightest.entropy)}, takes {lightest.num_blocks:,}."
        )

    def _facts(self) -> Facts:
        return self._facts_after(("Lower bound", counted(self.lower_bound, "block")))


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
