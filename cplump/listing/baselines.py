"""`baseline`, which runs one of the paper's two heuristics for comparison."""

from collections.abc import Sequence
from contextlib import suppress

from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget, OutOfTime, TimeLimit
from cplump.base.errors import InputError
from cplump.base.seeds import chosen_seed
from cplump.chain import Chain
from cplump.chain.weights import weights_or_equal
from cplump.engine.problem import Problem
from cplump.listing.heuristics import best_merges, random_merges
from cplump.parameters import documented
from cplump.partition import Partition
from cplump.verifier import certify


@documented
def baseline(
    chain: Chain,
    method: str = "best-merge",
    *,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    seed: int | None = 0,
) -> Partition:
    """Run one of the paper's heuristics.

    Both merge two blocks at a time, and prefer the merge that lowers H(Y) most. On a chain without
    weights, all states weigh the same.

    Parameters
    ----------
    method : {"best-merge", "random-pairs"}
        "best-merge" always makes the best merge. "random-pairs" makes the best of ten random ones.

    Returns
    -------
    Partition
        The verified partition at which the heuristic ends, or which it has at the time limit.

    Examples
    --------
    >>> cplump.baseline(cplump.read("toy")).num_blocks
    3
    """
    if method not in ("best-merge", "random-pairs"):
        raise InputError(f"there is no method {method!r}. Use 'best-merge' or 'random-pairs'.")

    budget = Budget(time_limit)
    structure = Problem(chain).structure
    weights = weights_or_equal(chain, Budget(budget.remaining / 2))
    if method == "best-merge":
        merges = best_merges(structure, weights, budget)
    else:
        merges = random_merges(structure, weights, budget, chosen_seed(seed))

    last: Sequence[int] = range(chain.num_states)
    with suppress(OutOfTime):
        for labels in merges:
            last = labels
    return certify(chain, last)
