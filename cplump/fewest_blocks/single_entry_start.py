"""Single entry's answer, as the start under a criterion that allows more."""

from cplump.base.arrays import Ints
from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget, UntilStalled
from cplump.criterion import SINGLE_ENTRY
from cplump.engine.problem import Problem
from cplump.engine.run import Run
from cplump.engine.scoreboard import Found, Scoreboard
from cplump.engine.strategy import Turn
from cplump.fewest_blocks.plan import PLAN, FewestBlocks


class _PassedOn(FewestBlocks):
    def __init__(self, turn: Turn[FewestBlocks]) -> None:
        super().__init__(Scoreboard(Problem(turn.problem.chain, SINGLE_ENTRY.name)))
        self._turn = turn

    def offer(self, labels: Ints, by: str = "start") -> Found:
        self._turn.offer(labels)
        return super().offer(labels, by)


def steps(turn: Turn[FewestBlocks]) -> None:
    """A run of its own, because its bounds do not hold for the other criterion."""
    budget = Budget(UntilStalled(DEFAULT_TIME_LIMIT), turn.stage)
    run = Run(_PassedOn(turn), budget, turn.run.workers, turn.run.seed)
    run.execute(lambda: run.follow(PLAN, run.goal))
