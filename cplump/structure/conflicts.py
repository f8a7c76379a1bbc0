"""Which states can never share a block."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, vstack

from cplump.base.arrays import Bools, Floats, Ints, batches, grouped
from cplump.base.budget import Budget
from cplump.base.threads import cached_property
from cplump.chain import Chain
from cplump.criterion import Criterion, Fact

_SIGNATURE_BITS = 12
_PRODUCT_ENTRIES = 4_000_000


class Structure:
    """A transition graph under one criterion, as the bounds and the solvers see it."""

    def __init__(
        self,
        size: int,
        sources: Ints,
        targets: Ints,
        criterion: Criterion,
        groups: Ints | None = None,
    ) -> None:
        self.groups = groups  # of each state. States of different groups conflict
        self.size, self.sources, self.targets, self.criterion = size, sources, targets, criterion
        self.out_degrees = np.bincount(sources, minlength=size)
        self.in_degrees = np.bincount(targets, minlength=size)
        self.self_loops = sources[sources == targets]

    @classmethod
    def of(cls, chain: Chain, criterion: Criterion) -> "Structure":
        groups = chain.groups.labels if chain.groups else None
        return cls(chain.num_states, chain.sources, chain.targets, criterion, groups)

    @property
    def is_dense(self) -> bool:
        """Whether a typical pair of states has a predecessor in common."""
        return float(np.square(self.out_degrees, dtype=float).sum()) >= self.size**2

    @cached_property
    def _numbers(self) -> np.ndarray:
        """One Python object for each state, which the lists below share to save memory."""
        return np.arange(self.size).astype(object)

    @cached_property
    def successors(self) -> list[list[int]]:
        return grouped(self.sources, self._numbers[self.targets], self.size)

    @cached_property
    def predecessors(self) -> list[list[int]]:
        return grouped(self.targets, self._numbers[self.sources], self.size)

    @cached_property
    def adjacency(self) -> csr_array:
        return _incidence(self.sources, self.targets, (self.size, self.size))

    @cached_property
    def cliques(self) -> csr_array:
        """Sets of states that all conflict, one a row.

        The rows are each state's successors and, under SFS(k), the states with self-loops and
        each 2-cycle. They hold every conflict within a group, but for detours.
        """
        siblings = self.adjacency * self.criterion.has(Fact.SIBLINGS_CONFLICT)
        siblings.eliminate_zeros()
        if not self.criterion.has(Fact.CYCLES_CONFLICT):
            return siblings
        mutual = self.adjacency.multiply(self.adjacency.T).tocoo()
        ends = np.array([mutual.row, mutual.col])[:, mutual.row < mutual.col]
        rows = np.concatenate((0 * self.self_loops, np.tile(np.arange(ends.shape[1]) + 1, 2)))
        members = np.concatenate((self.self_loops, ends.ravel()))
        return vstack((siblings, _incidence(rows, members, (ends.shape[1] + 1, self.size))))

    @cached_property
    def cliques_of(self) -> csr_array:
        return self.cliques.T.tocsr()

    @cached_property
    def _ties(self) -> list[csr_array]:
        """One row a state. Two states of a group conflict if they share a column in each."""
        if self.criterion.has(Fact.DETOURS_CONFLICT):
            return [self.adjacency.T.tocsr(), self.adjacency]
        return [self.cliques_of]

    @cached_property
    def conflict_load(self) -> Ints:
        """An upper bound on each state's number of conflicts."""
        return np.min([_partners_at_most(tie) for tie in self._ties], axis=0)

    @cached_property
    def _memberships(self) -> list[list[frozenset[int]]]:
        entries = (tie.tocoo() for tie in self._ties)
        return [list(map(frozenset, grouped(it.row, it.col, self.size))) for it in entries]

    def conflict(self, one: int, other: int) -> bool:
        """Whether merging just these two different states breaks the criterion."""
        if self.groups is not None and self.groups[one] != self.groups[other]:
            return True
        return not any(sets[one].isdisjoint(sets[other]) for sets in self._memberships)

    def conflicts(self, ones: Ints, others: Ints) -> Bools:
        """`conflict` for many pairs."""
        found = np.all([_share_a_column(tie, ones, others) for tie in self._ties], axis=0)
        return found if self.groups is None else found | (self.groups[ones] != self.groups[others])

    def conflict_table(self, states: Ints) -> Bools:
        """Conflicts among a bounded number of states, as a dense table."""
        table = np.all([overlaps(tie[states]) for tie in self._ties], axis=0)
        if self.groups is not None:
            table |= self.groups[states, None] != self.groups[states]
        np.fill_diagonal(table, False)
        return table

    def count_admissible_pairs(self, budget: Budget | None = None) -> int:
        if self.groups is not None:
            return sum(part.count_admissible_pairs(budget) for _, part in self.each_group())
        if self.criterion.has(Fact.DETOURS_CONFLICT):
            return self.size * (self.size - 1) // 2 - self._count_detours(budget)
        sizes = np.diff(self.cliques.indptr)
        if sizes.max(initial=0) in (0, self.size):
            return 0 if sizes.any() else self.size * (self.size - 1) // 2
        # The largest cliques may hold most of the N² pairs, so they are counted by signature.
        by_size = np.argsort(-sizes)
        largest = self.cliques[by_size[:_SIGNATURE_BITS]]
        rest = self.cliques[by_size[_SIGNATURE_BITS:]]
        signatures = largest.T @ (1 << np.arange(largest.shape[0]))
        kinds, counts = np.unique(signatures, return_counts=True)
        ordered_pairs = sum(
            int(count) * int(counts[(kinds & kind) == 0].sum() - (kind == 0))
            for kind, count in zip(kinds, counts, strict=True)
        )
        rest_of = rest.T.tocsr()
        for states in batches(np.minimum(_partners_at_most(rest_of), self.size), _PRODUCT_ENTRIES):
            if budget:
                budget.check()
            pairs = (rest_of[states] @ rest).tocoo()
            one, other = states[pairs.row], pairs.col
            ordered_pairs -= int(
                ((one != other) & (signatures[one] & signatures[other] == 0)).sum()
            )
        return ordered_pairs // 2

    def _count_detours(self, budget: Budget | None) -> int:
        before, after = self._ties
        work = np.minimum(_partners_at_most(before) + _partners_at_most(after), 2 * self.size)
        ordered_pairs = 0
        for states in batches(work, _PRODUCT_ENTRIES):
            if budget:
                budget.check()
            pairs = ((before[states] @ before.T > 0) * (after[states] @ after.T > 0)).tocoo()
            ordered_pairs += int((states[pairs.row] != pairs.col).sum())
        return ordered_pairs // 2

    def walks_from(self, length: int) -> Floats:
        """How many walks of `length` states begin at each state."""
        walks = np.ones(self.size)
        for _ in range(length - 1):
            walks = self.adjacency @ walks
        return walks

    def each_group(self) -> Iterator[tuple[Ints, "Structure"]]:
        """The groups of two or more states, the largest first, each as a graph without groups."""
        assert self.groups is not None
        for states in sorted(
            grouped(self.groups, np.arange(self.size), self.groups.max() + 1), key=len, reverse=True
        ):
            if len(states) > 1:
                part = self.induced(members := np.array(states))
                part.groups = None
                yield members, part

    def induced(self, states: Ints) -> "Structure":
        """The sub-graph on `states`, renumbered in their order, with all their conflicts."""
        entries = self.adjacency[states][:, states].tocoo()
        part = Structure(len(states), entries.row, entries.col, self.criterion)
        part.groups = None if self.groups is None else self.groups[states]
        cliques = self.cliques_of[states].T.tocsr()
        part.cliques = cliques[np.flatnonzero(np.diff(cliques.indptr) > 1)]
        if self.criterion.has(Fact.DETOURS_CONFLICT):
            part._ties = [tie[states] for tie in self._ties]
        return part


def _incidence(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(rows), dtype=np.int32), (rows, columns)), shape=shape)


def _partners_at_most(rows: csr_array) -> Ints:
    return rows @ (np.bincount(rows.indices, minlength=rows.shape[1]) - 1)


def _share_a_column(rows: csr_array, ones: Ints, others: Ints) -> Bools:
    sizes = np.diff(rows.indptr)
    parts = batches(sizes[ones] + sizes[others], _PRODUCT_ENTRIES)
    return np.concatenate([np.diff((rows[ones[at]] * rows[others[at]]).indptr) > 0 for at in parts])


def overlaps(rows: csr_array) -> Bools:
    """For any two different rows, whether they share a column."""
    rows = rows[:, np.flatnonzero(rows.count_nonzero(axis=0) > 1)].astype(np.float32)
    if rows.nnz > 0.05 * rows.shape[0] * rows.shape[1]:
        return rows.toarray() @ rows.toarray().T > 0
    return (rows @ rows.T).toarray() > 0
