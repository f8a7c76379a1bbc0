"""Finds good partitions by diving: it fixes the relaxation's blocks one by one, and prices again.

Heavy blocks go first. They matter most to H(Y), and the light states can then fit in around them.
"""

from collections.abc import Iterator

import numpy as np

from cplump.lowest_entropy.prices.case import Case
from cplump.lowest_entropy.prices.generation import Generation
from cplump.lowest_entropy.prices.master import Relaxed
from cplump.lowest_entropy.prices.price_list import totals
from cplump.lowest_entropy.prices.tree import Node
from cplump.lowest_entropy.prices.workshop import Workshop

_SURE = 0.99  # the share of a block that is as good as chosen
_SLACK = 0.02  # that is left in each step, as a share of the gap
_NOISE = 0.5  # in the choice of the next block, so that no two dives are alike
_MISSES_AFTER_A_GAIN = 3


def dives(shop: Workshop, start: Node) -> Iterator[float]:
    """Dive from a solved node, and dive again while that finds better partitions.

    It yields the seconds of each step.
    """
    tries_left = 1
    while tries_left:
        best_before = shop.best()
        whole_before = shop.lowest_whole
        yield from _dive(shop, start)

        has_gained = shop.lowest_whole < min(best_before, whole_before) - shop.tolerance
        tries_left = _MISSES_AFTER_A_GAIN if has_gained else tries_left - 1


def _dive(shop: Workshop, start: Node) -> Iterator[float]:
    """Dive until the relaxation is whole, which the workshop then receives, or is too high."""
    assert start.proof
    case: Case | None = start.case
    proof = start.proof
    blocks = start.blocks

    while case is not None:
        generation = Generation(shop, case, proof, blocks)
        gap = shop.best() - generation.estimate
        yield from generation.rough_steps(slack=max(shop.tolerance / 2, _SLACK * gap))
        if generation.estimate >= shop.enough:
            return

        proof = proof._replace(price_list=generation.centre)  # only a start, for nothing is proven
        blocks = generation.relaxed.blocks
        case = _with_next_blocks(case, generation.relaxed, shop.random)


def _with_next_blocks(case: Case, relaxed: Relaxed, random: np.random.Generator) -> Case | None:
    """Merge each sure block, and one that is heavy and likely. Returns None if none is left."""
    masses = totals(relaxed.blocks, case.states.weights)
    scores = relaxed.shares * np.sqrt(masses) * (1 + _NOISE * random.random(len(masses)))
    is_sure = relaxed.shares >= _SURE

    narrowed = None
    for row in np.lexsort((-scores, ~is_sure)):
        members = np.flatnonzero(relaxed.blocks[row])
        if len(set(case.leaders[members])) == 1:
            continue

        trial = case.merging(members)
        if not trial.is_impossible:
            case = narrowed = trial
            if not is_sure[row]:
                break
    return narrowed
