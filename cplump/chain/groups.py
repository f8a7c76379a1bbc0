"""Groups of states. No block may cross two."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Ints, frozen, grouped
from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain.objects import label_of
from cplump.chain.symbols import Numbering
from cplump.chain.transitions import is_missing

OTHERS = "(other)"  # the group of the states that were given none


class Groups(NamedTuple):
    """State `i` is in the group `names[labels[i]]`. Groups are numbered by their first states."""

    names: tuple[str, ...]
    labels: Ints

    @classmethod
    def of(
        cls, states: Sequence[str], group_of: Mapping[str, str], kept: Iterable[str]
    ) -> "Groups":
        """Make the groups that `group_of` gives, with a group of its own for each kept state.

        The states that neither of them names form one more group.
        """
        taken = set(group_of.values())

        def unused(name: str) -> str:
            while name in taken:
                name += "'"
            taken.add(name)
            return name

        others = unused(OTHERS)
        own_groups = {state: unused(state) for state in dict.fromkeys(kept)}
        group_of = {**group_of, **own_groups}

        numbering = Numbering()
        labels = numbering.numbers(group_of.get(state, others) for state in states)
        return cls(names=tuple(numbering), labels=frozen(labels))

    def of_states(self) -> list[str]:
        """Return the name of each state's group."""
        return [self.names[label] for label in self.labels.tolist()]

    def of_blocks(self, labels: Ints, num_blocks: int | None = None) -> list[str]:
        """Return the name of each block's group, for a partition that keeps within the groups.

        A block without states is in no group, and so among the others.
        """
        group_of = dict(zip(labels.tolist(), self.of_states(), strict=True))
        return [group_of.get(block, OTHERS) for block in range(num_blocks or max(group_of) + 1)]

    def members(self, states: Sequence[str]) -> dict[str, list[str]]:
        """Return the states of each group, by name."""
        lists = grouped(self.labels, np.array(states, dtype=object), len(self.names))
        return dict(zip(self.names, lists, strict=True))


def group_of_each(groups: Any) -> dict[str, str]:
    """Return the group of each state that `groups` names.

    `groups` is a state,group table, a mapping from state to group or from group to states, or a
    list of lists of states.
    """
    group_of: dict[str, str] = {}
    for given_state, given_group in _memberships(groups):
        if is_missing(given_group):
            continue

        state = label_of(given_state)
        group = label_of(given_group)
        if group_of.setdefault(state, group) != group:
            both = f"{quoted(group_of[state])} and {quoted(group)}"
            raise InputError(f"state {quoted(state)} is in two groups, {both}. Keep it in one.")
    return group_of


def _memberships(groups: Any) -> Iterable[tuple[Any, Any]]:
    """Return pairs of a state and its group."""
    if hasattr(groups, "columns"):
        if {"state", "group"} <= set(groups.columns):
            return zip(groups["state"], groups["group"], strict=True)
    elif hasattr(groups, "items") and not any(map(_is_list, dict(groups).values())):
        return groups.items()

    members = dict(enumerate(groups)) if _is_list(groups) else groups
    if not isinstance(members, Mapping) or not all(map(_is_list, members.values())):
        raise InputError(
            "these are not groups. Give a mapping from state to group, or a list of lists of "
            "states; for a file, use cplump.read(..., within=path)."
        )
    return ((state, group) for group, states in members.items() for state in states)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
