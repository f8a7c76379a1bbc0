"""Signs, in a sample of a table, that a column tells its trajectories apart."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from cplump.readers.layouts.column_signs import MOST_COLUMNS, counts_up_within, is_evident_time
from cplump.readers.text.headings import words_of
from cplump.readers.text.sample import Column
from cplump.readers.text.times import Times

_LAST_WORDS = ("id", "uuid", "guid", "key", "ref", "no", "nr", "number")
_ENOUGH_VALUES = 5  # for their places in the file to mean anything
_EXPECTED_TIES = 3  # an unrelated column leaves none of so many ties in one table in twenty


def has_id_heading(column: Column) -> bool:
    """Whether the heading is a usual one for an id, or ends like `order_id`."""
    words = words_of(column.heading or "")
    ends_like_id = len(words) > 1 and words[-1] in _LAST_WORDS
    return column.role == "id" or (column.role is None and ends_like_id)


def looks_like_id(column: Column, columns: Sequence[Column]) -> bool:
    """Whether the heading or the values show an id. `columns` are all those of the table."""
    return _groups_rows(column) and (has_id_heading(column) or has_id_values(column, columns))


def has_id_values(column: Column, columns: Sequence[Column]) -> bool:
    """Whether the values alone show an id, by where they stand or by the times beside them."""
    if not _groups_rows(column):
        return False
    if stands_together(column) or _comes_and_goes(column.cells):
        return True

    others = [other for other in columns[:MOST_COLUMNS] if other is not column]
    for time in filter(is_evident_time, others):
        if _separates_equal_times(column, time) or _comes_and_goes(_sorted_by(time, column)):
            return True
    return any(other.kind == "number" and counts_up_within(other, column) for other in others)


def _groups_rows(column: Column) -> bool:
    return 1 < len(set(column.cells)) < len(column.cells)


def stands_together(column: Column) -> bool:
    """Whether the rows of each value follow one another, in enough rows to be no accident."""
    values = len(set(column.cells))
    return len(column.cells) >= values + 3 and len(list(groupby(column.cells))) == values


def _sorted_by(time: Column, column: Column) -> Sequence[str]:
    """The column's cells in the order of these times, or as they are if those cannot be read."""
    times = Times()
    times.add(time.cells, range(len(time.cells)))
    values = next(iter(times.readings().values()), None)
    if values is None:
        return column.cells
    return [column.cells[row] for row in np.argsort(values, kind="stable")]


def _comes_and_goes(cells: Sequence[str]) -> bool:
    """Whether each value keeps to a part of the file, as cases do in a log that is sorted by time.

    States and resources are spread over the whole file instead.
    """
    rows_of: dict[str, list[int]] = {}
    for row, cell in enumerate(cells):
        rows_of.setdefault(cell, []).append(row)
    recurring = [rows for rows in rows_of.values() if len(rows) > 1]

    spans = sum(rows[-1] - rows[0] for rows in recurring)
    # At random places, k rows span (k - 1) / (k + 1) of the file on average.
    by_chance = len(cells) * sum((len(rows) - 1) / (len(rows) + 1) for rows in recurring)
    return len(recurring) >= _ENOUGH_VALUES and spans < by_chance / 2


def _separates_equal_times(column: Column, time: Column) -> bool:
    """Whether rows with the same time always differ in this column, and hardly by chance."""
    height = len(column.cells)
    if len(set(zip(column.cells, time.cells, strict=True))) < height:
        return False
    chance_of_same_value = _equal_pairs(column) / (height * (height - 1) / 2)
    return _equal_pairs(time) * chance_of_same_value >= _EXPECTED_TIES


def _equal_pairs(column: Column) -> int:
    return sum(count * (count - 1) // 2 for count in Counter(column.cells).values())
