"""Blocks shared out among groups. Without groups, all states are in one."""

import numpy as np

from cplump.base.arrays import Floats, Ints, block_masses, starts_of


def groups_of_blocks(labels: Ints, groups: Ints, size: int, random: np.random.Generator) -> Ints:
    """For `size` blocks. One that is empty goes to the group of a random state."""
    found = random.choice(groups, size)
    found[labels] = groups
    return found


def ranks_within(groups: Ints, order: Ints) -> Ints:
    """For each item, how many of its group come before it in `order`."""
    by_group = order[np.argsort(groups[order], kind="stable")]
    ranks = np.empty(len(groups), dtype=np.int64)
    ranks[by_group] = np.arange(len(groups)) - starts_of(groups, 0)[groups[by_group]]
    return ranks


def folded_to(labels: Ints, num_blocks: int, weights: Floats, groups: Ints | None) -> Ints:
    """Deal the blocks past the heaviest `num_blocks` out among those. This needs exceptions."""
    order = np.argsort(-block_masses(labels, weights), kind="stable")
    of_block = np.zeros(len(order), dtype=np.int64)
    of_block[labels] = 0 if groups is None else groups
    ranks = ranks_within(of_block, order)
    kept = order[np.argsort(ranks[order] > 0, kind="stable")][
        :num_blocks
    ]  # one of each group first
    shares, firsts = np.bincount(of_block[kept])[of_block], starts_of(of_block[kept], 0)[of_block]
    there_and_back = ranks % (2 * shares)
    return (firsts + np.minimum(there_and_back, 2 * shares - 1 - there_and_back))[labels]
