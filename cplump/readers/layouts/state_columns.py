"""Which columns of a table of observations hold the state, and the states that they name."""

import numpy as np

from cplump.base.errors import InputError
from cplump.base.wording import listed, quoted
from cplump.readers.layouts.claims import Task
from cplump.readers.layouts.separators import separator_in
from cplump.readers.layouts.symbols import state_names
from cplump.readers.request import Request
from cplump.readers.text.grid import Coded, Grid
from cplump.readers.text.sample import Column

XES_STATE = "concept:name"
FRAME_ROLES = ("id", "time", "index")  # these say where an observation belongs, not what it is

_JOINT = "+"


def likely_state_columns(task: Task) -> list[Column]:
    """The columns that the headings show to be the state, or leave over for it."""
    grid = task.grid
    if not grid.header or grid.width < 2 or not grid.is_rectangular:
        return []
    free = task.free_columns()
    if _may_be_a_matrix(grid, free):
        return []

    frame = [
        column
        for column in free
        if column.role in FRAME_ROLES and (column.heading or column.kind != "text")
    ]
    has_id_or_time = bool(task.request.roles) or any(it.role in ("id", "time") for it in free)
    if any(_has_recurring_names(column) for column in free if column not in frame):
        # Beside such a column, one that never repeats is no state, whatever its heading.
        free = [it for it in free if it.recurs or it.role not in ("state", "label")]

    def has_enough_rows(column: Column) -> bool:
        """Whether states that never recur are believable."""
        if has_id_or_time:
            return len(column.values) > 1
        return len(free) == 2 and bool(frame) and len(column.values) > 2

    return [
        column
        for column in _by_heading_or_left_over(task, free, frame, has_id_or_time)
        if (column.recurs or has_enough_rows(column))
        and column.kind != "date"
        and not separator_in(column)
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
    task: Task, free: list[Column], frame: list[Column], has_id_or_time: bool
) -> list[Column]:
    if headed := [column for column in free if column.role == "state"]:
        return headed
    vaguely_headed = [column for column in free if column.role == "label"]
    if vaguely_headed and has_id_or_time:
        return vaguely_headed

    left_over = [column for column in free if column not in frame]
    if len(left_over) == 1 and (frame or task.request.roles):
        return left_over
    if len(free) == 2 and free[0] in frame:  # as in `frame,step`, where both look like times
        return free[1:]
    return []


def joined_states(parts: list[Coded], request: Request) -> Coded:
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
    return Coded(names=joined, codes=codes)
