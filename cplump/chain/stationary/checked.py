"""Fast solvers, and the check that bounds their error.

Let J be the jump chain and s a heavy state. Any h >= 0 with (I - J) h >= c off s bounds the mean
time to reach s, if c is each state's holding time. With r = z (I - J), the masses z c are then off
by at most the sum of |r| h, and by twice that once they are normalised.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import bicgstab, splu

from cplump.base.arrays import Floats
from cplump.base.budget import Budget

# Solves (I - J) x = b roughly, or with the transpose if the flag is set.
Solver = Callable[[Floats, bool], Floats]

_TRUSTED_ERROR = 5e-10
_REFINEMENTS = 8
_FACTOR_WORK = 6e11
_WORK_PER_ITERATED_LINK = 1e5  # above this, iteration has the first try
_ITERATION_WORK = 1e9


def solve_and_check(values: csr_array, factor_work: float, budget: Budget) -> Floats | None:
    """The stationary distribution, or None if no solver's error is provably small."""
    entries = values.tocoo()
    moves = entries.row != entries.col
    sources, rates = entries.row[moves], entries.data[moves].astype(np.longdouble)
    jumps = csr_array((rates, (sources, entries.col[moves])), shape=values.shape)
    leaving = jumps.sum(axis=1)
    with np.errstate(all="ignore"):  # whatever goes wrong here fails the check
        jumps.data /= np.repeat(leaving, np.diff(jumps.indptr))
        holding = values.sum(axis=1) / leaving
        if jumps.data.min() < 1e-300:
            return None
        for solve in _solvers(jumps.astype(float), factor_work, budget):
            if (masses := _checked(jumps, holding, solve, budget)) is not None:
                return masses
    return None


def _solvers(jumps: csr_array, factor_work: float, budget: Budget) -> Iterator[Solver]:
    balance = eye_array(jumps.shape[0], format="csr") - jumps

    def iterating(steps: int) -> Solver:
        def solve(right: Floats, transposed: bool) -> Floats:
            matrix, scale = balance.T if transposed else balance, np.abs(right).max()
            found, _ = bicgstab(
                matrix, right / scale, rtol=1e-7, maxiter=steps, callback=lambda _: budget.check()
            )
            return found * scale

        return solve

    if factor_work > _WORK_PER_ITERATED_LINK * jumps.nnz:
        yield iterating(100)
    if factor_work <= _FACTOR_WORK:
        budget.check()
        try:
            factors = splu(
                (balance + 1e-14 * eye_array(jumps.shape[0])).T.tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )
        except RuntimeError:  # singular to working precision
            return
        yield lambda right, transposed: factors.solve(right, "N" if transposed else "T")
    else:
        yield iterating(int(np.clip(_ITERATION_WORK / jumps.nnz, 300, 3000)))


def _checked(jumps: csr_array, holding: np.ndarray, solve: Solver, budget: Budget) -> Floats | None:
    size = len(holding)
    longest_row = np.diff(jumps.indptr).max()
    terms = longest_row + np.bincount(jumps.indices, minlength=size) + 3
    rounding = terms * np.finfo(np.longdouble).eps
    flows = np.full(size, 1 / np.longdouble(size))
    last = np.inf
    for _ in range(_REFINEMENTS):
        budget.check()
        residual = flows @ jumps - flows
        total = np.abs(residual).sum()
        if total <= rounding @ flows / 4 or not total < last / 10:
            break
        last = total
        flows = np.abs(flows + solve((residual - residual.sum() * flows).astype(float), True))
        flows /= flows.sum()
    residual = np.abs(flows @ jumps - flows) + 2 * rounding * flows
    if not residual.sum() < _TRUSTED_ERROR:
        return None
    heavy, mass = flows.argmax(), flows @ holding
    wanted = holding + mass  # the margin absorbs the solver's error where holding is short
    wanted[heavy] -= flows @ wanted / flows[heavy]
    times = solve(wanted.astype(float), False).astype(np.longdouble)
    times = np.maximum(times - times[heavy], 0)
    ahead = jumps @ times
    slack = np.delete((times - ahead - rounding * (times + ahead)) / holding, heavy).min()
    if not (slack > 0 and 2 * (residual @ times) / slack <= _TRUSTED_ERROR * mass):
        return None
    return (flows * holding / mass).astype(float)
