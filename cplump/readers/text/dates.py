"""Dates and times of day, as microseconds since 1970 or since midnight.

A double holds those exactly for any recent date. A cell that cannot be read gives NaN.
"""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from cplump.readers.text.headings import words_of
from cplump.readers.text.numbers import value_of

# The orders in which a day's parts may stand, the likeliest first, and without their punctuation.
DAY_FORMS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y %m", "%m %Y"),
    *("%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y", "%b %Y", "%Y %b", "%b %y"),
    *("%Y%m%d", "%d%m%Y", "%m%d%Y"),
    *("%b %d", "%d %b", "%d %m", "%m %d"),
)
CLOCK_START = re.compile(r"\d+:\d\d|\b\d\d? ?[AaPp]\.?[Mm]\b")

_CLOCK = re.compile(
    r"""
    (?<![\d:]) (?P<hour>\d{1,3})
    (?: :(?P<minute>\d\d) (?: :(?P<second>\d\d(?:[.,]\d+)?) )? | (?=\s*[ap]\.?m) )
    \s* (?: (?P<half>[ap]) \.?\s?m\.? )?
    \s* (?:z|utc|gmt|uhr)?
    \s* (?: (?P<zone_hours>[+-]\d\d) :? (?P<zone_minutes>\d\d)? )?
    """,
    re.IGNORECASE | re.VERBOSE,
)
_DATE_OR_CLOCK = re.compile(
    r"""
      \d{1,4} ([-/.]) [ ]? \d\d? \1 [ ]? \d{2,4}    # 31.12.2024
    | \d{4} [-/] \d\d? (?:[-/]\d\d?)? \b            # 2024-12
    | \d\d? : \d\d                                  # 23:59
    | \d+年\d+月
    """,
    re.VERBOSE,
)
_MONTHS = (
    "jan january januar janvier janv ene enero gen gennaio janeiro januari",
    "feb february februar fevrier fev fevr febrero febbraio fevereiro februari",
    "mar march marz mrz mars marzo marco maart mrt",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio maio mei",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august aout ago agosto augustus",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre dic diciembre dicembre dezembro",
)
_ENGLISH_MONTH = {word: names[:3] for names in _MONTHS for word in names.split()}
# Words in a date that do not help to place it, as in `Monday 3rd`.
_FILLER = re.compile(r"t|at|de|st|nd|rd|th|(?:mon|tue|wed|thu|fri|sat|sun)(?:\w*day)?|[年月日]")

_ISO = "ISO8601"  # what pandas calls that format
_FAR_YEAR = re.compile(r"\b(?:2[2-9]|[3-9]\d|0\d|1[0-6])\d\d")
_SPAN_OF_DAYS = re.compile(r"(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d")  # as pandas writes a week
_END_OF_TIME = "9999"  # the year that databases give to what has not ended
_LONGEST_DATE = 50
_THREE_CENTURIES = 1e16
_LEAP_YEAR = 2000


def is_date(cell: str) -> bool:
    """Say whether the cell looks like a date, a time of day, or both."""
    if _DATE_OR_CLOCK.search(cell):
        return len(cell) < _LONGEST_DATE and (value_of(cell) is None or "/" in cell)

    words = words_of(cell[:_LONGEST_DATE])
    has_month = not _ENGLISH_MONTH.keys().isdisjoint(words)
    return has_month and 2 <= len(words) <= 5 and any(map(str.isdigit, words))


def strptime_format(reading: str, cell: str) -> str:
    """Return the --date-format for `cell`, whose day has the form `reading`.

    For the reading `%d %m %Y`, the cell `1/2/2024 9:30` gives `%d/%m/%Y %H:%M`.
    """
    clock = _CLOCK.search(cell)
    day = cell[: clock.start()] if clock else cell
    directives = iter(reading.split())
    form = re.sub(r"\d+|[^\W\d]{3,}", lambda part: next(directives, part[0]), day)
    if not clock:
        return form

    form += "%I" if clock["half"] else "%H"
    if clock["minute"]:
        form += ":%M"
    if clock["second"]:
        form += ":%S" + re.sub(r"\d+", "%f", clock["second"][2:])
    if clock["half"]:
        form += re.sub(r"^[\d:.,]+( ?).*", r"\1%p", clock[0])
    if clock["zone_hours"]:
        form += "%z"
    return form


def read_each(read: Callable[[str], float | None], cells: Sequence[str]) -> np.ndarray:
    """Apply `read` to the stripped cells, once to each distinct one. None becomes NaN."""
    known = {cell: read(cell.strip()) for cell in set(cells)}
    return np.array(list(map(known.__getitem__, cells)), dtype=float)


def read_formatted(form: str, cells: Sequence[str]) -> np.ndarray:
    """Read cells that have exactly this format, in the manner of strptime."""
    import pandas as pd

    try:
        stamps = pd.to_datetime(list(map(str.strip, cells)), format=form, utc=True, errors="coerce")
    except (ValueError, re.error):  # `form` is no format
        return np.full(len(cells), np.nan)

    times = np.where(stamps.isna(), np.nan, stamps.as_unit("us").asi8)
    for at in np.flatnonzero(np.isnan(times)).tolist():
        if _FAR_YEAR.search(cells[at]):
            times[at] = _far_stamp(form, cells[at].strip())
    return times


def _far_stamp(form: str, cell: str) -> float:
    """Read a date that pandas 2 cannot hold, since its dates end in the year 2262."""
    try:
        stamp = datetime.fromisoformat(cell) if form == _ISO else datetime.strptime(cell, form)
    except ValueError:
        return np.nan
    return 1e6 * stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp()


def read_iso(cells: Sequence[str]) -> np.ndarray:
    """Read dates that begin like `2024-12-31`, even if some go on unlike ISO 8601.

    A span of days is placed at its first.
    """
    if cells and _SPAN_OF_DAYS.fullmatch(cells[0].strip()):
        cells = [_SPAN_OF_DAYS.sub(r"\1", cell) for cell in cells]
    stamps = read_formatted(_ISO, cells)
    unread = np.flatnonzero(np.isnan(stamps))
    if len(unread):
        stamps[unread] = read_stamps("%Y %m %d", [cells[at] for at in unread.tolist()])
    return stamps


def read_stamps(form: str, cells: Sequence[str]) -> np.ndarray:
    """Read cells that have a day in one of `DAY_FORMS`, and perhaps then a time of day."""
    matches = map(CLOCK_START.search, cells)
    cuts = [clock.start() if clock else None for clock in matches]
    days = [cell[:cut] for cell, cut in zip(cells, cuts, strict=True)]
    clocks = ["" if cut is None else cell[cut:] for cell, cut in zip(cells, cuts, strict=True)]

    distinct = list(set(days))
    midnights = dict(zip(distinct, read_days(form, distinct).tolist(), strict=True))
    return np.array(list(map(midnights.__getitem__, days))) + read_each(_since_midnight, clocks)


def read_clocks(cells: Sequence[str]) -> np.ndarray:
    """Read times of day. An empty cell is none."""
    return read_each(_since_midnight, [cell or "?" for cell in cells])


def read_days(form: str, days: Sequence[str]) -> np.ndarray:
    """Read days in one of `DAY_FORMS`, with any punctuation and in several languages."""
    texts = list(map(_in_plain_words, days))
    if "y" not in form.lower():  # a leap year has every day
        form = f"{form} %Y"
        texts = [f"{text} {_LEAP_YEAR}" for text in texts]

    stamps = read_formatted(form, texts)
    is_open_end = np.array([_END_OF_TIME in text.split() for text in texts], dtype=bool)
    return np.where((np.abs(stamps) < _THREE_CENTURIES) | is_open_end, stamps, np.nan)


def _in_plain_words(day: str) -> str:
    """Return `3 mar 2024` for `Sunday, 3rd March 2024`."""
    words = (word for word in words_of(day) if not _FILLER.fullmatch(word))
    return " ".join(_ENGLISH_MONTH.get(word, word) for word in words)


@lru_cache(maxsize=1 << 17)
def _since_midnight(text: str) -> float | None:
    """Return the microseconds since midnight in UTC, which are 0 if there is no time of day."""
    clock = _CLOCK.fullmatch(text)
    if clock is None:
        return None if text else 0.0
    hour, minute, second, half, zone_hours, zone_minutes = clock.groups()

    hours = int(hour)
    if half:
        hours = hours % 12 + (12 if half in "pP" else 0)

    minutes = 60 * hours + int(minute or 0)
    if zone_hours:
        sign = zone_hours[0]
        minutes -= 60 * int(zone_hours) + int(sign + (zone_minutes or "0"))

    seconds = 60 * minutes + float((second or "0").replace(",", "."))
    return 1e6 * seconds
