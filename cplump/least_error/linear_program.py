"""A bound on the error under SFS(2), for sparse chains.

There are M² block pairs, and each names one state. A kept transition either *opens* a pair, or
*joins* that of a heavier transition into the same state, whose source is then in the *same* block.
If those sources conflict, that costs an exception elsewhere. The program maximises the kept flow.
Any transition may be left out of it.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Floats
from cplump.base.budget import Budget
from cplump.base.duality import least_losses
from cplump.engine.strategy import Steps, Turn
from cplump.least_error.goals import ErrorGoal
from cplump.structure import Structure

_PREDECESSORS = 8  # of each state, the heaviest; the others need no pair
_CONFLICTS = 4  # of each pair of states, those with the heaviest transitions
_TRANSITIONS = 40_000


def steps(turn: Turn[ErrorGoal]) -> Steps:
    goal, error = turn.goal, turn.goal.error
    program = Program(turn.structure, error.flows, turn.stage)
    solves: dict[int, Iterator[tuple[float, float]]] = {}
    settled: set[int] = set()
    while sizes := [it for it in goal.sizes() or [int(goal.standing()[1])] if it not in settled]:
        for blocks in sizes:
            if blocks not in solves:
                solves[blocks] = program.bounds(blocks)
            seconds, bound = next(solves[blocks], (0.0, 0.0))
            error.prove(blocks, bound, "linear-program", "a linear program over the block pairs")
            if not seconds or error.is_proven(blocks):
                settled.add(blocks)
                del solves[blocks]
            yield seconds


class Program:
    """The first variables say which transitions are kept, and the next which open a pair."""

    def __init__(self, structure: Structure, flows: Floats, budget: Budget) -> None:
        into: defaultdict[int, dict[int, int]] = defaultdict(dict)  # by target and source
        out, chosen = defaultdict(list), list[int]()
        for link in np.argsort(-flows, kind="stable")[:_TRANSITIONS].tolist():
            source, target = int(structure.sources[link]), int(structure.targets[link])
            into[target][source] = len(chosen)
            out[source].append(len(chosen))
            chosen.append(link)
        self._into, self._size, self._variables = into, len(chosen), 2 * len(chosen)
        self._groups = np.zeros(structure.size) if structure.groups is None else structure.groups
        self._same: dict[tuple[int, int], int | None] = {}
        self._rows: list[tuple[list[int], list[int]]] = []  # the variables added and subtracted
        self._limits: list[tuple[int, int, int]] = []  # a constant, and multiples of M and M²
        self._add(list(range(self._size, self._variables)), [], (0, 0, 1))
        loops = [sources[state] for state, sources in into.items() if state in sources]
        for kept in (loops, *out.values()):
            self._add(kept, [], (0, 1, 0))
        for sources in list(into.values()):
            budget.check()
            self._add_entries(dict(islice(sources.items(), _PREDECESSORS)))
        entries = [
            (at, it, sign)
            for at, row in enumerate(self._rows)
            for sign, side in zip((1.0, -1.0), row, strict=True)
            for it in side
        ]
        rows, columns, signs = np.array(entries).reshape(-1, 3).T
        shape = len(self._rows), self._variables
        self._matrix = csr_array((signs, (rows.astype(np.int32), columns.astype(np.int32))), shape)
        self._gains = np.pad(flows[chosen], (0, self._variables - self._size))
        self._rows.clear()

    def _add(
        self, added: list[int], subtracted: list[int], limit: tuple[int, int, int] = (0, 0, 0)
    ) -> None:
        self._rows.append((added, subtracted))
        self._limits.append(limit)

    def _new_variable(self) -> int:
        self._variables += 1
        return self._variables - 1

    def _add_entries(self, sources: dict[int, int]) -> None:
        """For the transitions into one state, the heaviest first."""
        joins = {
            pair: self._new_variable()
            for pair in combinations(sources, 2)
            if self._groups[pair[0]] == self._groups[pair[1]]
        }
        for source, kept in sources.items():
            joining = [it for (_, lighter), it in joins.items() if lighter == source]
            self._add([kept], [self._size + kept, *joining])
        for (heavier, lighter), variable in joins.items():
            self._add([variable], [self._size + sources[heavier]])
            if (same := self._same_block(heavier, lighter)) is not None:
                self._add([variable], [same])
        for heavier, one, other in combinations(sources, 3):
            both_join = (heavier, one) in joins and (heavier, other) in joins
            if both_join and (same := self._same_block(one, other)) is not None:
                opens = self._size + sources[heavier]
                self._add([joins[heavier, one], joins[heavier, other]], [opens, same])

    def _same_block(self, one: int, other: int) -> int | None:
        """None if nothing keeps the two apart."""
        if (pair := (min(one, other), max(one, other))) not in self._same:
            first, second = self._into[one], self._into[other]
            ends = [*((it, it) for it in first), (one, other), (other, one)]
            conflicts = [[first[a], second[b]] for a, b in ends if a in first and b in second]
            self._same[pair] = same = self._new_variable() if conflicts else None
            for kept in islice(sorted(conflicts, key=max), _CONFLICTS):
                self._add([*kept, same or 0], [], (2, 0, 0))
        return self._same[pair]

    def bounds(self, blocks: int) -> Iterator[tuple[float, float]]:
        """Ever better ones, each after the seconds of work that it took."""
        limits = np.array(self._limits, dtype=float) @ [1, blocks, blocks**2]
        return least_losses(self._gains, self._matrix, limits, float(self._gains.sum()))
