"""One any-time run: the threads that follow a plan, and the rules by which they stop."""

import os
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

from cplump.base.arrays import Floats
from cplump.base.budget import Budget, OutOfTime
from cplump.base.errors import InputError
from cplump.engine.scoreboard import Scoreboard
from cplump.engine.stall import Stall
from cplump.engine.strategy import Goal, Strategy, Turn
from cplump.partition import Partition
from cplump.verifier import find_violation
from cplump.verifier.definitions import unmet

_TICK = 0.1
_GRACE = 0.3
LEFT_OUT: set[str] = set()  # strategies, by name, for the ablation benchmark


class Run:
    """`goal` is the question's own. Its plan may follow other plans, for other goals."""

    def __init__(self, goal: Goal, budget: Budget, workers: int | None, seed: int) -> None:
        if workers is not None and workers < 1:
            raise InputError(f"--workers is {workers}. Give 1 or more.")
        if seed < 0:
            raise InputError(f"--seed is {seed}. Give 0 or more.")
        self.goal, self.budget, self.seed = goal, budget, seed
        self.board: Scoreboard = goal.board
        self.problem, self.workers = self.board.problem, workers or _cores()
        self.weights: Floats | None = None
        self.history: list[Any] = []
        self.notes: list[str] = []
        self.interrupted = self.has_stalled = False
        self._stall = Stall()
        self._stages: list[tuple[Goal, Budget]] = []
        self._errors: list[Exception] = []
        self.board.on_change = self._record
        self._record()

    def start_from(self, partition: Any) -> None:
        chain, criterion = self.problem.chain, self.problem.criterion
        partition = Partition.of(chain, partition)
        if violation := find_violation(chain, partition, criterion):
            raise InputError(
                f"the start is not {unmet(violation, criterion)} for this chain: {violation}. "
                "Start from a result for the same chain and options."
            )
        self.goal.offer(partition.labels)

    def _record(self) -> None:
        event = self.goal.event(self.budget.elapsed)
        if not self.history or self.history[-1][1:] != event[1:]:
            self.history.append(event)
        for goal, stage in self._stages:
            self._stall.watch(goal)
            if goal.met:
                stage.stop()

    def follow(self, plan: Iterable[Strategy], goal: Goal, seconds: float | None = None) -> None:
        """Work until `goal` is met, the time is over, or the plan has nothing more to offer."""
        with self.board.lock:
            stage = Budget(seconds, self._stages[-1][1] if self._stages else self.budget)
            self._stages.append((goal, stage))
            self._record()
        proofs, searches = [], []
        for row in plan:
            if stage.ended or row.name in LEFT_OUT or not self.problem.criterion.has(row.needs):
                continue
            turn = Turn(self, goal, stage, row)
            if row.workers:
                workers = min(self.workers, row.workers(turn))
                searches += [Turn(self, goal, stage, row, at, workers) for at in range(workers)]
                continue
            proofs.append(turn)
            with suppress(OutOfTime):
                for _ in islice(turn.steps, row.alone(turn) if callable(row.alone) else row.alone):
                    stage.check()
        self.has_stalled = False
        if not stage.ended:
            self._side_by_side(proofs, searches, stage)
        with self.board.lock:
            self._stages.pop()
        stage.stop()

    def _side_by_side(self, proofs: list[Turn], searches: list[Turn], stage: Budget) -> None:
        """Every worker searches. The first also proves; each step goes to who has spent least."""
        workers = 1 + max((turn.worker for turn in searches), default=0)
        searching = threading.Event()

        def serve(worker: int) -> None:
            turns = [turn for turn in (*searches, *proofs) if turn.worker == worker]
            while turns and not stage.ended:
                ready = turns
                if not worker and workers > 1 and not searching.is_set():
                    # One worker is enough to wait for the compiler.
                    ready = [turn for turn in turns if turn in proofs]
                if not ready:
                    searching.wait(0.02)
                    continue
                turn, seconds = min(ready, key=lambda turn: turn.spent), 0.0
                try:
                    seconds = next(turn.steps)
                except (StopIteration, OutOfTime):
                    turns.remove(turn)
                turn.spent += seconds / turn.share
                if worker:
                    searching.set()
                if self.budget.may_stall and self._stall.is_reached(worker, seconds):
                    self.has_stalled = True
                    stage.stop()

        running = [self.spawn(partial(serve, worker)) for worker in range(workers)]
        while not stage.ended and not all(done.wait(0.02) for done in running):
            pass

    def execute(
        self, task: Callable[[], None], on_tick: Callable[[], object] | None = None
    ) -> None:
        """Run `task` until it returns, the budget ends or Ctrl-C.

        The caller's thread only watches, so it is on time even while compiled code is busy.
        """
        done = self.spawn(task)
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


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
