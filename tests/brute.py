"""The definitions by brute force, and seeded chains to try them on. Uses no logic of cplump's."""

import math
from collections import defaultdict
from functools import cache
from itertools import combinations

import numpy as np

from cplump import Chain

PRESERVING = "information-preserving"
TOY_BLOCKS = [["1", "2", "3"], ["4", "5"], ["6"]]


def random_chain(seed, most_states=8):
    """Sparse or dense, with or without self-loops; irreducible, reducible or periodic."""
    random = np.random.default_rng(seed)
    size = int(random.integers(1 + (seed % 10 > 0), most_states + 1))
    links = random.random((size, size)) < random.uniform(0.05, 0.4)
    shape = seed % 4
    if shape in (0, 1):
        links[np.arange(size), (np.arange(size) + 1) % size] = True
    if shape == 1:  # period 2 when the size is even
        links &= np.add.outer(np.arange(size), np.arange(size)) % 2 == 1
    if shape == 2:
        np.fill_diagonal(links, False)
    links[0, size - 1] |= not links.any()
    return Chain.from_matrix(links * random.integers(2, 50, (size, size)))


def chain_of(edges, size=None):
    size = size or max(map(max, edges)) + 1
    matrix = np.zeros((size, size))
    matrix[tuple(zip(*edges, strict=True))] = 2
    return Chain.from_matrix(matrix)


def cycle(size):
    return chain_of([(state, (state + 1) % size) for state in range(size)])


def edges(chain):
    return list(zip(chain.sources.tolist(), chain.targets.tolist(), strict=True))


def named_edges(chain):
    pairs = ((chain.states[u], chain.states[v]) for u, v in edges(chain))
    return dict(zip(pairs, chain.values.tolist(), strict=True))


@cache
def all_labellings(size):
    labellings = [()]
    for _ in range(size):
        labellings = [(*g, label) for g in labellings for label in range(max(g, default=-1) + 2)]
    return labellings


def holds(links, g, criterion="sfs2"):
    if criterion == PRESERVING:
        return never_rejoins(links, g)
    if criterion not in ("sfs2", "single-entry"):
        return holds(links, g, "single-entry") and has_one_tail(links, g, int(criterion[3:]))
    return not any(
        v != y and g[v] == g[y] and (g[u] == g[x] if criterion == "sfs2" else u == x)
        for (u, v), (x, y) in combinations(links, 2)
    )


def never_rejoins(links, g):
    steps = [((u, x), (v, y)) for u, v in links for x, y in links if g[v] == g[y]]
    reached, size = {(state, state) for state in range(len(g))}, 0
    while size < (size := len(reached)):
        for (u, x), (v, y) in steps:
            if (u, x) in reached:
                if u != x and v == y:
                    return False
                reached.add((v, y))
    return True


def valid_labellings(chain, criterion="sfs2"):
    links = edges(chain)
    return [g for g in labellings_within(chain) if holds(links, g, criterion)]


def labellings_within(chain):
    groups = chain.groups.labels.tolist() if chain.groups else [0] * chain.num_states
    every = all_labellings(chain.num_states)
    return [g for g in every if len(set(zip(g, groups, strict=True))) == max(g) + 1]


def entropy(weights, g):
    masses = defaultdict(float)
    for label, weight in zip(g, weights, strict=True):
        masses[label] += weight
    return -sum(mass * math.log2(mass) for mass in masses.values() if mass > 0)


@cache
def walks(links, size, length):
    paths = [(state,) for state in range(size)]
    for _ in range(length - 1):
        paths = [(*path, v) for path in paths for u, v in links if u == path[-1]]
    return paths


def has_one_tail(links, g, length):
    tails = {}
    return all(
        tails.setdefault(tuple(g[state] for state in path), path[1:]) == path[1:]
        for path in walks(tuple(links), len(g), length)
    )


def paths_by_labels(chain, g, length):
    groups = defaultdict(list)
    for path in walks(tuple(edges(chain)), chain.num_states, length):
        groups[tuple(g[state] for state in path)].append(path)
    return groups


def is_sfs(chain, g, k):
    return has_one_tail(edges(chain), g, k)


def rejoins(chain, g, length):
    """Whether two paths of this length have the same ends and labels."""
    groups = paths_by_labels(chain, g, length).values()
    return any(len({(path[0], path[-1]) for path in paths}) < len(paths) for paths in groups)
