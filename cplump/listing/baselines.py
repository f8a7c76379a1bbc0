"""The paper's two heuristics, to compare against."""

from collections.abc import Sequence
from contextlib import suppress

from cplump.base.budget import Budget, OutOfTime
from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.engine.problem import Problem
from cplump.engine.run import DEFAULT_TIME_LIMIT
from cplump.listing.heuristics import best_merges, random_merges
from cplump.partition import Partition
from cplump.verifier import certify


def baseline(
    chain: Chain,
    method: str = "best-merge",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
) -> Partition:
    """Where "best-merge" or "random-pairs" ends, or stands at the time limit.

    Merges are ranked by entropy; on a chain without weights, all states weigh the same.
    """
    if method not in ("best-merge", "random-pairs"):
        raise InputError(f"there is no method {method!r}. Use 'best-merge' or 'random-pairs'.")
    budget, structure = Budget(time_limit), Problem(chain).structure
    weights = chain._weights_or_equal(Budget(budget.remaining / 2))
    if method == "best-merge":
        merges = best_merges(structure, weights, budget)
    else:
        merges = random_merges(structure, weights, budget, seed)
    last: Sequence[int] = range(chain.num_states)
    with suppress(OutOfTime):
        for labels in merges:
            last = labels
    return certify(chain, last)
