"""The plan for single entry, as a source of partitions for a criterion that allows more.

It runs on a scoreboard of its own, because its bounds do not hold for the other criterion.
"""

from cplump.base.arrays import Ints
from cplump.criterion import SINGLE_ENTRY
from cplump.engine.problem import Problem
from cplump.engine.run import Run
from cplump.engine.scoreboard import Found, Scoreboard
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.fewest_blocks.plan import OPENING, PLACE_AND_REPAIR

_Turn = Turn[FewestBlocks]

# Its search goes first for this many seconds of work, and as long again for so many transitions.
_HEAD_START_SECONDS = 1.0
_HEAD_START_TRANSITIONS = 100_000
_BEATEN_SHARE = 0.05  # of the time, once the other search has found fewer blocks


class _SingleEntryGoal(FewestBlocks):
    """The fewest blocks under single entry. Each partition is also offered to the outer run."""

    def __init__(self, outer: _Turn) -> None:
        problem = Problem(outer.problem.chain, criterion=SINGLE_ENTRY.name)
        super().__init__(Scoreboard(problem))
        self._outer = outer

    def offer(self, labels: Ints, by: str = "start") -> Found:
        """Hand a labelling to both scoreboards."""
        self._outer.offer(labels)
        return super().offer(labels, by)


def _opened_run(problem: Problem, turn: _Turn) -> Run:
    """Return a run under single entry that has its first partitions and its quick bounds."""
    run = Run(_SingleEntryGoal(turn), turn.stage, workers=turn.run.workers, seed=turn.run.seed)
    run.follow(OPENING, run.goal)
    return run


def first_fit(turn: _Turn) -> None:
    """Offer single entry's first partitions."""
    turn.problem.shared(_opened_run, turn)


def steps(turn: _Turn) -> Steps:
    """Search under single entry, for as long as its bound leaves room to do better."""
    run = turn.problem.shared(_opened_run, turn)
    search = Turn(
        run, run.goal, turn.stage, PLACE_AND_REPAIR, worker=turn.worker, workers=turn.workers
    )

    transitions = turn.problem.chain.num_transitions
    turn.spent -= _HEAD_START_SECONDS * (1 + transitions / _HEAD_START_TRANSITIONS)

    while run.board.bound.value < turn.board.fewest.num_blocks:
        seconds = next(search.steps, None)
        if seconds is None:
            return

        is_beaten = turn.board.fewest.num_blocks < run.board.fewest.num_blocks
        turn.share = _BEATEN_SHARE if is_beaten else 1.0
        yield seconds
