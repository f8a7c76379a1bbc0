"""Fast solvers for the stationary distribution, and the check that bounds their error.

Let J be the jump chain, c each state's mean holding time, and z the solver's estimate of J's
stationary distribution, called the flows. The chain's stationary masses are z c, up to scale.

Let s be a heavy state. Any h >= 0 with (I - J) h >= c at all other states bounds the mean time to
reach s. With the residual r = z (I - J), the masses z c are then off by at most the sum of |r| h,
and by twice that once they are normalised.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array
from scipy.sparse.linalg import bicgstab, splu

from cplump.base.arrays import Floats
from cplump.base.budget import Budget
from cplump.chain.stationary.balance import EPSILON, Pairs, balance_of

_TRUSTED_ERROR = 5e-10
_TINY = 1e-300  # a probability below this could underflow in a double
_MOST_REFINEMENTS = 8
_SMALL_RESIDUAL = 5e-19  # in total, at which refining ends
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


class _Moves(NamedTuple):
    """The transitions between different states. A state's flow is its *level* times `leaving`."""

    rates: coo_array  # the chain's own numbers, with each row scaled to a sum of about 1
    leaving: Floats  # those sums
    jumps: csr_array  # J, rounded
    holding: Floats  # c


def solve_and_check(values: csr_array, factor_work: float, budget: Budget) -> Floats | None:
    """Return the stationary distribution, or None if no solver's error is provably small.

    `factor_work` is the most multiplications that a sparse factorisation would take.
    """
    with np.errstate(all="ignore"):  # whatever goes wrong here fails the check
        moves = _moves_of(values)
        if not moves.jumps.data.min() >= _TINY:
            return None

        for solve in _solvers(moves.jumps, factor_work, budget):
            levels = _refined_levels(moves, solve, budget)
            if _is_accurate(levels, moves, solve):
                masses = levels.high * moves.leaving * moves.holding
                return masses / masses.sum()
    return None


def _moves_of(values: csr_array) -> _Moves:
    entries = values.tocoo()
    is_move = entries.row != entries.col
    sources = entries.row[is_move]
    targets = entries.col[is_move]
    rates = entries.data[is_move].astype(float)

    # Scaling a row by a power of two rounds nothing, where dividing it by its sum would.
    sums = np.bincount(sources, rates, values.shape[0])
    leaving, exponents = np.frexp(sums)
    rates = np.ldexp(rates, -exponents[sources])

    return _Moves(
        rates=coo_array((rates, (sources, targets)), shape=values.shape),
        leaving=leaving,
        jumps=csr_array((rates / leaving[sources], (sources, targets)), shape=values.shape),
        holding=values.sum(axis=1) / sums,
    )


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


def _refined_levels(moves: _Moves, solve: _Solver, budget: Budget) -> Pairs:
    """Start from equal flows, and correct them until the residual stops shrinking.

    This is iterative refinement, with the residual in higher precision.
    """
    size = len(moves.leaving)
    levels = Pairs(high=1 / (size * moves.leaving), low=np.zeros(size))

    last_total = np.inf
    for _ in range(_MOST_REFINEMENTS):
        budget.check()
        residual = balance_of(levels, moves.rates).surplus
        total = np.abs(residual).sum()
        has_gained = total < last_total / _LEAST_GAIN
        if total <= _SMALL_RESIDUAL or not has_gained:
            break

        last_total = total
        flows = levels.high * moves.leaving
        centred = residual - residual.sum() * flows / flows.sum()
        levels = levels.plus(solve(centred, transposed=True) / moves.leaving)

        # Make the flows positive, with a sum between 1/2 and 1.
        _, exponent = np.frexp(np.abs(levels.high) @ moves.leaving)
        levels = levels.times(np.ldexp(np.sign(levels.high), -exponent))
    return levels


def _is_accurate(levels: Pairs, moves: _Moves, solve: _Solver) -> bool:
    """Return whether the bound at the top of this file is small enough. A NaN fails it."""
    jumps = moves.jumps
    holding = moves.holding
    flows = levels.high * moves.leaving

    balance = balance_of(levels, moves.rates)
    residual = np.abs(balance.surplus) + balance.rounding
    if not residual.sum() < _TRUSTED_ERROR:
        return False

    # Estimate h. The margin on c absorbs the solver's error where holding times are short, and the
    # heavy state's entry is set so that the singular system has a solution.
    heavy = flows.argmax()
    total_mass = flows @ holding
    wanted = holding + total_mass / flows.sum()
    wanted[heavy] -= flows @ wanted / flows[heavy]
    times = solve(wanted, transposed=False)
    times = np.maximum(times - times[heavy], 0)

    # The estimate need not be good: divided by its least slack, it satisfies (I - J) h >= c.
    ahead = jumps @ times
    rounding = (2 * np.diff(jumps.indptr) + 3) * EPSILON
    slacks = (times - ahead - rounding * (times + ahead)) / holding
    slack = np.delete(slacks, heavy).min()
    return bool(slack > 0 and 2 * (residual @ times) / slack <= _TRUSTED_ERROR * total_mass)
