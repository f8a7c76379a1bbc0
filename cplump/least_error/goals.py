"""The three questions about the error. Each says at which numbers of blocks work is needed."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from cplump.base.budget import DEFAULT_SECONDS
from cplump.engine.scoreboard import Found
from cplump.engine.strategy import SMALL_STATES, Goal
from cplump.engine.tabulated import thinned
from cplump.least_error.error import Error, tolerance_at
from cplump.least_error.flow_bound import SLACK, is_within
from cplump.structure.bound import Bound, CostBound

# The rows of a curve. A large chain gets fewer, since each row takes time to search and to verify.
_ROWS_IF_SMALL = 100
_MOST_ROWS = 32
_FEWEST_ROWS = 10
_ROWS_TIMES_TRANSITIONS = 6_000_000

_LAST_GROWING_LAP = 20

# A longer time limit counts as this one where time is shared out, so that each share has an end.
LONGEST_PLANNED_TIME = 10 * DEFAULT_SECONDS


def lap_length(lap: int) -> int:
    """Return how many times as much work a strategy does in this lap as in its first, lap 0."""
    return 3 ** min(lap, _LAST_GROWING_LAP)


class ErrorEvent(NamedTuple):
    """The state of a run just after it improved."""

    seconds: float
    num_blocks: int
    lower_bound: int
    error: float
    error_lower_bound: float


class Attempt(NamedTuple):
    """A task for a search: a small error with this many blocks."""

    blocks: int
    share: float  # of the time that is left


class ErrorClaim(NamedTuple):
    """A task for a prover: to reach this error with this many blocks, or to rule it out."""

    blocks: int
    error: float


class Standing(NamedTuple):
    """The best partition so far, with the lower bounds on its blocks and on its error."""

    found: Found
    block_bound: Bound
    error_bound: CostBound


class ErrorGoal(Goal):
    """A goal about the error. Unless a subclass differs, it is the least error at each size."""

    def __init__(self, error: Error) -> None:
        super().__init__(error.board)
        self.error = error

    @abstractmethod
    def sizes(self) -> list[int]:
        """Return the numbers of blocks at which the least error is asked for."""

    @property
    @abstractmethod
    def lossless_share(self) -> float:
        """The share of the time for the search without exceptions. It is 0 if that cannot help."""

    @property
    def met(self) -> bool:
        """Whether the least error is proven at every size."""
        return all(self.error.is_proven(blocks) for blocks in self.sizes())

    def standing(self) -> tuple[float, float]:
        """Return the sum of the errors at all sizes, and the sum of their bounds."""
        sizes = self.sizes()
        errors = sum(self.error.best(blocks).cost for blocks in sizes)
        bounds = sum(self.error.bound(blocks).value for blocks in sizes)
        return errors, bounds

    def attempts(self, lap: int, worker: int, workers: int) -> Iterator[Attempt]:
        """Yield one worker's tasks for one lap. More blocks get more of the time."""
        open_sizes = [blocks for blocks in self.sizes() if not self.error.is_proven(blocks)]
        sizes = open_sizes[worker::workers] or open_sizes
        weight_left = sum(map(math.sqrt, sizes))

        # The laps go down and up in turn, so that each size can start from either neighbour.
        if lap % 2 == 0:
            sizes.reverse()
        for blocks in sizes:
            weight = math.sqrt(blocks)
            yield Attempt(blocks=blocks, share=min(1.0, weight / weight_left))
            weight_left -= weight

    def claims(self) -> Iterator[ErrorClaim]:
        """Yield, for each open size, an error just below the best. To rule it out is a proof."""
        for blocks in self.sizes():
            if not self.error.is_proven(blocks):
                best = self.error.best(blocks).cost
                yield ErrorClaim(blocks=blocks, error=best - tolerance_at(best) / 2)

    def outer_claims(self) -> list[ErrorClaim]:
        """Return the open claims with the fewest and the most blocks, which are the easiest."""
        claims = list(self.claims())
        return claims if len(claims) <= 2 else [claims[0], claims[-1]]


class LeastError(ErrorGoal):
    """The least error with at most a given number of blocks."""

    def __init__(self, error: Error, blocks: int) -> None:
        super().__init__(error)
        self._blocks = min(blocks, len(error.weights))

    def sizes(self) -> list[int]:
        """Return the one number of blocks that was asked for."""
        return [self._blocks]

    def answer(self) -> Standing:
        """Return the partition with the least error so far, and the bounds."""
        found = self.error.best(self._blocks)
        return Standing(
            found=found,
            block_bound=self.error.blocks_needed(found.cost),
            error_bound=self.error.bound(self._blocks),
        )

    def event(self, seconds: float) -> ErrorEvent:
        """Return the present answer as an entry for the run's history."""
        answer = self.answer()
        return ErrorEvent(
            seconds=seconds,
            num_blocks=answer.found.num_blocks,
            lower_bound=answer.block_bound.value,
            error=answer.found.cost,
            error_lower_bound=answer.error_bound.value,
        )

    @property
    def lossless_share(self) -> float:
        """Half of the time, unless an error of 0 is ruled out."""
        return 0.0 if self.error.bound(self._blocks).value > 0 else 0.5


class FewestWithin(LeastError):
    """The fewest blocks with at most a given error."""

    def __init__(self, error: Error, allowed: float) -> None:
        super().__init__(error, blocks=0)
        self._allowed = allowed

    @property
    def _fewest_found(self) -> int:
        return self.error.smallest(self._allowed).num_blocks

    @property
    def _fewest_possible(self) -> int:
        return self.error.blocks_needed(self._allowed).value

    def sizes(self) -> list[int]:
        """Return no size, since the number of blocks is the answer."""
        return []

    def answer(self) -> Standing:
        """Return the smallest partition so far whose error is allowed, and the bounds."""
        found = self.error.smallest(self._allowed)
        return Standing(
            found=found,
            block_bound=self.error.blocks_needed(self._allowed),
            error_bound=self.error.bound(found.num_blocks),
        )

    def standing(self) -> tuple[int, int]:
        """Return the fewest blocks found with an allowed error, and their lower bound."""
        return self._fewest_found, self._fewest_possible

    @property
    def met(self) -> bool:
        """Whether the blocks found meet their lower bound."""
        return self._fewest_found <= self._fewest_possible

    @property
    def lossless_share(self) -> float:
        """A little time for a start, or all of it if even the lightest exception is too heavy."""
        if self.met or self._fewest_found <= self.board.bound.value:
            return 0.0
        return 0.15 if is_within(self.error.least_flow, self._allowed) else 1.0

    def attempts(self, lap: int, worker: int, workers: int) -> Iterator[Attempt]:
        """Bisect in the first lap. Later, step down from the best, faster while that succeeds."""
        lowest = self._fewest_possible  # that this lap still tries
        step = 1
        while lowest < (found := self._fewest_found):
            if lap == 0:
                blocks = math.isqrt(lowest * (found - 1))
                share = 0.5 / math.log2(1 + found - lowest)
            else:
                blocks = max(lowest, found - step)
                share = 0.5
            yield Attempt(blocks=blocks, share=share)

            if self._fewest_found <= blocks:
                step *= 2
            else:
                lowest = blocks + 1
                step = 1

    def claims(self) -> Iterator[ErrorClaim]:
        """Yield the allowed error with one block fewer than the best, as long as it is reached."""
        while not self.met:
            blocks = self._fewest_found - 1
            yield ErrorClaim(blocks=blocks, error=self._allowed * SLACK)
            if self._fewest_found > blocks:
                return

    def outer_claims(self) -> list[ErrorClaim]:
        """Return the allowed error at the lower bound, and with one block fewer than the best."""
        open_sizes = range(self._fewest_possible, self._fewest_found)
        ends = sorted({*open_sizes[:1], *open_sizes[-1:]})
        return [ErrorClaim(blocks=blocks, error=self._allowed * SLACK) for blocks in ends]


class WholeCurve(ErrorGoal):
    """The least error for each number of blocks, up to the fewest that need no exception."""

    def __init__(self, error: Error) -> None:
        super().__init__(error)
        self._searched_sizes: list[int] = []

        if len(error.weights) <= SMALL_STATES:
            self._most_rows = _ROWS_IF_SMALL
        else:
            affordable = _ROWS_TIMES_TRANSITIONS // max(1, len(error.flows))
            self._most_rows = max(_FEWEST_ROWS, min(_MOST_ROWS, affordable))

    def sizes(self) -> list[int]:
        """Return the rows of the curve. Once the search has begun, only the last one moves."""
        first = self.error.coarsest.num_blocks
        last = self.board.fewest.num_blocks
        sizes = self._searched_sizes or thinned(first, last, self._most_rows)
        return [*(blocks for blocks in sizes if blocks < last), last]

    @property
    def fewest_lossless_possible(self) -> int:
        """The lower bound on the last row. A row that is proven to have an error raises it."""
        return max(self.board.bound.value, self.error.blocks_needed(allowed=0.0).value)

    @property
    def has_open_end(self) -> bool:
        """Whether fewer blocks than the last row's may do without exceptions."""
        return self.board.fewest.num_blocks > self.fewest_lossless_possible

    @property
    def lossless_share(self) -> float:
        """A fifth of the time, unless the fewest blocks without exceptions are proven."""
        return 0.2 if self.has_open_end else 0.0

    def attempts(self, lap: int, worker: int, workers: int) -> Iterator[Attempt]:
        """Fix the rows, so that no work on them is lost, and yield one worker's tasks."""
        self._searched_sizes = self.sizes()
        return super().attempts(lap, worker, workers)
