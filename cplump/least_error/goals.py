"""The three questions about the error. Each says at which numbers of blocks work is needed."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from cplump.engine.scoreboard import Found
from cplump.engine.strategy import SMALL_STATES, Goal
from cplump.engine.tabulated import thinned
from cplump.least_error.error import Error, tolerance_at
from cplump.least_error.flow_bound import SLACK, is_within
from cplump.structure.bound import Bound, CostBound

_ROWS, _ROWS_IF_SMALL, _FEWEST_ROWS = 32, 100, 10
_ROW_WORK = 6_000_000  # rows times transitions


class ErrorEvent(NamedTuple):
    """The state of a run just after it improved."""

    seconds: float
    num_blocks: int
    lower_bound: int
    error: float
    error_lower_bound: float


class ErrorGoal(Goal):
    """By default, the least error at each of its `sizes`."""

    def __init__(self, error: Error) -> None:
        super().__init__(error.board)
        self.error = error

    @abstractmethod
    def sizes(self) -> list[int]:
        """The numbers of blocks at which a first partition is needed."""

    @property
    @abstractmethod
    def lossless_share(self) -> float:
        """Of the time, for the search without exceptions; 0 if that cannot help."""

    @property
    def met(self) -> bool:
        return all(map(self.error.is_proven, self.sizes()))

    def standing(self) -> tuple[float, float]:
        errors = [(self.error.best(it).cost, self.error.bound(it).value) for it in self.sizes()]
        return sum(error for error, _ in errors), sum(bound for _, bound in errors)

    def attempts(self, lap: int, worker: int, workers: int) -> Iterator[tuple[int, float]]:
        """For one lap of a worker: numbers of blocks, each with its share of the time left."""
        sizes = [blocks for blocks in self.sizes() if not self.error.is_proven(blocks)]
        sizes = sizes[worker::workers] or sizes
        left = sum(map(math.sqrt, sizes))
        for blocks in sizes[:: 1 if lap % 2 else -1]:  # so that each can start from a neighbour
            yield blocks, min(1.0, math.sqrt(blocks) / left)
            left -= math.sqrt(blocks)

    def claims(self) -> Iterator[tuple[int, float]]:
        """Numbers of blocks, each with an error that is yet to be reached or ruled out."""
        for blocks in self.sizes():
            if not self.error.is_proven(blocks):
                error = self.error.best(blocks).cost
                yield blocks, error - tolerance_at(error) / 2


class LeastError(ErrorGoal):
    def __init__(self, error: Error, blocks: int) -> None:
        super().__init__(error)
        self._blocks = min(blocks, len(error.weights))

    def sizes(self) -> list[int]:
        return [self._blocks]

    def answer(self) -> tuple[Found, Bound, CostBound]:
        found = self.error.best(self._blocks)
        return found, self.error.blocks_needed(found.cost), self.error.bound(self._blocks)

    def event(self, seconds: float) -> ErrorEvent:
        found, on_blocks, on_error = self.answer()
        return ErrorEvent(seconds, found.num_blocks, on_blocks.value, found.cost, on_error.value)

    @property
    def lossless_share(self) -> float:
        return 0.0 if self.error.bound(self._blocks).value else 0.5


class FewestWithin(LeastError):
    def __init__(self, error: Error, allowed: float) -> None:
        super().__init__(error, 0)
        self._allowed = allowed

    def sizes(self) -> list[int]:
        return []

    def answer(self) -> tuple[Found, Bound, CostBound]:
        found = self.error.smallest(self._allowed)
        return found, self.error.blocks_needed(self._allowed), self.error.bound(found.num_blocks)

    def standing(self) -> tuple[int, int]:
        return self.error.smallest(self._allowed).num_blocks, self.error.blocks_needed(
            self._allowed
        ).value

    @property
    def met(self) -> bool:
        reached, lowest = self.standing()
        return reached <= lowest

    @property
    def lossless_share(self) -> float:
        if self.met or self.standing()[0] <= self.board.bound.value:
            return 0.0
        return 0.15 if is_within(self.error.least_flow, self._allowed) else 1.0

    def attempts(self, lap: int, worker: int, workers: int) -> Iterator[tuple[int, float]]:
        """Bisection at first. Later laps step down from the best, faster while that succeeds."""
        lowest, step = self.standing()[1], 1
        while lowest < (reached := self.standing()[0]):
            if lap:
                blocks, share = max(lowest, reached - step), 0.5
            else:
                blocks = math.isqrt(lowest * (reached - 1))
                share = 0.5 / math.log2(1 + reached - lowest)
            yield blocks, share
            has_failed = self.standing()[0] > blocks
            lowest, step = (blocks + 1, 1) if has_failed else (lowest, 2 * step)

    def claims(self) -> Iterator[tuple[int, float]]:
        while not self.met:
            yield (blocks := self.standing()[0] - 1), self._allowed * SLACK
            if self.standing()[0] > blocks:
                return


class WholeCurve(ErrorGoal):
    def __init__(self, error: Error) -> None:
        super().__init__(error)
        affordable = max(_FEWEST_ROWS, min(_ROWS, _ROW_WORK // max(1, len(error.flows))))
        self._rows = _ROWS_IF_SMALL if len(error.weights) <= SMALL_STATES else affordable
        self._searched: list[int] = []

    def sizes(self) -> list[int]:
        last = self.board.fewest.num_blocks
        sizes = self._searched or thinned(self.error.coarsest.num_blocks, last, self._rows)
        return [*(blocks for blocks in sizes if blocks < last), last]

    @property
    def lossless_share(self) -> float:
        return 0.2 * (self.board.fewest.num_blocks > self.board.bound.value)

    def attempts(self, lap: int, worker: int, workers: int) -> Iterator[tuple[int, float]]:
        self._searched = self.sizes()
        return super().attempts(lap, worker, workers)
