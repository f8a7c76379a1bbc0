"""Goals, the strategies of a plan, and what a strategy sees of the run.

A question states a `Goal` and follows a plan, which is a tuple of `Strategy` rows. The run gives
each row a `Turn`, through which it offers partitions and proves bounds.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar, TypeVarTuple

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.criterion import Fact
from cplump.engine.scoreboard import Found, Scoreboard
from cplump.kernels.exact import ExactKernel
from cplump.partition import Partition
from cplump.verifier import find_violation

if TYPE_CHECKING:
    from cplump.engine.run import Run

# A strategy yields the seconds of work that each of its steps stands for. The seconds are counted,
# not measured, so that one worker takes its turns, and gives up, the same way every time.
Steps = Iterator[float]

# Up to this size the provers have the first try alone, so that Numba is loaded only if needed.
SMALL_STATES = 200
POLL_SECONDS = 0.02


class Event(NamedTuple):
    """The state of a run just after it improved."""

    seconds: float
    num_blocks: int
    lower_bound: int
    entropy: float | None = None
    entropy_lower_bound: float | None = None


class Goal(ABC):
    """What a run works towards, judged from its scoreboard."""

    def __init__(self, board: Scoreboard) -> None:
        self.board = board

    @property
    @abstractmethod
    def met(self) -> bool:
        """Whether the question is settled, so that the work can stop."""

    @abstractmethod
    def standing(self) -> tuple[float, float]:
        """Return the best answer so far, and its lower bound."""

    def event(self, seconds: float) -> tuple[Any, ...]:
        """Return the present state as an entry for the run's history. Its first field is time."""
        return Event(
            seconds=seconds,
            num_blocks=self.board.fewest.num_blocks,
            lower_bound=self.board.bound.value,
        )

    def offer(self, labels: Ints, by: str = "start") -> Found:
        """Hand a labelling to the scoreboard, on behalf of the strategy named `by`."""
        return self.board.offer(labels, by)


_Goal = TypeVar("_Goal", bound=Goal)
_Arguments = TypeVarTuple("_Arguments")
_Outcome = TypeVar("_Outcome")


class Turn(Generic[_Goal]):
    """One strategy at work on one worker.

    `stage` is the budget of the plan that is being followed. `spent` is the work done so far,
    divided by `share`, and the worker's next step goes to the turn that has spent least. A strategy
    may change its own `share` as it learns how useful it is. While it sets `is_closing_in`, because
    it expects to settle the question soon, its work does not count towards a stall.
    """

    def __init__(
        self,
        run: "Run",
        goal: _Goal,
        stage: Budget,
        strategy: "Strategy",
        worker: int = 0,
        workers: int = 1,
    ) -> None:
        self.run = run
        self.goal = goal
        self.stage = stage
        self.worker = worker
        self.workers = workers

        self.board = run.board
        self.problem = run.problem
        self.structure = run.problem.structure

        self.name = strategy.name
        self.share = strategy.share
        self.spent = strategy.delay
        self.is_closing_in = False
        self.steps = self._steps_of(strategy)
        self._awaited: Callable[[], bool] | None = None

    def _steps_of(self, strategy: "Strategy") -> Steps:
        if not strategy.applies(self):
            return

        steps = strategy.steps(self)
        if steps is not None:  # a strategy that takes a single step may be a plain function
            yield from steps

    def offer(self, labels: Ints) -> Found:
        """Offer a labelling that must be valid. The verifier raises an error if it is not."""
        return self.goal.offer(labels, by=self.name)

    def offer_if_valid(self, labels: Ints) -> bool:
        """Offer a solution of a relaxation, and return whether it meets the criterion.

        The relaxations are exact where one step names a state, so there it must be valid.
        """
        chain = self.problem.chain
        criterion = self.problem.criterion
        if not criterion.has(Fact.NAMED_BY_ONE_STEP):
            partition = Partition(chain.states, labels)
            if find_violation(chain, partition, criterion):
                return False

        self.offer(labels)
        return True

    def offering(self, steps: Iterable[tuple[float, Ints | None]]) -> Steps:
        """Take the steps of a search, and offer each labelling that it finds."""
        for seconds, labels in steps:
            if labels is not None:
                self.offer(labels)
            yield seconds

    def wait_until(self, is_ready: Callable[[], bool]) -> Steps:
        """Let the other strategies work until `is_ready()`, such as while a kernel compiles.

        A run with one worker waits idly instead, so that it repeats itself with a cold cache too.
        """
        self._awaited = is_ready
        while not is_ready():
            self.stage.check()
            if self.run.workers == 1:
                time.sleep(POLL_SECONDS)
            else:
                yield 0.0
        self._awaited = None

    def compiled(
        self, kernel: ExactKernel[*_Arguments, _Outcome], *example: *_Arguments
    ) -> Generator[float, None, Callable[[*_Arguments], _Outcome]]:
        """Wait until an exact search is compiled for arguments like `example`, and return it."""
        yield from self.wait_until(lambda: kernel.is_compiled(*example))
        return kernel.compiled(self.stage, *example)

    @property
    def is_waiting(self) -> bool:
        """Whether the strategy is in `wait_until`, and cannot go on yet."""
        return self._awaited is not None and not self._awaited()


def always(turn: Turn[Any]) -> bool:
    """Hold for every problem. This is the default for `Strategy.applies`."""
    return True


def is_small(turn: Turn[Any]) -> bool:
    """Return whether the chain has at most `SMALL_STATES` states."""
    return turn.structure.size <= SMALL_STATES


@dataclass(frozen=True, kw_only=True)
class Alone:
    """Says that a row goes first and alone, before the later rows of its plan begin.

    It does so `when` that holds. It takes that many `steps`, or all of them if that is None, and
    any further steps take turns with the other rows.
    """

    when: Callable[[Any], bool] = always
    steps: int | None = None


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """One row of a plan.

    Attributes
    ----------
    name
        What `found_by` and the ablation benchmark call it.
    needs
        The row runs only if the criterion has one of these facts. With None, it needs no fact.
    steps
        Does the work, given a `Turn`. It yields after each short step.
    applies
        Whether the row is of use for this problem. It is asked just before the first step.
    alone
        Whether the row goes first and alone. By default it takes turns from the start.
    share
        Its share of a worker's time, relative to the other rows.
    delay
        The seconds of work that each other row of share 1 gets before this one starts. A negative
        delay is a head start.
    workers
        For a search, the number of workers that there is room for. A row without it, such as a
        prover, runs on the first worker only.
    """

    name: str
    needs: Fact | None
    steps: Callable[[Any], Steps | None]
    applies: Callable[[Any], bool] = always
    alone: Alone | None = None
    share: float = 1.0
    delay: float = 0.0
    workers: Callable[[Any], int] | None = None
