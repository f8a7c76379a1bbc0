"""A first pass over a matrix in text, which finds out which of its cells are names."""

from collections.abc import Sequence
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.readers.layouts.shapes import SPREADSHEET_ERRORS, is_name
from cplump.readers.text.numbers import consecutive, is_entry, is_number, is_whole
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import Table

_LONGEST_BARE_NAME = 8  # characters; a longer word alone on its line is a caption


class Names(NamedTuple):
    """Which sides of a matrix have names."""

    columns: list[str] | None
    rows_are_named: bool


NO_NAMES = Names(columns=None, rows_are_named=False)


def is_remark(row: Row, header: Sequence[str]) -> bool:
    """Whether the row is a comment, or a caption under the table."""
    filled = row.filled
    states = header[1:]
    if not filled or row.cells[0] in states or filled[0] in states:
        return False
    if not row.hashed:
        is_caption = len(row.cells) > 1 or len(filled[0]) > _LONGEST_BARE_NAME
        return len(filled) == 1 and not is_entry(filled[0]) and is_caption

    # `#DIV/0!` and a state like `#a` can start a row of data.
    first = row.cells[0].strip()
    if len(row.cells) < len(header) or " " in first or is_number(first[1:]):
        return True
    return not any(is_number(cell) or cell.startswith(SPREADSHEET_ERRORS) for cell in filled[1:])


class Outline:
    """The extent of a matrix in a table, with its top row and the first cell of each other row."""

    def __init__(self, table: Table) -> None:
        self.top = _top_row(table)
        self.margin = min(_leading_empty_cells(row) for row in [self.top, *table.body])
        self.top_cells = self.top.trimmed[self.margin :]
        self.first_cells: list[str] = []  # of the rows below the top
        self.body_width = 0  # up to the last filled cell of any of those rows
        self.has_gaps = False
        self.second_top_line: int | None = None  # on which the top row comes again
        self._has_fractions = False
        self._top_is_short = len(self.top.cells) == table.width - 1

        for row in table.rows():
            if row.line <= self.top.line:
                continue
            if self.second_top_line is None and self._repeats_top(row):
                self.second_top_line = row.line
            if not row.blank and not is_remark(row, self.top.cells):
                self._add(row.trimmed[self.margin :])
        self.width = max(self.body_width, len(self.top_cells))

    def _repeats_top(self, row: Row) -> bool:
        if row.cells[1:] != self.top.cells[1:]:
            return False
        return row.cells[0] == self.top.cells[0] or any(map(is_name, row.cells[1:]))

    def _add(self, cells: list[str]) -> None:
        self.first_cells.append(cells[0] if cells else "")
        self.body_width = max(self.body_width, len(cells))
        self.has_gaps |= "" in cells
        if not self._has_fractions:
            entries = set(cells[1:])
            self._has_fractions = any(is_number(cell) and not is_whole(cell) for cell in entries)

    def names(self) -> Names:
        """Decide whether the top row names the columns, and the first cells name the rows."""
        top = self.top_cells
        first_cells = self.first_cells
        corner, *columns = top

        # R writes no cell above the row names.
        lacks_corner = corner and self._top_is_short and self.body_width == len(top) + 1
        if lacks_corner and (_mostly_names(top) or self._matches_first_cells(top)):
            return Names(columns=top, rows_are_named=True)

        if not corner.strip():
            if self._blank_corner_is_no_entry():
                return Names(columns=columns, rows_are_named=True)
            return NO_NAMES

        if self._matches_first_cells(columns) and any(map(is_name, top)):
            return Names(columns=columns, rows_are_named=True)
        if _mostly_names(top):
            has_spare_column = len(set(first_cells)) == len(first_cells) == self.width - 1
            if _mostly_names(first_cells) or has_spare_column:
                return Names(columns=columns, rows_are_named=True)
            return Names(columns=top, rows_are_named=False)
        if is_name(corner) and (_mostly_names(first_cells) or not first_cells):
            return Names(columns=None, rows_are_named=True)
        return self._numeric_names()

    def _matches_first_cells(self, columns: list[str]) -> bool:
        """Whether these and the first cells could both be names, and mostly of the same states."""
        rows = self.first_cells
        for names in (rows, columns):
            if not all(names) or len(set(names)) < len(names):
                return False
        shared = {name.strip() for name in rows} & {name.strip() for name in columns}
        return bool(shared) and len(shared) >= min(len(rows), len(columns)) / 2

    def _blank_corner_is_no_entry(self) -> bool:
        """Where empty cells stand for zero, a blank corner may be an entry."""
        columns = self.top_cells[1:]
        if _mostly_names(columns) or _mostly_names(self.first_cells):
            return True
        if self.body_width == len(self.top_cells) and all(columns) and not self.has_gaps:
            return True
        return (
            len(columns) > 1
            and self._matches_first_cells(columns)
            and self._could_be_names(columns)
        )

    def _could_be_names(self, cells: list[str]) -> bool:
        """Numbers could be names if they count up, or are distinct and whole among fractions."""
        if consecutive(cells) or any(map(is_name, cells)):
            return True
        are_distinct = len(set(cells)) == len(cells)
        return self._has_fractions and are_distinct and all(map(is_whole, cells))

    def _numeric_names(self) -> Names:
        """Numbers are names where the shape has a row or a column to spare."""
        top = self.top_cells
        first_cells = self.first_cells
        height = len(first_cells) + 1
        if height == self.width + 1 and self._could_be_names(top):
            return Names(columns=top, rows_are_named=False)
        if self.width == height + 1 and consecutive([top[0], *first_cells]):
            return Names(columns=None, rows_are_named=True)

        if top[1:] != first_cells or len(first_cells) < 3 or not consecutive(first_cells):
            return NO_NAMES
        if not self._has_fractions:
            raise InputError(
                f"line {self.top.line}: the first row and column may be names or entries. "
                "Empty the top-left cell if they are names; otherwise add names."
            )
        return Names(columns=first_cells, rows_are_named=True)


def _top_row(table: Table) -> Row:
    """The first row; or the line above it, if that is a header which starts with `#`."""
    first = table.body[0]
    above = next((row for row in table.rows() if row.line >= first.line - 1), first)
    if not (above.hashed and table.delimiter and len(above.cells) == len(first.cells) > 1):
        return first

    start, *entries = first.cells
    is_data = start and all(map(is_entry, entries)) and (is_entry(start) or start in above.cells)
    if not is_data:
        return first
    cells = [above.cells[0].removeprefix("# "), *above.cells[1:]]
    return above._replace(cells=cells, hashed=False)


def _leading_empty_cells(row: Row) -> int:
    return next(at for at, cell in enumerate(row.cells) if cell)


def _mostly_names(cells: list[str]) -> bool:
    return sum(map(is_name, cells)) > len(cells) / 2
