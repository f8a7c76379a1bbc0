"""Information preservation from its definition: two walks part, keep equal labels, and rejoin."""

from collections.abc import Iterator

import numpy as np

from cplump.base.arrays import Ints, batches, ranges, starts_of
from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.partition import Partition
from cplump.verifier.pair_graph import TwinPaths

MAX_PAIRS = 4_000_000  # about 400 MB
_MAX_WORK = 300_000_000  # edges
_BATCH_EDGES, _LEAST_WORK = 200_000, 1000


class Undecided(InputError):
    """The pair graph is too large to explore."""


def find_rejoining(chain: Chain, partition: Partition) -> TwinPaths | None:
    """Explores what the diagonal reaches, many pairs at a time. A pair (u, v) is u N + v."""
    size, work = chain.num_states, 0
    keys = chain.sources * partition.num_blocks + partition.labels[chain.targets]
    order = np.argsort(keys, kind="stable")
    keys, targets, starts = keys[order], chain.targets[order], starts_of(chain.sources, size)

    def edges_from(pairs: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """The pair that each edge leaves, and the two states that it enters."""
        for part in batches(chain.out_degrees[pairs // size], _BATCH_EDGES):
            degrees = chain.out_degrees[pairs[part] // size]
            left = np.repeat(pairs[part], degrees)
            ones = targets[ranges(starts[pairs[part] // size], degrees)]
            wanted = left % size * partition.num_blocks + partition.labels[ones]
            first = np.searchsorted(keys, wanted)
            counts = np.searchsorted(keys, wanted, "right") - first
            for at in batches(counts, _BATCH_EDGES):
                rows = np.repeat(at, counts[at])
                yield left[rows], ones[rows], targets[ranges(first[at], counts[at])]

    parent: dict[int, int] = {}  # for u < v
    stack = [edges_from(np.arange(size) * (size + 1))]
    while stack:
        if (batch := next(stack[-1], None)) is None:
            stack.pop()
            continue
        left, ones, others = batch
        for at in np.flatnonzero((ones == others) & (left // size != left % size))[:1]:
            return _paths(chain, parent, int(left[at]), int(ones[at]))
        is_turned, is_apart = ones > others, ones != others
        pairs = np.minimum(ones, others) * size + np.maximum(ones, others)
        pairs, first = np.unique(pairs[is_apart], return_index=True)
        left = np.where(is_turned, left % size * size + left // size, left)[is_apart][first]
        is_new = np.array([pair not in parent for pair in pairs.tolist()], dtype=bool)
        parent.update(zip(pairs[is_new].tolist(), left[is_new].tolist(), strict=True))
        work += len(ones) + _LEAST_WORK
        if len(parent) > MAX_PAIRS or work > _MAX_WORK:
            raise Undecided(
                "the pair graph is too large to decide whether this partition preserves "
                "information. Split its largest blocks, or take one from `minimize`."
            )
        if is_new.any():
            stack.append(edges_from(pairs[is_new]))
    return None


def _paths(chain: Chain, parent: dict[int, int], last_apart: int, end: int) -> TwinPaths:
    size = chain.num_states
    walk = [(end, end), divmod(last_apart, size)]
    while walk[-1][0] != walk[-1][1]:
        one, other = walk[-1]
        before = divmod(parent[min(one, other) * size + max(one, other)], size)
        walk.append(before if one < other else before[::-1])
    first, second = ([chain.states[pair[side]] for pair in walk[::-1]] for side in (0, 1))
    return TwinPaths((first, second))
