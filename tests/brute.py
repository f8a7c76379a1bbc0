"""The definitions by brute force, and seeded chains to try them on. Uses no logic of cplump's.

States are numbered from 0. `links` lists a chain's transitions as pairs of states. As in the paper,
`g` is a labelling: `g[state]` is the number of the state's block.
"""

import math
from collections import defaultdict
from functools import cache
from itertools import combinations, product

import numpy as np

from cplump import Chain

PRESERVING = "information-preserving"
TOY_BLOCKS = [["1", "2", "3"], ["4", "5"], ["6"]]  # the fewest under SFS(2) for the toy chain

_SHAPES = ("irreducible", "periodic", "without self-loops", "any")


# Chains.


def random_chain(seed, most_states=8):
    """Return a sparse or dense chain of counts. Successive seeds take the shapes in turn.

    The last two shapes are often reducible, with dead ends and states that nothing enters.
    """
    random = np.random.default_rng(seed)
    shape = _SHAPES[seed % len(_SHAPES)]

    fewest_states = 1 if seed % 10 == 0 else 2
    size = int(random.integers(fewest_states, most_states + 1))
    states = np.arange(size)

    draws = random.random((size, size))
    density = random.uniform(0.05, 0.4)
    is_link = draws < density

    if shape in ("irreducible", "periodic"):
        is_link[states, (states + 1) % size] = True
    if shape == "periodic":
        # Steps go between odd and even states. If the size is odd, this cuts the cycle open.
        is_link &= np.add.outer(states, states) % 2 == 1
    if shape == "without self-loops":
        np.fill_diagonal(is_link, False)
    if not is_link.any():  # a chain needs a transition
        is_link[0, size - 1] = True

    counts = random.integers(2, 50, (size, size))
    return Chain.from_matrix(is_link * counts)


def chain_of(edges, size=None):
    """Return the chain in which each of these transitions was counted twice."""
    if not size:
        size = max(max(edge) for edge in edges) + 1

    counts = np.zeros((size, size))
    for source, target in edges:
        counts[source, target] = 2
    return Chain.from_matrix(counts)


def cycle(size):
    """Return the chain that goes round its states in order."""
    return chain_of([(state, (state + 1) % size) for state in range(size)])


def edges(chain):
    """Return the chain's `links`."""
    return list(zip(chain.sources.tolist(), chain.targets.tolist(), strict=True))


def named_edges(chain):
    """Map the names of each transition's source and target to its count or probability."""
    names = [(chain.states[source], chain.states[target]) for source, target in edges(chain)]
    return dict(zip(names, chain.values.tolist(), strict=True))


# Labellings.


@cache
def all_labellings(size):
    """Return each partition once, with its blocks numbered in the order of their first states."""
    labellings = [()]
    for _ in range(size):
        longer = []
        for g in labellings:
            new_block = len(set(g))
            longer += [(*g, block) for block in range(new_block + 1)]
        labellings = longer
    return labellings


def labellings_within(chain):
    """Return the labellings in which no block mixes the chain's groups."""
    group_of = chain.groups.labels.tolist() if chain.groups else [0] * chain.num_states

    def has_one_group_per_block(g):
        blocks_with_groups = set(zip(g, group_of, strict=True))
        return len(blocks_with_groups) == len(set(g))

    return [g for g in all_labellings(chain.num_states) if has_one_group_per_block(g)]


def valid_labellings(chain, criterion="sfs2"):
    """Return the labellings that meet the criterion within the chain's groups."""
    links = edges(chain)
    return [g for g in labellings_within(chain) if holds(links, g, criterion)]


def fewest_blocks(chain, criterion="sfs2"):
    """Return the fewest blocks of any valid labelling."""
    return min(len(set(g)) for g in valid_labellings(chain, criterion))


def entropy(weights, g):
    """Return H(Y) in bits."""
    masses = defaultdict(float)
    for block, weight in zip(g, weights, strict=True):
        masses[block] += weight
    return -sum(mass * math.log2(mass) for mass in masses.values() if mass > 0)


def lowest_entropy(chain, criterion="sfs2"):
    """Return the lowest H(Y) of any valid labelling."""
    return min(entropy(chain.weights, g) for g in valid_labellings(chain, criterion))


# The criteria.


def holds(links, g, criterion="sfs2"):
    """Tell whether the labelling meets the criterion of this name."""
    if criterion == "sfs2":
        return _is_sfs2(links, g)
    if criterion == "single-entry":
        return _is_single_entry(links, g)
    if criterion == PRESERVING:
        return never_rejoins(links, g)

    order = int(criterion.removeprefix("sfs"))
    return _is_single_entry(links, g) and has_one_tail(links, g, length=order)


def _is_sfs2(links, g):
    """All transitions from one block into one block end in the same state."""
    for (source, target), (other_source, other_target) in combinations(links, 2):
        have_same_labels = g[source] == g[other_source] and g[target] == g[other_target]
        if have_same_labels and target != other_target:
            return False
    return True


def _is_single_entry(links, g):
    """No state has two successors in one block."""
    for (source, target), (other_source, other_target) in combinations(links, 2):
        if source == other_source and target != other_target and g[target] == g[other_target]:
            return False
    return True


def has_one_tail(links, g, length):
    """Tell whether the labels of a walk of `length` states name all its states but the first."""
    tail_of = {}
    for walk in walks(tuple(links), len(g), length):
        labels = tuple(g[state] for state in walk)
        if tail_of.setdefault(labels, walk[1:]) != walk[1:]:
            return False
    return True


def never_rejoins(links, g):
    """Tell whether no two walks part, show the same labels, and meet again.

    It collects the pairs of states where two walks with one start and the same labels can be.
    """
    next_pairs = defaultdict(list)
    for (source, target), (other_source, other_target) in product(links, repeat=2):
        if g[target] == g[other_target]:
            next_pairs[source, other_source].append((target, other_target))

    unexplored = [(state, state) for state in range(len(g))]
    reached = set(unexplored)
    while unexplored:
        one, other = unexplored.pop()
        for next_one, next_other in next_pairs[one, other]:
            if one != other and next_one == next_other:
                return False
            if (next_one, next_other) not in reached:
                reached.add((next_one, next_other))
                unexplored.append((next_one, next_other))
    return True


# Walks.


@cache
def walks(links, size, length):
    """Return all walks of `length` states. `links` must be a tuple, since the answer is cached."""
    found = [(state,) for state in range(size)]
    for _ in range(length - 1):
        found = [
            (*walk, target) for walk in found for source, target in links if source == walk[-1]
        ]
    return found


def paths_by_labels(chain, g, length):
    """Map each sequence of `length` labels to the walks that show it."""
    showing = defaultdict(list)
    for walk in walks(tuple(edges(chain)), chain.num_states, length):
        labels = tuple(g[state] for state in walk)
        showing[labels].append(walk)
    return showing


def is_sfs(chain, g, k):
    """Tell whether k labels name the last k - 1 states. It does not ask for single entry."""
    return has_one_tail(edges(chain), g, length=k)


def rejoins(chain, g, length):
    """Tell whether two walks of `length` states have the same ends and the same labels."""
    for same_labels in paths_by_labels(chain, g, length).values():
        ends = {(walk[0], walk[-1]) for walk in same_labels}
        if len(ends) < len(same_labels):
            return True
    return False
