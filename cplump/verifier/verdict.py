"""What `verify` found, and how it is worded."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from cplump.base.dialect import worded
from cplump.base.display import Answer, Facts, digits_down, digits_up, percent
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.boundary import boundary_note
from cplump.criterion import CRITERIA, SINGLE_ENTRY, Criterion, Fact
from cplump.partition import Partition
from cplump.verifier.claims import Confirmation
from cplump.verifier.definitions import Crossing, Violation
from cplump.verifier.known import ORDERS, PRESERVING
from cplump.verifier.pair_graph import TwinPaths
from cplump.verifier.strong import UnequalRows

if TYPE_CHECKING:
    import pandas as pd

Witness = Crossing | Violation | TwinPaths | UnequalRows

# The properties that every verdict has, whatever the criterion.
_TITLES = {
    "sfs2": "SFS(2)",
    "sfs_order": "Smallest k with SFS(k)",
    "single_entry": "Single entry",
    "information_preserving": "Information-preserving",
    "strongly_lumpable": "Strongly lumpable",
}


def key_of(criterion: str) -> str:
    """Return the key under which a verdict's `witnesses` and `undecided` list a criterion."""
    return criterion.replace("-", "_")


@dataclass(frozen=True, repr=False)
class Verdict(Answer):
    """The properties of a partition, and whether a result's claims about it hold.

    As a truth value it is `holds`, with one exception. For a single-entry result, it says whether
    SFS(2) holds, unless `criterion` was passed to `verify`.

    Attributes
    ----------
    holds
        Whether the partition meets `criterion`, within any groups.
    witnesses
        A counterexample for each property that fails.
    undecided
        The properties that were too costly to decide. Their values are None.
    error
        The share of the steps that a decoding table misnames, or None if there is no such table.
    has_solution
        Whether the result had a solution, or None for a bare partition. Without one, the
        properties are those of its best found. A result of `formulate` has no best found, and then
        `holds` and the properties are None.
    """

    chain: Chain
    partition: Partition
    sfs2: bool | None
    sfs_order: int | None
    single_entry: bool | None
    information_preserving: bool | None
    strongly_lumpable: bool | None
    loss_rate_bounds: tuple[float, float] | None
    witnesses: Mapping[str, Witness]
    undecided: tuple[str, ...]
    claims: Confirmation
    criterion: str
    holds: bool | None
    error: float | None
    _is_true: bool
    has_solution: bool | None = None
    _notes: tuple[str, ...] = ()

    @property
    def bound_confirmed(self) -> bool | None:
        """Whether a result's lower bound is confirmed, and no other claim is false.

        None if the bound has no witness and is beyond the verifier's own backtracking, or if the
        result is for another chain or criterion.
        """
        return self.claims.holds

    @property
    def witness(self) -> Violation | None:
        """What breaks SFS(2), if anything does."""
        witness = self.witnesses.get("sfs2")
        return witness if isinstance(witness, Violation) else None

    def __bool__(self) -> bool:
        return self._is_true

    @property
    def headline(self) -> str:
        """Whether the partition meets the criterion, or that the result has no solution."""
        if self.has_solution is not False:
            return finding(self)
        if self.claims.why_no_solution:
            return f"This result has no solution: {self.claims.why_no_solution}."
        return "This result has no solution."

    def _facts(self) -> Facts:
        facts: list[tuple[str, str]] = []
        if has_blocks_to_show(self):
            if self.has_solution is False:
                facts.append(("Best found", finding(self)))
            if untold := untold_ends(self):
                facts.append(("Boundary", untold))
            facts += self.properties(all_witnesses=False)

        facts.append(("Claims", self.claims.account))
        facts += [("Note", note) for note in self._notes]
        if warning := self.chain.origin.loss_warning:
            facts.append(("Warning", warning))
        return facts

    def properties(self, *, all_witnesses: bool = True) -> Facts:
        """Return each property's title, with what was found.

        Without `all_witnesses`, only the criterion and the groups come with a counterexample.
        """
        asked = key_of(self.criterion)
        titles = dict(_TITLES)
        if asked not in titles:
            titles = {asked: CRITERIA[self.criterion].title, **titles}
        if self.chain.has_own_groups:
            titles = {"groups": "Within the groups", **titles}

        facts = []
        for key, title in titles.items():
            text = self._value_in_words(key)
            if key in self.witnesses and (all_witnesses or key in (asked, "groups")):
                text += f": {self.witnesses[key]}"
            facts.append((title, text))

        if self.information_preserving is False:
            facts.append(("Loss rate", self._loss_rate_in_words()))
        if self.error:
            facts.append(("Error", self._error_in_words(self.error)))
        return facts

    def _value_in_words(self, key: str) -> str:
        if key in self.undecided:
            return "undecided: the pair graph is too large"
        if key == "sfs_order":
            return str(self.sfs_order or "none")
        return "no" if key in self.witnesses else "yes"

    def _loss_rate_in_words(self) -> str:
        if self.loss_rate_bounds:
            lower, upper = self.loss_rate_bounds
            at_least = digits_down(lower, digits=4)
            at_most = digits_up(upper, digits=4)
            return f"between {at_least:.4g} and {at_most:.4g} bits a step"
        if "loss_rate_bounds" in self.undecided:
            return "undecided: the stationary distribution is not known"
        return "not defined: on a reducible chain it depends on the start, and may be 0"

    def _error_in_words(self, error: float) -> str:
        context = "a pair of labels" if self.criterion in ORDERS else "a state and the next label"
        weights = self.chain.weights_source or "equal"
        return f"{context} misnames {percent(error)} of the steps ({weights} weights)"

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        better = self.claims.counterexample
        has_partition = self.holds is not None
        within_groups = None
        if self.chain.groups and has_partition:
            within_groups = "groups" not in self.witnesses

        return {
            **{name: getattr(self, name) for name in _TITLES},
            "witness": self.witness.to_dict() if self.witness else None,
            "witnesses": {name: witness.to_dict() for name, witness in self.witnesses.items()},
            "loss_rate_bounds": list(self.loss_rate_bounds) if self.loss_rate_bounds else None,
            "undecided": list(self.undecided),
            "criterion": self.criterion,
            "holds": self.holds,
            "has_solution": self.has_solution,
            "within_groups": within_groups,
            "boundary_note": untold_ends(self),
            "error": self.error,
            "bound_confirmed": self.bound_confirmed,
            "bounds": self.claims.bounds_to_dict(),
            "better_blocks": None if better is None else better.blocks,
            "num_states": self.chain.num_states,
            "num_blocks": _blocks_with_states(self) if has_partition else None,
            "dropped_mass": self.chain.origin.dropped_mass,
        }

    def to_dataframe(self) -> "pd.DataFrame":
        """Return a table with each property, its value and any witness."""
        import pandas as pd

        rows = [(name, getattr(self, name), str(self.witnesses.get(name, ""))) for name in _TITLES]
        return pd.DataFrame(rows, columns=["property", "value", "witness"])


def has_blocks_to_show(verdict: Verdict) -> bool:
    """Tell whether there is a solution, or at least a best found that merges something."""
    if verdict.has_solution is not False:
        return True
    return _blocks_with_states(verdict) < verdict.chain.num_states


def _blocks_with_states(verdict: Verdict) -> int:
    """A partition keeps its numbers on a later chain, so some of its blocks may be empty there."""
    return len(np.unique(verdict.partition.labels))


def finding(verdict: Verdict) -> str:
    """Say in a sentence whether the partition meets the criterion, and whether it is lossless."""
    criterion = CRITERIA[verdict.criterion]
    subject = f"This partition into {counted(_blocks_with_states(verdict), 'block')}"
    if crossing := verdict.witnesses.get("groups"):
        return f"{subject} is not within the groups: {crossing}."
    if key_of(criterion.name) in verdict.undecided:
        return f"{subject} is undecided: its pair graph is too large."

    lossless = f"it is {_lossless_in_words(verdict)}"
    if not verdict.holds:
        sentence = f"{subject} is not {criterion.title}"
        endings = {True: f", but {lossless}", False: ", and it loses information", None: ""}
    elif criterion.has(Fact.LOSSLESS):
        return f"{subject} is {criterion.lumping}, so {_lossless_in_words(verdict)}."
    else:
        sentence = f"{subject} is {criterion.lumping}"
        endings = {True: f", and {lossless}", False: ", but it loses information", None: ""}
    return f"{sentence}{endings[verdict.information_preserving]}."


def _lossless_in_words(verdict: Verdict) -> str:
    """Return "lossless", with whatever limits that word for a partition that is."""
    words = "lossless"
    if verdict.chain.origin.loss_warning:
        words += " for the thresholded chain"

    criterion = _lossless_under(verdict)
    if not criterion or not untold_ends(verdict):
        return words
    if criterion.has(Fact.NAMED_BY_ENDS):
        return f"{words} between a trajectory's first and last state"
    return f"{words} after a trajectory's first state"


def untold_ends(verdict: Verdict) -> str | None:
    """For a lossless partition, name first or last states that its labels do not tell apart."""
    criterion = _lossless_under(verdict)
    if not criterion:
        return None

    note = boundary_note(verdict.chain, verdict.partition.labels, criterion)
    return worded(note) if note else None


def _lossless_under(verdict: Verdict) -> Criterion | None:
    """Return a criterion that the partition meets and that makes it lossless, if there is one."""
    asked = CRITERIA[verdict.criterion]
    if verdict.holds and asked.has(Fact.LOSSLESS):
        return asked
    if verdict.single_entry:
        return SINGLE_ENTRY
    if verdict.information_preserving:
        return CRITERIA[PRESERVING]
    return None
