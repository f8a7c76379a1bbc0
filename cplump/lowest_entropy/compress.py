"""`compress`: the partition with the lowest entropy H(Y)."""

from collections.abc import Callable

from cplump.base.accepted import PartitionLike
from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget, TimeLimit
from cplump.chain import Chain
from cplump.criterion import SFS2
from cplump.engine.problem import Problem
from cplump.engine.result import Query, Result, checked_blocks, result_of
from cplump.engine.run import Run
from cplump.engine.scoreboard import Scoreboard
from cplump.fewest_blocks.cpsat_alone import scoreboard, uses_cpsat_alone
from cplump.fewest_blocks.questions import with_order_note
from cplump.lowest_entropy import cpsat_alone
from cplump.lowest_entropy.goal import Entropy, LowestEntropy
from cplump.lowest_entropy.plan import PLAN
from cplump.lowest_entropy.witnessing import bounds_to_save, seek_witness
from cplump.parameters import documented

DEFAULT_TOLERANCE = 1e-4


@documented
def compress(
    chain: Chain,
    max_blocks: int | None = None,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    criterion: str = SFS2.name,
    method: str = "auto",
    workers: int | None = None,
    seed: int | None = 0,
    start: PartitionLike | None = None,
    progress: Callable[[Result], object] | None = None,
) -> Result:
    """Find the partition with the smallest entropy H(Y), and a lower bound.

    Parameters
    ----------
    max_blocks : int, optional
        Use at most this many blocks.

    Returns
    -------
    Result
        With `status`, `partition`, `entropy` and `entropy_lower_bound`.

    Examples
    --------
    >>> round(cplump.compress(cplump.read("toy")).entropy, 3)
    1.585
    """
    budget = Budget(time_limit)
    is_cpsat_alone = uses_cpsat_alone(method)
    problem = Problem(chain, criterion)
    asked = None if max_blocks is None else checked_blocks(max_blocks)
    most_blocks = min(asked or chain.num_states, chain.num_states)

    entropy = Entropy(problem, tolerance, budget, question="compress")
    board = scoreboard(problem, entropy) if is_cpsat_alone else Scoreboard(problem, entropy)
    goal = LowestEntropy(board, entropy, sizes=(1, most_blocks))
    run = Run(goal, budget, workers=workers, seed=seed, method=method)
    run.weights = entropy.weights
    if start is not None:
        run.start_from(start)

    def report_progress() -> None:
        if progress:
            progress(_result(run, goal, asked))

    if is_cpsat_alone:
        cpsat_alone.check_size(goal)
        run.execute(lambda: run.follow(cpsat_alone.PLAN, goal), on_tick=report_progress)
        return _result(run, goal, asked)

    def search() -> None:
        run.follow(PLAN, goal)
        seek_witness(run, goal, entropy)

    run.execute(search, on_tick=report_progress)
    if goal.was_undecided and not goal.met:
        run.notes.append("With a lower H(Y) the pair graph grew too large to verify.")
    return with_order_note(_result(run, goal, asked), run)


def _result(run: Run, goal: LowestEntropy, asked: int | None) -> Result:
    board = run.board
    with board.lock:
        best = board.best(goal.sizes)
        if best is None:
            status = "infeasible" if goal.met else "unknown"
        else:
            status = "optimal" if goal.met else "feasible"

        bounds = bounds_to_save(goal)
        return result_of(
            Result,
            run,
            Query("compress", asked_blocks=asked),
            status=status,
            found=best,
            on_entropy=bounds.main,
            tolerance=goal.tolerance,
            _witnessed_entropy_bound=bounds.witnessed,
        )
