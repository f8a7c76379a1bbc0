"""State reduction (Grassmann, Taksar and Heyman), on many sparse states at a time."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Bools, Floats, Ints, ranges, starts_of
from cplump.base.budget import Budget
from cplump.base.threads import cached_property
from cplump.chain.stationary.front import Front
from cplump.chain.stationary.wide import Wide

_SMALL_STATES = 300
_WORTH_A_ROUND = 0.1  # the share of the states that it must remove
_MOST_SPARSE_WORK = 3e8
_MOST_LINKS = 5_000_000


class _Round(NamedTuple):
    """What gives the removed states' masses from those of the states that were kept."""

    removed: Bools
    sources: Ints
    targets: Ints
    shares: Wide


class Reduction:
    """The chain as seen on ever fewer states. It starts with the rounds that cause no fill-in."""

    def __init__(self, values: csr_array, budget: Budget) -> None:
        entries = values.tocoo()
        self._budget, self._size = budget, values.shape[0]
        self._rounds: list[_Round] = []
        self._underflowed = False
        self._row_sums = Wide.of(values.sum(axis=1))
        moves = entries.row != entries.col
        self._sources = entries.row[moves].astype(np.int64)
        self._targets = entries.col[moves].astype(np.int64)
        self._rates = Wide.of(entries.data[moves])
        while not self.is_small:
            fill = self._fill()
            removed = self._independent(fill, fill <= 2)
            if removed.mean() < _WORTH_A_ROUND:
                break
            self._remove(removed)

    @property
    def is_small(self) -> bool:
        return self._size <= _SMALL_STATES

    @property
    def factor_work(self) -> float:
        """At most that of a sparse factorisation; infinite where one would gain nothing."""
        return self._front.work if self._front.is_band else np.inf

    @cached_property
    def _front(self) -> Front:
        return Front(self._size, self._sources, self._targets)

    def finish_densely(self, most_work: float) -> Floats | None:
        """In doubles; None if that is too much work, or if anything would underflow."""
        if self._size == 1 or self._underflowed or not self._front.fits(most_work):
            return None
        leaving = self._rates.summed(self._sources, self._size)
        try:
            flows = self._front.solve((self._rates / leaving[self._sources]).over(0), self._budget)
        except FloatingPointError:
            self._underflowed = True
            return None
        return self._expanded(flows / leaving)

    def finish_sparsely(self) -> Floats | None:
        """Slow, but with no limit on the range. None if the fill-in is too large."""
        if not self._front.fits(np.inf):
            return None
        work = 0
        while self._size > 1:
            fill = self._fill()
            removed = self._independent(fill, fill <= max(2 * fill.min(), np.quantile(fill, 0.3)))
            links = len(self._sources) + int(fill[removed].sum())
            work += links
            if links > _MOST_LINKS or work > _MOST_SPARSE_WORK:
                return None
            self._remove(removed)
        return self._expanded(Wide.of(np.ones(1)))

    def _fill(self) -> Ints:
        """How many links the removal of each state adds, at most."""
        out, into = (np.bincount(end, None, self._size) for end in (self._sources, self._targets))
        return out * into - out - into

    def _independent(self, fill: Ints, wanted: Bools) -> Bools:
        """Wanted states with no link between them, those with least fill first."""
        rank = fill * self._size + np.random.default_rng(0).permutation(self._size)
        chosen = wanted.copy()
        both = wanted[self._sources] & wanted[self._targets]
        ones, others = self._sources[both], self._targets[both]
        chosen[np.where(rank[ones] > rank[others], ones, others)] = False
        return chosen

    def _remove(self, removed: Bools) -> None:
        self._budget.check()
        sources, targets, rates, size = self._sources, self._targets, self._rates, self._size
        into, out = np.flatnonzero(removed[targets]), np.flatnonzero(removed[sources])
        shares = rates[into] / rates[out].summed(sources[out], size)[targets[into]]
        self._rounds.append(_Round(removed, sources[into], targets[into], shares))
        starts = starts_of(sources, size)
        lengths = np.diff(starts)[targets[into]]
        first, second = (
            np.repeat(np.arange(len(into)), lengths),
            ranges(starts[targets[into]], lengths),
        )
        kept = ~(removed[sources] | removed[targets])
        rates = rates[kept].joined(shares[first] * rates[second])
        number = np.cumsum(~removed) - 1
        sources = number[np.concatenate((sources[kept], sources[into][first]))]
        targets = number[np.concatenate((targets[kept], targets[second]))]
        moves = sources != targets
        links, link_of = np.unique((sources * size + targets)[moves], return_inverse=True)
        self._sources, self._targets = np.divmod(links, size)
        self._rates = rates[moves].summed(link_of, len(links))
        self._size = int(number[-1]) + 1

    def _expanded(self, masses: Wide) -> Floats:
        for removed, sources, targets, shares in reversed(self._rounds):
            number = np.cumsum(~removed) - 1
            before = (masses[number[sources]] * shares).summed(targets, len(removed))
            before[~removed] = masses
            masses = before
        masses = masses * self._row_sums
        scaled = masses.over(masses.exponents.max())
        return scaled / scaled.sum()
