"""Signs that a file was misread. A strong one ends a guess; any other is a warning."""

import re
import shlex
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cplump.base.errors import InputError
from cplump.base.wording import listed, quoted
from cplump.chain import Transitions
from cplump.chain.counting import count_transitions
from cplump.chain.symbols import BREAK, IGNORED, Pieces
from cplump.readers.layouts.column import is_code
from cplump.readers.layouts.symbols import Symbols
from cplump.readers.request import Request, column_options
from cplump.readers.text.names import MISSING
from cplump.readers.text.numbers import is_number, is_whole
from cplump.readers.text.times import is_date

_MARKS = {"*", "%", ".", "?", "-", "--", "NaT", "None", "missing", *MISSING}
_CODES = ("-1", "-9", "-99", "-999", "-9999")
_FIRST_STATES = ("start", "begin", "init", "initial", "entry", "source", "home")
_ENOUGH_SYMBOLS = 12


def counted_and_checked(symbols: Symbols, request: Request) -> Transitions:
    counts: Counter[str] = Counter()
    gaps: set[str] = set()
    comments: Counter[str] = Counter()

    def watched() -> Iterator[Pieces]:
        for pieces in symbols.pieces():
            if symbols.unit == "sequence":
                times = np.bincount(pieces.order, minlength=len(pieces.symbols))
                for at in np.flatnonzero(times).tolist():
                    spelling, symbol = pieces.spellings[at], pieces.symbols[at]
                    if isinstance(symbol, str):
                        counts[symbol] += int(times[at])
                    elif symbol == BREAK:
                        gaps.update(MISSING.intersection(re.split(r"[\s,;|]", spelling)))
                    elif symbol == IGNORED and re.fullmatch(r"#\w+\s*", spelling):
                        comments[spelling.strip()] += int(times[at])
            yield pieces

    origin = replace(
        request.origin,
        unit=symbols.unit,
        roles=getattr(symbols, "roles", ()),
        date_order=getattr(symbols, "date_order", None),
    )
    found = count_transitions(watched(), origin, symbols.form)
    found.notes += symbols.notes
    if gaps:
        found.notes.append(
            f"{listed(sorted(gaps))} is taken as a missing value, which no transition crosses. "
            "Put it in double quotes if it is a state."
        )
    if recurring := [text for text, count in comments.items() if count > 1]:
        found.notes.append(
            f"Warning: {listed(recurring)} is taken as a comment. Put it in double quotes if it "
            "is a state."
        )
    found.notes += filter(
        None, (_once_only(counts, request), _first_line(symbols, counts, request), _marks(counts))
    )
    return found


def _once_only(counts: Counter[str], request: Request) -> str | None:
    once = [symbol for symbol, count in counts.items() if count == 1]
    sample = list(counts)[:200]
    measured = (
        sum(is_date(s) or (is_number(s) and not is_whole(s)) for s in sample) > len(sample) / 2
    )
    enough = _ENOUGH_SYMBOLS // 3 if measured else _ENOUGH_SYMBOLS
    if counts.total() < enough or 2 * len(once) <= counts.total():
        return None
    why = f"most symbols occur only once ({listed(once, 3)}), so they may not be states"
    if measured and request.is_guess:
        raise InputError(f"{why}. Sort measurements into classes first, or use --as sequence.")
    return (
        f"Warning: {why}. Name the states' column with --column state=NAME, or split paths with "
        "--separator."
    )


def _first_line(symbols: Symbols, counts: Counter[str], request: Request) -> str | None:
    line, name = symbols.doubtful_first or (0, "")
    if counts[name] != 1 or request.kind or name.lower() in _FIRST_STATES:
        return None
    others = [symbol for symbol in counts if symbol != name]
    if counts.total() < 2 * len(counts):
        return None
    why = f"line {line} ({quoted(name)}) never recurs, so it may be a heading"
    remedy = f"If it is one, use {column_options([('state', name)])}"
    is_unlike = all(map(is_code, others)) or (name[0].isupper() and all(map(str.islower, others)))
    if not is_code(name) and len(name) > 4 and is_unlike:
        raise InputError(f"{why}. {remedy}; if it is a state, use --as sequence.")
    return f"Warning: {why}. {remedy}."


def _marks(counts: Counter[str]) -> str | None:
    marks = sorted(_MARKS.intersection(counts))
    codes = [code for code in _CODES if code in counts]
    if codes and all(symbol.isdecimal() or symbol in (*codes, *marks) for symbol in counts):
        marks += codes
    if not marks or len(marks) == len(counts):
        return None
    options = " ".join(f"--missing={shlex.quote(mark)}" for mark in marks)
    return f"Warning: {listed(marks)} is taken as a state. If it marks a gap, use {options}."


def one_way_notes(found: Transitions) -> list[str]:
    entered = np.zeros(len(found.names), dtype=bool)
    entered[found.targets[found.values != 0]] = True
    if len(found.names) < 4 or entered[found.sources[found.values != 0]].any():
        return []
    return [
        "Warning: no state is both entered and left, so sources and targets may be different "
        "things. Give each state one name on both sides."
    ]
