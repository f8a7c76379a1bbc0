"""Every property of a partition, each failure with a witness."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cplump.base.display import Answer, Facts, percent
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.chain import stationary_within, weights_or_equal, weights_within
from cplump.criterion import CRITERIA, SINGLE_ENTRY, Criterion
from cplump.parameters import documented
from cplump.partition import Partition, answer_or_best, record_of
from cplump.verifier.claims import Confirmation, confirm
from cplump.verifier.definitions import DEFINITIONS, Crossing, Violation, find_crossing
from cplump.verifier.exceptions import find_exceptions
from cplump.verifier.known import ORDERS, PRESERVING
from cplump.verifier.loss import loss_rate_bounds
from cplump.verifier.pair_graph import PairGraph, TooManyEdges, TwinPaths
from cplump.verifier.rejoining import Undecided
from cplump.verifier.strong import UnequalRows, find_unequal_rows
from cplump.verifier.twins import find_twin_walks

if TYPE_CHECKING:
    import pandas as pd

_TITLES = {
    "sfs2": "SFS(2)",
    "sfs_order": "Smallest k with SFS(k)",
    "single_entry": "Single entry",
    "information_preserving": "Information-preserving",
    "strongly_lumpable": "Strongly lumpable",
}


@dataclass(frozen=True, repr=False)
class Verdict(Answer):
    """`holds` says whether the partition meets `criterion`. Each failure has one of the
    `witnesses`.

    A verdict is true if it holds; but single entry counts only where it was asked for by name.
    """

    chain: Chain
    partition: Partition
    sfs2: bool
    sfs_order: int | None
    single_entry: bool
    information_preserving: bool | None
    strongly_lumpable: bool
    loss_rate_bounds: tuple[float, float] | None
    witnesses: Mapping[str, Crossing | Violation | TwinPaths | UnequalRows]
    undecided: tuple[str, ...]
    claims: Confirmation
    criterion: str
    holds: bool
    error: float | None  # how often a step is misnamed; under SFS(k), by two labels
    _is_true: bool

    @property
    def bound_confirmed(self) -> bool | None:
        """Whether a result's lower bound follows from its witness, and no other claim is false.

        None if there is no witness, or the result is for another chain or criterion.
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
        subject = f"This partition into {counted(self.partition.num_blocks, 'block')}"
        of = " of the thresholded chain" if self.chain.origin.loss_warning else ""
        if crossing := self.witnesses.get("groups"):
            return f"{subject} is not within the groups: {crossing}."
        if self.sfs2:
            return f"{subject} is SFS(2): a lossless, second-order lumping{of}."
        if self.criterion == PRESERVING:
            if self.information_preserving is None:
                return f"{subject} is undecided: its pair graph is too large."
            finding = f"is information-preserving: a lossless lumping{of}"
            return f"{subject} {finding if self.holds else 'loses information'}."
        if ORDERS.get(self.criterion, 0) > 2:
            criterion = CRITERIA[self.criterion]
            if self.holds:
                return (
                    f"{subject} is {criterion.title}: a lossless lumping of order "
                    f"{self.sfs_order}{of}."
                )
            subject += f" is not {criterion.title}"
        else:
            subject += " is not SFS(2)"
        if self.information_preserving:
            return f"{subject}, but it is a lossless lumping{of}."
        if self.information_preserving is None:
            return f"{subject}."
        return f"{subject}, and it loses information."

    def _facts(self) -> Facts:
        notes = self.partition.notes if record_of(self.partition) else ()
        facts = [*self.properties(), ("Claims", self.claims.account)]
        facts += [("Note", note) for note in notes]
        if warning := self.chain.origin.loss_warning:
            facts.append(("Warning", warning))
        return facts

    def properties(self) -> Facts:
        """Each property's title, with what was found."""
        facts = [(title, self._finding(name)) for name, title in _TITLES.items()]
        if self.criterion.replace("-", "_") not in _TITLES:
            why = f"no: {self.witnesses.get(self.criterion)}"
            facts.insert(
                0,
                (
                    CRITERIA[self.criterion].title,
                    why if self.criterion in self.witnesses else "yes",
                ),
            )
        if self.chain.groups:
            crossing = self.witnesses.get("groups")
            facts.insert(0, ("Within the groups", f"no: {crossing}" if crossing else "yes"))
        if self.information_preserving is False:
            loss = "not defined: on a reducible chain it depends on the start, and may be 0"
            if "loss_rate_bounds" in self.undecided:
                loss = "undecided: the stationary distribution is not known"
            if self.loss_rate_bounds:
                loss = "between {:.4g} and {:.4g} bits a step".format(*self.loss_rate_bounds)
            facts.append(("Loss rate", loss))
        if self.error:
            by = "a pair of labels" if self.criterion in ORDERS else "a state and the next label"
            weights = self.chain.weights_source or "equal"
            facts.append(
                ("Error", f"{by} misnames {percent(self.error)} of the steps ({weights} weights)")
            )
        return facts

    def _finding(self, name: str) -> str:
        if name in self.undecided:
            return "undecided: the pair graph is too large"
        value = getattr(self, name)
        word = str(value or "none") if name == "sfs_order" else "yes" if value else "no"
        return f"{word}: {self.witnesses[name]}" if name in self.witnesses else word

    def to_dict(self) -> dict[str, Any]:
        return {
            **{name: getattr(self, name) for name in _TITLES},
            "witness": self.witness.to_dict() if self.witness else None,
            "witnesses": {name: witness.to_dict() for name, witness in self.witnesses.items()},
            "loss_rate_bounds": list(self.loss_rate_bounds) if self.loss_rate_bounds else None,
            "undecided": list(self.undecided),
            "criterion": self.criterion,
            "holds": self.holds,
            "within_groups": self.chain.groups and "groups" not in self.witnesses,
            "error": self.error,
            "bound_confirmed": self.bound_confirmed,
            "num_states": self.chain.num_states,
            "num_blocks": self.partition.num_blocks,
            "dropped_mass": self.chain.origin.dropped_mass,
        }

    def to_dataframe(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [(name, getattr(self, name), str(self.witnesses.get(name, ""))) for name in _TITLES]
        return pd.DataFrame(rows, columns=["property", "value", "witness"])


@documented
def verify(chain: Chain, partition: Any, *, criterion: str | None = None) -> Verdict:
    """Check a partition against the definitions, and a result's claims against the chain.

    Returns
    -------
    Verdict
        With `holds`, each property, a witness for each failure, and `bound_confirmed`.

    Examples
    --------
    >>> cplump.verify(cplump.read("toy"), [[1, 2, 3], [4, 5]]).holds
    True
    """
    saved, partition = record_of(partition), answer_or_best(chain, partition)
    wanted = Criterion.named(criterion or partition.criterion)
    found: dict[str, Any] = {
        "groups": find_crossing(chain, partition),
        "sfs2": DEFINITIONS["sfs2"](chain, partition),
        "single_entry": DEFINITIONS["single-entry"](chain, partition),
        "strongly_lumpable": find_unequal_rows(chain, partition),
    }
    order: int | None = 2
    key, undecided = wanted.name.replace("-", "_"), []
    if key not in (*found, "information_preserving"):
        found[key] = DEFINITIONS[wanted.name](chain, partition)
    if found["sfs2"] and wanted.name in ORDERS and not found[key]:  # no need for the pair graph
        order = 2
        while twins := find_twin_walks(chain, partition, order):
            order, found["sfs_order"] = order + 1, twins
    elif found["sfs2"]:
        try:
            order, found["sfs_order"] = PairGraph(chain, partition).sfs_order()
        except TooManyEdges:
            order = None
            undecided.append("sfs_order")
    try:
        found["information_preserving"] = DEFINITIONS[PRESERVING](chain, partition)
        preserving: bool | None = found["information_preserving"] is None
    except Undecided:
        preserving = None
        undecided.append("information_preserving")
    failure = key in undecided or found[key]
    loss: tuple[float, float] | None = (0.0, 0.0)
    if not preserving:  # a reducible chain has no one rate: it depends on the start
        masses, note = stationary_within(chain)
        loss = None if masses is None else loss_rate_bounds(chain, partition, masses)
        undecided += ["loss_rate_bounds"] * bool(note)
    return Verdict(
        chain,
        partition,
        sfs2=found["sfs2"] is None,
        sfs_order=order,
        single_entry=found["single_entry"] is None,
        information_preserving=preserving,
        strongly_lumpable=found["strongly_lumpable"] is None,
        loss_rate_bounds=loss,
        witnesses={name: witness for name, witness in found.items() if witness},
        undecided=tuple(undecided),
        claims=confirm(chain, partition, wanted, saved),
        criterion=wanted.name,
        holds=not (failure or found["groups"]),
        error=_error(chain, partition, wanted) if failure or wanted.name == PRESERVING else 0.0,
        _is_true=not found["groups"]
        and not (failure if criterion or wanted != SINGLE_ENTRY else found["sfs2"]),
    )


def _error(chain: Chain, partition: Partition, criterion: Criterion) -> float | None:
    if criterion.name == PRESERVING or weights_within(chain).note:  # no table names single steps
        return None
    return find_exceptions(chain, partition, criterion, weights_or_equal(chain)).error
