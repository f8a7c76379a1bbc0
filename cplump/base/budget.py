"""Deadlines, shared between threads."""

import math
import time

from cplump.base.errors import InputError


class OutOfTime(Exception):
    """Unwinds work whose budget has ended."""


class TooLarge(OutOfTime):
    """The work would not fit into the time or the memory that is left."""


class UntilStalled(float):
    """A time limit that nobody chose: a run also ends once it has stopped improving."""


DEFAULT_TIME_LIMIT = UntilStalled(60)


class Budget:
    """A time limit that can be ended early, and that ends with the budget it is `within`."""

    def __init__(self, seconds: float | None = None, within: "Budget | None" = None) -> None:
        if seconds is not None and not seconds >= 0:
            raise InputError(f"the time limit is {seconds}. Give a number of seconds, 0 or more.")
        self.may_stall: bool = isinstance(seconds, UntilStalled) or bool(
            within and within.may_stall
        )
        self._started = time.monotonic()
        self._seconds = math.inf if seconds is None else seconds
        self._stopped = False
        self._within = within

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        own = 0.0 if self._stopped else max(0.0, self._seconds - self.elapsed)
        return min(own, self._within.remaining) if self._within else own

    @property
    def ended(self) -> bool:
        return self.remaining == 0

    def stop(self) -> None:
        self._stopped = True

    def check(self) -> None:
        if self.ended:
            raise OutOfTime
