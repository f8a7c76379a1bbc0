"""Long tables in batches. A batch of plain, full rows is split in one go, several times faster."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from operator import methodcaller
from typing import NamedTuple

from cplump.readers.text.table import Row, Table, split_rows

Columns = Sequence[Sequence[str]]

_LINES = 2000
_COMMENT = re.compile(r"(?:^|[\r\n]) *#")


class Batch(NamedTuple):
    """Either `columns`, or `rows` that need a closer look."""

    lines: range
    text: list[str]  # of the lines
    columns: Columns = ()
    rows: Sequence[Row] = ()


def batches(table: Table, first_line: int, width: int, gaps: bool = False) -> Iterator[Batch]:
    """Only with `gaps` can `columns` have empty cells."""
    lines = islice(table.source.lines(), first_line - 1, None)
    while batch := list(islice(lines, _LINES)):
        columns = _plain_columns(table, batch, width)
        if columns and (gaps or all(map(all, columns))):
            yield Batch(range(first_line, first_line + len(batch)), batch, columns)
            first_line += len(batch)
            continue
        rows, end = [], first_line + len(batch)
        # A quoted line break may carry the last row past the end of the batch.
        for row in split_rows(chain(batch, lines), table.delimiter, table.padded, first_line):
            rows.append(row)
            if row.next_line >= end:
                break
        yield Batch(range(first_line, rows[-1].next_line), batch, rows=rows)
        first_line = rows[-1].next_line


def _plain_columns(table: Table, lines: list[str], width: int) -> Columns | None:
    text, delimiter = "".join(lines), table.delimiter
    if "#" in text and _COMMENT.search(text):
        return None
    if ('"' in text and (table.padded or delimiter is None)) or (not delimiter and "\xa0" in text):
        return None
    if delimiter and '"' not in text:
        if set(map(methodcaller("count", delimiter), lines)) != {width - 1}:
            return None
        cells = text.rstrip("\r\n").replace("\r\n", "\n").replace("\r", "\n")
        flat = cells.replace("\n", delimiter).split(delimiter)
    else:
        try:
            reader = csv.reader(lines, delimiter=delimiter, strict=True) if delimiter else None
            rows = list(reader or map(str.split, lines))
        except csv.Error:
            return None
        if len(rows) != len(lines) or set(map(len, rows)) != {width}:
            return None
        flat = list(chain.from_iterable(rows))
    columns = [flat[column::width] for column in range(width)]
    if table.padded:
        columns = [list(map(str.strip, column)) for column in columns]
    return columns
