"""Fast solvers for the stationary distribution, and the check that bounds their error.

Let J be the jump chain, c each state's mean holding time, and z the solver's estimate of J's
stationary distribution, called the flows. The chain's stationary masses are z c, up to scale.

Let s be a heavy state. Any h >= 0 with (I - J) h >= c at all other states bounds the mean time to
reach s. With the residual r = z (I - J), the masses z c are then off by at most the sum of |r| h,
and by twice that once they are normalised.
"""

from collections.abc import Iterator
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import bicgstab, splu

from cplump.base.arrays import Floats
from cplump.base.budget import Budget

_TRUSTED_ERROR = 5e-10
_TINY = 1e-300  # a probability below this could underflow in a double
_MOST_REFINEMENTS = 8
_LEAST_GAIN = 10  # a refinement must divide the residual by this, or it is the last

_MOST_FACTOR_WORK = 6e11
_SHIFT = 1e-14  # added to the diagonal, because I - J itself is singular

_WORK_PER_ITERATED_LINK = 1e5  # if factorising takes more than this, iteration has the first try
_FIRST_TRY_ITERATIONS = 100
_ITERATION_WORK = 1e9
_LEAST_ITERATIONS = 300
_MOST_ITERATIONS = 3000


class _Solver(Protocol):
    """Solves (I - J) x = `right` roughly, or the same with the matrix transposed."""

    def __call__(self, right: Floats, *, transposed: bool) -> Floats: ...


def solve_and_check(values: csr_array, factor_work: float, budget: Budget) -> Floats | None:
    """Return the stationary distribution, or None if no solver's error is provably small.

    `factor_work` is the most multiplications that a sparse factorisation would take.
    """
    entries = values.tocoo()
    is_move = entries.row != entries.col
    rates = entries.data[is_move].astype(np.longdouble)
    jumps = csr_array((rates, (entries.row[is_move], entries.col[is_move])), shape=values.shape)
    leaving = jumps.sum(axis=1)

    with np.errstate(all="ignore"):  # whatever goes wrong here fails the check
        jumps.data /= np.repeat(leaving, np.diff(jumps.indptr))
        holding = values.sum(axis=1) / leaving
        if jumps.data.min() < _TINY:
            return None

        for solve in _solvers(jumps.astype(float), factor_work, budget):
            flows = _refined_flows(jumps, solve, budget)
            if _is_accurate(flows, jumps, holding, solve):
                return (flows * holding / (flows @ holding)).astype(float)
    return None


def _solvers(jumps: csr_array, factor_work: float, budget: Budget) -> Iterator[_Solver]:
    """Yield the solvers that are worth trying, the quickest first."""
    balance = eye_array(jumps.shape[0], format="csr") - jumps
    if factor_work > _WORK_PER_ITERATED_LINK * jumps.nnz:
        yield _iterative_solver(balance, _FIRST_TRY_ITERATIONS, budget)

    if factor_work > _MOST_FACTOR_WORK:
        iterations = np.clip(_ITERATION_WORK / jumps.nnz, _LEAST_ITERATIONS, _MOST_ITERATIONS)
        yield _iterative_solver(balance, int(iterations), budget)
        return

    budget.check()
    if solver := _factorising_solver(balance):
        yield solver


def _iterative_solver(balance: csr_array, iterations: int, budget: Budget) -> _Solver:
    def solve(right: Floats, *, transposed: bool) -> Floats:
        matrix = balance.T if transposed else balance
        scale = np.abs(right).max()
        solution, _ = bicgstab(
            matrix, right / scale, rtol=1e-7, maxiter=iterations, callback=lambda _: budget.check()
        )
        return solution * scale

    return solve


def _factorising_solver(balance: csr_array) -> _Solver | None:
    """Return None if the matrix is singular to working precision."""
    shifted = balance + _SHIFT * eye_array(balance.shape[0])
    try:
        factors_of_transpose = splu(
            shifted.T.tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
    except RuntimeError:
        return None

    def solve(right: Floats, *, transposed: bool) -> Floats:
        return factors_of_transpose.solve(right, trans="N" if transposed else "T")

    return solve


def _rounding_errors(jumps: csr_array) -> np.ndarray:
    """Return for each state the largest relative error of its entry in a product with `jumps`."""
    longest_row = np.diff(jumps.indptr).max()
    in_degrees = np.bincount(jumps.indices, minlength=jumps.shape[0])
    return (longest_row + in_degrees + 3) * np.finfo(np.longdouble).eps


def _refined_flows(jumps: csr_array, solve: _Solver, budget: Budget) -> np.ndarray:
    """Start from equal flows, and correct them until the residual stops shrinking."""
    size = jumps.shape[0]
    rounding = _rounding_errors(jumps)
    flows = np.full(size, 1 / np.longdouble(size))

    last_total = np.inf
    for _ in range(_MOST_REFINEMENTS):
        budget.check()
        residual = flows @ jumps - flows
        total = np.abs(residual).sum()
        is_only_rounding = total <= rounding @ flows / 4
        has_gained = total < last_total / _LEAST_GAIN
        if is_only_rounding or not has_gained:
            break

        last_total = total
        centred = residual - residual.sum() * flows
        flows = np.abs(flows + solve(centred.astype(float), transposed=True))
        flows /= flows.sum()
    return flows


def _is_accurate(flows: np.ndarray, jumps: csr_array, holding: np.ndarray, solve: _Solver) -> bool:
    """Return whether the bound at the top of this file is small enough. A NaN fails it."""
    rounding = _rounding_errors(jumps)
    residual = np.abs(flows @ jumps - flows) + 2 * rounding * flows
    if not residual.sum() < _TRUSTED_ERROR:
        return False

    # Estimate h. The margin on c absorbs the solver's error where holding times are short, and the
    # heavy state's entry is set so that the singular system has a solution.
    heavy = flows.argmax()
    total_mass = flows @ holding
    wanted = holding + total_mass
    wanted[heavy] -= flows @ wanted / flows[heavy]
    times = solve(wanted.astype(float), transposed=False).astype(np.longdouble)
    times = np.maximum(times - times[heavy], 0)

    # The estimate need not be good: divided by its least slack, it satisfies (I - J) h >= c.
    ahead = jumps @ times
    slacks = (times - ahead - rounding * (times + ahead)) / holding
    slack = np.delete(slacks, heavy).min()
    return bool(slack > 0 and 2 * (residual @ times) / slack <= _TRUSTED_ERROR * total_mass)
