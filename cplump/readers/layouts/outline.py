"""A first pass over a matrix in text: which of its cells are names."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.readers.text.names import MISSING
from cplump.readers.text.numbers import consecutive, is_entry, is_number, is_whole, value_of
from cplump.readers.text.table import Row, Table

_ERROR_VALUES = ("#DIV", "#N/A", "#NAME", "#NUM", "#REF", "#VALUE")


class Names(NamedTuple):
    columns: list[str] | None
    rows_are_named: bool


def is_remark(row: Row, header: Sequence[str]) -> bool:
    """A comment, or a caption under the table."""
    filled = row.filled
    if not filled or row.cells[0] in header[1:] or filled[0] in header[1:]:
        return False
    if not row.hashed:
        is_caption = len(row.cells) > 1 or len(filled[0]) > 8
        return len(filled) == 1 and not is_entry(filled[0]) and is_caption
    # `#DIV/0!` and a state like `#a` can start a row of data.
    first = row.cells[0].strip()
    has_entries = any(is_number(cell) or cell.startswith(_ERROR_VALUES) for cell in filled[1:])
    return len(row.cells) < len(header) or " " in first or is_number(first[1:]) or not has_entries


def _is_name(cell: str) -> bool:
    return not (is_entry(cell) or cell.startswith(_ERROR_VALUES) or cell.lower() in ("nan", "inf"))


def _top_row(table: Table) -> Row:
    """The first row; or the line above it, if that is a header which starts with `#`."""
    first = table.body[0]
    above = next((row for row in table.rows() if row.line >= first.line - 1), first)
    if not (above.hashed and table.delimiter and len(above.cells) == len(first.cells) > 1):
        return first
    label, *entries = first.cells
    if label and all(map(is_entry, entries)) and (is_entry(label) or label in above.cells):
        return above._replace(
            cells=[above.cells[0].removeprefix("# "), *above.cells[1:]], hashed=False
        )
    return first


class Outline:
    def __init__(self, table: Table) -> None:
        self.top = _top_row(table)
        self.margin = min(
            next(at for at, cell in enumerate(row.cells) if cell) for row in [self.top, *table.body]
        )
        self.top_cells = self.top.trimmed[self.margin :]
        self.labels: list[str] = []  # the first cell of each row below the top
        self.body_width = 0  # up to the last filled cell of any of those rows
        self.has_gaps = self._has_fractions = False
        self._top_is_short = len(self.top.cells) == table.width - 1
        self.repeated_top: int | None = None  # the line on which the top row comes again
        for row in table.rows():
            if (
                row.line > self.top.line
                and row.cells[1:] == self.top.cells[1:]
                and (row.cells[0] == self.top.cells[0] or any(map(_is_name, row.cells[1:])))
            ):
                self.repeated_top = self.repeated_top or row.line
            if row.line > self.top.line and not row.blank and not is_remark(row, self.top.cells):
                self._add(row.trimmed[self.margin :])
        self.width = max(self.body_width, len(self.top_cells))

    def _add(self, cells: list[str]) -> None:
        self.labels.append(cells[0] if cells else "")
        self.body_width = max(self.body_width, len(cells))
        self.has_gaps |= "" in cells
        if not self._has_fractions:
            self._has_fractions = any(
                is_number(cell) and not is_whole(cell) for cell in set(cells[1:])
            )

    def names(self) -> Names:
        top, labels = self.top_cells, self.labels
        corner, columns = top[0], top[1:]
        lacks_corner = corner and self._top_is_short and self.body_width == len(top) + 1
        if lacks_corner and (_mostly_names(top) or self._labels_match(top)):  # as R writes it
            return Names(top, True)
        if not corner.strip():
            return Names(columns, True) if self._blank_corner_is_no_entry() else Names(None, False)
        matched = self._labels_match(columns)
        if matched and any(map(_is_name, top)):
            return Names(columns, True)
        if _mostly_names(top):
            one_column_more = len(set(labels)) == len(labels) == self.width - 1
            has_labels = _mostly_names(labels) or one_column_more
            return Names(columns, True) if has_labels else Names(top, False)
        if _is_name(corner) and (_mostly_names(labels) or not labels):
            return Names(None, True)
        return self._numeric_names()

    def _labels_match(self, columns: list[str]) -> bool:
        """Whether both lists could be names, and name mostly the same states."""
        both = (self.labels, columns)
        if not all(all(names) and len(set(names)) == len(names) for names in both):
            return False
        shared = {name.strip() for name in self.labels} & {name.strip() for name in columns}
        return 2 * len(shared) >= max(1, min(map(len, both)))

    def _blank_corner_is_no_entry(self) -> bool:
        """Where empty cells stand for zero, the corner may be one."""
        columns = self.top_cells[1:]
        if _mostly_names(columns) or _mostly_names(self.labels):
            return True
        if self.body_width == len(self.top_cells) and all(columns) and not self.has_gaps:
            return True
        return len(columns) > 1 and self._labels_match(columns) and self._could_be_names(columns)

    def _could_be_names(self, cells: list[str]) -> bool:
        if consecutive(cells):
            return True
        odd_among_entries = self._has_fractions and all(map(is_whole, cells))
        return (odd_among_entries and len(set(cells)) == len(cells)) or any(map(_is_name, cells))

    def _numeric_names(self) -> Names:
        """Numbers are names where the shape has a row or a column to spare."""
        top, labels = self.top_cells, self.labels
        if len(labels) == self.width and self._could_be_names(top):
            return Names(top, False)
        if len(labels) + 2 == self.width and consecutive([top[0], *labels]):
            return Names(None, True)
        if top[1:] != labels or len(labels) < 3 or not consecutive(labels):
            return Names(None, False)
        if not self._has_fractions:
            raise InputError(
                f"line {self.top.line}: the first row and column may be names or entries. "
                "Empty the top-left cell if they are names; otherwise add names."
            )
        return Names(labels, True)


def _mostly_names(cells: list[str]) -> bool:
    return 2 * sum(map(_is_name, cells)) > len(cells)


def mostly_entries(rows: list[Row]) -> bool:
    """Whether the cells past the first row and column are numbers, or spreadsheet errors."""
    cells = [cell for row in rows[1:] or rows for cell in row.cells[1:200] if cell.strip()]
    cells = [cell for cell in cells if cell not in MISSING]
    entries = [cell for cell in cells if is_entry(cell) or (cell[0] == "#" and cell[-1] in "!?")]
    return 2 * len(entries) >= len(cells)


def has_matrix_names(rows: list[Row]) -> bool:
    is_indented = all(len(row.cells) > 2 and not row.cells[0].strip() for row in rows)
    if len(rows) > 1 and is_indented and any(_is_name(row.cells[1]) for row in rows):
        return has_matrix_names([row._replace(cells=row.cells[1:]) for row in rows])  # a margin
    top, *rest = rows
    if not rest or not mostly_entries([top, *(row._replace(cells=row.filled) for row in rest)]):
        return False
    corner = top.cells[0].strip()
    if not corner and len(rest) <= 2 * len(top.filled):
        return True
    is_first_edge = (
        len(top.trimmed) == 3 and is_number(top.cells[2]) and not is_number(top.cells[1])
    )
    has_corner = corner and len(top.cells) >= len(rest[-1].cells)
    columns = {cell.strip() for cell in (top.filled[1:] if has_corner else top.filled)}
    labels = [row.filled[0].strip() for row in rest]
    match = len(set(labels)) == len(labels) and 2 * len(columns & set(labels)) >= len(columns)
    return match and not is_number(corner) and not is_first_edge


def narrow_width(body: list[Row]) -> int | None:
    """The usual width, if there are several rows of at most three cells."""
    widths = [len(row.trimmed) for row in body]
    width = Counter(widths).most_common(1)[0][0]
    return width if len(body) > 1 and width <= 3 and max(widths) <= 4 else None


def has_matrix_shape(body: list[Row]) -> bool:
    """Whether a narrow table is a small matrix."""
    if not (width := narrow_width(body)):
        return False
    rows = [row.trimmed for row in body]
    top, *rest = rows
    ends = [cell for row in rest for cell in row[:2]]  # an edge list would have its states here
    if not all(map(is_entry, ends)):
        return all(len(row) == len(rows) + 1 and all(map(is_entry, row[1:])) for row in rows)
    if not all(map(is_whole, ends)):
        return len(rows) <= width + 2
    if len(rest) == width == len(set(top)):  # a header, and a row for each of its names
        is_adjacency = width == 3 and {value_of(cell) for row in rest for cell in row} <= {0, 1}
        return not any(map(is_number, top)) or (consecutive(top) and is_adjacency)
    return len(rows) == width and all(map(is_entry, top))
