"""What a partition must satisfy, as facts that the bounds and the strategies can ask for."""

from dataclasses import dataclass
from enum import Flag, auto

from cplump.base.errors import InputError


class Fact(Flag):
    # Which pairs of states conflict.
    SIBLINGS_CONFLICT = auto()  # two successors of one state
    CYCLES_CONFLICT = auto()  # two states with self-loops, or on one 2-cycle
    DETOURS_CONFLICT = auto()  # two states with both a predecessor and a successor in common
    # What names a state. Each of these is a whole definition.
    NAMED_BY_PAIR = auto()  # the last two labels
    NAMED_BY_WALK = auto()  # the last `order` labels, three or more
    NAMED_BY_LAST_STATE = auto()  # with the present label
    NAMED_BY_FRAME = auto()  # all labels of a walk, with its first and its last state
    # What is guaranteed.
    LOSSLESS = auto()  # the labels have the chain's entropy rate

    # Any one of several.
    CONFLICTS = SIBLINGS_CONFLICT | CYCLES_CONFLICT | DETOURS_CONFLICT
    NAMED_BY_LABELS = NAMED_BY_PAIR | NAMED_BY_WALK
    NAMED_BY_ONE_STEP = NAMED_BY_PAIR | NAMED_BY_LAST_STATE
    NAMED_AT_ONCE = NAMED_BY_LABELS | NAMED_BY_LAST_STATE
    NAMED = NAMED_AT_ONCE | NAMED_BY_FRAME


@dataclass(frozen=True)
class Criterion:
    """Whatever else it says, splitting a block must keep it."""

    name: str
    title: str
    promise: str
    facts: Fact
    order: int  # the labels in a row that name a state; 0 if no number does

    def has(self, facts: Fact) -> bool:
        """Whether it has any of them."""
        return bool(self.facts & facts)

    def require(self, facts: Fact, question: str) -> None:
        if not self.has(facts):
            names = [name for name, other in CRITERIA.items() if other.has(facts)]
            raise InputError(
                f"{question} does not take {self.name}. Use --criterion {', '.join(names)}; or "
                "ask inspect, minimize, attain, verify, lump or report, which take every criterion."
            )

    @staticmethod
    def named(name: str) -> "Criterion":
        if name not in CRITERIA:
            raise InputError(f"there is no criterion {name!r}. Use one of {', '.join(CRITERIA)}.")
        return CRITERIA[name]


def _sfs(order: int) -> Criterion:
    facts = Fact.SIBLINGS_CONFLICT | Fact.CYCLES_CONFLICT | Fact.LOSSLESS
    facts |= Fact.NAMED_BY_PAIR if order == 2 else Fact.NAMED_BY_WALK
    promise = f"{'two' if order == 2 else order} labels name the state"
    return Criterion(f"sfs{order}", f"SFS({order})", promise, facts, order)


SFS2 = _sfs(2)
SINGLE_ENTRY = Criterion(
    "single-entry",
    "single entry",
    "a state and the next label name the next state",
    Fact.SIBLINGS_CONFLICT | Fact.NAMED_BY_LAST_STATE | Fact.LOSSLESS,
    0,
)
_PRESERVING = Criterion(
    "information-preserving",
    "information-preserving",
    "a walk's first state, its last state and its labels name all its states",
    Fact.DETOURS_CONFLICT | Fact.NAMED_BY_FRAME | Fact.LOSSLESS,
    0,
)
CRITERIA = {it.name: it for it in (SFS2, *map(_sfs, range(3, 7)), SINGLE_ENTRY, _PRESERVING)}
