"""Where an edge list starts, and which of its columns are the source, the target and the weight."""

from itertools import islice
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.base.wording import listed, quoted
from cplump.readers.layouts.claims import Task
from cplump.readers.layouts.column_signs import is_interval
from cplump.readers.layouts.edge_weights import OtherColumns
from cplump.readers.text.headings import role_of
from cplump.readers.text.names import INDEX_WORDS, EdgeColumns, edge_columns, value_kind
from cplump.readers.text.numbers import consecutive, is_number
from cplump.readers.text.sample import columns_of
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import Table, mostly_recur

_TITLE_ROWS = 10  # that may stand above the header
_COMMENT_ROWS = 200  # likewise
_ARROWS = ("->", "→", "=>", "-->", ">")


class EdgeLayout(NamedTuple):
    """How the edges stand in a table."""

    first_line: int
    width: int
    columns: EdgeColumns
    headings: list[str] | None = None
    header_line: int | None = None
    skips_partial_rows: bool = False  # those that lack a source or a target

    @property
    def roles(self) -> list[tuple[str, int]]:
        """Each role, with the position of its column."""
        roles = [("from", self.columns.source), ("to", self.columns.target)]
        if self.columns.value is not None:
            roles.append(("value", self.columns.value))
        return roles

    @property
    def form(self) -> str:
        """What the table is taken for, in words."""
        roles = ", ".join(f"{role} {self._title(at)}" for role, at in self.roles)
        return f"an edge list ({roles})"

    def _title(self, at: int) -> str:
        return quoted(self.headings[at].strip("# "), 30) if self.headings else f"column {at + 1}"


class EdgeHeader(NamedTuple):
    """A row with the usual words for an edge list's columns."""

    row: Row
    columns: EdgeColumns


def edge_layout(task: Task, notes: list[str]) -> EdgeLayout:
    """Find the columns by the options, or else by the header, or else by their positions."""
    table = task.table
    if task.request.named("from") or task.request.named("to"):
        return _as_given(task, notes)
    if header := find_edge_header(table):
        return _as_headed(task, header, notes)
    if has_arrows(table):
        columns = EdgeColumns(source=0, target=2, value=3)
        return EdgeLayout(first_line=table.preamble_lines + 1, width=4, columns=columns)

    layout = _by_position(table, notes)
    if value := task.given("value"):
        columns = EdgeColumns(source=0, target=1, value=value[0])
        return layout._replace(columns=columns, width=task.grid.width)
    return layout


def edge_header(task: Task) -> EdgeHeader | None:
    """The header of an edge list, unless its `start` and `end` are the times of observations."""
    header = find_edge_header(task.table) if task.table.body else None
    if header is None or header.columns.value is not None or task.request.kind == "edges":
        return header

    columns = task.grid.columns
    if max(header.columns.source, header.columns.target) >= len(columns):
        return header
    start = columns[header.columns.source]
    end = columns[header.columns.target]
    if start.role != "time" and start.kind != "date":
        return header
    has_states = any(
        column.recurs and (column.kind == "text" or column.role == "state")
        for column in columns
        if column not in (start, end)
    )
    return None if has_states and is_interval(start, end) else header


def has_arrows(table: Table) -> bool:
    """Whether every row is like `a -> b 0.25`."""
    rows = [row.cells for row in table.body]
    return bool(rows) and all(
        len(row) == 4 and row[1] in _ARROWS and is_number(row[3]) for row in rows
    )


def find_edge_header(table: Table) -> EdgeHeader | None:
    """The row with the usual header words, even if it is commented out as NumPy writes it."""
    last_line = table.head[:_TITLE_ROWS][-1].line if table.head else None
    for row in islice(table.rows(), _COMMENT_ROWS):
        if last_line is not None and row.line > last_line:
            break
        if row.hashed and row.cells[0] == "#" and len(row.cells) == table.width + 1:
            row = row._replace(cells=row.cells[1:])
        if abs(len(row.cells) - table.width) > 1 or any(map(is_number, row.cells)):
            continue
        if mostly_recur(row.filled):  # as the words of a long line of prose do
            continue

        below = [later for later in table.head if later.line > row.line]
        if table.delimiter in (None, "\t") and _has_unheaded_row_numbers(row, below):
            row = row._replace(cells=["", *row.cells])
        columns = edge_columns(row.cells)
        if columns and columns.value is not None and _is_coordinate(row.cells, columns.value):
            columns = columns._replace(value=None)
        if columns and not _words_are_states(row.cells, columns, below):
            return EdgeHeader(row, columns)
    return None


def _is_coordinate(headings: list[str], at: int) -> bool:
    """`x` heads the entries of a sparse matrix, but beside `y` it is a place."""
    words = [heading.strip().lower() for heading in headings]
    return words[at] == "x" and "y" in words


def _has_unheaded_row_numbers(header: Row, below: list[Row]) -> bool:
    """Whether each row begins with its number, under no heading, as R writes a table."""
    are_longer = all(len(row.trimmed) == len(header.cells) + 1 for row in below)
    return are_longer and consecutive([row.cells[0] for row in below])


def _words_are_states(cells: list[str], columns: EdgeColumns, below: list[Row]) -> bool:
    """`from` and `to` can be a matrix's states, and `i` and `j` can be a list's first edge."""
    also_row_names = set(cells[1:]) & {row.cells[0] for row in below}
    has_entries = all(is_number(cell) for row in below for cell in row.filled[1:])
    if has_entries and len(also_row_names) >= max(2, len(cells) - 2):
        return True

    source = cells[columns.source]
    target = cells[columns.target]
    if columns.value is not None or (len(cells) == 2 and source.lower() in ("from", "source")):
        return False
    return any(source in row.cells or target in row.cells for row in below)


def _with_value(columns: EdgeColumns, task: Task, at: int) -> EdgeColumns:
    """The columns with this one as the weight, of the kind that its heading announces."""
    _, kind = value_kind(task.grid.columns[at].heading or "")
    return columns._replace(value=at, kind=kind)


def _is_weight_heading(heading: str | None) -> bool:
    is_weight, _ = value_kind(heading or "")
    return is_weight


def _as_given(task: Task, notes: list[str]) -> EdgeLayout:
    grid = task.grid
    ends = [*task.given("from"), *task.given("to")]
    if len(set(ends)) < 2:
        raise InputError(
            "an edge list has two ends. Give both --column from=NAME and --column to=NAME."
        )

    columns = EdgeColumns(source=ends[0], target=ends[1])
    headings = grid.header.cells if grid.header else None
    headed_weights = [
        column.at
        for column in task.amounts()
        if _is_weight_heading(column.heading) and not _is_coordinate(headings or [], column.at)
    ]
    if weights := task.given("value") or headed_weights:
        columns = _with_value(columns, task, weights[0])
    elif not task.is_remembered("from"):
        notes += OtherColumns(task, grid.columns, columns).notes_on_counting_once(may_ask=False)

    return EdgeLayout(
        first_line=grid.first_line,
        width=grid.width,
        columns=columns,
        headings=headings,
        header_line=grid.header.line if grid.header else None,
        skips_partial_rows=True,
    )


def _as_headed(task: Task, header: EdgeHeader, notes: list[str]) -> EdgeLayout:
    headings = header.row.trimmed
    line = header.row.line
    ignored = task.ignored()

    columns = header.columns
    if value := task.given("value"):
        columns = _with_value(columns, task, value[0])
    elif columns.value in ignored:
        columns = columns._replace(value=None, kind=None)

    if columns.value is None:
        below = [row for row in task.table.head if row.line > line]
        others = OtherColumns(task, columns_of(below, len(headings), headings), columns)
        columns = columns._replace(value=others.only_numbers())
        if columns.value is None:
            notes += others.notes_on_counting_once(may_ask=True)
        else:
            notes.append(f"Column {quoted(headings[columns.value])} is taken as the weight.")

    unused = [
        heading
        for at, heading in enumerate(headings)
        if at not in (columns.source, columns.target, columns.value, *ignored)
        and heading.strip().lower() not in INDEX_WORDS
        and role_of(heading) != "id"
    ]
    if unused:
        notes.append(f"Columns not used: {listed(unused)}.")
    return EdgeLayout(
        first_line=line + 1,
        width=len(headings),
        columns=columns,
        headings=headings,
        header_line=line,
    )


def _by_position(table: Table, notes: list[str]) -> EdgeLayout:
    """Source, target and perhaps a weight, under a header of unknown words or under none."""
    table.require_data()
    first, *rest = table.body
    is_weighted = any(len(row.trimmed) > 2 for row in table.body)
    layout = EdgeLayout(
        first_line=table.preamble_lines + 1,
        width=3 if is_weighted else 2,
        columns=EdgeColumns(source=0, target=1, value=2 if is_weighted else None),
    )
    if table.source.has_certain_header:
        return layout._replace(
            first_line=first.next_line, headings=first.cells, header_line=first.line
        )
    if not rest or len(first.filled) < layout.width or any(map(is_number, first.cells)):
        return layout

    # The first row has only words. It is a header if an edge could not look like that.
    below = [cell for row in rest for cell in row.filled]
    stands_apart = set(first.cells).isdisjoint(below) and len(set(below)) < len(below)
    if not (is_weighted or stands_apart or all(map(is_number, below))):
        return layout
    notes.append(f"Line {first.line} ({listed(first.filled)}) is taken as the header.")
    return layout._replace(first_line=first.line + 1, headings=first.filled, header_line=first.line)
