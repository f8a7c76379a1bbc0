"""Numbers as people write them: decimal commas, percentages, fractions and digit groups."""

import math
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Floats
from cplump.base.errors import InputError
from cplump.base.wording import quoted

_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)(?:e[+-]?[0-9]+)?")
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9][0-9]{0,2}"
    r"(?P<separator>[.,'’ \xa0\u202f])[0-9]{3}(?:(?P=separator)[0-9]{3})*)"
    r"(?:(?!(?P=separator))(?P<mark>[.,])(?P<decimals>[0-9]+))?"
)
_NONZERO_MANTISSA = re.compile(r"[^e/]*[1-9]", re.IGNORECASE)
_ENTRIES_WITHOUT_DIGITS = {"": 0.0, "-": 0.0, "–": 0.0, ".": 0.0, "false": 0.0, "true": 1.0}
_OTHER_MARK = {".": ",", ",": "."}


class _Number(NamedTuple):
    value: float
    decimal_mark: str  # "" if the spelling does not show it
    is_doubtful: bool  # the mark may group thousands instead, as in `1,234`


@lru_cache(maxsize=1 << 16)
def _parse(cell: str) -> _Number | None:
    text = cell.strip().lower().replace("−", "-")
    if text in _ENTRIES_WITHOUT_DIGITS:
        return _Number(_ENTRIES_WITHOUT_DIGITS[text], "", False)
    if text.count("/") == 1:
        return _parse_fraction(*text.split("/"))

    is_percentage = text.endswith("%")
    scale = 100 if is_percentage else 1
    text = text.removesuffix("%").rstrip()
    grouped = _GROUPED.fullmatch(text)

    if _PLAIN.fullmatch(text):
        mark = "." if "." in text else ""
        if "," in text:
            mark = ","
        is_doubtful = grouped is not None and not is_percentage
        return _Number(float(text.replace(",", ".")) / scale, mark, is_doubtful)

    if grouped:
        digits = grouped["whole"].replace(grouped["separator"], "")
        value = float(f"{digits}.{grouped['decimals'] or 0}")
        mark = grouped["mark"] or _OTHER_MARK.get(grouped["separator"], "")
        return _Number(value / scale, mark, False)
    return None


def _parse_fraction(above: str, below: str) -> _Number | None:
    if not above.strip() or not below.strip():
        return None
    numerator = _parse(above)
    denominator = _parse(below)
    if numerator is None or denominator is None or denominator.value == 0:
        return None
    return _Number(numerator.value / denominator.value, numerator.decimal_mark, False)


def value_of(cell: str) -> float | None:
    """Return the number in the cell. It is None for a name, and for `-` or an empty cell too."""
    number = _parse(cell)
    if number is None or cell.strip() in _ENTRIES_WITHOUT_DIGITS:
        return None
    return number.value


def is_number(cell: str) -> bool:
    """Say whether the cell is a number, as opposed to a name or a mark for zero."""
    return value_of(cell) is not None


def is_entry(cell: str) -> bool:
    """Say whether the cell can be an entry of a matrix: a number, or a way to write zero."""
    return _parse(cell) is not None


def is_whole(cell: str) -> bool:
    """Say whether the cell is a whole number."""
    value = value_of(cell)
    return value is not None and value.is_integer()


def consecutive(cells: Sequence[str]) -> bool:
    """Say whether the cells are 0, 1, 2 … or 1, 2, 3 …, in any order."""
    values = {value_of(cell) for cell in cells}
    return len(cells) > 1 and any(values == set(range(low, low + len(cells))) for low in (0, 1))


class NumberReader:
    """Reads one table's numbers in batches, and settles what `1,234` means once all are seen."""

    def __init__(self, delimiter: str | None = ",") -> None:
        self._has_semicolons = delimiter == ";"  # the delimiter of countries with decimal commas
        self._batches: list[Floats] = [np.zeros(0)]
        self._count = 0
        self._decimal_marks: set[str] = set()  # those that some number has shown beyond doubt
        self._doubtful: dict[str, list[int]] = {}  # the positions of doubtful numbers, by mark
        self._examples: dict[str, str] = {}  # the first of them, for a message

    def add(self, cells: Sequence[str], place: Callable[[int], str]) -> None:
        """Read the next cells. `place` names the one at a position, for a message."""
        values = None if self._has_semicolons else _plain_values(cells)
        if values is None:
            values = np.array([self._read_cell(cell, at, place) for at, cell in enumerate(cells)])
        elif (values != np.round(values)).any():
            self._decimal_marks.add(".")

        for at in np.flatnonzero(values == 0).tolist():
            if len(cells[at]) > 4 and _NONZERO_MANTISSA.match(cells[at]):
                raise InputError(
                    f"{place(at)}: {quoted(cells[at])} is too small to tell from 0. "
                    "Write 0, or at least 1e-300."
                )
        self._batches.append(values)
        self._count += len(cells)

    def finish(self, notes: list[str]) -> Floats:
        """Return all the numbers, and add a note if some were read as thousands."""
        values = np.concatenate(self._batches)
        for mark, positions in self._doubtful.items():
            if self._is_decimal_mark(mark):
                continue
            if not self._groups_thousands(mark, others=np.delete(values, positions)):
                raise InputError(
                    f"{self._examples[mark]} may have decimals or thousands. Save the numbers "
                    "without thousands separators, or with another number of decimals."
                )
            values[positions] = np.round(values[positions] * 1000)
            notes.append(f"At {self._examples[mark]} and its like are read as thousands.")
        return values

    def _read_cell(self, cell: str, at: int, place: Callable[[int], str]) -> float:
        number = _parse(cell)
        if number is None or not math.isfinite(number.value):
            raise InputError(
                f"{place(at)}: {quoted(cell)} is not a number. Give one, or 0 for none."
            )

        value, mark, is_doubtful = number
        if is_doubtful:
            self._doubtful.setdefault(mark, []).append(self._count + at)
            if mark not in self._examples:
                self._examples[mark] = f"{place(at)}: {quoted(cell)}"
        elif mark:
            self._decimal_marks.add(mark)
        return value

    def _is_decimal_mark(self, mark: str) -> bool:
        if self._decimal_marks:
            return mark in self._decimal_marks
        return mark == "." and not self._has_semicolons

    def _groups_thousands(self, mark: str, others: Floats) -> bool:
        if self._decimal_marks:  # the other mark is the decimal one
            return True
        # Whole numbers below 1,000 beside "1,234" are counts whose larger ones are grouped.
        return mark == "," and not self._has_semicolons and 1 < others.max(initial=0) < 1000


def _plain_values(cells: Sequence[str]) -> Floats | None:
    """Return the numbers in one go, if `float` reads every cell as a person would."""
    try:
        values = np.fromiter(map(float, cells), dtype=float, count=len(cells))
    except ValueError:
        return None
    return values if np.isfinite(values).all() and "_" not in "".join(cells) else None
