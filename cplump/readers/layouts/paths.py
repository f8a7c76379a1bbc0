"""One cell a trajectory, as in `search > mail > direct`."""

import re
import shlex
from collections.abc import Sequence
from functools import partial

import numpy as np

from cplump.base.arrays import Floats, ranges
from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain.symbols import Numbering
from cplump.readers.layouts.advice import options_for, question
from cplump.readers.layouts.claims import Case, Claim, Evidence
from cplump.readers.layouts.remembered import recorded_roles
from cplump.readers.layouts.symbols import Trajectories
from cplump.readers.text.grid import Grid, Loaded
from cplump.readers.text.names import MISSING
from cplump.readers.text.numbers import NumberReader, is_number
from cplump.readers.text.sample import Column
from cplump.readers.text.table import repeat

_ARROWS = ("-->", "->", "=>", "→", ">>", ">")
_IN_LIST = "[]"  # in place of a separator
_LIST = re.compile(r"(?:\[|c?\()(.*)[\])]", re.DOTALL)
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^,\s][^,]*)""")
_OTHER_MARKS = ("-", "–", "/", ";", ",", "|", "_", ":", "+", "~", ".")
_MOST_COLUMNS = 30
_HEADINGS = ("path", "paths", "journey", "route", "sequence", "trace", "variant", "trajectory")


def _states(cell: str, separator: str) -> list[str]:
    if separator == _IN_LIST:
        inner = found[1] if (found := _LIST.fullmatch(cell)) else cell
        if found and not re.search("""[,'"]""", inner):  # as NumPy prints numbers
            return inner.split()
        items = _ITEM.findall(re.sub(r"\bNone\b(?!['\"])", "NA", inner))
        return ["".join(item).strip() for item in items]
    return [
        state.strip() for state in (cell.split(separator.strip(" ") or None) if separator else cell)
    ]


def _joins_states(cells: Sequence[str], separator: str) -> bool:
    """Whether many cells have it, and a state that ends one step begins another."""
    paths = [_states(cell, separator) for cell in cells if separator in cell]
    if len(paths) < 0.3 * len(cells) or 2 * sum(not path[0] for path in paths) >= len(paths):
        return False
    return not {state for path in paths for state in path[:-1]}.isdisjoint(
        state for path in paths for state in path[1:] if state
    )


def separator_in(column: Column) -> str | None:
    """An arrow; or another mark, if the cells differ while their parts recur."""
    cells = [cell for cell in column.values if len(cell) < 100_000]
    if cells and all(map(_LIST.fullmatch, cells)):  # lists of one length may be states
        lengths = {len(_states(cell, _IN_LIST)) for cell in cells}
        is_path = _is_path_heading(column.heading) or (max(lengths) > 2 and not repeat(cells))
        return _IN_LIST if len(lengths) > 1 or (is_path and column.role != "state") else None
    if arrow := next((mark for mark in _ARROWS if _joins_states(cells, mark)), None):
        return arrow
    if column.kind == "number":
        return None
    return next((mark for mark in _OTHER_MARKS if _may_separate(column, cells, mark)), None)


def _may_separate(column: Column, cells: list[str], mark: str) -> bool:
    paths = [_states(cell, mark) for cell in cells]
    parts = [state for path in paths for state in path]
    if len(parts) < 2.5 * len(cells) or not _joins_states(cells, mark) or not repeat(parts):
        return False
    if len(set(map(len, paths))) == 1 and (len(paths[0]) < 4 or mark in "_.:" or repeat(cells)):
        return False  # dates, or names with a fixed number of parts
    is_spaced = all(cell.count(mark) == cell.count(f" {mark} ") for cell in cells)
    may_have_spaces = is_spaced or (mark in "-–/|;" and not any(map(str.isdigit, "".join(parts))))
    are_names = all(len(part) < 25 and (may_have_spaces or " " not in part) for part in parts)
    are_filled = sum(map(bool, parts)) > 0.9 * len(parts)
    return are_names and are_filled and not (mark == "." and column.kind == "date")


def claim(case: Case) -> Claim | None:
    request = case.request
    if not request.allows("paths"):
        return None
    grid, given = _grid(case), request.origin.separator
    if request.named("path"):
        columns = [grid.columns[at] for at in case.given("path", grid)]
    elif given is not None:
        columns = case.free_columns(grid)
        if grid.width > 1:
            columns = [c for c in columns if c.kind != "date" and _joins_states(c.values, given)]
    else:
        columns = _likely_columns(case, grid)
    if not columns:
        return None
    evidence = Evidence.OPTIONS if "path" in request.roles else Evidence.MARKS
    options = partial(options_for, grid, [("path", columns[0].at)])
    return Claim(evidence, partial(_read, case, grid, columns), options)


def _likely_columns(case: Case, grid: Grid) -> list[Column]:
    free = [column for column in case.free_columns(grid)[:_MOST_COLUMNS] if column.role != "id"]
    marks = [(column, mark) for column in free if (mark := separator_in(column))]
    if arrowed := [column for column, mark in marks if mark in (*_ARROWS, _IN_LIST)]:
        return arrowed
    if len(marks) != 1 or case.request.kind:
        return []
    column = marks[0][0]
    is_headed = column.role == "label" or _is_path_heading(column.heading)
    headings = {other.heading for other in grid.columns}
    return (
        [column] if is_headed or (grid.width <= 4 and column.distinct.isdisjoint(headings)) else []
    )


def _is_path_heading(heading: str | None) -> bool:
    return (heading or "").strip().lower() in _HEADINGS


def _grid(case: Case) -> Grid:
    """Spaces, and a delimiter that is the separator, do not divide a line into columns."""
    table, separator = case.table, case.request.origin.separator
    rows = table.body[1:] or table.body
    if all(_LIST.fullmatch(line.strip()) for line in table.sample[1:] if line.strip()):
        return case.grid_of(table.undivided()) if table.sample[1:] else case.grid
    if table.delimiter is None:
        if table.width == 2 and all(
            len(row.cells) == 2 and is_number(row.cells[1]) for row in rows
        ):
            return case.grid
    elif table.delimiter != separator or any(
        table.delimiter in cell for row in rows for cell in row.cells
    ):
        return case.grid
    return case.grid_of(table.undivided())


def _read(case: Case, grid: Grid, columns: list[Column]) -> Trajectories:
    if len(columns) > 1:
        readings = (options_for(grid, [("path", column.at)]) for column in columns)
        raise question(grid, "several columns may hold the paths", readings)
    (column,) = columns
    separator = case.request.origin.separator
    if separator is None and all(map(_LIST.fullmatch, column.values)):
        separator = _IN_LIST
    if separator is None:
        separator = next(
            (mark for mark in _ARROWS if any(mark in cell for cell in column.values)), None
        )
    if separator is None and case.is_remembered("path") and not separator_in(column):
        separator = _ARROWS[0]  # each path has a single state
    if separator is None:
        mark = separator_in(column)
        option = "--separator with what stands between the states"
        option = f"--separator={shlex.quote(mark)}" if mark else option
        raise InputError(
            f"{grid.title(column.at)} holds cells like "
            f"{quoted(max(column.values[:5], key=len, default=''), 30)}, which may be "
            f"paths. Use {option}; if each cell is one state, use "
            f"{options_for(grid, [('state', column.at)])}."
        )
    notes: list[str] = []
    value = case.given("value", grid) or _counts(case, grid, column, notes)
    loaded = grid.load([column.at, *value])
    cells, names = loaded.coded[column.at], Numbering()
    listed = (_states(cell or "", separator) or [""] for cell in cells.names)
    paths = [[state if state and state not in MISSING else None for state in it] for it in listed]
    codes = names.numbers(state for path in paths for state in path)
    lengths = np.array([len(path) for path in paths])
    repeats = repeats_in(grid, loaded, value[0], notes) if value else None
    has_heading = _has_heading(grid, paths, cells.codes, notes)
    rows = slice(has_heading, None)
    _refuse_trailing_numbers(case, paths)
    starts, lengths = (np.cumsum(lengths) - lengths)[cells.codes[rows]], lengths[cells.codes[rows]]
    roles = f"path {grid.title(column.at)}{''.join(f', value {grid.title(at)}' for at in value)}"
    steps, lines = codes[ranges(starts, lengths)], np.repeat(loaded.lines[rows], lengths)
    times = None if repeats is None else np.repeat(repeats[rows], lengths)
    form, firsts = f"one a cell ({roles})", np.cumsum(lengths) - lengths
    found = Trajectories.of(list(names), steps, firsts, lines, form, grid, case.request, times)
    found.notes += notes
    used = [("path", column.at), *(("value", at) for at in value)]
    found.roles = recorded_roles(grid, used, case.request)
    if has_heading and grid.width == 1:
        found.roles = (("path", column.cells[0]),)
    return found


def _has_heading(
    grid: Grid, paths: list[list[str | None]], codes: np.ndarray, notes: list[str]
) -> bool:
    """A first line that is no path, and no state of any path."""
    first = paths[codes[0]]
    is_single = len(first) == 1 and (codes == codes[0]).sum() == 1
    is_alone = is_single and sum(first[0] in path for path in paths) == 1
    if grid.header or not is_alone or len(codes) == 1:
        return False
    notes.append(f"The first line ({quoted(str(first[0]))}) is taken as the header.")
    return True


def _refuse_trailing_numbers(case: Case, paths: list[list[str | None]]) -> None:
    """In `a > b 3`, the 3 may be a count."""
    numbered = re.compile(r".*\S[\s:]+[\d.]+")
    long = [path for path in paths if len(path) > 1]
    ends_only = all(
        numbered.fullmatch(path[-1] or "") and not numbered.fullmatch(path[0] or "")
        for path in long
    )
    if long and ends_only and case.request.is_guess:
        raise InputError(
            "each path ends in a number, which may say how often it occurs. Put a comma or a tab "
            "before it, under the header path,count."
        )


def _counts(case: Case, grid: Grid, path: Column, notes: list[str]) -> list[int]:
    numeric = [column for column in case.amounts(grid) if column is not path]
    if not numeric:
        return []
    if case.is_remembered("path"):
        return [column.at for column in numeric if column.role == "count"][:1]
    if case.request.named("path"):
        notes.append(
            f"Each row counts once. If {grid.title(numeric[0].at)} says how often it occurs, add "
            f"{options_for(grid, [('value', numeric[0].at)])}."
        )
        return []
    if [column.role for column in numeric].count("count") == 1:
        return [column.at for column in numeric if column.role == "count"]
    role = [("path", path.at)]
    readings = [options_for(grid, [*role, ("value", column.at)]) for column in numeric[:2]]
    readings.append(f"{options_for(grid, role)} to count each row once")
    raise question(grid, "a column may say how often each path occurs", readings)


def repeats_in(grid: Grid, loaded: Loaded, at: int, notes: list[str]) -> Floats:
    """How often each row's trajectory occurs."""
    coded, numbers = loaded.coded[at], NumberReader(grid.table.delimiter)

    def place(code: int) -> str:
        return grid.table.source.place(int(loaded.lines[(coded.codes == code).argmax()]))

    if None in coded.names:
        raise InputError(
            f"{place(coded.names.index(None))} has no value in {grid.title(at)}. Fill it in."
        )
    numbers.add(list(map(str, coded.names)), place)
    values = numbers.finish(notes)
    if values.min() < 0:
        raise InputError(
            f"{place(int(values.argmin()))}: {grid.title(at)} is negative. Give 0 or more."
        )
    return values[coded.codes]
