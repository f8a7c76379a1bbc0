"""A verified partition of a chain, as the tables that take states to labels and back."""

import hashlib
import json
from functools import cached_property

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.criterion import SFS2, SINGLE_ENTRY, Criterion
from cplump.partition import Partition
from cplump.verifier import find_violation


class NotLumpable(InputError):
    """The partition does not meet the criterion on this chain."""


class Lumping:
    def __init__(self, chain: Chain, partition: Partition, criterion: Criterion) -> None:
        if violation := find_violation(chain, partition, criterion):
            weaker_holds = not find_violation(chain, partition, SINGLE_ENTRY)
            remedy = (
                "Use --criterion single-entry" if weaker_holds else "Use a result for this chain"
            )
            raise NotLumpable(f"the partition is not {criterion.title}: {violation}. {remedy}.")
        self.chain, self.partition, self.criterion = chain, partition, criterion
        labels = partition.labels
        # A context is what the decoder must remember: the last label, or the last state.
        self._context_of = labels if criterion == SFS2 else np.arange(chain.num_states)
        keys = self._context_of[chain.sources] * partition.num_blocks + labels[chain.targets]
        self.keys, first, self.key_of_transition = np.unique(
            keys, return_index=True, return_inverse=True
        )
        self.decoded = chain.targets[first]

    @cached_property
    def digest(self) -> str:
        """Changes with anything that would change a code."""
        digest = hashlib.sha256(json.dumps([self.criterion.name, self.chain.states]).encode())
        for array in (self.partition.labels, self.chain.sources, self.chain.targets):
            digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()

    def has_transitions(self, sources: Ints, targets: Ints) -> Bools:
        return _look_up(self._links, sources * self.chain.num_states + targets) >= 0

    def states_after(self, state: int, labels: Ints) -> Ints:
        """The path from `state` that shows `labels`. It is cut short where there is none."""
        size = self.partition.num_blocks
        if self.criterion == SINGLE_ENTRY:
            path, successor = [], self._successors
            for label in labels.tolist():
                if (state := successor.get(state * size + label, -1)) < 0:
                    break
                path.append(state)
            return np.array(path, dtype=np.int64)
        before = np.concatenate(([self._context_of[state]], labels))[:-1]
        positions = _look_up(self.keys, before * size + labels)
        states = np.append(self.decoded, 0)[positions]
        possible = (positions >= 0) & self.has_transitions(np.append(state, states)[:-1], states)
        return states if possible.all() else states[: possible.argmin()]

    @cached_property
    def _links(self) -> Ints:
        return self.chain.sources * self.chain.num_states + self.chain.targets

    @cached_property
    def _successors(self) -> dict[int, int]:
        return dict(zip(self.keys.tolist(), self.decoded.tolist(), strict=True))


def _look_up(ordered: Ints, keys: Ints) -> Ints:
    """Each key's position in `ordered`, or -1."""
    if not len(ordered):
        return np.full(len(keys), -1)
    positions = np.minimum(np.searchsorted(ordered, keys), len(ordered) - 1)
    return np.where(ordered[positions] == keys, positions, -1)
