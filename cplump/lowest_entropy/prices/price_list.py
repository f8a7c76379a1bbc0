"""Prices with their fines: a solution of the dual program, and the bound that it gives."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints, entropy_term, entropy_terms

# A set of merges of which at most one is made. Among n states, that of a < b has the code a n + b.
Cut = tuple[int, ...]

SURCHARGE = math.log2(math.e)  # on each unit of mass, so that a cost rises with the mass
_LEAST_FINE = 1e-9


def cost_of(mass: float) -> float:
    """Return the cost of a block with this mass."""
    return entropy_term(mass) + SURCHARGE * mass


def costs_of(masses: Floats) -> Floats:
    """Return the costs of blocks with these masses."""
    return entropy_terms(masses) + SURCHARGE * masses


def totals(blocks: Bools, values: Floats) -> Floats:
    """Return the sum of the states' values for each block.

    This package uses no dense matrix product. Its threads would spin on the cores of the other
    workers, which made the whole search twice as slow.
    """
    return np.einsum("bs,s->b", blocks, values)


def merges_of(cuts: Iterable[Cut]) -> Ints:
    """Return the codes of the merges of these cuts, one cut after the other."""
    return np.fromiter(chain.from_iterable(cuts), dtype=np.int64)


@dataclass(frozen=True)
class PriceList:
    """A block is worth its states' prices, less its `fee` and the `fines` of its merges.

    The fee is the dual value of a limit on the number of blocks. It is positive if there are at
    most so many, and negative if there are at least so many.
    """

    prices: Floats
    fines: Mapping[Cut, float]
    fee: float = 0.0

    def bound(self, sizes: tuple[int, int]) -> float:
        """Return the bound on H(Y) that follows if no block is worth more than it costs."""
        fewest, most = sizes
        fees = self.fee * (most if self.fee > 0 else fewest)
        return math.fsum(self.prices) - math.fsum(self.fines.values()) - fees - SURCHARGE

    def towards(self, other: "PriceList", share: float) -> "PriceList":
        """Return the list that lies this share of the way from this one to the other."""
        fines = {cut: (1 - share) * fine for cut, fine in self.fines.items()}
        for cut, fine in other.fines.items():
            fines[cut] = fines.get(cut, 0.0) + share * fine

        return PriceList(
            prices=(1 - share) * self.prices + share * other.prices,
            fines={cut: fine for cut, fine in fines.items() if fine > _LEAST_FINE},
            fee=(1 - share) * self.fee + share * other.fee,
        )

    def with_prices(self, prices: Floats) -> "PriceList":
        """Return a list with other prices, and the same fines and fee."""
        return replace(self, prices=prices)

    def fine_table(self) -> Floats:
        """Return, for each two states, what their merge pays to all the cuts that hold it."""
        size = len(self.prices)
        fines = np.repeat(list(self.fines.values()), [len(cut) for cut in self.fines] or 0)
        table = np.bincount(merges_of(self.fines), fines, size * size).reshape(size, size)
        return (table + table.T).astype(float, copy=False)


def merges_within(blocks: Bools, cuts: list[Cut]) -> Ints:
    """Return, for each block and each cut, how many of the cut's merges the block makes."""
    if not cuts:
        return np.zeros((len(blocks), 0), dtype=np.int16)

    ones, others = np.divmod(merges_of(cuts), blocks.shape[1])
    holders = np.ascontiguousarray(blocks.T)
    starts = np.cumsum([0, *map(len, cuts[:-1])])
    return np.add.reduceat(holders[ones] & holders[others], starts, dtype=np.int16).T
