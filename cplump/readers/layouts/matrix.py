"""Matrices in text, with or without names for their rows and columns."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy.sparse import coo_array

from cplump.base.errors import InputError
from cplump.base.limits import check_size
from cplump.base.wording import counted, quoted
from cplump.chain import Transitions
from cplump.chain.matrices import named_matrix, unnamed_matrix
from cplump.chain.transitions import index_names
from cplump.readers.layouts.advice import likely_remedies
from cplump.readers.layouts.claims import Claim, Evidence, Task, choosing_kind
from cplump.readers.layouts.column import is_one_state_a_line
from cplump.readers.layouts.left_out import comment_notes, title_notes
from cplump.readers.layouts.margins import refuse_a_column_of_sizes, without_remarks
from cplump.readers.layouts.outline import NO_NAMES, Names, Outline, is_remark
from cplump.readers.layouts.remedies import Question, Remedy, with_roles, with_steps
from cplump.readers.layouts.rows import are_numbered_trajectories
from cplump.readers.layouts.shapes import (
    has_edge_shape,
    has_matrix_names,
    has_matrix_shape,
    mostly_entries,
)
from cplump.readers.text.grid import Grid
from cplump.readers.text.names import tidied
from cplump.readers.text.numbers import NumberReader, is_whole, value_of
from cplump.readers.text.omissions import omitted_lines_note
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import Table

_ZEROS = frozenset(("", "0", "0.0", "0,0", "0.00", "0.000000000000000000e+00"))


class _SecondTableError(InputError):
    """The file holds two matrices. No other layout is worth offering then."""


def claim(task: Task) -> Claim | None:
    """Claim a table whose sides name the same states, or whose cells are mostly numbers."""
    table = task.table
    body = table.body
    if not task.request.allows("matrix"):
        return None
    if task.request.kind:
        return Claim(Evidence.OPTIONS, read=partial(_read, task))
    if not body:
        return None

    may_be_ragged = mostly_entries(body) and not has_edge_shape(body)
    if has_matrix_names(body) and not is_one_state_a_line(table):
        evidence = Evidence.NAMES
    elif has_matrix_shape(body) or (may_be_ragged and not are_numbered_trajectories(table)):
        evidence = Evidence.SHAPE
    else:
        return None
    return Claim(evidence, read=partial(_read_if_likely, task), remedies=choosing_kind("matrix"))


def only_a_header(row: Row) -> Question:
    """The question for a table that has only this row."""
    return Question(
        f"there is no data below line {row.line}, which looks like a header",
        [Remedy(kind=kind, purpose="if the line is the data") for kind in ("sequence", "edges")],
        advice="Otherwise, add the rows.",
    )


def _read_if_likely(task: Task) -> Transitions:
    """Read a table that was only guessed to be a matrix, and ask if another layout fits as well."""
    body = task.table.body
    grid = task.grid
    if len(body) == 1 and len(set(body[0].filled)) == len(body[0].filled) > 1:
        raise only_a_header(body[0])
    if _may_be_three_edges(body):
        raise InputError(
            f"line {body[0].line}: this may be a 3 × 3 matrix, or three edges. Use --as matrix, "
            "or --as edges."
        )

    height = len(grid.rows)  # of the sample, which may be less than the whole
    is_lopsided = abs(height - grid.width) > 2 and (task.table.complete or grid.width < height)
    try:
        found = _read(task)
    except _SecondTableError:
        raise
    except InputError as error:
        raise _other_layouts(grid, is_lopsided) or error from None

    if is_lopsided and _may_be_trajectories(found):
        remedies = [with_steps(grid, 1, grid.width - 1), Remedy(kind="matrix")]
        raise Question("each row may be a trajectory", remedies, grid=grid)
    return found


def _may_be_three_edges(body: list[Row]) -> bool:
    """Whether these are three rows of two whole numbers and a weight, which may be a fraction."""
    rows = [row.trimmed for row in body]
    if len(rows) != 3 or any(len(row) != 3 for row in rows):
        return False
    weights = [row[2] for row in rows]
    return (
        all(is_whole(cell) for row in rows for cell in row[:2])
        and any(value_of(cell) for row in rows[1:] for cell in row[:2])
        and all(map(value_of, weights))
        and not all(map(is_whole, weights))
    )


def _other_layouts(grid: Grid, is_lopsided: bool) -> Question | None:
    """For a table that failed as a matrix: a question that offers its likely layouts, if any."""
    filled = [column for column in grid.columns if column.values]
    texts = [column for column in filled if column.kind == "text"]
    numbers = [column for column in filled if column.kind == "number"]
    are_two_ends = len(texts) == 2 and texts[0].cells != texts[1].cells
    if are_two_ends and numbers and texts[0].distinct & texts[1].distinct:
        ends = with_roles(grid, [("from", texts[0].at), ("to", texts[1].at)])
        return Question("this is no matrix, but may be edges", [ends], grid=grid)

    if is_lopsided and len(grid.rows) > 3:
        remedies = likely_remedies(grid)
        if remedies or texts[1:] or (grid.header and len(grid.rows) > 2 * grid.width):
            why = "this is no square matrix, and no other layout is evident"
            return Question(why, remedies, grid=grid)
    return None


def _may_be_trajectories(found: Transitions) -> bool:
    """Whether the entries are a few whole numbers, in rows and columns of unlike number."""
    sides = [len(np.unique(found.sources)), len(np.unique(found.targets))]
    values_recur = len(np.unique(found.values)) <= len(found.values) / 4
    are_whole = all(map(str.isdecimal, found.names)) and not (found.values % 1).any()
    return values_recur and are_whole and max(sides) >= 1.5 * min(sides)


def _read(task: Task) -> Transitions:
    task.table.require_data()
    notes = title_notes(task.table)
    table = without_remarks(task, notes)
    outline = Outline(table)
    names = outline.names()

    top = outline.top
    notes += comment_notes(
        table,
        lambda row: row.line < top.line or (row.line > top.line and is_remark(row, top.cells)),
    )

    if names == NO_NAMES:
        found = _read_unnamed(table, outline)
    else:
        found = _read_named(table, outline, names)
    found.notes += notes
    return found


class _Entries:
    """Collects a matrix row by row, and keeps only what is not plainly zero."""

    def __init__(self, table: Table, column_names: Sequence[str]) -> None:
        self._numbers = NumberReader(table.delimiter)
        self._column_names = column_names
        self._kept_columns: list[np.ndarray] = []  # for each row
        self._count = 0
        self.notes: list[str] = []

    def add(self, cells: list[str], line: int, row_name: str | None = None) -> None:
        """Add the next row."""
        place = f"line {line:,}"
        if row_name is not None:
            place += f", row {quoted(row_name)}"
        needed = len(self._column_names)
        if len(cells) < needed or any(map(str.strip, cells[needed:])):
            raise InputError(
                f"{place}: {counted(len(cells), 'value')} where {needed:,} are needed. Give one "
                "for each column, with 0 for no transition."
            )

        kept = [at for at, cell in enumerate(cells[:needed]) if cell not in _ZEROS]
        self._numbers.add(
            [cells[at] for at in kept],
            lambda at: f"{place}, column {quoted(self._column_names[kept[at]])}",
        )
        self._kept_columns.append(np.array(kept, dtype=np.int32))
        self._count += len(kept)
        check_size(len(self._kept_columns), self._count)

    def finish(self) -> coo_array:
        """Return the matrix of the rows that were added."""
        height = len(self._kept_columns)
        if not height:
            raise InputError("there is no data below the header. Give a row for each state.")

        rows = np.repeat(np.arange(height), [len(kept) for kept in self._kept_columns])
        columns = np.concatenate(self._kept_columns)
        values = self._numbers.finish(self.notes)
        return coo_array((values, (rows, columns)), shape=(height, len(self._column_names)))


def _column_names(outline: Outline, header: list[str] | None) -> list[str]:
    """The header's names. Without a header, the columns have the names of the rows."""
    if header is None:
        row_names = [outline.top_cells[0], *outline.first_cells]
        if outline.width - 1 > len(row_names):
            raise InputError(
                f"{counted(len(row_names), 'named row')} have {outline.width - 1:,} values each. "
                "Add a header with the columns' names."
            )
        return row_names

    if not all(header):
        place = f"line {outline.top.line}: column {header.index('') + 1}"
        raise InputError(f"{place} has no name. Name it or remove it.")
    return header


def _read_named(table: Table, outline: Outline, names: Names) -> Transitions:
    columns = _column_names(outline, names.columns)
    if names.columns and outline.second_top_line:
        raise _SecondTableError(
            f"line {outline.second_top_line:,} starts a second table. Keep one in the file."
        )

    entries = _Entries(table, columns)
    data_rows = _DataRows(table, outline, names, columns)
    rows: list[str] = []
    for row in data_rows:
        cells = row.cells[outline.margin :] or [""]
        if names.rows_are_named:
            name = cells.pop(0)
            if not name:
                raise InputError(f"line {row.line:,}: the row has no name. Name it or remove it.")
        else:
            name = columns[len(rows)] if len(rows) < len(columns) else ""
        entries.add(cells, row.line, name)
        rows.append(name)

    matrix = entries.finish()
    if not names.rows_are_named and len(rows) != len(columns):
        raise InputError(
            f"{counted(len(rows), 'row')} stand under {len(columns):,} column names, with no row "
            "names to align them by. Give a row for each column, or name the rows."
        )

    notes = entries.notes
    notes += omitted_lines_note("captions", data_rows.caption_lines)
    changes = tidied(rows, columns, notes)
    rows = [changes.get(name, name) for name in rows]
    columns = [changes.get(name, name) for name in columns]

    refuse_a_column_of_sizes(matrix, rows, columns)
    found = named_matrix(matrix, rows, columns)
    found.notes += notes
    return found


class _DataRows:
    """The rows of a named matrix, without its header, comments, captions and empty rows."""

    def __init__(self, table: Table, outline: Outline, names: Names, columns: list[str]) -> None:
        self._table = table
        self._top_line = outline.top.line
        self._first_line = outline.top.line if names.columns is None else outline.top.line + 1
        self._header = ["", *columns] if names.rows_are_named else columns
        # Without row names, a row of empty cells can be a state that is never left.
        self._lacks_rows = not names.rows_are_named and len(outline.first_cells) < len(columns)
        self.caption_lines: list[int] = []

    def __iter__(self) -> Iterator[Row]:
        for row in self._table.rows():
            is_spacing = row.blank and not (
                self._lacks_rows and len(row.cells) >= len(self._header)
            )
            if row.line < self._first_line or is_spacing:
                continue
            if row.line == self._top_line or not is_remark(row, self._header):
                yield row
            elif not row.hashed:
                self.caption_lines.append(row.line)


def _read_unnamed(table: Table, outline: Outline) -> Transitions:
    """Empty rows and columns are margins, unless empty cells are how this table writes zero."""
    top = outline.top
    height = len(outline.first_cells) + 1
    margin = outline.margin
    width = min(outline.width, table.width - margin)
    first_line = top.line
    keeps_blank_rows = False

    if outline.has_gaps or "" in outline.top_cells or height != width:
        full_lines = [
            row.line
            for row in table.rows()
            if len(row.cells) == table.width > 1 and not is_remark(row, top.cells)
        ]
        if height == table.width:  # it is square with its empty columns
            margin = 0
            width = table.width
        elif len(full_lines) == table.width:  # it is square with its empty rows too
            margin = min(margin, sum(line < top.line for line in full_lines))
            width = table.width - margin
            first_line = full_lines[margin]
            keeps_blank_rows = True

    entries = _Entries(table, index_names(width))
    for row in table.rows():
        is_data = not row.blank or (keeps_blank_rows and len(row.cells) == table.width)
        if row.line >= first_line and is_data and not is_remark(row, top.cells):
            entries.add(row.cells[margin:], row.line)

    found = unnamed_matrix(entries.finish())
    found.notes += entries.notes
    return found
