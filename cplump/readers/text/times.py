"""A column of times, as numbers to sort by.

A cell like `01/02/03` can be read in several ways. Each such *reading* of the first cell is kept
until a later cell rules it out.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cplump.readers.text import dates
from cplump.readers.text.headings import is_time_unit
from cplump.readers.text.numbers import value_of

# The names of two readings. Any other is named by its format, in the manner of strptime.
NUMBERS = "numbers"
CLOCK = "%H:%M:%S"

# Gives a number for each cell, and NaN where it cannot.
_Reader = Callable[[Sequence[str]], np.ndarray]

_ISO_DAY = re.compile(r"\d{4}[-/]\d\d[-/]\d\d")
_NUMBER_LIKE_A_DATE = re.compile(r"\d{8}|\d\d?\.\d{4}|\d{4}\.\d\d?")
# A period of a year, as in `2001Q4` or `Q4 2001`.
_PERIOD = re.compile(
    r"(?:(?P<year_before>\d{4})[ -]?)?[QWMH](?P<number>\d\d?)"
    r"(?(year_before)|[ /-](?P<year_after>\d{4}))",
    re.IGNORECASE,
)
# A number with its unit, as in `day -3` or `3 days`.
_AMOUNT = re.compile(
    r"(?P<before>[^\W\d_]*)(?:^| |_?(?=\d))(?P<number>[+-]?\d+) ?(?P<after>[^\W\d_]*)"
)
_LONG_FRACTION = re.compile(r"[.,]\d{7}")
_BELOW_MICROSECONDS = re.compile(r"(?:(?<=:\d\d[.,]\d{6})|(?<=\d{9}[.,]\d{6}))\d+")
_CENTURY = 36525 * 86400e6  # in microseconds


class _Reading(NamedTuple):
    read: _Reader
    batches: list[np.ndarray]  # what it has given so far


class Times:
    """Reads a column of times, a batch at a time.

    Attributes
    ----------
    first : str
        The first cell.
    failure : tuple or None
        The line and the cell that left no reading, if one did.
    """

    def __init__(self, date_format: str | None = None) -> None:
        self.first = ""
        self.failure: tuple[int, str] | None = None
        self._date_format = date_format
        self._readings: dict[str, _Reading] = {}
        self._fractions: list[np.ndarray] = []  # of a microsecond, which a double has no room for

    def add(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        """Read the next cells, and drop the readings that fail on one of them."""
        is_first_batch = not self._fractions
        if is_first_batch:
            self.first = cells[0].strip()
            readers = _readers_for(self.first, self._date_format)
            self._readings = {name: _Reading(read, batches=[]) for name, read in readers}

        cells, fractions = _split_at_microseconds(cells)
        self._fractions.append(fractions)

        latest_failure = 0
        for name, reading in list(self._readings.items()):
            times = reading.read(cells)
            reading.batches.append(times)
            is_read = np.isfinite(times)
            if not is_read.all():
                latest_failure = max(latest_failure, int(is_read.argmin()))
                del self._readings[name]

        if not self._readings and not self.failure:
            self.failure = int(lines[latest_failure]), cells[latest_failure]

    @property
    def names(self) -> list[str]:
        """The names of the readings that fit every cell, the likeliest first."""
        return list(self._readings)

    @property
    def lacks(self) -> str | None:
        """The "date" or the "year", if the times lack it and so may start again."""
        has_no_year = any("%" in name and not re.search("%[Yycxs]", name) for name in self.names)
        if not has_no_year:
            return None
        has_day_or_month = re.search("%[dbBm]", self.names[0])
        return "year" if has_day_or_month else "date"

    def readings(self) -> dict[str, np.ndarray]:
        """Return a number to sort by for each cell, under each reading that fits them all."""
        found = {}
        for name, reading in self._readings.items():
            times = np.concatenate(reading.batches)
            if "%y" in name:
                times = _in_one_century(times)
            if any(map(np.any, self._fractions)):
                ranks = np.unique(times, return_inverse=True)[1]
                times = ranks + np.concatenate(self._fractions)
            found[name] = times
        return found


def _split_at_microseconds(cells: Sequence[str]) -> tuple[Sequence[str], np.ndarray]:
    """Return the cells up to their microseconds, and the fractions of one that were cut off."""
    no_fractions = np.broadcast_to(np.float32(0), len(cells))  # which takes no memory
    if not _LONG_FRACTION.search(" ".join(cells)):
        return cells, no_fractions

    matches = map(_BELOW_MICROSECONDS.search, cells)
    fractions = np.array([float(f"0.{it[0]}") if it else 0.0 for it in matches], dtype=np.float32)
    shortened = [_BELOW_MICROSECONDS.sub("", cell) for cell in cells]
    return shortened, fractions if fractions.any() else no_fractions


def _in_one_century(stamps: np.ndarray) -> np.ndarray:
    """Place years of two digits, so that 99 may come before 01.

    They lie on a circle, and are taken to begin after the longest stretch that has none.
    """
    known = np.unique(stamps)
    stretches = np.diff(known, append=known[0] + _CENTURY)
    latest = known[stretches.argmax()]
    return np.where(stamps > latest, stamps - _CENTURY, stamps)


def _readers_for(first: str, date_format: str | None) -> Iterator[tuple[str, _Reader]]:
    """Yield the name and the reader of each reading that fits the first cell."""
    if date_format:
        yield date_format, partial(dates.read_formatted, date_format)
        return
    if _ISO_DAY.match(first):
        yield "%Y-%m-%d", dates.read_iso
        return

    is_number = value_of(first) is not None and "/" not in first
    if is_number:
        yield NUMBERS, _read_numbers

    clock = dates.CLOCK_START.search(first)
    day = first[: clock.start()] if clock else first
    if clock and not day:
        yield CLOCK, dates.read_clocks

    forms = []
    if not is_number or _NUMBER_LIKE_A_DATE.fullmatch(first):
        forms = [form for form in dates.DAY_FORMS if np.isfinite(dates.read_days(form, [day])[0])]
    for form in forms:
        if "%d" in form or not clock:  # a time of day needs a day
            yield form, partial(dates.read_stamps, form)

    amount = _AMOUNT.fullmatch(first)
    if _PERIOD.fullmatch(first):
        yield NUMBERS, partial(dates.read_each, _read_period)
    elif amount and not forms and is_time_unit(amount["before"] + amount["after"]):
        yield NUMBERS, partial(dates.read_each, partial(_read_amount, _unit_of(amount)))


def _read_numbers(cells: Sequence[str]) -> np.ndarray:
    for dtype in (np.int64, np.float64):  # whole numbers first: nanoseconds do not fit a double
        try:
            return np.array(cells, dtype=dtype)
        except (ValueError, OverflowError):
            continue
    return dates.read_each(value_of, cells)


def _read_period(cell: str) -> float | None:
    period = _PERIOD.fullmatch(cell)
    if period is None:
        return None
    return 100 * int(period["year_before"] or period["year_after"]) + int(period["number"])


def _read_amount(unit: str, cell: str) -> float | None:
    amount = _AMOUNT.fullmatch(cell)
    if amount is None or _unit_of(amount) != unit:
        return None
    return int(amount["number"])


def _unit_of(amount: re.Match[str]) -> str:
    """Return the unit in the singular, so that `1 day` and `2 days` agree."""
    return (amount["before"] + amount["after"]).rstrip("s")
