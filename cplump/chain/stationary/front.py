"""State reduction in a dense window that moves along the states, a panel at a time."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from cplump.base.arrays import Floats, Ints
from cplump.base.budget import Budget
from cplump.chain.stationary.wide import Wide

_PANEL = 96
_WORK_PER_STATE = 5e5  # the Python around a state's elimination, in multiplications
_MOST_ENTRIES = 60_000_000
_WIDEST = 7000
_BAND_LENGTH = 10
_TINY = 1e-300


class Front:
    """Orders the states so that the window stays narrow."""

    def __init__(self, size: int, sources: Ints, targets: Ints) -> None:
        links = csr_array((np.ones(len(sources), dtype=np.int8), (sources, targets)), (size, size))
        self._position = np.argsort(reverse_cuthill_mckee(links)[::-1])
        self._sources, self._targets = self._position[sources], self._position[targets]
        self._later = np.maximum(self._sources, self._targets)
        reach = np.arange(size) + 1
        np.maximum.at(reach, np.minimum(self._sources, self._targets), self._later + 1)
        self._reach = np.maximum.accumulate(reach)
        self._widths = (self._reach - np.arange(size)).astype(float)
        self.work = float(self._widths @ self._widths)

    @property
    def is_band(self) -> bool:
        """Much longer than wide, as on a lattice. Otherwise any factorisation fills in densely."""
        return self.work > _BAND_LENGTH * self._widths.max() ** 3

    def fits(self, most_work: float) -> bool:
        return (
            self.work + _WORK_PER_STATE * len(self._widths) <= most_work
            and self._widths.sum() <= _MOST_ENTRIES
            and self._widths.max() <= _WIDEST
        )

    def solve(self, probabilities: Floats, budget: Budget) -> Wide:
        """Stationary masses in any scale. Raises `FloatingPointError` rather than lose a term."""
        if probabilities.min() < _TINY:
            raise FloatingPointError
        size, order = len(self._reach), np.argsort(self._later, kind="stable")
        later, window, panels = self._later[order], np.zeros((0, 0)), []
        with np.errstate(all="raise"):
            for start in range(0, size - 1, _PANEL):
                budget.check()
                count = min(_PANEL, size - 1 - start)
                loaded, reach = start + len(window), self._reach[start + count - 1]
                if reach > loaded:
                    window = np.pad(window, (0, reach - loaded))
                    new = order[slice(*np.searchsorted(later, (loaded, reach)))]
                    window[self._sources[new] - start, self._targets[new] - start] = probabilities[
                        new
                    ]
                exits, window, entering = (
                    window[:count, count:],
                    window[count:, count:],
                    _product(window[count:, :count], _visits(window[:count])),
                )
                window += _product(entering, exits)
                panels.append((start, entering))
            masses = Wide.of(np.ones(size))
            for start, entering in reversed(panels):
                end = start + entering.shape[1]
                known = masses[end : end + len(entering)]
                top = known.exponents.max()
                if known.exponents.min() < top - 990:
                    raise FloatingPointError
                masses[start:end] = Wide.of(_product(known.over(top), entering), top)
        return masses[self._position]


def _visits(rows: Floats) -> Floats:
    """The mean stay in each of a panel's states, from each, before the panel is left."""
    count = len(rows)
    table = np.hstack((rows[:, :count], rows[:, count:].sum(axis=1, keepdims=True), np.eye(count)))
    for state in range(count):
        live = slice(state + 1, count + state + 2)  # earlier columns are spent, later ones empty
        table[state, live] /= table[state, state + 1 : count + 1].sum()
        table[state, state] = 0
        table[:, live] += table[:, state, None] * table[state, live]
    return table[:, count + 1 :]


def _product(left: Floats, right: Floats) -> Floats:
    """BLAS does not report an underflow reliably, so the smallest terms are checked first."""
    smallest = left.min(axis=0, where=left > 0, initial=1) if left.ndim == 2 else left
    if (smallest * right.min(axis=1, where=right > 0, initial=1)).min() < _TINY:
        raise FloatingPointError
    product = left @ right
    if not np.isfinite(product).all():
        raise FloatingPointError
    return product
