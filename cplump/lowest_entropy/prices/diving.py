"""Finds a good partition by diving: it fixes the relaxation's surest blocks, and prices again."""

from collections.abc import Iterator

import numpy as np

from cplump.lowest_entropy.prices.case import Case
from cplump.lowest_entropy.prices.generation import Generation
from cplump.lowest_entropy.prices.master import Relaxed
from cplump.lowest_entropy.prices.tree import Node
from cplump.lowest_entropy.prices.workshop import Workshop

_SURE = 0.99  # the share of a block that is as good as chosen
_SLACK = 0.02  # that is left in each step, as a share of the gap


def dive(shop: Workshop, start: Node) -> Iterator[float]:
    """Dive from a solved node, and yield the seconds of each step.

    It ends when the relaxation is whole, which the workshop then receives, or is too high.
    """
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
        case = _with_surest_blocks(case, generation.relaxed)


def _with_surest_blocks(case: Case, relaxed: Relaxed) -> Case | None:
    """Merge each sure block, and the surest other one. Returns None if none is left to merge."""
    masses = relaxed.blocks @ case.states.weights
    narrowed = None
    for row in np.lexsort((-masses, -relaxed.shares.round(3))):
        members = np.flatnonzero(relaxed.blocks[row])
        if len(set(case.leaders[members])) == 1:
            continue

        trial = case.merging(members)
        if not trial.is_impossible:
            case = narrowed = trial
            if relaxed.shares[row] < _SURE:
                break
    return narrowed
