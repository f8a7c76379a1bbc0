"""SFS(k) from its definition: walks of k states with the same labels and different tails."""

import numpy as np

from cplump.base.arrays import Ints, ranges, starts_of
from cplump.chain import Chain
from cplump.partition import Partition
from cplump.verifier.pair_graph import TwinPaths

_BATCH_WALKS = 1_000_000


def find_twin_walks(chain: Chain, partition: Partition, length: int) -> TwinPaths | None:
    """For a single-entry partition, where a walk's second state and its labels decide the rest.

    Walks are grouped by their labels so far. Only groups with two second states are continued.
    """
    labels, degrees = partition.labels, chain.out_degrees
    starts = starts_of(chain.sources, chain.num_states)

    def continued(groups: Ints, walks: Ints) -> Ints | None:
        groups = groups * partition.num_blocks + labels[walks[:, -1]]
        order = np.argsort(groups, kind="stable")
        number = np.cumsum(np.diff(groups[order], prepend=-1) != 0) - 1
        is_open = np.bincount(number)[number] > 1
        groups, walks = number[is_open], walks[order[is_open]]
        if not len(walks) or walks.shape[1] == length:
            return walks[:2] if len(walks) else None
        before = np.cumsum(degrees[walks[:, -1]], dtype=np.int64)[np.searchsorted(groups, groups)]
        cuts = np.flatnonzero(np.diff(before // _BATCH_WALKS)) + 1  # never inside a group
        for part in np.split(np.arange(len(walks)), cuts):
            ends = walks[part, -1]
            rows, after = (
                np.repeat(part, degrees[ends]),
                chain.targets[ranges(starts[ends], degrees[ends])],
            )
            longer = np.column_stack((walks[rows], after.astype(np.int32)))
            if (found := continued(groups[rows], longer)) is not None:
                return found
        return None

    distinct = np.unique(
        labels[chain.sources] * chain.num_states + chain.targets, return_index=True
    )[1]
    steps = np.column_stack((chain.sources, chain.targets))[distinct].astype(np.int32)
    if (twins := continued(labels[steps[:, 0]], steps)) is None:
        return None
    one, other = ([chain.states[state] for state in walk] for walk in twins)
    return TwinPaths((one, other))
