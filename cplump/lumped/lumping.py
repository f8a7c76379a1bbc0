"""A verified partition of a chain, as the tables that take states to labels and back.

A pair of numbers, such as a source and a target, is looked up by one key: `first * size + second`.
"""

import hashlib
import json
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints, ranges
from cplump.base.errors import InputError
from cplump.chain import BOUNDARY, Chain
from cplump.chain.chain import keeping
from cplump.criterion import CRITERIA, Criterion, Fact
from cplump.lumped.between import Between
from cplump.partition import Partition
from cplump.readers import Earlier
from cplump.verifier import find_violation
from cplump.verifier.definitions import Crossing, unmet
from cplump.verifier.rejoining import Undecided

NOT_SPELLED = -1  # in place of a state that a code leaves to the labels

# The ways of naming a state that `Lumping` can decode.
_DECODED = Fact.NAMED_BY_PAIR | Fact.NAMED_BY_WALK | Fact.NAMED_BY_LAST_STATE | Fact.NAMED_BY_ENDS


class NotLumpable(InputError):
    """The partition does not meet the criterion on this chain."""


class _StatesByKey(NamedTuple):
    """A table for binary search."""

    keys: Ints  # sorted
    states: Ints  # one for each key


class Lumping:
    """A partition that has passed the verifier, with the means to decode its labels.

    `exceptions` marks the transitions that the criterion need not hold for. The decoding tables
    leave them out, and a code spells out the state after each.

    It raises `NotLumpable` if the partition breaks the criterion. A caller that knows the likely
    cause can give the `remedy` for that error.
    """

    def __init__(
        self,
        chain: Chain,
        partition: Partition,
        criterion: Criterion,
        exceptions: Bools,
        remedy: str | None = None,
    ) -> None:
        if not criterion.has(_DECODED):
            raise InputError(
                f"no decoder is known for the criterion {criterion.name}, so it has no model. "
                "Use another --criterion."
            )
        self.chain = chain
        self.partition = partition
        self.criterion = criterion
        self.exceptions = exceptions
        self.num_exceptions = int(exceptions.sum())
        self.kept = keeping(chain, ~exceptions) if self.num_exceptions else chain
        _verify(self.kept, partition, criterion, remedy)

    @property
    def needs_both_ends(self) -> bool:
        """Whether a walk is decoded only between two known states, and not step by step."""
        return self.criterion.has(Fact.NAMED_BY_ENDS)

    @property
    def boundary(self) -> int | None:
        """The number of the state that precedes and follows each trajectory, if there is one."""
        return self.chain.index.get(BOUNDARY) if self.chain.origin.boundary else None

    @property
    def order(self) -> int | None:
        """The order of the Markov chain that the labels form, or None if they need not form one."""
        if self.num_exceptions or not self.criterion.order:
            return None
        return self.criterion.order

    @cached_property
    def earlier(self) -> Earlier:
        """What is known of the model's own input, by which new data is read."""
        return Earlier.of_chain(self.chain)

    @cached_property
    def digest(self) -> str:
        """A hash of everything that a code depends on. A code is decoded only by its own model."""
        chain = self.chain
        digest = hashlib.sha256(json.dumps([self.criterion.name, chain.states]).encode())
        excepted = np.flatnonzero(self.exceptions)
        for array in (self.partition.labels, chain.sources, chain.targets, excepted):
            digest.update(array.astype("<i8").tobytes())
        if chain.origin.boundary:
            digest.update(BOUNDARY.encode())
        return digest.hexdigest()

    def has_transitions(self, sources: Ints, targets: Ints) -> Bools:
        """Return whether the chain has each step. A negative state is one that it lacks."""
        is_found = _look_up(self._transition_keys, sources * self.chain.num_states + targets) >= 0
        return is_found & (sources >= 0) & (targets >= 0)

    def are_exceptions(self, sources: Ints, targets: Ints) -> Bools:
        """Return whether each of these transitions of the chain is an exception."""
        keys = sources * self.chain.num_states + targets
        return _look_up(self._transition_keys[self.exceptions], keys) >= 0

    def names_rightly(self, walks: Ints) -> Bools:
        """Return, for each row of states, whether the decoding table names its last state.

        A negative state has no label. In a row that has one, too few labels may come before the
        last state, and the table then goes by the state before it.
        """
        sources = walks[:, :-1]
        targets = walks[:, 1:]
        is_kept = self.has_transitions(sources, targets) & ~self.are_exceptions(sources, targets)
        is_named = is_kept[:, -1].copy()

        if self.criterion.has(Fact.NAMED_BY_LABELS):
            # A walk that the chain lacks is still named rightly, if the chain has another walk
            # that shows the same labels and ends in the same state.
            is_lacking = (walks >= 0).all(axis=1) & ~is_kept.all(axis=1)
            earlier_labels = self.partition.labels[sources[is_lacking]]
            is_named[is_lacking] = self._can_end_in(earlier_labels, walks[is_lacking, -1])
        return is_named

    def _can_end_in(self, labels: Ints, last_states: Ints) -> Bools:
        """Return, for each row of `labels`, whether a walk shows it and then enters its state."""
        size = self.chain.num_states
        num_blocks = self.partition.num_blocks
        predecessors = self._predecessors
        questions, question_of_row = np.unique(
            np.column_stack((labels, last_states)), axis=0, return_inverse=True
        )

        # Walk backwards, and keep each state that a question can be in at this point.
        alive = np.arange(len(questions))
        states = questions[:, -1]
        for earlier_labels in reversed(questions.T[:-1]):
            keys = states * num_blocks + earlier_labels[alive]
            first = np.searchsorted(predecessors.keys, keys)
            counts = np.searchsorted(predecessors.keys, keys, side="right") - first
            reached = np.repeat(alive, counts) * size + predecessors.states[ranges(first, counts)]
            alive, states = np.divmod(np.unique(reached), size)
        return np.isin(question_of_row.ravel(), alive)

    def states_of(self, labels: Ints, spelled: Ints, previous: int) -> Ints:
        """Return the states after `previous` that show `labels`, for as long as there are any.

        Where `spelled` is not `NOT_SPELLED` it gives the state, and the path goes on from there.
        """
        if self.needs_both_ends:
            return self._states_between_ends(labels, spelled, previous)
        if self.criterion.has(Fact.NAMED_BY_PAIR):
            return self._states_by_pair(labels, spelled, previous)
        # SFS(k) includes single entry, so the last state serves for it too.
        return self._states_by_last_state(labels, spelled, previous)

    def _states_by_pair(self, labels: Ints, spelled: Ints, previous: int) -> Ints:
        table = self._state_of_pair
        labels_before = np.append(self.partition.labels[previous], labels)[:-1]
        positions = _look_up(table.keys, labels_before * self.partition.num_blocks + labels)
        is_spelled = spelled != NOT_SPELLED
        # A pair that is not found has position -1, and gets the placeholder at the end.
        states = np.where(is_spelled, spelled, np.append(table.states, 0)[positions])

        states_before = np.append(previous, states)[:-1]
        is_step = (positions >= 0) & self.has_transitions(states_before, states)
        is_possible = is_spelled | is_step
        return states if is_possible.all() else states[: is_possible.argmin()]

    def _states_by_last_state(self, labels: Ints, spelled: Ints, previous: int) -> Ints:
        num_blocks = self.partition.num_blocks
        successor_in_block = self._successor_in_block
        state = previous
        path = []
        for label, given in zip(labels.tolist(), spelled.tolist(), strict=True):
            if given != NOT_SPELLED:
                state = given
            elif (key := state * num_blocks + label) in successor_in_block:
                state = successor_in_block[key]
            else:
                break
            path.append(state)
        return np.array(path, dtype=np.int64)

    def _states_between_ends(self, labels: Ints, spelled: Ints, previous: int) -> Ints:
        all_labels = labels.tolist()
        ends = np.flatnonzero(spelled != NOT_SPELLED)
        path = [previous]
        for end, last in zip(ends.tolist(), spelled[ends].tolist(), strict=True):
            stretch = all_labels[len(path) - 1 : end + 1]
            walk = self._between.walk(path[-1], stretch, last) if len(stretch) > 1 else [last]
            if walk is None:
                break
            path += walk
        return np.array(path[1:], dtype=np.int64)

    @cached_property
    def _transition_keys(self) -> Ints:
        return self.chain.sources * self.chain.num_states + self.chain.targets

    @cached_property
    def _predecessors(self) -> _StatesByKey:
        """The sources of the kept transitions, by their target and their own block."""
        source_blocks = self.partition.labels[self.kept.sources]
        keys = self.kept.targets * self.partition.num_blocks + source_blocks
        order = np.argsort(keys)
        return _StatesByKey(keys[order], self.kept.sources[order])

    @cached_property
    def _state_of_pair(self) -> _StatesByKey:
        """The state that each pair of labels names."""
        labels = self.partition.labels
        keys = labels[self.kept.sources] * self.partition.num_blocks + labels[self.kept.targets]
        pairs, first = np.unique(keys, return_index=True)
        return _StatesByKey(pairs, self.kept.targets[first])

    @cached_property
    def _successor_in_block(self) -> dict[int, int]:
        """The targets of the kept transitions, by their source and their own block."""
        target_blocks = self.partition.labels[self.kept.targets]
        keys = self.kept.sources * self.partition.num_blocks + target_blocks
        return dict(zip(keys.tolist(), self.kept.targets.tolist(), strict=True))

    @cached_property
    def _between(self) -> Between:
        return Between(self.kept, self.partition.labels)


def _verify(chain: Chain, partition: Partition, criterion: Criterion, remedy: str | None) -> None:
    """Raise `NotLumpable`, with a remedy, unless the partition meets the criterion."""
    violation = find_violation(chain, partition, criterion)
    if not violation:
        return

    if isinstance(violation, Crossing):
        remedy = "Solve with the same groups"
    elif not remedy:
        remedy = _general_remedy(chain, partition)
    raise NotLumpable(f"the partition is not {unmet(violation, criterion)}: {violation}. {remedy}.")


def _general_remedy(chain: Chain, partition: Partition) -> str:
    """Offer the first criterion without an order that the partition meets, if there is one."""
    with suppress(Undecided):
        for name, criterion in CRITERIA.items():
            if criterion.order or not criterion.has(_DECODED):
                continue
            if not find_violation(chain, partition, criterion):
                return f"Use --criterion {name}"
    return "Use a result for this chain; from `approximate`, the whole result"


def _look_up(ordered: Ints, keys: Ints) -> Ints:
    """Return each key's position in `ordered`, or -1."""
    if not len(ordered):
        return np.full(keys.shape, -1)
    positions = np.minimum(np.searchsorted(ordered, keys), len(ordered) - 1)
    return np.where(ordered[positions] == keys, positions, -1)
