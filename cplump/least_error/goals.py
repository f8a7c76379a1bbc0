"""The three questions about the error. Each says at which numbers of blocks work is needed."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

from cplump.fewest_blocks.plan import SMALL_STATES
from cplump.least_error.flow_bound import SLACK, is_within
from cplump.least_error.scoreboard import ErrorEvent, ErrorRun, tolerance_at
from cplump.lowest_entropy.survey import thinned
from cplump.structure.bound import Bound, ErrorBound
from cplump.verifier.exceptions import NearlyLossless

_ROWS, _ROWS_IF_SMALL, _FEWEST_ROWS = 32, 100, 10
_ROW_WORK = 6_000_000  # rows times transitions


class ErrorGoal(ABC):
    def __init__(self, run: ErrorRun) -> None:
        self.run = run

    @property
    @abstractmethod
    def met(self) -> bool: ...

    @property
    @abstractmethod
    def lossless_share(self) -> float:
        """Of the time, for the search without exceptions; 0 if that cannot help."""

    @abstractmethod
    def attempts(self, turn: int, worker: int, workers: int) -> Iterator[tuple[int, float]]:
        """For one turn of a worker: numbers of blocks, each with its share of the time left."""

    @abstractmethod
    def claims(self) -> Iterator[tuple[int, float]]:
        """Numbers of blocks, each with an error that is yet to be reached or ruled out."""

    def sizes(self) -> list[int]:
        """The numbers of blocks at which a first partition is needed."""
        return []

    def _just_below_best(self, sizes: list[int]) -> Iterator[tuple[int, float]]:
        for blocks in sizes:
            if not self.run.is_proven(blocks):
                error = self.run.best(blocks).error
                yield blocks, error - tolerance_at(error) / 2


class SingleGoal(ErrorGoal):
    """One that a single partition answers."""

    asked_blocks: int | None = None
    max_error: float | None = None

    def __init__(self, run: ErrorRun) -> None:
        super().__init__(run)
        self.history: list[ErrorEvent] = []
        run.on_change = self._record
        self._record()

    @abstractmethod
    def standing(self) -> tuple[NearlyLossless, Bound, ErrorBound]: ...

    def _record(self) -> None:
        found, on_blocks, on_error = self.standing()
        facts = found.num_blocks, on_blocks.value, found.error, on_error.error
        if not self.history or self.history[-1][1:] != facts:
            self.history.append(ErrorEvent(self.run.budget.elapsed, *facts))


class LeastError(SingleGoal):
    def __init__(self, run: ErrorRun, blocks: int) -> None:
        self.asked_blocks = blocks
        self._blocks = run.enough = min(blocks, run.problem.chain.num_states)
        super().__init__(run)

    def standing(self) -> tuple[NearlyLossless, Bound, ErrorBound]:
        found = self.run.best(self._blocks)
        return found, self.run.blocks_needed(found.error), self.run.error_bound(self._blocks)

    @property
    def met(self) -> bool:
        return self.run.is_proven(self._blocks)

    @property
    def lossless_share(self) -> float:
        return 0.0 if self.run.blocks_settled or self.run.error_bound(self._blocks).error else 0.5

    def sizes(self) -> list[int]:
        return [self._blocks]

    def attempts(self, turn: int, worker: int, workers: int) -> Iterator[tuple[int, float]]:
        yield self._blocks, 1.0

    def claims(self) -> Iterator[tuple[int, float]]:
        return self._just_below_best(self.sizes())


class FewestBlocks(SingleGoal):
    def __init__(self, run: ErrorRun, allowed: float) -> None:
        self.max_error = self._allowed = allowed
        super().__init__(run)

    def standing(self) -> tuple[NearlyLossless, Bound, ErrorBound]:
        found = self.run.smallest(self._allowed)
        return found, self.run.blocks_needed(self._allowed), self.run.error_bound(found.num_blocks)

    @property
    def _lowest(self) -> int:
        return self.run.blocks_needed(self._allowed).value

    @property
    def _reached(self) -> int:
        return self.run.smallest(self._allowed).num_blocks

    @property
    def met(self) -> bool:
        return self._reached <= self._lowest

    @property
    def lossless_share(self) -> float:
        if self.met or self._reached <= self.run.bound.value:
            return 0.0
        return 0.15 if is_within(self.run.least_flow, self._allowed) else 1.0

    def attempts(self, turn: int, worker: int, workers: int) -> Iterator[tuple[int, float]]:
        """Bisection at first. Later turns step down from the best, faster while that succeeds."""
        lowest, step = self._lowest, 1
        while lowest < (reached := self._reached):
            if turn:
                blocks, share = max(lowest, reached - step), 0.5
            else:
                blocks = math.isqrt(lowest * (reached - 1))
                share = 0.5 / math.log2(1 + reached - lowest)
            yield blocks, share
            has_failed = self._reached > blocks
            lowest, step = (blocks + 1, 1) if has_failed else (lowest, 2 * step)

    def claims(self) -> Iterator[tuple[int, float]]:
        while (blocks := self._reached - 1) >= self._lowest:
            yield blocks, self._allowed * SLACK
            if self._reached > blocks:
                return


class WholeCurve(ErrorGoal):
    def __init__(self, run: ErrorRun) -> None:
        super().__init__(run)
        chain = run.problem.chain
        affordable = max(_FEWEST_ROWS, min(_ROWS, _ROW_WORK // max(1, chain.num_transitions)))
        self._rows = _ROWS_IF_SMALL if chain.num_states <= SMALL_STATES else affordable
        self._searched: list[int] = []

    def sizes(self) -> list[int]:
        last = self.run.fewest.num_blocks
        sizes = self._searched or thinned(1, last, self._rows)
        return [*(blocks for blocks in sizes if blocks < last), last]

    @property
    def met(self) -> bool:
        return all(map(self.run.is_proven, self.sizes()))

    @property
    def lossless_share(self) -> float:
        return 0.0 if self.run.blocks_settled else 0.2

    def attempts(self, turn: int, worker: int, workers: int) -> Iterator[tuple[int, float]]:
        self._searched = self.sizes()
        sizes = [blocks for blocks in self._searched if not self.run.is_proven(blocks)]
        sizes = sizes[worker::workers] or sizes
        left = sum(map(math.sqrt, sizes))
        for blocks in sizes[:: 1 if turn % 2 else -1]:  # so that each can start from a neighbour
            yield blocks, min(1.0, math.sqrt(blocks) / left)
            left -= math.sqrt(blocks)

    def claims(self) -> Iterator[tuple[int, float]]:
        return self._just_below_best(self.sizes())
