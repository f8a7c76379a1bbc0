"""The master program: the cheapest fractional choice among the blocks that are known so far.

It has a column for each block. Its rows say that each state is covered, that the number of blocks
is within its limits, and that at most one merge of each cut is made. Its duals are the prices.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Bools, Floats
from cplump.base.budget import Budget
from cplump.lowest_entropy.prices.case import BlockGraph
from cplump.lowest_entropy.prices.price_list import (
    SURCHARGE,
    Cut,
    PriceList,
    costs_of,
    merges_within,
    totals,
)
from cplump.lowest_entropy.prices.simplex import new_simplex
from cplump.lowest_entropy.prices.states import PricedStates

_SCALE = 1e4  # of the costs, which puts the solver's tolerances far below ours
_LEAST_SHARE = 1e-7
_LEAST_FEE = 1e-10  # a smaller one is rounding, and may have the wrong sign
_SECONDS_PER_WORK = 3e-9
_SECONDS_PER_SOLVE = 2e-3

# Two columns come before the blocks. They count blocks too many and too few, at a cost in bits that
# no solution would pay if it could help it. So the program has a solution from the start.
_SPARE_COLUMNS = 2
_SPARE_BITS = 10.0

# When there are more columns than this for each row, the dearer half of them is dropped.
_COLUMNS_PER_ROW = 3
_FEWEST_COLUMNS = 400


class Relaxed(NamedTuple):
    """The optimum of the master program."""

    entropy: float  # with all valid blocks it could only be lower, so no bound exceeds this
    blocks: Bools  # those that are in use
    shares: Floats  # of those blocks
    duals: PriceList
    seconds: float

    @property
    def is_whole(self) -> bool:
        """Whether each block is either chosen or not."""
        return bool(self.shares.min() > 0.999)

    def merged(self) -> Floats:
        """Return, for each two states, how far they are merged."""
        return csr_array(self.blocks.T) @ (self.shares[:, None] * self.blocks)


class Master:
    """The master program. It keeps its columns and its cuts from one case to the next."""

    def __init__(self, states: PricedStates, sizes: tuple[int, int]) -> None:
        size = len(states)
        self._weights = states.weights
        self._blocks = np.zeros((0, size), dtype=bool)
        self._is_allowed = np.zeros(0, dtype=bool)
        self._is_unit = np.zeros(0, dtype=bool)  # such a block keeps the program feasible
        self._cuts: list[Cut] = []
        self._known: set[bytes] = set()

        self._simplex = new_simplex()
        self._simplex.add_rows(*_first_limits(size, sizes), rows=csr_array((size + 1, 0)))
        spare = csr_array(([-1.0, 1.0], ([0, 1], [size, size])), shape=(_SPARE_COLUMNS, size + 1))
        self._simplex.add_columns(np.full(_SPARE_COLUMNS, _SCALE * _SPARE_BITS), spare)

    def enter(self, graph: BlockGraph) -> None:
        """Allow only the blocks of one case, and give each of its units a block of its own."""
        units = graph.case.units.toarray() > 0
        self.add_blocks(units)
        own = {unit.tobytes() for unit in units}
        self._is_unit = np.array([block.tobytes() in own for block in self._blocks])

        self._is_allowed = graph.admits(self._blocks)
        self._simplex.allow(np.append(np.ones(_SPARE_COLUMNS, dtype=bool), self._is_allowed))

    def add_blocks(self, blocks: Bools, most: int | None = None) -> int:
        """Add the first blocks that are new, and return their number."""
        new_rows: list[int] = []
        for row, block in enumerate(blocks):
            if len(new_rows) != most and block.tobytes() not in self._known:
                self._known.add(block.tobytes())
                new_rows.append(row)
        if not new_rows:
            return 0

        new = blocks[new_rows]
        entries = np.column_stack((new, np.ones(len(new)), merges_within(new, self._cuts)))
        self._simplex.add_columns(_SCALE * costs_of(totals(new, self._weights)), csr_array(entries))

        self._blocks = np.vstack((self._blocks, new))
        self._is_allowed = np.append(self._is_allowed, np.ones(len(new), dtype=bool))
        self._is_unit = np.append(self._is_unit, np.zeros(len(new), dtype=bool))
        return len(new)

    def add_cuts(self, cuts: list[Cut]) -> None:
        """Add a row for each cut."""
        if not cuts:
            return

        entries = np.pad(merges_within(self._blocks, cuts).T, ((0, 0), (_SPARE_COLUMNS, 0)))
        count = len(cuts)
        self._simplex.add_rows(np.full(count, -np.inf), np.ones(count), csr_array(entries))
        self._cuts += cuts

    def solve(self, budget: Budget) -> Relaxed:
        """Return the optimum, and drop what it has no use for if the program has grown large."""
        size = len(self._weights)
        optimum = self._simplex.solve(budget)
        shares = optimum.columns[_SPARE_COLUMNS:]
        duals = optimum.duals / _SCALE
        fines = -duals[size + 1 :]

        is_used = shares > _LEAST_SHARE
        fined_cuts = zip(self._cuts, fines.tolist(), strict=True)
        relaxed = Relaxed(
            entropy=optimum.value / _SCALE - SURCHARGE,
            blocks=self._blocks[is_used],
            shares=shares[is_used],
            duals=PriceList(
                prices=duals[:size],
                fines={cut: fine for cut, fine in fined_cuts if fine > 0},
                fee=-float(duals[size]) if abs(duals[size]) > _LEAST_FEE else 0.0,
            ),
            seconds=_SECONDS_PER_SOLVE + _SECONDS_PER_WORK * optimum.work,
        )

        most_columns = _FEWEST_COLUMNS + _COLUMNS_PER_ROW * (size + len(relaxed.duals.fines))
        if len(self._blocks) > most_columns or len(self._cuts) > most_columns / 2:
            self._thin_out(relaxed, optimum.reduced_costs[_SPARE_COLUMNS:], most_columns // 2)
        return relaxed

    def _thin_out(self, relaxed: Relaxed, reduced_costs: Floats, num_columns: int) -> None:
        """Keep about so many of the cheapest columns, and the cuts that are tight."""
        dearness = reduced_costs / totals(self._blocks, self._weights)
        dearness[~self._is_allowed] = np.inf
        kept = self._is_unit | (np.abs(reduced_costs) < 1e-9)
        kept[np.argsort(dearness, kind="stable")[:num_columns]] = True
        made = relaxed.shares[:, None] * merges_within(relaxed.blocks, self._cuts)
        is_tight = made.sum(axis=0) > 0.999

        self._simplex.keep(
            columns=np.append(np.ones(_SPARE_COLUMNS, dtype=bool), kept),
            rows=np.append(np.ones(len(self._weights) + 1, dtype=bool), is_tight),
        )
        self._known -= {block.tobytes() for block in self._blocks[~kept]}
        self._blocks = self._blocks[kept]
        self._is_allowed = self._is_allowed[kept]
        self._is_unit = self._is_unit[kept]
        self._cuts = [cut for cut, is_kept in zip(self._cuts, is_tight, strict=True) if is_kept]


def _first_limits(num_states: int, sizes: tuple[int, int]) -> tuple[Floats, Floats]:
    """Return the lower and the upper limits of the states' rows, and of the count of blocks."""
    fewest, most = sizes
    lows = np.append(np.ones(num_states), -np.inf)
    highs = np.full(num_states + 1, np.inf)
    if most < num_states:
        highs[-1] = most

    # Covering a state twice is no gain, and allowing it keeps the prices positive, which is faster.
    # But it would be a way to have more blocks.
    if fewest > 1:
        lows[-1] = fewest
        highs[:-1] = 1.0
    return lows, highs
