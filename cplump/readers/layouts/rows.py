"""One trajectory a row, of any length, with no header or with one that only numbers the steps."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from statistics import mode

from cplump.base.errors import InputError
from cplump.base.wording import listed
from cplump.readers.layouts.claims import Claim, Evidence, Task, choosing_kind
from cplump.readers.layouts.column_signs import has_counter
from cplump.readers.layouts.left_out import comment_notes, title_notes
from cplump.readers.layouts.mixed_lines import (
    are_odd_lines,
    ask_about_odd_lines,
    mixed_lines_warning,
)
from cplump.readers.layouts.pieces import Layout, Stream, stream
from cplump.readers.layouts.shapes import has_edge_shape, has_matrix_shape, mostly_entries
from cplump.readers.layouts.unread_forms import COUNTS_WARNING, end_in_counts
from cplump.readers.text.names import MISSING, are_whole
from cplump.readers.text.numbers import consecutive, is_whole, value_of
from cplump.readers.text.sample import Column
from cplump.readers.text.splitting import Row, binds_words
from cplump.readers.text.table import Table, mostly_recur, share_of_usual_width

_JUDGED_COLUMNS = 40
_FEW_ROWS = 5
_REGULAR = 0.6  # the share of rows of one width, below which a table is ragged
_SPARSE = 0.6  # the share of zeros that marks a sparse matrix


def claim(task: Task) -> Claim | None:
    """Claim rows whose cells draw on the same states. Under --as sequence, claim any table."""
    if not task.request.allows("sequence") or not task.table.body:
        return None
    if _holds_trajectories(task):
        if task.request.is_guess and are_odd_lines(task.table.body):
            return Claim(Evidence.SHAPE, read=ask_about_odd_lines)
        evidence = Evidence.SHAPE
    elif task.request.kind:
        evidence = Evidence.KIND
    else:
        return None
    return Claim(evidence, read=partial(_read, task), remedies=choosing_kind("sequence"))


def _holds_trajectories(task: Task) -> bool:
    table = task.table
    body = table.body
    if len(body) == 1:
        cells = body[0].filled
        is_no_header = len(set(cells)) < len(cells)  # a header has no name twice
        return is_no_header and not _may_be_matrix_entries(table)

    if has_edge_shape(body) or has_matrix_shape(body) or _may_be_matrix_entries(table):
        return False
    if task.is_headed_table and share_of_usual_width(body) > _REGULAR:
        return False

    columns = _step_columns(task)
    if any(column.kind == "date" for column in columns[:_JUDGED_COLUMNS]) or has_counter(columns):
        return False

    # A constant first or last column is harmless: every trajectory may start or end alike.
    inner_columns = columns[1:-1]
    return not any(
        len(column.distinct) > 1 or column in inner_columns for column in unlike_columns(columns)
    )


def _may_be_matrix_entries(table: Table) -> bool:
    return mostly_entries(table.body) and not are_numbered_trajectories(table)


def _step_columns(task: Task) -> list[Column]:
    first = 1 if _has_trajectory_names(task) else 0
    return [column for column in task.grid.columns[first:] if column.values]


def unlike_columns(columns: Sequence[Column]) -> list[Column]:
    """The columns that share hardly a value with the others, as the steps of trajectories would."""
    usual_kind = mode([column.kind for column in columns[:_JUDGED_COLUMNS]] or ["text"])
    columns_with = Counter(value for column in columns for value in column.distinct)

    judged = columns
    if len(columns) > _JUDGED_COLUMNS:
        if len(columns_with) > columns_with.total() / 4:  # too many states to expect any shared
            return []
        half = _JUDGED_COLUMNS // 2
        judged = [*columns[:half], *columns[-half:]]

    unlike = []
    for column in judged:
        size = len(column.values)
        can_tell = size >= 4 or (size > 1 and column.kind != usual_kind)
        shared = sum(columns_with[value] > 1 for value in column.values)
        if can_tell and shared < size / 2:
            unlike.append(column)
    return unlike


def _read(task: Task) -> Stream:
    if task.is_typed("ignore") and any(task.given("ignore")):
        raise InputError(
            "each row is read as a trajectory, and only the first column of such rows can be "
            "ignored. Name the steps with --column steps=FIRST:LAST."
        )

    table = task.table
    top = table.body[0]
    has_header = _has_header(table.body)
    has_names = _has_trajectory_names(task)

    notes = title_notes(table) + comment_notes(table, is_comment=lambda _: True)
    if has_header:
        notes.append(f"Line {top.line} ({listed(top.filled, 3)}) is taken as the header.")
    if has_names:
        notes.append("The first column is taken as the trajectories' names.")
    elif task.request.is_guess and _first_cells_count_up(_below_header(table.body)):
        notes.append(
            "Warning: the first column counts up, and is taken as each trajectory's first state. "
            "If it names the trajectories, use --column ignore=1."
        )
    if unlike := unlike_columns(_step_columns(task)):
        notes.append(
            f"Warning: column {unlike[0].at + 1} shares hardly a value with the others. If it is "
            "no step, say what the columns are with --column."
        )

    notes += mixed_lines_warning(_below_header(table.body))

    first_step = 1 if has_names else 0
    paths = [row.trimmed[first_step:] or [""] for row in table.body]
    if end_in_counts(paths) and paths[-1][-1] not in task.request.missing:
        notes.append(COUNTS_WARNING)

    cells = {cell.strip() for row in _below_header(table.body) for cell in row.cells[first_step:]}
    states = cells - MISSING - {"", *task.request.missing}
    layout = Layout(
        unit="sequence",
        in_rows=True,
        delimiter=table.delimiter,
        row_names=has_names,
        header_lines=top.line if has_header else table.preamble_lines,
        binds_words=any(map(binds_words, table.sample)),
        bare_quotes=table.bare_quotes,
        is_whole=are_whole(states),
    )
    return stream(table.source, layout, task.request, notes)


def _has_header(rows: list[Row]) -> bool:
    top, *rest = rows
    return _are_headings(top.filled, states=[cell for row in rest for cell in row.cells[1:]])


def _below_header(rows: list[Row]) -> list[Row]:
    return rows[1:] if _has_header(rows) else rows


def _has_trajectory_names(task: Task) -> bool:
    """Whether the first column names the trajectories: by an option, its cells or its heading."""
    if 0 in task.given("ignore"):
        return True

    table = task.table
    corner = table.body[0].cells[0].strip().lower()
    if corner in ("", "id") and _has_header(table.body):
        return True
    return _has_row_names(_below_header(table.body))


def _has_row_names(rows: list[Row]) -> bool:
    names = [row.cells[0] for row in rows]
    return _are_headings(names, states=[cell for row in rows for cell in row.cells[1:]])


def _first_cells_count_up(rows: list[Row]) -> bool:
    """Whether the rows may be numbered, as in `user item item`, although states have such names."""
    return len(rows) > _FEW_ROWS and consecutive([row.cells[0] for row in rows])


def _are_headings(cells: list[str], states: list[str]) -> bool:
    """States recur. Headings differ from each other, and from the states unless they count up."""
    are_distinct = len(set(cells)) == len(cells) > 1
    if not are_distinct or not states or not mostly_recur(states):
        return False
    count_up = consecutive(cells) and len(cells) > 2 * len(set(states))
    return count_up or set(cells).isdisjoint(states)


def are_numbered_trajectories(table: Table) -> bool:
    """Whether rows of whole numbers are trajectories.

    They are only if no matrix would look like them, even one that was cut off or damaged.
    """
    rows = _below_header(table.body)
    first_step = 1 if _has_row_names(rows) else 0
    cells = [cell for row in rows for cell in row.filled[first_step:] if cell not in MISSING]
    if not cells or not mostly_recur(cells) or not all(map(is_whole, set(cells))):
        return False

    height = len(rows) if table.complete else sum(not row.blank for row in table.rows())
    if height == 1:
        return True
    is_ragged = share_of_usual_width(rows) < _REGULAR
    is_about_square = any(abs(len(row.cells) - height) <= 1 for row in rows)
    if is_about_square and not is_ragged:
        return False

    zeros = sum(value_of(cell) == 0 for cell in cells)
    if zeros / len(cells) >= _SPARSE:
        return False
    widths = [len(row.trimmed) for row in rows]
    has_full_rows_of_several_lengths = len(set(widths)) > 1 and all(
        all(row.trimmed) for row in rows
    )
    if is_ragged or (has_full_rows_of_several_lengths and not zeros):
        return True

    # What is left is a rectangle. It must be far from square, the more so if it has zeros.
    sides = [height, *widths]
    if not zeros:
        return max(sides) >= 1.5 * min(sides)
    are_state_numbers = consecutive(list(set(cells))) or len(cells) > 1000
    return max(sides) >= 3 * min(sides) and are_state_numbers
