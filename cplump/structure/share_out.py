"""How blocks are shared out among the groups. Without groups, all states are in one."""

import numpy as np

from cplump.base.arrays import Floats, Ints, block_masses, starts_of


def groups_of_blocks(labels: Ints, groups: Ints, size: int, random: np.random.Generator) -> Ints:
    """Return the group of each of `size` blocks. An empty one gets that of a random state."""
    block_groups = random.choice(groups, size)
    block_groups[labels] = groups
    return block_groups


def ranks_within(groups: Ints, order: Ints) -> Ints:
    """Return, for each item, how many of its group come before it in `order`."""
    by_group = order[np.argsort(groups[order], kind="stable")]
    ranks = np.empty(len(groups), dtype=np.int64)
    ranks[by_group] = np.arange(len(groups)) - starts_of(groups, 0)[groups[by_group]]
    return ranks


def folded_to(labels: Ints, num_blocks: int, weights: Floats, groups: Ints | None) -> Ints:
    """Keep the heaviest `num_blocks` blocks, and deal the others out among those of their group.

    The result will in general break the criterion, so it is a start for the least error only.
    """
    heaviest_first = np.argsort(-block_masses(labels, weights), kind="stable")
    block_groups = np.zeros(len(heaviest_first), dtype=np.int64)
    if groups is not None:
        block_groups[labels] = groups
    ranks = ranks_within(block_groups, heaviest_first)

    # Each group's heaviest block is kept before any group's second.
    by_priority = heaviest_first[np.argsort(ranks[heaviest_first] > 0, kind="stable")]
    kept_groups = block_groups[by_priority[:num_blocks]]
    kept_in_group = np.bincount(kept_groups)[block_groups]
    first_label = starts_of(kept_groups, 0)[block_groups]

    # Dealing there and back, as 0 1 2 2 1 0, evens out the masses.
    turn = ranks % (2 * kept_in_group)
    new_labels = first_label + np.minimum(turn, 2 * kept_in_group - 1 - turn)
    return new_labels[labels]
