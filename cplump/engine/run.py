"""One any-time run: the best verified partitions and bounds, and the threads that improve them."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints, block_entropy
from cplump.base.budget import Budget, OutOfTime
from cplump.base.errors import InputError, VerificationError
from cplump.engine.problem import Problem
from cplump.lowest_entropy.simple_bounds import size_bound
from cplump.partition import Partition
from cplump.structure.bound import Bound, EntropyBound
from cplump.structure.first_fit import split_to
from cplump.verifier import certify, find_violation

DEFAULT_TIME_LIMIT = 60.0

_TICK = 0.1
_GRACE = 0.3
_ROUNDING = 1e-9

# Yields the seconds of work that each step stands for. They are counted, not measured, so that
# one worker interleaves its jobs the same way every time.
Job = Iterator[float]


class Event(NamedTuple):
    """The state of a run just after it improved."""

    seconds: float
    num_blocks: int
    lower_bound: int
    entropy: float | None
    entropy_lower_bound: float | None


@dataclass
class EntropyGoal:
    """The lowest H(Y) among partitions with `fewest` to `most` blocks."""

    fewest: int
    most: int
    tolerance: float
    best: Partition | None = None
    entropy: float = math.inf
    bound: EntropyBound = field(default_factory=EntropyBound)

    @property
    def labels(self) -> Ints:
        assert self.best is not None
        return self.best.labels

    @property
    def met(self) -> bool:
        return self.entropy - self.bound.bits <= self.tolerance


class Run:
    def __init__(self, problem: Problem, budget: Budget, workers: int | None, seed: int) -> None:
        if workers is not None and workers < 1:
            raise InputError(f"--workers is {workers}. Give 1 or more.")
        if seed < 0:
            raise InputError(f"--seed is {seed}. Give 0 or more.")
        self.problem, self.budget, self.seed = problem, budget, seed
        self.workers = workers or _cores()
        self.fewest = certify(problem.chain, np.arange(problem.chain.num_states), problem.criterion)
        self.bound = problem.best_evident_bound()
        self.enough: int | None = None  # stop looking for fewer blocks at this many
        self.goal: EntropyGoal | None = None
        self.weights: Floats | None = None
        self.starts: list[Partition] = []
        self.history: list[Event] = []
        self.leading_order = 2  # of the search that last found fewer blocks
        self.notes: list[str] = []
        self.interrupted = False
        self.stage = Budget(within=budget)  # ends when the present question is settled
        self._is_settled: Callable[[], bool] = lambda: False
        self.lock = threading.RLock()
        self._errors: list[Exception] = []
        self._record()

    def start_from(self, partition: Any) -> None:
        chain, criterion = self.problem.chain, self.problem.criterion
        partition = Partition.of(chain, partition)
        if violation := find_violation(chain, partition, criterion):
            raise InputError(
                f"the start is not {criterion.title} for this chain: {violation}. "
                "Start from a result for the same chain and options."
            )
        self.starts.append(partition)
        self.offer(partition.labels)

    @property
    def blocks_settled(self) -> bool:
        if self.enough is None:
            return self.fewest.num_blocks <= self.bound.value
        return self.fewest.num_blocks <= self.enough or self.bound.value > self.enough

    def offer(self, labels: Ints) -> None:
        chain, criterion = self.problem.chain, self.problem.criterion
        partition = certify(chain, labels, criterion)
        with self.lock:
            if partition.num_blocks < self.fewest.num_blocks:
                self.fewest = partition
            goal = self.goal
            if goal and self.weights is not None and partition.num_blocks <= goal.most:
                if partition.num_blocks < goal.fewest:
                    partition = certify(
                        chain, split_to(labels, goal.fewest, self.weights), criterion
                    )
                entropy = block_entropy(partition.labels, self.weights)
                if entropy < goal.entropy:
                    goal.best, goal.entropy = partition, entropy
            self._record()

    def raise_bound(self, bound: Bound) -> None:
        with self.lock:
            if bound.value > self.bound.value:
                self.bound = bound
                self._bound_entropy_by_size()
            self._record()

    def pursue(self, goal: EntropyGoal, weights: Floats) -> None:
        with self.lock:
            self.weights, self.goal, self.enough = weights, goal, goal.most
            self._bound_entropy_by_size()
            for partition in (self.fewest, *self.starts):
                self.offer(partition.labels)

    def _bound_entropy_by_size(self) -> None:
        if self.goal and self.weights is not None:
            fewest = max(self.goal.fewest, self.bound.value)
            self.raise_entropy_bound(size_bound(self.weights, fewest))

    def raise_entropy_bound(self, bound: EntropyBound) -> None:
        with self.lock:
            if self.goal and bound.bits > self.goal.bound.bits:
                self.goal.bound = bound
            self._record()

    def _record(self) -> None:
        goal = self.goal if self.goal and self.goal.best else None
        checked_bound(self.bound.value, self.fewest.num_blocks)
        entropies = (
            (goal.entropy, checked_bound(goal.bound.bits, goal.entropy)) if goal else (None, None)
        )
        event = Event(self.budget.elapsed, self.fewest.num_blocks, self.bound.value, *entropies)
        if not self.history or self.history[-1][1:] != event[1:]:
            self.history.append(event)
        if self._is_settled():
            self.stage.stop()

    def begin_stage(self, is_settled: Callable[[], bool], seconds: float | None = None) -> Budget:
        """A budget that ends as soon as an improvement makes `is_settled` true."""
        with self.lock:
            self.stage, self._is_settled = Budget(seconds, self.budget), is_settled
            self._record()
            return self.stage

    def execute(
        self, plan: Callable[[], None], on_tick: Callable[[], object] | None = None
    ) -> None:
        """Run `plan` until it returns, the budget ends or Ctrl-C.

        The caller's thread only watches, so it is on time even while compiled code is busy.
        """
        done = self.spawn(plan)
        try:
            while not done.wait(min(_TICK, self.budget.remaining)) and not self.budget.ended:
                if on_tick:
                    on_tick()
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            self.budget.stop()
        done.wait(_GRACE)
        if self._errors:
            raise self._errors[0]

    def spawn(self, task: Callable[[], None]) -> threading.Event:
        done = threading.Event()

        def guarded() -> None:
            try:
                with suppress(OutOfTime):
                    task()
            except Exception as error:
                self._errors.append(error)
                self.budget.stop()
            finally:
                done.set()

        threading.Thread(target=guarded, name="cplump").start()
        return done

    def work(self, proof: Job, search: Callable[[int], Job], workers: int) -> None:
        """Search on every worker, and share the first with the proof, until the stage ends."""
        stage, searching = self.stage, threading.Event()

        def searches(worker: int) -> Job:
            try:
                while not worker and workers > 1 and not searching.is_set() and not stage.ended:
                    yield 0.01  # one worker is enough to wait for the compiler
                    searching.wait(0.002)
                for seconds in search(worker):
                    searching.set()
                    yield seconds
            finally:
                searching.set()

        def serve(worker: int) -> None:
            jobs = [searches(worker)] if worker else [searches(worker), proof]
            for _ in interleaved(dict.fromkeys(jobs, 0.0)):
                if stage.ended:
                    return

        running = [self.spawn(partial(serve, worker)) for worker in range(workers)]
        while not stage.ended and not all(done.wait(0.02) for done in running):
            pass


def interleaved(spent: dict[Job, float]) -> Job:
    """One job of several: each step is that of the one which has spent least so far."""
    while spent:
        job = min(spent, key=spent.__getitem__)
        try:
            seconds = next(job)
        except (StopIteration, OutOfTime):
            del spent[job]
        else:
            spent[job] += seconds
            yield seconds


def checked_bound(bound: float, attained: float) -> float:
    """`bound`, less any rounding that took it past what a verified partition attains."""
    if bound > attained + _ROUNDING:
        raise VerificationError("a lower bound exceeds a verified partition.")
    return min(bound, attained)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
