"""The paper's two heuristics. Each yields the labels after every merge that it makes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from cplump.base.arrays import Floats, Ints, entropy_term
from cplump.base.budget import Budget
from cplump.listing.merges import Blocks
from cplump.structure import Structure

_RANDOM_PAIRS = 10
_MOST_DRAWS = 100_000  # in search of those pairs, for one merge

_Pair = tuple[int, int]


def _gain(one: float, other: float) -> float:
    """By how much merging two masses lowers the entropy."""
    return entropy_term(one) + entropy_term(other) - entropy_term(one + other)


def best_merges(structure: Structure, weights: Floats, budget: Budget) -> Iterator[Sequence[int]]:
    """Always make the valid merge that lowers the entropy most.

    A merge that is invalid stays invalid, so each refusal is remembered.
    """
    blocks = Blocks(structure)
    masses = weights.copy()
    candidates = np.arange(structure.size)  # the blocks that may still have a valid partner
    refused: defaultdict[int, set[int]] = defaultdict(set)

    while True:
        candidates = candidates[np.argsort(-masses[candidates], kind="stable")]
        choice, without_partner = _best_merge(blocks, masses, candidates, refused, budget)
        if choice is None:
            return

        kept, gone = sorted(choice)
        blocks.merge(kept, gone)
        masses[kept] += masses[gone]
        refused[kept] |= refused.pop(gone, set())
        candidates = candidates[~np.isin(candidates, [*without_partner, gone])]
        yield blocks.labels


def _best_merge(
    blocks: Blocks,
    masses: Floats,
    heaviest_first: Ints,
    refused: defaultdict[int, set[int]],
    budget: Budget,
) -> tuple[_Pair | None, list[int]]:
    """The valid merge that gains most, and the blocks that turned out to have no valid partner.

    A heavier partner gains more. So each block needs only its heaviest valid partner, and that is
    looked for only while the block could still win. New refusals are added to `refused`.
    """
    best_gain = -1.0
    choice = None
    without_partner = []

    for position, one in enumerate(heaviest_first[:-1].tolist()):
        budget.check()
        lighter = heaviest_first[position + 1 :]
        if _gain(masses[one], masses[lighter[0]]) <= best_gain:
            break

        refused_by_one = refused[one]
        for other in lighter.tolist():
            if other in refused_by_one:
                continue
            gain = _gain(masses[one], masses[other])
            if gain <= best_gain:
                break
            if blocks.can_merge(one, other):
                best_gain = gain
                choice = (one, other)
                break
            refused_by_one.add(other)

        # Until there is a choice, no partner is passed over for its small gain.
        if choice is None:
            without_partner.append(one)
    return choice, without_partner


def random_merges(
    structure: Structure, weights: Floats, budget: Budget, seed: int
) -> Iterator[Sequence[int]]:
    """Try ten random admissible pairs, make the best valid merge, and stop when none is valid."""
    random = np.random.default_rng(seed)
    singletons = Blocks(structure)
    blocks = Blocks(structure)
    masses = weights.copy()

    while True:
        budget.check()
        draws = (random.integers(structure.size, size=2).tolist() for _ in range(_MOST_DRAWS))
        admissible = (states for states in draws if singletons.can_merge(*states))
        sample = [
            (blocks.labels[one], blocks.labels[other])
            for one, other in islice(admissible, _RANDOM_PAIRS)
        ]
        valid = [pair for pair in sample if blocks.can_merge(*pair)]
        if not valid:
            return

        choice = max(valid, key=lambda pair: _gain(masses[pair[0]], masses[pair[1]]))
        kept, gone = sorted(choice)
        blocks.merge(kept, gone)
        masses[kept] += masses[gone]
        yield blocks.labels
