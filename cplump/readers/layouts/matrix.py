"""Matrices in text, with or without names for their rows and columns."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.sparse import coo_array

from cplump.base.errors import InputError
from cplump.base.limits import check_size
from cplump.base.wording import counted, first_of, quoted
from cplump.chain import Transitions
from cplump.chain.matrices import named_matrix, unnamed_matrix
from cplump.chain.transitions import index_names
from cplump.readers.layouts.advice import likely_readings, options_for, question
from cplump.readers.layouts.claims import Case, Claim, Evidence
from cplump.readers.layouts.column import is_one_state_a_line
from cplump.readers.layouts.edge_layout import has_edge_shape
from cplump.readers.layouts.margins import refuse_a_column_of_sizes, without_remarks
from cplump.readers.layouts.outline import (
    Names,
    Outline,
    has_matrix_names,
    has_matrix_shape,
    is_remark,
    mostly_entries,
)
from cplump.readers.layouts.rows import are_numbered_trajectories
from cplump.readers.text.names import tidied
from cplump.readers.text.numbers import NumberReader, is_whole, value_of
from cplump.readers.text.table import Row, Table

_ZEROS = frozenset(("", "0", "0.0", "0,0", "0.00", "0.000000000000000000e+00"))


class _SecondTable(InputError):
    pass


def claim(case: Case) -> Claim | None:
    body = case.table.body
    if not case.request.allows("matrix"):
        return None
    if case.request.kind:
        return Claim(Evidence.OPTIONS, partial(_read, case), str)
    if not body:
        return None
    read = partial(_read_if_likely, case)
    if has_matrix_names(body) and not is_one_state_a_line(case.table):
        return Claim(Evidence.NAMES, read, lambda: "--as matrix")
    may_be_ragged = mostly_entries(body) and not has_edge_shape(body)
    if has_matrix_shape(body) or (may_be_ragged and not are_numbered_trajectories(case.table)):
        return Claim(Evidence.SHAPE, read, lambda: "--as matrix")
    return None


def _read_if_likely(case: Case) -> Transitions:
    body, grid = case.table.body, case.grid
    if len(body) == 1 and len(set(body[0].filled)) == len(body[0].filled) > 1:
        raise only_a_header(body[0])
    cells = [row.trimmed for row in body]
    if (
        len(body) == 3
        and all(len(row) == 3 and all(map(is_whole, row[:2])) and value_of(row[2]) for row in cells)
        and not all(is_whole(row[2]) for row in cells)
        and any(value_of(cell) for row in cells[1:] for cell in row[:2])
    ):
        raise InputError(
            f"line {body[0].line}: this may be a 3 × 3 matrix, or three edges. Use --as matrix, "
            "or --as edges."
        )
    is_lopsided = abs(len(grid.rows) - grid.width) > 2 and (
        case.table.complete or grid.width < len(grid.rows)
    )
    try:
        found = _read(case)
    except _SecondTable:
        raise
    except InputError as error:
        ends, values = (
            [c.at for c in grid.columns if c.values and c.kind == kind]
            for kind in ("text", "number")
        )
        names = [grid.columns[at].distinct for at in ends]
        if len(ends) == 2 and values and names[0] & names[1]:
            roles = ([("from", ends[0]), ("to", ends[1]), ("value", at)] for at in values)
            raise question(
                grid, "this is no matrix, but may be edges", (options_for(grid, it) for it in roles)
            ) from None
        if is_lopsided and len(grid.rows) > 3 and (readings := list(likely_readings(grid))):
            raise question(
                grid, "this is no square matrix, and no other layout is evident", readings
            ) from None
        raise error
    left, entered = (len(np.unique(side)) for side in (found.sources, found.targets))
    are_counts = len(np.unique(found.values)) <= len(found.values) / 4
    are_whole = all(map(str.isdecimal, found.names)) and not (found.values % 1).any()
    if is_lopsided and are_counts and are_whole and max(left, entered) >= 1.5 * min(left, entered):
        steps = f"--column steps={grid.name(1)}:{grid.name(grid.width - 1)}"
        raise question(grid, "each row may be a trajectory", [steps, "--as matrix"])
    return found


def only_a_header(row: Row) -> InputError:
    return InputError(
        f"there is no data below line {row.line}, which looks like a header. Add the rows; if the "
        "line is the data, use --as sequence or --as edges."
    )


def _read(case: Case) -> Transitions:
    notes: list[str] = []
    case.table.require_data()
    table = without_remarks(case, notes)
    outline = Outline(table)
    names = outline.names()
    is_unnamed = names == Names(None, False)
    found = _read_unnamed(table, outline) if is_unnamed else _read_named(table, outline, names)
    found.notes += notes
    return found


class _Entries:
    """Collects a matrix row by row, keeping only what is not plainly zero."""

    def __init__(self, table: Table, columns: Sequence[str]) -> None:
        self._numbers, self._names = NumberReader(table.delimiter), columns
        self._columns: list[np.ndarray] = []
        self._count = 0
        self.notes: list[str] = []

    def add(self, row: Row, cells: list[str], name: str | None) -> None:
        place = f"line {row.line:,}" + ("" if name is None else f", row {quoted(name)}")
        needed = len(self._names)
        if len(cells) < needed or any(map(str.strip, cells[needed:])):
            raise InputError(
                f"{place}: {counted(len(cells), 'value')} where {needed:,} are needed. Give one "
                "for each column, with 0 for no transition."
            )
        kept = [at for at, cell in enumerate(cells[:needed]) if cell not in _ZEROS]
        self._numbers.add(
            [cells[at] for at in kept],
            lambda at: f"{place}, column {quoted(self._names[kept[at]])}",
        )
        self._columns.append(np.array(kept, dtype=np.int32))
        self._count += len(kept)
        check_size(len(self._columns), self._count)

    def finish(self) -> coo_array:
        if not self._columns:
            raise InputError("there is no data below the header. Give a row for each state.")
        rows = np.repeat(np.arange(len(self._columns)), [len(kept) for kept in self._columns])
        shape = (len(self._columns), len(self._names))
        values = self._numbers.finish(self.notes)
        return coo_array((values, (rows, np.concatenate(self._columns))), shape=shape)


def _column_names(outline: Outline, header: list[str] | None) -> list[str]:
    if header is None:  # the columns follow the rows
        header = [outline.top_cells[0], *outline.labels]
        if outline.width - 1 > len(header):
            raise InputError(
                f"{counted(len(header), 'named row')} have {outline.width - 1:,} values each. "
                "Add a header with the columns' names."
            )
    elif not all(header):
        place = f"line {outline.top.line}: column {header.index('') + 1}"
        raise InputError(f"{place} has no name. Name it or remove it.")
    return header


def _read_named(table: Table, outline: Outline, names: Names) -> Transitions:
    columns, named = _column_names(outline, names.columns), names.rows_are_named
    first_line = outline.top.line + (names.columns is not None)
    # Without row names, a row of empty cells is a state that is never left.
    keep_blank_rows = not named and len(outline.labels) < len(columns)
    if names.columns and outline.repeated_top:
        raise _SecondTable(
            f"line {outline.repeated_top:,} starts a second table. Keep one in the file."
        )
    entries = _Entries(table, columns)
    rows: list[str] = []
    captions: list[str] = []
    for row in table.rows():
        if row.line < first_line or (
            row.blank and not (keep_blank_rows and len(row.cells) >= len(columns))
        ):
            continue
        if row.line > outline.top.line and is_remark(row, ["", *columns] if named else columns):
            captions += [] if row.hashed else [str(row.line)]
            continue
        cells = row.cells[outline.margin :] or [""]
        name = cells.pop(0) if named else "".join(columns[len(rows) : len(rows) + 1])
        if named and not name:
            raise InputError(f"line {row.line:,}: the row has no name. Name it or remove it.")
        entries.add(row, cells, name)
        rows.append(name)
    matrix = entries.finish()
    if not named and len(rows) != len(columns):
        raise InputError(
            f"{counted(len(rows), 'row')} stand under {len(columns):,} column names, with no row "
            "names to align them by. Give a row for each column, or name the rows."
        )
    if captions:
        entries.notes.append(f"Left out as captions: line {first_of(captions[:6], len(captions))}.")
    changes = tidied(rows, columns, entries.notes)
    rows, columns = ([changes.get(name, name) for name in axis] for axis in (rows, columns))
    refuse_a_column_of_sizes(matrix, rows, columns)
    found = named_matrix(matrix, rows, columns)
    found.notes += entries.notes
    return found


def _read_unnamed(table: Table, outline: Outline) -> Transitions:
    """Empty rows and columns are margins, unless empty cells are how this table writes zero."""
    top, height = outline.top, len(outline.labels) + 1
    margin, width = outline.margin, min(outline.width, table.width - outline.margin)
    keep_blank_rows, first_line = False, top.line
    if outline.has_gaps or "" in outline.top_cells or height != width:
        full = (row for row in table.rows() if len(row.cells) == table.width > 1)
        lines = [row.line for row in full if not is_remark(row, top.cells)]
        if height == table.width:
            margin, width = 0, table.width
        elif len(lines) == table.width:
            margin = min(margin, sum(line < top.line for line in lines))
            keep_blank_rows, first_line, width = True, lines[margin], table.width - margin
    entries = _Entries(table, index_names(width))
    for row in table.rows():
        is_data = not row.blank or (keep_blank_rows and len(row.cells) == table.width)
        if row.line >= first_line and is_data and not is_remark(row, top.cells):
            entries.add(row, row.cells[margin:], None)
    found = unnamed_matrix(entries.finish())
    found.notes += entries.notes
    return found
