"""State reduction (Grassmann, Taksar and Heyman), on many sparse states at a time.

Removing a state replaces each way through it with a direct link. The stationary masses of the
other states keep their ratios, and the removed state's mass follows from them afterwards. Nothing
is ever subtracted, so even tiny masses keep their relative accuracy. States with no link between
them are removed together, in one round.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Bools, Floats, Ints, ranges, starts_of
from cplump.base.budget import Budget
from cplump.base.threads import cached_property
from cplump.chain.stationary.front import Front
from cplump.chain.stationary.wide import Wide

_SMALL_STATES = 300
_HARMLESS_FILL = 2  # links
_WORTH_A_ROUND = 0.1  # the share of the states that it must remove
_SPARSEST_SHARE = 0.3  # of the states, which `finish_sparsely` considers in a round
_MOST_SPARSE_WORK = 3e8
_MOST_LINKS = 5_000_000


class _Round(NamedTuple):
    """The states that one round removed, and the links into them.

    Each link gives its target its `share` of its source's mass.
    """

    is_removed: Bools
    sources: Ints
    targets: Ints
    shares: Wide


class Reduction:
    """The chain as seen on ever fewer states. It starts with the rounds that add hardly a link.

    The remaining links have no self-loops, and are sorted by source.
    """

    def __init__(self, values: csr_array, budget: Budget) -> None:
        self._budget = budget
        self._size = values.shape[0]
        self._row_sums = Wide.of(values.sum(axis=1))
        self._rounds: list[_Round] = []
        self._has_underflowed = False

        entries = values.tocoo()
        is_move = entries.row != entries.col
        self._sources = entries.row[is_move].astype(np.int64)
        self._targets = entries.col[is_move].astype(np.int64)
        self._rates = Wide.of(entries.data[is_move])

        while not self.is_small:
            fill = self._fill()
            is_removed = self._unlinked(fill, is_wanted=fill <= _HARMLESS_FILL)
            if is_removed.mean() < _WORTH_A_ROUND:
                break
            self._remove(is_removed)

    @property
    def is_small(self) -> bool:
        """Whether so few states remain that no other method could be quicker."""
        return self._size <= _SMALL_STATES

    @property
    def factor_work(self) -> float:
        """The most work of a sparse factorisation, or infinity where one would gain nothing."""
        return self._front.work if self._front.is_band else np.inf

    def finish_densely(self, most_work: float) -> Floats | None:
        """Return the stationary distribution, by removing the remaining states in dense panels.

        This computes in doubles. It returns None if that underflows, or is too much work.
        """
        if self._size == 1 or self._has_underflowed or not self._front.fits(most_work):
            return None

        leaving = self._rates.summed(self._sources, self._size)
        try:
            probabilities = (self._rates / leaving[self._sources]).over(0)
            flows = self._front.solve(probabilities, self._budget)
        except FloatingPointError:
            self._has_underflowed = True
            return None
        return self._expanded(flows / leaving)

    def finish_sparsely(self) -> Floats | None:
        """Return the stationary distribution, by more rounds, or None if too many links arise.

        This is slow, but it has no limit on the range of the masses.
        """
        if not self._front.fits(np.inf):
            return None

        work = 0
        while self._size > 1:
            fill = self._fill()
            most_fill = max(2 * fill.min(), np.quantile(fill, _SPARSEST_SHARE))
            is_removed = self._unlinked(fill, is_wanted=fill <= most_fill)

            num_links = len(self._sources) + int(fill[is_removed].sum())
            work += num_links
            if num_links > _MOST_LINKS or work > _MOST_SPARSE_WORK:
                return None
            self._remove(is_removed)
        return self._expanded(Wide.of(np.ones(1)))

    @cached_property
    def _front(self) -> Front:
        return Front(self._size, self._sources, self._targets)

    def _fill(self) -> Ints:
        """Return for each state the most links that its removal adds, less those that it ends."""
        out_degrees = np.bincount(self._sources, minlength=self._size)
        in_degrees = np.bincount(self._targets, minlength=self._size)
        return out_degrees * in_degrees - out_degrees - in_degrees

    def _unlinked(self, fill: Ints, is_wanted: Bools) -> Bools:
        """Choose wanted states with no link between them. Of two, that with more fill drops out."""
        tie_breaks = np.random.default_rng(0).permutation(self._size)
        rank = fill * self._size + tie_breaks

        is_between_wanted = is_wanted[self._sources] & is_wanted[self._targets]
        sources = self._sources[is_between_wanted]
        targets = self._targets[is_between_wanted]

        is_chosen = is_wanted.copy()
        is_chosen[np.where(rank[sources] > rank[targets], sources, targets)] = False
        return is_chosen

    def _remove(self, is_removed: Bools) -> None:
        """Remove states that have no link between them, and record the round."""
        self._budget.check()
        sources = self._sources
        targets = self._targets
        rates = self._rates

        entries = np.flatnonzero(is_removed[targets])
        exits = np.flatnonzero(is_removed[sources])
        leaving = rates[exits].summed(sources[exits], self._size)
        shares = rates[entries] / leaving[targets[entries]]
        self._rounds.append(_Round(is_removed, sources[entries], targets[entries], shares))

        # Each pair of a link into a removed state and a link out of it becomes a bypass.
        row_starts = starts_of(sources, self._size)
        num_exits = np.diff(row_starts)[targets[entries]]
        entry_of_bypass = np.repeat(np.arange(len(entries)), num_exits)
        exit_of_bypass = ranges(row_starts[targets[entries]], num_exits)

        stays = ~(is_removed[sources] | is_removed[targets])
        new_numbers = np.cumsum(~is_removed) - 1
        self._size = int(new_numbers[-1]) + 1
        self._set_links(
            sources=new_numbers[np.append(sources[stays], sources[entries][entry_of_bypass])],
            targets=new_numbers[np.append(targets[stays], targets[exit_of_bypass])],
            rates=rates[stays].joined(shares[entry_of_bypass] * rates[exit_of_bypass]),
        )

    def _set_links(self, sources: Ints, targets: Ints, rates: Wide) -> None:
        """Drop the self-loops, add up parallel links, and sort the rest."""
        is_move = sources != targets
        keys = (sources * self._size + targets)[is_move]
        distinct_keys, link_of = np.unique(keys, return_inverse=True)

        self._sources, self._targets = np.divmod(distinct_keys, self._size)
        self._rates = rates[is_move].summed(link_of, len(distinct_keys))

    def _expanded(self, masses: Wide) -> Floats:
        """Undo the rounds, from the masses of the remaining states to the whole distribution."""
        for is_removed, sources, targets, shares in reversed(self._rounds):
            new_numbers = np.cumsum(~is_removed) - 1
            all_masses = (masses[new_numbers[sources]] * shares).summed(targets, len(is_removed))
            all_masses[~is_removed] = masses
            masses = all_masses

        # The entries were taken as rates, so a state's steps are its mass times its row's sum.
        masses = masses * self._row_sums
        scaled = masses.over(masses.exponents.max())
        return scaled / scaled.sum()
