"""A table of observations, given back with one more column."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain, count, islice, repeat
from typing import TYPE_CHECKING, Any

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.output import SIGNED_NUMBER, FilePath, atomic, guarded
from cplump.readers.text.grid import Grid
from cplump.readers.text.table import QUOTED, Table, split_rows, unquoted

if TYPE_CHECKING:
    import pandas as pd

NO_ROW = -2  # among the blocks of the lines; -1 is a row without a block
_LINES = 10_000
_QUOTED = re.compile(QUOTED)


def _heading(taken: list[Any]) -> str:
    names = chain(["block"], (f"block_{number}" for number in count(2)))
    return next(name for name in names if name not in taken)


def with_blocks(grid: Grid, blocks: Ints, frame: Any) -> "pd.DataFrame":
    """A copy of `frame`, if the grid was made from one. Otherwise the cells, as text."""
    import pandas as pd

    of_line = dict(enumerate(blocks.tolist()))
    rows = (row for row in grid.table.rows() if row.line >= grid.first_line)
    if frame is None:
        kept = [row for row in rows if of_line.get(row.line, NO_ROW) != NO_ROW]
        cells = ((row.cells + [""] * grid.width)[: grid.width] for row in kept)
        frame = pd.DataFrame(cells, columns=grid.header.cells if grid.header else None)
        rows = (row for row in kept)
    column = np.array([of_line.get(row.line, NO_ROW) for row in rows], dtype=np.int64)
    table = frame.copy()
    table[_heading(list(frame.columns))] = pd.arrays.IntegerArray(column, column < 0)
    return table


def write_with_blocks(path: FilePath, grid: Grid, blocks: Ints) -> list[str]:
    """Each line as it was, in the table's own delimiter and encoding. Returns any notes."""
    heading = _heading(grid.header.cells if grid.header else [])
    encoding = grid.table.source.encoding
    lines = _lines(grid, blocks, heading)
    with atomic(path) as file:
        file.write(encoding.mark)
        encoder = codecs.getincrementalencoder(encoding.name)()
        while batch := list(islice(lines, _LINES)):
            file.write(encoder.encode("".join(batch)))
    return [f"The table has a column 'block', so the new one is {heading!r}."] * (
        heading != "block"
    )


def _lines(grid: Grid, blocks: Ints, heading: str) -> Iterator[str]:
    table, header = grid.table, grid.header
    is_markdown = table.source.delimiter == "|"
    is_plain = table.delimiter in (",", ";", "\t", "|") and not is_markdown
    mark = str(table.delimiter) if is_plain else ","
    escaped, starts = re.escape(mark), "=+\\-@\r" + "\t" * (mark != "\t")
    number = rf'{SIGNED_NUMBER.pattern}"?(?:{escaped}|$)'
    may_be_formula = re.compile(rf"""{escaped} *"?(?!{number})'*[{starts}]""").search
    cell = re.compile(rf"((?: *{QUOTED})?[^{escaped}]*){escaped}")
    texts = [*map(str, range(int(blocks.max()) + 1)), None, ""]
    parts = (part.tolist() for part in np.array_split(blocks, 1 + len(blocks) // _LINES))
    of_lines, passed = chain(chain.from_iterable(parts), repeat(NO_ROW)), 0
    headings = None
    for line, record in _records(table) if is_plain else _as_csv(table):
        text = record.rstrip("\r\n")
        end = record[len(text) :]
        block = texts[next(islice(of_lines, line - passed, None))]
        passed = line + 1
        if header and line == header.line:
            headings = text
        is_header = text.lstrip("\ufeff") == headings
        if block is not None:
            spare = (_QUOTED.sub("", text) if '"' in text else text).count(mark) + 1 - grid.width
            text = (
                text + mark * -spare
                if spare <= 0
                else mark.join(cell.findall(text + mark)[: grid.width])
            )
        elif is_markdown and not is_header:
            continue
        if may_be_formula(mark + text):
            text = mark.join(map(_guarded_as_written, cell.findall(text + mark)))
        last = heading if is_header else block
        yield text + end if last is None else f"{text}{mark}{last}{end}"


def _guarded_as_written(cell: str) -> str:
    is_quoted = cell.lstrip(" ").startswith('"')
    content = unquoted(cell) if is_quoted else cell
    if guarded(content) == content:
        return cell
    return cell.replace('"', "\"'", 1) if is_quoted else "'" + cell


def _records(table: Table) -> Iterator[tuple[int, str]]:
    """Each row's first line and its text, which may span lines."""
    lines = enumerate(table.source.lines(), 1)

    def continued(parts: list[str]) -> Iterator[str]:
        yield parts[0]
        for _, more in lines:
            parts.append(more)
            yield more

    for number, line in lines:
        if '"' in line and line.count('"') % 2:
            next(split_rows(continued(parts := [line]), table.delimiter))
            line = "".join(parts)
        yield number, line


def _as_csv(table: Table) -> Iterator[tuple[int, str]]:
    for row in table.rows():
        cells = (
            '"{}"'.format(it.replace('"', '""')) if re.search(r'[,"\s]', it) else it
            for it in row.cells
        )
        yield row.line, ",".join(cells) + "\n"
