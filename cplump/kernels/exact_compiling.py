"""Makes a kernel of an exact search, which is plain Python. `exact` is the way to use it."""

import inspect
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

from numba.extending import intrinsic, overload

from cplump.kernels.compiling import allow_in_proofs, entry_point
from cplump.kernels.exact import count_bits


@intrinsic
def _population_count(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return word(word), generate


@overload(count_bits, strict=False)
def _compiled_count_bits(word: Any) -> Callable[[Any], Any]:
    instruction: Any = _population_count
    return lambda word: instruction(word)


# The functions that compiled code may call.
_allowed: set[Callable[..., Any]] = {count_bits}


@cache
def entry_point_of(search: FunctionType) -> Any:
    """Return the kernel of a search. The search itself stays as it is, for the interpreter."""
    _allow_functions_beside(search)
    copy = FunctionType(search.__code__, search.__globals__, search.__name__)
    return entry_point(copy, made_by=__name__, fastmath=False)


def _allow_functions_beside(function: FunctionType) -> None:
    """Let compiled code call each function of this package that `function` can name."""
    for other in list(function.__globals__.values()):
        is_ours = inspect.isfunction(other) and other.__module__.startswith(f"{__package__}.")
        if is_ours and other not in _allowed:
            _allowed.add(other)
            allow_in_proofs(other)
            _allow_functions_beside(other)
