"""One case of the search: some pairs of states are known to be merged, and some to be apart."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Bools, Floats, Ints, block_masses
from cplump.base.threads import cached_property
from cplump.lowest_entropy.prices.states import PricedStates

Pair = tuple[int, int]


@dataclass(frozen=True)
class Case:
    """The partitions that keep each *unit* in one block, and each pair of `apart` in two.

    A unit is a set of states. It is named by its heaviest state, which `leaders` has for each.
    """

    states: PricedStates
    leaders: Ints
    apart: tuple[Pair, ...] = ()

    @classmethod
    def of_all_partitions(cls, states: PricedStates) -> "Case":
        """Return the case in which nothing is known."""
        return cls(states, leaders=np.arange(len(states)))

    def merging(self, members: Iterable[int]) -> "Case":
        """Return the narrower case in which these states share a block."""
        joined = self.leaders[list(members)]
        leaders = np.where(np.isin(self.leaders, joined), joined.max(), self.leaders)
        return Case(self.states, leaders=leaders, apart=self.apart)

    def parting(self, pair: Pair) -> "Case":
        """Return the narrower case in which these two states are apart."""
        return Case(self.states, leaders=self.leaders, apart=(*self.apart, pair))

    @cached_property
    def unit_of(self) -> Ints:
        """The number of each state's unit."""
        return np.unique(self.leaders, return_inverse=True)[1]

    @cached_property
    def units(self) -> csr_array:
        """A row for each unit, with a 1 for each of its states."""
        size = len(self.states)
        return csr_array((np.ones(size), (self.unit_of, np.arange(size))))

    def by_unit(self, values: Floats) -> Floats:
        """Return the sum of the states' values for each unit."""
        return block_masses(self.unit_of, values)

    def between_units(self, table: Floats | Bools) -> Floats:
        """Return the sums of a table of the states, for each two units."""
        if self.units.shape[0] == len(self.states):
            return table.astype(float, copy=False)
        return np.ascontiguousarray((self.units @ (self.units @ table).T).T)

    def conflicts(self) -> Bools:
        """Return which units cannot share a block, even with themselves."""
        states = self.states
        barred = states.conflicts.copy()
        for one, other in self.apart:
            barred[one, other] = barred[other, one] = True

        # A merge that is made bars those that it leads to, and those that lead to it.
        is_distinct = ~np.eye(len(states), dtype=bool)
        merged = (self.leaders[:, None] == self.leaders) & is_distinct
        if merged.any():
            steps = csr_array(states.transitions.astype(float))
            after = steps.T @ (merged & states.may_lead) @ steps
            before = steps @ (merged & states.may_follow) @ steps.T
            barred |= (after > 0) & states.may_follow & is_distinct
            barred |= (before > 0) & states.may_lead & is_distinct
        return self.between_units(barred) > 0

    @property
    def is_impossible(self) -> bool:
        """Whether the merges that are known already break the criterion."""
        return bool(self.conflicts().diagonal().any())


class BlockGraph:
    """A graph whose independent sets are the blocks that are valid by themselves.

    Each vertex stands for a unit. Under SFS(2), all transitions within a block end in one unit, the
    block's *entry*. So a unit may have a second vertex, which is the unit as an entry. The entries
    conflict with each other, and any other vertex conflicts with its predecessors.
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        conflicts = case.conflicts()
        num_units = len(conflicts)
        self._steps = np.zeros((num_units, num_units), dtype=bool)
        if case.states.has_one_entry:
            self._steps = case.between_units(case.states.transitions) > 0

        has_loop = self._steps.diagonal()
        self._steps_within_blocks = csr_array(self._steps & ~conflicts)
        may_be_entered = self._steps_within_blocks.sum(axis=0) > 0
        self.units, roles = np.nonzero(np.column_stack((~has_loop, may_be_entered)))
        self.units = np.ascontiguousarray(self.units)
        self._is_entry = roles == 1
        self.weights = case.by_unit(case.states.weights)[self.units]

        cells = np.ix_(self.units, self.units)
        enters_other = self._steps[cells] & ~self._is_entry
        self.conflicts = conflicts[cells] | enters_other | enters_other.T
        self.conflicts |= self.units[:, None] == self.units
        self.conflicts |= self._is_entry[:, None] & self._is_entry
        self.conflicts = np.ascontiguousarray(self.conflicts)
        np.fill_diagonal(self.conflicts, False)

    def __len__(self) -> int:
        return len(self.units)

    def vertices_of(self, blocks: Bools) -> Bools:
        """Return, for each block, a vertex for each unit that it meets. They may conflict."""
        met = (self.case.units @ blocks.T).T > 0
        is_entered = (self._steps_within_blocks.T @ met.T).T > 0
        chosen = met[:, self.units] & (is_entered[:, self.units] == self._is_entry)
        return np.ascontiguousarray(chosen)

    def blocks_of(self, vertex_sets: Bools) -> Bools:
        """Return the states of each set of vertices."""
        units = np.zeros((len(vertex_sets), len(self._steps)), dtype=bool)
        rows, vertices = np.nonzero(vertex_sets)
        units[rows, self.units[vertices]] = True
        return np.ascontiguousarray(units[:, self.case.unit_of])

    def admits(self, blocks: Bools) -> Bools:
        """Return, for each block, whether it is one of this case."""
        vertex_sets = self.vertices_of(blocks)
        barred = csr_array(vertex_sets) @ self.conflicts
        has_conflict = (barred & vertex_sets).any(axis=1)
        return (self.blocks_of(vertex_sets) == blocks).all(axis=1) & ~has_conflict
