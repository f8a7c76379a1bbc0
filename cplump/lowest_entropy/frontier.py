"""The trade-off between few blocks and low entropy."""

from collections.abc import Callable
from typing import NamedTuple

from cplump.base.arrays import block_entropy
from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget
from cplump.base.display import Facts, bits
from cplump.base.formats import FRONTIER
from cplump.base.parameters import documented
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.criterion import SFS2
from cplump.engine.problem import Problem
from cplump.engine.run import Run
from cplump.engine.scoreboard import Scoreboard
from cplump.engine.strategy import SMALL_STATES
from cplump.engine.tabulated import Tabulated, thinned
from cplump.fewest_blocks import plan as fewest
from cplump.lowest_entropy.goal import Entropy, LowestEntropy
from cplump.lowest_entropy.plan import PLAN
from cplump.partition import Partition
from cplump.structure.first_fit import split_to

FRONTIER_TOLERANCE = 1e-6
_ROW_WORK = 15_000_000  # rows times transitions: each row is verified
_LEAST_SECONDS = 1.0


class Point(NamedTuple):
    """The best partition found with exactly `num_blocks` blocks."""

    num_blocks: int
    entropy: float
    entropy_lower_bound: float
    status: str
    partition: Partition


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


@documented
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
    """Find the smallest H(Y) for each number of blocks, within one time limit.

    Returns
    -------
    Frontier
        Each of its `points` has a partition, its entropy, a bound and a status.

    Examples
    --------
    >>> [point.num_blocks for point in cplump.frontier(cplump.read("toy")).points]
    [3, 4, 5, 6]
    """
    budget, problem, size = Budget(time_limit), Problem(chain, criterion), chain.num_states
    entropy = Entropy(problem, tolerance, budget, "frontier")
    board = Scoreboard(problem, entropy)
    seconds = budget.remaining - min(2.0, 0.1 * budget.remaining)  # the rest verifies the rows
    run = Run(fewest.FewestBlocks(board), Budget(seconds, budget), workers, seed)
    titles, sizes = ["fewest blocks"], set[int]()

    def row(blocks: int) -> LowestEntropy:
        """Its start is the lightest refinement with this many blocks of anything found."""
        with board.lock:
            nearest = board.found[max(it for it in board.found if it <= blocks)]
            coarser = board.best((1, blocks)), nearest
        splits = (split_to(it.partition.labels, blocks, entropy.weights) for it in coarser if it)
        board.offer(min(splits, key=lambda labels: block_entropy(labels, entropy.weights)))
        return LowestEntropy(board, entropy, (blocks, blocks))

    def explore() -> None:
        run.follow(fewest.PLAN, run.goal, 0.3 * run.budget.remaining)
        titles.append("lowest H(Y)")
        overall = LowestEntropy(board, entropy, (1, size))
        run.follow(PLAN, overall, 0.4 * run.budget.remaining)
        # Past the lowest entropy only a proof can improve on splitting off light states.
        last, most = size, size
        if size > SMALL_STATES:
            last = int(overall.labels.max()) + 1
            most = int(min(run.budget.remaining / _LEAST_SECONDS, size))
        pending = thinned(board.fewest.num_blocks, last, max(2, most))
        for _ in range(3):  # time that easy sizes leave over goes to the hard ones
            for position, blocks in enumerate(pending):
                run.budget.check()
                titles.append(f"lowest H(Y) with {counted(blocks, 'block')}")
                sizes.add(blocks)
                share = run.budget.remaining / (len(pending) - position)
                run.follow(PLAN, row(blocks), max(_LEAST_SECONDS, share))
                if run.has_stalled:
                    return
            pending = [blocks for blocks in pending if not row(blocks).met]

    def point(blocks: int) -> Point:
        goal = row(blocks)
        best, status = board.found[blocks], "optimal" if goal.met else "feasible"
        return Point(blocks, *goal.standing(), status, best.partition)

    run.execute(explore, progress and (lambda: progress(titles[-1])))
    rows = max(10, _ROW_WORK // (chain.num_transitions + 4 * size))
    lightest = board.best((1, size)) or board.fewest
    shown = {*sizes, lightest.num_blocks, *thinned(board.fewest.num_blocks, size, rows)}
    points = tuple(map(point, sorted(shown)))
    ending = board.bound.value, budget.elapsed, run.interrupted, run.has_stalled
    return Frontier(chain, criterion, points, *ending)
