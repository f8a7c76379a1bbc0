"""The runs behind a frontier."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import block_entropy
from cplump.base.budget import Budget
from cplump.base.wording import counted
from cplump.engine.problem import Problem
from cplump.engine.run import EntropyGoal, Run, checked_bound
from cplump.fewest_blocks.plan import SMALL_STATES, seek_fewest
from cplump.lowest_entropy.plan import seek_lightest
from cplump.lowest_entropy.simple_bounds import size_bound
from cplump.partition import Partition
from cplump.structure.bound import EntropyBound
from cplump.structure.first_fit import split_to
from cplump.verifier import certify

_ROW_WORK = 15_000_000  # rows times transitions: each row is verified
_LEAST_SECONDS = 1.0


class Point(NamedTuple):
    """The best partition found with exactly `num_blocks` blocks."""

    num_blocks: int
    entropy: float
    entropy_lower_bound: float
    status: str
    partition: Partition


class Survey:
    """Short runs, each started from the best that the others found."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        tolerance: float,
        workers: int | None,
        seed: int,
        progress: Callable[[str], object] | None,
    ) -> None:
        self.budget, self.lower_bound, self.interrupted = budget, 1, False
        self._problem, self._tolerance, self._progress = problem, tolerance, progress
        self._workers, self._seed = workers, seed
        assert problem.chain.weights is not None
        self._weights = problem.chain.weights
        self._found: dict[int, tuple[float, Partition]] = {}  # the lightest of each size
        self._bounds: dict[int, float] = {}
        self._overall_bound = EntropyBound()

    def explore(self) -> None:
        size = self._problem.chain.num_states
        spare = min(2.0, 0.1 * self.budget.remaining)  # for verifying the rows
        working = Budget(self.budget.remaining - spare, self.budget)
        run = self._run(Budget(0.3 * working.remaining, working), "fewest blocks", seek_fewest)
        self.lower_bound, fewest = run.bound.value, run.fewest.num_blocks
        overall = self._solve(1, size, Budget(0.4 * working.remaining, working))
        self._overall_bound = overall.bound
        # Past the lowest entropy only a proof can improve on splitting off light states.
        last = size if size <= SMALL_STATES else overall.best.num_blocks if overall.best else fewest
        affordable = max(2, int(min(working.remaining / _LEAST_SECONDS, size)))
        pending = thinned(fewest, last, size if size <= SMALL_STATES else affordable)
        for _ in range(3):  # time that easy sizes leave over goes to the hard ones
            for position, blocks in enumerate(pending):
                if working.ended or self.interrupted:
                    return
                seconds = max(_LEAST_SECONDS, working.remaining / (len(pending) - position))
                goal = self._solve(blocks, blocks, Budget(seconds, working))
                self._bounds[blocks] = max(goal.bound.bits, self._bounds.get(blocks, 0.0))
            pending = [blocks for blocks in pending if self._point(blocks).status != "optimal"]

    def _run(
        self, budget: Budget, title: str, plan: Callable[[Run], None], most: int | None = None
    ) -> Run:
        run = Run(self._problem, budget, self._workers, self._seed)
        if most is not None:
            run.start_from(self._best(most)[1])
        if not self.interrupted:
            run.execute(lambda: plan(run), self._progress and partial(self._progress, title))
        self.interrupted |= run.interrupted
        self._keep(run.fewest)
        return run

    def _solve(self, fewest: int, most: int, budget: Budget) -> EntropyGoal:
        goal = EntropyGoal(fewest, most, self._tolerance, bound=self._overall_bound)
        title = f"lowest H(Y) with {counted(most, 'block')}" if fewest == most else "lowest H(Y)"
        self._run(
            budget, title, lambda run: seek_lightest(run, goal), most if fewest == most else None
        )
        if goal.best:
            self._keep(goal.best)
        return goal

    def _keep(self, partition: Partition) -> None:
        entropy = block_entropy(partition.labels, self._weights)
        if entropy < self._found.get(partition.num_blocks, (np.inf,))[0]:
            self._found[partition.num_blocks] = entropy, partition

    def _best(self, blocks: int) -> tuple[float, Partition]:
        """The lightest refinement with this many blocks of anything found."""
        chain, weights = self._problem.chain, self._weights
        coarser = [(entropy, size) for size, (entropy, _) in self._found.items() if size <= blocks]
        sizes = {min(coarser)[1], max(size for _, size in coarser)}
        splits = [split_to(self._found[size][1].labels, blocks, weights) for size in sorted(sizes)]
        labels = min(splits, key=lambda labels: block_entropy(labels, weights))
        return block_entropy(labels, weights), certify(chain, labels, self._problem.criterion)

    def _point(self, blocks: int) -> Point:
        entropy, partition = self._best(blocks)
        bound = max(
            self._overall_bound.bits,
            self._bounds.get(blocks, 0.0),
            size_bound(self._weights, blocks).bits,
        )
        bound = checked_bound(bound, entropy)
        return Point(
            blocks,
            entropy,
            bound,
            "optimal" if entropy - bound <= self._tolerance else "feasible",
            partition,
        )

    def points(self) -> tuple[Point, ...]:
        chain = self._problem.chain
        sizes = set(self._found)
        rows = max(10, _ROW_WORK // (chain.num_transitions + 4 * chain.num_states))
        return tuple(
            map(self._point, sorted({*sizes, *thinned(min(sizes), chain.num_states, rows)}))
        )


def thinned(first: int, last: int, most: int) -> list[int]:
    """The numbers from `first` to `last`; if they are more than `most`, denser near `first`."""
    if last - first < most:
        return list(range(first, last + 1))
    return np.unique(
        np.round(np.geomspace(1, last - first + 1, most)).astype(int) + first - 1
    ).tolist()
