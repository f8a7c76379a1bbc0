"""One any-time run: the threads that follow a plan, and the rules by which they stop."""

import os
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from cplump.base.accepted import PartitionLike
from cplump.base.arrays import Floats
from cplump.base.budget import Budget, OutOfTime
from cplump.base.errors import InputError
from cplump.base.seeds import chosen_seed
from cplump.criterion import CRITERIA, Criterion
from cplump.engine.scoreboard import Scoreboard
from cplump.engine.stall import Stall
from cplump.engine.strategy import POLL_SECONDS, Alone, Goal, Strategy, Turn
from cplump.partition import Partition, record_of
from cplump.verifier import find_violation
from cplump.verifier.definitions import unmet

_TICK_SECONDS = 0.1  # between two reports of progress
_GRACE_SECONDS = 0.3  # for the workers to hand in their last step, once the time is over

# The names of the strategies that no plan runs. The ablation benchmark fills this.
LEFT_OUT: set[str] = set()


class _Stage(NamedTuple):
    """A plan that is being followed. Its budget is stopped when its goal is met."""

    goal: Goal
    budget: Budget


class Run:
    """Works on one question until it is settled, the time is over or nothing improves.

    `goal` is the question's own. A row of its plan may follow another plan for another goal, as
    `compress` does to get few enough blocks. All of them share one scoreboard.
    """

    def __init__(
        self,
        goal: Goal,
        budget: Budget,
        workers: int | None,
        seed: int | None,
        method: str = "auto",
    ) -> None:
        if workers is not None and workers < 1:
            raise InputError(f"--workers is {workers}. Give 1 or more.")

        self.goal = goal
        self.budget = budget
        self.workers = workers or _count_cores()
        self.seed = chosen_seed(seed)
        self.method = method
        self.board: Scoreboard = goal.board
        self.problem = self.board.problem

        self.weights: Floats | None = None
        self.start: Partition | None = None  # an answer with the same blocks keeps its numbers
        self.history: list[Any] = []
        self.notes: list[str] = []
        self.interrupted = False
        self.has_stalled = False

        self._stall = Stall()
        self._stages: list[_Stage] = []
        self._errors: list[Exception] = []

        self.board.on_change = self._record
        self._record()

    def start_from(self, partition: PartitionLike) -> None:
        """Put the user's partition on the scoreboard, or refuse it if it is not valid."""
        chain = self.problem.chain
        criterion = self.problem.criterion
        partition = Partition.of(chain, partition)

        violation = find_violation(chain, partition, criterion)
        if violation:
            raise InputError(
                f"the start is not {unmet(violation, criterion)} for this chain: {violation}. "
                + _remedy_for_start(partition, criterion)
            )

        self.start = partition
        self.goal.offer(partition.labels)

    def execute(
        self, task: Callable[[], None], on_tick: Callable[[], object] | None = None
    ) -> None:
        """Run `task` in a thread until it returns, the budget ends or the user presses Ctrl-C.

        The caller's thread only watches, so it is on time even while compiled code is busy.
        """
        done = self.spawn(task)
        try:
            while not done.wait(min(_TICK_SECONDS, self.budget.remaining)):
                if self.budget.ended:
                    break
                if on_tick:
                    on_tick()
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            self.budget.stop()

        done.wait(_GRACE_SECONDS)
        if self._errors:
            raise self._errors[0]

    def spawn(self, task: Callable[[], None]) -> threading.Event:
        """Start `task` in a thread, and return an event that is set when it has ended.

        An error in the task ends the run, and `execute` raises it.
        """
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

    def follow(self, plan: Iterable[Strategy], goal: Goal, seconds: float | None = None) -> None:
        """Work until `goal` is met, the time is over, or the plan has nothing more to offer."""
        with self.board.lock:
            outer = self._stages[-1].budget if self._stages else self.budget
            stage = Budget(seconds, within=outer)
            self._stages.append(_Stage(goal=goal, budget=stage))
            self._record()

        provers: list[Turn] = []
        searches: list[Turn] = []
        for row in plan:
            if stage.ended or row.name in LEFT_OUT or not self.problem.criterion.has(row.needs):
                continue

            turn = Turn(self, goal, stage, row)
            if row.workers is None:
                provers.append(turn)
                _go_alone(turn, row.alone)
            else:
                workers = min(self.workers, row.workers(turn))
                for worker in range(workers):
                    searches.append(Turn(self, goal, stage, row, worker=worker, workers=workers))

        self.has_stalled = False
        if not stage.ended:
            self._stall.begin_search(goal)
            self._take_turns(provers, searches, stage)

        with self.board.lock:
            self._stages.pop()
        stage.stop()

    def _take_turns(self, provers: list[Turn], searches: list[Turn], stage: Budget) -> None:
        """Let every worker search, and the first one also prove, until the stage ends."""
        workers = 1 + max((turn.worker for turn in searches), default=0)

        # One worker is enough to wait for a search's kernel. The first one only proves, until
        # another has taken a step.
        may_search = threading.Event()
        if workers == 1:
            may_search.set()

        running = [
            self.spawn(partial(self._serve, worker, provers, searches, stage, may_search))
            for worker in range(workers)
        ]
        for has_ended in running:
            while not stage.ended and not has_ended.is_set():
                has_ended.wait(POLL_SECONDS)

    def _serve(
        self,
        worker: int,
        provers: list[Turn],
        searches: list[Turn],
        stage: Budget,
        may_search: threading.Event,
    ) -> None:
        """Give one worker's next step to its turn that has spent least, until none is left."""
        turns = [turn for turn in (*searches, *provers) if turn.worker == worker]
        while turns and not stage.ended:
            ready = [turn for turn in turns if not turn.is_waiting]
            if worker == 0 and not may_search.is_set():
                ready = [turn for turn in ready if turn in provers]
            if not ready:
                time.sleep(POLL_SECONDS)
                continue

            turn = min(ready, key=lambda turn: turn.spent)
            if not self._take_step(turn):
                turns.remove(turn)
            if worker > 0:
                may_search.set()

    def _take_step(self, turn: Turn) -> bool:
        """Take one step of a strategy, charge its work, and return whether it has more steps."""
        try:
            seconds = next(turn.steps)
        except (StopIteration, OutOfTime):
            return False

        turn.spent += seconds / turn.share
        if turn.is_closing_in or not self.budget.may_stall:
            return True

        if self._stall.is_reached(turn.goal, turn.worker, seconds):
            self.has_stalled = True
            turn.stage.stop()
        return True

    def _record(self) -> None:
        """Note a change on the scoreboard, and end each stage whose goal is met."""
        event = self.goal.event(self.budget.elapsed)
        # An event's first field is its time.
        if not self.history or self.history[-1][1:] != event[1:]:
            self.history.append(event)

        for stage in self._stages:
            self._stall.watch(stage.goal)
            if stage.goal.met:
                stage.budget.stop()


def _remedy_for_start(start: Partition, criterion: Criterion) -> str:
    found_under = (record_of(start) or {}).get("criterion")
    if found_under != criterion.name and found_under in tuple(CRITERIA):
        return f"It was found with --criterion {found_under}. To resume that run, give that too."
    return "Start from a result for the same chain and options."


def _go_alone(turn: Turn, alone: Alone | None) -> None:
    """Take the steps that a row has to itself. A row that must wait gives them up."""
    if alone is None or not alone.when(turn):
        return

    with suppress(OutOfTime):
        for _ in islice(turn.steps, alone.steps):
            turn.stage.check()
            if turn.is_waiting:
                return


def _count_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
