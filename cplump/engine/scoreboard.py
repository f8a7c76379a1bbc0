"""The best verified partitions, and the best bounds, for each number of blocks."""

import threading
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.base.errors import VerificationError
from cplump.engine.problem import Problem
from cplump.partition import Partition
from cplump.structure.bound import Bound, CostBound
from cplump.verifier import certify
from cplump.verifier.known import BOUNDS_ON_ENTROPY

Sizes = tuple[int, int]  # the fewest and the most blocks, both included
_ROUNDING = 1e-9


class Found(NamedTuple):
    """A partition that has passed the verifier."""

    partition: Partition
    cost: float = 0.0
    exceptions: Bools | None = None  # None if the partition meets the criterion as it is
    by: str = "start"  # the strategy that found it

    @property
    def num_blocks(self) -> int:
        """The number of blocks of the partition."""
        return self.partition.num_blocks


class Cost(Protocol):
    """What a question minimises beside the number of blocks: H(Y), or the error."""

    def verified(self, labels: Ints) -> Found:
        """Pass a labelling through the verifier, and return it with its cost."""

    def evident_bound(self, sizes: Sizes, on_blocks: Bound) -> CostBound:
        """Return a bound on the cost for these sizes that needs no search."""


class Scoreboard:
    """What a run has found and proven. Strategies on any thread may add to it.

    Attributes
    ----------
    fewest
        The partition without exceptions that has the fewest blocks.
    bound
        A lower bound on the blocks of any partition without exceptions.
    found
        For each number of blocks, the cheapest partition.
    proven
        For each range of sizes, the best bound on the cost.
    witnessed
        The same, among the bounds on H(Y) that have a witness.
    """

    def __init__(self, problem: Problem, cost: Cost | None = None) -> None:
        self.problem = problem
        self.cost = cost
        self.lock = threading.RLock()
        self.on_change: Callable[[], None] = lambda: None

        self.bound = problem.evident_bound()
        self.fewest = self._verified(np.arange(problem.chain.num_states))
        self.found = {self.fewest.num_blocks: self.fewest}
        self.proven: dict[Sizes, CostBound] = {}
        self.witnessed: dict[Sizes, CostBound] = {}

    def _verified(self, labels: Ints) -> Found:
        if self.cost:
            return self.cost.verified(labels)
        return Found(certify(self.problem.chain, labels, self.problem.criterion))

    def offer(self, labels: Ints, by: str = "start") -> Found:
        """Verify a labelling, and keep it if it is the best of its kind."""
        found = self._verified(labels)._replace(by=by)

        with self.lock:
            if found.exceptions is None and found.num_blocks < self.fewest.num_blocks:
                _check_bound(self.bound.value, attained=found.num_blocks)
                self.fewest = found

            rival = self.found.get(found.num_blocks)
            if self.cost and (rival is None or _rank(found) < _rank(rival)):
                self.found[found.num_blocks] = found

            self.on_change()
        return found

    def prove_blocks(self, bound: Bound, replaces_equal: bool = False) -> None:
        """Keep a lower bound on the blocks, if it is the best so far.

        With `replaces_equal` it is also kept if it is as good, which is for a better witness.
        """
        with self.lock:
            _check_bound(bound.value, attained=self.fewest.num_blocks)
            is_equal = bound.value == self.bound.value
            if bound.value > self.bound.value or (is_equal and replaces_equal):
                self.bound = bound
                self.on_change()

    def prove_cost(self, bound: CostBound, sizes: Sizes) -> None:
        """Keep a lower bound on the cost of partitions of these sizes, if it is the best so far."""
        with self.lock:
            records = [self.proven]
            if bound.kind in BOUNDS_ON_ENTROPY:
                records.append(self.witnessed)

            beaten = [best for best in records if bound.value > best.get(sizes, CostBound()).value]
            for best in beaten:
                best[sizes] = bound
            if beaten:
                self.on_change()

    def best(self, sizes: Sizes) -> Found | None:
        """Return the cheapest partition of these sizes, if there is any."""
        fewest, most = sizes
        with self.lock:
            fitting = [found for size, found in self.found.items() if fewest <= size <= most]
        return min(fitting, key=_rank, default=None)

    def cost_bound(self, sizes: Sizes) -> CostBound:
        """Return the best lower bound on the cost of partitions of these sizes."""
        return self._best_bound(sizes, among=self.proven)

    def witnessed_bound(self, sizes: Sizes) -> CostBound:
        """Return the best lower bound on H(Y) for these sizes that the verifier can confirm."""
        return self._best_bound(sizes, among=self.witnessed)

    def _best_bound(self, sizes: Sizes, among: dict[Sizes, CostBound]) -> CostBound:
        assert self.cost
        fewest, most = sizes

        with self.lock:
            bounds = [self.cost.evident_bound(sizes, self.bound)]
            for (proven_from, proven_to), bound in among.items():
                if proven_from <= fewest and most <= proven_to:
                    bounds.append(bound)
            best = self.best(sizes)

        bound = max(bounds, key=lambda bound: bound.value)
        if best is None:
            return bound

        # Rounding may have taken the bound just past what a verified partition attains.
        _check_bound(bound.value, attained=best.cost)
        return bound._replace(value=min(float(bound.value), best.cost))


def _rank(found: Found) -> tuple[float, bool, int]:
    """Order partitions by cost. Ties go to one without exceptions, and then to fewer blocks."""
    return found.cost, found.exceptions is not None, found.num_blocks


def _check_bound(bound: float, attained: float) -> None:
    if bound > attained + _ROUNDING:
        raise VerificationError("a lower bound exceeds a verified partition.")
