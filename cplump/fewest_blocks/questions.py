"""The questions about the number of blocks: `minimize` and `attain`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from cplump.base.accepted import PartitionLike
from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget, OutOfTime, TimeLimit
from cplump.base.threads import LOADING
from cplump.chain import Chain
from cplump.chain.weights import weights_within
from cplump.criterion import SFS2, Fact
from cplump.engine.problem import Problem
from cplump.engine.result import Query, Result, checked_blocks, result_of
from cplump.engine.run import Run
from cplump.engine.scoreboard import Scoreboard
from cplump.fewest_blocks import by_cases, cpsat_alone
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.fewest_blocks.plan import PLAN
from cplump.parameters import documented
from cplump.structure.first_fit import split_to
from cplump.verifier import certify
from cplump.verifier.twins import find_twin_walks

Progress = Callable[[Result], object]

# The number of blocks does not depend on the weights, so an answer waits only so long for them.
_SECONDS_FOR_WEIGHTS = 3.0


@documented
def minimize(
    chain: Chain,
    *,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    criterion: str = SFS2.name,
    workers: int | None = None,
    seed: int | None = 0,
    start: PartitionLike | None = None,
    progress: Progress | None = None,
    method: str = "auto",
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
    budget = Budget(time_limit)
    goal = FewestBlocks(_scoreboard(Problem(chain, criterion), method))
    return _solve(
        goal, budget, method=method, workers=workers, seed=seed, start=start, progress=progress
    )


@documented
def attain(
    chain: Chain,
    num_blocks: int,
    *,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    criterion: str = SFS2.name,
    workers: int | None = None,
    seed: int | None = 0,
    start: PartitionLike | None = None,
    progress: Progress | None = None,
    method: str = "auto",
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
    budget = Budget(time_limit)
    asked = checked_blocks(num_blocks)
    goal = FewestBlocks(_scoreboard(Problem(chain, criterion), method), enough=asked)
    return _solve(
        goal, budget, method=method, workers=workers, seed=seed, start=start, progress=progress
    )


def _scoreboard(problem: Problem, method: str) -> Scoreboard:
    if not cpsat_alone.uses_cpsat_alone(method):
        return Scoreboard(problem)

    problem.criterion.require(Fact.NAMED, question="--method cpsat")
    return cpsat_alone.scoreboard(problem)


def _solve(
    goal: FewestBlocks,
    budget: Budget,
    *,
    method: str,
    workers: int | None,
    seed: int | None,
    start: PartitionLike | None,
    progress: Progress | None,
) -> Result:
    run = Run(goal, budget, workers=workers, seed=seed, method=method)
    if start is not None:
        run.start_from(start)

    is_model_alone = cpsat_alone.uses_cpsat_alone(method)
    if is_model_alone:
        cpsat_alone.check_size(goal)

    def weigh() -> None:
        weighing = weights_within(run.problem.chain, budget)
        run.weights = weighing.weights
        run.notes += weighing.notes

    def work() -> None:
        weighed = run.spawn(weigh)
        if is_model_alone:
            run.follow(cpsat_alone.PLAN, goal)
        else:
            _follow_default_plan(run, goal)
        weighed.wait(min(_SECONDS_FOR_WEIGHTS, budget.remaining))

    def report_progress() -> None:
        if progress:
            progress(_result(run, goal.enough))

    run.execute(work, on_tick=report_progress)

    if goal.was_undecided and not goal.met:
        run.notes.append("With fewer blocks the pair graph grew too large to verify.")

    result = _result(run, goal.enough)
    if is_model_alone:
        return result
    return with_order_note(result, run)


def _follow_default_plan(run: Run, goal: FewestBlocks) -> None:
    run.follow(PLAN, goal)

    # A "yes" of `attain` rests on its partition. Any other answer rests on the bound.
    is_yes = goal.enough is not None and run.board.fewest.num_blocks <= goal.enough
    if goal.met and not is_yes:
        with suppress(OutOfTime):
            by_cases.add_witness(run)


def _result(run: Run, asked: int | None) -> Result:
    with run.board.lock:
        if asked is not None:
            return _answer_to_attain(run, asked)

        status = "optimal" if run.goal.met else "feasible"
        return result_of(Result, run, Query("minimize"), status=status, found=run.board.fewest)


def _answer_to_attain(run: Run, asked: int) -> Result:
    problem = run.problem
    fewest = run.board.fewest
    question = Query("attain", asked_blocks=asked)

    if asked < run.board.bound.value or asked > problem.chain.num_states:
        return result_of(Result, run, question, status="infeasible", found=None)
    if asked < fewest.num_blocks:
        return result_of(Result, run, question, status="unknown", found=None)

    # Splitting keeps a partition valid. It goes by in-degree, since the weights may come late.
    labels = split_to(fewest.partition.labels, asked, problem.structure.in_degrees)
    found = fewest._replace(partition=certify(problem.chain, labels, problem.criterion))
    return result_of(Result, run, question, status="feasible", found=found)


def with_order_note(result: Result, run: Run) -> Result:
    """Add a note if an unproven partition makes no use of what its criterion allows."""
    note = None if run.goal.met else _order_note(result, run.problem)
    if note is None:
        return result
    return replace(result, notes=(*result.notes, note))


def _order_note(result: Result, problem: Problem) -> str | None:
    if result.found_by == "single entry":
        return "This is single entry's answer: nothing better was found in the time and memory."

    criterion = problem.criterion
    if not criterion.has(Fact.NAMED_BY_WALK):
        return None

    partition = result.partition or result.best_found
    for order in range(2, criterion.order):
        if not find_twin_walks(result.chain, partition, order):
            return (
                f"This partition is of a lower order, SFS({order}). As for the search under "
                f"{criterion.title}, {_why_no_better(problem)}."
            )
    return None


def _why_no_better(problem: Problem) -> str:
    with LOADING:
        from cplump.fewest_blocks.orders import too_large

    reason = too_large(problem, problem.criterion.order)
    return reason or "it found nothing better within the time and the memory"
