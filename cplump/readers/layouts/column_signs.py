"""What the values in a sample of a table's columns show about how those columns are related."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from cplump.readers.text.grid import Grid
from cplump.readers.text.numbers import is_whole, value_of
from cplump.readers.text.sample import Column

MOST_COLUMNS = 14  # that are compared with each other


def may_hold_names(column: Column) -> bool:
    """Whether the values are text or whole numbers, as ids and states are."""
    if column.kind == "number":
        return all(map(is_whole, column.distinct))
    return column.kind == "text"


def is_evident_time(column: Column) -> bool:
    """Whether the column is headed as a time, or holds dates and is not headed as a remark."""
    return column.role == "time" or (column.kind == "date" and column.role != "remark")


def varies_within(column: Column, group: Column) -> bool:
    """Whether some rows with the same value of `group` differ in this column."""
    return len(set(zip(group.cells, column.cells, strict=True))) > len(set(group.cells))


def without_twins(grid: Grid, columns: list[Column]) -> list[Column]:
    """The columns without those that have the same cells as an earlier one, in the whole table."""
    pairs = [(one, twin) for one, twin in combinations(columns, 2) if one.cells == twin.cells]
    if not pairs:
        return columns

    whole = grid.load([], as_text=list({column.at for pair in pairs for column in pair})).texts
    twins = {
        twin.at
        for one, twin in pairs
        if whole[one.at].names == whole[twin.at].names
        and np.array_equal(whole[one.at].codes, whole[twin.at].codes)
    }
    return [column for column in columns if column.at not in twins]


def share_values(one: Column, other: Column) -> bool:
    """Whether at least half of each column's distinct values occur in the other."""
    shared = one.distinct & other.distinct
    return bool(shared) and len(shared) >= max(len(one.distinct), len(other.distinct)) / 2


def hold_same_names(one: Column, other: Column) -> bool:
    """Whether two different columns draw on nearly the same names."""
    shared = one.distinct & other.distinct
    either = one.distinct | other.distinct
    are_alike = bool(shared) and len(shared) >= 0.7 * len(either)
    return are_alike and may_hold_names(one) and one.cells != other.cells


def heads_a_log(columns: Sequence[Column]) -> bool:
    """Whether the headings name a state, and an id that recurs or else a time.

    Such headings outrank whatever the cells of the state look like.
    """
    roles = {column.role for column in columns}
    ids = [column for column in columns if column.role == "id"]
    has_key = any(column.recurs for column in ids) if ids else "time" in roles
    return "state" in roles and has_key


def is_interval(start: Column, end: Column) -> bool:
    """Whether the two columns are the times at which something begins and ends."""
    if start.kind != "number" or end.kind != "number":
        return start.kind == end.kind == "date"
    pairs = zip(map(value_of, start.cells), map(value_of, end.cells), strict=True)
    is_earlier = all(first is None or last is None or first < last for first, last in pairs)
    return len(start.cells) > 3 and is_earlier


def _cells_by_group(column: Column, group: Column) -> list[list[str]]:
    """The column's cells for each value of `group`, in the file's order."""
    groups: dict[str, list[str]] = {}
    for key, cell in zip(group.cells, column.cells, strict=True):
        groups.setdefault(key, []).append(cell)
    return list(groups.values())


def has_counter(columns: Sequence[Column]) -> bool:
    """Whether one column counts up within each value of another, as a panel's time does."""
    full = [column for column in columns if len(column.values) >= 0.9 * len(column.cells)]
    if len(full) > MOST_COLUMNS:
        return False
    groups = [column for column in full if 2 <= len(column.distinct) <= len(column.cells) / 3]
    return any(
        counts_up_within(column, group)
        for column in full
        if column.kind == "number"
        for group in groups
    )


def counts_up(column: Column, columns: Sequence[Column]) -> bool:
    """Whether this column numbers the rows within each value of one of `columns`."""
    groups = [it for it in columns[:MOST_COLUMNS] if it.recurs and len(it.distinct) > 1]
    return column.kind == "number" and any(counts_up_within(column, group) for group in groups)


def counts_up_within(counter: Column, group: Column) -> bool:
    """Whether each group's numbers, once sorted, rise in equal steps: from one start, or by 1."""
    if counter.distinct == group.distinct:
        return False

    runs = [
        sorted(filter(None, cells), key=_number_in) for cells in _cells_by_group(counter, group)
    ]
    steps = {_number_in(later) - _number_in(cell) for run in runs for cell, later in pairwise(run)}
    if len(steps) != 1 or steps == {0}:
        return False

    starts_alike = len({run[0] for run in runs if run}) == 1 and counter.recurs
    return starts_alike or (steps == {1} and not share_values(group, counter))


def _number_in(cell: str) -> float:
    """The cell's number, or 0 if it has none."""
    return value_of(cell) or 0
