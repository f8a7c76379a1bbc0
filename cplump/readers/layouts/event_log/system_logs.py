"""A parsed system log: its `EventId` is the state, and its lines are one trajectory as they stand.

Its other columns describe the line. So a `Pid` is no id and a `State` no state, unless an option
says so. Its times are not needed, and are often coarse, incomplete or in a form of their own.
"""

from collections.abc import Iterator
from itertools import pairwise

from cplump.readers.layouts.column_signs import is_evident_time
from cplump.readers.layouts.event_log.id_signs import has_id_heading
from cplump.readers.layouts.event_log.roles import ObservationRoles
from cplump.readers.text.grid import Grid
from cplump.readers.text.headings import is_event_id, words_of
from cplump.readers.text.numbers import value_of
from cplump.readers.text.sample import Column

_VAGUE_IDS = {"id", "pid", "uid", "user", "line", "log"}  # headings of these words name no case


def event_column(grid: Grid) -> Column | None:
    """The `EventId`, if it stands beside a template, or recurs beside a `LineId`."""
    events = [column for column in grid.columns if is_event_id(column.heading or "")]
    if not events:
        return None

    lines = [column for column in grid.columns if _joined(column) == "lineid"]
    if lines and not _is_in_order(lines[0], grid):
        return None
    has_template = any(_joined(column) == "eventtemplate" for column in grid.columns)
    return events[0] if has_template or (lines and events[0].recurs) else None


def descriptions(grid: Grid, free: list[Column]) -> list[Column]:
    """The columns that only describe a system log's lines.

    A column like `BlockId` names cases. It is not among them, and neither are its cases' times.
    """
    if not event_column(grid):
        return []
    if any(map(_names_cases, grid.columns)):
        return [it for it in free if not _names_cases(it) and not is_evident_time(it)]
    return free


def unused_keys(described: list[Column]) -> list[Column]:
    """Those of the descriptions that would be an id or a time in another table."""
    return [column for column in described if column.role == "id" or is_evident_time(column)]


def system_log_notes(roles: ObservationRoles, described: list[Column]) -> Iterator[str]:
    """Notes on how to use the columns that were passed over."""
    keys = unused_keys(described)
    if not roles.times and any(map(is_evident_time, keys)):
        yield "A parsed log keeps the order of its lines. To sort them, use --column time=NAME."

    for column in keys:
        may_be_id = column.role == "id" and len(column.distinct) > 1 and all(column.cells)
        if may_be_id and not roles.ids:
            yield (
                f"{roles.grid.title(column.at)} does not divide the log. For one trajectory for "
                f"each of its values, use {roles.remedy(ids=[column.at])}."
            )


def _words(column: Column) -> set[str]:
    return set(words_of(column.heading or ""))


def _joined(column: Column) -> str:
    return "".join(words_of(column.heading or ""))


def _names_cases(column: Column) -> bool:
    return has_id_heading(column) and column.recurs and not _words(column) <= _VAGUE_IDS


def _is_in_order(lines: Column, grid: Grid) -> bool:
    """Whether the numbers of the lines rise, within each file if there are several."""
    numbers = map(value_of, lines.cells)
    falls = [bool(number and later and later < number) for number, later in pairwise(numbers)]
    if grid.file_column is None:
        return not any(falls)

    files = pairwise(grid.columns[grid.file_column].cells)
    return not any(fall and one == other for fall, (one, other) in zip(falls, files, strict=True))
