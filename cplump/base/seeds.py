"""The seed of a run."""

import secrets
from numbers import Integral

from cplump.base.errors import InputError

_FRESH_SEEDS = 2**31  # so that one is short to type, and exact in any reader of JSON


def chosen_seed(seed: int | None) -> int:
    """Return the user's seed, or a fresh one for None. A result records it, so a run can repeat."""
    if seed is None:
        return secrets.randbelow(_FRESH_SEEDS)
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"--seed is {seed!r}. Give a whole number, 0 or more.")
    return int(seed)
