"""The answer to `approximate` for a number of blocks, or for an error."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

from cplump.base.arrays import Floats
from cplump.base.dialect import worded
from cplump.base.display import Facts, digits_up, percent, percent_at_least
from cplump.base.threads import cached_property
from cplump.base.wording import counted, quoted, yardstick
from cplump.criterion import CRITERIA
from cplump.engine.advice import RUN_LONGER, STALLED
from cplump.engine.result import Result
from cplump.engine.scoreboard import Found
from cplump.partition import listed_blocks
from cplump.structure.bound import CostBound
from cplump.verifier.exceptions import heaviest_first, information_lost

_SHOWN_EXCEPTIONS = 5


@dataclass(frozen=True, repr=False, kw_only=True)
class Approximation(Result):
    """A partition that meets its criterion on the chain without its `exceptions`.

    No partition with fewer than `lower_bound` blocks has so small an error. If `max_error` was
    given, none has an error within that. `single_block_error` is the error with all states in one
    block, or with one block for each group.
    """

    max_error: float | None
    single_block_error: float
    _found: Found
    _error_bound: CostBound
    _weights: Floats

    @property
    def error(self) -> float | None:
        """The share of the steps that are exceptions, or None if there is no partition."""
        return None if self.partition is None else self._found.cost

    @property
    def error_lower_bound(self) -> float:
        """The least error possible with the blocks asked for, or else with the blocks found."""
        return self._error_bound.value

    @cached_property
    def exceptions(self) -> list[tuple[str, str]]:
        """The source and the target of each exception, the heaviest first."""
        return list(self._exception_flows)

    @cached_property
    def loss_rate_bound(self) -> float:
        """At most this many bits a step are lost if the exceptions are not spelled out."""
        return information_lost(self.chain, self._found.partition, self._weights)

    @cached_property
    def _exception_flows(self) -> dict[tuple[str, str], float]:
        """Each exception's share of the steps, the heaviest first."""
        exceptions = self._found.exceptions
        if exceptions is None or self.partition is None:
            return {}
        return heaviest_first(self.chain, exceptions, self._weights)

    @property
    def gap(self) -> float | None:
        """The distance to the bound: in blocks if `max_error` was given, otherwise in error."""
        if self.partition is None:
            return super().gap
        if self.max_error is None:
            return self._found.cost - self.error_lower_bound
        return self._found.num_blocks - self.lower_bound

    @property
    def headline(self) -> str:
        """The answer in one sentence."""
        if self.partition is None:
            return super().headline

        size = f"{counted(self.num_states, 'state')} → {counted(self._found.num_blocks, 'block')}"
        cost = f"an error of {percent(self._found.cost)}" if self._exception_flows else "no error"
        if self.status == "optimal":
            return f"Optimal: {size}, with {cost}."

        if self.max_error is None:
            bound = f"the least is {percent_at_least(self.error_lower_bound)} or more"
        else:
            bound = f"at least {self.lower_bound:,} are needed (gap {self.gap:,})"
        return f"Best found: {size}, with {cost}; {bound}."

    def _facts(self) -> Facts:
        if self.partition is None:
            return super()._facts()

        facts = []
        if self._found.num_blocks < self.num_states:
            facts.append(("Blocks", listed_blocks(self._found.partition, self.chain)))
        facts.append(("Error", self._error_in_words()))

        if self.max_error is not None:
            facts.append(("Lower bound", f"{counted(self.lower_bound, 'block')}: {self.reason}"))
        elif self.error_lower_bound > 0:
            bound = f"{percent_at_least(self.error_lower_bound)}: {self._error_bound.reason}"
            facts.append(("Error at least", bound))

        if self._exception_flows:
            most_lost = digits_up(self.loss_rate_bound, digits=3)
            lost = f"at most {most_lost:.3g} bits a step in the labels alone"
            facts.append(("Exceptions", self._exceptions_in_words()))
            facts.append(("Information lost", f"{lost}; `encode` spells out the exceptions"))
        return [*facts, *self._closing_facts()]

    def _error_in_words(self) -> str:
        weights = self.chain.weights_source or "equal"
        coarsest = yardstick(has_groups=self.chain.has_own_groups)
        return (
            f"{percent(self._found.cost)} of the steps are misnamed ({weights} weights); "
            f"with {coarsest}, {percent(self.single_block_error)}"
        )

    def _exceptions_in_words(self) -> str:
        """Count the exceptions, and list the heaviest, one on each line."""
        flows = self._exception_flows
        count = f"{len(flows):,} of {counted(self.chain.num_transitions, 'transition')}"
        lines = [f"{count}, the heaviest being" if len(flows) > _SHOWN_EXCEPTIONS else f"{count}:"]
        for (source, target), flow in islice(flows.items(), _SHOWN_EXCEPTIONS):
            lines.append(f"{quoted(source)} → {quoted(target)}: {percent(flow)}")
        return "\n".join(lines)

    def _guarantee(self) -> str:
        if not self._exception_flows:
            return super()._guarantee()
        title = CRITERIA[self.criterion].title
        return f"the error; and {title} on the chain without the exceptions"

    def _advice(self) -> str | None:
        if self.status != "feasible":
            return None
        return worded(STALLED if self.stalled else RUN_LONGER)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as it is saved: the keys of any result, and those about the error."""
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
            "exceptions": [list(transition) for transition in self.exceptions],
        }
