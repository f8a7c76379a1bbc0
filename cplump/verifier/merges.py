"""Which merges of two states exclude each other, and which blocks are left once some are known."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.chain import Chain
from cplump.chain.chain import coarsest_labels
from cplump.criterion import Criterion
from cplump.verifier.apart import Apart, Neighbours
from cplump.verifier.known import ORDERS, PRESERVING

if TYPE_CHECKING:
    from cplump.verifier.rich_blocks import Allowance

Pair = tuple[int, int]  # of the listed states, by their places in the list

_STEPS_PER_BARRED_PAIR = 5


class Known(NamedTuple):
    """What is known of the partitions in one case."""

    merged: tuple[Pair, ...]
    apart: tuple[Pair, ...]


class Blocks(NamedTuple):
    """A graph among whose independent sets is every block of every valid partition of a case.

    A *unit* is a set of states that are known to share a block. Each vertex stands for a unit.
    """

    units: list[list[int]]
    unit_of: list[int]  # for each state
    vertices: list[int]  # the unit of each
    conflicts: Bools  # between two vertices


class Merges:
    """What a criterion says about merging some listed states of a chain."""

    def __init__(self, chain: Chain, criterion: Criterion, states: Sequence[int]) -> None:
        self._criterion = criterion.name
        self._states = states
        self._apart = Apart(chain, criterion)

        place_of = {state: place for place, state in enumerate(states)}
        self._successors = _among(place_of, self._apart.successors)
        self._predecessors = _among(place_of, self._apart.predecessors)

        # Under SFS(k), these states begin a walk of k - 2 states.
        self._may_go_on = set(range(chain.num_states))
        for _ in range(ORDERS.get(criterion.name, 0) - 3):
            self._may_go_on = set().union(*(self._apart.predecessors[s] for s in self._may_go_on))

        groups = coarsest_labels(chain)[list(states)]
        self._conflicts = groups[:, None] != groups
        for one, other in combinations(range(len(states)), 2):
            if self._apart.conflict(states[one], states[other]):
                self._conflicts[one, other] = self._conflicts[other, one] = True

    def are_exclusive(self, one: Pair, other: Pair) -> bool:
        """Tell whether no valid partition makes both merges, which must be different ones."""
        if one == other:
            return False

        unshared = set(one) ^ set(other)
        if len(unshared) == 2 and self._conflicts[tuple(unshared)]:
            return True
        return self._leads_astray(one, other) or self._leads_astray(other, one)

    def _leads_astray(self, sources: Pair, targets: Pair) -> bool:
        """Tell whether two transitions from one merge into the other break the criterion."""
        after_one, after_other = (self._successors[source] for source in sources)
        first, second = targets
        is_straight = first in after_one and second in after_other
        is_crossed = second in after_one and first in after_other
        if first == second or not (is_straight or is_crossed):
            return False
        if self._criterion == "sfs2":  # one pair of blocks is entered at two states
            return True

        apart = self._apart
        rejoined = apart.successors[self._states[first]] & apart.successors[self._states[second]]
        if self._criterion in ORDERS:  # two walks of k states differ at the second
            return not rejoined.isdisjoint(self._may_go_on)
        if self._criterion == PRESERVING:  # two walks part at one state, and rejoin at another
            one, other = (apart.predecessors[self._states[source]] for source in sources)
            return bool(rejoined) and not one.isdisjoint(other)
        return False

    def blocks_given(self, known: Known, allowance: "Allowance") -> Blocks | None:
        """Describe the blocks of a case, or return None if no valid partition falls under it."""
        size = len(self._states)
        allowance.spend(size * size)
        units = _units(size, known.merged)

        barred = self._conflicts.copy()
        for one, other in (*known.apart, *self._barred_by(units, allowance)):
            barred[one, other] = barred[other, one] = True

        unit_of = [0] * size
        for number, unit in enumerate(units):
            for state in unit:
                unit_of[state] = number
        ones, others = np.nonzero(barred)
        conflicts = _between_units(ones, others, unit_of)
        if conflicts.diagonal().any():
            return None

        if self._criterion == "sfs2":
            return Blocks(units, unit_of, *self._with_entries(conflicts, unit_of))
        return Blocks(units, unit_of, vertices=list(range(len(units))), conflicts=conflicts)

    def _barred_by(self, units: list[list[int]], allowance: "Allowance") -> Iterator[Pair]:
        """Yield the merges that lead to a merge within a unit, or follow one, and so are barred."""
        for made in (pair for unit in units for pair in combinations(unit, 2)):
            after = [self._successors[state] for state in made]
            before = [self._predecessors[state] for state in made]
            tried = 1 + len(after[0]) * len(after[1]) + len(before[0]) * len(before[1])
            allowance.spend(_STEPS_PER_BARRED_PAIR * tried)

            for one, other in product(*after):
                if self._leads_astray(made, (one, other)):
                    yield one, other
            for one, other in product(*before):
                if one != other and self._leads_astray((one, other), made):
                    yield one, other

    def _with_entries(self, conflicts: Bools, unit_of: list[int]) -> tuple[list[int], Bools]:
        """Return the vertices and their conflicts under SFS(2).

        There, all transitions within a block end in one state. So a block has at most one unit that
        it enters itself. A unit gets one vertex for being that entry, and one for not being it.
        """
        sources = [source for source, targets in enumerate(self._successors) for _ in targets]
        targets = [target for targets in self._successors for target in targets]
        steps = _between_units(sources, targets, unit_of)

        vertices = []
        is_entry = []
        for unit in range(len(steps)):
            if not steps[unit, unit]:
                vertices.append(unit)
                is_entry.append(False)
            if (steps[:, unit] & ~conflicts[:, unit]).any():
                vertices.append(unit)
                is_entry.append(True)

        cells = np.ix_(vertices, vertices)
        wrongly_entered = steps[cells] & np.logical_not(is_entry)
        table = conflicts[cells] | wrongly_entered | wrongly_entered.T
        table |= np.equal.outer(vertices, vertices) | np.logical_and.outer(is_entry, is_entry)
        np.fill_diagonal(table, False)
        return vertices, table


def _among(place_of: dict[int, int], neighbours: Neighbours) -> list[set[int]]:
    """Return each listed state's listed neighbours, by their places."""
    listed = place_of.keys()
    return [{place_of[other] for other in listed & neighbours[state]} for state in place_of]


def _units(size: int, merged: Sequence[Pair]) -> list[list[int]]:
    """Return the sets of states that these merges join."""
    unit_with = [[state] for state in range(size)]
    for one, other in merged:
        joined = sorted({*unit_with[one], *unit_with[other]})
        for state in joined:
            unit_with[state] = joined
    return [unit for state, unit in enumerate(unit_with) if state == unit[-1]]


def _between_units(ones: Ints | list[int], others: Ints | list[int], unit_of: list[int]) -> Bools:
    """Return a table of the units, which marks those that hold one of these pairs of states."""
    numbers = np.array(unit_of, dtype=int)
    table = np.zeros((max(unit_of, default=-1) + 1,) * 2, dtype=bool)
    table[numbers[ones], numbers[others]] = True
    return table
