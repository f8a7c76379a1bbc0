"""Where an edge list starts, and what its columns are."""

from itertools import islice
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.base.wording import listed
from cplump.readers.text.names import INDEX_WORDS, EdgeColumns, edge_columns
from cplump.readers.text.numbers import consecutive, is_number
from cplump.readers.text.table import Row, Table

_TITLE_ROWS = 10
_COMMENT_ROWS = 200


class EdgeLayout(NamedTuple):
    first_line: int
    width: int
    columns: EdgeColumns


class Header(NamedTuple):
    row: Row
    columns: EdgeColumns


def edge_layout(table: Table, notes: list[str]) -> EdgeLayout:
    header = find_header(table)
    return _headed(table, header, notes) if header else _by_position(table, notes)


def find_header(table: Table) -> Header | None:
    """The row with the usual header words, even if it is commented out as NumPy writes it."""
    for row in islice(table.rows(), _COMMENT_ROWS):
        if table.head and row.line > table.head[:_TITLE_ROWS][-1].line:
            break
        if row.hashed and row.cells[0] == "#" and len(row.cells) == table.width + 1:
            row = row._replace(cells=row.cells[1:])
        if abs(len(row.cells) - table.width) > 1 or any(map(is_number, row.cells)):
            continue
        below = [later for later in table.head if later.line > row.line]
        if table.delimiter in (None, "\t") and _has_unheaded_row_numbers(row, below):
            row = row._replace(cells=["", *row.cells])
        columns = edge_columns(row.cells)
        if columns and not _words_are_states(row.cells, columns, below):
            return Header(row, columns)
    return None


def _has_unheaded_row_numbers(header: Row, below: list[Row]) -> bool:
    """As R writes a table."""
    longer = all(len(row.trimmed) == len(header.cells) + 1 for row in below)
    return longer and consecutive([row.cells[0] for row in below])


def _words_are_states(cells: list[str], columns: EdgeColumns, below: list[Row]) -> bool:
    """`from` and `to` can be a matrix's states, and `i` and `j` a list's first edge."""
    names_rows = len(set(cells[1:]) & {row.cells[0] for row in below}) >= max(2, len(cells) - 2)
    if names_rows and all(is_number(cell) for row in below for cell in row.filled[1:]):
        return True
    source, target = cells[columns.source], cells[columns.target]
    if columns.value is not None or (len(cells) == 2 and source.lower() in ("from", "source")):
        return False
    return any(source in row.cells or target in row.cells for row in below)


def _headed(table: Table, header: Header, notes: list[str]) -> EdgeLayout:
    cells, columns, line = header.row.trimmed, header.columns, header.row.line
    others = {
        at: cell
        for at, cell in enumerate(cells)
        if at not in columns[:3] and cell.strip().lower() not in INDEX_WORDS
    }
    if columns.value is None:
        below = [row.cells for row in table.head if row.line > line]
        numeric = [at for at in others if any(is_number(row[at]) for row in below if at < len(row))]
        if len(numeric) > 1:
            raise InputError(
                f"line {line}: any of {listed([cells[at] for at in numeric])} may be the weight. "
                "Name that column 'count', 'probability' or 'weight'."
            )
        if numeric:
            columns = columns._replace(value=numeric[0])
            notes.append(f"Column {listed([others.pop(numeric[0])])} is taken as the weight.")
    if others:
        notes.append(f"Columns not used: {listed(list(others.values()))}.")
    return EdgeLayout(line + 1, len(cells), columns)


def _by_position(table: Table, notes: list[str]) -> EdgeLayout:
    """Source, target and perhaps a weight, under a header of unknown words or under none."""
    table.require_data()
    first, *rest = table.body
    weighted = any(len(row.trimmed) > 2 for row in table.body)
    layout = EdgeLayout(
        table.preamble_lines + 1, 2 + weighted, EdgeColumns(0, 1, 2 if weighted else None)
    )
    if not rest or len(first.filled) < layout.width or any(map(is_number, first.cells)):
        return layout
    below = [cell for row in rest for cell in row.filled]
    stands_apart = set(first.cells).isdisjoint(below) and len(set(below)) < len(below)
    if not (weighted or stands_apart or all(map(is_number, below))):
        return layout
    notes.append(f"Line {first.line} ({listed(first.filled)}) is taken as the header.")
    return layout._replace(first_line=first.line + 1)
