"""Array types and small array helpers."""

import math
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make an array read-only, and return it."""
    array.flags.writeable = False
    return array


def starts_of(keys: Ints, size: int) -> Ints:
    """Return where each key's run begins once `keys` are sorted, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(np.bincount(keys, minlength=size))))


def grouped(keys: Ints, values: NDArray[Any], size: int) -> list[list[Any]]:
    """Return, for each key below `size`, a list of its values in their given order."""
    flat = values[np.argsort(keys, kind="stable")].tolist()
    return [flat[start:end] for start, end in pairwise(starts_of(keys, size).tolist())]


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """Return the numbers of the ranges `start:start + length`, one range after the other."""
    offsets = np.cumsum(lengths) - lengths
    return np.repeat(starts - offsets, lengths) + np.arange(int(lengths.sum()))


def batches(work: Ints, limit: int) -> list[Ints]:
    """Return the positions in `work`, cut into stretches whose work sums to about `limit`."""
    batch_of = np.cumsum(work, dtype=np.int64) // limit
    cuts = np.flatnonzero(np.diff(batch_of)) + 1
    return np.split(np.arange(len(work)), cuts)


def entropy_term(mass: float) -> float:
    """Return -p log2 p for one mass p, and 0 for a mass of 0."""
    return -mass * math.log2(mass) if mass > 0 else 0.0


def entropy_terms(masses: Floats) -> Floats:
    """Return -p log2 p for each mass p."""
    return -masses * np.log2(np.where(masses > 0, masses, 1.0))


def block_masses(labels: Any, weights: Floats, size: int = 0) -> Floats:
    """Return the sum of the weights for each label, with at least `size` entries."""
    return np.bincount(labels, weights, size).astype(float, copy=False)


def block_entropy(labels: Any, weights: Floats) -> float:
    """Return the entropy of the blocks' masses, in bits."""
    return entropy_of(block_masses(labels, weights))


def entropy_of(masses: Floats) -> float:
    """Return the entropy of masses that sum to 1, in bits. Rounding never makes it negative."""
    if np.count_nonzero(masses) == 1:  # its mass may be a rounding short of 1
        return 0.0
    return max(0.0, float(entropy_terms(masses).sum()))
