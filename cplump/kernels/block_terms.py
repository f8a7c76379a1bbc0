"""Compiled helpers for the blocks' parts of the entropy, which both kinds of annealing use."""

import numpy as np

from cplump.base.arrays import Floats
from cplump.kernels.compiling import inlined


@inlined
def term(mass: float) -> float:
    """Return a block's part of the entropy."""
    return -mass * np.log2(max(mass, 1e-300))


@inlined
def shift(masses: Floats, old: int, new: int, weight: float) -> float:
    """Move `weight` from one block to another, and return the change in entropy."""
    before = term(masses[old]) + term(masses[new])
    masses[old] -= weight
    masses[new] += weight
    return term(masses[old]) + term(masses[new]) - before
