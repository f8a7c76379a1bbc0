"""Which row of a table, if any, holds its headings."""

from cplump.readers.text.headings import role_of
from cplump.readers.text.names import MISSING
from cplump.readers.text.numbers import consecutive, is_number
from cplump.readers.text.sample import Column, columns_of, kind_of
from cplump.readers.text.table import Row, Table, repeat


def find_header(table: Table, rows: list[Row], names: set[str]) -> Row | None:
    """`rows` are the table's first. `names` are what the user called columns."""
    if table.source.records or not table.head:
        return rows[0] if rows else None
    fullest = max(len(row.filled) for row in table.head)
    wide_enough = min(fullest, max(2, fullest - 1))
    top = next(row for row in table.head if len(row.filled) >= wide_enough or row is table.body[0])
    second = next((row for row in rows if row.line > top.line), top)
    if len(_roles(second)) >= max(2, len(_roles(top)) + 1) and "state" in _roles(second):
        top = second  # the first row only groups the headings
    above = next((row for row in rows if row.next_line == top.line and row.hashed), None)
    if above:  # as NumPy writes a header
        cells = [above.cells[0].lstrip("# "), *above.cells[1:]]
        cells = cells[not cells[0] and table.delimiter is None :]
        is_known = any(cell in names or role_of(cell) in ("state", "time") for cell in cells)
        if len(cells) == table.width > 1 and is_known:
            return above._replace(cells=cells)
    cells = [cell.strip() for cell in top.cells]
    below = [row for row in rows if row.line > top.line]
    below = [row for row in below if not row.hashed or len(row.cells) == len(cells) > 1]
    others = [row for row in below if not repeats_header(row.cells, cells)]
    if _roles(top) or all(
        kind_of(row.cells[-1]) != kind_of(cells[-1]) for row in others[:5] or [top]
    ):
        below = others  # files that were joined have their header several times
    if _has_unheaded_names(len(cells), below):
        cells = ["", *cells]
    parts = {part for name in names for part in (name, *name.split(":"))}
    is_named = any(cell in parts and cell and not _is_position(cell, len(cells)) for cell in cells)
    is_header = is_named or _are_headings(cells, columns_of(below, len(cells), None))
    return top._replace(cells=cells) if is_header else None


def repeats_header(cells: list[str], headings: list[str]) -> bool:
    is_same = (
        len(cells) == len(headings) > 1 and [cell.strip("\ufeff ") for cell in cells] == headings
    )
    return is_same and not all(map(is_number, headings))


def _is_position(name: str, width: int) -> bool:
    return name.isdecimal() and len(name) < 9 and int(name) <= width


def _roles(row: Row) -> set[str]:
    roles = {role_of(cell.strip()) for cell in row.cells[:50]}
    return {"state", "id", "time"} & roles


def _has_unheaded_names(width: int, below: list[Row]) -> bool:
    """As R writes a table."""
    are_longer = bool(below) and all(len(row.cells) == width + 1 for row in below)
    are_distinct = len({row.cells[0] for row in below}) == len(below)
    return are_longer and bool(below[0].cells[-1]) and are_distinct


def _are_headings(cells: list[str], below: list[Column]) -> bool:
    """Headings differ from each other, and from what stands below them."""
    filled = [cell for cell in cells if cell]
    if not filled or MISSING.intersection(filled):
        return False
    if cells == ["", "0"] and consecutive(below[0].cells):  # as pandas writes a series
        return True
    values = [value for column in below[not cells[0] :] for value in column.values]
    states, states_recur = set(values), repeat(values)
    if consecutive(filled) and len(filled) > 2 * len(states) > 0:
        return True
    new_numbers, votes = sum(kind_of(cell) != "text" and cell not in states for cell in filled), 0
    for cell, column in zip(cells, below, strict=True):
        if not cell or not column.values:
            continue
        kind = kind_of(cell)
        is_known = role_of(cell) in ("state", "id", "time", "label")
        is_value = cell in column.distinct or (cell in states and kind == column.kind)
        if is_value or ">" in cell[1:] or len(cell) > 60:
            votes -= 1
        elif kind == "text" and (column.kind != "text" or is_known):
            return 2 * len(set(filled)) > len(filled)
        elif kind != column.kind:
            votes += 1
        elif kind != "text":
            votes += 1 if repeat(column.values) and new_numbers > 1 else -1
        else:
            votes += len(below) > 1 and len(column.cells) > 1 and (column.recurs or states_recur)
    return votes > 0 and len(set(filled)) == len(filled)
