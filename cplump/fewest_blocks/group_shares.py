"""How many blocks each group gets in an attempt."""

from collections import Counter

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.budget import Budget, TooLarge
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.fewest_blocks.bounds import from_cliques
from cplump.structure.share_out import ranks_within

_TRANSFERS = 0.3  # the share of the attempts in which a group also gains a block
_NOISE = 0.03
_DISCOURAGEMENT = 0.01  # for each failure, on the scale of a group's pressure


def pairs_between_groups(problem: Problem) -> tuple[Ints, Ints, Ints]:
    """Source groups, target groups, and the block pairs that those need at least."""
    structure, groups = problem.structure, problem.structure.groups
    assert groups is not None
    marked = problem.shared(from_cliques, Budget(0))
    links = groups[structure.sources[marked]] * structure.size + groups[structure.targets[marked]]
    links, needs = np.unique(links, return_counts=True)
    return links // structure.size, links % structure.size, needs


class Shares:
    """Takes blocks from the groups with most slack, and learns from failures."""

    def __init__(self, problem: Problem) -> None:
        assert problem.structure.groups is not None
        self.groups = problem.structure.groups
        self._floors = np.bincount(self.groups[problem.clique])
        self._pairs = (
            pairs_between_groups(problem) if problem.criterion.has(Fact.NAMED_BY_LABELS) else None
        )
        self._failures: Counter[tuple[int, int]] = Counter()
        self._taken: list[tuple[int, int]] = []

    def _pressure(self, shares: Ints) -> Floats:
        """For each group, how full its fullest block pairs would be with one block fewer."""
        fewer = np.maximum(shares - 1, 0.5)
        pressure = 0.5 * self._floors / fewer
        if self._pairs:
            sources, targets, needs = self._pairs
            for own, other in ((sources, targets), (targets, sources)):
                room = fewer[own] * np.where(own == other, fewer[own], shares[other])
                np.maximum.at(pressure, own, needs / room)
        return pressure

    def block_groups(self, best: Ints, size: int, random: np.random.Generator) -> Ints:
        """The group of each of `size` blocks, with every group's spread evenly among them."""
        present = np.bincount(self.groups[np.unique(best, return_index=True)[1]])
        shares = present.copy()
        if random.random() < _TRANSFERS:
            shares[random.choice(len(shares), p=np.sqrt(shares) / np.sqrt(shares).sum())] += 1
        is_free = shares == present
        failures = np.array([self._failures[pair] for pair in enumerate(present.tolist())])
        bias = _DISCOURAGEMENT * failures + _NOISE * random.normal(size=len(shares))
        while (excess := shares.sum() - size) > 0:
            ranks = np.where(
                shares > self._floors, self._pressure(shares) + bias + 1e9 * ~is_free, np.inf
            )
            chosen = np.argsort(ranks)[: min(excess, 1 + len(shares) // 20)]
            if not np.isfinite(ranks[chosen[0]]):
                raise TooLarge
            shares[chosen[np.isfinite(ranks[chosen])]] -= 1
        self._taken = [
            (int(group), int(present[group])) for group in np.flatnonzero(shares < present)
        ]
        groups = np.repeat(np.arange(len(shares)), shares)
        positions = (ranks_within(groups, np.arange(size)) + 0.5) / shares[groups]
        return groups[np.argsort(positions, kind="stable")]

    def failed(self) -> None:
        self._failures.update(self._taken)
