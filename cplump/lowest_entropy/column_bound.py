"""The lowest H(Y) as a set partition: a linear relaxation first, then CP-SAT on what it leaves."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, hstack, vstack

from cplump.base.arrays import Floats, Ints, entropy_terms
from cplump.base.budget import Budget
from cplump.base.threads import load
from cplump.engine.strategy import Steps, Turn
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.lowest_entropy.listed_blocks import Catalogue, catalogue_of

_SCALE = 1e4  # puts the solver's tolerances far below ours
_BATCH = 200  # columns, or cuts, added at a time
_FIRST_COLUMNS = 300
_COVER_WORK = 0.01  # deterministic seconds for each column
_MOST_COLUMNS = 30_000


def steps(turn: Turn[LowestEntropy]) -> Steps:
    goal, catalogue = turn.goal, turn.problem.shared(catalogue_of)
    prover = turn.problem.shared(_prover, catalogue, goal.weights)
    for bits in prover.bounds(
        goal.open_sizes, goal.entropy, goal.tolerance, turn.stage, turn.offer_if_valid
    ):
        goal.prove(
            bits, "columns", "every valid block was listed, and no choice among them does better"
        )
        yield 0.1


def _prover(problem: object, catalogue: Catalogue, weights: Floats) -> "ColumnProver":
    return ColumnProver(catalogue, weights)


class ColumnProver:
    """Keeps its columns and its cuts from one question to the next."""

    def __init__(self, catalogue: Catalogue, weights: Floats) -> None:
        self._catalogue, terms = catalogue, entropy_terms(weights)
        self._costs = entropy_terms(weights @ catalogue.states) - terms @ catalogue.states
        self._unmerged = float(terms.sum())
        self._active = np.arange(len(self._costs)) < len(weights)
        self._cuts = csr_array((0, catalogue.pairs.shape[0]))

    def bounds(
        self,
        blocks: tuple[int, int],
        best: Callable[[], float],
        tolerance: float,
        budget: Budget,
        receive: Callable[[Ints], object],
    ) -> Iterator[float]:
        """Rising bounds on H(Y) for this range of block counts. `best` gives the lowest known."""
        if not (relaxed := self._relax(blocks, budget, receive)):
            return
        bound, reduced = relaxed
        yield bound
        order, count = np.argsort(reduced, kind="stable"), _FIRST_COLUMNS
        proven = bound
        while best() - proven > tolerance and count <= _MOST_COLUMNS:
            # A partition with a column costs at least the bound and that column's reduced cost.
            columns = order[: min(count, np.count_nonzero(reduced < best() - bound))]
            rest = bound + reduced[order[len(columns)]] if len(columns) < len(order) else np.inf
            catalogue = self._catalogue
            # OR-Tools is slow to import, and the relaxation is often enough.
            outcome = load("lowest_entropy.set_partition").cheapest_cover(
                catalogue.states[:, columns],
                catalogue.pairs[:, columns],
                catalogue.clashes,
                self._costs[columns],
                blocks,
                tolerance / 2,
                budget,
                _COVER_WORK * count,
                partial(self._hand_over, columns, receive),
            )
            proven = min(rest, self._unmerged + outcome.bound)
            yield proven
            if not outcome.finished or len(columns) < count or proven < rest:
                return
            count *= 3

    def _hand_over(self, columns: Ints, receive: Callable[[Ints], object], chosen: Ints) -> None:
        receive(self._catalogue.labels(columns[chosen]))

    def _relax(
        self, blocks: tuple[int, int], budget: Budget, receive: Callable[[Ints], object]
    ) -> tuple[float, Floats] | None:
        """A bound and the reduced costs, worked out from the duals, so rounding cannot hurt."""
        catalogue, (fewest, most) = self._catalogue, blocks
        size = catalogue.states.shape[0]
        while True:
            budget.check()
            columns = np.flatnonzero(self._active)
            ones = np.ones((1, len(columns)))
            rows = vstack(
                (csr_array(ones), csr_array(-ones), self._cuts @ catalogue.pairs[:, columns])
            )
            limits = np.concatenate(([most, -fewest], np.ones(self._cuts.shape[0])))
            excess = csr_array(
                ([-1.0], ([0], [0])), (len(limits), 1)
            )  # blocks too many, at a price
            found = linprog(
                np.append(self._costs[columns], 10) * _SCALE,
                hstack((rows, excess)),
                limits,
                hstack((catalogue.states[:, columns], csr_array((size, 1)))),
                np.ones(size),
                options={"time_limit": min(budget.remaining, 1e6), "presolve": False},
            )
            if found.status:
                return None
            prices = found.eqlin.marginals / _SCALE
            fines = np.minimum(found.ineqlin.marginals, 0) / _SCALE
            reduced = self._costs - prices @ catalogue.states - fines[0] + fines[1]
            reduced -= (fines[2:] @ self._cuts) @ catalogue.pairs
            shares = found.x[:-1]
            new = np.flatnonzero((reduced < -1e-10) & ~self._active)
            self._active[new[np.argsort(reduced[new])[:_BATCH]]] = True
            if not self._cut_off(catalogue.pairs[:, columns] @ shares) and not len(new):
                break
        if np.allclose(shares, shares.round(), atol=1e-6):
            receive(catalogue.labels(columns[shares > 0.5]))
        bound = prices.sum() + fines @ limits + most * min(0.0, reduced.min()) - 1e-12
        return self._unmerged + float(bound), np.maximum(reduced, 0)

    def _cut_off(self, merged: Floats) -> bool:
        """Forbid the clashes that the relaxation breaks most, each with all that clash with
        both."""
        used, clashes = np.flatnonzero(merged > 1e-7), self._catalogue.clashes
        excess = np.triu(clashes[np.ix_(used, used)], 1) * (merged[used, None] + merged[used]) - 1
        broken = np.argwhere(excess > 1e-5)
        cuts = np.zeros((min(_BATCH, len(broken)), len(merged)))
        for cut, pair in zip(
            cuts, used[broken[np.argsort(-excess[tuple(broken.T)])]], strict=False
        ):
            cut[pair] = 1
            while (more := np.flatnonzero(clashes[cut > 0].all(axis=0) & (cut == 0))).size:
                cut[more[merged[more].argmax()]] = 1
        self._cuts = vstack((self._cuts, csr_array(np.unique(cuts, axis=0))), format="csr")
        return len(cuts) > 0
