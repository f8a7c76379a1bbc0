"""The pair graph: two copies of the chain that show the same labels.

It can have N² nodes, so it is explored as needed and never built.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from cplump.base.wording import quoted
from cplump.chain import Chain
from cplump.partition import Partition

MAX_STEPS = 10_000_000

Node = tuple[int, int]


class TooLarge(Exception):
    """The question is still open after MAX_STEPS edges."""


@dataclass(frozen=True)
class TwinPaths:
    """Two different state paths with the same labels."""

    paths: tuple[list[str], list[str]]
    loop: tuple[int, int] | None = None  # two positions; the stretch between them can repeat

    def to_dict(self) -> dict[str, Any]:
        return {"paths": list(self.paths), "loop": list(self.loop) if self.loop else None}

    def __str__(self) -> str:
        first, second = (_arrowed(path) for path in self.paths)
        loop = f", and steps {self.loop[0] + 1} to {self.loop[1]} can repeat" if self.loop else ""
        return f"{first} and {second} have the same labels{loop}"


def _arrowed(path: list[str]) -> str:
    names = [quoted(name) for name in path]
    return " → ".join(names if len(names) <= 9 else [*names[:4], "…", *names[-4:]])


class _Endless(Exception):
    def __init__(self, walk: list[Node]) -> None:
        self.walk = walk  # its last node also occurs earlier


class PairGraph:
    def __init__(self, chain: Chain, partition: Partition) -> None:
        self._names = chain.states
        self._labels: list[int] = partition.labels.tolist()
        self._forward: list[dict[int, list[int]]] = [{} for _ in chain.states]
        self._backward: list[dict[int, list[int]]] = [{} for _ in chain.states]
        for source, target in zip(chain.sources.tolist(), chain.targets.tolist(), strict=True):
            self._forward[source].setdefault(self._labels[target], []).append(target)
            self._backward[target].setdefault(self._labels[source], []).append(source)
        self._steps = 0

    def sfs_order(self) -> tuple[int | None, TwinPaths | None]:
        """The smallest k with SFS(k), or None, and a longest walk that is ambiguous."""
        self._steps = 0
        behind: dict[Node, tuple[int, Node]] = {}
        ahead: dict[Node, tuple[int, Node]] = {}
        longest, middle = 0, None
        for node in self._entered_off_diagonal():
            try:
                length = self._depth(node, self._backward, behind)
            except _Endless as endless:
                walk = endless.walk[::-1]
                return None, self._twins(walk, (0, walk.index(walk[0], 1)))
            try:
                length += self._depth(node, self._forward, ahead)
            except _Endless as endless:
                walk = [behind[node][1], *endless.walk]
                return None, self._twins(walk, (walk.index(walk[-1]), len(walk) - 1))
            if length > longest:
                longest, middle = length, node
        if middle is None:
            return 2, None
        return longest + 2, self._twins(_trail(middle, behind)[:0:-1] + _trail(middle, ahead))

    def _entered_off_diagonal(self) -> Iterator[Node]:
        entered: dict[tuple[int, int], list[int]] = {}
        for state, by_block in enumerate(self._backward):
            for block in by_block:
                entered.setdefault((block, self._labels[state]), []).append(state)
        for states in entered.values():
            yield from combinations(states, 2)

    def _neighbours(self, node: Node, links: list[dict[int, list[int]]]) -> Iterator[Node]:
        left, right = links[node[0]], links[node[1]]
        for block in left if len(left) <= len(right) else right:
            for one in left.get(block, ()):
                for other in right.get(block, ()):
                    self._steps += 1
                    if self._steps > MAX_STEPS:
                        raise TooLarge
                    yield one, other

    def _depth(
        self, start: Node, links: list[dict[int, list[int]]], known: dict[Node, tuple[int, Node]]
    ) -> int:
        """The edges in a longest walk from `start`. `known` keeps depths and next nodes."""
        if start in known:
            return known[start][0]
        path = {start: self._neighbours(start, links)}
        stack = [start]
        known[start] = (0, start)
        while stack:
            node = stack[-1]
            after = next(path[node], None)
            if after is None:
                after = stack.pop()
                del path[after]
                if not stack:
                    break
                node = stack[-1]
            elif after in path:
                raise _Endless([*stack, after])
            elif after not in known:
                known[after] = (0, after)
                path[after] = self._neighbours(after, links)
                stack.append(after)
                continue
            known[node] = max(known[node], (known[after][0] + 1, after))
        return known[start][0]

    def _twins(self, walk: list[Node], loop: tuple[int, int] | None = None) -> TwinPaths:
        first, second = ([self._names[node[side]] for node in walk] for side in (0, 1))
        return TwinPaths((first, second), loop)


def _trail(start: Node, known: dict[Node, tuple[int, Node]]) -> list[Node]:
    walk = [start]
    while known[walk[-1]][0]:
        walk.append(known[walk[-1]][1])
    return walk
