"""Positive numbers with exponents of their own.

The masses on the two sides of a high barrier can differ by more than the range of a double.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cplump.base.arrays import Floats, Ints

_VANISHING = -2000  # an exponent at which every double is 0


@dataclass(frozen=True)
class Wide:
    """The numbers `fractions * 2 ** exponents`."""

    fractions: Floats
    exponents: Ints

    @classmethod
    def of(cls, values: Floats, exponents: Any = 0) -> "Wide":
        """Make the numbers `values * 2 ** exponents`."""
        fractions, shifts = np.frexp(values)
        return cls(fractions, shifts.astype(np.int64) + exponents)

    def __getitem__(self, at: Any) -> "Wide":
        return Wide(self.fractions[at], self.exponents[at])

    def __setitem__(self, at: Any, other: "Wide") -> None:
        self.fractions[at] = other.fractions
        self.exponents[at] = other.exponents

    def __mul__(self, other: "Wide") -> "Wide":
        return Wide.of(self.fractions * other.fractions, self.exponents + other.exponents)

    def __truediv__(self, other: "Wide") -> "Wide":
        return Wide.of(self.fractions / other.fractions, self.exponents - other.exponents)

    def joined(self, other: "Wide") -> "Wide":
        """Return these numbers, followed by those of `other`."""
        return Wide(
            np.concatenate((self.fractions, other.fractions)),
            np.concatenate((self.exponents, other.exponents)),
        )

    def summed(self, groups: Ints, size: int) -> "Wide":
        """Return the sum of each group. Only what is negligible within its group can vanish."""
        tops = np.full(size, self.exponents.min(initial=0))
        np.maximum.at(tops, groups, self.exponents)

        sums = np.bincount(groups, weights=self.over(tops[groups]), minlength=size)
        return Wide.of(sums.astype(float), tops)

    def over(self, exponents: Any) -> Floats:
        """Return the numbers as doubles, in units of `2 ** exponents`."""
        with np.errstate(under="ignore"):
            shifts = np.maximum(self.exponents - exponents, _VANISHING).astype(np.int32)
            return np.ldexp(self.fractions, shifts)
