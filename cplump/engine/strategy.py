"""A goal, a plan for it, and what one of the plan's strategies sees of the run."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.base.threads import load
from cplump.criterion import Fact
from cplump.engine.scoreboard import Found, Scoreboard
from cplump.partition import Partition
from cplump.verifier import find_violation

if TYPE_CHECKING:
    from cplump.engine.run import Run

# The seconds of work that each step stands for. They are counted, not measured, so that one worker
# takes its turns, and gives up, the same way every time.
Steps = Iterator[float]
ALL = sys.maxsize
# Up to this size the proofs have the first try alone, so that Numba is loaded only if it is needed.
SMALL_STATES = 200


class Event(NamedTuple):
    """The state of a run just after it improved."""

    seconds: float
    num_blocks: int
    lower_bound: int
    entropy: float | None = None
    entropy_lower_bound: float | None = None


class Goal(ABC):
    def __init__(self, board: Scoreboard) -> None:
        self.board = board

    @property
    @abstractmethod
    def met(self) -> bool: ...

    @abstractmethod
    def standing(self) -> tuple[float, float]:
        """The answer so far, and its bound."""

    def event(self, seconds: float) -> tuple[Any, ...]:
        return Event(seconds, self.board.fewest.num_blocks, self.board.bound.value)

    def offer(self, labels: Ints, by: str = "start") -> Found:
        return self.board.offer(labels, by)


_Goal = TypeVar("_Goal", bound=Goal)


class Turn(Generic[_Goal]):
    """One strategy at work on one worker. It may change its own `share`."""

    def __init__(
        self,
        run: "Run",
        goal: _Goal,
        stage: Budget,
        strategy: "Strategy",
        worker: int = 0,
        workers: int = 1,
    ) -> None:
        self.run, self.goal, self.stage, self.worker = run, goal, stage, worker
        self.workers = workers
        self.board, self.problem, self.structure = run.board, run.problem, run.problem.structure
        self.name, self.share, self.spent = strategy.name, strategy.share, strategy.delay
        self.steps = self._steps_of(strategy)

    def _steps_of(self, strategy: "Strategy") -> Steps:
        if strategy.applies(self):
            yield from strategy.steps(self) or ()

    def offer(self, labels: Ints) -> Found:
        return self.goal.offer(labels, self.name)

    def offer_if_valid(self, labels: Ints) -> bool:
        """For a prover that solves a relaxation."""
        chain = self.problem.chain
        is_exact = self.problem.criterion.has(Fact.NAMED_BY_ONE_STEP)
        is_valid = is_exact or not find_violation(
            chain, Partition(chain.states, labels), self.problem.criterion
        )
        return is_valid and bool(self.offer(labels))

    def offering(self, steps: Iterable[tuple[float, Ints | None]]) -> Steps:
        for seconds, labels in steps:
            if labels is not None:
                self.offer(labels)
            yield seconds


@dataclass(frozen=True)
class Strategy:
    """A row of a plan. It runs only if the criterion has one of the facts that it `needs`."""

    name: str
    needs: Fact
    steps: Callable[[Any], Steps | None]
    applies: Callable[[Any], bool] = lambda turn: True
    alone: int | Callable[[Any], int] = 0  # the steps that it takes before the later rows begin
    share: float = 1.0  # of its worker's time, relative to the other rows
    delay: float = 0.0  # seconds of work that each of those gets before it starts
    workers: Callable[[Any], int] | None = None  # for a search: on how many there is room


def steps_in(package: str, module: str, name: str = "steps") -> Callable[[Any], Steps]:
    """A function of a module that is slow to import."""
    return lambda turn: getattr(load(f"{package}.{module}"), name)(turn)


def all_if_small(turn: Turn[Any]) -> int:
    return ALL * (turn.structure.size <= SMALL_STATES)
