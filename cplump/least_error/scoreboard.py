"""A run that allows exceptions: the least error found and proven for each number of blocks."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.budget import Budget
from cplump.base.display import percent
from cplump.base.wording import counted
from cplump.engine.problem import Problem
from cplump.engine.run import Run, checked_bound
from cplump.least_error.flow_bound import FlowBounds, is_within
from cplump.partition import Partition
from cplump.structure.bound import Bound, ErrorBound
from cplump.verifier.exceptions import NearlyLossless, certify_nearly

# A gap counts as closed at a millionth. A small error is held to more, down to the search's grain.
_TOLERANCE, _RELATIVE_TOLERANCE, _LEAST_TOLERANCE = 1e-6, 1e-4, 1e-12


class ErrorEvent(NamedTuple):
    """The state of a run just after it improved."""

    seconds: float
    num_blocks: int
    lower_bound: int
    error: float
    error_lower_bound: float


def tolerance_at(error: float) -> float:
    return min(_TOLERANCE, max(_RELATIVE_TOLERANCE * error, _LEAST_TOLERANCE))


class ErrorRun(Run):
    """`fewest` and `bound` are still about partitions without exceptions."""

    def __init__(
        self, problem: Problem, budget: Budget, workers: int | None, seed: int, weights: Floats
    ) -> None:
        self.on_change: Callable[[], None] = lambda: None
        super().__init__(problem, budget, workers, seed)
        chain = problem.chain
        self.weights: Floats = weights
        self.flows = chain._flows(weights)
        self.least_flow = float(self.flows.min(initial=1.0))
        self._flow_bounds = FlowBounds(problem.structure, self.flows)
        self._no_exceptions = np.zeros(chain.num_transitions, dtype=bool)
        self._found: list[NearlyLossless] = []  # none has both fewer blocks and less error
        self._proven: dict[int, float] = {}
        self.offer_nearly(np.zeros(chain.num_states, dtype=np.int64))

    def start_from(self, partition: Any) -> None:
        self.offer_nearly(Partition.of(self.problem.chain, partition).labels)

    def offer_nearly(self, labels: Ints) -> None:
        found = certify_nearly(self.problem.chain, labels, self.problem.criterion, self.weights)
        if not found.exceptions.any():
            self.offer(labels)
            return
        with self.lock:
            if not any(_is_as_good(other, found) for other in self._found):
                self._found = [other for other in self._found if not _is_as_good(found, other)]
                self._found.append(found)
                self._record()

    def prove(self, blocks: int, error: float) -> None:
        with self.lock:
            self._proven[blocks] = max(float(error), self._proven.get(blocks, 0.0))
            self._record()

    def _record(self) -> None:
        self.on_change()
        super()._record()

    def _candidates(self) -> list[NearlyLossless]:
        with self.lock:
            return [NearlyLossless(self.fewest, self._no_exceptions, 0.0), *self._found]

    def best(self, blocks: int) -> NearlyLossless:
        """The least error with at most this many blocks; without exceptions, if that is known."""
        fitting = (found for found in self._candidates() if found.num_blocks <= blocks)
        return min(fitting, key=lambda found: found.error)

    def next_finer(self, blocks: int) -> NearlyLossless:
        finer = (found for found in self._candidates() if found.num_blocks > blocks)
        return min(finer, key=lambda found: found.num_blocks, default=self.best(blocks))

    def smallest(self, allowed: float) -> NearlyLossless:
        within = (found for found in self._candidates() if is_within(found.error, allowed))
        return min(within, key=lambda found: (found.num_blocks, found.error))

    def error_bound(self, blocks: int) -> ErrorBound:
        """For this many blocks or fewer."""
        bounds = [self._flow_bounds.at(blocks)]
        with self.lock:
            bounds += [
                ErrorBound(error, "solver", "CP-SAT proves it")
                for size, error in self._proven.items()
                if size >= blocks
            ]
            if blocks < self.bound.value:
                reason = f"with under {counted(self.bound.value, 'block')} there is an exception"
                bounds.append(ErrorBound(self.least_flow, "lightest", reason))
            bound = max(bounds, key=lambda bound: bound.error)
            return bound._replace(error=checked_bound(bound.error, self.best(blocks).error))

    def blocks_needed(self, allowed: float) -> Bound:
        """No partition with fewer blocks has so small an error."""
        fewest = self._flow_bounds.fewest_for(allowed)
        reason = "no partition has fewer"
        if fewest > 1:
            error, _, why = self._flow_bounds.at(fewest - 1)
            reason = f"with {fewest - 1:,} the error is at least {percent(error)}, because {why}"
        bounds = [Bound(fewest, "flows", reason)]
        with self.lock:
            bounds += [
                Bound(size + 1, "solver", f"CP-SAT proves that with {size:,} the error is larger")
                for size, error in self._proven.items()
                if not is_within(error, allowed)
            ]
            if not is_within(self.least_flow, allowed):
                bounds.append(self.bound)
            bound = max(bounds, key=lambda bound: bound.value)
            checked_bound(bound.value, self.smallest(allowed).num_blocks)
        return bound

    def is_proven(self, blocks: int) -> bool:
        with self.lock:
            error = self.best(blocks).error
            return error - self.error_bound(blocks).error <= tolerance_at(error)


def _is_as_good(one: NearlyLossless, other: NearlyLossless) -> bool:
    return one.num_blocks <= other.num_blocks and one.error <= other.error
