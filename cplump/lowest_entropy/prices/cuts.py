"""Finds cuts that the master program's solution breaks: the separation of clique inequalities."""

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.kernels.exclusive_merges import MergeRules
from cplump.lowest_entropy.prices.kernels import Kernels
from cplump.lowest_entropy.prices.price_list import Cut
from cplump.lowest_entropy.prices.states import PricedStates

MOST_MERGES = 64  # in one cut

_CUTS_AT_ONCE = 60
_LEAST_MERGED = 1e-3
_LEAST_VIOLATION = 0.02
_MOST_CANDIDATES = 4000
_MOST_STARTS = 1000
_NOISE = 0.3  # in the order of the candidates, so that each round finds other cuts
_SECONDS_PER_TEST = 1.2e-8


class Separation:
    """Grows cuts among the merges that a solution makes, and widens them by heavy others."""

    def __init__(self, states: PricedStates, kernels: Kernels, random: np.random.Generator) -> None:
        self._size = len(states)
        self._kernels = kernels
        self._random = random
        tables = (states.conflicts, states.transitions, states.may_lead, states.may_follow)
        self._rules = MergeRules(*map(np.ascontiguousarray, tables))

        # The merges that are free of conflict, by falling *stake*: the lighter state's weight.
        merges = np.argwhere(np.triu(~states.conflicts, 1))
        if not states.transitions.any():
            merges = merges[:0]
        self._merges = np.ascontiguousarray(merges[::-1])
        self._stakes = states.weights[self._merges[:, 0]]

    def broken_cuts(self, merged: Floats) -> tuple[list[Cut], float]:
        """Return cuts that a solution breaks, and the seconds of work.

        `merged` says how far the solution merges each two states.
        """
        shares = merged[self._merges[:, 0], self._merges[:, 1]]
        used = np.flatnonzero(shares > _LEAST_MERGED)
        importance = shares[used] * np.sqrt(self._stakes[used])
        used = used[np.argsort(-importance, kind="stable")[:_MOST_CANDIDATES]]

        noisy_shares = shares[used] * (1 + _NOISE * self._random.random(len(used)))
        order = np.argsort(-noisy_shares, kind="stable")
        starts = np.flatnonzero(order < _MOST_STARTS)
        candidates = used[order]
        grown = self._grown(self._merges[candidates], [[start] for start in starts])

        chosen = self._most_promising([candidates[cut] for cut in grown], shares)
        codes = self._merges @ (self._size, 1)
        cuts = [tuple(sorted(codes[cut].tolist())) for cut in self._grown(self._merges, chosen)]

        tests = len(starts) * len(used) + len(chosen) * len(self._merges)
        return list(dict.fromkeys(cuts)), _SECONDS_PER_TEST * tests + 2e-5 * len(starts)

    def _grown(self, merges: Ints, starts: list) -> list[Ints]:
        """Grow each start, which lists rows of `merges`, into a cut."""
        cuts = np.zeros((len(starts), MOST_MERGES), dtype=np.int64)
        sizes = np.array([len(start) for start in starts], dtype=np.int64)
        for cut, start in zip(cuts, starts, strict=True):
            cut[: len(start)] = start

        self._kernels.grow_cuts(self._rules, merges, cuts, sizes)
        return [cut[:size] for cut, size in zip(cuts, sizes, strict=True)]

    def _most_promising(self, cuts: list[Ints], shares: Floats) -> list[Ints]:
        """Choose broken cuts on heavy states that do not overlap much."""

        def promise(cut: Ints) -> float:
            made = shares[cut].sum()
            typical_stake = (shares[cut] @ np.sqrt(self._stakes[cut]) / made) ** 2
            return (made - 1) * typical_stake

        broken = [cut for cut in cuts if len(cut) > 1 and shares[cut].sum() > 1 + _LEAST_VIOLATION]
        is_taken = np.zeros(len(shares), dtype=bool)
        chosen: list[Ints] = []
        for cut in sorted(broken, key=promise, reverse=True):
            if len(chosen) < _CUTS_AT_ONCE and shares[cut] @ is_taken[cut] <= 1:
                is_taken[cut] = True
                chosen.append(cut)
        return chosen
