"""Every solution of the CP-SAT model, handed from the solver's thread to an iterator."""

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

_BUFFERED_SOLUTIONS = 1000
_SECONDS_BETWEEN_CHECKS = 0.05

_Item = Ints | Exception | None  # a solution, what ended the search early, or the end of the list


class _WhileWanted(Budget):
    """A budget that also ends once the main thread and the thread that made it have both ended.

    So an abandoned iterator cannot keep the program from exiting.
    """

    def __init__(self, within: Budget) -> None:
        super().__init__(within=within)
        self._listeners = (threading.main_thread(), threading.current_thread())

    @property
    def remaining(self) -> float:
        """The seconds that are left, or 0 if nobody listens any more."""
        if any(thread.is_alive() for thread in self._listeners):
            return super().remaining
        return 0.0


def all_solutions(
    structure: Structure, domains: Domains, num_blocks: int | None, budget: Budget
) -> Iterator[Ints]:
    """Yield each partition once. Raises `OutOfTime` if the budget ends first."""
    budget = _WhileWanted(budget)
    model = LumpingModel(structure, domains, budget)
    model.limit_blocks(fewest=num_blocks or 1, most=num_blocks or structure.size)

    buffer: queue.Queue[_Item] = queue.Queue(_BUFFERED_SOLUTIONS)
    threading.Thread(target=_produce, args=(model, buffer, budget), name="cplump").start()
    try:
        while True:
            budget.check()
            try:
                item = buffer.get(timeout=_SECONDS_BETWEEN_CHECKS)
            except queue.Empty:
                continue

            if item is None:
                return
            if isinstance(item, Exception):
                raise item
            yield item
    finally:
        budget.stop()


def _produce(model: LumpingModel, buffer: "queue.Queue[_Item]", budget: Budget) -> None:
    """Put all solutions into the buffer. The solver waits while that is full."""

    def hand_over(item: _Item) -> None:
        while not budget.ended:
            with suppress(queue.Full):
                buffer.put(item, timeout=_SECONDS_BETWEEN_CHECKS)
                return

    try:
        outcome = solve(
            model.cp,
            Effort(budget),
            Solutions(model, hand_over),
            enumerate_all_solutions=True,
            linearization_level=0,
        )
        hand_over(None if outcome.finished else OutOfTime())
    except Exception as error:
        hand_over(error)
