"""An SFS(2) partition that can tell whether two of its blocks may merge."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cplump.base.budget import Budget
from cplump.structure import Structure


class _Links(NamedTuple):
    """The transitions of one block."""

    entered_from: set[int]  # the blocks with a transition into it
    entries: dict[int, int]  # for each block that it enters, the one state that it reaches there


class Blocks:
    """An SFS(2) partition, by default the one with each state alone.

    Each block is named by its first state, so equal partitions have equal `labels`.
    """

    def __init__(self, structure: Structure, labels: Sequence[int] | None = None) -> None:
        self._structure = structure
        self.labels = list(range(structure.size) if labels is None else labels)
        self._known_links: dict[int, _Links] = {}

        self._members: dict[int, list[int]] = {}
        for state, block in enumerate(self.labels):
            self._members.setdefault(block, []).append(state)

    def can_merge(self, one: int, other: int) -> bool:
        """Return whether merging two blocks keeps the partition SFS(2), and within the groups."""
        groups = self._structure.groups
        if one == other or (groups is not None and groups[one] != groups[other]):
            return False
        first = self._links(one)
        second = self._links(other)

        # A block that enters both would reach two states of the merged block.
        if not first.entered_from.isdisjoint(second.entered_from):
            return False

        # In a block that both enter, they must reach the same state.
        for block in first.entries.keys() & second.entries.keys():
            if first.entries[block] != second.entries[block]:
                return False

        # The merged block may reach only one of its own states.
        reached_inside = {
            entries[block]
            for entries in (first.entries, second.entries)
            for block in (one, other)
            if block in entries
        }
        return len(reached_inside) <= 1

    def merged_labels(self, one: int, other: int) -> list[int]:
        """Return the labels that merging two blocks would give."""
        labels = self.labels.copy()
        for state in self._members[max(one, other)]:
            labels[state] = min(one, other)
        return labels

    def merge(self, one: int, other: int) -> None:
        """Merge two blocks. `labels` becomes a new list, so a caller may keep the old one."""
        kept, gone = sorted((one, other))
        links = self._links(gone)
        for block in {kept, gone, *links.entered_from, *links.entries}:
            self._known_links.pop(block, None)

        self.labels = self.merged_labels(kept, gone)
        self._members[kept] += self._members.pop(gone)

    def _links(self, block: int) -> _Links:
        if block in self._known_links:
            return self._known_links[block]

        links = _Links(entered_from=set(), entries={})
        for state in self._members[block]:
            for source in self._structure.predecessors[state]:
                links.entered_from.add(self.labels[source])
            for target in self._structure.successors[state]:
                links.entries[self.labels[target]] = target

        self._known_links[block] = links
        return links


def admissible_pairs(structure: Structure, budget: Budget) -> Iterator[tuple[int, int]]:
    """Yield the paper's admissible pairs: two states whose merge, by itself, is SFS(2)."""
    singletons = Blocks(structure)
    for one in range(structure.size):
        budget.check()
        for other in range(one + 1, structure.size):
            if singletons.can_merge(one, other):
                yield one, other
