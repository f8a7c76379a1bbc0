"""How far a partition is from a criterion: which transitions it misnames, and how often."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cplump.base.arrays import Bools, Floats, block_masses, entropy_terms
from cplump.base.errors import VerificationError
from cplump.chain import Chain
from cplump.chain.chain import flows_of, keeping, named_transitions
from cplump.criterion import Criterion
from cplump.partition import Partition
from cplump.verifier.definitions import find_violation
from cplump.verifier.known import ORDERS


@dataclass(frozen=True)
class NearlyLossless:
    """A partition that meets its criterion on the chain without the `exceptions`."""

    partition: Partition
    exceptions: Bools  # for each transition
    error: float


def find_exceptions(
    chain: Chain, partition: Partition, criterion: Criterion, weights: Floats
) -> NearlyLossless:
    """Each context names its likeliest state, and transitions into any other are exceptions.

    A context is a pair of blocks; under single entry, the last state with the next block.
    """
    labels, size = partition.labels, chain.num_states
    flows = flows_of(chain, weights)
    origins = labels[chain.sources] if criterion.name in ORDERS else chain.sources
    entries, entry_of = np.unique(origins * size + chain.targets, return_inverse=True)
    contexts = entries // size * size + labels[entries % size]
    order = np.lexsort((-block_masses(entry_of, flows), contexts))
    is_named = np.zeros(len(entries), dtype=bool)
    is_named[order] = np.diff(contexts[order], prepend=-1) != 0
    exceptions = ~is_named[entry_of]
    return NearlyLossless(partition, exceptions, float(flows[exceptions].sum()))


def certify_nearly(
    chain: Chain, labels: Any, criterion: Criterion, weights: Floats
) -> NearlyLossless:
    """The gate that a solver's labels pass to become an approximation that the library returns."""
    partition = Partition(chain.states, labels, criterion.name)
    found = find_exceptions(chain, partition, criterion, weights)
    if violation := find_violation(keeping(chain, ~found.exceptions), partition, criterion):
        raise VerificationError(
            f"a partition breaks {criterion.title} beyond its exceptions: {violation}."
        )
    return found


def information_lost(chain: Chain, partition: Partition, weights: Floats) -> float:
    """H(X2 | X1, Y2) in bits: at least the rate lost if the exceptions are not spelled out."""
    keys = chain.sources * partition.num_blocks + partition.labels[chain.targets]
    key_of = np.unique(keys, return_inverse=True)[1]
    flows = flows_of(chain, weights)
    into_block = block_masses(key_of, flows)[key_of]
    return max(0.0, float(into_block @ entropy_terms(flows / np.maximum(into_block, 1e-320))))


def heaviest_first(
    chain: Chain, exceptions: Bools, weights: Floats
) -> dict[tuple[str, str], float]:
    """Each exception's share of the steps."""
    chosen, flows = np.flatnonzero(exceptions), flows_of(chain, weights)
    chosen = chosen[np.argsort(-flows[chosen], kind="stable")]
    return dict(zip(named_transitions(chain, chosen), flows[chosen].tolist(), strict=True))
