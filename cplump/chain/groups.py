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

_OTHERS = "(other)"


class Groups(NamedTuple):
    """State `i` is in the group `names[labels[i]]`. Groups are numbered by their first states."""

    names: tuple[str, ...]
    labels: Ints

    @classmethod
    def of(
        cls, states: Sequence[str], group_of: Mapping[str, str], kept: Iterable[str]
    ) -> "Groups":
        """States that `group_of` leaves out form one more group, and each kept one its own."""
        taken, keys = set(group_of.values()), Numbering()

        def unused(name: str) -> str:
            while name in taken:
                name += "'"
            taken.add(name)
            return name

        others, own = unused(_OTHERS), {state: unused(state) for state in dict.fromkeys(kept)}
        labels = keys.numbers(own.get(state, group_of.get(state, others)) for state in states)
        return cls(tuple(keys), frozen(labels))

    def of_states(self) -> list[str]:
        return [self.names[label] for label in self.labels.tolist()]

    def of_blocks(self, labels: Ints) -> list[str]:
        """For a partition that keeps within the groups."""
        return [self.names[it] for it in self.labels[np.unique(labels, return_index=True)[1]]]

    def members(self, states: Sequence[str]) -> dict[str, list[str]]:
        lists = grouped(self.labels, np.array(states, dtype=object), len(self.names))
        return dict(zip(self.names, lists, strict=True))


def group_of_each(groups: Any) -> dict[str, str]:
    """From a mapping of states to groups or of groups to states, a table, or a list of lists."""
    pairs: Iterable[tuple[Any, Any]]
    if hasattr(groups, "columns") and {"state", "group"} <= set(groups.columns):
        pairs = zip(groups["state"], groups["group"], strict=True)
    elif (
        hasattr(groups, "items")
        and not hasattr(groups, "columns")
        and not any(map(_is_list, dict(groups).values()))
    ):
        pairs = groups.items()
    else:
        named: Mapping[Any, Any] = (
            groups
            if isinstance(groups, Mapping)
            else dict(enumerate(groups if _is_list(groups) else [0]))
        )
        if not all(map(_is_list, named.values())):
            raise InputError(
                "these are not groups. Give a mapping from state to group, or a list of lists of "
                "states; for a file, use cplump.read(..., within=path)."
            )
        pairs = ((state, group) for group, states in named.items() for state in states)
    found: dict[str, str] = {}
    for state, group in (map(label_of, pair) for pair in pairs if not is_missing(pair[1])):
        if found.setdefault(state, group) != group:
            both = f"{quoted(found[state])} and {quoted(group)}"
            raise InputError(f"state {quoted(state)} is in two groups, {both}. Keep it in one.")
    return found


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
