"""The rule by which a run without a time limit of the user's gives up."""

from collections import defaultdict

from cplump.engine.strategy import Goal
from cplump.kernels import is_compiling

# All times here are counted seconds of work.
_PATIENCE = 10.0
_PATIENCE_PER_BLOCK_GAINED = 1.0
# A long solve reports its work at once, although the run may have improved meanwhile.
_LONGEST_STEP = 2.0

# A change is progress if it exceeds this share of the answer, or this share of the gap.
_SHARE_OF_ANSWER = 0.001
_SHARE_OF_GAP = 0.1


class Stall:
    """Tells when a run has stopped improving.

    A run has stalled when one worker has made no progress for `_PATIENCE`, and also for twice as
    long as the run had worked up to its last progress.

    A run that is one block from its bound is more patient by each block that its search has gained.
    The last block is the hardest, and a search that has come far often finds it.
    """

    def __init__(self) -> None:
        self._standings: dict[Goal, tuple[float, float]] = {}  # at each goal's last progress
        self._idle: defaultdict[int, float] = defaultdict(float)  # each worker's work since then
        self._work_until_progress = 0.0
        self._answers_before_search: dict[Goal, float] = {}

    def begin_search(self, goal: Goal) -> None:
        """Note the answer that the rows which go first have left for the search to improve."""
        answer, _ = goal.standing()
        self._answers_before_search[goal] = answer

    def watch(self, goal: Goal) -> None:
        """Start the count again if the goal's answer or its bound has moved enough."""
        answer, bound = goal.standing()
        last_answer, last_bound = self._standings.setdefault(goal, (answer, bound))

        change = abs(answer - last_answer) + abs(bound - last_bound)
        if change <= min(_SHARE_OF_ANSWER * answer, _SHARE_OF_GAP * (answer - bound)):
            return

        idle = self._idle.copy()  # the other workers go on adding to it
        self._idle = defaultdict(float)
        self._work_until_progress += max(idle.values(), default=0)
        self._standings[goal] = (answer, bound)

    def is_reached(self, goal: Goal, worker: int, seconds: float) -> bool:
        """Add a step's work, and return whether the run has stalled. If so, count afresh."""
        if not is_compiling():
            self._idle[worker] += min(seconds, _LONGEST_STEP)

        if self._idle[worker] <= max(self._patience(goal), 2 * self._work_until_progress):
            return False

        self._idle = defaultdict(float)
        return True

    def _patience(self, goal: Goal) -> float:
        answer, bound = goal.standing()
        if answer - bound != 1:
            return _PATIENCE

        gained = self._answers_before_search[goal] - answer
        return _PATIENCE + _PATIENCE_PER_BLOCK_GAINED * gained
