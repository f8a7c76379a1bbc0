"""The rows that look for a low H(Y) among the answers to other questions.

On a large chain, the search for the fewest blocks often reaches a low H(Y) sooner than annealing
does. And every partition under single entry preserves information, while its searches are much the
faster. So those searches take turns with the others, for as long as their partitions are of use.
"""

import math
from collections.abc import Iterable
from functools import partial

from cplump.base.arrays import Ints
from cplump.base.budget import Budget, OutOfTime
from cplump.criterion import SINGLE_ENTRY, Fact
from cplump.engine import run as runs
from cplump.engine.problem import Problem
from cplump.engine.run import Run
from cplump.engine.scoreboard import Found, Scoreboard
from cplump.engine.strategy import Goal, Steps, Strategy, Turn
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.fewest_blocks.plan import PLAN as FEWEST_BLOCKS_PLAN
from cplump.fewest_blocks.starts import room_for_tables
from cplump.lowest_entropy.goal import Entropy, LowestEntropy
from cplump.lowest_entropy.starts import has_no_least_size
from cplump.structure.first_fit import first_fit
from cplump.verifier import find_violation

_Turn = Turn[LowestEntropy]

# The search by cases helps a proof, and finds nothing by itself.
_SEARCHES_FOR_FEWEST_BLOCKS = tuple(
    row for row in FEWEST_BLOCKS_PLAN if row.workers is not None and row.name != "cases"
)

# Shares of a worker's time.
_LEADING_SHARE = 6.0
_CLOSE_SHARE = 1.5
_TRAILING_SHARE = 0.05

# The search for the fewest blocks keeps its share for this many seconds of work after each fall in
# its H(Y), and as long again for so many transitions. It leads if it trails by no more bits.
_PATIENCE_SECONDS = 0.1
_PATIENCE_TRANSITIONS = 3_000
_LEADING_BITS = 0.05

_CLOSE_BITS = 0.01  # by which single entry may trail, and still be likely to take the lead again


def rows(plan: tuple[Strategy, ...]) -> tuple[Strategy, ...]:
    """Return the rows to add to `plan`, which is the rest of the plan for a low H(Y)."""
    return (
        Strategy(
            name="single entry",
            needs=Fact.NAMED_BY_ENDS,
            steps=partial(_under_single_entry, plan),
            applies=has_no_least_size,
            workers=lambda turn: 2,
        ),
        Strategy(
            name="fewest blocks",
            needs=Fact.NAMED,
            steps=_for_fewest_blocks,
            applies=_is_compress,
            workers=lambda turn: min(2, room_for_tables(turn)),
        ),
    )


def _is_compress(turn: _Turn) -> bool:
    """A frontier searches for the fewest blocks by itself."""
    return turn.goal is turn.run.goal


class _Scout(FewestBlocks):
    """The fewest blocks, on the scoreboard of a search for a low H(Y).

    Attributes
    ----------
    lowest
        The lowest H(Y) among the partitions that were found for this goal.
    """

    def __init__(self, problem: Problem, outer: _Turn) -> None:
        super().__init__(outer.board)
        self._outer = outer
        self.lowest = math.inf

    def offer(self, labels: Ints, by: str = "start") -> Found:
        """Hand a labelling to the scoreboard. If it is the best, it becomes a seed."""
        found = super().offer(labels, by=self._outer.name)
        self.lowest = min(self.lowest, found.cost)

        outer_goal = self._outer.goal
        if found is self.board.best(outer_goal.sizes):
            outer_goal.seeds[:] = [found.partition.labels]
        return found


def _for_fewest_blocks(turn: _Turn) -> Steps:
    """Search as `minimize` does, but mainly while its H(Y) is still falling or is the best."""
    goal = turn.problem.shared(_Scout, turn)
    patience = _PATIENCE_SECONDS * (1 + turn.problem.chain.num_transitions / _PATIENCE_TRANSITIONS)
    lowest = math.inf
    seconds_since_fall = 0.0

    for seconds in _steps_of_rows(_SEARCHES_FOR_FEWEST_BLOCKS, turn.run, goal, turn):
        seconds_since_fall += seconds
        if goal.lowest < lowest:
            lowest = goal.lowest
            seconds_since_fall = 0.0

        trails_by = lowest - turn.goal.entropy()
        if seconds_since_fall <= patience:
            turn.share = _LEADING_SHARE if trails_by <= _LEADING_BITS else 1.0
        else:
            turn.share = _CLOSE_SHARE if trails_by <= 0 else _TRAILING_SHARE
        yield seconds


class _SingleEntryGoal(LowestEntropy):
    """The lowest H(Y) under single entry. Its improvements are also offered to the outer run.

    It has a scoreboard of its own, because its bounds do not hold for the outer criterion.
    """

    def __init__(self, outer: _Turn) -> None:
        problem = Problem(outer.problem.chain, SINGLE_ENTRY.name)
        entropy = Entropy(problem, outer.goal.tolerance, outer.stage, question="compress")
        super().__init__(Scoreboard(problem, entropy), entropy, outer.goal.sizes)
        self._outer = outer

    def offer(self, labels: Ints, by: str = "start") -> Found:
        """Hand a labelling to this scoreboard, and if it is the best there to the outer one."""
        found = super().offer(labels, by)
        if found is self.board.best(self.sizes):
            self._outer.offer(labels)
        return found


def _single_entry_run(problem: Problem, turn: _Turn) -> Run:
    """Return a run under single entry that has its first partitions."""
    goal = _SingleEntryGoal(turn)
    run = Run(goal, turn.stage, workers=turn.run.workers, seed=turn.run.seed)
    goal.offer(first_fit(run.problem.structure, goal.heaviest_first, turn.stage))

    # The outer run's best may be the user's start, or the only one with few enough blocks.
    best = turn.board.best(goal.sizes) or turn.board.fewest
    if not find_violation(problem.chain, best.partition, SINGLE_ENTRY):
        goal.offer(best.partition.labels)
    return run


def _under_single_entry(plan: tuple[Strategy, ...], turn: _Turn) -> Steps:
    """Follow `plan` under single entry, for as long as its bound leaves room to do better."""
    run = turn.problem.shared(_single_entry_run, turn)
    goal = run.goal
    if run.board.fewest.num_blocks > turn.goal.most_blocks:
        return

    for seconds in _steps_of_rows(plan, run, goal, turn):
        entropy, bound = goal.standing()
        if bound >= turn.goal.entropy():
            return

        is_close = entropy <= turn.goal.entropy() + _CLOSE_BITS
        turn.share = _CLOSE_SHARE if is_close else _TRAILING_SHARE
        yield seconds


def _steps_of_rows(plan: Iterable[Strategy], run: Run, goal: Goal, outer: _Turn) -> Steps:
    """Take the steps that one worker has in another plan, until its goal is met.

    All its rows take turns from the start, by their shares.
    """
    stage = Budget(within=outer.stage)  # which a row may end
    turns = [
        Turn(run, goal, stage, row, worker=outer.worker, workers=outer.workers)
        for row in plan
        if run.problem.criterion.has(row.needs)
        and row.name not in runs.LEFT_OUT
        and (row.workers is not None or outer.worker == 0)
    ]

    while turns and not goal.met and not stage.ended:
        ready = [turn for turn in turns if not turn.is_waiting]
        if not ready:
            yield from outer.wait_until(lambda: not all(turn.is_waiting for turn in turns))
            continue

        turn = min(ready, key=lambda turn: turn.spent)
        try:
            seconds = next(turn.steps)
        except (StopIteration, OutOfTime):
            turns.remove(turn)
        else:
            turn.spent += seconds / turn.share
            yield seconds
