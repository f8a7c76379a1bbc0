"""The exact searches, which the interpreter and the compiler both run from one source.

An exact search is a function of plain Python that does not import Numba. Its arguments are numbers
and named tuples of arrays, and it allocates nothing. The interpreter settles a tiny tree sooner
than Numba could load. Compiled, the search visits the same cases about a hundred times as fast.
"""

from collections.abc import Callable
from typing import Any, Generic, TypeVar, TypeVarTuple

import numpy as np

from cplump.base.budget import Budget
from cplump.base.threads import LOADING

_Arguments = TypeVarTuple("_Arguments")
_Outcome = TypeVar("_Outcome")


class ExactKernel(Generic[*_Arguments, _Outcome]):
    """A search, with the means to interpret it, to compile it and to wait for the compiler.

    `search` must be a top-level function of a module of this package. It may call the functions of
    that module, and those that the module imports by name from others of this package. A strategy
    gets the compiled search from `Turn.compiled`, which lets the other strategies work meanwhile.
    """

    def __init__(self, search: Callable[[*_Arguments], _Outcome]) -> None:
        self._search = search

    def interpret(self, *arguments: *_Arguments) -> _Outcome:
        """Run the search without compiling it."""
        search: Callable[..., _Outcome] = self._search
        return search(*map(_with_memory_views, arguments))

    def is_compiled(self, *example: *_Arguments) -> bool:
        """Start compiling for such arguments if need be, and return whether that has ended."""
        with LOADING:
            from cplump.kernels import compiling, exact_compiling

            kernel = exact_compiling.entry_point_of(self._search)
        return compiling.is_ready(kernel, *example)

    def compiled(self, budget: Budget, *example: *_Arguments) -> Callable[[*_Arguments], _Outcome]:
        """Wait for the search to be compiled for such arguments, and return it.

        Raises `OutOfTime` if the budget ends first.
        """
        with LOADING:
            from cplump.kernels import compiling, exact_compiling

            kernel = exact_compiling.entry_point_of(self._search)
        compiling.prepare(kernel, budget, *example)
        return kernel


def _with_memory_views(argument: Any) -> Any:
    """Replace arrays by memory views, whose items are plain Python numbers and faster to read."""
    if isinstance(argument, np.ndarray):
        return argument.data
    if isinstance(argument, tuple):
        return type(argument)(*map(_with_memory_views, argument))
    return argument


def count_bits(word: int) -> int:
    """Return how many bits of a word are set. Compiled, this is one instruction."""
    return word.bit_count()
