"""Generated chains, each returned with its fewest SFS(2) blocks."""

import math

import numpy as np
from scipy.sparse import coo_array

from cplump import Chain


def _chain(sources: np.ndarray, targets: np.ndarray, size: int) -> Chain:
    return Chain.from_matrix(coo_array((np.ones(len(sources)), (sources, targets)), (size, size)))


def shuffled(chain: Chain, seed: int) -> Chain:
    """The same chain with its states renamed and in another order."""
    order = np.random.default_rng(seed).permutation(chain.num_states)
    entries = (chain.values, (order[chain.sources], order[chain.targets]))
    return Chain.from_matrix(coo_array(entries, (chain.num_states,) * 2))


def cycle(size: int) -> tuple[Chain, int]:
    """Each step needs its own block pair, and a closed trail through the pairs provides them."""
    states = np.arange(size)
    return _chain(states, (states + 1) % size, size), math.isqrt(size - 1) + 1


def de_bruijn(letters: int, length: int) -> tuple[Chain, int]:
    """Words of even `length` that shift by a letter; the optimum is the root of their number.

    No fewer blocks have a pair for each state. Labelling a word by every second letter attains it.
    """
    size = letters**length
    sources = np.repeat(np.arange(size), letters)
    targets = (sources * letters + np.tile(np.arange(letters), size)) % size
    return _chain(sources, targets, size), letters ** (length // 2)


def planted(blocks: int, size: int, seed: int) -> tuple[Chain, int]:
    """Random transitions that respect a hidden partition, and one state that enters every block."""
    random = np.random.default_rng(seed)
    label = np.arange(size) % blocks
    # Each state is the entry of at least one block pair; the other pairs get a random one.
    entry = np.empty((blocks, blocks), dtype=int)
    for block in range(blocks):
        entry[:, block] = random.permutation(np.resize(np.flatnonzero(label == block), blocks))
    used = random.random((size, blocks)) < 4 / blocks
    used[0] = True
    sources, columns = np.nonzero(used)
    return _chain(sources, entry[label[sources], columns], size), blocks


def random_chain(size: int, extra: int, seed: int) -> Chain:
    """Return a cycle through all states with `extra` more transitions, and counts from 1 to 9.

    Its optimum is not known beforehand. The further transitions may be self-loops.
    """
    random = np.random.default_rng([size, extra, seed])
    states = np.arange(size)

    links = np.zeros((size, size), dtype=bool)
    links[states, (states + 1) % size] = True
    links.flat[random.choice(np.flatnonzero(~links), extra, replace=False)] = True

    return Chain.from_matrix(links * random.integers(1, 10, links.shape))
