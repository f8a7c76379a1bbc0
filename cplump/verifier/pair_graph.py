"""The pair graph, whose walks are two walks of the chain that show the same labels.

A node is two states of one block, and an edge is a transition for each of them. The diagonal is
the nodes whose two states are equal. The graph can have N² nodes, so it is explored as needed and
never built.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

from cplump.base.wording import quoted
from cplump.chain import Chain
from cplump.partition import Partition

MAX_STEPS = 10_000_000  # edges
_SHOWN_AT_EACH_END = 4  # of a long path

Node = tuple[int, int]
Links = list[dict[int, list[int]]]  # for each state, its neighbours by their block


class TooManyEdges(Exception):
    """The question is still open after MAX_STEPS edges."""


@dataclass(frozen=True)
class TwinPaths:
    """Two different state paths with the same labels."""

    paths: tuple[list[str], list[str]]
    loop: tuple[int, int] | None = None  # two positions; the stretch between them can repeat

    def to_dict(self) -> dict[str, Any]:
        """Return the witness as JSON holds it."""
        return {"paths": list(self.paths), "loop": list(self.loop) if self.loop else None}

    def __str__(self) -> str:
        first, second = (_with_arrows(path) for path in self.paths)
        text = f"{first} and {second} have the same labels"
        if self.loop:
            start, end = self.loop
            text += f", and steps {start + 1} to {end} can repeat"
        return text


def _with_arrows(path: list[str]) -> str:
    names = [quoted(name) for name in path]
    if len(names) > 2 * _SHOWN_AT_EACH_END + 1:
        names[_SHOWN_AT_EACH_END:-_SHOWN_AT_EACH_END] = ["…"]
    return " → ".join(names)


class _Longest(NamedTuple):
    """A longest walk from some node."""

    edges: int
    next_node: Node


class _Cycle(Exception):
    """A walk has come back to one of its own nodes, so there is no longest."""

    def __init__(self, walk: list[Node]) -> None:
        self.walk = walk


class PairGraph:
    """The pair graph of one partition."""

    def __init__(self, chain: Chain, partition: Partition) -> None:
        self._names = chain.states
        self._labels: list[int] = partition.labels.tolist()
        self._steps = 0

        self._forward: Links = [{} for _ in chain.states]
        self._backward: Links = [{} for _ in chain.states]
        for source, target in zip(chain.sources.tolist(), chain.targets.tolist(), strict=True):
            self._forward[source].setdefault(self._labels[target], []).append(target)
            self._backward[target].setdefault(self._labels[source], []).append(source)

    def sfs_order(self) -> tuple[int | None, TwinPaths | None]:
        """Return the smallest k with SFS(k), or None, and a witness against any smaller k.

        A walk is ambiguous if it is off the diagonal after its first node. If the longest such
        walk has k - 1 nodes, k is the answer. If one runs into a cycle, there is no k.
        """
        behind: dict[Node, _Longest] = {}
        ahead: dict[Node, _Longest] = {}
        most_edges = 0
        middle = None
        for node in self._entered_off_diagonal():
            try:
                edges = self._longest_walk(node, self._backward, behind)
            except _Cycle as cycle:
                walk = cycle.walk[::-1]
                return None, self._twins(walk, loop=(0, walk.index(walk[0], 1)))
            try:
                edges += self._longest_walk(node, self._forward, ahead)
            except _Cycle as cycle:
                walk = [behind[node].next_node, *cycle.walk]
                return None, self._twins(walk, loop=(walk.index(walk[-1]), len(walk) - 1))

            if edges > most_edges:
                most_edges = edges
                middle = node

        if middle is None:
            return 2, None
        walk = [*reversed(_followed(middle, behind)), middle, *_followed(middle, ahead)]
        return len(walk) + 1, self._twins(walk)

    def _entered_off_diagonal(self) -> Iterator[Node]:
        """Yield each pair of different states of one block that are entered from one block."""
        entered = defaultdict(list)
        for state, sources_by_block in enumerate(self._backward):
            for block in sources_by_block:
                entered[block, self._labels[state]].append(state)

        for states in entered.values():
            yield from combinations(states, 2)

    def _neighbours(self, node: Node, links: Links) -> Iterator[Node]:
        left, right = (links[state] for state in node)
        for block in min(left, right, key=len):
            for one in left.get(block, ()):
                for other in right.get(block, ()):
                    self._steps += 1
                    if self._steps > MAX_STEPS:
                        raise TooManyEdges
                    yield one, other

    def _longest_walk(self, start: Node, links: Links, known: dict[Node, _Longest]) -> int:
        """Count the edges of a longest walk from `start`, by a depth-first search.

        `known` keeps the answer for each node that is visited. Raises `_Cycle` if there is none.
        """
        path: list[Node] = []
        untried: dict[Node, Iterator[Node]] = {}  # the neighbours left, for each node on the path

        def enter(node: Node) -> None:
            path.append(node)
            untried[node] = self._neighbours(node, links)
            known[node] = _Longest(edges=0, next_node=node)

        def consider(node: Node, neighbour: Node) -> None:
            known[node] = max(known[node], _Longest(known[neighbour].edges + 1, neighbour))

        if start not in known:
            enter(start)
        while path:
            node = path[-1]
            neighbour = next(untried[node], None)
            if neighbour is None:
                del untried[path.pop()]
                if path:
                    consider(path[-1], node)
            elif neighbour in untried:
                raise _Cycle([*path, neighbour])
            elif neighbour in known:
                consider(node, neighbour)
            else:
                enter(neighbour)
        return known[start].edges

    def _twins(self, walk: list[Node], loop: tuple[int, int] | None = None) -> TwinPaths:
        first = [self._names[one] for one, _ in walk]
        second = [self._names[other] for _, other in walk]
        return TwinPaths((first, second), loop)


def _followed(node: Node, known: dict[Node, _Longest]) -> list[Node]:
    """Return the nodes that come after `node` on its longest walk."""
    walk = []
    while known[node].edges:
        node = known[node].next_node
        walk.append(node)
    return walk
