"""Seeded small chains with awkward weights and groups, and their lowest H(Y) by brute force."""

from functools import cache

import numpy as np

from tests import brute


def awkward_chain(seed, most_states=9):
    """A chain with its own weights, very uneven ones or some of zero. Every fifth has groups."""
    chain = brute.random_chain(seed, most_states=most_states)
    random = np.random.default_rng(seed)

    uneven = random.random(chain.num_states) ** (6 if seed % 2 else 20)
    if seed % 3 == 1:
        chain = chain.with_weights(uneven)
    if seed % 3 == 2:
        chain = chain.with_weights(uneven * (uneven >= np.median(uneven)))

    if seed % 5 == 4:
        chain = chain.with_groups({state: int(random.integers(2)) for state in chain.states})
    return chain


def lowest_by_blocks(seed, criterion, most_states=9):
    """Return the lowest H(Y) of `awkward_chain` for each number of blocks that can be had."""
    return _by_brute_force(seed, criterion, most_states)


@cache
def _by_brute_force(seed, criterion, most_states):
    chain = awkward_chain(seed, most_states)
    lowest = {}
    for labels in brute.valid_labellings(chain, criterion):
        bits = brute.entropy(chain.weights, labels)
        blocks = max(labels) + 1
        lowest[blocks] = min(lowest.get(blocks, bits), bits)
    return lowest


def lowest_within(lowest, sizes):
    """Return the lowest H(Y) among the numbers of blocks within `sizes`."""
    fewest, most = sizes
    return min(bits for blocks, bits in lowest.items() if fewest <= blocks <= most)
