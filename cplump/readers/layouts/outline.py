"""A first pass over a matrix in text: which of its cells are names."""

from collections.abc import Sequence
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.readers.text.numbers import consecutive, is_entry, is_number, is_whole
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
        for row in table.rows():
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
            return (
                Names(columns, True)
                if _mostly_names(labels) or one_column_more
                else Names(top, False)
            )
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
