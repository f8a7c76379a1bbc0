"""The balance of flows at each state, to about twice the precision of a double.

The check of a large chain multiplies its residual by a time as long as the chain has states, so the
rounding of doubles is too coarse for it. `longdouble` is no help, because on many machines it is a
double. So numbers are pairs of doubles here, with Dekker's exact product and Knuth's exact sum.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from cplump.base.arrays import Floats

EPSILON = float(np.finfo(float).eps)

_SPLITTER = 2.0**27 + 1  # cuts a double into two halves whose products are exact
_ABOVE_ALL_FLOWS = 8.0  # more than the sum of all flows
_UNDERFLOW = 1e-300  # more than a transition's flow can lose to underflow


class Pairs(NamedTuple):
    """The numbers `high + low`, where `low` lies below the last bit of `high`."""

    high: Floats
    low: Floats

    def plus(self, values: Floats) -> "Pairs":
        """Return the sums with `values`, whose own last bits may be lost."""
        added = self.low + values
        high = self.high + added
        taken = high - self.high
        return Pairs(high, (self.high - (high - taken)) + (added - taken))

    def times(self, factors: Floats) -> "Pairs":
        """Return the products with `factors`. These must be powers of two, or their negatives."""
        return Pairs(self.high * factors, self.low * factors)


class Balance(NamedTuple):
    """Each state's inflow less its outflow, and the most by which rounding has changed that."""

    surplus: Floats
    rounding: Floats


def balance_of(levels: Pairs, rates: coo_array) -> Balance:
    """Return the balance when each transition carries its source's level times its rate.

    No level may be negative, and the flows must sum to at most 4.
    """
    size = rates.shape[0]
    flows, lost = _exact_product(levels.high[rates.row], rates.data)
    lost += levels.low[rates.row] * rates.data

    # The coarse parts are multiples of one power of two, so they add up without any rounding.
    coarse = (flows + _ABOVE_ALL_FLOWS) - _ABOVE_ALL_FLOWS
    fine = flows - coarse

    def at_targets(values: Floats) -> Floats:
        return np.bincount(rates.col, values, size).astype(float, copy=False)

    def at_sources(values: Floats) -> Floats:
        return np.bincount(rates.row, values, size).astype(float, copy=False)

    rest = fine + lost
    surplus = (at_targets(coarse) - at_sources(coarse)) + (at_targets(rest) - at_sources(rest))

    inexact = np.abs(fine) + 2 * EPSILON * flows
    degrees = np.bincount(rates.col, minlength=size) + np.bincount(rates.row, minlength=size)
    per_term = EPSILON * (at_targets(inexact) + at_sources(inexact)) + _UNDERFLOW
    return Balance(surplus, rounding=(degrees + 4) * per_term + EPSILON * np.abs(surplus))


def _exact_product(left: Floats, right: Floats) -> Pairs:
    product = left * right
    left_high, left_low = _halves(left)
    right_high, right_low = _halves(right)

    lost = left_high * right_high - product
    lost += left_high * right_low
    lost += left_low * right_high
    lost += left_low * right_low
    return Pairs(product, lost)


def _halves(values: Floats) -> Pairs:
    scaled = _SPLITTER * values
    high = scaled - (scaled - values)
    return Pairs(high, values - high)
