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

Sizes = tuple[int, int]  # the fewest and the most blocks
_ROUNDING = 1e-9


class Found(NamedTuple):
    partition: Partition
    cost: float = 0.0
    exceptions: Bools | None = None  # None if the partition meets the criterion as it is
    by: str = "start"  # the strategy that found it

    @property
    def num_blocks(self) -> int:
        return self.partition.num_blocks


class Cost(Protocol):
    """What a question minimises beside the blocks: H(Y), or the error."""

    def verified(self, labels: Ints) -> Found: ...

    def evident_bound(self, sizes: Sizes, on_blocks: Bound) -> CostBound: ...


class Scoreboard:
    """`fewest` and `bound` are about partitions without exceptions."""

    def __init__(self, problem: Problem, cost: Cost | None = None) -> None:
        self.problem, self.cost, self.lock = problem, cost, threading.RLock()
        self.on_change: Callable[[], None] = lambda: None
        self.bound = problem.evident_bound()
        self.fewest = self._verified(np.arange(problem.chain.num_states))
        self.found = {self.fewest.num_blocks: self.fewest}  # the cheapest of each size
        self.proven: dict[Sizes, CostBound] = {}

    def _verified(self, labels: Ints) -> Found:
        if self.cost:
            return self.cost.verified(labels)
        return Found(certify(self.problem.chain, labels, self.problem.criterion))

    def offer(self, labels: Ints, by: str = "start") -> Found:
        found = self._verified(labels)._replace(by=by)
        with self.lock:
            if found.exceptions is None and found.num_blocks < self.fewest.num_blocks:
                _checked(self.bound.value, found.num_blocks)
                self.fewest = found
            rival = self.found.get(found.num_blocks)
            if self.cost and (not rival or _rank(found) < _rank(rival)):
                self.found[found.num_blocks] = found
            self.on_change()
        return found

    def prove_blocks(self, bound: Bound) -> None:
        with self.lock:
            if _checked(bound.value, self.fewest.num_blocks) > self.bound.value:
                self.bound = bound
                self.on_change()

    def prove_cost(self, bound: CostBound, sizes: Sizes) -> None:
        with self.lock:
            if bound.value > self.proven.get(sizes, CostBound()).value:
                self.proven[sizes] = bound
                self.on_change()

    def best(self, sizes: Sizes) -> Found | None:
        with self.lock:
            fitting = (it for size, it in self.found.items() if sizes[0] <= size <= sizes[1])
            return min(fitting, key=_rank, default=None)

    def cost_bound(self, sizes: Sizes) -> CostBound:
        assert self.cost
        with self.lock:
            wider = (it for (a, b), it in self.proven.items() if a <= sizes[0] and sizes[1] <= b)
            bound = max(
                [self.cost.evident_bound(sizes, self.bound), *wider], key=lambda it: it.value
            )
            best = self.best(sizes)
        return bound._replace(value=_checked(float(bound.value), best.cost)) if best else bound


def _rank(found: Found) -> tuple[float, bool, int]:
    return found.cost, found.exceptions is not None, found.num_blocks


def _checked(bound: float, attained: float) -> float:
    """`bound`, less any rounding that took it past what a verified partition attains."""
    if bound > attained + _ROUNDING:
        raise VerificationError("a lower bound exceeds a verified partition.")
    return min(bound, attained)
