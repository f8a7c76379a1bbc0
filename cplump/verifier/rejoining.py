"""Information preservation from its definition: no two walks part, keep equal labels, and rejoin.

The search explores the part of the pair graph that the diagonal reaches, many nodes at a time. A
pair of states (u, v) is held as the one number u N + v.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Ints, batches, ranges, starts_of
from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.partition import Partition
from cplump.verifier.pair_graph import TwinPaths

MAX_PAIRS = 4_000_000  # about 400 MB
_MAX_WORK = 300_000_000  # edges
_BATCH_EDGES = 200_000
_WORK_PER_BATCH = 1000  # what a batch costs however small it is, in edges


class Undecided(InputError):
    """The pair graph is too large to explore."""


class _Edges(NamedTuple):
    """Edge `i` of the pair graph leads from the pair `origins[i]` to (`lefts[i]`, `rights[i]`)."""

    origins: Ints
    lefts: Ints
    rights: Ints


def find_rejoining(chain: Chain, partition: Partition) -> TwinPaths | None:
    """Return two walks with the same ends and the same labels, or None if there are none.

    Raises `Undecided` if the search outgrows its limits.
    """
    size = chain.num_states
    successors = _SuccessorsByBlock(chain, partition)
    parents: dict[int, int] = {}  # for each pair u < v that was reached, the pair before it
    work = 0

    diagonal = np.arange(size) * (size + 1)
    stack = [successors.edges_from(diagonal)]
    while stack:
        edges = next(stack[-1], None)
        if edges is None:
            stack.pop()
            continue

        were_apart = edges.origins // size != edges.origins % size
        rejoins = were_apart & (edges.lefts == edges.rights)
        if rejoins.any():
            edge = rejoins.argmax()
            return _traced_back(chain, parents, int(edges.origins[edge]), int(edges.lefts[edge]))

        new_pairs = _record_new_pairs(edges, parents, size)
        work += len(edges.origins) + _WORK_PER_BATCH
        if len(parents) > MAX_PAIRS or work > _MAX_WORK:
            raise Undecided(
                "the pair graph is too large to decide whether this partition preserves "
                "information. Split its largest blocks, or take one from `minimize`."
            )
        if len(new_pairs):
            stack.append(successors.edges_from(new_pairs))
    return None


class _SuccessorsByBlock:
    """The transitions, sorted so that a state's successors in one block lie side by side."""

    def __init__(self, chain: Chain, partition: Partition) -> None:
        self._chain = chain
        self._partition = partition

        keys = self._key(chain.sources, chain.targets)
        order = np.argsort(keys, kind="stable")
        self._keys = keys[order]
        self._targets = chain.targets[order]
        self._starts = starts_of(chain.sources, chain.num_states)

    def _key(self, sources: Ints, targets: Ints) -> Ints:
        """Combine each source with the block of its target."""
        return sources * self._partition.num_blocks + self._partition.labels[targets]

    def edges_from(self, pairs: Ints) -> Iterator[_Edges]:
        """Yield the edges that leave these pairs, in batches of a bounded size."""
        size = self._chain.num_states
        degrees = self._chain.out_degrees[pairs // size]
        for part in batches(degrees, _BATCH_EDGES):
            # The left state takes each of its transitions.
            origins = np.repeat(pairs[part], degrees[part])
            lefts = self._targets[ranges(self._starts[pairs[part] // size], degrees[part])]

            # The right state follows with each of its transitions into the same block.
            wanted = self._key(origins % size, lefts)
            first = np.searchsorted(self._keys, wanted)
            counts = np.searchsorted(self._keys, wanted, side="right") - first
            for batch in batches(counts, _BATCH_EDGES):
                rows = np.repeat(batch, counts[batch])
                rights = self._targets[ranges(first[batch], counts[batch])]
                yield _Edges(origins[rows], lefts[rows], rights)


def _record_new_pairs(edges: _Edges, parents: dict[int, int], size: int) -> Ints:
    """Add to `parents` the pairs off the diagonal that the edges reach first, and return them.

    The graph is symmetric, so an edge into (v, u) with u < v is recorded as its mirror image.
    """
    pairs = np.minimum(edges.lefts, edges.rights) * size + np.maximum(edges.lefts, edges.rights)
    mirrored_origins = edges.origins % size * size + edges.origins // size
    origins = np.where(edges.lefts > edges.rights, mirrored_origins, edges.origins)

    is_apart = edges.lefts != edges.rights
    pairs, first = np.unique(pairs[is_apart], return_index=True)
    origins = origins[is_apart][first]

    is_new = np.array([pair not in parents for pair in pairs.tolist()], dtype=bool)
    parents.update(zip(pairs[is_new].tolist(), origins[is_new].tolist(), strict=True))
    return pairs[is_new]


def _traced_back(chain: Chain, parents: dict[int, int], last_apart: int, end: int) -> TwinPaths:
    """Follow two walks back from the state where they rejoin to the state where they part."""
    size = chain.num_states
    left, right = divmod(last_apart, size)
    walk = [(end, end), (left, right)]
    while left != right:
        if left < right:
            left, right = divmod(parents[left * size + right], size)
        else:
            right, left = divmod(parents[right * size + left], size)
        walk.append((left, right))

    walk.reverse()
    first = [chain.states[left] for left, _ in walk]
    second = [chain.states[right] for _, right in walk]
    return TwinPaths((first, second))
