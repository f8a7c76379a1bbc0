"""State names in tables: header words, stray spaces and formula guards."""

import re
from collections.abc import Collection, Container, Iterable, Sequence
from typing import NamedTuple
from unicodedata import normalize

from cplump.base.output import FORMULA_START
from cplump.base.wording import listed

MISSING = frozenset(("NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "NULL", "null"))

_WHOLE = re.compile(r"-?[0-9]{1,15}(?:[.,]0{1,2}|\.0+|(?:\.[0-9]+)?e\+?[0-9]{1,2})")
_COMPARED_NAMES = 20_000
_FEW_NAMES = 20
_SOURCES = "from source src origin orig start current previous prev before old parent tail von"
_TARGETS = "to target dst dest destination tgt end next after new child head nach successor"
_PAIRS = [("i", "j"), ("u", "v"), ("row", "col"), ("row", "column"), ("1", "2"), ("var1", "var2")]
_FILLERS = re.compile(r"[\W_]|state|node|vertex|word|id$|name$")
# In order of preference, with the kind of number that each announces.
_VALUES = {
    **dict.fromkeys(("count", "counts", "n", "anzahl"), "counts"),
    **dict.fromkeys(("probability", "prob", "p", "pr", "proba"), "probabilities"),
    "rate": "rates",
    **dict.fromkeys(("weight", "w", "frequency", "freq", "value", "val", "x", "gewicht"), None),
}
INDEX_WORDS = {"", "id", "index", "idx", "no", "nr", "row", "t", "time", "step", "frame", "date"}
INDEX_WORDS |= {"day", "timestamp", "period", "year", "month"}


class EdgeColumns(NamedTuple):
    source: int
    target: int
    value: int | None = None
    kind: str | None = None


def edge_columns(header: Sequence[str]) -> EdgeColumns | None:
    """The columns of an edge list, if `header` has the usual words."""
    words = [_FILLERS.sub("", cell.lower()) for cell in header]
    plain = [cell.strip().lower() for cell in header]

    def column(options: Sequence[str]) -> int | None:
        return next((words.index(word) for word in options if word in words), None)

    source, target = column(_SOURCES.split()), column(_TARGETS.split())
    if source is None and target is not None and "state" in plain:
        source = plain.index("state")
    for pair in _PAIRS:
        if None in (source, target) and set(pair) <= set(words) and not set("12") & set(plain):
            if {"3", "var3"} & set(words):  # the first two of more steps
                return None
            source, target = map(words.index, pair)
    if source is None or target is None:
        return None
    words = [word.removeprefix("transition") for word in words]
    value = column(list(_VALUES))
    return EdgeColumns(source, target, value, None if value is None else _VALUES[words[value]])


def value_kind(heading: str) -> tuple[bool, str | None]:
    """Whether this heads the weights of edges, and the kind of number that it announces."""
    word = _FILLERS.sub("", heading.lower()).removeprefix("transition")
    return word in _VALUES, _VALUES.get(word)


def tidied(sources: Sequence[str], targets: Sequence[str], notes: list[str]) -> dict[str, str]:
    """Replacements for names that have stray spaces around them."""
    both, either = set(sources) & set(targets), {*sources, *targets}
    # A name with spaces is a state of its own if it is both left and entered, as in n-grams.
    stray = {name: name.strip() for name in either - both if name != name.strip() != ""}
    changes = {name: bare for name, bare in stray.items() if bare in either}
    if changes:
        notes.append(f"Spaces around a name were dropped: {listed(sorted(changes))}.")
    return changes | with_plain_spaces(either, notes)


def with_plain_spaces(names: Collection[str], notes: list[str]) -> dict[str, str]:
    """Replacements for names that differ from another only by a no-break space."""
    plain = {name: plain_spaces(name) for name in names if not name.isascii() and name.strip()}
    known = set(names) if plain else set()
    changes = {name: other for name, other in plain.items() if name != other in known}
    if changes:
        notes.append(f"No-break spaces are taken as spaces: {listed(sorted(changes))}.")
    return changes


def plain_spaces(name: str) -> str:
    return name.replace("\xa0", " ").replace("\u202f", " ")


def as_whole(name: str) -> str:
    """`1` for `1.0`, which pandas writes in a column of whole numbers that has a gap."""
    if _WHOLE.fullmatch(name) and (value := float(name.replace(",", "."))).is_integer():
        return str(int(value))
    return name


def are_whole(names: Iterable[str]) -> bool:
    return all(as_whole(name).removeprefix("-").isdecimal() for name in names)


def lookalike_notes(names: Sequence[str], what: str = "states") -> list[str]:
    """Names that differ only in case, Unicode form or invisible characters are often typos."""
    first: dict[str, str] = {}
    if len(names) > _FEW_NAMES and len(set(map(len, names))) == 1:  # n-grams, where case counts
        return []
    for name in names[:_COMPARED_NAMES]:
        key = "".join(filter(str.isprintable, normalize("NFKC", name))).strip().casefold()
        if len(key) > 2 and first.setdefault(key, name) != name:
            return [f"Names that look alike stay different {what}: {listed([first[key], name])}."]
    return []


def unguarded(name: str) -> str:
    """The name without the apostrophe that keeps it from being a formula."""
    return name[1:] if name[:1] == "'" and FORMULA_START.match(name) else name


def resolved_names(names: Sequence[str], known: Container[str]) -> list[str]:
    """`names` as `known` spells them: without formula guards or stray spaces, if that helps."""
    names = max(
        names, list(map(unguarded, names)), key=lambda form: sum(map(known.__contains__, form))
    )
    return [name if name in known or name.strip() not in known else name.strip() for name in names]
