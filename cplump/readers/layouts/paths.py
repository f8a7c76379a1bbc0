"""One cell a trajectory, as in `search > mail > direct`."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from cplump.base.arrays import Ints, ranges
from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain.symbols import Numbering
from cplump.readers.layouts.claims import Claim, Evidence, Task
from cplump.readers.layouts.column_signs import without_twins
from cplump.readers.layouts.remedies import Question, Remedy, with_roles
from cplump.readers.layouts.remembered import recorded_roles
from cplump.readers.layouts.repeats import repeats_in
from cplump.readers.layouts.separators import (
    ARROWS,
    IN_LIST,
    is_list,
    is_path_heading,
    joins_states,
    separator_in,
    split_path,
)
from cplump.readers.layouts.symbols import Trajectories
from cplump.readers.layouts.unread_forms import COUNTS_WARNING, end_in_counts
from cplump.readers.text.grid import Grid
from cplump.readers.text.names import MISSING
from cplump.readers.text.numbers import consecutive, is_number
from cplump.readers.text.sample import Column

_Path = list[str | None]  # None is a gap

_MOST_COLUMNS = 30
_JUDGED_PATHS = 300
_FEW_ROWS = 6
_CLASSES = ("label", "class", "category")
_COUNT = re.compile(r"\d{1,8}")  # a longer number is likelier a time or an id
_ENDS_IN_NUMBER = re.compile(r".*\S[\s:]+[\d.]+")


def claim(task: Task) -> Claim | None:
    """Claim a table with a column whose cells are states joined by a separator."""
    if not task.request.allows("paths"):
        return None
    is_undivided = _is_one_path_a_line(task)
    grid = task.undivided_grid if is_undivided else task.grid
    is_lone_path = is_undivided and len(task.table.sample) == 1
    columns = grid.columns if is_lone_path else _path_columns(task, grid)
    if not columns:
        return None
    return Claim(
        evidence=Evidence.OPTIONS if "path" in task.request.given_roles else Evidence.MARKS,
        read=partial(_read_if_clear, task, grid, columns),
        remedies=partial(_one_for_each, grid, columns),
    )


def _is_one_path_a_line(task: Task) -> bool:
    """Spaces, and a delimiter that is the separator, do not divide a line into columns."""
    if any(role != "path" for role, _ in task.request.columns):
        return False

    table = task.table
    later_lines = table.sample[1:]
    if not later_lines:  # one line of prose may have an arrow or two, but not so many
        words = "".join(table.sample).split()
        arrows = sum(word in (*ARROWS, task.request.separator) for word in words)
        return table.delimiter is None and arrows > len(words) / 4
    if all(is_list(line.strip()) for line in later_lines if line.strip()):
        return True

    rows = table.body[1:] or table.body
    if table.delimiter is None:
        has_counts = all(len(row.cells) == 2 and is_number(row.cells[1]) for row in rows)
        return not (table.width == 2 and has_counts)
    has_quoted_paths = any(table.delimiter in cell for row in rows for cell in row.cells)
    return table.delimiter == task.request.separator and not has_quoted_paths


def _path_columns(task: Task, grid: Grid) -> list[Column]:
    """The columns that may hold the paths."""
    if task.request.named("path"):
        return [grid.columns[at] for at in task.given("path", grid)]

    separator = task.request.separator
    if separator is None:
        return _columns_with_a_separator(task, grid)
    free = task.free_columns(grid)
    if grid.width <= 1:
        return free
    return [
        column
        for column in free
        if column.kind != "date" and joins_states(column.values, separator)
    ]


def _columns_with_a_separator(task: Task, grid: Grid) -> list[Column]:
    """Arrows and lists speak for themselves. Another mark needs a heading or a narrow table."""
    free = [column for column in task.free_columns(grid)[:_MOST_COLUMNS] if column.role != "id"]
    separators = {column.at: separator_in(column) for column in free}
    evident = [column for column in free if separators[column.at] in (*ARROWS, IN_LIST)]
    if evident:
        return evident

    marked = [column for column in free if separators[column.at]]
    if grid.width == 1:  # a line of states between spaces is a row
        marked = [column for column in marked if separators[column.at] != " "]
    if len(marked) != 1 or task.request.kind:
        return []
    (column,) = marked
    if column.role == "label" or is_path_heading(column.heading):
        return marked
    names_a_matrix = any(other.heading in column.distinct for other in grid.columns)
    return marked if grid.width <= 4 and not names_a_matrix else []


def _one_for_each(grid: Grid, columns: list[Column]) -> list[Remedy]:
    return [with_roles(grid, [("path", column.at)]) for column in columns]


def _read_if_clear(task: Task, grid: Grid, columns: list[Column]) -> Trajectories:
    columns = without_twins(grid, columns)
    if len(columns) > 1:
        remedies = _one_for_each(grid, columns)
        raise Question("several columns may hold the paths", remedies, grid=grid)
    return _read(task, grid, columns[0])


def _read(task: Task, grid: Grid, column: Column) -> Trajectories:
    notes: list[str] = []
    separator = _separator(task, grid, column)
    value = task.given("value", grid) or _count_column(task, grid, column, notes)
    loaded = grid.load([column.at, *value])
    notes += grid.left_out_notes(loaded)
    repeats = repeats_in(grid, loaded, value[0], notes) if value else None

    # Each distinct cell is split only once.
    cells = loaded.coded[column.at]
    paths = [_path_in(cell or "", separator) for cell in cells.names]
    _refuse_trailing_numbers(task, paths)
    if not value and _may_end_in_counts(task, paths):
        notes.append(COUNTS_WARNING)
    has_heading = not grid.header and _first_row_is_heading(paths, cells.codes)
    if has_heading:
        heading = str(paths[cells.codes[0]][0])
        notes.append(f"The first line ({quoted(heading)}) is taken as the header.")
    rows = slice(1 if has_heading else 0, None)

    numbering = Numbering()
    codes, lengths = _joined(paths, order=cells.codes[rows], numbering=numbering)
    roles = [("path", column.at), *(("value", at) for at in value)]
    described = ", ".join(f"{role} {grid.title(at)}" for role, at in roles)
    found = Trajectories.of(
        names=list(numbering),
        codes=codes,
        starts=np.cumsum(lengths) - lengths,
        lines=np.repeat(loaded.lines[rows], lengths),
        repeats=None if repeats is None else np.repeat(repeats[rows], lengths),
        form=f"one a cell ({described})",
        source=grid.table.source,
        request=task.request,
    )
    found.notes += notes
    found.roles = recorded_roles(grid, roles, task.request)
    if has_heading and grid.width == 1:
        found.roles = (("path", column.cells[0]),)
    return found


def _path_in(cell: str, separator: str) -> _Path:
    states = split_path(cell, separator) or [""]
    return [state if state and state not in MISSING else None for state in states]


def _joined(paths: list[_Path], order: Ints, numbering: Numbering) -> tuple[Ints, Ints]:
    """The numbered states of the paths that `order` lists, end to end; and each one's length."""
    codes = numbering.numbers(state for path in paths for state in path)
    lengths = np.array([len(path) for path in paths])
    starts = np.cumsum(lengths) - lengths
    return codes[ranges(starts[order], lengths[order])], lengths[order]


def _separator(task: Task, grid: Grid, column: Column) -> str:
    """The given separator, or brackets, or an arrow. Any other mark must be confirmed."""
    if task.request.separator is not None:
        return task.request.separator
    if all(map(is_list, column.values)):
        return IN_LIST
    for arrow in ARROWS:
        if any(arrow in cell for cell in column.values):
            return arrow

    mark = separator_in(column)
    if mark is None and task.is_remembered("path"):
        return ARROWS[0]  # each path has a single state

    example = quoted(max(column.values[:5], key=len, default=""), 30)
    why = f"{grid.title(column.at)} holds cells like {example}, which may be paths"
    if mark is None:
        raise InputError(f"{why}. Give what stands between their states with --separator.")
    as_paths = with_roles(grid, [("path", column.at)] if grid.width > 1 else [])
    as_states = with_roles(grid, [("state", column.at)])
    as_states = as_states.meant("if each cell is one state", overrules_doubts=True)
    raise Question(why, [replace(as_paths, separator=mark), as_states])


def _first_row_is_heading(paths: list[_Path], path_of_row: Ints) -> bool:
    """Whether the first of several rows is a single word that occurs nowhere else."""
    first = paths[path_of_row[0]]
    if len(first) != 1 or len(path_of_row) == 1 or (path_of_row[1:] == path_of_row[0]).any():
        return False
    return sum(first[0] in path for path in paths) == 1


def _may_end_in_counts(task: Task, paths: list[_Path]) -> bool:
    """Whether the paths end in numbers that are neither their states nor marks of a gap."""
    missing = task.request.missing
    judged = [
        ["" if state is None or state in missing else state for state in path]
        for path in paths[:_JUDGED_PATHS]
    ]
    return end_in_counts(judged)


def _refuse_trailing_numbers(task: Task, paths: list[_Path]) -> None:
    """In `a > b 3`, the 3 may be a count."""
    long_paths = [path for path in paths if len(path) > 1]
    only_ends_have_numbers = all(
        _ENDS_IN_NUMBER.fullmatch(path[-1] or "") and not _ENDS_IN_NUMBER.fullmatch(path[0] or "")
        for path in long_paths
    )
    if long_paths and only_ends_have_numbers and task.request.is_guess:
        raise InputError(
            "the last state of each path ends in a number, which may say how often the path "
            "occurs. Put a comma or a tab before it, under the header path,count."
        )


def _may_be_counts(column: Column) -> bool:
    """Numbers are no counts if they are classes, such as 0 and 1, or if they number many rows."""
    if column.role == "count":
        return True
    are_classes = column.distinct == {"0", "1"} or (column.heading or "").lower() in _CLASSES
    numbers_rows = len(column.cells) > _FEW_ROWS and consecutive(column.cells)
    return not are_classes and not numbers_rows


def _may_be_ids(column: Column) -> bool:
    """Whether a first column of whole numbers never repeats in many rows, as counts would."""
    is_unique = len(column.distinct) == len(column.cells) > _FEW_ROWS
    return column.at == 0 and is_unique and all(map(str.isdecimal, column.cells))


def _count_column(task: Task, grid: Grid, path: Column, notes: list[str]) -> list[int]:
    """The position of the column that says how often each path occurs, if there is one."""
    amounts = [it for it in task.amounts(grid) if it is not path and _may_be_counts(it)]
    counts = [column.at for column in amounts if column.role == "count"]
    if not amounts or task.is_remembered("path"):
        return counts[:1]

    if len(counts) == 1 and not task.request.named("path"):
        return counts

    # Without a heading for it, a count is the only other column, or holds whole numbers.
    is_alone = len([column for column in task.free_columns(grid) if column is not path]) == 1
    likely = [it for it in amounts if is_alone or all(map(_COUNT.fullmatch, it.distinct))]
    values = [with_roles(grid, [("value", at)]) for at in counts or [it.at for it in likely]]
    if not values:
        notes.append("Each row counts once. If a column holds counts, add --column value=NAME.")
        return []

    as_path = with_roles(grid, [("path", path.at)])
    once = as_path.meant("to count each row once", overrules_doubts=True)
    why = "a column may say how often each path occurs"
    are_ids = not counts and all(map(_may_be_ids, likely))
    if not task.request.named("path"):
        weighted = [as_path.then(value) for value in values]
        raise Question(why, [once, *weighted] if are_ids else [*weighted, once], grid=grid)
    task.doubts.append(Question(why, [once, *values] if are_ids else [*values, once]))
    notes.append(f"Each row counts once. If a column says how often it occurs, add {values[0]}.")
    return []
