"""Every solution of the model, streamed."""

import queue
import threading
from collections.abc import Iterator
from contextlib import suppress

from cplump.base.arrays import Ints
from cplump.base.budget import Budget, OutOfTime
from cplump.cpsat.domains import Domains
from cplump.cpsat.model import LumpingModel
from cplump.cpsat.solver import Effort, Solutions, solve
from cplump.structure import Structure

_BUFFERED = 1000


class _WhileWanted(Budget):
    """Also ends with the program, so that an abandoned iterator cannot keep it from exiting."""

    def __init__(self, within: Budget) -> None:
        super().__init__(within=within)
        self._listeners = (threading.main_thread(), threading.current_thread())

    @property
    def remaining(self) -> float:
        return super().remaining if any(thread.is_alive() for thread in self._listeners) else 0.0


def all_solutions(
    structure: Structure, domains: Domains, num_blocks: int | None, budget: Budget
) -> Iterator[Ints]:
    """Each partition once. Raises `OutOfTime` if the budget ends first."""
    budget = _WhileWanted(budget)
    model = LumpingModel(structure, domains, budget)
    model.limit_blocks(num_blocks or 1, num_blocks or structure.size)
    buffer: queue.Queue[Ints | Exception | None] = queue.Queue(_BUFFERED)

    def hand_over(item: Ints | Exception | None) -> None:
        while not budget.ended:
            with suppress(queue.Full):
                return buffer.put(item, timeout=0.05)
        return None

    def produce() -> None:
        options = {"enumerate_all_solutions": True, "linearization_level": 0}
        try:
            outcome = solve(model.cp, Effort(budget), Solutions(model, hand_over), **options)
            hand_over(None if outcome.finished else OutOfTime())
        except Exception as error:
            hand_over(error)

    threading.Thread(target=produce, name="cplump").start()
    try:
        while True:
            budget.check()
            try:
                item = buffer.get(timeout=0.05)
            except queue.Empty:
                continue
            if item is None:
                return
            if isinstance(item, Exception):
                raise item
            yield item
    finally:
        budget.stop()
