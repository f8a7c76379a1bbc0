"""When a run has stopped improving."""

from collections import defaultdict

from cplump.engine.strategy import Goal
from cplump.kernels import is_compiling

_PATIENCE = 10.0  # counted seconds
_LONGEST_STEP = 2.0  # a long solve reports its work at once, when the run may have moved meanwhile
_OF_THE_ANSWER, _OF_THE_GAP = 0.001, 0.1  # a move by either share is useful


class Stall:
    """A worker has gone on twice as long as the last useful move took, and at least `_PATIENCE`."""

    def __init__(self) -> None:
        self._marks: dict[Goal, tuple[float, float]] = {}
        self._idle: defaultdict[int, float] = defaultdict(float)
        self._useful = 0.0

    def watch(self, goal: Goal) -> None:
        answer, bound = now = goal.standing()
        before = self._marks.setdefault(goal, now)
        moved = abs(answer - before[0]) + abs(bound - before[1])
        if moved > min(_OF_THE_ANSWER * answer, _OF_THE_GAP * (answer - bound)):
            idle, self._idle = self._idle.copy(), defaultdict(float)
            self._marks[goal], self._useful = now, self._useful + max(idle.values(), default=0)

    def is_reached(self, worker: int, seconds: float) -> bool:
        """Adds a step's work. After a stall, the count begins again."""
        if not is_compiling():
            self._idle[worker] += min(seconds, _LONGEST_STEP)
        if is_reached := self._idle[worker] > max(_PATIENCE, 2 * self._useful):
            self._idle = defaultdict(float)
        return is_reached
