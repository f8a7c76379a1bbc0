"""`minimize`, `attain` and `compress`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

from cplump.base.arrays import block_entropy, entropy_of
from cplump.base.budget import Budget, OutOfTime
from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.criterion import SFS2, Fact
from cplump.engine.problem import Problem
from cplump.engine.result import Result
from cplump.engine.run import DEFAULT_TIME_LIMIT, EntropyGoal, Run
from cplump.fewest_blocks.orders import lower_order_note
from cplump.fewest_blocks.plan import seek_fewest
from cplump.kernels import missing_search_note
from cplump.lowest_entropy.plan import DEFAULT_TOLERANCE, check_entropy_question, seek_lightest
from cplump.partition import Partition
from cplump.structure.first_fit import split_to
from cplump.verifier import certify

Progress = Callable[[Result], object]

_WAIT_FOR_WEIGHTS = 3.0


def minimize(
    chain: Chain,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    criterion: str = SFS2.name,
    workers: int | None = None,
    seed: int = 0,
    start: Any = None,
    progress: Progress | None = None,
) -> Result:
    """The partition with the fewest blocks that can be found, and a lower bound.

    `progress` receives the result so far about ten times a second. Ctrl-C returns that result,
    with `interrupted` set. `start` is a valid partition to improve on.
    """
    run = Run(Problem(chain, criterion), Budget(time_limit), workers, seed)
    return _solve_for_blocks(run, "minimize", start, progress)


def attain(
    chain: Chain,
    num_blocks: int,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    criterion: str = SFS2.name,
    workers: int | None = None,
    seed: int = 0,
    start: Any = None,
    progress: Progress | None = None,
) -> Result:
    """A partition with exactly `num_blocks` blocks, or the reason why there is none."""
    run = Run(Problem(chain, criterion), Budget(time_limit), workers, seed)
    run.enough = checked_blocks(num_blocks)
    return _solve_for_blocks(run, "attain", start, progress)


def compress(
    chain: Chain,
    max_blocks: int | None = None,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    criterion: str = SFS2.name,
    workers: int | None = None,
    seed: int = 0,
    start: Any = None,
    progress: Progress | None = None,
) -> Result:
    """The partition with the smallest H(Y). It is optimal once its bound is within `tolerance`."""
    run = Run(Problem(chain, criterion), Budget(time_limit), workers, seed)
    asked = None if max_blocks is None else checked_blocks(max_blocks)
    check_entropy_question(chain, tolerance, run.budget)
    goal = EntropyGoal(1, min(asked or chain.num_states, chain.num_states), tolerance)
    return _answer(run, lambda: seek_lightest(run, goal), "compress", asked, start, progress)


def checked_blocks(num_blocks: int) -> int:
    if not isinstance(num_blocks, Integral) or num_blocks < 1:
        raise InputError(f"the number of blocks is {num_blocks!r}. Give a whole number, 1 or more.")
    return int(num_blocks)


def _solve_for_blocks(run: Run, query: str, start: Any, progress: Progress | None) -> Result:
    def weigh() -> None:
        weighing = run.problem.chain._weights_within(run.budget)
        run.weights = weighing.weights
        run.notes += weighing.notes

    def plan() -> None:
        weighed = run.spawn(weigh)
        with suppress(OutOfTime):
            seek_fewest(run)
        weighed.wait(min(_WAIT_FOR_WEIGHTS, run.budget.remaining))  # M does not depend on them

    return _answer(run, plan, query, run.enough, start, progress)


def _answer(
    run: Run,
    plan: Callable[[], None],
    query: str,
    asked: int | None,
    start: Any,
    progress: Progress | None,
) -> Result:
    if start is not None:
        run.start_from(start)
    snapshot = partial(_result, run, query, asked)
    run.execute(plan, progress and (lambda: progress(snapshot())))
    result = snapshot()
    if run.problem.criterion.has(Fact.NAMED_BY_WALK) and _is_open(result.status, query):
        note = lower_order_note(run.problem, result.partition or result.best_found)
        return replace(result, notes=(*result.notes, *filter(None, [note])))
    return result


def _is_open(status: str, query: str) -> bool:
    return status == "unknown" or (status == "feasible" and query != "attain")


def _result(run: Run, query: str, asked: int | None) -> Result:
    chain, criterion = run.problem.chain, run.problem.criterion
    with run.lock:
        fewest, bound, weights, history = run.fewest, run.bound, run.weights, tuple(run.history)
        goal = run.goal and replace(run.goal)
    partition: Partition | None = fewest
    status = "optimal" if fewest.num_blocks == bound.value else "feasible"
    if asked is not None and (
        asked < bound.value or (query == "attain" and asked > chain.num_states)
    ):
        status, partition = "infeasible", None
    elif asked is not None and fewest.num_blocks > asked:
        status, partition = "unknown", None
    elif query == "attain" and asked is not None:
        priority = run.problem.structure.in_degrees  # not the weights, which may come late
        status, partition = (
            "feasible",
            certify(chain, split_to(fewest.labels, asked, priority), criterion),
        )
    elif query == "compress":
        is_proven = (goal and goal.met) or bound.value == chain.num_states
        status = "optimal" if is_proven else "feasible"
        partition = goal.best if goal and goal.best else fewest
    entropy = None
    if partition is not None and weights is not None:
        entropy = block_entropy(partition.labels, weights)
    return Result(
        query=query,
        status=status,
        chain=chain,
        criterion=criterion.name,
        asked_blocks=asked,
        partition=partition,
        best_found=fewest,
        _bound=bound,
        entropy=entropy,
        _state_entropy=None if weights is None else entropy_of(weights),
        entropy_lower_bound=min(goal.bound.bits, entropy) if goal and entropy is not None else None,
        _entropy_bound=goal.bound if goal else None,
        seconds=run.budget.elapsed,
        seed=run.seed,
        interrupted=run.interrupted,
        history=history,
        _weights=weights,
        _tolerance=goal.tolerance if goal else None,
        notes=(
            *run.notes,
            *filter(None, [missing_search_note() if _is_open(status, query) else None]),
        ),
    )
