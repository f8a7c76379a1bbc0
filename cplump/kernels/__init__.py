"""Compiled search. Importing this package's modules loads Numba; importing it does not."""

import sys


def missing_search_note() -> str | None:
    """Why a run that has just ended may have had no compiled search."""
    compiling = sys.modules.get("cplump.kernels.compiling")
    return getattr(compiling, "note", lambda: None)()
