"""`frontier`: the lowest H(Y) for each number of blocks."""

import time
from collections.abc import Callable
from typing import NamedTuple

from cplump.base.arrays import block_entropy
from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget, TimeLimit
from cplump.base.display import Facts, bits, rounded_down
from cplump.base.formats import FRONTIER
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.criterion import SFS2
from cplump.engine.problem import Problem
from cplump.engine.run import Run
from cplump.engine.scoreboard import Scoreboard
from cplump.engine.strategy import SMALL_STATES
from cplump.engine.tabulated import Tabulated, thinned
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.fewest_blocks.plan import PLAN as FEWEST_BLOCKS_PLAN
from cplump.lowest_entropy.goal import Entropy, LowestEntropy
from cplump.lowest_entropy.plan import PLAN
from cplump.parameters import documented
from cplump.partition import Partition
from cplump.structure.first_fit import split_to

FRONTIER_TOLERANCE = 1e-6

# Each row is verified, so a large chain gets fewer rows: about this many rows times transitions.
_ROW_WORK = 15_000_000
_FEWEST_ROWS = 10

# Shares of the time that is left.
_SHARE_FOR_FEWEST_BLOCKS = 0.3
_SHARE_FOR_LOWEST_ENTROPY = 0.4
_MOST_SHARE_FOR_VERIFYING = 0.1

_LEAST_SECONDS_PER_ROW = 1.0


class Point(NamedTuple):
    """The best partition found with exactly `num_blocks` blocks."""

    num_blocks: int
    entropy: float
    entropy_lower_bound: float
    status: str
    partition: Partition


class Frontier(Tabulated[Point]):
    """The answer of `frontier`.

    Its `points` rise in their number of blocks, from the fewest found to the number of states.
    """

    _FORMAT = FRONTIER
    _QUANTITY = "H(Y)"

    @property
    def _fewest_lossless(self) -> int:
        return self.points[0].num_blocks

    @staticmethod
    def _cell(value: float) -> str:
        return f"{value:.6f}"

    @staticmethod
    def _bound_cell(bound: float) -> str:
        return f"{rounded_down(bound, places=6):.6f}"

    @property
    def headline(self) -> str:
        """One sentence on the row with the fewest blocks and the row with the lowest H(Y)."""
        smallest = self.points[0]
        lowest = min(self.points, key=lambda point: point.entropy)
        verdict = "Optimal" if self.status == "optimal" else "Best found"
        return (
            f"{verdict}: the fewest blocks, {smallest.num_blocks:,}, give "
            f"{bits(smallest.entropy)}; the lowest H(Y), {bits(lowest.entropy)}, takes "
            f"{lowest.num_blocks:,}."
        )

    def _facts(self) -> Facts:
        return self._facts_after(("Lower bound", counted(self.lower_bound, "block")))


@documented
def frontier(
    chain: Chain,
    *,
    tolerance: float = FRONTIER_TOLERANCE,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    criterion: str = SFS2.name,
    workers: int | None = None,
    seed: int | None = 0,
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
    budget = Budget(time_limit)
    problem = Problem(chain, criterion)
    entropy = Entropy(problem, tolerance, budget, question="frontier")
    board = Scoreboard(problem, entropy)
    rows = _Rows(board, entropy)

    reserve = min(rows.seconds_to_verify(), _MOST_SHARE_FOR_VERIFYING * budget.remaining)
    search_budget = Budget(max(0.0, budget.remaining - reserve), within=budget)
    run = Run(FewestBlocks(board), search_budget, workers=workers, seed=seed)
    search = _FrontierSearch(run, rows)
    run.execute(search.explore, progress and (lambda: progress(search.title)))

    points = tuple(rows.point(num_blocks) for num_blocks in rows.shown())
    return Frontier(
        chain=chain,
        criterion=criterion,
        points=points,
        lower_bound=board.bound.value,
        seconds=budget.elapsed,
        interrupted=run.interrupted,
        stalled=search.has_stalled,
    )


class _Rows:
    """The rows of a frontier, as they stand on the scoreboard. A row is a number of blocks."""

    def __init__(self, board: Scoreboard, entropy: Entropy) -> None:
        chain = board.problem.chain
        self._board = board
        self._entropy = entropy
        self._num_states = chain.num_states
        work_per_row = chain.num_transitions + 4 * chain.num_states
        self._most_rows = max(_FEWEST_ROWS, _ROW_WORK // work_per_row)
        self.searched: set[int] = set()  # the rows that have had a search of their own

    def shown(self) -> list[int]:
        """Return the rows of the answer: all of them, or on a large chain a selection."""
        board = self._board
        lowest = board.best((1, self._num_states)) or board.fewest
        selection = thinned(board.fewest.num_blocks, self._num_states, self._most_rows)
        return sorted({*self.searched, lowest.num_blocks, *selection})

    def overall_goal(self) -> LowestEntropy:
        """Return the goal of the lowest H(Y) with any number of blocks."""
        return LowestEntropy(self._board, self._entropy, (1, self._num_states))

    def goal(self, num_blocks: int) -> LowestEntropy:
        """Return the goal of one row, and give the row a partition to start from.

        That start splits either the best or the finest partition with no more blocks.
        """
        board = self._board
        weights = self._entropy.weights
        with board.lock:
            best = board.best((1, num_blocks))
            finest = board.found[max(size for size in board.found if size <= num_blocks)]

        refinements = [
            split_to(found.partition.labels, num_blocks, weights)
            for found in (best, finest)
            if found
        ]
        board.offer(min(refinements, key=lambda labels: block_entropy(labels, weights)))
        return LowestEntropy(board, self._entropy, (num_blocks, num_blocks))

    def point(self, num_blocks: int) -> Point:
        """Return one row of the answer."""
        goal = self.goal(num_blocks)
        entropy, bound = goal.standing()
        return Point(
            num_blocks=num_blocks,
            entropy=entropy,
            entropy_lower_bound=bound,
            status="optimal" if goal.met else "feasible",
            partition=self._board.found[num_blocks].partition,
        )

    def seconds_to_verify(self) -> float:
        """Estimate how long all rows of the answer will take, from the processor time of one."""
        started = time.thread_time()
        self.point(self._num_states)
        seconds_per_row = time.thread_time() - started
        return seconds_per_row * min(self._most_rows, self._num_states)


class _FrontierSearch:
    """Shares a run's time among the fewest blocks, the lowest H(Y) and the single rows."""

    def __init__(self, run: Run, rows: _Rows) -> None:
        self._run = run
        self._rows = rows
        self.title = "fewest blocks"  # what the progress line says
        self.has_stalled = False  # whether it ended early because nothing improved

        # A search that ends before its time is up has nothing more to offer, and is not repeated.
        self._may_find_fewer_blocks = True
        self._finished_rows: set[int] = set()
        self._fewest_blocks_stalled = False

    def explore(self) -> None:
        """Work in rounds, until all is proven, the time is over or nothing improves."""
        run = self._run
        self._seek_fewest_blocks(_SHARE_FOR_FEWEST_BLOCKS)

        self.title = "lowest H(Y)"
        overall = self._rows.overall_goal()
        run.follow(PLAN, overall, _SHARE_FOR_LOWEST_ENTROPY * run.budget.remaining)

        # The time that easy rows leave over goes to the hard ones in the next round.
        pending = self._first_rows(overall)
        while pending or self._may_find_fewer_blocks:
            self._seek_rows(pending)
            if self.has_stalled:
                return

            pending = self._open_among(pending) or self._open_among(self._rows.shown())
            if self._may_find_fewer_blocks:
                fewest_before = run.board.fewest.num_blocks
                self._seek_fewest_blocks(_SHARE_FOR_FEWEST_BLOCKS if pending else 1.0)
                pending = [*range(run.board.fewest.num_blocks, fewest_before), *pending]

        self.has_stalled = self._fewest_blocks_stalled and not run.goal.met

    def _first_rows(self, overall: LowestEntropy) -> list[int]:
        """Choose the rows that are searched first: all, unless the chain is large."""
        run = self._run
        first = run.board.fewest.num_blocks
        num_states = run.problem.chain.num_states
        if num_states <= SMALL_STATES:
            return list(range(first, num_states + 1))

        # Past the lowest H(Y), only a proof can improve on setting light states apart.
        last = int(overall.labels.max()) + 1
        affordable = int(min(run.budget.remaining / _LEAST_SECONDS_PER_ROW, num_states))
        return thinned(first, last, max(2, affordable))

    def _open_among(self, rows: list[int]) -> list[int]:
        """Return those of `rows` that are not proven, and that more time could improve."""
        still_open = []
        for num_blocks in rows:
            self._run.budget.check()
            if num_blocks not in self._finished_rows and not self._rows.goal(num_blocks).met:
                still_open.append(num_blocks)
        return still_open

    def _seek_fewest_blocks(self, share: float) -> None:
        run = self._run
        run.budget.check()
        self.title = "fewest blocks"

        allowed = Budget(share * run.budget.remaining, within=run.budget)
        run.follow(FEWEST_BLOCKS_PLAN, run.goal, allowed.remaining)
        self._may_find_fewer_blocks = allowed.ended
        self._fewest_blocks_stalled = run.has_stalled

    def _seek_rows(self, pending: list[int]) -> None:
        """Give each row an equal share of the time that is left when its turn comes."""
        run = self._run
        for position, num_blocks in enumerate(pending):
            run.budget.check()
            self.title = f"lowest H(Y) with {counted(num_blocks, 'block')}"
            self._rows.searched.add(num_blocks)
            goal = self._rows.goal(num_blocks)

            seconds = run.budget.remaining / (len(pending) - position)
            allowed = Budget(max(_LEAST_SECONDS_PER_ROW, seconds), within=run.budget)
            run.follow(PLAN, goal, allowed.remaining)
            if run.has_stalled:
                self.has_stalled = True
                return
            if not allowed.ended:
                self._finished_rows.add(num_blocks)
