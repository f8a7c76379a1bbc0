"""Single entry's plan, as a source of partitions under a criterion that allows more.

It has a scoreboard of its own, because its bounds do not hold for the other criterion.
"""

from cplump.base.arrays import Ints
from cplump.criterion import SINGLE_ENTRY
from cplump.engine.problem import Problem
from cplump.engine.run import Run
from cplump.engine.scoreboard import Found, Scoreboard
from cplump.engine.strategy import ALL, Steps, Turn
from cplump.fewest_blocks.plan import PLACE_AND_REPAIR, PLAN, FewestBlocks

_Turn = Turn[FewestBlocks]
_HEAD_START = 1.0  # seconds of work, and as much again for each `_MANY` transitions
_MANY = 100_000
_BEATEN_SHARE = 0.05


class _PassedOn(FewestBlocks):
    def __init__(self, turn: _Turn) -> None:
        super().__init__(Scoreboard(Problem(turn.problem.chain, SINGLE_ENTRY.name)))
        self._turn = turn

    def offer(self, labels: Ints, by: str = "start") -> Found:
        self._turn.offer(labels)
        return super().offer(labels, by)


def _begun(problem: Problem, turn: _Turn) -> Run:
    run = Run(_PassedOn(turn), turn.stage, turn.run.workers, turn.run.seed)
    run.follow([row for row in PLAN if row.alone == ALL], run.goal)
    return run


def first_fit(turn: _Turn) -> None:
    turn.problem.shared(_begun, turn)


def steps(turn: _Turn) -> Steps:
    """Its search, for as long as that could still do better."""
    run = turn.problem.shared(_begun, turn)
    search = Turn(run, run.goal, turn.stage, PLACE_AND_REPAIR, turn.worker, turn.workers).steps
    turn.spent -= _HEAD_START * (1 + turn.problem.chain.num_transitions / _MANY)
    while run.board.bound.value < turn.board.fewest.num_blocks:
        if (seconds := next(search, None)) is None:
            return
        is_beaten = turn.board.fewest.num_blocks < run.board.fewest.num_blocks
        turn.share = _BEATEN_SHARE if is_beaten else 1.0
        yield seconds
