"""The strategy "linear program": a bound on the error under SFS(2), strong on sparse chains.

There are M² block pairs, and each names one state. So a kept transition either *opens* a pair of
its own, or *joins* the pair of a heavier transition into the same state. It can join only if the
two sources are in the same block. If those sources conflict, that costs an exception elsewhere.

The program maximises the kept flow under these rules, with variables between 0 and 1. To leave out
a transition or a rule only weakens the bound, so its size can be limited freely.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Floats
from cplump.base.budget import Budget
from cplump.base.duality import least_losses
from cplump.engine.strategy import Steps, Turn
from cplump.least_error.goals import ErrorGoal
from cplump.structure import Structure

_MOST_TRANSITIONS = 40_000
_MOST_PREDECESSORS = 8  # of each state, the heaviest; the others need no pair
_MOST_CONFLICTS = 4  # of each pair of states, those with the heaviest transitions


def steps(turn: Turn[ErrorGoal]) -> Steps:
    """Solve the program for each number of blocks, taking one short step of each in turn."""
    error = turn.goal.error
    program = Program(turn.structure, error.flows, turn.stage)
    solves: dict[int, Iterator[tuple[float, float]]] = {}
    settled: set[int] = set()

    while open_sizes := [blocks for blocks in _sizes(turn.goal) if blocks not in settled]:
        for blocks in open_sizes:
            if blocks not in solves:
                solves[blocks] = program.bounds(blocks)

            seconds, bound = next(solves[blocks], (0.0, 0.0))
            error.prove(
                blocks, bound, kind="linear-program", by="a linear program over the block pairs"
            )

            has_converged = seconds == 0
            if has_converged or error.is_proven(blocks):
                settled.add(blocks)
                del solves[blocks]
            yield seconds


def _sizes(goal: ErrorGoal) -> list[int]:
    """Return the goal's sizes. If it asks for the fewest blocks, return their lower bound."""
    sizes = goal.sizes()
    if sizes:
        return sizes
    _, fewest_possible = goal.standing()
    return [int(fewest_possible)]


class _Constraint(NamedTuple):
    """The constraint: sum(added) - sum(subtracted) <= constant + per_block M + per_pair M²."""

    added: Sequence[int]
    subtracted: Sequence[int] = ()
    constant: int = 0
    per_block: int = 0
    per_pair: int = 0


class Program:
    """The linear program of one chain. Only its right-hand sides depend on M."""

    def __init__(self, structure: Structure, flows: Floats, budget: Budget) -> None:
        links = np.argsort(-flows, kind="stable")[:_MOST_TRANSITIONS]
        builder = _Builder(structure, links.tolist())
        builder.add_limits()
        builder.add_entries(budget)

        self._matrix = builder.matrix()
        self._gains = np.pad(flows[links], (0, builder.num_variables - len(links)))
        self._limits = np.array(
            [(row.constant, row.per_block, row.per_pair) for row in builder.rows], dtype=float
        )

    def bounds(self, blocks: int) -> Iterator[tuple[float, float]]:
        """Yield the seconds of work of each step, and the rising bound on the error after it."""
        limits = self._limits @ [1, blocks, blocks**2]
        return least_losses(self._gains, self._matrix, limits, total=float(self._gains.sum()))


class _Builder:
    """Collects the program's rows.

    Variable i says that the i-th heaviest transition is kept. The variables "opens a pair" follow
    in the same order. Those for "joins" and "in the same block" are added as they are needed.
    """

    def __init__(self, structure: Structure, links: list[int]) -> None:
        self.rows: list[_Constraint] = []
        self.num_variables = 2 * len(links)
        self._num_links = len(links)
        self._groups = np.zeros(structure.size) if structure.groups is None else structure.groups
        self._same_block_variables: dict[tuple[int, int], int | None] = {}

        # The variables "kept", the heaviest first: by target and source, and by source.
        self._kept_into: defaultdict[int, dict[int, int]] = defaultdict(dict)
        self._kept_from: defaultdict[int, list[int]] = defaultdict(list)
        for kept, link in enumerate(links):
            source = int(structure.sources[link])
            target = int(structure.targets[link])
            self._kept_into[target][source] = kept
            self._kept_from[source].append(kept)

    def add_limits(self) -> None:
        """At most M² pairs are opened, M self-loops kept, and M transitions kept from a state."""
        opens = [self._opens(kept) for kept in range(self._num_links)]
        self.rows.append(_Constraint(added=opens, per_pair=1))

        loops = [kept[state] for state, kept in self._kept_into.items() if state in kept]
        self.rows.append(_Constraint(added=loops, per_block=1))

        for leaving in self._kept_from.values():
            self.rows.append(_Constraint(added=leaving, per_block=1))

    def add_entries(self, budget: Budget) -> None:
        """Add the rules for the heaviest transitions into each state."""
        for kept_by_source in list(self._kept_into.values()):
            budget.check()
            self._add_entries_of(dict(islice(kept_by_source.items(), _MOST_PREDECESSORS)))

    def matrix(self) -> csr_array:
        """Return the left-hand sides of the rows."""
        entries: list[tuple[int, int, float]] = []
        for number, row in enumerate(self.rows):
            entries += [(number, variable, 1.0) for variable in row.added]
            entries += [(number, variable, -1.0) for variable in row.subtracted]

        rows, columns, signs = np.array(entries).reshape(-1, 3).T
        positions = (rows.astype(np.int32), columns.astype(np.int32))
        return csr_array((signs, positions), shape=(len(self.rows), self.num_variables))

    def _add_entries_of(self, kept_by_source: dict[int, int]) -> None:
        """Add the rules for the transitions into one state, which are given heaviest first."""
        joins = {
            (heavier, lighter): self._new_variable()
            for heavier, lighter in combinations(kept_by_source, 2)
            if self._groups[heavier] == self._groups[lighter]
        }

        # A kept transition opens a pair, or joins a heavier one.
        for source, kept in kept_by_source.items():
            joining = [variable for (_, lighter), variable in joins.items() if lighter == source]
            self.rows.append(_Constraint(added=[kept], subtracted=[self._opens(kept), *joining]))

        # It can join only one that opens a pair, and whose source is in the same block.
        for (heavier, lighter), variable in joins.items():
            opens = self._opens(kept_by_source[heavier])
            self.rows.append(_Constraint(added=[variable], subtracted=[opens]))
            same_block = self._same_block(heavier, lighter)
            if same_block is not None:
                self.rows.append(_Constraint(added=[variable], subtracted=[same_block]))

        # If two join the same one, their own sources are in the same block too.
        for heavier, one, other in combinations(kept_by_source, 3):
            if (heavier, one) not in joins or (heavier, other) not in joins:
                continue
            same_block = self._same_block(one, other)
            if same_block is not None:
                both = [joins[heavier, one], joins[heavier, other]]
                opens = self._opens(kept_by_source[heavier])
                self.rows.append(_Constraint(added=both, subtracted=[opens, same_block]))

    def _same_block(self, one: int, other: int) -> int | None:
        """Return the variable "these two states share a block", or None if that costs nothing."""
        pair = (min(one, other), max(one, other))
        if pair not in self._same_block_variables:
            self._same_block_variables[pair] = self._new_same_block(one, other)
        return self._same_block_variables[pair]

    def _new_same_block(self, one: int, other: int) -> int | None:
        """Two states that share a block lose one of each two transitions that make them conflict.

        Those come from a common predecessor, or are their self-loops, or form a 2-cycle.
        """
        into_one = self._kept_into[one]
        into_other = self._kept_into[other]
        source_pairs = [*((source, source) for source in into_one), (one, other), (other, one)]
        conflicts = [
            [into_one[first], into_other[second]]
            for first, second in source_pairs
            if first in into_one and second in into_other
        ]
        if not conflicts:
            return None

        same_block = self._new_variable()
        conflicts.sort(key=max)  # by their lighter transition, the heaviest first
        for both_kept in conflicts[:_MOST_CONFLICTS]:
            self.rows.append(_Constraint(added=[*both_kept, same_block], constant=2))
        return same_block

    def _opens(self, kept: int) -> int:
        """Return the variable "opens a pair" of the transition that has the variable `kept`."""
        return self._num_links + kept

    def _new_variable(self) -> int:
        self.num_variables += 1
        return self.num_variables - 1
