"""Running one measurement in a process of its own, so that its peak memory is its own."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import cplump
from benchmarks import families
from cplump.kernels import is_compiling


def isolated(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Return the function's value, and the peak memory of its process in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak_memory, function, *arguments).result()


def _with_peak_memory(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    value = function(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    units_per_megabyte = 1e6 if sys.platform == "darwin" else 1e3
    return value, peak / units_per_megabyte


def warm_up(question: str, *arguments: Any, criterion: str = "sfs2") -> None:
    """Put the kernels that a question uses into the cache, so that no row pays for them."""
    isolated(_ask_until_compiled, question, arguments, criterion)


def _ask_until_compiled(question: str, arguments: tuple[Any, ...], criterion: str) -> None:
    chain = families.random_chain(100, extra=100, seed=0)
    while True:
        getattr(cplump, question)(chain, *arguments, criterion=criterion, time_limit=3)
        if not is_compiling():
            return
        while is_compiling():
            time.sleep(0.1)


def print_row(cells: Sequence[object], is_header: bool = False) -> None:
    """Print one row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    if is_header:
        print("|" + "---|" * len(cells))
