"""Long tables in batches. A batch of plain, full rows is split in one go, several times faster."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from operator import methodcaller
from typing import NamedTuple

from cplump.readers.text.column_source import ColumnSource
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import Table

Columns = Sequence[Sequence[str]]

_LINES = 2000  # in a batch
_COMMENT = re.compile(r"(?:^|[\r\n]) *#")


class Batch(NamedTuple):
    """Consecutive lines of a table: as `columns` if they are plain, and otherwise as `rows`."""

    lines: range
    text: list[str]  # of the lines
    columns: Columns = ()
    rows: Sequence[Row] = ()

    def text_at(self, line: int) -> str:
        """Return the text of a line on which one of the batch's rows begins."""
        return self.text[line - self.lines.start]


def batches(table: Table, first_line: int, width: int, gaps: bool = False) -> Iterator[Batch]:
    """Yield the table from `first_line` on. Only with `gaps` can `columns` have empty cells."""
    remaining = islice(table.source.lines(), first_line - 1, None)
    while text := list(islice(remaining, _LINES)):
        end = first_line + len(text)
        columns = _plain_columns(table, text, width)
        if columns and (gaps or all(map(all, columns))):
            yield Batch(range(first_line, end), text, columns=columns)
            first_line = end
            continue

        # A quoted line break may carry the last row past the end of the batch.
        rows = []
        for row in table.split(chain(text, remaining), first_line):
            rows.append(row)
            if row.next_line >= end:
                break
        yield Batch(range(first_line, rows[-1].next_line), text, rows=rows)
        first_line = rows[-1].next_line


def stored_batches(source: ColumnSource, needed: Sequence[int], width: int) -> Iterator[Batch]:
    """Yield the data of a table that is stored by columns. Only the `needed` ones are filled.

    As in `batches`, `columns` are only given if none of their cells is empty. There is no `text`.
    """
    for lines, cells in source.cell_batches(needed):
        filled = dict(zip(needed, cells, strict=True))
        columns = [filled.get(at) or [""] * len(lines) for at in range(width)]
        span = range(int(lines[0]), int(lines[-1]) + 1)
        if len(span) == len(lines) and all(map(all, cells)):
            yield Batch(span, text=[], columns=columns)
            continue

        numbered = zip(lines.tolist(), zip(*columns, strict=True), strict=True)
        rows = [Row(line, list(row), hashed=False, next_line=line + 1) for line, row in numbered]
        yield Batch(span, text=[], rows=rows)


def _plain_columns(table: Table, lines: list[str], width: int) -> Columns | None:
    """Return the columns if each line is one row of `width` cells, and none is a comment."""
    text = "".join(lines)
    if "#" in text and _COMMENT.search(text):
        return None

    has_quotes = '"' in text and not table.bare_quotes
    if table.delimiter is None:
        needs_care = has_quotes or "\xa0" in text
        cells = None if needs_care else _flattened(list(map(str.split, lines)), width)
    elif has_quotes:
        cells = None if table.padded else _quoted_cells(lines, table.delimiter, width)
    else:
        cells = _bare_cells(lines, text, table.delimiter, width)
    if cells is None:
        return None

    columns = [cells[at::width] for at in range(width)]
    if table.padded:
        columns = [list(map(str.strip, column)) for column in columns]
    return columns


def _bare_cells(lines: list[str], text: str, delimiter: str, width: int) -> list[str] | None:
    if set(map(methodcaller("count", delimiter), lines)) != {width - 1}:
        return None
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n")
    return text.replace("\n", delimiter).split(delimiter)


def _quoted_cells(lines: list[str], delimiter: str, width: int) -> list[str] | None:
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, strict=True))
    except csv.Error:
        return None
    return _flattened(rows, width) if len(rows) == len(lines) else None


def _flattened(rows: list[list[str]], width: int) -> list[str] | None:
    """Return the cells row by row, if each row has `width` of them."""
    if set(map(len, rows)) != {width}:
        return None
    return list(chain.from_iterable(rows))
