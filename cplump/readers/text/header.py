"""Which row of a table, if any, holds its headings."""

from cplump.readers.text.headings import role_of
from cplump.readers.text.names import MISSING
from cplump.readers.text.numbers import consecutive, is_number
from cplump.readers.text.sample import Column, columns_of, kind_of
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import Table, mostly_recur

_JUDGED_CELLS = 50
_LONGEST_HEADING = 60


def find_header(table: Table, rows: list[Row], names: set[str]) -> Row | None:
    """Return the header with its cells stripped, or None if the table begins with data.

    `rows` are the table's first rows, and `names` are what the user called columns.
    """
    if table.source.has_certain_header or not table.head:
        return rows[0] if rows else None

    top = _top_row(table, rows)
    if commented := _commented_header(table, rows, top, names):
        return commented

    cells = [cell.strip() for cell in top.cells]
    below = _rows_below(top, rows)
    if _has_unheaded_row_names(len(cells), below):
        cells = ["", *cells]

    if _is_named(cells, names) or _are_headings(cells, columns_of(below, len(cells), None)):
        return top._replace(cells=cells)
    return None


def repeats_header(cells: list[str], headings: list[str]) -> bool:
    """Say whether the row is the header again, as in files that were joined."""
    if len(cells) != len(headings) or len(headings) < 2:
        return False
    is_same = [cell.strip("\ufeff ") for cell in cells] == headings
    return is_same and not all(map(is_number, headings))


def is_position(name: str, width: int) -> bool:
    """Say whether the name is a whole number up to `width`, and so may be a column's position."""
    return name.isdecimal() and len(name) < 9 and int(name) <= width


def _top_row(table: Table, rows: list[Row]) -> Row:
    """Return the one row that may be the header: the first that is about full, or no title."""
    fullest = max(len(row.filled) for row in table.head)
    full_enough = min(fullest, max(2, fullest - 1))
    top = next(row for row in table.head if len(row.filled) >= full_enough or row is table.body[0])

    second = next((row for row in rows if row.line > top.line), top)
    roles = _roles(second.cells)
    if "state" in roles and len(roles) >= 2 and len(roles) > len(_roles(top.cells)):
        return second  # the first row only groups the headings
    return top


def _roles(cells: list[str]) -> set[str]:
    """Return those of the roles state, id and time that the cells would head."""
    roles = {role_of(cell.strip()) for cell in cells[:_JUDGED_CELLS]}
    return {"state", "id", "time"} & roles


def _commented_header(table: Table, rows: list[Row], top: Row, names: set[str]) -> Row | None:
    """Return the comment just above `top` if it has the headings, as NumPy writes them."""
    comment = next((row for row in rows if row.hashed and row.next_line == top.line), None)
    if comment is None:
        return None

    cells = [comment.cells[0].lstrip("# "), *comment.cells[1:]]
    if table.delimiter is None and not cells[0]:
        cells = cells[1:]  # the `#` was a cell of its own
    is_known = any(cell in names or role_of(cell) in ("state", "time") for cell in cells)
    if is_known and len(cells) == table.width > 1:
        return comment._replace(cells=cells)
    return None


def _rows_below(top: Row, rows: list[Row]) -> list[Row]:
    """Return the rows to compare `top` with: no comments, and no repeats of a likely header."""
    cells = [cell.strip() for cell in top.cells]
    below = [
        row
        for row in rows
        if row.line > top.line and (not row.hashed or len(row.cells) == len(cells) > 1)
    ]
    others = [row for row in below if not repeats_header(row.cells, cells)]

    last_kinds = {kind_of(row.cells[-1]) for row in others[:5] or [top]}
    is_likely_header = _roles(top.cells) or kind_of(cells[-1]) not in last_kinds
    return others if is_likely_header else below


def _has_unheaded_row_names(width: int, below: list[Row]) -> bool:
    """Say whether each row has a name in front that the header lacks, as R writes a table."""
    if not below or any(len(row.cells) != width + 1 for row in below):
        return False
    are_distinct = len({row.cells[0] for row in below}) == len(below)
    return are_distinct and bool(below[0].cells[-1])


def _is_named(cells: list[str], names: set[str]) -> bool:
    """Say whether the user named one of the cells, alone or as an end of `FIRST:LAST`."""
    parts = {part for name in names for part in (name, *name.split(":"))}
    return any(cell and cell in parts and not is_position(cell, len(cells)) for cell in cells)


def _are_headings(cells: list[str], below: list[Column]) -> bool:
    """Say whether the cells differ from each other, and from what stands below them."""
    filled = [cell for cell in cells if cell]
    has_gap = not MISSING.isdisjoint(filled)
    if not filled or (has_gap and len(_roles(cells)) < 2):
        return False
    if cells == ["", "0"]:  # pandas writes a series so, above the numbers of its rows
        row_names = list(below[0].cells)
        if row_names == ["0"] or consecutive(row_names):
            return True

    without_row_names = below if cells[0] else below[1:]
    values = [value for column in without_row_names for value in column.values]
    if values and consecutive(filled) and len(filled) > 2 * len(set(values)):
        return True  # the columns are numbered, far beyond the number of states
    return _win_vote(cells, below, values)


def _win_vote(cells: list[str], below: list[Column], values: list[str]) -> bool:
    """Let each column vote on whether its first cell is a heading. `values` are all below them."""
    filled = [cell for cell in cells if cell]
    states = set(values)
    states_recur = mostly_recur(values)
    new_numbers = sum(kind_of(cell) != "text" and cell not in states for cell in filled)

    votes = 0
    for cell, column in zip(cells, below, strict=True):
        if not cell or not column.values:
            continue
        kind = kind_of(cell)
        is_known_heading = role_of(cell) in ("state", "id", "time", "label")
        is_value = cell in column.distinct or (cell in states and kind == column.kind)
        is_path = ">" in cell[1:]

        if is_value or is_path or len(cell) > _LONGEST_HEADING:
            votes -= 1
        elif kind == "text" and (column.kind != "text" or is_known_heading):
            # A word above numbers or dates, or a known heading, settles the matter.
            return 2 * len(set(filled)) > len(filled)
        elif kind != column.kind:
            votes += 1
        elif kind != "text":
            # Years above numbered states are headings; a number above measurements is none.
            votes += 1 if mostly_recur(column.values) and new_numbers > 1 else -1
        elif len(below) > 1 and len(column.cells) > 1 and (column.recurs or states_recur):
            votes += 1  # a word that never comes again, above words that do
    return votes > 0 and len(set(filled)) == len(filled)
