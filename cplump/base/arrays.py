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
    array.flags.writeable = False
    return array


def starts_of(keys: Ints, size: int) -> Ints:
    """Where each key's run begins once `keys` are sorted, and the end."""
    return np.concatenate(([0], np.cumsum(np.bincount(keys, minlength=size))))


def grouped(keys: Ints, values: NDArray[Any], size: int) -> list[list[Any]]:
    """For each key below `size`, its values in their given order."""
    flat = values[np.argsort(keys, kind="stable")].tolist()
    return [flat[start:end] for start, end in pairwise(starts_of(keys, size).tolist())]


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The ranges `start:start + length`, one after the other."""
    offsets = np.cumsum(lengths) - lengths
    return np.repeat(starts - offsets, lengths) + np.arange(int(lengths.sum()))


def batches(work: Ints, limit: int) -> list[Ints]:
    """The positions in `work`, cut into stretches of about `limit` in all."""
    cuts = np.flatnonzero(np.diff(np.cumsum(work, dtype=np.int64) // limit)) + 1
    return np.split(np.arange(len(work)), cuts)


def entropy_term(mass: float) -> float:
    return -mass * math.log2(mass) if mass > 0 else 0.0


def entropy_terms(masses: Floats) -> Floats:
    """-p log2 p for each mass."""
    return -masses * np.log2(np.where(masses > 0, masses, 1.0))


def block_masses(labels: Any, weights: Floats, size: int = 0) -> Floats:
    return np.bincount(labels, weights, size).astype(float, copy=False)


def block_entropy(labels: Any, weights: Floats) -> float:
    return entropy_of(block_masses(labels, weights))


def entropy_of(masses: Floats) -> float:
    return max(0.0, float(entropy_terms(masses).sum()))
