"""The names of states in tables, and the headings of an edge list."""

import re
from collections.abc import Collection, Container, Iterable, Sequence
from typing import NamedTuple
from unicodedata import normalize

from cplump.base.output import FORMULA_START
from cplump.base.wording import listed

# Without quotes, these cells are gaps.
MISSING = frozenset(("NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "NULL", "null"))

# The headings of columns that number or date the rows of an edge list, and so are no weights.
INDEX_WORDS = {"", "id", "index", "idx", "no", "nr", "row", "t", "time", "step", "frame", "date"}
INDEX_WORDS |= {"day", "timestamp", "period", "year", "month"}

# The headings of an edge list's columns, in order of preference.
_SOURCES = "from source src origin orig start current previous prev before old parent tail von"
_TARGETS = "to target dst dest destination tgt end next after new child head nach successor"
_PAIRS = [("i", "j"), ("u", "v"), ("row", "col"), ("row", "column"), ("1", "2"), ("var1", "var2")]
_KIND_OF_VALUE = {
    **dict.fromkeys(("count", "counts", "n", "anzahl"), "counts"),
    **dict.fromkeys(("probability", "prob", "p", "pr", "proba"), "probabilities"),
    "rate": "rates",
    **dict.fromkeys(("weight", "w", "frequency", "freq", "value", "val", "x", "gewicht"), None),
}
_FILLERS = re.compile(r"[\W_]|state|node|vertex|word|id$|name$")

# A number that may be whole, with a fraction or an exponent: `1.0`, `1,00` or `1e+05`.
_PERHAPS_WHOLE = re.compile(r"-?[0-9]{1,15}(?:[.,]0{1,2}|\.0+|(?:\.[0-9]+)?e\+?[0-9]{1,2})")
_COMPARED_NAMES = 20_000
_FEW_NAMES = 20


class EdgeColumns(NamedTuple):
    """The positions of an edge list's columns, and the kind of number that its heading says."""

    source: int
    target: int
    value: int | None = None
    kind: str | None = None


def edge_columns(header: Sequence[str]) -> EdgeColumns | None:
    """Return the columns of an edge list, if `header` has the usual words."""
    words = [_FILLERS.sub("", cell.lower()) for cell in header]
    headings = [cell.strip().lower() for cell in header]

    source = _first_position(_SOURCES.split(), words)
    target = _first_position(_TARGETS.split(), words)
    if source is None and target is not None and "state" in headings:  # `state,next state`
        source = headings.index("state")
    if source is None or target is None:
        pair = _paired_ends(words, headings)
        if pair is None:
            return None
        source, target = pair

    words = [word.removeprefix("transition") for word in words]
    value = _first_position(_KIND_OF_VALUE, words)
    kind = None if value is None else _KIND_OF_VALUE[words[value]]
    return EdgeColumns(source, target, value, kind)


def _first_position(wanted: Iterable[str], words: list[str]) -> int | None:
    return next((words.index(word) for word in wanted if word in words), None)


def _paired_ends(words: list[str], headings: list[str]) -> tuple[int, int] | None:
    """Return the positions of two headings that go together, as `i,j` or `state1,state2` do."""
    are_bare_numbers = "1" in headings or "2" in headings
    has_third_step = "3" in words or "var3" in words
    if are_bare_numbers or has_third_step:
        return None

    for source, target in _PAIRS:
        if source in words and target in words:
            return words.index(source), words.index(target)
    return None


def value_kind(heading: str) -> tuple[bool, str | None]:
    """Return whether this heads the weights of edges, and the kind of number that it announces."""
    word = _FILLERS.sub("", heading.lower()).removeprefix("transition")
    return word in _KIND_OF_VALUE, _KIND_OF_VALUE.get(word)


def tidied(sources: Sequence[str], targets: Sequence[str], notes: list[str]) -> dict[str, str]:
    """Return replacements for the names that differ from another only by stray spaces.

    A name with spaces is a state of its own if it is both left and entered, as an n-gram is.
    """
    names = {*sources, *targets}
    one_sided = names - (set(sources) & set(targets))

    changes = {}
    for name in one_sided:
        bare = name.strip()
        if bare and bare != name and bare in names:
            changes[name] = bare
    if changes:
        notes.append(f"Spaces around a name were dropped: {listed(sorted(changes))}.")
    return changes | with_plain_spaces(names, notes)


def with_plain_spaces(names: Collection[str], notes: list[str]) -> dict[str, str]:
    """Return replacements for the names that differ from another only by a no-break space."""
    respelled = {name: plain_spaces(name) for name in names if not name.isascii() and name.strip()}
    if not respelled:
        return {}

    known = set(names)
    changes = {name: plain for name, plain in respelled.items() if plain != name and plain in known}
    if changes:
        notes.append(f"No-break spaces are taken as spaces: {listed(sorted(changes))}.")
    return changes


def plain_spaces(name: str) -> str:
    """Return the name with plain spaces for its no-break spaces."""
    return name.replace("\xa0", " ").replace("\u202f", " ")


def as_whole(name: str) -> str:
    """Return `1` for `1.0`, which pandas writes in a column of whole numbers that has a gap."""
    if not _PERHAPS_WHOLE.fullmatch(name):
        return name
    value = float(name.replace(",", "."))
    return str(int(value)) if value.is_integer() else name


def are_whole(names: Iterable[str]) -> bool:
    """Say whether every name is a whole number, however it is spelled."""
    return all(as_whole(name).removeprefix("-").isdecimal() for name in names)


def lookalike_notes(names: Sequence[str], what: str = "states") -> list[str]:
    """Return a note on two names that look alike, since one of them is often a typo.

    They differ only in their Unicode form or in invisible characters; or, if they have more than
    two characters, in case, by spaces around them or by a full stop at the end.
    """
    are_ngrams = len(names) > _FEW_NAMES and len(set(map(len, names))) == 1
    if are_ngrams:  # there, case counts
        return []

    first_with_look: dict[str, str] = {}
    for name in names[:_COMPARED_NAMES]:
        look = "".join(filter(str.isprintable, normalize("NFKC", name)))
        if len(look.strip()) > 2:
            look = look.strip().casefold().removesuffix(".")
        first = first_with_look.setdefault(look, name)
        if first != name and look:
            return [f"Names that look alike stay different {what}: {listed([first, name])}."]
    return []


def unguarded(name: str) -> str:
    """Return the name without the apostrophe that keeps it from being a formula."""
    return name[1:] if name[:1] == "'" and FORMULA_START.match(name) else name


def resolved_names(names: Sequence[str], known: Container[str]) -> list[str]:
    """Return `names` as `known` spells them: without guards or stray spaces, if that helps."""
    without_guards = [unguarded(name) for name in names]
    if sum(name in known for name in without_guards) > sum(name in known for name in names):
        names = without_guards
    return [name if name in known or name.strip() not in known else name.strip() for name in names]
