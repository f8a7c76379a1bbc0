"""Bounds from a linear program, by a first-order method.

Any dual values give a bound, so it rests on no tolerance, and there is one at any time. A simplex
solver has none until it ends, which takes minutes on a million entries.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Floats

# A slice is the iterations between two bounds.
_ITERATIONS_PER_SLICE = 50
_SECONDS_PER_ENTRY = 7e-9
_SECONDS_PER_ITERATION = 5e-5

_FEWEST_SLICES = 40
_SETTLED_GAIN = 1e-3  # the share by which doubling the iterations has raised a settled bound
_RESTARTS_PER_AGE = 6  # the next restart comes after a sixth of the slices so far
_SAFE_STEP = 0.99  # of the longest step at which the method converges
_ROUNDING = 1e-12


def least_losses(
    gains: Floats, rows: csr_array, limits: Floats, total: float
) -> Iterator[tuple[float, float]]:
    """Yield rising bounds on `total - gains @ x`, for x in [0, 1] with `rows @ x <= limits`.

    Each item is the seconds of work since the last, and the bound. They end once the bound has
    settled. The entries of `rows` must be 1 or -1.
    """
    method = _PrimalDual(gains, rows, limits)
    seconds = _ITERATIONS_PER_SLICE * (_SECONDS_PER_ENTRY * rows.nnz + _SECONDS_PER_ITERATION)

    bounds = [0.0]
    while not _has_settled(bounds):
        for _ in range(1 + len(bounds) // _RESTARTS_PER_AGE):
            for _ in range(_ITERATIONS_PER_SLICE):
                method.iterate()

            bound = total - method.most_gain() * (1 + _ROUNDING)
            bounds.append(max(bounds[-1], bound))
            yield seconds, bounds[-1]
        method.restart()


def _has_settled(bounds: list[float]) -> bool:
    halfway = bounds[len(bounds) // 2]
    return len(bounds) >= _FEWEST_SLICES and bounds[-1] <= (1 + _SETTLED_GAIN) * halfway


class _Iterate(NamedTuple):
    """Values for the variables, and dual values for the rows."""

    values: Floats
    duals: Floats


class _PrimalDual:
    """The primal-dual hybrid gradient method, with Halpern's anchor and restarts.

    An iteration takes a gradient step, goes as far again, and is then pulled towards the anchor,
    less and less. A restart moves the anchor to the latest step.
    """

    def __init__(self, gains: Floats, rows: csr_array, limits: Floats) -> None:
        self._gains = gains
        self._rows = rows
        self._columns = rows.T.tocsr()
        self._limits = limits
        self._entries_per_column = np.maximum(1, abs(rows).sum(axis=0))
        self._entries_per_row = np.maximum(1, abs(rows).sum(axis=1))

        # The scale of the dual values, relative to that of the variables.
        self._dual_scale = float(gains.sum() / max(1, np.count_nonzero(gains))) or 1.0
        self._stepped = _Iterate(values=np.zeros(len(gains)), duals=np.zeros(len(limits)))
        self._drop_anchor()

    def _drop_anchor(self) -> None:
        """Start afresh from the latest step."""
        self._anchor = self._stepped
        self._present = self._stepped
        self._iterations = 0
        self._value_steps = _SAFE_STEP / self._dual_scale / self._entries_per_column
        self._dual_steps = _SAFE_STEP * self._dual_scale / self._entries_per_row

    def iterate(self) -> None:
        """Take one iteration."""
        values, duals = self._present
        reduced_gains = self._gains - self._columns @ duals
        new_values = np.clip(values + self._value_steps * reduced_gains, 0, 1)
        reflected_values = 2 * new_values - values

        violations = self._rows @ reflected_values - self._limits
        new_duals = np.maximum(0, duals + self._dual_steps * violations)
        reflected_duals = 2 * new_duals - duals
        self._stepped = _Iterate(values=new_values, duals=new_duals)

        self._iterations += 1
        pull = 1 / (self._iterations + 1)
        self._present = _Iterate(
            values=(1 - pull) * reflected_values + pull * self._anchor.values,
            duals=(1 - pull) * reflected_duals + pull * self._anchor.duals,
        )

    def most_gain(self) -> float:
        """Return the upper bound on `gains @ x` that the latest dual values prove."""
        duals = self._stepped.duals
        reduced_gains = self._gains - self._columns @ duals
        return float(np.sum(self._limits * duals) + np.maximum(0, reduced_gains).sum())

    def restart(self) -> None:
        """Balance the step sizes by how far each side has moved, and move the anchor."""
        values_moved = self._stepped.values - self._anchor.values
        duals_moved = self._stepped.duals - self._anchor.duals
        value_distance = np.sum(self._entries_per_column * values_moved**2)
        dual_distance = np.sum(self._entries_per_row * duals_moved**2)

        if value_distance and dual_distance:
            observed_scale = np.sqrt(dual_distance / value_distance)
            self._dual_scale = float(np.sqrt(self._dual_scale * observed_scale))
        self._drop_anchor()
