"""The order of observations: by trajectory, then by time, then as the file runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.base.threads import cached_property

_MANY_TIES = 0.3  # as a share of the steps
_CLEARLY = 4  # times as many steps back as forward show a file that runs newest first
_SORTED_TOGETHER = 1000  # trajectories: few enough for the cache, so time grows with the rows


def is_function_of(values: np.ndarray, keys: Ints) -> bool:
    """Whether rows with the same key always have the same value."""
    examples = np.zeros(int(keys.max()) + 1, dtype=values.dtype)
    examples[keys] = values
    return bool((examples[keys] == values).all())


class GroupedRows:
    """A table's rows, each with its trajectory and its state, before any sorting by time."""

    def __init__(self, groups: Ints, states: Ints) -> None:
        self.groups = groups
        self.states = states
        count = len(groups)
        # The rows' numbers are part of the key, which makes the fast sort a stable one.
        self.in_file_order: Ints = np.sort(groups * count + np.arange(count)) % count
        # For each row in that order but the last: whether the next is of the same trajectory.
        self.continues: Bools = np.diff(groups[self.in_file_order]) == 0

    @property
    def are_interleaved(self) -> bool:
        """Whether rows of other trajectories stand between those of one."""
        return bool((np.diff(self.in_file_order)[self.continues] > 1).any())


class Directions(NamedTuple):
    """How often the time goes forward, and back, from a trajectory's row to its next."""

    forward: int
    back: int


class Ordering:
    """The rows sorted by trajectory, and then by keys, of which the first counts most.

    Ties keep the file's order, or its reverse if the file runs newest first.
    """

    def __init__(self, rows: GroupedRows, keys: Sequence[np.ndarray] = ()) -> None:
        self.rows = rows
        self.keys = keys

    @cached_property
    def order(self) -> Ints:
        """The rows' numbers, sorted."""
        rows = self.rows
        if not self.directions.back:
            return rows.in_file_order

        order = rows.in_file_order.copy()
        starts = np.flatnonzero(~rows.continues) + 1
        for part in np.split(order, starts[::_SORTED_TOGETHER]):
            unsorted = part[::-1] if self.is_newest_first else part
            keys = [key[unsorted] for key in (*reversed(self.keys), rows.groups)]
            part[:] = unsorted[np.lexsort(keys)]
        return order

    @cached_property
    def directions(self) -> Directions:
        """Which way the keys go, as the file runs."""
        forward = 0
        back = 0
        is_tied = self.rows.continues
        for key in self.keys:
            change = np.diff(key[self.rows.in_file_order])
            forward += int((is_tied & (change > 0)).sum())
            back += int((is_tied & (change < 0)).sum())
            is_tied = is_tied & (change == 0)
        return Directions(forward, back)

    @property
    def is_newest_first(self) -> bool:
        """Whether the file clearly runs against the keys."""
        return self.directions.back > max(1, _CLEARLY * self.directions.forward)

    @property
    def is_reordered(self) -> bool:
        """Whether sorting changes the sequence of states."""
        return self.differs_from(Ordering(self.rows))

    def differs_from(self, other: "Ordering") -> bool:
        """Whether the two orders give different sequences of states."""
        if self.order is other.order:
            return False
        states = self.rows.states
        return bool((states[self.order] != states[other.order]).any())

    @cached_property
    def _is_tie(self) -> Bools:
        """For each sorted row but the last: whether the next has the same trajectory and keys."""
        are_equal = [np.diff(key[self.order]) == 0 for key in (self.rows.groups, *self.keys)]
        return np.all(are_equal, axis=0)

    @property
    def share_of_ties(self) -> float:
        """The share of the steps that join rows with the same keys."""
        return float(self._is_tie.sum() / max(1, self.rows.continues.sum()))

    @property
    def has_many_ties(self) -> bool:
        """Whether many rows of one trajectory share their times, as if the times start again."""
        return bool(self.keys) and self.share_of_ties >= _MANY_TIES

    @property
    def steps_decided_by_ties(self) -> int:
        """How many steps join different states that have the same keys."""
        changes_state = np.diff(self.rows.states[self.order]) != 0
        return int((self._is_tie & changes_state).sum())
