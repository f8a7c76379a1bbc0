"""SFS(k) from its definition: no two walks of k states have equal labels and different tails."""

import numpy as np

from cplump.base.arrays import Ints, ranges, starts_of
from cplump.chain import Chain
from cplump.partition import Partition
from cplump.verifier.pair_graph import TwinPaths

_BATCH_WALKS = 1_000_000


def find_twin_walks(chain: Chain, partition: Partition, length: int) -> TwinPaths | None:
    """Return two walks of `length` states with equal labels that differ after their first state.

    The partition must be single entry. A walk's second state and its labels then decide the rest,
    so it is enough to begin with one transition from each block into each state.
    """
    entries = partition.labels[chain.sources] * chain.num_states + chain.targets
    _, distinct = np.unique(entries, return_index=True)
    walks = np.column_stack((chain.sources, chain.targets))[distinct].astype(np.int32)

    search = _TwinSearch(chain, partition, length)
    twins = search.among(walks, classes=partition.labels[walks[:, 0]])
    if twins is None:
        return None
    one, other = ([chain.states[state] for state in walk] for walk in twins)
    return TwinPaths((one, other))


class _TwinSearch:
    """Extends walks a step at a time, for as long as another walk has the same labels.

    Each walk is a row of states. Walks with the same labels form a class, which has a number.
    """

    def __init__(self, chain: Chain, partition: Partition, length: int) -> None:
        self._chain = chain
        self._partition = partition
        self._length = length
        self._starts = starts_of(chain.sources, chain.num_states)

    def among(self, walks: Ints, classes: Ints) -> Ints | None:
        """Return two twins that continue these walks. `classes` ignore the last label."""
        walks, classes = self._still_ambiguous(walks, classes)
        if not len(walks):
            return None
        if walks.shape[1] == self._length:
            return walks[:2]

        degrees = self._chain.out_degrees[walks[:, -1]]
        for batch in _batches_of_whole_classes(classes, degrees):
            rows = np.repeat(batch, degrees[batch])
            transitions = ranges(self._starts[walks[batch, -1]], degrees[batch])
            next_states = self._chain.targets[transitions].astype(np.int32)
            twins = self.among(np.column_stack((walks[rows], next_states)), classes[rows])
            if twins is not None:
                return twins
        return None

    def _still_ambiguous(self, walks: Ints, classes: Ints) -> tuple[Ints, Ints]:
        """Split the classes by the last label, sort by class, and drop each walk that is alone."""
        keys = classes * self._partition.num_blocks + self._partition.labels[walks[:, -1]]
        order = np.argsort(keys, kind="stable")
        classes = np.cumsum(np.diff(keys[order], prepend=-1) != 0) - 1

        has_twin = np.bincount(classes)[classes] > 1
        return walks[order[has_twin]], classes[has_twin]


def _batches_of_whole_classes(classes: Ints, degrees: Ints) -> list[Ints]:
    """Cut the rows into batches that give about _BATCH_WALKS longer walks, between two classes."""
    first_of_class = np.searchsorted(classes, classes)
    walks_so_far = np.cumsum(degrees, dtype=np.int64)[first_of_class]
    cuts = np.flatnonzero(np.diff(walks_so_far // _BATCH_WALKS)) + 1
    return np.split(np.arange(len(classes)), cuts)
