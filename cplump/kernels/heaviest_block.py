"""The exact pricing: branch and bound for an independent set whose gain exceeds a limit.

This is the maximum-weight independent set problem, with a fine on some pairs. The bound is a greedy
cover by weighted cliques. A set has at most one vertex of each clique, so it gains at most the
cliques' weights from the vertices that they cover. Once those weights have used up the room below
the limit, a better set must hold an uncovered vertex, and the search branches on those. Taking a
vertex lowers the gains of the others by their fines.

The vertices come in order of rising gain, and a set of them is a row of words with a bit for each.
"""

from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints
from cplump.kernels.exact import count_bits

_WORD_BITS = 62  # which keeps a word positive


class Level(NamedTuple):
    """One question to the search. It is about some of the vertices of a graph."""

    conflicts: Bools  # between any two vertices of the graph
    fines: Floats  # for two units that share a block
    vertices: Ints  # those that gain anything
    units: Ints  # of those vertices
    gains: Floats  # of those vertices


class BlockTree(NamedTuple):
    """The working memory of the search. Most of its tables have a row for each depth."""

    conflicts: Ints  # for each vertex, the set of those in conflict with it
    candidates: Ints  # the vertices that may still join
    uncovered: Ints  # the candidates that remain to be branched on
    gains: Floats  # of the candidates, less their fines
    gained: Floats  # by the vertices that were taken
    taken: Ints
    residuals: Floats  # the part of each candidate's gain that no clique covers yet
    pool: Ints  # the vertices that could join the present clique
    best: Bools  # the vertices of the best set that exceeds the limit

    @classmethod
    def for_graph(cls, size: int) -> "BlockTree":
        """Return empty memory for a graph with so many vertices."""
        words = size // _WORD_BITS + 1
        return cls(
            conflicts=np.zeros((size, words), dtype=np.int64),
            candidates=np.zeros((size + 1, words), dtype=np.int64),
            uncovered=np.zeros((size + 1, words), dtype=np.int64),
            gains=np.zeros((size + 1, size)),
            gained=np.zeros(size + 1),
            taken=np.zeros(size, dtype=np.int64),
            residuals=np.zeros(size),
            pool=np.zeros(words, dtype=np.int64),
            best=np.zeros(size, dtype=bool),
        )


def heaviest(level: Level, tree: BlockTree, limit: float, most_work: int) -> tuple[float, int, int]:
    """Return the most gain of any set, or `limit` if none exceeds it, with the work and the cases.

    The answer holds only if the work is below `most_work`.
    """
    size = len(level.vertices)
    words = size // _WORD_BITS + 1
    _begin(level, tree, words)
    work = _cover(tree, 0, words, limit)
    cases = 1

    depth = 0
    while depth >= 0 and work < most_work:
        vertex = _next_branch(tree, depth, words)
        if vertex < 0:
            depth -= 1
            continue

        work += _take(level, tree, depth, words, vertex)
        cases += 1
        depth += 1
        if tree.gained[depth] > limit:
            limit = tree.gained[depth]
            _keep_as_best(tree, depth)
        work += _cover(tree, depth, words, limit - tree.gained[depth])
    return limit, work, cases


def _lowest(word: int, bits: int) -> int:
    """Return the first vertex among the `bits` of a set's `word`."""
    return word * _WORD_BITS + count_bits((bits & -bits) - 1)


def _begin(level: Level, tree: BlockTree, words: int) -> None:
    """Pack the conflicts into sets, and make every vertex a candidate."""
    size = len(level.vertices)
    for word in range(words):
        first = word * _WORD_BITS
        count = min(_WORD_BITS, size - first)
        tree.candidates[0, word] = (1 << count) - 1

        for vertex in range(size):
            row = level.vertices[vertex]
            bits = 0
            for bit in range(count):
                bits |= int(level.conflicts[row, level.vertices[first + bit]]) << bit
            tree.conflicts[vertex, word] = bits

    for vertex in range(size):
        tree.gains[0, vertex] = level.gains[vertex]


def _cover(tree: BlockTree, depth: int, words: int, room: float) -> int:
    """Cover candidates by cliques that weigh at most `room` in all, and return the work done."""
    for word in range(words):
        bits = tree.candidates[depth, word]
        tree.uncovered[depth, word] = bits
        while bits:
            vertex = _lowest(word, bits)
            bits &= bits - 1
            tree.residuals[vertex] = tree.gains[depth, vertex]

    work = 0
    for word in range(words):
        bits = tree.uncovered[depth, word]
        while bits:
            vertex = _lowest(word, bits)
            work += 1
            if tree.residuals[vertex] <= room:
                room -= tree.residuals[vertex]
                tree.uncovered[depth, word] ^= bits & -bits
                work += _grow_clique(tree, depth, words, vertex)
            bits &= (bits - 1) & tree.uncovered[depth, word]
    return work


def _grow_clique(tree: BlockTree, depth: int, words: int, first: int) -> int:
    """Let a clique with the weight that `first` lacks cover others too. Returns their number."""
    first_word = first // _WORD_BITS
    for word in range(first_word, words):
        tree.pool[word] = tree.uncovered[depth, word] & tree.conflicts[first, word]
    tree.pool[first_word] &= -1 << first % _WORD_BITS  # the earlier vertices were passed over

    members = 0
    for word in range(first_word, words):
        while tree.pool[word]:
            bits = tree.pool[word]
            vertex = _lowest(word, bits)
            members += 1
            for later in range(word, words):
                tree.pool[later] &= tree.conflicts[vertex, later]

            tree.residuals[vertex] -= tree.residuals[first]
            if tree.residuals[vertex] <= 0:
                tree.uncovered[depth, word] ^= bits & -bits
    return members


def _next_branch(tree: BlockTree, depth: int, words: int) -> int:
    """Remove the uncovered vertex with the most gain from the candidates. Returns it, or -1."""
    best = -1
    for word in range(words):
        bits = tree.uncovered[depth, word]
        while bits:
            vertex = _lowest(word, bits)
            bits &= bits - 1
            if best < 0 or tree.gains[depth, vertex] >= tree.gains[depth, best]:
                best = vertex

    if best >= 0:
        tree.uncovered[depth, best // _WORD_BITS] ^= 1 << best % _WORD_BITS
        tree.candidates[depth, best // _WORD_BITS] ^= 1 << best % _WORD_BITS
    return best


def _take(level: Level, tree: BlockTree, depth: int, words: int, taken: int) -> int:
    """Fill the next depth with the case in which a vertex is taken, and return the work done."""
    tree.taken[depth] = taken
    tree.gained[depth + 1] = tree.gained[depth] + tree.gains[depth, taken]

    work = 0
    for word in range(words):
        bits = tree.candidates[depth, word] & ~tree.conflicts[taken, word]
        tree.candidates[depth + 1, word] = bits
        while bits:
            vertex = _lowest(word, bits)
            gain = tree.gains[depth, vertex] - level.fines[level.units[taken], level.units[vertex]]
            tree.gains[depth + 1, vertex] = gain
            if gain <= 0:
                tree.candidates[depth + 1, word] ^= bits & -bits
            bits &= bits - 1
            work += 1
    return work


def _keep_as_best(tree: BlockTree, depth: int) -> None:
    for vertex in range(len(tree.best)):
        tree.best[vertex] = False
    for above in range(depth):
        tree.best[tree.taken[above]] = True
