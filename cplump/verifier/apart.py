"""Which states conflict, and so must stay in different blocks, worked out in plain sets."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import combinations
from operator import or_

import numpy as np

from cplump.base.arrays import Ints, starts_of
from cplump.chain import Chain
from cplump.chain.chain import coarsest_labels, positions_of
from cplump.criterion import Criterion
from cplump.verifier.known import ORDERS, PRESERVING

_MOST_CHECKED_PAIRWISE = 8  # a larger clique is checked with bit sets


class Neighbours:
    """The successors of each state as a set, or its predecessors.

    A set is made when it is first asked for, since a witness may name few states of a large chain.
    """

    def __init__(self, states: Ints, neighbours: Ints, size: int) -> None:
        self._sorted: list[int] = neighbours[np.argsort(states, kind="stable")].tolist()
        self._starts: list[int] = starts_of(states, size).tolist()
        self._sets: list[set[int] | None] = [None] * size

    def __getitem__(self, state: int) -> set[int]:
        found = self._sets[state]
        if found is None:
            found = set(self._sorted[self._starts[state] : self._starts[state + 1]])
            self._sets[state] = found
        return found

    def __len__(self) -> int:
        return len(self._sets)

    def __iter__(self) -> Iterator[set[int]]:
        return (self[state] for state in range(len(self)))


class Apart:
    """The conflicts between the states of a chain under one criterion.

    Two successors of one state break single entry if they are merged. To break information
    preservation, they must also have a successor in common. Two states with self-loops, or on a
    2-cycle, give two walks of any length with the same labels, and so break every SFS(k).
    """

    def __init__(self, chain: Chain, criterion: Criterion) -> None:
        size = chain.num_states
        self.successors = Neighbours(chain.sources, chain.targets, size)
        self.predecessors = Neighbours(chain.targets, chain.sources, size)
        self.looping = set(chain.sources[chain.sources == chain.targets].tolist())

        self._group_of = coarsest_labels(chain).tolist()
        self._cycles_conflict = criterion.name in ORDERS
        self._must_rejoin = criterion.name == PRESERVING

    def conflict(self, one: int, other: int) -> bool:
        """Tell whether merging just these two states breaks the criterion."""
        if one == other:
            return False

        if not self.predecessors[one].isdisjoint(self.predecessors[other]):
            if self._must_rejoin:
                return not self.successors[one].isdisjoint(self.successors[other])
            return True

        form_cycle = one in self.successors[other] and other in self.successors[one]
        both_loop = one in self.looping and other in self.looping
        return self._cycles_conflict and (form_cycle or both_loop)

    def in_conflict_with(self, state: int) -> set[int]:
        """Return all states that conflict with this one."""
        found = set().union(*(self.successors[source] for source in self.predecessors[state]))
        if self._cycles_conflict:
            found |= self.successors[state] & self.predecessors[state]
            if state in self.looping:
                found |= self.looping
        found.discard(state)

        if self._must_rejoin:
            return {other for other in found if self.conflict(state, other)}
        return found

    def are_cliques(self, candidates: Sequence[Sequence[int]]) -> bool:
        """Tell whether, in each list of states, any two must be in different blocks.

        States of different groups are apart anyway, so each group's part is checked by itself.
        """
        parts = defaultdict(list)
        for number, states in enumerate(candidates):
            for state in states:
                parts[number, self._group_of[state]].append(state)

        large = []
        for states in parts.values():
            if len(states) > _MOST_CHECKED_PAIRWISE:
                large.append(states)
            elif not all(self.conflict(one, other) for one, other in combinations(states, 2)):
                return False
        return self._are_large_cliques(large)

    def _are_large_cliques(self, candidates: list[list[int]]) -> bool:
        """Apply the rules of `conflict` to whole sets of states, held as bits."""
        bits = _BitSets(set().union(*candidates))

        # Each state's set holds the state itself, and those that conflict with it.
        conflicts = bits.sharing_a_neighbour(self.predecessors)
        if self._must_rejoin:
            rejoining = bits.sharing_a_neighbour(self.successors)
            conflicts = {state: found & rejoining[state] for state, found in conflicts.items()}
        if self._cycles_conflict:
            looping = bits.of(self.looping)
            for state in conflicts:
                conflicts[state] |= bits.of(self.successors[state] & self.predecessors[state])
                if state in self.looping:
                    conflicts[state] |= looping

        for states in candidates:
            has_repeats = len(set(states)) < len(states)
            members = bits.of(set(states))
            if has_repeats or any(members & ~conflicts[state] for state in states):
                return False
        return True


def least_needs(
    chain: Chain, apart: Apart, cliques: Mapping[str, Sequence[str]]
) -> list[int] | None:
    """Return how many blocks must enter each state, or None if the cliques that show it are false.

    The members of a clique among a state's predecessors all lie in different blocks.
    """
    members = [positions_of(chain, names) for names in cliques.values()]
    if not apart.are_cliques(members):
        return None

    in_degrees = np.bincount(chain.targets, minlength=chain.num_states)
    needs: list[int] = np.minimum(in_degrees, 1).tolist()
    for state, clique in zip(positions_of(chain, cliques), members, strict=True):
        if not apart.predecessors[state].issuperset(clique):
            return None
        needs[state] = len(clique)
    return needs


class _BitSets:
    """Subsets of some chosen states, as integers with one bit for each of them."""

    def __init__(self, chosen: Iterable[int]) -> None:
        self._bit = {state: 1 << position for position, state in enumerate(chosen)}

    def of(self, states: set[int]) -> int:
        """Return the chosen states among `states`."""
        return sum(self._bit[state] for state in states if state in self._bit)

    def sharing_a_neighbour(self, neighbours: Neighbours) -> dict[int, int]:
        """For each chosen state, return itself and those with which it shares a neighbour."""
        sharers: dict[int, int] = defaultdict(int)
        for state, bit in self._bit.items():
            for neighbour in neighbours[state]:
                sharers[neighbour] |= bit

        return {
            state: reduce(or_, (sharers[neighbour] for neighbour in neighbours[state]), bit)
            for state, bit in self._bit.items()
        }
