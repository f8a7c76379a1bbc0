"""The three kernels of the prices: whether they are compiled, and how to get them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints
from cplump.base.budget import Budget
from cplump.kernels.block_search import Market, Walk, improve_blocks
from cplump.kernels.compiling import is_ready, prepare
from cplump.kernels.exact import ExactKernel
from cplump.kernels.exclusive_merges import MergeRules, grow_cuts
from cplump.kernels.heaviest_block import BlockTree, Level, heaviest

_HEAVIEST = ExactKernel(heaviest)

# Arguments of the right types, for which the kernels are compiled.
_FLAGS = np.zeros((2, 2), dtype=bool)
_NUMBERS = np.zeros((2, 2))
_INDICES = np.zeros((2, 2), dtype=np.int64)
_MARKET = Market(_FLAGS, _INDICES[0], _NUMBERS[0], _NUMBERS[0], _NUMBERS)
_LEVEL = Level(_FLAGS, _NUMBERS, _INDICES[0], _INDICES[0], _NUMBERS[0])
_FOR_SEARCH = (_MARKET, Walk.for_graph(2), _FLAGS, _NUMBERS)
_FOR_PROOF = (_LEVEL, BlockTree.for_graph(2), 0.0, 0)
_FOR_CUTS = (MergeRules(_FLAGS, _FLAGS, _FLAGS, _FLAGS), _INDICES, _INDICES, _INDICES[0])


class Kernels(NamedTuple):
    """The compiled functions, which can be called without waiting."""

    improve_blocks: Callable[[Market, Walk, Bools, Floats], int]
    heaviest: Callable[[Level, BlockTree, float, int], tuple[float, int, int]]
    grow_cuts: Callable[[MergeRules, Ints, Ints, Ints], None]


def are_compiled() -> bool:
    """Start compiling the kernels side by side if need be, and return whether that has ended."""
    readiness = [
        is_ready(improve_blocks, *_FOR_SEARCH),
        _HEAVIEST.is_compiled(*_FOR_PROOF),
        is_ready(grow_cuts, *_FOR_CUTS),
    ]
    return all(readiness)


def compiled_kernels(budget: Budget) -> Kernels:
    """Wait for the kernels to be compiled, and return them. Raises `OutOfTime`."""
    prepare(improve_blocks, budget, *_FOR_SEARCH)
    prepare(grow_cuts, budget, *_FOR_CUTS)
    return Kernels(improve_blocks, _HEAVIEST.compiled(budget, *_FOR_PROOF), grow_cuts)
