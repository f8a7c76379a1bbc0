"""The rule by which a run without a time limit of the user's gives up."""

from collections import defaultdict

from cplump.engine.strategy import Goal
from cplump.kernels import is_compiling

# All times here are counted seconds of work.
_PATIENCE = 10.0
# A long solve reports its work at once, although the run may have improved meanwhile.
_LONGEST_STEP = 2.0

# A change is progress if it exceeds this share of the answer, or this share of the gap.
_SHARE_OF_ANSWER = 0.001
_SHARE_OF_GAP = 0.1


class Stall:
    """Tells when a run has stopped improving.

    A run has stalled when one worker has made no progress for `_PATIENCE`, and also for twice as
    long as the run had worked up to its last progress.
    """

    def __init__(self) -> None:
        self._standings: dict[Goal, tuple[float, float]] = {}  # at each goal's last progress
        self._idle: defaultdict[int, float] = defaultdict(float)  # each worker's work since then
        self._work_until_progress = 0.0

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

    def is_reached(self, worker: int, seconds: float) -> bool:
        """Add a step's work, and return whether the run has stalled. If so, count afresh."""
        if not is_compiling():
            self._idle[worker] += min(seconds, _LONGEST_STEP)

        if self._idle[worker] <= max(_PATIENCE, 2 * self._work_until_progress):
            return False

        self._idle = defaultdict(float)
        return True
