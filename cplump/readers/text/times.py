"""Times as numbers to sort by. Every way to read them is kept until a value rules it out."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial

import numpy as np

from cplump.readers.text.headings import is_time_unit, words_of
from cplump.readers.text.numbers import value_of

# Gives a number for each cell, and NaN where it cannot.
_Reading = Callable[[Sequence[str]], np.ndarray]

NUMBERS, CLOCK = "numbers", "%H:%M:%S"

_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,3})(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*(?:z|utc|gmt|uhr)?\s*(?:([+-]\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_CLOCK_START = re.compile(r"\d+:\d\d|\b\d\d? ?[AaPp]\.?[Mm]\b")
_ISO = re.compile(r"\d{4}[-/]\d\d[-/]\d\d")
# A period of a year, as in `2001Q4` or `Q4 2001`; or a number with its unit, as in `day -3`.
_PERIOD = re.compile(r"(?:(\d{4})[ -]?)?([QWMH])(\d\d?)(?(1)|[ /-](\d{4}))", re.IGNORECASE)
_AMOUNT = re.compile(r"([^\W\d_]*)(?:^| |_?(?=\d))([+-]?\d+) ?([^\W\d_]*)")
_BELOW_MICROSECONDS = re.compile(r"(?:(?<=:\d\d[.,]\d{6})|(?<=\d{9}[.,]\d{6}))\d+")
_CENTURY = 36525 * 86400e6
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
_MONTH_OF = {word: names[:3] for names in _MONTHS for word in names.split()}
_PADDING = re.compile(r"t|at|de|st|nd|rd|th|(?:mon|tue|wed|thu|fri|sat|sun)(?:\w*day)?|[年月日]")
_DAY_FORMS = (
    "%Y %m %d,%d %m %Y,%m %d %Y,%d %m %y,%m %d %y,%y %m %d,%Y %m,%m %Y,%d %b %Y,%b %d %Y,"
    "%Y %b %d,%d %b %y,%b %d %y,%b %Y,%Y %b,%b %y,%Y%m%d,%d%m%Y,%m%d%Y,%b %d,%d %b,%d %m,%m %d"
)
_DATE = re.compile(
    r"\d{1,4}([-/.]) ?\d\d?\1 ?\d{2,4}|\d{4}[-/]\d\d?(?:[-/]\d\d?)?\b|\d\d?:\d\d|\d+年\d+月"
)


def is_date(cell: str) -> bool:
    """Whether the cell looks like a date, a time of day, or both."""
    if _DATE.search(cell):
        return len(cell) < 50 and (value_of(cell) is None or "/" in cell)
    words = words_of(cell[:50])
    has_month = not _MONTH_OF.keys().isdisjoint(words)
    return 2 <= len(words) <= 5 and any(map(str.isdigit, words)) and has_month


class Times:
    """Reads a column a batch at a time. `failure` is the line and cell that left no reading."""

    def __init__(self, date_format: str | None = None) -> None:
        self._date_format = date_format
        self._open: dict[str, tuple[_Reading, list[np.ndarray]]] | None = None
        self.failure: tuple[int, str] | None = None
        self.first = ""
        self._fine: list[np.ndarray] = []  # what a double has no room for, in microseconds

    def add(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        if self._open is None:
            self.first = cells[0].strip()
            self._open = {
                name: (read, []) for name, read in _readings(self.first, self._date_format)
            }
        furthest, fine = 0, np.zeros(len(cells), dtype=np.float32)
        if re.search(r"[.,]\d{7}", " ".join(cells)):
            fine[:] = [float("0." + "".join(_BELOW_MICROSECONDS.findall(it)[:1])) for it in cells]
            cells = [_BELOW_MICROSECONDS.sub("", cell) for cell in cells]
        self._fine.append(fine if fine.any() else np.broadcast_to(fine[0], len(fine)))
        for name, (read, parts) in list(self._open.items()):
            parts.append(read(cells))
            if not (known := np.isfinite(parts[-1])).all():
                furthest = max(furthest, int(known.argmin()))
                del self._open[name]
        if not self._open and not self.failure:
            self.failure = int(lines[furthest]), cells[furthest]

    @property
    def names(self) -> list[str]:
        return list(self._open or ())

    @property
    def lacks(self) -> str | None:
        """What is missing from times that start again: the "date" or the "year"."""
        if any("%" in name and not re.search("%[Yycxs]", name) for name in self.names):
            return "year" if re.search("%[dbBm]", self.names[0]) else "date"
        return None

    def readings(self) -> dict[str, np.ndarray]:
        """By their names: NUMBERS, or a format in the manner of strptime."""
        found = {}
        for name, (_, parts) in (self._open or {}).items():
            times = (
                _in_one_century(np.concatenate(parts)) if "%y" in name else np.concatenate(parts)
            )
            if any(map(np.any, self._fine)):
                times = np.unique(times, return_inverse=True)[1] + np.concatenate(self._fine)
            found[name] = times
        return found


def _in_one_century(stamps: np.ndarray) -> np.ndarray:
    """Years of two digits go round, so the longest stretch without any lies before the first."""
    known = np.unique(stamps)
    last = known[np.diff(known, append=known[0] + _CENTURY).argmax()]
    return np.where(stamps > last, stamps - _CENTURY, stamps)


def strptime_format(reading: str, cell: str) -> str:
    """The reading's name with the punctuation, and the time of day, of `cell`."""
    clock = _CLOCK.search(cell)
    fields = iter(reading.split())
    day = re.sub(
        r"\d+|[^\W\d]{3,}", lambda old: next(fields, old[0]), cell[: clock and clock.start()]
    )
    if not clock:
        return day
    seconds = re.sub(r"^\d+", ":%S", re.sub(r"(?<=[.,])\d+", "%f", clock[3] or ""))
    time = "%H" if not clock[4] else "%I"
    half = re.sub(r"^[\d:.,]+( ?).*", r"\1%p", clock[0]) * bool(clock[4])
    time += ":%M" * bool(clock[2]) + seconds + half
    return day + time + "%z" * bool(clock[5])


def _readings(first: str, date_format: str | None) -> Iterator[tuple[str, _Reading]]:
    if date_format:
        yield date_format, partial(_by_pandas, date_format)
        return
    if _ISO.match(first):
        yield "%Y-%m-%d", _iso
        return
    day = first[: clock.start()] if (clock := _CLOCK_START.search(first)) else first
    is_number = value_of(first) is not None and "/" not in first
    if is_number:
        yield NUMBERS, _numbers
    if clock and not day:
        yield CLOCK, partial(_stamps, None)
    forms = [form for form in _DAY_FORMS.split(",") if np.isfinite(_days(form, [day])[0])]
    if is_number:  # only these can be mistaken for numbers
        forms = [form for form in forms if re.fullmatch(r"\d{8}|\d\d?\.\d{4}|\d{4}\.\d\d?", first)]
    for form in forms:
        if "%d" in form or not clock:
            yield form, partial(_stamps, form)
    if _PERIOD.fullmatch(first):
        yield NUMBERS, partial(_each, _period)
    elif not forms and (amount := _AMOUNT.fullmatch(first)) and is_time_unit(amount[1] + amount[3]):
        yield NUMBERS, partial(_each, partial(_amount, (amount[1] + amount[3]).rstrip("s")))


def _each(read: Callable[[str], float | None], cells: Sequence[str]) -> np.ndarray:
    known = {cell: read(cell.strip()) for cell in set(cells)}
    return np.array(list(map(known.__getitem__, cells)), dtype=float)


def _numbers(cells: Sequence[str]) -> np.ndarray:
    for kind in (np.int64, np.float64):  # whole numbers first: nanoseconds do not fit a double
        try:
            return np.array(cells, dtype=kind)
        except (ValueError, OverflowError):
            continue
    return _each(value_of, cells)


def _period(cell: str) -> float | None:
    period = _PERIOD.fullmatch(cell)
    return 100 * int(period[1] or period[4]) + int(period[3]) if period else None


def _amount(unit: str, cell: str) -> float | None:
    amount = _AMOUNT.fullmatch(cell)
    return int(amount[2]) if amount and (amount[1] + amount[3]).rstrip("s") == unit else None


def _by_pandas(form: str, cells: Sequence[str]) -> np.ndarray:
    """In microseconds, which a double holds exactly for any recent date."""
    import pandas as pd

    try:
        stamps = pd.to_datetime(list(map(str.strip, cells)), format=form, utc=True, errors="coerce")
    except (ValueError, re.error):  # no format
        return np.full(len(cells), np.nan)
    return np.where(stamps.isna(), np.nan, stamps.as_unit("us").asi8)


def _iso(cells: Sequence[str]) -> np.ndarray:
    stamps = _by_pandas("ISO8601", cells)
    if (odd := np.flatnonzero(np.isnan(stamps))).size:
        stamps[odd] = _stamps("%Y %m %d", [cells[at] for at in odd.tolist()])
    return stamps


def _stamps(form: str | None, cells: Sequence[str]) -> np.ndarray:
    """A day in `form`, perhaps followed by a time of day. Each distinct part is read once."""
    cuts = [clock.start() if clock else None for clock in map(_CLOCK_START.search, cells)]
    days = [cell[:cut] for cell, cut in zip(cells, cuts, strict=True)]
    clocks = ["" if cut is None else cell[cut:] for cell, cut in zip(cells, cuts, strict=True)]
    if form is None:
        return _each(_clock, [cell or "?" for cell in cells])
    distinct = list(set(days))
    known = dict(zip(distinct, _days(form, distinct).tolist(), strict=True))
    return np.array(list(map(known.__getitem__, days))) + _each(_clock, clocks)


def _days(form: str, days: Sequence[str]) -> np.ndarray:
    words = ([word for word in words_of(day) if not _PADDING.fullmatch(word)] for day in days)
    spelled = [" ".join(_MONTH_OF.get(word, word) for word in day) for day in words]
    if "y" not in form.lower():  # a leap year has every day
        form, spelled = f"{form} %Y", [f"{day} 2000" for day in spelled]
    stamps = _by_pandas(form, spelled)
    return np.where(np.abs(stamps) < 1e16, stamps, np.nan)  # within three centuries of 1970


@lru_cache(maxsize=1 << 17)
def _clock(text: str) -> float | None:
    if not (clock := _CLOCK.fullmatch(text)):
        return None if text else 0.0
    hour, minute, second, half, shift, shift_minutes = clock.groups()
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    ahead = 60 * int(shift) + int(shift[0] + (shift_minutes or "0")) if shift else 0
    return 1e6 * (
        60 * (60 * hours + int(minute or 0) - ahead) + float((second or "0").replace(",", "."))
    )
