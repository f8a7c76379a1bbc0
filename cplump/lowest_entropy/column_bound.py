"""The lowest H(Y) as a set partitioning problem, on chains with few admissible pairs.

Every valid block is a *column* with its exact cost (see `listed_blocks`). A partition picks columns
that hold each state once, and that make no two merges which clash. The linear relaxation is solved
by column generation, with the clashes added as cuts. Its reduced costs rule out most columns, and
CP-SAT solves the integer problem on the rest (see `set_partition`).
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, hstack, vstack

from cplump.base.arrays import Floats, Ints, entropy_terms
from cplump.base.budget import Budget
from cplump.base.threads import LOADING
from cplump.engine.problem import Problem
from cplump.engine.scoreboard import Sizes
from cplump.engine.strategy import Steps, Turn
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.lowest_entropy.listed_blocks import Catalogue, catalogue_of

if TYPE_CHECKING:
    from cplump.cpsat.solver import Outcome

_REASON = "every valid block was listed, and no choice among them does better"
_SECONDS_PER_STEP = 0.1

# The linear relaxation.
_SCALE = 1e4  # of its costs, which puts the solver's tolerances far below ours
_BATCH = 200  # columns, or cuts, that are added at a time
_EXTRA_BLOCK_BITS = 10  # the price of a block too many, which keeps the first programs feasible
_ROUNDING = 1e-12

# The integer problem.
_FIRST_COLUMNS = 300
_MOST_COLUMNS = 30_000
_GROWTH = 3
_WORK_PER_COLUMN = 0.01  # in CP-SAT's deterministic seconds

_Receiver = Callable[[Ints], object]


class _Relaxed(NamedTuple):
    """A solution of the linear relaxation on some of the columns."""

    shares: Floats  # of those columns
    dual_value: float
    reduced_costs: Floats  # of all columns


def steps(turn: Turn[LowestEntropy]) -> Steps:
    """Prove rising bounds, and offer the partitions that turn up."""
    goal = turn.goal
    prover = turn.problem.shared(_shared_prover, goal.weights)
    for bits in prover.bounds(
        goal.open_sizes, goal.entropy, goal.tolerance, turn.stage, receive=turn.offer_if_valid
    ):
        goal.prove(bits, "columns", _REASON)
        yield _SECONDS_PER_STEP


def _shared_prover(problem: Problem, weights: Floats) -> "ColumnProver":
    catalogue = problem.shared(catalogue_of)
    assert catalogue
    return ColumnProver(catalogue, weights)


class ColumnProver:
    """Bounds H(Y). It keeps its columns and its cuts from one row of a frontier to the next.

    A column's cost is the change in entropy when its states merge, so it is 0 or less.
    """

    def __init__(self, catalogue: Catalogue, weights: Floats) -> None:
        terms = entropy_terms(weights)
        self._catalogue = catalogue
        self._unmerged = float(terms.sum())
        self._costs = entropy_terms(weights @ catalogue.states) - terms @ catalogue.states
        # The relaxation starts with the single states, which come first in the catalogue.
        self._is_active = np.arange(len(self._costs)) < len(weights)
        self._cuts = csr_array((0, catalogue.pairs.shape[0]))  # a row for each, over the pairs

    def bounds(
        self,
        sizes: Sizes,
        best: Callable[[], float],
        tolerance: float,
        budget: Budget,
        receive: _Receiver,
    ) -> Iterator[float]:
        """Yield rising bounds on H(Y) for the numbers of blocks within `sizes`.

        `best` gives the lowest H(Y) known, and `receive` gets the labels of each partition found.
        """
        relaxed = self._relax(sizes, budget, receive)
        if relaxed is None:
            return
        # If rounding has left a reduced cost below 0, each block may gain that much.
        _, most_blocks = sizes
        slip = most_blocks * min(0.0, relaxed.reduced_costs.min())
        bound = self._unmerged + float(relaxed.dual_value + slip - _ROUNDING)
        yield bound

        # A partition costs at least that bound plus the reduced cost of any one of its columns. So
        # only the cheapest columns go to CP-SAT, and more of them if that is not enough.
        reduced = np.maximum(relaxed.reduced_costs, 0)
        cheapest_first = np.argsort(reduced, kind="stable")
        proven = bound
        allowed = _FIRST_COLUMNS
        while best() - proven > tolerance and allowed <= _MOST_COLUMNS:
            count = min(allowed, int(np.count_nonzero(reduced < best() - bound)))
            with_other_columns = np.inf
            if count < len(reduced):
                with_other_columns = bound + reduced[cheapest_first[count]]

            outcome = self._solve_among(
                cheapest_first[:count],
                sizes,
                gap=tolerance / 2,
                budget=budget,
                work=_WORK_PER_COLUMN * allowed,
                receive=receive,
            )
            proven = min(with_other_columns, self._unmerged + outcome.bound)
            yield proven

            if not outcome.finished or count < allowed or proven < with_other_columns:
                return
            allowed *= _GROWTH

    def _solve_among(
        self,
        columns: Ints,
        sizes: Sizes,
        gap: float,
        budget: Budget,
        work: float,
        receive: _Receiver,
    ) -> "Outcome":
        """Solve the integer problem on some columns."""
        with LOADING:  # OR-Tools is slow to import, and the relaxation is often enough
            from cplump.cpsat.solver import Effort
            from cplump.lowest_entropy.set_partition import cheapest_partition

        return cheapest_partition(
            self._catalogue.only(columns),
            self._costs[columns],
            sizes,
            gap=gap,
            effort=Effort(budget, work),
            receive=receive,
        )

    def _relax(self, sizes: Sizes, budget: Budget, receive: _Receiver) -> _Relaxed | None:
        """Add columns and cuts until none is wanted. Returns None if the solver fails."""
        catalogue = self._catalogue
        while True:
            budget.check()
            columns = np.flatnonzero(self._is_active)
            relaxed = self._relax_among(columns, sizes, budget)
            if relaxed is None:
                return None

            wanted = np.flatnonzero((relaxed.reduced_costs < -1e-10) & ~self._is_active)
            most_wanted = wanted[np.argsort(relaxed.reduced_costs[wanted])[:_BATCH]]
            self._is_active[most_wanted] = True
            has_new_cuts = self._add_cuts(merged=catalogue.pairs[:, columns] @ relaxed.shares)
            if not has_new_cuts and not len(wanted):
                break

        if np.allclose(relaxed.shares, relaxed.shares.round(), atol=1e-6):
            receive(catalogue.labels(columns[relaxed.shares > 0.5]))
        return relaxed

    def _relax_among(self, columns: Ints, sizes: Sizes, budget: Budget) -> _Relaxed | None:
        """Solve the linear program on some columns, and price all the columns by its duals.

        Any duals of the right sign give a valid bound, so the solver's rounding cannot hurt.
        """
        catalogue = self._catalogue
        num_states = catalogue.states.shape[0]
        fewest_blocks, most_blocks = sizes

        # The inequalities are the most blocks, the fewest blocks, and then the cuts. One more
        # variable counts the blocks beyond the most.
        ones = csr_array(np.ones((1, len(columns))))
        rows = vstack((ones, -ones, self._cuts @ catalogue.pairs[:, columns]))
        limits = np.concatenate(([most_blocks, -fewest_blocks], np.ones(self._cuts.shape[0])))
        extra_blocks = csr_array(([-1.0], ([0], [0])), shape=(len(limits), 1))
        solution = linprog(
            c=np.append(self._costs[columns], _EXTRA_BLOCK_BITS) * _SCALE,
            A_ub=hstack((rows, extra_blocks)),
            b_ub=limits,
            A_eq=hstack((catalogue.states[:, columns], csr_array((num_states, 1)))),
            b_eq=np.ones(num_states),
            options={"time_limit": min(budget.remaining, 1e6), "presolve": False},
        )
        if not solution.success:
            return None

        state_duals = solution.eqlin.marginals / _SCALE
        row_duals = np.minimum(solution.ineqlin.marginals, 0) / _SCALE
        most_dual, fewest_dual = row_duals[:2]
        cut_duals = row_duals[2:]
        reduced_costs = self._costs - state_duals @ catalogue.states - most_dual + fewest_dual
        reduced_costs -= (cut_duals @ self._cuts) @ catalogue.pairs
        return _Relaxed(
            shares=solution.x[:-1],
            dual_value=state_duals.sum() + row_duals @ limits,
            reduced_costs=reduced_costs,
        )

    def _add_cuts(self, merged: Floats) -> bool:
        """Cut off the clashes that the relaxation breaks most, and return whether it breaks any.

        `merged` says how far each pair is merged. A cut is a set of pairs that all clash with each
        other, so at most one of them may merge.
        """
        clashes = self._catalogue.clashes
        used = np.flatnonzero(merged > 1e-7)
        together = merged[used, None] + merged[used]
        excess = np.where(np.triu(clashes[np.ix_(used, used)], 1), together - 1, 0.0)
        is_broken = excess > 1e-5
        worst_first = np.argsort(-excess[is_broken])
        broken = used[np.argwhere(is_broken)[worst_first[:_BATCH]]]

        cuts = np.zeros((len(broken), len(merged)))
        for cut, two_pairs in zip(cuts, broken, strict=True):
            cut[two_pairs] = 1
            while True:  # widen it greedily
                candidates = np.flatnonzero(clashes[cut > 0].all(axis=0) & (cut == 0))
                if not len(candidates):
                    break
                cut[candidates[merged[candidates].argmax()]] = 1

        self._cuts = vstack((self._cuts, csr_array(np.unique(cuts, axis=0))), format="csr")
        return len(cuts) > 0
