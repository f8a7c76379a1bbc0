"""How a sequence file is laid out: one state a line or one trajectory a row, and any headings."""

import re
from dataclasses import replace

from cplump.base.errors import InputError
from cplump.base.wording import listed
from cplump.readers.layouts.pieces import MISSING, Layout
from cplump.readers.text.names import INDEX_WORDS
from cplump.readers.text.numbers import consecutive, is_number
from cplump.readers.text.table import Row, Table, repeat, share_of_usual_width

_STATE_WORDS = {"state", "states", "status", "sequence", "trajectory", "label", "cluster"}
_STATE_WORDS |= {"value", "symbol", "event", "microstate", "zustand"}
_CODE = re.compile(r"\w|\w*\d\w*|[A-Z_]+")


def is_code(cell: str) -> bool:
    """A name like `a`, `s12` or `IDLE`, which is no word of a sentence."""
    return bool(_CODE.fullmatch(cell)) or is_number(cell)


def is_one_state_a_line(table: Table) -> bool:
    rows = table.body
    if sum(len(row.trimmed) == 1 for row in rows) >= 0.9 * len(rows):
        return len(rows) > 1 or not is_number(rows[0].cells[0])
    # Names with spaces give few different lines, whose first words are never second ones.
    lines = [tuple(row.cells) for row in rows]
    if table.delimiter or not repeat(lines) or max(map(len, lines)) > 4:
        return False
    firsts, seconds = ({line[at] for line in lines if len(line) > 1} for at in (0, 1))
    return not firsts & seconds and not all(map(is_code, firsts | seconds))


def has_time_column(table: Table) -> bool:
    """Whether the table is a time or an index, and the state beside it."""
    header, *rows = table.body
    *others, last = [cell.strip().lower() for cell in header.trimmed]
    if not others or len(rows) < 3 or not INDEX_WORDS.issuperset(others):
        return False
    too_wide = any(len(row.trimmed) > len(header.trimmed) for row in rows)
    if too_wide or (len(others) > 1 and last not in _STATE_WORDS):
        return False
    if len(others) > 1 or len({row.cells[0] for row in rows}) < len(rows):
        raise InputError(
            f"line {header.line}: the columns {listed(header.trimmed)} may hold several "
            "trajectories. Keep only the states, with an empty line between trajectories."
        )
    return True


def refuse_headed_records(table: Table) -> None:
    """A header must not pass for a trajectory or an edge."""
    header, *rows = table.body
    if not rows and len(set(header.filled)) == len(header.filled) > 1:
        raise InputError(
            f"there is no data below line {header.line}, which looks like a header. Add the rows; "
            "if the line is the data, use --as sequence or --as edges."
        )
    below = {cell for row in rows for cell in row.cells}
    named = [cell for cell in header.cells if cell.strip().lower() in ("state", "states", "status")]
    if named and below.isdisjoint(header.cells):
        raise InputError(
            f"line {header.line}: {listed(named)} stands beside other columns. For a sequence, "
            "keep only that column; for an edge list, head the columns from and to."
        )


def has_column_titles(rows: list[Row]) -> bool:
    top, *rest = rows
    return _are_headings(top.filled, [cell for row in rest for cell in row.cells[1:]])


def has_row_names(rows: list[Row]) -> bool:
    names = [row.cells[0] for row in rows]
    return _are_headings(names, [cell for row in rows for cell in row.cells[1:]])


def _are_headings(cells: list[str], states: list[str]) -> bool:
    """States recur. Headings differ from each other, and from the states unless they count up."""
    if len(set(cells)) < max(2, len(cells)) or not states or not repeat(states):
        return False
    return set(cells).isdisjoint(states) or (
        consecutive(cells) and len(cells) > 2 * len(set(states))
    )


def sequence_layout(table: Table) -> Layout:
    table.require_data()
    if has_time_column(table):
        return _below_header(table, Layout("sequence", delimiter=table.delimiter, column=1))
    return _column_layout(table) if is_one_state_a_line(table) else _row_layout(table)


def _below_header(table: Table, layout: Layout) -> Layout:
    header = table.body[0]
    note = f"Line {header.line} ({listed(header.filled, 3)}) is taken as the header."
    return replace(layout, header_lines=header.line, notes=(note, *layout.notes))


def _column_layout(table: Table) -> Layout:
    first, *rest = table.body
    column = 0 if table.delimiter and table.width > 1 else None  # a delimiter ends each line
    layout = Layout(
        "sequence", delimiter=table.delimiter, column=column, header_lines=table.preamble_lines
    )
    if len(table.body) < len(table.head):
        layout = replace(layout, notes=(f"Line {table.preamble_lines} is taken as a title.",))
    name = first.cells[0].strip()
    others = {cell.strip() for row in rest for cell in row.filled} - MISSING
    if name in others or name in MISSING or is_number(name):
        return layout
    if name.lower() in _STATE_WORDS or (len(others) > 1 and all(map(is_number, others))):
        return _below_header(table, layout)
    if table.source.suffix == ".csv":
        return replace(
            layout,
            notes=(f"Line {first.line} ({listed([name])}) is taken as a state, not a header.",),
        )
    return layout


def _row_layout(table: Table) -> Layout:
    first = table.body[0]
    has_titles = has_column_titles(table.body)
    rows = table.body[has_titles:]
    has_names = has_row_names(rows) or (has_titles and first.cells[0].strip().lower() in ("", "id"))
    _refuse_mixed_columns([row._replace(cells=row.cells[has_names:]) for row in rows])
    layout = Layout(
        "sequence",
        in_rows=True,
        delimiter=table.delimiter,
        row_names=has_names,
        header_lines=table.preamble_lines,
        notes=("The first column is taken as the trajectories' names.",) if has_names else (),
    )
    return _below_header(table, layout) if has_titles else layout


def _refuse_mixed_columns(rows: list[Row]) -> None:
    """Trajectories share their states between columns; a table of records does not."""
    if len(rows) < 6 or share_of_usual_width(rows) < 1:
        return
    columns = zip(*(row.cells for row in rows), strict=True)
    kinds = [{is_number(cell) for cell in set(column) - MISSING - {""}} for column in columns]
    if {True} in kinds and {False} in kinds:
        raise InputError(
            f"line {rows[0].line}: some columns hold numbers and others names, so these are not "
            "trajectories. For an edge list, head its columns from, to and count."
        )
