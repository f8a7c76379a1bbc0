"""A chain's transition graph, and which of its states can never share a block.

Two states *conflict* if merging just those two breaks the criterion, or crosses the groups. A
large chain has too many conflicts to list, so they are kept as sparse matrices with a row for each
state, in which conflicting states share a column.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, vstack

from cplump.base.arrays import Bools, Floats, Ints, batches, grouped
from cplump.base.budget import Budget
from cplump.base.threads import cached_property
from cplump.chain import Chain
from cplump.criterion import Criterion, Fact

_SIGNATURE_BITS = 12
_ENTRIES_PER_PRODUCT = 4_000_000
_DENSE_SHARE = 0.05  # of the entries, above which a dense product is faster


class Structure:
    """A transition graph under one criterion, as the bounds and the solvers see it.

    The states are the numbers below `size`. `groups` has each state's group, if there are any.
    """

    def __init__(
        self,
        size: int,
        sources: Ints,
        targets: Ints,
        criterion: Criterion,
        groups: Ints | None = None,
    ) -> None:
        self.size = size
        self.sources = sources
        self.targets = targets
        self.criterion = criterion
        self.groups = groups
        self.has_own_groups = groups is not None  # and not just the boundary, alone in its block

        self.out_degrees = np.bincount(sources, minlength=size)
        self.in_degrees = np.bincount(targets, minlength=size)
        self.self_loops = sources[sources == targets]  # the states that have one

    @classmethod
    def of(cls, chain: Chain, criterion: Criterion) -> "Structure":
        """Return the structure of a chain, with its groups."""
        groups = chain.groups.labels if chain.groups else None
        structure = cls(chain.num_states, chain.sources, chain.targets, criterion, groups)
        structure.has_own_groups = chain.has_own_groups
        return structure

    # The graph.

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
        """Each state's successors."""
        return grouped(self.sources, self._numbers[self.targets], self.size)

    @cached_property
    def predecessors(self) -> list[list[int]]:
        """Each state's predecessors."""
        return grouped(self.targets, self._numbers[self.sources], self.size)

    @cached_property
    def adjacency(self) -> csr_array:
        """The matrix with a 1 for each transition."""
        return _incidence(self.sources, self.targets, shape=(self.size, self.size))

    def walks_from(self, length: int) -> Floats:
        """Return how many walks of `length` states begin at each state."""
        walks = np.ones(self.size)
        for _ in range(length - 1):
            walks = self.adjacency @ walks
        return walks

    def induced(self, states: Ints) -> "Structure":
        """Return the sub-graph on `states`, renumbered in their order.

        It keeps all their conflicts, also those that come from a state outside it.
        """
        entries = self.adjacency[states][:, states].tocoo()
        groups = None if self.groups is None else self.groups[states]
        sub_graph = Structure(len(states), entries.row, entries.col, self.criterion, groups)

        cliques = self.cliques_of[states].T.tocsr()
        sub_graph.cliques = cliques[np.flatnonzero(np.diff(cliques.indptr) > 1)]
        if self.criterion.has(Fact.DETOURS_CONFLICT):
            sub_graph._conflict_tests = [test[states] for test in self._conflict_tests]
        return sub_graph

    def each_group(self) -> Iterator[tuple[Ints, "Structure"]]:
        """Yield each group of two or more states, the largest first, with its own sub-graph."""
        assert self.groups is not None
        members = grouped(self.groups, np.arange(self.size), self.groups.max() + 1)
        for group in sorted(members, key=len, reverse=True):
            if len(group) > 1:
                states = np.array(group)
                sub_graph = self.induced(states)
                sub_graph.groups = None
                yield states, sub_graph

    # Conflicts.

    @cached_property
    def cliques(self) -> csr_array:
        """Sets of states that all conflict, one in each row.

        The rows are each state's successors and, under SFS(k), the states with self-loops and each
        2-cycle. They hold every conflict within a group, except those from detours.
        """
        if self.criterion.has(Fact.SIBLINGS_CONFLICT):
            siblings = self.adjacency.copy()
        else:
            siblings = csr_array(self.adjacency.shape, dtype=self.adjacency.dtype)

        if self.criterion.has(Fact.CYCLES_CONFLICT):
            return vstack((siblings, self._short_cycles()))
        return siblings

    def _short_cycles(self) -> csr_array:
        """Return one row for all states with self-loops, and then one for each 2-cycle."""
        mutual = self.adjacency.multiply(self.adjacency.T).tocoo()
        is_first_mention = mutual.row < mutual.col
        ones = mutual.row[is_first_mention]
        others = mutual.col[is_first_mention]

        cycle_rows = 1 + np.arange(len(ones))
        rows = np.concatenate((np.zeros_like(self.self_loops), cycle_rows, cycle_rows))
        members = np.concatenate((self.self_loops, ones, others))
        return _incidence(rows, members, shape=(1 + len(ones), self.size))

    @cached_property
    def cliques_of(self) -> csr_array:
        """The transpose of `cliques`: each state's row has the cliques that hold it."""
        return self.cliques.T.tocsr()

    @cached_property
    def _conflict_tests(self) -> list[csr_array]:
        """Matrices in all of which two states of a group share a column if they conflict.

        For a detour, the two must share both a predecessor and a successor.
        """
        if self.criterion.has(Fact.DETOURS_CONFLICT):
            return [self.adjacency.T.tocsr(), self.adjacency]
        return [self.cliques_of]

    @cached_property
    def _conflict_tests_as_sets(self) -> list[list[frozenset[int]]]:
        tests = []
        for test in self._conflict_tests:
            entries = test.tocoo()
            columns_by_state = grouped(entries.row, entries.col, self.size)
            tests.append([frozenset(columns) for columns in columns_by_state])
        return tests

    @cached_property
    def conflict_load(self) -> Ints:
        """An upper bound on each state's number of conflicts within its group."""
        return np.min([_partners_at_most(test) for test in self._conflict_tests], axis=0)

    def conflict(self, one: int, other: int) -> bool:
        """Return whether two different states conflict."""
        if self.groups is not None and self.groups[one] != self.groups[other]:
            return True
        return not any(sets[one].isdisjoint(sets[other]) for sets in self._conflict_tests_as_sets)

    def conflicts(self, ones: Ints, others: Ints) -> Bools:
        """Return `conflict` for many pairs at once."""
        shared = [_share_a_column(test, ones, others) for test in self._conflict_tests]
        found = np.all(shared, axis=0)
        if self.groups is not None:
            found |= self.groups[ones] != self.groups[others]
        return found

    def conflict_table(self, states: Ints) -> Bools:
        """Return the conflicts among a bounded number of states, as a dense table."""
        table = np.all([overlaps(test[states]) for test in self._conflict_tests], axis=0)
        if self.groups is not None:
            table |= self.groups[states, None] != self.groups[states]
        np.fill_diagonal(table, False)
        return table

    def count_admissible_pairs(self, budget: Budget | None = None) -> int:
        """Return how many unordered pairs of states do not conflict."""
        budget = budget or Budget()
        if self.groups is not None:
            return sum(part.count_admissible_pairs(budget) for _, part in self.each_group())

        all_pairs = self.size * (self.size - 1) // 2
        if self.criterion.has(Fact.DETOURS_CONFLICT):
            return all_pairs - self._count_detours(budget)

        largest_clique = np.diff(self.cliques.indptr).max(initial=0)
        if largest_clique == 0:
            return all_pairs
        if largest_clique == self.size:
            return 0
        return self._count_pairs_in_no_clique(budget)

    def _count_pairs_in_no_clique(self, budget: Budget) -> int:
        # The largest cliques may hold most of the N² pairs, which are too many to list. So each
        # state gets a signature, with a bit for each of those cliques that holds it.
        largest_first = np.argsort(-np.diff(self.cliques.indptr))
        largest = self.cliques[largest_first[:_SIGNATURE_BITS]]
        signatures = largest.T @ (1 << np.arange(largest.shape[0]))

        ordered_pairs = 0
        distinct, counts = np.unique(signatures, return_counts=True)
        for signature, count in zip(distinct, counts, strict=True):
            partners = int(counts[(distinct & signature) == 0].sum())
            if signature == 0:
                partners -= 1  # a state is not its own partner
            ordered_pairs += int(count) * partners

        # Of the pairs with disjoint signatures, take off those that a smaller clique holds.
        smaller = self.cliques[largest_first[_SIGNATURE_BITS:]]
        smaller_of = smaller.T.tocsr()
        work = np.minimum(_partners_at_most(smaller_of), self.size)
        for states in batches(work, _ENTRIES_PER_PRODUCT):
            budget.check()
            pairs = (smaller_of[states] @ smaller).tocoo()
            ones = states[pairs.row]
            others = pairs.col
            was_counted = (ones != others) & ((signatures[ones] & signatures[others]) == 0)
            ordered_pairs -= int(was_counted.sum())
        return ordered_pairs // 2

    def _count_detours(self, budget: Budget) -> int:
        """Return how many pairs of states share both a predecessor and a successor."""
        before, after = self._conflict_tests
        work = np.minimum(_partners_at_most(before) + _partners_at_most(after), 2 * self.size)

        ordered_pairs = 0
        for states in batches(work, _ENTRIES_PER_PRODUCT):
            budget.check()
            share_predecessor = before[states] @ before.T > 0
            share_successor = after[states] @ after.T > 0
            pairs = (share_predecessor * share_successor).tocoo()
            ordered_pairs += int((states[pairs.row] != pairs.col).sum())
        return ordered_pairs // 2


def _incidence(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(rows), dtype=np.int32), (rows, columns)), shape=shape)


def _partners_at_most(rows: csr_array) -> Ints:
    """Return, for each row, an upper bound on the other rows with which it shares a column."""
    column_sizes = np.bincount(rows.indices, minlength=rows.shape[1])
    return rows @ (column_sizes - 1)


def _share_a_column(rows: csr_array, ones: Ints, others: Ints) -> Bools:
    """Return, for each pair of rows, whether they share a column."""
    sizes = np.diff(rows.indptr)
    answers = []
    for batch in batches(sizes[ones] + sizes[others], _ENTRIES_PER_PRODUCT):
        common = rows[ones[batch]] * rows[others[batch]]
        answers.append(np.diff(common.indptr) > 0)
    return np.concatenate(answers)


def overlaps(rows: csr_array) -> Bools:
    """Return a table of whether two different rows share a column. Its diagonal means nothing."""
    shared_columns = np.flatnonzero(rows.count_nonzero(axis=0) > 1)
    rows = rows[:, shared_columns].astype(np.float32)

    if rows.nnz > _DENSE_SHARE * rows.shape[0] * rows.shape[1]:
        dense = rows.toarray()
        return dense @ dense.T > 0
    return (rows @ rows.T).toarray() > 0
