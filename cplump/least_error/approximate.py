"""`approximate`: nearly lossless lumping."""

from collections.abc import Callable
from functools import partial
from typing import Any

from cplump.base.arrays import block_entropy, entropy_of
from cplump.base.budget import Budget
from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.criterion import SFS2, Fact
from cplump.engine.problem import Problem
from cplump.engine.run import DEFAULT_TIME_LIMIT
from cplump.fewest_blocks.questions import checked_blocks
from cplump.kernels import missing_search_note
from cplump.least_error.approximation import Approximation
from cplump.least_error.error_curve import ErrorCurve, ErrorPoint
from cplump.least_error.goals import ErrorGoal, FewestBlocks, LeastError, SingleGoal, WholeCurve
from cplump.least_error.plan import offer_first_partitions, seek_nearest
from cplump.least_error.scoreboard import ErrorRun
from cplump.lowest_entropy.plan import wait_for_weights

_EQUAL_WEIGHTS = (
    "The chain is reducible and holds no counts, so the error is taken under equal weights. "
    "Give others with --weights."
)
_ACCURACY = 1e-9
_TINY_ERROR = (
    "The stationary weights are sure only to 1e-9 in total. Of an error below 1e-07%, trust only "
    "that it is below."
)


def approximate(
    chain: Chain,
    num_blocks: int | None = None,
    *,
    max_error: float | str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    criterion: str = SFS2.name,
    workers: int | None = None,
    seed: int = 0,
    start: Any = None,
    progress: Callable[[Any], object] | None = None,
) -> Approximation | ErrorCurve:
    """The least error with at most `num_blocks` blocks, or the fewest blocks with an error of at
    most `max_error` (0.01 or "1%"). With neither, the error for each number of blocks.

    `progress` receives the answer so far about ten times a second. `start` may be any partition.
    """
    if num_blocks is not None and max_error is not None:
        raise InputError(
            "both -M and --max-error are given. Give one, and the other is the answer."
        )
    blocks = None if num_blocks is None else checked_blocks(num_blocks)
    allowed = None if max_error is None else checked_error(max_error)
    budget, problem = Budget(time_limit), Problem(chain, criterion)
    problem.criterion.require(Fact.NAMED_BY_ONE_STEP, "approximate")
    wait_for_weights(chain, budget)
    run = ErrorRun(problem, budget, workers, seed, chain._weights_or_equal())
    run.notes += [_EQUAL_WEIGHTS] * (chain.weights_source is None)
    if start is not None:
        run.start_from(start)
    goal: ErrorGoal = WholeCurve(run)
    snapshot: Callable[[], Approximation | ErrorCurve] = partial(_curve, goal)
    if blocks is not None or allowed is not None:
        goal = LeastError(run, blocks) if blocks else FewestBlocks(run, allowed or 0.0)
        snapshot = partial(_approximation, goal)
    if blocks:  # so that there is an answer of that size, however short the time limit
        offer_first_partitions(goal)
    run.execute(partial(seek_nearest, goal), (lambda: progress(snapshot())) if progress else None)
    if not goal.met and (note := missing_search_note()):
        run.notes.append(note)
    return snapshot()


def checked_error(given: float | str) -> float:
    text = str(given).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = -1.0
    if not 0 <= share <= 1:
        raise InputError(f"--max-error is {given!r}. Give a share from 0 to 1, such as 0.01 or 1%.")
    return share


def _approximation(goal: SingleGoal) -> Approximation:
    run, chain = goal.run, goal.run.problem.chain
    with run.lock:
        (found, on_blocks, on_error), met, history = goal.standing(), goal.met, tuple(goal.history)
    has_weights = chain.weights_source is not None
    return Approximation(
        query="approximate",
        status="optimal" if met else "feasible",
        chain=chain,
        criterion=run.problem.criterion.name,
        asked_blocks=goal.asked_blocks,
        partition=found.partition,
        best_found=found.partition,
        _bound=on_blocks,
        entropy=block_entropy(found.partition.labels, run.weights) if has_weights else None,
        _state_entropy=entropy_of(run.weights) if has_weights else None,
        entropy_lower_bound=None,
        _entropy_bound=None,
        seconds=run.budget.elapsed,
        seed=run.seed,
        interrupted=run.interrupted,
        history=history,
        notes=_notes(run, [found.error]),
        max_error=goal.max_error,
        single_block_error=run.best(1).error,
        _found=found,
        _error_bound=on_error,
        _weights=run.weights,
    )


def _curve(goal: ErrorGoal) -> ErrorCurve:
    run = goal.run

    def point(blocks: int) -> ErrorPoint:
        found, status = run.best(blocks), "optimal" if run.is_proven(blocks) else "feasible"
        bound = run.error_bound(blocks).error
        return ErrorPoint(blocks, found.error, bound, status, found.partition)

    with run.lock:
        points = tuple(map(point, goal.sizes()))
        return ErrorCurve(
            run.problem.chain,
            run.problem.criterion.name,
            points,
            run.bound.value,
            run.budget.elapsed,
            run.interrupted,
            _notes(run, [point.error for point in points]),
        )


def _notes(run: ErrorRun, errors: list[float]) -> tuple[str, ...]:
    is_solved = run.problem.chain.weights_source == "stationary"
    is_tiny = is_solved and any(0 < error < _ACCURACY for error in errors)
    return (*run.notes, *[_TINY_ERROR] * is_tiny)
