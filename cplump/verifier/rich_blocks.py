"""Decides whether any block gains more than a limit, by branch and bound in whole numbers.

A block holds at most one vertex of a clique. So if cliques are given shares that add up to the
limit at most, then the vertices whose gains those shares cover cannot pass the limit by themselves.
A richer block must hold one of the others, and each of those is tried in turn.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cplump.verifier.rejoining import Undecided

if TYPE_CHECKING:
    from cplump.verifier.merges import Blocks

MOST_STEPS = 80_000_000  # for a whole witness; a step is about one look at one vertex

_STEPS_PER_SEARCH = 1000
_STEPS_PER_CASE = 15
_PAIRS_PER_STEP = 30


class Allowance:
    """The steps that are left for checking one witness."""

    def __init__(self) -> None:
        self.left = MOST_STEPS

    def spend(self, steps: int) -> None:
        """Count steps. If they are too many, the witness is neither confirmed nor false."""
        self.left -= steps
        if self.left < 0:
            raise Undecided(f"the witness takes more than {MOST_STEPS:,} steps to check.")


class _Partial(NamedTuple):
    """Some vertices that are taken, with those that may still join them."""

    room: int  # what is left of the limit
    candidates: int  # a set of vertices, as bits
    gains: list[int]  # by vertex, less the fines that it would pay to those taken


def has_rich_block(
    blocks: "Blocks",
    gains: Sequence[int],
    fines: Sequence[Mapping[int, int]],
    limit: int,
    allowance: Allowance,
) -> bool:
    """Tell whether the gains of some block's units, less their fines, exceed `limit`."""
    search = _Search(blocks, gains, fines, allowance)
    unexplored = [search.nothing_taken(limit)]
    while unexplored:
        partial = unexplored.pop()
        if partial.room < 0:
            return True

        candidates = partial.candidates
        for vertex in search.uncovered(partial):
            candidates ^= search.bit[vertex]  # the blocks with this vertex are all in this branch
            unexplored.append(search.taking(vertex, partial._replace(candidates=candidates)))
    return False


class _Search:
    """The vertices that gain anything, numbered from 1 in order of falling gain.

    The vertex v has the bit 2**(v - 1), so a set's `bit_length` is its vertex with the least gain.
    """

    def __init__(
        self,
        blocks: "Blocks",
        gains: Sequence[int],
        fines: Sequence[Mapping[int, int]],
        allowance: Allowance,
    ) -> None:
        gaining = [vertex for vertex, unit in enumerate(blocks.vertices) if gains[unit] > 0]
        order = sorted(gaining, key=lambda vertex: gains[blocks.vertices[vertex]])[::-1]
        allowance.spend(_STEPS_PER_SEARCH + len(gains) + len(order) ** 2 // _PAIRS_PER_STEP)
        self._allowance = allowance

        rows = np.packbits(blocks.conflicts[order][:, order], axis=1, bitorder="little")
        self._conflicts = [0, *(int.from_bytes(row, "little") for row in rows)]
        self.bit = [0, *(1 << place for place in range(len(order)))]
        self._units = [-1, *(blocks.vertices[vertex] for vertex in order)]
        self._gains = [0, *(gains[unit] for unit in self._units[1:])]

        self._unit_fines = fines
        self._fines: dict[int, list[tuple[int, int]]] = {}
        self._vertices_of: dict[int, list[int]] = {}
        for vertex, unit in enumerate(self._units):
            self._vertices_of.setdefault(unit, []).append(vertex)

    def nothing_taken(self, limit: int) -> _Partial:
        """Return where the search begins."""
        return _Partial(room=limit, candidates=sum(self.bit), gains=self._gains)

    def uncovered(self, partial: _Partial) -> list[int]:
        """Cover candidates by cliques within the room, and return the rest, the richest first."""
        conflicts = self._conflicts
        bit = self.bit
        room = partial.room
        lacking = partial.gains.copy()  # the part of each gain that is not covered yet
        unvisited = partial.candidates
        passed_over = []
        steps = _STEPS_PER_CASE

        while unvisited:
            first = unvisited.bit_length()
            unvisited ^= bit[first]
            share = lacking[first]
            steps += 1
            if share > room:
                passed_over.append(first)
                continue

            room -= share
            joinable = unvisited & conflicts[first]
            while joinable:
                member = joinable.bit_length()
                joinable &= conflicts[member]
                lacking[member] -= share
                if lacking[member] <= 0:
                    unvisited ^= bit[member]
                steps += 1

        self._allowance.spend(steps)
        return sorted(passed_over, key=partial.gains.__getitem__)[::-1]

    def taking(self, vertex: int, partial: _Partial) -> _Partial:
        """Take a vertex. A candidate that conflicts with it, or now gains nothing, is dropped."""
        candidates = partial.candidates & ~self._conflicts[vertex]
        gains = partial.gains
        fined = self._fined_with(vertex)
        if fined:
            self._allowance.spend(len(fined) // 2)
            gains = gains.copy()
            for other, fine in fined:
                gains[other] -= fine
                if gains[other] <= 0 < gains[other] + fine:
                    candidates &= ~self.bit[other]
        return _Partial(partial.room - partial.gains[vertex], candidates, gains)

    def _fined_with(self, vertex: int) -> list[tuple[int, int]]:
        """Return the vertices that pay a fine for joining this one, each with its fine."""
        if vertex not in self._fines:
            fines = self._unit_fines[self._units[vertex]]
            self._allowance.spend(len(fines))
            self._fines[vertex] = [
                (other, fine)
                for unit, fine in fines.items()
                for other in self._vertices_of.get(unit, ())
            ]
        return self._fines[vertex]
