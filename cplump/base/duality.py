"""Bounds from a linear program, by a first-order method.

Any dual values give a bound, so it rests on no tolerance, and there is one at any time. A simplex
solver has none until it ends, which takes minutes on a million entries.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Floats

_SECONDS_PER_ENTRY = 7e-9
_SLICE = 50  # iterations
_SETTLED = 1e-3  # the relative gain of a doubling of the iterations


def least_losses(
    gains: Floats, rows: csr_array, limits: Floats, total: float
) -> Iterator[tuple[float, float]]:
    """Rising bounds on `total - gains @ x`, for x in [0, 1] with `rows @ x <= limits`.

    Each comes after its seconds of work. The steps are primal-dual ones with Halpern's anchor,
    which is reset at growing intervals. The entries of `rows` are 1 or -1.
    """
    columns, seconds = rows.T.tocsr(), _SLICE * (_SECONDS_PER_ENTRY * rows.nnz + 5e-5)
    per_column, per_row = (np.maximum(1, abs(rows).sum(axis=axis)) for axis in (0, 1))
    values, duals, best = np.zeros(len(gains)), np.zeros(len(limits)), [0.0]
    weight = float(gains.sum() / max(1, np.count_nonzero(gains))) or 1.0
    while len(best) < 40 or best[-1] > (1 + _SETTLED) * best[len(best) // 2]:
        anchor, step, dual_step = (
            (values, duals),
            0.99 / weight / per_column,
            0.99 * weight / per_row,
        )
        for iteration in range(1, _SLICE * (1 + len(best) // 6) + 1):
            new, pull = (
                np.clip(values + step * (gains - columns @ duals), 0, 1),
                1 / (iteration + 1),
            )
            new_duals = np.maximum(0, duals + dual_step * (rows @ (2 * new - values) - limits))
            values = (1 - pull) * (2 * new - values) + pull * anchor[0]
            duals = (1 - pull) * (2 * new_duals - duals) + pull * anchor[1]
            if iteration % _SLICE == 0:
                most = np.sum(limits * new_duals) + np.maximum(0, gains - columns @ new_duals).sum()
                best.append(max(best[-1], float(total - most * (1 + 1e-12))))
                yield seconds, best[-1]
        values, duals = new, new_duals
        moved = np.sum(per_column * (values - anchor[0]) ** 2)
        if moved and (dual_moved := np.sum(per_row * (duals - anchor[1]) ** 2)):
            weight = float(np.sqrt(weight * np.sqrt(dual_moved / moved)))
