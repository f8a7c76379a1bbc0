"""Lists a model's contexts. A context is what the model remembers before its next label.

In a chain of order k on the blocks, that is the last k labels. Otherwise it is the last state.
"""

from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints, block_masses, ranges, starts_of
from cplump.chain import Chain

MAX_ROWS = 8_000_000

_LEAST_FLOW = 1e-300  # keeps a state's contexts from all having a flow of zero


class Contexts(NamedTuple):
    """The contexts that can occur."""

    blocks: Ints  # one row a context, with the oldest label first
    states: Ints  # the state that each names
    probabilities: Floats | None  # of each context, if the states have weights


def list_contexts(
    chain: Chain, labels: Ints, order: int | None, weights: Floats | None
) -> Contexts | None:
    """List the contexts of `order` labels, or return None if there are too many.

    Without an order, each state is its own context. A state's weight is shared among its contexts
    in proportion to the flow that reaches it through each.
    """
    size = chain.num_states
    first_transitions = starts_of(chain.sources, size)

    # Start from the walks of one state, and make them one step longer at a time.
    blocks = labels[:, None].astype(np.int32)
    num_labels = int(labels.max()) + 1  # which empty blocks can make more than the states
    histories = labels  # one number for each distinct row of `blocks`
    states: Ints = np.arange(size)
    flows = np.ones(size) if weights is None else weights
    for _ in range((order or 1) - 1):
        degrees = chain.out_degrees[states]
        # Pairs are never more than the chain's transitions, so they are always listed.
        if order != 2 and degrees.sum(dtype=np.int64) > MAX_ROWS:
            return None
        walks = np.repeat(np.arange(len(states)), degrees)
        transitions = ranges(first_transitions[states], degrees)
        reached = chain.targets[transitions]
        step_flows = np.maximum(flows[walks] * chain.probabilities[transitions], _LEAST_FLOW)

        # Walks that show the same labels and reach the same state become one.
        _, longer = np.unique(histories[walks] * num_labels + labels[reached], return_inverse=True)
        _, first, merged = np.unique(
            longer * size + reached, return_index=True, return_inverse=True
        )
        flows = block_masses(merged, step_flows)
        states = reached[first]
        histories = longer[first]
        blocks = np.column_stack((blocks[walks[first]], labels[states].astype(np.int32)))

    if weights is None:
        return Contexts(blocks, states, probabilities=None)
    if not order:
        return Contexts(blocks, states, probabilities=weights[states])
    shares = flows / block_masses(states, flows, size)[states]
    return Contexts(blocks, states, probabilities=weights[states] * shares)
