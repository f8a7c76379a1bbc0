"""`compress`."""

from collections.abc import Callable
from typing import Any

from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget
from cplump.base.parameters import documented
from cplump.chain import Chain
from cplump.criterion import SFS2
from cplump.engine.problem import Problem
from cplump.engine.result import Result, checked_blocks, result_of
from cplump.engine.run import Run
from cplump.engine.scoreboard import Scoreboard
from cplump.fewest_blocks.questions import with_order_note
from cplump.lowest_entropy.goal import Entropy, LowestEntropy
from cplump.lowest_entropy.plan import PLAN

DEFAULT_TOLERANCE = 1e-4


@documented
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
    budget, problem = Budget(time_limit), Problem(chain, criterion)
    asked = None if max_blocks is None else checked_blocks(max_blocks)
    entropy = Entropy(problem, tolerance, budget, "compress")
    board = Scoreboard(problem, entropy)
    sizes = 1, min(asked or chain.num_states, chain.num_states)
    run = Run(LowestEntropy(board, entropy, sizes), budget, workers, seed)
    run.weights = entropy.weights
    if start is not None:
        run.start_from(start)

    def snapshot() -> Result:
        with board.lock:
            best, bound = board.best(sizes), board.cost_bound(sizes)
            statuses = ("feasible", "optimal") if best else ("unknown", "infeasible")
            status = statuses[run.goal.met]
            return result_of(Result, run, ("compress", asked), status, best, None, bound, tolerance)

    run.execute(lambda: run.follow(PLAN, run.goal), progress and (lambda: progress(snapshot())))
    return with_order_note(snapshot(), run)
