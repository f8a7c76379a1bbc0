"""What keeps threads from blocking each other, a fork, or the program's exit."""

# This module takes a lock around each fork. If a library first imported it while a fork waited for
# `LOADING`, the lock would be released without having been taken.
import concurrent.futures.thread  # noqa: F401
import functools
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import nullcontext
from typing import TYPE_CHECKING, TypeVar

from cplump.base.budget import Budget

_Value = TypeVar("_Value")

# Held while a library or a kernel loads. A fork waits for it, because the child would inherit the
# loader's own locks, but not the thread that releases them.
LOADING = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=LOADING.acquire, after_in_parent=LOADING.release, after_in_child=LOADING.release
    )

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        """A cached property without the lock that all instances share in Python 3.11."""

        def __init__(self, function: Callable[..., object]) -> None:
            super().__init__(function)
            self.lock = nullcontext()


def within(budget: Budget, task: Callable[[], _Value]) -> _Value:
    """Return the value of `task`, or raise `OutOfTime` as soon as the budget ends.

    The task runs in a thread of its own, so this is on time even while it is in compiled code.
    """
    budget.check()
    outcome: Future[_Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(task())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="cplump", daemon=True).start()
    while not wait([outcome], min(0.05, budget.remaining)).done:
        budget.check()
    return outcome.result()
