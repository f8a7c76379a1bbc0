"""The criteria that the verifier knows. It goes by their names, not by what they say of
themselves."""

ORDERS = {f"sfs{order}": order for order in range(2, 7)}
SINGLE_ENTRY_OR_STRICTER = {*ORDERS, "single-entry"}
PRESERVING = "information-preserving"
_LOSSLESS = {*SINGLE_ENTRY_OR_STRICTER, PRESERVING}

# For each kind of bound that has a witness, the criteria under which the witness proves it.
BOUNDS_ON_BLOCKS = {
    **dict.fromkeys(("clique", "groups", "spectral"), _LOSSLESS),
    "degree": SINGLE_ENTRY_OR_STRICTER,
    "self-loops": set(ORDERS),
    "counting": set(ORDERS),
    "full-row": {"sfs2"},
}
BOUNDS_ON_ENTROPY = {
    **dict.fromkeys(("zero", "size", "rate", "clique", "clique-mixture"), SINGLE_ENTRY_OR_STRICTER),
    "labels": set(ORDERS),
    "weighted-counting": set(ORDERS),
}
BOUNDS_ON_ERROR = {"flows": {"sfs2", "single-entry"}}
