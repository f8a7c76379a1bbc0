"""Where an edge list starts, and what its columns are."""

from itertools import islice
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.base.wording import listed, quoted
from cplump.readers.layouts.advice import is_interval, options_for
from cplump.readers.layouts.claims import Case
from cplump.readers.layouts.outline import has_matrix_shape, narrow_width
from cplump.readers.request import column_options
from cplump.readers.text.headings import role_of
from cplump.readers.text.names import INDEX_WORDS, EdgeColumns, edge_columns, value_kind
from cplump.readers.text.numbers import consecutive, is_number
from cplump.readers.text.table import Row, Table

_TITLE_ROWS = 10
_COMMENT_ROWS = 200


class EdgeLayout(NamedTuple):
    first_line: int
    width: int
    columns: EdgeColumns
    headings: list[str] | None = None

    @property
    def form(self) -> str:
        roles = [
            f"{role} "
            + (quoted(self.headings[at].strip("# "), 30) if self.headings else f"column {at + 1}")
            for role, at in zip(("from", "to", "value"), self.columns, strict=False)
            if isinstance(at, int)
        ]
        return f"an edge list ({', '.join(roles)})"


class Header(NamedTuple):
    row: Row
    columns: EdgeColumns


def edge_layout(case: Case, notes: list[str]) -> EdgeLayout:
    table = case.table
    if case.request.named("from") or case.request.named("to"):
        return _as_given(case, notes)
    if header := find_header(table):
        return _headed(case, header, notes)
    if has_arrows(table):
        return EdgeLayout(table.preamble_lines + 1, 4, EdgeColumns(0, 2, 3))
    layout = _by_position(table, notes)
    value = case.given("value")
    if not value:
        return layout
    return layout._replace(columns=EdgeColumns(0, 1, value[0]), width=case.grid.width)


def edge_header(case: Case) -> Header | None:
    """`start` and `end` may also head the times of observations."""
    table = case.table
    header = find_header(table) if table.body else None
    if header is None or header.columns.value is not None or case.request.kind == "edges":
        return header
    columns = case.grid.columns
    if max(header.columns[:2]) >= len(columns):
        return header
    ends = [columns[at] for at in header.columns[:2] if isinstance(at, int)]
    others = [column for column in columns if column not in ends and column.recurs]
    has_states = any(column.kind == "text" or column.role == "state" for column in others)
    return None if has_states and is_interval(*ends) else header


def has_edge_shape(body: list[Row]) -> bool:
    """Two columns, or three of which the last holds numbers."""
    if not narrow_width(body) or has_matrix_shape(body):
        return False
    rows = [row.trimmed for row in body]
    weighted = 2 * sum(is_number(row[-1]) for row in rows[1:]) >= len(rows) - 1
    return weighted or all(len(row) == 2 for row in rows)


def has_arrows(table: Table) -> bool:
    """`a -> b 0.25`"""
    rows = [row.cells for row in table.body]
    return bool(rows) and all(
        len(row) == 4 and row[1] in ("->", "→", "=>", "-->", ">") and is_number(row[3])
        for row in rows
    )


def _as_given(case: Case, notes: list[str]) -> EdgeLayout:
    grid, ends = case.grid, [*case.given("from"), *case.given("to")]
    if len(set(ends)) < 2:
        raise InputError(
            "an edge list has two ends. Give both --column from=NAME and --column to=NAME."
        )
    value, kind = case.given("value"), None
    if not value and (numeric := case.amounts()):
        known = [c.at for c in numeric if value_kind(c.heading or "")[0]]
        value = known[:1]
        if not value:
            option = options_for(grid, [("value", numeric[-1].at)])
            notes.append(
                f"Each row counts once. If {grid.title(numeric[-1].at)} is its weight, add "
                f"{option}."
            )
    if value:
        kind = value_kind(grid.columns[value[0]].heading or "")[1]
    columns = EdgeColumns(ends[0], ends[1], value[0] if value else None, kind)
    return EdgeLayout(
        grid.first_line, grid.width, columns, grid.header.cells if grid.header else None
    )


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


def _headed(case: Case, header: Header, notes: list[str]) -> EdgeLayout:
    table, cells, columns, line = case.table, header.row.trimmed, header.columns, header.row.line
    ignored = case.ignored()
    if value := case.given("value"):
        columns = columns._replace(
            value=value[0], kind=value_kind(case.grid.columns[value[0]].heading or "")[1]
        )
    elif columns.value in ignored:
        columns = columns._replace(value=None, kind=None)
    others = {
        at: cell
        for at, cell in enumerate(cells)
        if at not in (*columns[:3], *ignored)
        and cell.strip().lower() not in INDEX_WORDS
        and role_of(cell) != "id"
    }
    if columns.value is None:
        below = [row.cells for row in table.head if row.line > line]
        numeric = [at for at in others if any(is_number(row[at]) for row in below if at < len(row))]
        if len(numeric) > 1:
            raise InputError(
                f"line {line}: any of {listed([cells[at] for at in numeric])} may be the weight. "
                f"Use {' or '.join(column_options([('value', cells[at])]) for at in numeric[:3])}."
            )
        if numeric:
            columns = columns._replace(value=numeric[0])
            notes.append(f"Column {listed([others.pop(numeric[0])])} is taken as the weight.")
    if others:
        notes.append(f"Columns not used: {listed(list(others.values()))}.")
    return EdgeLayout(line + 1, len(cells), columns, cells)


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
    return layout._replace(first_line=first.line + 1, headings=first.filled)
