"""`approximate`: nearly lossless lumping."""

from collections.abc import Callable
from functools import partial
from typing import Any

from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget
from cplump.base.errors import InputError
from cplump.base.parameters import documented
from cplump.chain import Chain
from cplump.chain.chain import needed_weights
from cplump.criterion import SFS2, Fact
from cplump.engine.problem import Problem
from cplump.engine.result import checked_blocks, result_of
from cplump.engine.run import Run
from cplump.kernels import missing_search_notes
from cplump.least_error.approximation import Approximation
from cplump.least_error.error import Error
from cplump.least_error.error_curve import ErrorCurve, ErrorPoint
from cplump.least_error.goals import ErrorGoal, FewestWithin, LeastError, WholeCurve
from cplump.least_error.plan import PLAN
from cplump.partition import Partition
from cplump.verifier.definitions import find_crossing

_EQUAL_WEIGHTS = (
    "The chain is reducible and holds no counts, so the error is taken under equal weights. "
    "Give others with --weights."
)
_ACCURACY = 1e-9
_TINY_ERROR = (
    "The stationary weights are sure only to 1e-9 in total. Of an error below 1e-07%, trust only "
    "that it is below."
)


@documented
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
    allowed = None if max_error is None else checked_error(max_error)
    budget, problem = Budget(time_limit), Problem(chain, criterion)
    problem.criterion.require(Fact.NAMED_BY_ONE_STEP, "approximate")
    error = Error(problem, needed_weights(chain, budget))
    if start is not None:
        if crossing := find_crossing(chain, start := Partition.of(chain, start)):
            raise InputError(f"the start is not within the groups: {crossing}. Give one that is.")
        error.board.offer(start.labels)
    goal: ErrorGoal = WholeCurve(error)
    if blocks:  # so that there is an answer of that size, however short the time limit
        error.board.offer(error.folded(max(blocks, error.coarsest.num_blocks)), "folding")
        goal = LeastError(error, blocks)
    elif allowed is not None:
        goal = FewestWithin(error, allowed)
    run = Run(goal, budget, workers, seed)
    run.weights = error.weights if chain.weights_source else None
    run.notes += [_EQUAL_WEIGHTS] * (chain.weights_source is None)
    snapshot: Callable[[], Approximation | ErrorCurve] = partial(_curve, run, goal)
    if isinstance(goal, LeastError):
        snapshot = partial(_approximation, run, goal, blocks, allowed)
    if blocks and blocks < error.coarsest.num_blocks:
        return snapshot()
    run.execute(
        lambda: run.follow(PLAN, goal), (lambda: progress(snapshot())) if progress else None
    )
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


def _approximation(
    run: Run, goal: LeastError, blocks: int | None, allowed: float | None
) -> Approximation:
    with run.board.lock:
        found, on_blocks, on_error = goal.answer()
        status = "optimal" if goal.met else "feasible"
        is_too_few = blocks is not None and blocks < found.num_blocks
        if is_too_few:
            status, on_blocks = "infeasible", goal.error.blocks_needed(1.0)
        return result_of(
            Approximation,
            run,
            ("approximate", blocks),
            status,
            None if is_too_few else found,
            on_blocks,
            best_found=(run.board.fewest if is_too_few else found).partition,
            notes=_notes(run, [found.cost]),
            max_error=allowed,
            single_block_error=goal.error.coarsest.cost,
            _found=found,
            _error_bound=on_error,
            _weights=goal.error.weights,
        )


def _curve(run: Run, goal: ErrorGoal) -> ErrorCurve:
    def point(blocks: int) -> ErrorPoint:
        found, bound = goal.error.best(blocks), goal.error.bound(blocks)
        status = "optimal" if goal.error.is_proven(blocks) else "feasible"
        return ErrorPoint(blocks, found.cost, bound.value, status, found.partition)

    with run.board.lock:
        points = tuple(map(point, goal.sizes()))
    chain, notes = run.problem.chain, _notes(run, [point.error for point in points])
    ending = run.board.bound.value, run.budget.elapsed, run.interrupted, run.has_stalled
    return ErrorCurve(chain, run.problem.criterion.name, points, *ending, notes)


def _notes(run: Run, errors: list[float]) -> tuple[str, ...]:
    is_solved = run.problem.chain.weights_source == "stationary"
    is_tiny = is_solved and any(0 < error < _ACCURACY for error in errors)
    return (*run.notes, *[_TINY_ERROR] * is_tiny, *missing_search_notes() * (not run.goal.met))
