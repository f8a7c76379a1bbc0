"""Numbers as people write them: decimal commas, percentages, fractions and digit groups."""

import math
import re
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from cplump.base.arrays import Floats
from cplump.base.errors import InputError
from cplump.base.wording import quoted

_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*|,[0-9]+)?|[.,][0-9]+)(?:e[+-]?[0-9]+)?")
_GROUPED = re.compile(
    r"([+-]?[1-9][0-9]{0,2}([.,'’ \xa0\u202f])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]+))?"
)
_NONZERO_MANTISSA = re.compile(r"[^e/]*[1-9]", re.IGNORECASE)
_WORDS = {"": 0.0, "-": 0.0, "–": 0.0, ".": 0.0, "false": 0.0, "true": 1.0}
_OTHER_MARK = {".": ",", ",": "."}


@lru_cache(maxsize=1 << 16)
def _parse(cell: str) -> tuple[float, str, bool] | None:
    """The value, its decimal mark, and whether that mark may group thousands instead."""
    text = cell.strip().lower().replace("−", "-")
    if text in _WORDS:
        return _WORDS[text], "", False
    if text.count("/") == 1:
        top, bottom = (_parse(part) if part.strip() else None for part in text.split("/"))
        return (top[0] / bottom[0], top[1], False) if top and bottom and bottom[0] else None
    scale = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").rstrip()
    grouped = _GROUPED.fullmatch(text)
    if _PLAIN.fullmatch(text):
        mark = "," if "," in text else "." if "." in text else ""
        return float(text.replace(",", ".")) / scale, mark, bool(grouped) and scale == 1
    if grouped:
        whole, separator, mark, decimals = grouped.groups()
        value = float(f"{whole.replace(separator, '')}.{decimals or 0}")
        return value / scale, mark or _OTHER_MARK.get(separator, ""), False
    return None


def value_of(cell: str) -> float | None:
    """The number in a cell that has a digit, for telling numbers from names."""
    parsed = _parse(cell)
    return parsed[0] if parsed and cell.strip() not in _WORDS else None


def is_number(cell: str) -> bool:
    return value_of(cell) is not None


def is_entry(cell: str) -> bool:
    """A number, or a way to write zero."""
    return _parse(cell) is not None


def is_whole(cell: str) -> bool:
    value = value_of(cell)
    return value is not None and value.is_integer()


def consecutive(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2 … or 1, 2, 3 …, in any order."""
    values = {value_of(cell) for cell in cells}
    return len(cells) > 1 and any(values == set(range(low, low + len(cells))) for low in (0, 1))


class NumberReader:
    """Reads one table's numbers in batches, and settles what `1,234` means once all are seen."""

    def __init__(self, delimiter: str | None = ",") -> None:
        self._semicolons = delimiter == ";"
        self._batches: list[Floats] = [np.zeros(0)]
        self._count = 0
        self._certain: set[str] = set()
        self._doubtful: dict[str, list[int]] = {}
        self._example: dict[str, str] = {}

    def add(self, cells: Sequence[str], place: Callable[[int], str]) -> None:
        values = None if self._semicolons else _plain_values(cells)
        if values is None:
            values = np.array([self._spelled(cell, at, place) for at, cell in enumerate(cells)])
        elif (values != np.round(values)).any():
            self._certain.add(".")
        for at in np.flatnonzero(values == 0).tolist():
            if len(cells[at]) > 4 and _NONZERO_MANTISSA.match(cells[at]):
                raise InputError(
                    f"{place(at)}: {quoted(cells[at])} is too small to tell from 0. "
                    "Write 0, or at least 1e-300."
                )
        self._batches.append(values)
        self._count += len(cells)

    def _spelled(self, cell: str, at: int, place: Callable[[int], str]) -> float:
        parsed = _parse(cell)
        if parsed is None or not math.isfinite(parsed[0]):
            raise InputError(
                f"{place(at)}: {quoted(cell)} is not a number. Give one, or 0 for no transition."
            )
        value, mark, doubtful = parsed
        if doubtful:
            self._doubtful.setdefault(mark, []).append(self._count + at)
            if mark not in self._example:
                self._example[mark] = f"{place(at)}: {quoted(cell)}"
        elif mark:
            self._certain.add(mark)
        return value

    def finish(self, notes: list[str]) -> Floats:
        values = np.concatenate(self._batches)
        for mark, positions in self._doubtful.items():
            if mark in self._certain or (
                mark == "." and not self._semicolons and not self._certain
            ):
                continue
            # Whole numbers below 1,000 beside "1,234" are counts whose larger ones are grouped.
            beside_counts = mark == "," and 1 < np.delete(values, positions).max(initial=0) < 1000
            if not self._certain and (self._semicolons or not beside_counts):
                raise InputError(
                    f"{self._example[mark]} may have decimals or thousands. Save the numbers "
                    "without thousands separators, or with another number of decimals."
                )
            values[positions] = np.round(values[positions] * 1000)
            notes.append(f"At {self._example[mark]} and its like are read as thousands.")
        return values


def _plain_values(cells: Sequence[str]) -> Floats | None:
    try:
        values = np.fromiter(map(float, cells), dtype=float, count=len(cells))
    except ValueError:
        return None
    return values if np.isfinite(values).all() and "_" not in "".join(cells) else None
