"""A matrix whose rows are named like `[rent ->]` and its columns like `[-> rent]`.

TraMineR names its transition rates so, both in a saved table and in a print.
"""

import csv
import io
import re

from cplump.readers.text.source import Source
from cplump.readers.text.table import Table

_COLUMN_NAME = re.compile(r"\[-> ?([^\]]+)\]")
_ROW_NAME = re.compile(r"\[([^\[\]]+?) ?->\]")
_PRINT_PADDING = ' #"\r\n'


def without_arrow_names(table: Table) -> Table | None:
    """The same matrix with plain names, or None if the table has no such names."""
    header = next((line for line in table.sample if _COLUMN_NAME.search(line)), None)
    if header is None or not any(map(_ROW_NAME.search, table.sample)):
        return None
    if _COLUMN_NAME.sub("", header).strip(_PRINT_PADDING):  # it has delimiters
        return table.rewritten(lambda row: [_plain(cell) for cell in row.cells])
    return _from_print(table)


def _plain(cell: str) -> str:
    name = _COLUMN_NAME.fullmatch(cell.strip()) or _ROW_NAME.fullmatch(cell.strip())
    return name[1] if name else cell


def _from_print(table: Table) -> Table:
    """A print may wrap its columns. Each row is put together on the line where it first stands."""
    rows: list[list[str]] = []
    row_named: dict[str, list[str]] = {}  # the header has the empty name
    for line in table.source.lines():
        name, *cells = _printed_cells(line.strip(_PRINT_PADDING))
        if cells and name in row_named:
            row_named[name] += cells
            rows.append([])
        elif cells:
            row_named[name] = [name, *cells]
            rows.append(row_named[name])
        else:
            rows.append([name] if name else [])

    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(rows)
    return Table(Source.of_text(text.getvalue(), "\t"))


def _printed_cells(line: str) -> list[str]:
    """The cells of a header or a row. Any other line, such as a prompt, is a single cell."""
    if _COLUMN_NAME.match(line):
        return ["", *_COLUMN_NAME.findall(line)]
    if name := _ROW_NAME.match(line):
        return [name[1], *line[name.end() :].lstrip('"').split()]
    return [line]
