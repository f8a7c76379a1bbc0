"""The criteria that a partition can be asked to meet, and the facts that each one guarantees.

Bounds and strategies never ask for a criterion by name. They ask whether it has a fact.
"""

from dataclasses import dataclass
from enum import Flag, auto

from cplump.base.errors import InputError


class Fact(Flag):
    """Something that holds for every partition that meets a criterion."""

    # These say which pairs of states conflict, and so can never share a block.
    SIBLINGS_CONFLICT = auto()  # two successors of one state
    CYCLES_CONFLICT = auto()  # two states with self-loops, or on one 2-cycle
    DETOURS_CONFLICT = auto()  # two states with both a predecessor and a successor in common

    # These say what names a state. Each is a whole definition, which the solvers then search by.
    NAMED_BY_PAIR = auto()  # the last two labels
    NAMED_BY_WALK = auto()  # the last `order` labels, three or more
    NAMED_BY_LAST_STATE = auto()  # the state before, with the present label
    NAMED_BY_ENDS = auto()  # all labels of a walk, with its first and its last state

    LOSSLESS = auto()  # the labels have the chain's entropy rate

    # A criterion has one of these unions if it has any of its members.
    CONFLICTS = SIBLINGS_CONFLICT | CYCLES_CONFLICT | DETOURS_CONFLICT
    NAMED_BY_LABELS = NAMED_BY_PAIR | NAMED_BY_WALK
    NAMED_BY_ONE_STEP = NAMED_BY_PAIR | NAMED_BY_LAST_STATE
    NAMED_AT_ONCE = NAMED_BY_LABELS | NAMED_BY_LAST_STATE
    NAMED = NAMED_AT_ONCE | NAMED_BY_ENDS


@dataclass(frozen=True)
class Criterion:
    """A rule for a valid partition. Splitting a block of a valid partition must keep it valid.

    Attributes
    ----------
    name
        How options and saved files spell it.
    title
        How messages spell it.
    promise
        A clause that says what a valid partition guarantees.
    facts
        What the bounds and the strategies may rely on.
    order
        How many labels in a row name a state, or 0 if no number does.
    adjective
        Its title as it stands before a noun, with the article. It may be left out.
    model_kind
        What a lumped model under it is called, with the article. It may be left out.
    """

    name: str
    title: str
    promise: str
    facts: Fact
    order: int
    adjective: str = ""
    model_kind: str = ""

    @property
    def lumping(self) -> str:
        """What a valid partition is called, such as "an SFS(2) lumping"."""
        if self.adjective:
            return f"{self.adjective} lumping"
        return f"a lumping under {self.title}"

    @property
    def model_title(self) -> str:
        """What a lumped model is called at the start of a sentence."""
        words = self.model_kind or f"a model under {self.title}"
        return words[0].upper() + words[1:]

    def has(self, facts: Fact | None) -> bool:
        """Return whether it has any of these facts. None asks for nothing, and so is true."""
        return facts is None or bool(self.facts & facts)

    def require(self, facts: Fact | None, question: str) -> None:
        """Refuse `question` unless the criterion has one of the facts that it needs."""
        if self.has(facts):
            return

        names = [name for name, other in CRITERIA.items() if other.has(facts)]
        raise InputError(
            f"{question} does not take {self.name}. Use --criterion {', '.join(names)}; or "
            "ask inspect, minimize, attain, verify, lump or report, which take every criterion."
        )

    @staticmethod
    def named(name: str) -> "Criterion":
        """Return the criterion of this name, or refuse a name that there is none for."""
        if name not in CRITERIA:
            raise InputError(f"there is no criterion {name!r}. Use one of {', '.join(CRITERIA)}.")
        return CRITERIA[name]


SFS2 = Criterion(
    name="sfs2",
    title="SFS(2)",
    promise="two labels name the state",
    facts=Fact.SIBLINGS_CONFLICT | Fact.CYCLES_CONFLICT | Fact.NAMED_BY_PAIR | Fact.LOSSLESS,
    order=2,
    adjective="an SFS(2)",
    model_kind="a second-order chain",
)
_HIGHER_ORDERS = [
    Criterion(
        name=f"sfs{order}",
        title=f"SFS({order})",
        promise=f"{order} labels name the state",
        facts=Fact.SIBLINGS_CONFLICT | Fact.CYCLES_CONFLICT | Fact.NAMED_BY_WALK | Fact.LOSSLESS,
        order=order,
        adjective=f"an SFS({order})",
        model_kind=f"a {ordinal}-order chain",
    )
    for order, ordinal in {3: "third", 4: "fourth", 5: "fifth", 6: "sixth"}.items()
]
SINGLE_ENTRY = Criterion(
    name="single-entry",
    title="single entry",
    promise="a state and the next label name the next state",
    facts=Fact.SIBLINGS_CONFLICT | Fact.NAMED_BY_LAST_STATE | Fact.LOSSLESS,
    order=0,
    adjective="a single-entry",
    model_kind="a single-entry code",
)
_PRESERVING = Criterion(
    name="information-preserving",
    title="information-preserving",
    promise="a walk's first state, its last state and its labels name all its states",
    facts=Fact.DETOURS_CONFLICT | Fact.NAMED_BY_ENDS | Fact.LOSSLESS,
    order=0,
    adjective="an information-preserving",
    model_kind="an information-preserving code",
)

# From the strictest to the loosest.
CRITERIA = {
    criterion.name: criterion for criterion in (SFS2, *_HIGHER_ORDERS, SINGLE_ENTRY, _PRESERVING)
}
