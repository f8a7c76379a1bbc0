"""How many blocks each group gets in an attempt of the search for fewer blocks."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.budget import Budget, TooLarge
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.fewest_blocks.bounds import from_cliques
from cplump.structure.share_out import ranks_within

_CHANCE_OF_TRANSFER = 0.3  # that one group also gains a block in an attempt
_GROUPS_PER_TAKING = 20  # of so many groups, one more gives up a block before pressures are redone

# These are on the scale of a group's pressure.
_NOISE = 0.03
_PENALTY_PER_FAILURE = 0.01
_PENALTY_FOR_GAINER = 1e9


class PairNeeds(NamedTuple):
    """For each pair of groups with transitions between them, the block pairs that those need."""

    source_groups: Ints
    target_groups: Ints
    needs: Ints


def pairs_between_groups(problem: Problem) -> PairNeeds:
    """Count the block pairs that the transitions between any two groups need at least."""
    structure = problem.structure
    groups = structure.groups
    assert groups is not None

    marked = problem.shared(from_cliques, Budget(0))
    source_groups = groups[structure.sources[marked]]
    target_groups = groups[structure.targets[marked]]
    pairs, needs = np.unique(source_groups * structure.size + target_groups, return_counts=True)

    return PairNeeds(
        source_groups=pairs // structure.size,
        target_groups=pairs % structure.size,
        needs=needs,
    )


class Shares:
    """Takes blocks away from the groups that have the most slack, and learns from failures."""

    def __init__(self, problem: Problem) -> None:
        assert problem.structure.groups is not None
        self._groups = problem.structure.groups
        self._floors = np.bincount(self._groups[problem.clique])  # the fewest blocks of each group

        self._pairs = None
        if problem.criterion.has(Fact.NAMED_BY_LABELS):
            self._pairs = pairs_between_groups(problem)

        # A cut is a group, with the number of blocks that it had before it lost some.
        self._last_cuts: list[tuple[int, int]] = []
        self._failed_cuts: Counter[tuple[int, int]] = Counter()

    def block_groups(self, best: Ints, size: int, random: np.random.Generator) -> Ints:
        """Return the group of each of `size` blocks, with each group's spread evenly among them."""
        one_state_per_block = np.unique(best, return_index=True)[1]
        present = np.bincount(self._groups[one_state_per_block])

        shares = self._cut_to(size, present, random)
        losers = np.flatnonzero(shares < present).tolist()
        self._last_cuts = [(group, int(present[group])) for group in losers]

        groups = np.repeat(np.arange(len(shares)), shares)
        positions = (ranks_within(groups, np.arange(size)) + 0.5) / shares[groups]
        return groups[np.argsort(positions, kind="stable")]

    def failed(self) -> None:
        """Note that the last attempt failed, so that its cuts become less likely."""
        self._failed_cuts.update(self._last_cuts)

    def _cut_to(self, size: int, present: Ints, random: np.random.Generator) -> Ints:
        """Return a number of blocks for each group, near the `present` ones, that sum to `size`."""
        shares = present.copy()
        if random.random() < _CHANCE_OF_TRANSFER:
            chances = np.sqrt(shares) / np.sqrt(shares).sum()
            shares[random.choice(len(shares), p=chances)] += 1
        protection = np.where(shares > present, _PENALTY_FOR_GAINER, 0.0)

        failures = np.array([self._failed_cuts[cut] for cut in enumerate(present.tolist())])
        bias = _PENALTY_PER_FAILURE * failures + _NOISE * random.normal(size=len(shares))

        while shares.sum() > size:
            can_lose = shares > self._floors
            if not can_lose.any():
                raise TooLarge

            costs = np.where(can_lose, self._pressure(shares) + bias + protection, np.inf)
            at_once = min(shares.sum() - size, 1 + len(shares) // _GROUPS_PER_TAKING)
            cheapest = np.argsort(costs)[:at_once]
            shares[cheapest[can_lose[cheapest]]] -= 1
        return shares

    def _pressure(self, shares: Ints) -> Floats:
        """Return, for each group, how full its fullest block pairs would be with a block fewer."""
        fewer = np.maximum(shares - 1, 0.5)
        pressure = 0.5 * self._floors / fewer
        if self._pairs is None:
            return pressure

        sources, targets, needs = self._pairs
        for own, other in ((sources, targets), (targets, sources)):
            room = fewer[own] * np.where(own == other, fewer[own], shares[other])
            np.maximum.at(pressure, own, needs / room)
        return pressure
