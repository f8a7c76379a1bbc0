"""How far a partition is from a criterion: which transitions it misnames, and how often."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cplump.base.arrays import Bools, Floats, block_masses, entropy_terms
from cplump.base.errors import VerificationError
from cplump.chain import Chain
from cplump.chain.chain import keeping, named_transitions
from cplump.chain.weights import flows_of
from cplump.criterion import Criterion
from cplump.partition import Partition
from cplump.verifier.definitions import find_violation
from cplump.verifier.known import ORDERS

_TINY = 1e-320


@dataclass(frozen=True)
class NearlyLossless:
    """A partition that meets its criterion on the chain without the `exceptions`."""

    partition: Partition
    exceptions: Bools  # for each transition, whether it is one
    error: float  # their share of the steps


def find_exceptions(
    chain: Chain, partition: Partition, criterion: Criterion, weights: Floats
) -> NearlyLossless:
    """Let each context name its likeliest state. Transitions into any other are the exceptions.

    A context is an origin with the next block. The origin is the last block under SFS(k), and
    otherwise the last state.
    """
    size = chain.num_states
    labels = partition.labels
    flows = flows_of(chain, weights)
    origins = labels[chain.sources] if criterion.name in ORDERS else chain.sources

    # An entry is an origin with a state that it leads to. The entries of a context compete.
    entries, entry_of_transition = np.unique(origins * size + chain.targets, return_inverse=True)
    entry_origins, entry_states = np.divmod(entries, size)
    entry_contexts = entry_origins * partition.num_blocks + labels[entry_states]
    entry_flows = block_masses(entry_of_transition, flows)

    # Sorted by context and then by falling flow, each context begins with the entry that it names.
    order = np.lexsort((-entry_flows, entry_contexts))
    is_named = np.zeros(len(entries), dtype=bool)
    is_named[order] = np.diff(entry_contexts[order], prepend=-1) != 0

    exceptions = ~is_named[entry_of_transition]
    return NearlyLossless(partition, exceptions, error=float(flows[exceptions].sum()))


def certify_nearly(
    chain: Chain, labels: Iterable[int], criterion: Criterion, weights: Floats
) -> NearlyLossless:
    """Turn a solver's labels into a partition with its exceptions, and verify the rest.

    Every partition with exceptions that the library returns has passed through here.
    """
    partition = Partition(chain.states, labels, criterion.name)
    found = find_exceptions(chain, partition, criterion, weights)

    rest = keeping(chain, ~found.exceptions)
    if violation := find_violation(rest, partition, criterion):
        raise VerificationError(
            f"a partition breaks {criterion.title} beyond its exceptions: {violation}."
        )
    return found


def information_lost(chain: Chain, partition: Partition, weights: Floats) -> float:
    """Return H(X2 | X1, Y2): the most bits that a step loses if no exception is spelled out."""
    contexts = chain.sources * partition.num_blocks + partition.labels[chain.targets]
    _, context_of_transition = np.unique(contexts, return_inverse=True)

    flows = flows_of(chain, weights)
    context_flows = block_masses(context_of_transition, flows)[context_of_transition]
    shares = flows / np.maximum(context_flows, _TINY)
    return max(0.0, float(context_flows @ entropy_terms(shares)))


def heaviest_first(
    chain: Chain, exceptions: Bools, weights: Floats
) -> dict[tuple[str, str], float]:
    """Map each exception's source and target to its share of the steps, the largest first."""
    flows = flows_of(chain, weights)
    positions = np.flatnonzero(exceptions)
    positions = positions[np.argsort(-flows[positions], kind="stable")]
    return dict(zip(named_transitions(chain, positions), flows[positions].tolist(), strict=True))
