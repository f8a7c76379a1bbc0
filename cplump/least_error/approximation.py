"""The answer to `approximate` for a number of blocks, or for an error."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

from cplump.base.arrays import Floats
from cplump.base.display import Facts, percent
from cplump.base.threads import cached_property
from cplump.base.wording import counted, quoted, yardstick
from cplump.criterion import CRITERIA
from cplump.engine.result import RUN_LONGER, STALLED, Result
from cplump.engine.scoreboard import Found
from cplump.partition import listed_blocks
from cplump.structure.bound import CostBound
from cplump.verifier.exceptions import heaviest_first, information_lost

_SHOWN_EXCEPTIONS = 5


@dataclass(frozen=True, repr=False, kw_only=True)
class Approximation(Result):
    """A partition that meets its criterion on the chain without its `exceptions`.

    No partition with fewer than `lower_bound` blocks has so small an error, or one of `max_error`.
    """

    max_error: float | None
    single_block_error: float
    _found: Found
    _error_bound: CostBound
    _weights: Floats

    @property
    def error(self) -> Any:
        """How often a step is an exception. None if fewer blocks than groups were asked for."""
        return self.partition and self._found.cost

    @property
    def error_lower_bound(self) -> float:
        """For the number of blocks that was asked for, or else for the number found."""
        return self._error_bound.value

    @cached_property
    def exceptions(self) -> list[tuple[str, str]]:
        """Source and target, the heaviest first."""
        return list(self._heaviest)

    @cached_property
    def loss_rate_bound(self) -> float:
        """At most this many bits a step are lost if the exceptions are not spelled out."""
        return information_lost(self.chain, self._found.partition, self._weights)

    @cached_property
    def _heaviest(self) -> dict[tuple[str, str], float]:
        exceptions = self._found.exceptions
        if exceptions is None or not self.partition:
            return {}
        return heaviest_first(self.chain, exceptions, self._weights)

    @property
    def gap(self) -> float | None:
        """Between the best found and the bound: in blocks with `max_error`, otherwise in error."""
        if not self.partition:
            return super().gap
        if self.max_error is None:
            return self.error - self.error_lower_bound
        return self._found.num_blocks - self.lower_bound

    @property
    def headline(self) -> str:
        if not self.partition:
            return super().headline
        size = f"{counted(self.num_states, 'state')} → {counted(self._found.num_blocks, 'block')}"
        cost = f"an error of {percent(self.error)}" if self._heaviest else "no error"
        if self.status == "optimal":
            return f"Optimal: {size}, with {cost}."
        if self.max_error is None:
            rest = f"the least is {percent(self.error_lower_bound)} or more"
        else:
            rest = f"at least {self.lower_bound:,} are needed (gap {self.gap:,})"
        return f"Best found: {size}, with {cost}; {rest}."

    def _facts(self) -> Facts:
        if not self.partition:
            return super()._facts()
        facts, chosen = [], self._heaviest
        if self._found.num_blocks < self.num_states:
            facts.append(("Blocks", listed_blocks(self._found.partition, self.chain)))
        weights, single = self.chain.weights_source or "equal", percent(self.single_block_error)
        error = f"{percent(self.error)} of the steps are misnamed ({weights} weights)"
        facts.append(("Error", f"{error}; with {yardstick(bool(self.chain.groups))}, {single}"))
        if self.max_error is not None:
            facts.append(("Lower bound", f"{counted(self.lower_bound, 'block')}: {self.reason}"))
        elif self.error_lower_bound:
            bound = f"{percent(self.error_lower_bound)}: {self._error_bound.reason}"
            facts.append(("Error at least", bound))
        if len(chosen):
            lines = [f"{len(chosen):,} of {counted(self.chain.num_transitions, 'transition')}"]
            lines[0] += ", the heaviest being" if len(chosen) > _SHOWN_EXCEPTIONS else ":"
            shown = islice(chosen.items(), _SHOWN_EXCEPTIONS)
            lines += [f"{quoted(u)} → {quoted(v)}: {percent(flow)}" for (u, v), flow in shown]
            lost = f"at most {self.loss_rate_bound:.3g} bits a step in the labels alone"
            facts.append(("Exceptions", "\n".join(lines)))
            facts.append(("Information lost", f"{lost}; `encode` spells out the exceptions"))
        return [*facts, *self._closing_facts()]

    def _guarantee(self) -> str:
        if not self._heaviest:
            return super()._guarantee()
        return (
            f"the error; and {CRITERIA[self.criterion].title} on the chain without the exceptions"
        )

    def _advice(self) -> str | None:
        return None if self.status != "feasible" else STALLED if self.stalled else RUN_LONGER

    def to_dict(self) -> dict[str, Any]:
        return {
            **super().to_dict(),
            "weights": self.chain.weights_source or "equal",
            "max_error": self.max_error,
            "error": self.error,
            "error_lower_bound": self.error_lower_bound,
            "error_reason": self._error_bound.reason,
            "error_bound_kind": self._error_bound.kind,
            "single_block_error": self.single_block_error,
            "loss_rate_bound": self.loss_rate_bound,
            "exceptions": list(map(list, self.exceptions)),
        }
