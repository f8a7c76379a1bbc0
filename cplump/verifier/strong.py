"""Strong lumpability in the sense of Kemeny and Snell."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from cplump.base.wording import quoted
from cplump.chain import Chain
from cplump.partition import Partition, braced

_TOLERANCE = 1e-9
_SHOWN_STATES = 6


@dataclass(frozen=True)
class UnequalRows:
    """Two states of one block that enter some block with different probabilities."""

    states: tuple[str, str]
    block: list[str]
    probabilities: tuple[float, float]

    def to_dict(self) -> dict[str, Any]:
        """Return the witness as JSON holds it."""
        return {
            "states": list(self.states),
            "block": self.block,
            "probabilities": list(self.probabilities),
        }

    def __str__(self) -> str:
        block = braced(self.block, _SHOWN_STATES)
        return (
            f"{quoted(self.states[0])} enters {block} with probability "
            f"{self.probabilities[0]:.6g}, and {quoted(self.states[1])} with "
            f"{self.probabilities[1]:.6g}"
        )


def find_unequal_rows(chain: Chain, partition: Partition) -> UnequalRows | None:
    """Return a witness that the partition is not strongly lumpable, or None if it is."""
    labels = partition.labels
    into_blocks = csr_array(
        (chain.probabilities, (chain.sources, labels[chain.targets])),
        shape=(chain.num_states, partition.num_blocks),
    )

    # Comparing with each block's shortest row keeps the difference as sparse as the chain.
    row_lengths = np.diff(into_blocks.indptr)
    order = np.lexsort((row_lengths, labels))
    shortest_in_block = order[np.searchsorted(labels[order], labels)]
    difference = abs(into_blocks - into_blocks[shortest_in_block]).tocoo()
    if difference.data.max(initial=0) <= _TOLERANCE:
        return None

    worst = difference.data.argmax()
    state = difference.row[worst]
    block = difference.col[worst]
    other = shortest_in_block[state]
    return UnequalRows(
        states=(chain.states[state], chain.states[other]),
        block=partition.blocks[block],
        probabilities=(float(into_blocks[state, block]), float(into_blocks[other, block])),
    )
