"""What a page is about: a verdict, and as much of a saved result as may be repeated."""

from collections.abc import Sequence
from functools import cached_property
from html import escape
from numbers import Real
from typing import Any

from cplump.base.arrays import Floats
from cplump.base.wording import are_grams, by_itself, first_of
from cplump.chain.weights import weights_or_equal
from cplump.criterion import CRITERIA
from cplump.plots.style import block_colours
from cplump.verifier import Verdict
from cplump.verifier.exceptions import NearlyLossless, find_exceptions
from cplump.verifier.known import WITH_EXCEPTIONS

_MOST_NAMES = 100  # in one sentence


class Subject:
    """The values that the sections of a page share.

    Attributes
    ----------
    saved
        The result, or an empty dict for a bare partition. It may have been edited.
    is_checked
        Whether the verifier went through the result's claims, and found none of them false.
    """

    def __init__(self, verdict: Verdict, saved: dict[str, Any] | None) -> None:
        self.verdict = verdict
        self.chain = verdict.chain
        self.partition = verdict.partition
        self.criterion = CRITERIA[verdict.criterion]
        self.saved = saved or {}

        claims = verdict.claims
        self.is_checked = claims.is_relevant and bool(claims.outcomes) and _has_run(self.saved)
        self._is_gram = are_grams(self.chain.states)
        self._colours = block_colours(self.partition)

    def is_confirmed(self, key: str) -> bool:
        """Tell whether the verifier has shown that the value saved under `key` is true."""
        return self.is_checked and bool(self.verdict.claims.outcomes.get(key))

    @property
    def is_a_no(self) -> bool:
        """Whether this is a checked result that says that some number of blocks is impossible."""
        return self.is_checked and self.saved["status"] == "infeasible"

    @cached_property
    def weights(self) -> Floats:
        """The weights by which errors are measured."""
        return weights_or_equal(self.chain)

    @cached_property
    def nearly(self) -> NearlyLossless | None:
        """The exceptions on this chain, if the result is from `approximate` and needs some."""
        if self.saved.get("query") != "approximate" or self.criterion.name not in WITH_EXCEPTIONS:
            return None
        if self.verdict.holds or "groups" in self.verdict.witnesses:
            return None
        return find_exceptions(self.chain, self.partition, self.criterion, self.weights)

    def colour(self, block: int) -> str:
        """Return the colour that a block has in the pictures."""
        return self._colours[block]

    def name_html(self, state: str) -> str:
        """Return a state's whole name, as HTML."""
        return f"<code>{escape(by_itself(state, is_gram=self._is_gram))}</code>"

    def names_html(self, states: Sequence[int]) -> str:
        """List the states at these positions, or the first of many, as HTML."""
        names = [self.name_html(self.chain.states[state]) for state in states[:_MOST_NAMES]]
        return first_of(names, total=len(states))


def _has_run(saved: dict[str, Any]) -> bool:
    """Tell whether a result has the seed and the time with which its run can be repeated."""
    return isinstance(saved.get("seed"), int) and isinstance(saved.get("seconds"), Real)
