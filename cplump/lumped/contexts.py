"""What a model remembers before its next label: the last k labels, or the last state."""

from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints, block_masses, ranges, starts_of
from cplump.chain import Chain

MAX_ROWS = 8_000_000


class Contexts(NamedTuple):
    blocks: Ints  # one row for each, the oldest label first
    states: Ints  # that each names
    law: Floats | None


def list_contexts(
    chain: Chain, labels: Ints, order: int | None, weights: Floats | None
) -> Contexts | None:
    """Each state's weight is shared among its contexts as the flow into it is. None if too many."""
    size, starts = chain.num_states, starts_of(chain.sources, chain.num_states)
    blocks, history = labels[:, None].astype(np.int32), labels
    states: Ints = np.arange(size)
    flows = np.ones(size) if weights is None else weights
    for _ in range((order or 1) - 1):
        lengths = chain.out_degrees[states]
        if order != 2 and lengths.sum(dtype=np.int64) > MAX_ROWS:
            return None
        rows, steps = np.repeat(np.arange(len(states)), lengths), ranges(starts[states], lengths)
        after = chain.targets[steps]
        longer = np.unique(history[rows] * size + labels[after], return_inverse=True)[1]
        _, first, merged = np.unique(longer * size + after, return_index=True, return_inverse=True)
        flows = block_masses(merged, np.maximum(flows[rows] * chain.probabilities[steps], 1e-300))
        states, history = after[first], longer[first]
        blocks = np.column_stack((blocks[rows[first]], labels[states].astype(np.int32)))
    if weights is None:
        return Contexts(blocks, states, None)
    shares = flows / block_masses(states, flows, size)[states] if order else 1
    return Contexts(blocks, states, weights[states] * shares)
