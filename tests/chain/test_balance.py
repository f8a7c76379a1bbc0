"""The check of a large chain's stationary weights needs no number wider than a double."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

from cplump.base.budget import Budget
from cplump.chain.stationary import checked
from cplump.chain.stationary.balance import Pairs, balance_of
from tests.chain.test_weights import clusters


@pytest.mark.parametrize("seed", range(5))
def test_the_balance_is_that_of_exact_arithmetic_within_its_stated_rounding(seed):
    # Symmetric rates and nearly equal levels, so that all but the last bits cancel.
    random = np.random.default_rng(seed)
    upper = np.triu(random.random((12, 12)) ** 8, 1)
    rates = scipy.sparse.coo_array((upper + upper.T) / 12)
    levels = Pairs(np.full(12, 1 / 13), np.zeros(12)).plus(random.normal(size=12) * 1e-17)

    exact = [Fraction(0)] * 12
    for source, target, rate in zip(rates.row, rates.col, rates.data, strict=True):
        flow = (Fraction(levels.high[source]) + Fraction(levels.low[source])) * Fraction(rate)
        exact[source] -= flow
        exact[target] += flow
    balance = balance_of(levels, rates)

    for surplus, rounding, truth in zip(*balance, exact, strict=True):
        assert abs(Fraction(surplus) - truth) <= Fraction(rounding) < 1e-27


def test_a_large_chain_keeps_its_weights_where_longdouble_is_a_double(monkeypatch):
    # So it is on Apple Silicon and on Windows. The bound multiplies the residual by a long time.
    monkeypatch.setattr(np, "longdouble", np.float64)
    chain, exact = clusters(30_000, seed=2, bridge=1e-3)

    masses = checked.solve_and_check(chain._values, np.inf, Budget())

    assert np.abs(masses - exact).sum() < 1e-9
