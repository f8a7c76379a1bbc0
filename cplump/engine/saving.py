"""Which format version a saved answer needs."""

from collections.abc import Mapping
from typing import Any

from cplump.chain import Chain


def lowest_version(chain: Chain, reading: Mapping[str, Any]) -> int:
    """Return the oldest version of a result, a frontier or an error curve that holds this chain's.

    Version 2 adds the groups, and version 3 the record of how the chain was read.
    """
    if reading:
        return 3
    if chain.groups:
        return 2
    return 1
