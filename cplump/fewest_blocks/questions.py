"""`minimize` and `attain`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget
from cplump.base.parameters import documented
from cplump.base.threads import load
from cplump.chain import Chain
from cplump.chain.chain import weights_within
from cplump.criterion import SFS2, Fact
from cplump.engine.problem import Problem
from cplump.engine.result import Result, checked_blocks, result_of
from cplump.engine.run import Run
from cplump.engine.scoreboard import Scoreboard
from cplump.fewest_blocks.plan import PLAN, FewestBlocks
from cplump.structure.first_fit import split_to
from cplump.verifier import certify
from cplump.verifier.twins import find_twin_walks

Progress = Callable[[Result], object]
_WAIT_FOR_WEIGHTS = 3.0


@documented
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
    """Find the fewest blocks that lose nothing, and a lower bound.

    Returns
    -------
    Result
        With `status`, the verified `partition`, and a `lower_bound` with its `reason`.

    Examples
    --------
    >>> cplump.minimize(cplump.read("toy")).blocks
    [['1', '2', '3'], ['4', '5'], ['6']]
    """
    return _solve(
        Budget(time_limit), Problem(chain, criterion), None, workers, seed, start, progress
    )


@documented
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
    """Find a partition with exactly `num_blocks` blocks, or the reason why there is none.

    Parameters
    ----------
    num_blocks : int
        The number of blocks.

    Returns
    -------
    Result
        Its `status` is "feasible" for yes, "infeasible" for no, or "unknown".

    Examples
    --------
    >>> cplump.attain(cplump.read("toy"), 2).status
    'infeasible'
    """
    budget, asked = Budget(time_limit), checked_blocks(num_blocks)
    return _solve(budget, Problem(chain, criterion), asked, workers, seed, start, progress)


def _solve(
    budget: Budget,
    problem: Problem,
    asked: int | None,
    workers: int | None,
    seed: int,
    start: Any,
    progress: Progress | None,
) -> Result:
    run = Run(goal := FewestBlocks(Scoreboard(problem), asked), budget, workers, seed)
    if start is not None:
        run.start_from(start)

    def weigh() -> None:
        weighing = weights_within(problem.chain, budget)
        run.weights = weighing.weights
        run.notes += weighing.notes

    def task() -> None:
        weighed = run.spawn(weigh)
        run.follow(PLAN, run.goal)
        weighed.wait(min(_WAIT_FOR_WEIGHTS, budget.remaining))  # M does not depend on them

    snapshot = partial(_result, run, asked)
    run.execute(task, progress and (lambda: progress(snapshot())))
    if goal.was_undecided and not goal.met:
        run.notes.append("With fewer blocks the pair graph grew too large to verify.")
    return with_order_note(snapshot(), run)


def _result(run: Run, asked: int | None) -> Result:
    chain, query = run.problem.chain, "attain" if asked else "minimize"
    with run.board.lock:
        found, bound = run.board.fewest, run.board.bound.value
        if not asked:
            return result_of(
                Result, run, (query, None), "optimal" if run.goal.met else "feasible", found
            )
        if not found.num_blocks <= asked <= chain.num_states:
            status = "unknown" if bound <= asked <= chain.num_states else "infeasible"
            return result_of(Result, run, (query, asked), status, None)
        priority = run.problem.structure.in_degrees  # not the weights, which may come late
        split = certify(
            chain, split_to(found.partition.labels, asked, priority), run.problem.criterion
        )
        return result_of(Result, run, (query, asked), "feasible", found._replace(partition=split))


def with_order_note(result: Result, run: Run) -> Result:
    """Says so if a partition that is not proven best makes no use of what the criterion allows."""
    criterion, partition = run.problem.criterion, result.partition or result.best_found
    if not run.goal.met and result.found_by == "single entry":
        note = "This is single entry's answer: nothing better was found in the time and memory."
        return replace(result, notes=(*result.notes, note))
    if run.goal.met or not criterion.has(Fact.NAMED_BY_WALK):
        return result
    for order in range(2, criterion.order):
        if not find_twin_walks(result.chain, partition, order):
            why = load("fewest_blocks.orders").too_large(run.problem, criterion.order)
            why = why or "it found nothing better within the time and the memory"
            note = (
                f"This partition is of a lower order, SFS({order}). As for the search under "
                f"{criterion.title}, {why}."
            )
            return replace(result, notes=(*result.notes, note))
    return result
