"""A verified partition of a chain, as the tables that take states to labels and back."""

import hashlib
import json
from contextlib import suppress
from functools import cached_property

import numpy as np

from cplump.base.arrays import Bools, Ints, ranges
from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.chain.chain import keeping
from cplump.criterion import CRITERIA, Criterion, Fact
from cplump.lumped.between import Between
from cplump.partition import Partition
from cplump.verifier import find_violation
from cplump.verifier.definitions import Crossing, unmet
from cplump.verifier.rejoining import Undecided

# The ways of naming a state that `Lumping` can decode.
_DECODED = Fact.NAMED_BY_PAIR | Fact.NAMED_BY_WALK | Fact.NAMED_BY_LAST_STATE | Fact.NAMED_BY_FRAME


class NotLumpable(InputError):
    """The partition does not meet the criterion on this chain."""


class Lumping:
    """The tables leave out the `exceptions`: a code spells out the state after each of those."""

    def __init__(
        self, chain: Chain, partition: Partition, criterion: Criterion, exceptions: Bools
    ) -> None:
        if not criterion.has(_DECODED):
            raise InputError(
                f"no decoder is known for the criterion {criterion.name}, so it has no model. "
                "Use another --criterion."
            )
        kept = keeping(chain, ~exceptions) if exceptions.any() else chain
        if violation := find_violation(kept, partition, criterion):
            remedy = "Use a result for this chain; from `approximate`, the whole result"
            if isinstance(violation, Crossing):
                remedy = "Solve with the same groups"
            elif looser := _criterion_met(kept, partition):
                remedy = f"Use --criterion {looser}"
            raise NotLumpable(
                f"the partition is not {unmet(violation, criterion)}: {violation}. {remedy}."
            )
        self.chain, self.partition, self.criterion = chain, partition, criterion
        self.exceptions, self._kept = exceptions, kept
        self.num_exceptions = int(exceptions.sum())
        self.needs_both_ends = criterion.has(Fact.NAMED_BY_FRAME)  # no table names single steps

    @cached_property
    def digest(self) -> str:
        """Changes with anything that would change a code."""
        digest = hashlib.sha256(json.dumps([self.criterion.name, self.chain.states]).encode())
        chain, excepted = self.chain, np.flatnonzero(self.exceptions)
        for array in (self.partition.labels, chain.sources, chain.targets, excepted):
            digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()

    def are_exceptions(self, sources: Ints, targets: Ints) -> Bools:
        links = sources * self.chain.num_states + targets
        return _look_up(self._links[self.exceptions], links) >= 0

    def has_transitions(self, sources: Ints, targets: Ints) -> Bools:
        found = _look_up(self._links, sources * self.chain.num_states + targets) >= 0
        return found & (np.minimum(sources, targets) >= 0)

    def names_rightly(self, walks: Ints) -> Bools:
        """Whether the table names each row's last state. A negative state has no label.

        Where too few labels come before that state, the table goes by the state before it.
        """
        steps = walks[:, :-1], walks[:, 1:]
        is_kept = self.has_transitions(*steps) & ~self.are_exceptions(*steps)
        named = is_kept[:, -1].copy()
        if self.criterion.has(Fact.NAMED_BY_LABELS):
            is_open = (walks >= 0).all(axis=1) & ~is_kept.all(axis=1)
            named[is_open] = self._can_end_in(
                self.partition.labels[walks[is_open, :-1]], walks[is_open, -1]
            )
        return named

    def _can_end_in(self, labels: Ints, states: Ints) -> Bools:
        """Whether some walk shows a row of `labels`, and then enters that row's state."""
        (entries, sources), size = self._entries, self.chain.num_states
        asked, row_of = np.unique(np.column_stack((labels, states)), axis=0, return_inverse=True)
        rows, states = np.arange(len(asked)), asked[:, -1]
        for column in asked.T[-2::-1]:
            keys = states * size + column[rows]
            first = np.searchsorted(entries, keys)
            counts = np.searchsorted(entries, keys, "right") - first
            reached = np.repeat(rows, counts) * size + sources[ranges(first, counts)]
            rows, states = np.divmod(np.unique(reached), size)
        return np.isin(row_of.ravel(), rows)

    @cached_property
    def _entries(self) -> tuple[Ints, Ints]:
        """The transitions by target and source block, with their sources."""
        chain = self._kept
        keys = chain.targets * chain.num_states + self.partition.labels[chain.sources]
        order = np.argsort(keys)
        return keys[order], chain.sources[order]

    def states_of(self, labels: Ints, spelled: Ints, state: int) -> Ints:
        """The path from `state` that shows `labels`, cut short where there is none.

        Where `spelled` is not -1 it gives the state, and the path goes on from there.
        """
        size = self.partition.num_blocks
        if self.needs_both_ends:
            return self._states_between(labels.tolist(), spelled, state)
        if not self.criterion.has(Fact.NAMED_BY_PAIR):  # the others all imply single entry
            path, successor = [], self._successors
            for label, given in zip(labels.tolist(), spelled.tolist(), strict=True):
                state = given if given >= 0 else successor.get(state * size + label, -1)
                if state < 0:
                    break
                path.append(state)
            return np.array(path, dtype=np.int64)
        pairs, entered = self._pair_table
        positions = _look_up(
            pairs, np.append(self.partition.labels[state], labels)[:-1] * size + labels
        )
        states = np.where(spelled < 0, np.append(entered, 0)[positions], spelled)
        possible = (positions >= 0) & self.has_transitions(np.append(state, states)[:-1], states)
        possible |= spelled >= 0
        return states if possible.all() else states[: possible.argmin()]

    def _states_between(self, labels: list[int], spelled: Ints, state: int) -> Ints:
        path, ends = [state], np.flatnonzero(spelled >= 0)
        for end, last in zip(ends.tolist(), spelled[ends].tolist(), strict=True):
            stretch = labels[len(path) - 1 : end + 1]
            walk = self._between.walk(path[-1], stretch, last) if stretch[1:] else [last]
            if walk is None:
                break
            path += walk
        return np.array(path[1:], dtype=np.int64)

    @cached_property
    def _between(self) -> Between:
        return Between(self._kept, self.partition.labels)

    @cached_property
    def _pair_table(self) -> tuple[Ints, Ints]:
        chain, labels = self._kept, self.partition.labels
        keys = labels[chain.sources] * self.partition.num_blocks + labels[chain.targets]
        pairs, first = np.unique(keys, return_index=True)
        return pairs, chain.targets[first]

    @cached_property
    def _links(self) -> Ints:
        return self.chain.sources * self.chain.num_states + self.chain.targets

    @cached_property
    def _successors(self) -> dict[int, int]:
        chain, partition = self._kept, self.partition
        keys = chain.sources * partition.num_blocks + partition.labels[chain.targets]
        return dict(zip(keys.tolist(), chain.targets.tolist(), strict=True))


def _criterion_met(chain: Chain, partition: Partition) -> str | None:
    with suppress(Undecided):
        for name, criterion in CRITERIA.items():
            if not criterion.order and not find_violation(chain, partition, criterion):
                return name
    return None


def _look_up(ordered: Ints, keys: Ints) -> Ints:
    """Each key's position in `ordered`, or -1."""
    if not len(ordered):
        return np.full(keys.shape, -1)
    positions = np.minimum(np.searchsorted(ordered, keys), len(ordered) - 1)
    return np.where(ordered[positions] == keys, positions, -1)
