"""Signs that a file was misread. A strong one refuses a guessed reading; any other is a warning."""

import re
import shlex
from collections import Counter
from collections.abc import Iterator

import numpy as np

from cplump.base.errors import InputError
from cplump.base.wording import listed, quoted
from cplump.chain import Reading, Transitions
from cplump.chain.counting import count_transitions
from cplump.chain.symbols import BREAK, IGNORED, Pieces
from cplump.readers.layouts.column import is_code
from cplump.readers.layouts.symbols import Symbols
from cplump.readers.request import column_options
from cplump.readers.text.dates import is_date
from cplump.readers.text.names import MISSING
from cplump.readers.text.numbers import is_number, is_whole

_GAP_MARKS = {"*", "%", ".", "?", "-", "--", "NaT", "None", "missing", *MISSING}
_GAP_CODES = ("-1", "-9", "-99", "-999", "-9999")  # these mark gaps only among whole numbers
_USUAL_FIRST_STATES = ("start", "begin", "init", "initial", "entry", "source", "home")
_CELL_SEPARATOR = re.compile(r"[\s,;|]")
_ONE_WORD_COMMENT = re.compile(r"#\w+\s*")

# With fewer symbols than these, it means nothing that most of them occur only once.
_ENOUGH_SYMBOLS = 12
_ENOUGH_MEASUREMENTS = 4
_SAMPLE_SIZE = 200
_SHORTEST_HEADING = 5
_ENOUGH_STATES = 4


def counted_and_checked(symbols: Symbols, request: Reading) -> Transitions:
    """Count the transitions between the symbols, and add a note for each sign of a misreading."""
    census = _Census()
    found = count_transitions(census.watching(symbols), request, form=symbols.form)

    signs = (
        _gap_note(census.gaps),
        _comment_warning(census.comments),
        _once_only_warning(symbols, census.symbols, request),
        _heading_warning(symbols, census.symbols, request),
        _gap_mark_warning(census.symbols),
    )
    found.notes += symbols.notes
    found.notes += [sign for sign in signs if sign]
    return found


def one_way_notes(found: Transitions) -> list[str]:
    """Warn if no transition can follow another, as in a table of two different kinds of thing."""
    exists = found.values != 0
    is_entered = np.zeros(len(found.names), dtype=bool)
    is_entered[found.targets[exists]] = True

    if len(found.names) < _ENOUGH_STATES or is_entered[found.sources[exists]].any():
        return []
    return [
        "Warning: no state is both entered and left, so sources and targets may be different "
        "things. Give each state one name on both sides."
    ]


class _Census:
    """What a stream of symbols held. Text and words can hold anything, so they are not examined."""

    def __init__(self) -> None:
        self.symbols: Counter[str] = Counter()
        self.gaps: set[str] = set()  # the words that were taken as missing values
        self.comments: Counter[str] = Counter()  # those of one word, which may be states

    def watching(self, symbols: Symbols) -> Iterator[Pieces]:
        """Yield the stream unchanged, and take note of what passes."""
        for pieces in symbols.pieces():
            if symbols.unit == "sequence":
                self._add(pieces)
            yield pieces

    def _add(self, pieces: Pieces) -> None:
        counts = np.bincount(pieces.order, minlength=len(pieces.symbols))
        for position in np.flatnonzero(counts).tolist():
            spelling = pieces.spellings[position]
            symbol = pieces.symbols[position]
            if isinstance(symbol, str):
                self.symbols[symbol] += int(counts[position])
            elif symbol == BREAK:
                self.gaps.update(MISSING.intersection(_CELL_SEPARATOR.split(spelling)))
            elif symbol == IGNORED and _ONE_WORD_COMMENT.fullmatch(spelling):
                self.comments[spelling.strip()] += int(counts[position])


def _gap_note(gaps: set[str]) -> str | None:
    if not gaps:
        return None
    return (
        f"{listed(sorted(gaps))} is taken as a missing value, which no transition crosses. "
        "Put it in double quotes if it is a state."
    )


def _comment_warning(comments: Counter[str]) -> str | None:
    """A comment of one word that recurs, such as `#1`, may be a state."""
    recurring = [text for text, count in comments.items() if count > 1]
    if not recurring:
        return None
    return (
        f"Warning: {listed(recurring)} is taken as a comment. Put it in double quotes if it is a "
        "state."
    )


def _once_only_warning(symbols: Symbols, counts: Counter[str], request: Reading) -> str | None:
    """States recur. Symbols that do not may be measurements, ids or paths that were not split."""
    sample = list(counts)[:_SAMPLE_SIZE]
    are_measurements = sum(map(_is_measurement, sample)) > len(sample) / 2
    enough = _ENOUGH_MEASUREMENTS if are_measurements else _ENOUGH_SYMBOLS

    once = [symbol for symbol, count in counts.items() if count == 1]
    if counts.total() < enough or 2 * len(once) <= counts.total():
        return None

    why = f"most symbols occur only once ({listed(once, 3)}), so they may not be states"
    if are_measurements and request.is_guess:
        raise InputError(f"{why}. Sort measurements into classes first, or use --as sequence.")
    if are_measurements:
        return f"Warning: {why}. Sort measurements into classes first."
    if any(role == "state" for role, _ in symbols.roles):
        return f"Warning: {why}. If another column has the states, name it: --column state=NAME."
    return (
        f"Warning: {why}. Name the states' column with --column state=NAME, or split paths with "
        "--separator."
    )


def _is_measurement(symbol: str) -> bool:
    return is_date(symbol) or (is_number(symbol) and not is_whole(symbol))


def _heading_warning(symbols: Symbols, counts: Counter[str], request: Reading) -> str | None:
    """A first line that never recurs, above states that do, may be a heading."""
    if symbols.doubtful_first is None or request.kind:
        return None
    line, name = symbols.doubtful_first
    others_recur = counts.total() >= 2 * len(counts)
    if counts[name] != 1 or name.lower() in _USUAL_FIRST_STATES or not others_recur:
        return None

    why = f"line {line} ({quoted(name)}) never recurs, so it may be a heading"
    remedy = f"If it is one, use {column_options([('state', name)])}"
    if _looks_like_heading(name, others=[symbol for symbol in counts if symbol != name]):
        raise InputError(f"{why}. {remedy}; if it is a state, use --as sequence.")
    return f"Warning: {why}. {remedy}."


def _looks_like_heading(name: str, others: list[str]) -> bool:
    """Return whether it is a whole word above codes, or a capitalised one above lower case."""
    if is_code(name) or len(name) < _SHORTEST_HEADING:
        return False
    return all(map(is_code, others)) or (name[0].isupper() and all(map(str.islower, others)))


def _gap_mark_warning(counts: Counter[str]) -> str | None:
    """A state such as `?` or `-99` may have been meant as a gap."""
    marks = sorted(_GAP_MARKS.intersection(counts))
    codes = [code for code in _GAP_CODES if code in counts]
    if codes and all(symbol.isdecimal() or symbol in (*codes, *marks) for symbol in counts):
        marks += codes
    if not marks or len(marks) == len(counts):
        return None

    options = " ".join(f"--missing={shlex.quote(mark)}" for mark in marks)
    return f"Warning: {listed(marks)} is taken as a state. If it marks a gap, use {options}."
