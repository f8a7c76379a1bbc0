"""The stationary distribution of an irreducible chain: right to 1e-9 in total, or withheld.

A small residual proves nothing on a metastable chain. So an answer comes either from state
reduction, which never subtracts, or from a fast solver whose error is bounded afterwards.
"""

from scipy.sparse import csr_array

from cplump.base.arrays import Floats
from cplump.base.budget import Budget
from cplump.base.errors import InputError
from cplump.chain.stationary.reduction import Reduction

# In multiplications: what state reduction may take before the fast solvers are tried, and after.
_QUICK_WORK = 1e10
_MOST_WORK = 1e12


class Withheld(InputError):
    """No method gave a stationary distribution that can be trusted."""


def stationary_distribution(values: csr_array, budget: Budget) -> Floats:
    """Return the distribution by the quickest method that works, or raise `Withheld`.

    `values` are the transitions' entries in any scale. Raises `OutOfTime` when the budget ends.
    """
    reduction = Reduction(values, budget)
    masses = reduction.finish_densely(most_work=_QUICK_WORK)

    if masses is None and not reduction.is_small:
        from cplump.chain.stationary.checked import solve_and_check

        masses = solve_and_check(values, reduction.factor_work, budget)
    if masses is None:
        masses = reduction.finish_densely(most_work=_MOST_WORK)
    if masses is None:
        masses = reduction.finish_sparsely()

    if masses is None:
        raise Withheld(
            "the stationary distribution is withheld: the chain mixes too slowly for a fast "
            "solver's answer to be trusted, and is too large for state reduction. Give state "
            "weights with --weights."
        )
    return masses
