"""Signs in a table's first rows that it is a matrix, or an edge list without a header."""

from collections import Counter

from cplump.readers.text.names import MISSING
from cplump.readers.text.numbers import consecutive, is_entry, is_number, is_whole, value_of
from cplump.readers.text.splitting import Row

SPREADSHEET_ERRORS = ("#DIV", "#N/A", "#NAME", "#NUM", "#REF", "#VALUE")

_JUDGED_COLUMNS = 200


def is_name(cell: str) -> bool:
    """Whether the cell cannot be meant as a matrix's entry, not even as a broken one."""
    is_broken_entry = cell.startswith(SPREADSHEET_ERRORS) or cell.lower() in ("nan", "inf")
    return not is_entry(cell) and not is_broken_entry


def mostly_entries(rows: list[Row]) -> bool:
    """Whether most cells past the first row and column are numbers, or spreadsheet errors."""
    cells = [
        cell
        for row in rows[1:] or rows
        for cell in row.cells[1:_JUDGED_COLUMNS]
        if cell.strip() and cell not in MISSING
    ]
    entries = sum(is_entry(cell) or (cell[0] == "#" and cell[-1] in "!?") for cell in cells)
    return entries >= len(cells) / 2


def has_matrix_names(rows: list[Row]) -> bool:
    """Whether the first row and the first column name the states of a matrix."""
    is_indented = all(len(row.cells) > 2 and not row.cells[0].strip() for row in rows)
    if len(rows) > 1 and is_indented and any(is_name(row.cells[1]) for row in rows):
        return has_matrix_names([row._replace(cells=row.cells[1:]) for row in rows])

    top, *rest = rows
    if not rest or not mostly_entries([top, *(row._replace(cells=row.filled) for row in rest)]):
        return False

    corner = top.cells[0].strip()
    if not corner and len(rest) <= 2 * len(top.filled):
        return True
    is_first_edge = (
        len(top.trimmed) == 3 and is_number(top.cells[2]) and not is_number(top.cells[1])
    )
    if is_number(corner) or is_first_edge:
        return False

    has_corner = bool(corner) and len(top.cells) >= len(rest[-1].cells)
    column_names = {cell.strip() for cell in (top.filled[1:] if has_corner else top.filled)}
    row_names = {row.filled[0].strip() for row in rest}
    are_distinct = len(row_names) == len(rest)
    return are_distinct and len(column_names & row_names) >= len(column_names) / 2


def _narrow_width(body: list[Row]) -> int | None:
    """The usual width, if there are several rows and that width is at most three cells."""
    widths = [len(row.trimmed) for row in body]
    usual, _ = Counter(widths).most_common(1)[0]
    is_narrow = len(body) > 1 and usual <= 3 and max(widths) <= 4
    return usual if is_narrow else None


def has_matrix_shape(body: list[Row]) -> bool:
    """Whether a table that is narrow enough for an edge list is a small matrix instead."""
    width = _narrow_width(body)
    if not width:
        return False

    rows = [row.trimmed for row in body]
    top, *rest = rows
    ends = [cell for row in rest for cell in row[:2]]  # an edge list would have its states here
    if not all(map(is_entry, ends)):  # so each row must be a name, then an entry for each row
        return all(len(row) == len(rows) + 1 and all(map(is_entry, row[1:])) for row in rows)
    if not all(map(is_whole, ends)):  # fractions are no states
        return len(rows) <= width + 2

    if len(rest) == width == len(set(top)):  # a header, and a row for each of its names
        is_adjacency = width == 3 and {value_of(cell) for row in rest for cell in row} <= {0, 1}
        return not any(map(is_number, top)) or (consecutive(top) and is_adjacency)
    return len(rows) == width and all(map(is_entry, top))


def has_edge_shape(body: list[Row]) -> bool:
    """Whether there are two columns, or three of which the last holds numbers."""
    if not _narrow_width(body) or has_matrix_shape(body):
        return False
    rows = [row.trimmed for row in body]
    is_weighted = sum(is_number(row[-1]) for row in rows[1:]) >= (len(rows) - 1) / 2
    return is_weighted or all(len(row) == 2 for row in rows)
