"""Compiled search. Importing this package's modules loads Numba; importing it does not."""

import sys


def is_compiling() -> bool:
    return getattr(sys.modules.get(f"{__name__}.compiling"), "is_compiling", bool)()


def missing_search_notes() -> list[str]:
    """Why a run that has just ended may have had no compiled search."""
    if getattr(getattr(sys.modules.get("numba"), "config", None), "DISABLE_JIT", False):
        return ["NUMBA_DISABLE_JIT is set, so the compiled search did not run. Unset it."]
    note = "The search had not finished compiling. It will be cached for the next run."
    return [note] * is_compiling()
