"""Lower bounds, each with what a verifier needs to confirm it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cplump.base.arrays import Bools


@dataclass(frozen=True)
class Bound:
    """No partition has fewer than `value` blocks, because `reason`."""

    value: int
    kind: str
    reason: str
    witness: tuple[str, ...] = ()  # the states that the reason speaks of
    # For "counting": the transitions into each state from a clique of its predecessors.
    from_cliques: Bools | None = field(default=None, compare=False)


@dataclass(frozen=True)
class EntropyBound:
    """No partition has an H(Y) below `bits`, because `reason`."""

    bits: float = 0.0
    kind: str = "zero"
    reason: str = "entropy is never negative"
    witness: Mapping[str, Any] = field(default_factory=dict)


class ErrorBound(NamedTuple):
    error: float
    kind: str
    reason: str
