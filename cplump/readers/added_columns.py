"""Gives a table with one row an observation back, with more columns at its end.

A delimited file is copied line by line, so that its cells keep their spelling. Any other table,
such as a workbook, is written as CSV.
"""

import codecs
import re
from collections.abc import Container, Iterator
from functools import cache
from itertools import chain, count, islice, repeat
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.columns import Columns, rows_of
from cplump.base.output import SIGNED_NUMBER, FilePath, atomic, guarded
from cplump.readers.text.grid import Grid
from cplump.readers.text.splitting import unquoted
from cplump.readers.text.table import Table

NO_ROW = -1  # for a line that holds no row: a title, the header, a comment or an empty line

_BATCH_LINES = 10_000
_KEPT_DELIMITERS = (",", ";", "\t", "|")
_QUOTED_CELL = r'"[^"]*+(?:""[^"]*+)*+"'


class Additions(NamedTuple):
    """The cells to add to a table. Rows that get the same cells share one entry of `columns`."""

    grid: Grid
    columns: Columns  # the last entry is empty in every column
    entry_of_line: Ints  # by line number: a position in `columns`, or NO_ROW


def write_extended(path: FilePath, additions: Additions) -> list[str]:
    """Write the table with the added columns, in its own delimiter and encoding.

    Returns a note for each new column that had to take another heading.
    """
    grid = additions.grid
    taken = grid.header.cells if grid.header else []
    headings = {name: free_heading(name, taken) for name in additions.columns}
    lines = _extended_lines(grid, additions, list(headings.values()))

    encoding = grid.table.source.encoding
    encoder = codecs.getincrementalencoder(encoding.name)("backslashreplace")
    with atomic(path) as file:
        file.write(encoding.mark)
        while batch := list(islice(lines, _BATCH_LINES)):
            file.write(encoder.encode("".join(batch)))

    return [
        f"The table has a column {name!r}, so the new one is {heading!r}."
        for name, heading in headings.items()
        if heading != name
    ]


def free_heading(name: str, taken: Container[Any]) -> str:
    """Return the first of `name`, `name_2`, `name_3` and so on that the table does not have."""
    candidates = chain([name], (f"{name}_{number}" for number in count(2)))
    return next(heading for heading in candidates if heading not in taken)


def _extended_lines(grid: Grid, additions: Additions, headings: list[str]) -> Iterator[str]:
    """Yield each record of the table with its line end. Rows and headers get the added cells."""
    dialect = _Dialect(grid)
    added_cell = cache(dialect.added_cell)
    added_headings = "".join(map(added_cell, headings))
    added_cells = ["".join(map(added_cell, entry)) for entry in rows_of(additions.columns)]

    entry_of_line = _one_by_one(additions.entry_of_line)
    next_line = 0
    header_text = None
    for line, record in dialect.records():
        text = record.rstrip("\r\n")
        line_end = record[len(text) :]
        entry = next(islice(entry_of_line, line - next_line, None))
        next_line = line + 1
        if grid.header and line == grid.header.line:
            header_text = text

        if entry != NO_ROW:
            yield dialect.guarded(dialect.fitted(text)) + added_cells[entry] + line_end
        elif text.lstrip("\ufeff") == header_text:  # files that were joined repeat their header
            yield dialect.guarded(text) + added_headings + line_end
        elif not dialect.is_markdown:
            yield dialect.guarded(text) + line_end


def _one_by_one(entries: Ints) -> Iterator[int]:
    """Iterate over the entries without listing them all at once, and then over NO_ROW for ever."""
    parts = np.array_split(entries, 1 + len(entries) // _BATCH_LINES)
    return chain(chain.from_iterable(part.tolist() for part in parts), repeat(NO_ROW))


class _Dialect:
    """Finds the cells in the text of a record, by the same rules as the table was read.

    A quote opens a quoted cell only at the cell's start. Anywhere else it is an ordinary character,
    as in `5"`.
    """

    def __init__(self, grid: Grid) -> None:
        table = grid.table
        self._table = table
        self._width = grid.width
        self.is_markdown = table.source.delimiter == "|"
        self._keeps_lines = table.delimiter in _KEPT_DELIMITERS and not self.is_markdown
        self._delimiter = str(table.delimiter) if self._keeps_lines else ","

        mark = re.escape(self._delimiter)
        if self._keeps_lines and table.bare_quotes:
            cell = rf"[^{mark}]*"
        elif self._keeps_lines and table.padded:
            cell = rf" *{_QUOTED_CELL} *|[^{mark}]*"
        else:
            cell = rf"(?:{_QUOTED_CELL})?[^{mark}]*"
        self._cell = re.compile(rf"({cell}){mark}")

        simple_cell = rf'(?:{_QUOTED_CELL}|[^{mark}"]*+)'
        self._simple_line = re.compile(rf"(?:{simple_cell}{mark})*+{simple_cell}\r?\n?")

        formula_signs = "=+\\-@\r" if self._delimiter == "\t" else "=+\\-@\r\t"
        number = rf'{SIGNED_NUMBER.pattern}"?(?:{mark}|$)'
        self._possible_formula = re.compile(rf"""{mark} *"?(?!{number})'*[{formula_signs}]""")

    def records(self) -> Iterator[tuple[int, str]]:
        """Yield the first line number and the text of each record. A record may span lines."""
        return self._original_records() if self._keeps_lines else _records_as_csv(self._table)

    def _original_records(self) -> Iterator[tuple[int, str]]:
        lines = enumerate(self._table.source.lines(), 1)

        def recorded(parts: list[str]) -> Iterator[str]:
            """Feed lines to the reader, and keep in `parts` those that it takes."""
            yield parts[0]
            for _, more in lines:
                parts.append(more)
                yield more

        for number, line in lines:
            if '"' in line and not self._simple_line.fullmatch(line):
                parts = [line]
                next(self._table.split(recorded(parts)))
                line = "".join(parts)
            yield number, line

    def _cells(self, text: str) -> list[str]:
        """Return the cells as they are written, with their quotes."""
        return self._cell.findall(text + self._delimiter)

    def fitted(self, text: str) -> str:
        """Return the row with one cell a heading, by adding or dropping empty cells at its end."""
        num_cells = len(self._cells(text)) if '"' in text else text.count(self._delimiter) + 1
        if num_cells <= self._width:
            return text + self._delimiter * (self._width - num_cells)
        return self._delimiter.join(self._cells(text)[: self._width])

    def guarded(self, text: str) -> str:
        """Return the record with an apostrophe in each cell that a spreadsheet would evaluate."""
        if not self._possible_formula.search(self._delimiter + text):
            return text
        return self._delimiter.join(map(_guarded_as_written, self._cells(text)))

    def added_cell(self, value: Any) -> str:
        """Return the delimiter and then `value`. None is an empty cell."""
        text = "" if value is None else str(guarded(value))
        if re.search(r'[,;|"\t\r\n]', text) or text != text.strip():
            text = _in_quotes(text)
        return self._delimiter + text


def _guarded_as_written(cell: str) -> str:
    is_quoted = cell.lstrip(" ").startswith('"')
    content = unquoted(cell) if is_quoted else cell
    if guarded(content) == content:
        return cell
    return cell.replace('"', "\"'", 1) if is_quoted else "'" + cell


def _records_as_csv(table: Table) -> Iterator[tuple[int, str]]:
    for row in table.rows():
        cells = (_in_quotes(cell) if re.search(r'[,"\s]', cell) else cell for cell in row.cells)
        yield row.line, ",".join(cells) + "\n"


def _in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
