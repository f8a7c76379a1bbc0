"""Which columns of a table of observations hold the state, and the states that they name."""

from collections.abc import Set

import numpy as np

from cplump.base.errors import InputError
from cplump.base.wording import listed, quoted
from cplump.chain import Reading
from cplump.readers.layouts.claims import Task
from cplump.readers.layouts.column_signs import (
    counts_up,
    heads_a_log,
    may_hold_names,
    varies_within,
    without_twins,
)
from cplump.readers.layouts.event_log.id_signs import has_id_heading, has_id_values
from cplump.readers.layouts.event_log.ordering import is_function_of
from cplump.readers.layouts.event_log.system_logs import event_column
from cplump.readers.layouts.separators import separator_in
from cplump.readers.layouts.symbols import state_names
from cplump.readers.text.grid import CodedColumn, Grid
from cplump.readers.text.headings import is_event_id
from cplump.readers.text.sample import Column
from cplump.readers.text.table import mostly_recur

KEY_ROLES = ("id", "time", "index")  # these say where an observation belongs, not what it is

_JOINT = "+"
_BEGINS = {"start", "started", "begin", "enter", "in"}
_ENDS = {"complete", "completed", "end", "ended", "finish", "finished", "stop", "exit", "out"}
_MOST_LIFECYCLE_STEPS = 8
_LIFECYCLE_WORDS = {*_BEGINS, *_ENDS, "point", "schedule", "suspend", "resume"}


def likely_state_columns(task: Task) -> list[Column]:
    """The columns that the headings show to be the state, or leave over for it."""
    grid = task.grid
    if not grid.header or grid.width < 2 or not grid.is_rectangular:
        return []
    if grid.table.width == 1 and not grid.table.delimiter:  # the header would be a title's words
        return []
    free = task.free_columns()
    if (events := event_column(grid)) and events in free:
        return [events]

    is_headed_log = heads_a_log([it for it in grid.columns if it.at not in task.given("ignore")])
    if not is_headed_log and _may_be_a_matrix(grid, free):
        return []

    false_states, stand_ins = _false_states(task, free)
    free = [column for column in free if column not in false_states]
    keys = [column for column in free if _is_key(column, free)]
    has_id_or_time = bool(task.request.given_roles) or any(it.role in ("id", "time") for it in free)
    if any(_has_recurring_names(column) for column in free if column not in keys):
        # Beside such a column, one that never repeats is no state, whatever its heading.
        free = [it for it in free if it.recurs or it.role not in ("state", "label")]

    def has_enough_rows(column: Column) -> bool:
        """Whether states that never recur are believable."""
        if has_id_or_time:
            return len(column.values) > 1 or column.role == "state"
        return len(free) == 2 and bool(keys) and len(column.values) > 2

    def looks_like_states(column: Column) -> bool:
        return column.kind != "date" and not separator_in(column)

    candidates = [
        column
        for column in _by_heading_or_left_over(task, free, keys, has_id_or_time) or stand_ins
        if (column.recurs or has_enough_rows(column))
        and (looks_like_states(column) or (is_headed_log and column.role == "state"))
    ]
    candidates = list(filter(looks_like_states, candidates)) or candidates
    return without_twins(grid, _without_other_names(candidates))


def _without_other_names(candidates: list[Column]) -> list[Column]:
    """An `EventId` comes first, and stands for a column that only spells it out, as a template."""
    ids = [column for column in candidates if is_event_id(column.heading or "")]
    if not ids:
        return candidates
    others = [it for it in candidates if varies_within(it, ids[0]) or varies_within(ids[0], it)]
    return [ids[0], *others]


def end_of_event(values: Set[str]) -> str | None:
    """The value that marks an event's end, if these are values such as `start` and `complete`."""
    ends = sorted(value for value in values if value.lower() in _ENDS)
    has_begin = any(value.lower() in _BEGINS for value in values)
    return ends[0] if ends and has_begin and len(values) <= _MOST_LIFECYCLE_STEPS else None


def _is_key(column: Column, columns: list[Column]) -> bool:
    """Whether the column says where a row belongs, as a `sequence` of 1, 2, 3 in each case does."""
    if column.role == "label":
        return counts_up(column, columns)
    return column.role in KEY_ROLES and bool(column.heading or column.kind != "text")


def _false_states(task: Task, free: list[Column]) -> tuple[list[Column], list[Column]]:
    """The columns that are headed as states but whose values show otherwise, and their stand-ins.

    Such a column never changes within a trajectory; or it numbers what another one names, or marks
    its start and its end. It is only false if another column can take its place.
    """
    grid = task.grid
    ids = [grid.columns[at] for at in task.given("id")]
    ids = ids or [column for column in free if _is_evident_id(column, free)]
    headed = [column for column in free if column.role in ("state", "label")]

    def changes(column: Column) -> bool:
        return len(column.distinct) > 1 and all(varies_within(column, group) for group in ids)

    idle = [column for column in headed if column.values and not changes(column)]
    marks = [it for it in headed if it.values and are_lifecycle_words(it)]
    marks += [it for it in headed if it.role == "state" and counts_up(it, ids)]
    stand_ins = [
        column
        for column in free
        if column.role not in (*KEY_ROLES, "remark")
        and (column.role == "state" or (column.recurs and may_hold_names(column)))
        and changes(column)
        and not counts_up(column, ids)
        and column not in marks + ids
    ]
    if any(column.role == "state" for column in stand_ins):
        return _never_changing(grid, idle, ids) + marks, []

    stand_ins = [it for it in stand_ins if mostly_recur(it.values) or it.kind == "text"]
    is_clear = len(stand_ins) == 1 or (stand_ins and ids)
    false_states = _never_changing(grid, idle, ids) if is_clear else []
    return false_states, stand_ins if false_states else []


def _is_evident_id(column: Column, columns: list[Column]) -> bool:
    """Whether a recurring column is headed as an id. An ending, as in `item_id`, needs values."""
    if not column.recurs or not has_id_heading(column):
        return False
    return column.role == "id" or has_id_values(column, columns)


def are_lifecycle_words(column: Column) -> bool:
    """Whether the column holds only words such as `start` and `complete`."""
    return all(value.lower() in _LIFECYCLE_WORDS for value in column.distinct)


def _never_changing(grid: Grid, columns: list[Column], ids: list[Column]) -> list[Column]:
    """Those columns that are constant within each id, in the whole table and not just its start."""
    if not columns:
        return []
    whole = grid.load([], as_text=[column.at for column in columns + ids]).texts
    return [
        column
        for column in columns
        if len(whole[column.at].names) == 1
        or any(is_function_of(whole[column.at].codes, whole[group.at].codes) for group in ids)
    ]


def _may_be_a_matrix(grid: Grid, free: list[Column]) -> bool:
    """Whether the cells are a square of numbers, or the first column lists the headings."""
    if len(grid.rows) == len(free) and all(column.kind == "number" for column in free):
        return True
    headings = {column.heading for column in grid.columns}
    return len(free) > 2 and len(free[0].distinct & headings) >= len(free) / 2


def _has_recurring_names(column: Column) -> bool:
    holds_names = column.kind == "text" or column.role == "state"
    return holds_names and column.recurs and len(column.distinct) > 1


def _by_heading_or_left_over(
    task: Task, free: list[Column], keys: list[Column], has_id_or_time: bool
) -> list[Column]:
    if headed := [column for column in free if column.role == "state"]:
        return headed
    vaguely_headed = [column for column in free if column.role == "label" and column not in keys]
    if vaguely_headed and has_id_or_time:
        return vaguely_headed

    left_over = [column for column in free if column not in keys]
    if len(left_over) == 1 and (keys or task.request.given_roles):
        return left_over
    if len(free) == 2 and free[0] in keys:  # as in `frame,step`, where both look like times
        return free[1:]
    return []


def joined_states(parts: list[CodedColumn], request: Reading) -> CodedColumn:
    """The states that one or more columns name together. A gap in any of them is a gap."""
    if len(parts) == 1:
        return parts[0]

    # Number the combinations that occur, and keep one row of each as an example.
    codes = np.zeros(len(parts[0].codes), dtype=np.int64)
    for part in parts:
        combined = codes * len(part.names) + part.codes
        _, examples, codes = np.unique(combined, return_index=True, return_inverse=True)
    columns = []
    for part in parts:
        names = state_names(part.names, request)
        columns.append([names[code] for code in part.codes[examples].tolist()])

    joined: list[str | None] = []
    cells_of: dict[str, tuple[str, ...]] = {}
    for cells in zip(*columns, strict=True):
        if None in cells:
            joined.append(None)
            continue
        name = _JOINT.join(cells)
        joined.append(name)
        if cells_of.setdefault(name, cells) != cells:
            raise InputError(
                f"the cells {listed(cells)} and the cells {listed(cells_of[name])} would both be "
                f"the state {quoted(name)}. Replace the {_JOINT} in one of them."
            )
    return CodedColumn(names=joined, codes=codes)
