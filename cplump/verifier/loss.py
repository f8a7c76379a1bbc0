"""How much a partition hides: the loss rate, and the preimages of a label sequence."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array

from cplump.base.accepted import PartitionLike
from cplump.base.arrays import Floats, Ints, block_entropy, entropy_terms, grouped
from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.parameters import documented
from cplump.partition import Partition

_MAX_ENTRIES = 3_000_000  # of the joint distribution of a history and a state
_MAX_HISTORY = 14  # labels


def loss_rate_bounds(chain: Chain, partition: Partition, masses: Floats) -> tuple[float, float]:
    """Bound from below and above the bits that a step loses, given the stationary `masses`.

    The loss is the chain's entropy rate less that of the labels. The latter lies between
    H(Yn | Yn-1 … Y2, X1) and H(Yn | Yn-1 … Y1).
    """
    rate = float(masses[chain.sources] @ entropy_terms(chain.probabilities))
    after_label = _next_label_entropy(chain, partition, masses, first=partition.labels)
    after_state = _next_label_entropy(chain, partition, masses, first=np.arange(chain.num_states))

    lower = max(0.0, rate - after_label)
    upper = max(lower, rate - after_state)
    return lower, upper


def _next_label_entropy(chain: Chain, partition: Partition, masses: Floats, first: Ints) -> float:
    """Return the entropy of a label, given a history of as many labels as memory allows.

    `first` says for each state what a history knows of it when the walk begins there.
    """
    matrix = chain.matrix

    # With probability `masses[i]`, a walk shows the history `histories[i]` and is in `states[i]`.
    histories = first
    states = np.arange(chain.num_states)
    entropies = [block_entropy(histories, masses)]
    for _ in range(_MAX_HISTORY):
        shape = (histories.max() + 1, chain.num_states)
        joint = (csr_array((masses, (histories, states)), shape=shape) @ matrix).tocoo()
        states = joint.col
        masses = joint.data

        extended = joint.row.astype(np.int64) * partition.num_blocks + partition.labels[states]
        _, histories = np.unique(extended, return_inverse=True)
        entropies.append(block_entropy(histories, masses))
        if chain.out_degrees[states].sum() > _MAX_ENTRIES:
            break
    return entropies[-1] - entropies[-2]


@documented
def preimage_count(chain: Chain, partition: PartitionLike, labels: Iterable[int]) -> int:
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

    paths_to: Counter[int] | None = None  # for each state, how many of the paths so far end there
    for position, label in enumerate(labels):
        if label not in range(partition.num_blocks):
            raise InputError(
                f"label {label!r} at position {position} is no block. "
                f"Give block numbers from 0 to {partition.num_blocks - 1}."
            )
        if paths_to is None:
            paths_to = Counter(state for state, own in enumerate(label_of) if own == label)
            continue

        longer: Counter[int] = Counter()
        for state, count in paths_to.items():
            for successor in successors[state]:
                if label_of[successor] == label:
                    longer[successor] += count
        paths_to = longer
    return 1 if paths_to is None else paths_to.total()
