"""The function `approximate`, which finds nearly lossless lumpings."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypedDict, Unpack, overload

from cplump.base.accepted import PartitionLike
from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget, TimeLimit
from cplump.base.dialect import worded
from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.chain.weights import needed_weights
from cplump.criterion import SFS2, Fact
from cplump.engine.problem import Problem
from cplump.engine.result import checked_blocks, result_of
from cplump.engine.run import Run
from cplump.engine.scoreboard import Found
from cplump.kernels import missing_search_notes
from cplump.least_error.approximation import Approximation
from cplump.least_error.error import Error
from cplump.least_error.error_curve import ErrorCurve, ErrorPoint
from cplump.least_error.goals import FewestWithin, LeastError, WholeCurve
from cplump.least_error.plan import solve
from cplump.parameters import documented
from cplump.partition import Partition
from cplump.verifier.definitions import find_crossing

_EQUAL_WEIGHTS = (
    "The chain is reducible and holds no counts, so the error is taken under equal weights. "
    "Give others with --weights."
)
_ACCURACY_OF_WEIGHTS = 1e-9
_TINY_ERROR = (
    "The stationary weights are sure only to 1e-9 in total. Of an error below 1e-07%, trust only "
    "that it is below."
)


class _Search(TypedDict, total=False):
    """The keywords of `approximate` that do not bear on the type of its answer."""

    time_limit: TimeLimit
    criterion: str
    workers: int | None
    seed: int | None
    start: PartitionLike | None


@overload
def approximate(
    chain: Chain,
    num_blocks: None = None,
    *,
    max_error: None = None,
    progress: Callable[[ErrorCurve], object] | None = None,
    **search: Unpack[_Search],
) -> ErrorCurve: ...


@overload
def approximate(
    chain: Chain,
    num_blocks: int,
    *,
    max_error: float | str | None = None,
    progress: Callable[[Approximation], object] | None = None,
    **search: Unpack[_Search],
) -> Approximation: ...


@overload
def approximate(
    chain: Chain,
    num_blocks: None = None,
    *,
    max_error: float | str,
    progress: Callable[[Approximation], object] | None = None,
    **search: Unpack[_Search],
) -> Approximation: ...


@documented
def approximate(
    chain: Chain,
    num_blocks: int | None = None,
    *,
    max_error: float | str | None = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    criterion: str = SFS2.name,
    workers: int | None = None,
    seed: int | None = 0,
    start: PartitionLike | None = None,
    progress: Callable[[Any], object] | None = None,
) -> Approximation | ErrorCurve:
    """Find what fewer blocks cost, if rare transitions may be exceptions.

    Parameters
    ----------
    num_blocks : int, optional
        Ask for the least error with at most this many blocks.
    max_error : float or str, optional
        Ask for the fewest blocks with at most this error, such as 0.01 or "1%".
    criterion : {"sfs2", "single-entry"}
        What must hold apart from the exceptions.

    Returns
    -------
    Approximation or ErrorCurve
        A result with `error`, `error_lower_bound` and `exceptions`. With neither `num_blocks` nor
        `max_error`, `points` for each number of blocks.

    Examples
    --------
    >>> round(cplump.approximate(cplump.read("toy"), 2).error, 3)
    0.407
    """
    if num_blocks is not None and max_error is not None:
        raise InputError(
            "both -M and --max-error are given. Give one, and the other is the answer."
        )
    blocks = None if num_blocks is None else checked_blocks(num_blocks)
    allowed = None if max_error is None else _checked_error(max_error)

    budget = Budget(time_limit)
    problem = Problem(chain, criterion)
    problem.criterion.require(Fact.NAMED_BY_ONE_STEP, "approximate")
    error = Error(problem, needed_weights(chain, budget))
    first = None if start is None else _checked_start(chain, start)
    if first is not None:
        error.board.offer(first.labels)

    goal = _goal_for(error, blocks, allowed)
    run = Run(goal, budget, workers=workers, seed=seed)
    run.start = first
    if chain.weights_source is None:
        run.notes.append(_EQUAL_WEIGHTS)
    else:
        run.weights = error.weights

    def answer_so_far() -> Approximation | ErrorCurve:
        if isinstance(goal, LeastError):
            return _approximation(run, goal, blocks, allowed)
        return _curve(run, goal)

    def report_progress() -> None:
        if progress:
            progress(answer_so_far())

    has_block_for_each_group = blocks is None or blocks >= error.coarsest.num_blocks
    if has_block_for_each_group:
        run.execute(partial(solve, run, goal), on_tick=report_progress)
    return answer_so_far()


def _checked_error(given: float | str) -> float:
    """Return the share that a number or a percentage stands for, or refuse it."""
    text = str(given).strip()
    whole = 100 if text.endswith("%") else 1
    with suppress(ValueError):
        share = float(text.removesuffix("%")) / whole
        if 0 <= share <= 1:
            return share
    raise InputError(f"--max-error is {given!r}. Give a share from 0 to 1, such as 0.01 or 1%.")


def _checked_start(chain: Chain, start: PartitionLike) -> Partition:
    """Any partition has some error, so a start is refused only if it mixes groups."""
    partition = Partition.of(chain, start)
    crossing = find_crossing(chain, partition)
    if crossing:
        raise InputError(f"the start is not within the groups: {crossing}. Give one that is.")
    return partition


def _goal_for(error: Error, blocks: int | None, allowed: float | None) -> LeastError | WholeCurve:
    if blocks is not None:
        # This gives an answer of that size, however short the time limit is.
        labels = error.folded(max(blocks, error.coarsest.num_blocks))
        error.board.offer(labels, by="folding")
        return LeastError(error, blocks)
    if allowed is not None:
        return FewestWithin(error, allowed)
    return WholeCurve(error)


def _approximation(
    run: Run, goal: LeastError, blocks: int | None, allowed: float | None
) -> Approximation:
    """Return the run's present answer for a number of blocks, or for an allowed error."""
    with run.board.lock:
        best, block_bound, error_bound = goal.answer()
        found: Found | None = best
        best_found = best.partition
        status = "optimal" if goal.met else "feasible"

        if blocks is not None and blocks < best.num_blocks:  # there are more groups than that
            found = None
            best_found = run.board.fewest.partition
            status = "infeasible"
            block_bound = goal.error.blocks_needed(allowed=1.0)

        return result_of(
            Approximation,
            run,
            question=("approximate", blocks),
            status=status,
            found=found,
            bound=block_bound,
            best_found=best_found,
            notes=_notes(run, errors=[best.cost]),
            max_error=allowed,
            single_block_error=goal.error.coarsest.cost,
            _found=best,
            _error_bound=error_bound,
            _weights=goal.error.weights,
        )


def _curve(run: Run, goal: WholeCurve) -> ErrorCurve:
    """Return the run's present error for each number of blocks."""
    with run.board.lock:
        points = tuple(_point(goal.error, blocks) for blocks in goal.sizes())

    return ErrorCurve(
        chain=run.problem.chain,
        criterion=run.problem.criterion.name,
        points=points,
        lower_bound=goal.fewest_lossless_possible,
        seconds=run.budget.elapsed,
        interrupted=run.interrupted,
        stalled=run.has_stalled,
        notes=_notes(run, errors=[point.error for point in points]),
    )


def _point(error: Error, blocks: int) -> ErrorPoint:
    best = error.best(blocks)
    return ErrorPoint(
        num_blocks=blocks,
        error=best.cost,
        error_lower_bound=error.bound(blocks).value,
        status="optimal" if error.is_proven(blocks) else "feasible",
        partition=best.partition,
    )


def _notes(run: Run, errors: list[float]) -> tuple[str, ...]:
    """Return what a reader of these errors should know."""
    notes = list(run.notes)

    has_computed_weights = run.problem.chain.weights_source == "stationary"
    if has_computed_weights and any(0 < error < _ACCURACY_OF_WEIGHTS for error in errors):
        notes.append(_TINY_ERROR)
    if not run.goal.met:
        notes += missing_search_notes()
    return tuple(map(worded, notes))
