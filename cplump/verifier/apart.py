"""Which states the definitions keep apart, in plain sets."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import or_

from cplump.base.arrays import grouped
from cplump.chain import Chain
from cplump.chain.chain import coarsest_labels
from cplump.criterion import Criterion
from cplump.verifier.known import ORDERS, PRESERVING

_PAIRWISE = 8


class Apart:
    """Two successors of one state break single entry if merged. Two states with self-loops, or
    on a 2-cycle, give two walks of any length with the same labels, and so break every SFS(k).
    To lose information, two successors of one state must also have a successor in common."""

    def __init__(self, chain: Chain, criterion: Criterion) -> None:
        size = chain.num_states
        self.after = [set(row) for row in grouped(chain.sources, chain.targets, size)]
        self.before = [set(row) for row in grouped(chain.targets, chain.sources, size)]
        self.looping = {state for state in range(size) if state in self.after[state]}
        self._groups = coarsest_labels(chain).tolist()
        self._cycles_count = criterion.name in ORDERS
        self._must_rejoin = criterion.name == PRESERVING

    def pair(self, one: int, other: int) -> bool:
        if one == other:
            return False
        if not self.before[one].isdisjoint(self.before[other]):
            return not (self._must_rejoin and self.after[one].isdisjoint(self.after[other]))
        mutual = one in self.after[other] and other in self.after[one]
        return self._cycles_count and (mutual or {one, other} <= self.looping)

    def others(self, state: int) -> set[int]:
        found = set().union(*(self.after[source] for source in self.before[state]))
        if self._cycles_count:
            found |= self.after[state] & self.before[state]
            if state in self.looping:
                found |= self.looping
        found.discard(state)
        return {other for other in found if self.pair(state, other)} if self._must_rejoin else found

    def are_cliques(self, sets: Sequence[Sequence[int]]) -> bool:
        """States of different groups are apart anyway."""
        parts: dict[tuple[int, int], list[int]] = {}
        for at, states in enumerate(sets):
            for state in states:
                parts.setdefault((at, self._groups[state]), []).append(state)
        sets = list(parts.values())
        small = (states for states in sets if len(states) <= _PAIRWISE)
        if not all(self.pair(*pair) for states in small for pair in combinations(states, 2)):
            return False
        large = [states for states in sets if len(states) > _PAIRWISE]
        bit = {state: 1 << at for at, state in enumerate(set().union(*large))}

        def bits(states: set[int]) -> int:
            return sum(bit[state] for state in states if state in bit)

        def sharing(near: list[set[int]], back: list[set[int]]) -> dict[int, int]:
            rows = {via: bits(back[via]) for via in set().union(*(near[state] for state in bit))}
            return {it: reduce(or_, (rows[via] for via in near[it]), bit[it]) for it in bit}

        loops, reach = bits(self.looping), sharing(self.before, self.after)
        if self._must_rejoin:
            reach = {it: reach[it] & row for it, row in sharing(self.after, self.before).items()}
        for state in bit:
            if self._cycles_count:
                reach[state] |= bits(self.after[state] & self.before[state])
                reach[state] |= loops * (state in self.looping)
        for states in large:
            whole = bits(set(states))
            if whole.bit_count() < len(states) or any(whole & ~reach[state] for state in states):
                return False
        return True
