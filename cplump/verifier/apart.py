"""Which states conflict, and so must stay in different blocks, worked out in plain sets."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from itertools import combinations
from operator import or_

from cplump.base.arrays import grouped
from cplump.chain import Chain
from cplump.chain.chain import coarsest_labels, positions_of
from cplump.criterion import Criterion
from cplump.verifier.known import ORDERS, PRESERVING

_MOST_CHECKED_PAIRWISE = 8  # a larger clique is checked with bit sets


class Apart:
    """The conflicts between the states of a chain under one criterion.

    Two successors of one state break single entry if they are merged. To break information
    preservation, they must also have a successor in common. Two states with self-loops, or on a
    2-cycle, give two walks of any length with the same labels, and so break every SFS(k).
    """

    def __init__(self, chain: Chain, criterion: Criterion) -> None:
        size = chain.num_states
        self.successors = [set(row) for row in grouped(chain.sources, chain.targets, size)]
        self.predecessors = [set(row) for row in grouped(chain.targets, chain.sources, size)]
        self.looping = {state for state in range(size) if state in self.successors[state]}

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
        conflicts = bits.sharing_a_neighbour(self.predecessors, back=self.successors)
        if self._must_rejoin:
            rejoining = bits.sharing_a_neighbour(self.successors, back=self.predecessors)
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

    needs = [min(1, len(sources)) for sources in apart.predecessors]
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

    def sharing_a_neighbour(
        self, neighbours: list[set[int]], back: list[set[int]]
    ) -> dict[int, int]:
        """For each chosen state, return itself and those with which it shares a neighbour.

        `back` is the reverse of `neighbours`: successors for predecessors, and the other way round.
        """
        relevant = set().union(*(neighbours[state] for state in self._bit))
        sharers = {neighbour: self.of(back[neighbour]) for neighbour in relevant}
        return {
            state: reduce(or_, (sharers[neighbour] for neighbour in neighbours[state]), bit)
            for state, bit in self._bit.items()
        }
