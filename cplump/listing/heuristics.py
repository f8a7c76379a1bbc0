"""The paper's two shortcuts, as baselines. Each yields the labels after every merge."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import filterfalse, islice

import numpy as np

from cplump.base.arrays import Floats, entropy_term
from cplump.base.budget import Budget
from cplump.listing.merges import Blocks
from cplump.structure import Structure

RANDOM_PAIRS = 10
_DRAWS = 100_000


def _gain(one: float, other: float) -> float:
    """By how much merging two masses lowers the entropy."""
    return entropy_term(one) + entropy_term(other) - entropy_term(one + other)


def best_merges(structure: Structure, weights: Floats, budget: Budget) -> Iterator[Sequence[int]]:
    """Always make the valid merge that lowers the entropy most.

    A merge that is invalid stays so, and a heavier partner gains more. So each block needs only
    its heaviest valid partner, and that is looked for only while the block could still win.
    """
    blocks, masses = Blocks(structure), weights.copy()
    alive = np.arange(structure.size)
    refused: defaultdict[int, set[int]] = defaultdict(set)
    while True:
        alive = alive[np.argsort(-masses[alive], kind="stable")]
        best, choice, spent = -1.0, None, []
        for position, one in enumerate(alive[:-1].tolist()):
            budget.check()
            lighter = alive[position + 1 :]
            if _gain(masses[one], masses[lighter[0]]) <= best:
                break
            for other in filterfalse(refused[one].__contains__, lighter.tolist()):
                if (gain := _gain(masses[one], masses[other])) <= best:
                    break
                if blocks.can_merge(one, other):
                    best, choice = gain, (one, other)
                    break
                refused[one].add(other)
            if choice is None:
                spent.append(one)
        if choice is None:
            return
        blocks.merge(*choice)
        masses[min(choice)] += masses[max(choice)]
        refused[min(choice)] |= refused.pop(max(choice), set())
        alive = alive[~np.isin(alive, [*spent, max(choice)])]
        yield blocks.labels


def random_merges(
    structure: Structure, weights: Floats, budget: Budget, seed: int
) -> Iterator[Sequence[int]]:
    """Try ten random admissible pairs, make the best valid merge, and stop when none is valid."""
    random = np.random.default_rng(seed)
    singletons, blocks, masses = Blocks(structure), Blocks(structure), weights.copy()
    while True:
        budget.check()
        draws = (random.integers(structure.size, size=2).tolist() for _ in range(_DRAWS))
        admissible = (pair for pair in draws if singletons.can_merge(*pair))
        pairs = islice(admissible, RANDOM_PAIRS)
        sample = [(blocks.labels[one], blocks.labels[other]) for one, other in pairs]
        valid = [pair for pair in sample if blocks.can_merge(*pair)]
        if not valid:
            return
        choice = max(valid, key=lambda pair: _gain(masses[pair[0]], masses[pair[1]]))
        blocks.merge(*choice)
        masses[min(choice)] += masses[max(choice)]
        yield blocks.labels
