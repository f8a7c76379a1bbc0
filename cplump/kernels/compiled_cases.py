"""The search by cases, compiled from the plain functions of `cases`."""

import inspect
from collections.abc import Callable
from typing import Any

from numba.extending import intrinsic, overload

from cplump.kernels import cases
from cplump.kernels.case_tables import CaseGraph, CaseTables
from cplump.kernels.compiling import allow_in_kernels, entry_point


@intrinsic
def _population_count(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return word(word), generate


@overload(cases.count_bits, strict=False)
def _compiled_count_bits(word: Any) -> Callable[[Any], Any]:
    instruction: Any = _population_count
    return lambda word: instruction(word)


for _, function in inspect.getmembers(cases, inspect.isfunction):
    if function is not cases.count_bits:
        allow_in_kernels(function)


@entry_point
def search(graph: CaseGraph, tables: CaseTables, work_limit: int) -> int:
    """Do as `cases.search` does, about a hundred times as fast."""
    return cases.search(graph, tables, work_limit)
