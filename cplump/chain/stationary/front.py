"""State reduction in a dense window that moves along the states: a frontal method.

The states are ordered so that each is linked only to states near it. The window holds the
transitions among the next states to be eliminated and all that those reach. States are eliminated
a panel at a time, so that most of the work is matrix products.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from cplump.base.arrays import Floats, Ints
from cplump.base.budget import Budget
from cplump.chain.stationary.wide import Wide

_PANEL = 96  # states
_WORK_PER_STATE = 5e5  # the Python around a state's elimination, in multiplications
_MOST_ENTRIES = 60_000_000
_WIDEST = 7000
_BAND_LENGTH = 10  # in widths
_TINY = 1e-300  # a term below this could underflow
_WIDEST_EXPONENT_RANGE = 990  # of masses that are multiplied as doubles


class _Panel(NamedTuple):
    """Eliminated states, from position `start` on.

    `visits[i, j]` is the mean number of visits to the panel's state `j` that directly follow one
    visit to the `i`th state after the panel.
    """

    start: int
    visits: Floats


class Front:
    """An order of the states that keeps the window narrow, and the work that it leads to."""

    def __init__(self, size: int, sources: Ints, targets: Ints) -> None:
        links = csr_array((np.ones(len(sources), dtype=np.int8), (sources, targets)), (size, size))
        self._position = np.argsort(reverse_cuthill_mckee(links)[::-1])
        self._sources = self._position[sources]
        self._targets = self._position[targets]
        self._later_ends = np.maximum(self._sources, self._targets)

        # While the state at a position is eliminated, the window ends before its `_reach`.
        reach = np.arange(size) + 1
        np.maximum.at(reach, np.minimum(self._sources, self._targets), self._later_ends + 1)
        self._reach = np.maximum.accumulate(reach)
        self._widths = (self._reach - np.arange(size)).astype(float)
        self.work = float(self._widths @ self._widths)

    @property
    def is_band(self) -> bool:
        """Whether the matrix is much longer than wide, as a lattice's is.

        Otherwise any factorisation fills in densely.
        """
        return self.work > _BAND_LENGTH * self._widths.max() ** 3

    def fits(self, most_work: float) -> bool:
        """Return whether solving takes at most so many multiplications, and fits into memory."""
        return (
            self.work + _WORK_PER_STATE * len(self._widths) <= most_work
            and self._widths.sum() <= _MOST_ENTRIES
            and self._widths.max() <= _WIDEST
        )

    def solve(self, probabilities: Floats, budget: Budget) -> Wide:
        """Return the stationary masses in any scale, given each link's probability.

        Raises `FloatingPointError` where a term would otherwise be lost to underflow.
        """
        if probabilities.min() < _TINY:
            raise FloatingPointError

        with np.errstate(all="raise"):
            panels = self._eliminate(probabilities, budget)
            masses = self._substitute_back(panels)
        return masses[self._position]

    def _eliminate(self, probabilities: Floats, budget: Budget) -> list[_Panel]:
        """Eliminate every state but the last."""
        size = len(self._reach)
        loading_order = np.argsort(self._later_ends, kind="stable")
        later_ends = self._later_ends[loading_order]

        window = np.zeros((0, 0))
        panels = []
        for start in range(0, size - 1, _PANEL):
            budget.check()
            count = min(_PANEL, size - 1 - start)

            # Widen the window to all that the panel reaches, and load the links that now fit.
            loaded = start + len(window)
            reach = self._reach[start + count - 1]
            if reach > loaded:
                window = np.pad(window, (0, reach - loaded))
                first, last = np.searchsorted(later_ends, (loaded, reach))
                links = loading_order[first:last]
                rows = self._sources[links] - start
                columns = self._targets[links] - start
                window[rows, columns] = probabilities[links]

            # Replace each way through the panel with a direct transition.
            visits = _product(window[count:, :count], _visits_within(window[:count]))
            exits = window[:count, count:]
            window = window[count:, count:]
            window += _product(visits, exits)
            panels.append(_Panel(start, visits))
        return panels

    def _substitute_back(self, panels: list[_Panel]) -> Wide:
        """Give the last state a mass of 1, and each panel its masses from those after it."""
        masses = Wide.of(np.ones(len(self._reach)))
        for start, visits in reversed(panels):
            num_later, count = visits.shape
            end = start + count
            later = masses[end : end + num_later]

            top = later.exponents.max()
            if later.exponents.min() < top - _WIDEST_EXPONENT_RANGE:
                raise FloatingPointError
            masses[start:end] = Wide.of(_product(later.over(top), visits), top)
        return masses


def _visits_within(rows: Floats) -> Floats:
    """Return the mean visits to each of a panel's states, from each, before the panel is left.

    This is Gauss-Jordan elimination. The table has the panel's own columns, one column for leaving
    it, and the identity, which becomes the answer. A pivot is the sum of the state's other
    transitions, and not 1 minus its self-loop, so nothing is ever subtracted.
    """
    count = len(rows)
    leaving = rows[:, count:].sum(axis=1, keepdims=True)
    table = np.hstack((rows[:, :count], leaving, np.eye(count)))

    for state in range(count):
        live = slice(state + 1, count + state + 2)  # earlier columns are spent, later ones empty
        table[state, live] /= table[state, state + 1 : count + 1].sum()
        table[state, state] = 0
        table[:, live] += table[:, state, None] * table[state, live]
    return table[:, count + 1 :]


def _product(left: Floats, right: Floats) -> Floats:
    """Return `left @ right`, or raise `FloatingPointError` if a term underflows or overflows.

    BLAS does not report an underflow reliably, so the smallest terms are checked first.
    """
    smallest_left = left.min(axis=0, where=left > 0, initial=1) if left.ndim == 2 else left
    smallest_right = right.min(axis=1, where=right > 0, initial=1)
    if (smallest_left * smallest_right).min() < _TINY:
        raise FloatingPointError

    product = left @ right
    if not np.isfinite(product).all():
        raise FloatingPointError
    return product
