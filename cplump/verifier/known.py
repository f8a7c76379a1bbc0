"""The criteria that the verifier knows, and the kinds of bound that hold under each.

The verifier goes by a criterion's name, and not by the facts that `criterion.py` states for it. So
a mistake in those facts cannot confirm a false bound.
"""

ORDERS = {f"sfs{order}": order for order in range(2, 7)}  # each SFS(k) with its k
PRESERVING = "information-preserving"

_ANY_SFS = set(ORDERS)
_SINGLE_ENTRY_OR_STRICTER = {*_ANY_SFS, "single-entry"}
_LOSSLESS = {*_SINGLE_ENTRY_OR_STRICTER, PRESERVING}

# Under any other criterion, a bound is neither confirmed nor called false.
WITH_KNOWN_BOUNDS = _LOSSLESS

# Under these a table names single steps, so its mistakes can be counted and listed.
WITH_EXCEPTIONS = _SINGLE_ENTRY_OR_STRICTER

# For each kind of bound that has a witness, the criteria under which the witness proves it.
BOUNDS_ON_BLOCKS = {
    "clique": _LOSSLESS,
    "groups": _LOSSLESS,
    "spectral": _LOSSLESS,
    "degree": _SINGLE_ENTRY_OR_STRICTER,
    "self-loops": _ANY_SFS,
    "counting": _ANY_SFS,
    "full-row": {"sfs2"},
    "cases": {"sfs2"},
}
BOUNDS_ON_ENTROPY = {
    "zero": _LOSSLESS,
    "size": _LOSSLESS,
    "rate": _LOSSLESS,
    "clique": _LOSSLESS,
    "clique-mixture": _SINGLE_ENTRY_OR_STRICTER,
    "prices": _LOSSLESS,
    "labels": _ANY_SFS,
    "weighted-counting": _ANY_SFS,
}
BOUNDS_ON_ERROR = {
    "flows": {"sfs2", "single-entry"},
}
