"""Lower bounds, each with what a verifier needs to confirm it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Bound:
    """No partition has fewer than `value` blocks, because `reason`."""

    value: int
    kind: str
    reason: str
    witness: tuple[str, ...] = ()  # the states that the reason speaks of
    # More of the witness, by its keys in a saved result. It may be large, so it is made on demand.
    evidence: Callable[[], Mapping[str, Any]] = field(default=dict, compare=False)


class CostBound(NamedTuple):
    """No partition has an H(Y), or an error, below `value`, because `reason`."""

    value: float = 0.0
    kind: str = "zero"
    reason: str = "it is never negative"
    witness: Mapping[str, Any] = {}
