"""Deadlines, shared between threads."""

import math
import time
from dataclasses import dataclass

from cplump.base.errors import InputError


class OutOfTime(Exception):
    """Unwinds work whose budget has ended."""


class TooLarge(OutOfTime):
    """The work would not fit into the time or the memory that is left."""


@dataclass(frozen=True)
class UntilStalled:
    """The rule for stopping when the user gives no limit: after `seconds`, or when the run stalls.

    A plain number of seconds is used in full. `engine.stall` says what stalling is.
    """

    seconds: float


# What the public functions take as `time_limit`: seconds, the default rule, or None for no limit.
TimeLimit = float | UntilStalled | None

DEFAULT_SECONDS = 60.0
DEFAULT_TIME_LIMIT = UntilStalled(DEFAULT_SECONDS)


class Budget:
    """A time limit that can be ended early, and that ends with the budget that it is `within`."""

    def __init__(self, limit: TimeLimit = None, within: "Budget | None" = None) -> None:
        seconds = limit.seconds if isinstance(limit, UntilStalled) else limit
        if seconds is not None and not seconds >= 0:
            raise InputError(f"the time limit is {seconds}. Give a number of seconds, 0 or more.")

        self.may_stall: bool = isinstance(limit, UntilStalled)
        if within is not None and within.may_stall:
            self.may_stall = True

        self._started = time.monotonic()
        self._seconds = math.inf if seconds is None else seconds
        self._stopped = False
        self._within = within

    @property
    def elapsed(self) -> float:
        """The seconds since the budget was made."""
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        """The seconds that are left, which are infinite without a limit."""
        if self._stopped:
            return 0.0

        own = max(0.0, self._seconds - self.elapsed)
        if self._within is None:
            return own
        return min(own, self._within.remaining)

    @property
    def ended(self) -> bool:
        """Whether the time is over, or the budget was stopped."""
        return self.remaining == 0

    def stop(self) -> None:
        """End the budget now, and with it every budget within it."""
        self._stopped = True

    def check(self) -> None:
        """Raise `OutOfTime` if the budget has ended."""
        if self.ended:
            raise OutOfTime
