"""How much a partition hides: the loss rate, and the preimages of a label sequence."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Floats, Ints, block_entropy, entropy_terms, grouped
from cplump.base.errors import InputError
from cplump.base.parameters import documented
from cplump.chain import Chain
from cplump.partition import Partition

_MAX_ENTRIES = 3_000_000
_MAX_HISTORY = 14


def loss_rate_bounds(chain: Chain, partition: Partition, masses: Floats) -> tuple[float, float]:
    """Bounds in bits per step, given the stationary `masses`.

    The labels' entropy rate lies between H(Yn | Yn-1 … Y2, X1) and H(Yn | Yn-1 … Y1).
    """
    rate = float(masses[chain.sources] @ entropy_terms(chain.probabilities))
    at_most = _next_label_entropy(chain, partition, masses, partition.labels)
    at_least = _next_label_entropy(chain, partition, masses, np.arange(chain.num_states))
    lower = max(0.0, rate - at_most)
    return lower, max(lower, rate - at_least)


def _next_label_entropy(chain: Chain, partition: Partition, masses: Floats, first: Ints) -> float:
    """The entropy of a label given `first` and as many labels after it as memory allows."""
    matrix = chain.matrix
    histories, states = first, np.arange(chain.num_states)
    before = block_entropy(histories, masses)
    for _ in range(_MAX_HISTORY):
        shape = (histories.max() + 1, chain.num_states)
        joint = (csr_array((masses, (histories, states)), shape=shape) @ matrix).tocoo()
        states, masses = joint.col, joint.data
        extended = joint.row.astype(np.int64) * partition.num_blocks + partition.labels[states]
        histories = np.unique(extended, return_inverse=True)[1]
        after = block_entropy(histories, masses)
        gain, before = after - before, after
        if chain.out_degrees[states].sum() > _MAX_ENTRIES:
            break
    return gain


@documented
def preimage_count(chain: Chain, partition: Any, labels: Iterable[int]) -> int:
    """Count the state paths that show a sequence of labels.

    Parameters
    ----------
    labels : sequence of int
        Block numbers.

    Returns
    -------
    int
        The number of paths.

    Examples
    --------
    >>> cplump.preimage_count(cplump.read("toy"), [[1, 2, 3], [4, 5]], [0, 1, 2])
    3
    """
    partition = Partition.of(chain, partition)
    label_of = partition.labels.tolist()
    successors = grouped(chain.sources, chain.targets, chain.num_states)
    paths: Counter[int] | None = None
    for position, label in enumerate(labels):
        if label not in range(partition.num_blocks):
            raise InputError(
                f"label {label!r} at position {position} is no block. "
                f"Give block numbers from 0 to {partition.num_blocks - 1}."
            )
        if paths is None:
            paths = Counter(state for state, own in enumerate(label_of) if own == label)
            continue
        paths, shorter = Counter(), paths
        for state, count in shorter.items():
            for successor in successors[state]:
                if label_of[successor] == label:
                    paths[successor] += count
    return 1 if paths is None else paths.total()
