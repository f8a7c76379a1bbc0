"""An SFS(2) partition that can tell whether two of its blocks may merge."""

from collections.abc import Iterator, Sequence

from cplump.base.budget import Budget
from cplump.structure import Structure


class Blocks:
    """Each block is named by its first state, so equal partitions have equal labels."""

    def __init__(self, structure: Structure, labels: Sequence[int] | None = None) -> None:
        self._structure = structure
        self.labels = list(range(structure.size) if labels is None else labels)
        self._members: dict[int, list[int]] = {}
        for state, block in enumerate(self.labels):
            self._members.setdefault(block, []).append(state)
        self._known_links: dict[int, tuple[set[int], dict[int, int]]] = {}

    def _links(self, block: int) -> tuple[set[int], dict[int, int]]:
        """The blocks that enter `block`; and for each block that it enters, the state there."""
        if block not in self._known_links:
            labels, members, structure = self.labels, self._members[block], self._structure
            self._known_links[block] = (
                {labels[source] for state in members for source in structure.predecessors[state]},
                {labels[to]: to for state in members for to in structure.successors[state]},
            )
        return self._known_links[block]

    def can_merge(self, one: int, other: int) -> bool:
        if (groups := self._structure.groups) is not None and groups[one] != groups[other]:
            return False
        (into_first, first), (into_second, second) = self._links(one), self._links(other)
        if one == other or not into_first.isdisjoint(into_second):
            return False
        if any(first[block] != second[block] for block in first.keys() & second.keys()):
            return False
        inner = {row[block] for row in (first, second) for block in (one, other) if block in row}
        return len(inner) <= 1

    def merged_labels(self, one: int, other: int) -> list[int]:
        labels = self.labels.copy()
        for state in self._members[max(one, other)]:
            labels[state] = min(one, other)
        return labels

    def merge(self, one: int, other: int) -> None:
        kept, gone = sorted((one, other))
        entering, entered = self._links(gone)
        for block in {kept, gone, *entering, *entered}:
            self._known_links.pop(block, None)
        self.labels = self.merged_labels(kept, gone)
        self._members[kept] += self._members.pop(gone)


def admissible_pairs(structure: Structure, budget: Budget) -> Iterator[tuple[int, int]]:
    """The pairs of states whose merge, by itself, is SFS(2)."""
    singletons = Blocks(structure)
    for one in range(structure.size):
        budget.check()
        for other in range(one + 1, structure.size):
            if singletons.can_merge(one, other):
                yield one, other
