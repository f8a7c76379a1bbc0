"""Tables with the same headings as one table, with a further column that names each row's file."""

import re
from collections.abc import Callable, Container, Iterable, Iterator
from functools import partial
from itertools import chain, count
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from cplump.base.errors import InputError, located
from cplump.base.wording import counted
from cplump.readers.text.batches import Batch, batches
from cplump.readers.text.column_source import FIRST_ROW_LINE, ColumnSource
from cplump.readers.text.grid import is_comment, rows_of
from cplump.readers.text.numbers import is_number
from cplump.readers.text.source import MadeSource, Parts, Source
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import Table

_KEPT_DELIMITERS = (",", ";", "\t", "|")
_PARTITION = re.compile(r"([^/=]+)=([^/]*)/")  # as in `month=5/part-0.parquet`
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


class HeadedTable(NamedTuple):
    """One file's table. If it has no header, its headings are the columns' positions."""

    name: str
    table: Table
    headings: list[str]
    first_line: int  # below the header


def joined_text(tables: Iterable[HeadedTable], model: HeadedTable) -> Source:
    """Join tables whose headings are those of `model`, in any order."""
    delimiter = str(model.table.delimiter) if model.table.delimiter in _KEPT_DELIMITERS else ","
    headings = [*model.headings, _file_heading(model.headings)]
    header = delimiter.join(_spelled(heading, delimiter) for heading in headings) + "\n"

    chunks = [header]
    places: dict[str, Callable[[int], str]] = {}
    first_lines = []
    next_line = FIRST_ROW_LINE
    for part in tables:
        places[part.name] = partial(_place, part.table.source.place, part.first_line)
        first_lines.append(next_line)
        writer = _PartWriter(part, model.headings, delimiter, header)
        with located(part.name):
            for batch in batches(part.table, part.first_line, len(part.headings), gaps=True):
                chunks.append("".join(writer.lines(batch)))
                next_line += len(batch.lines)

    source = _JoinedText(chunks, delimiter)
    source.parts = Parts(
        names=list(places),
        first_lines=np.array(first_lines),
        places=list(places.values()),
    )
    return source


def joined_columns(sources: dict[str, ColumnSource]) -> Source:
    """Join Parquet or Feather files, which stay where they are and are read by columns.

    Where each path has the same folders like `month=5`, those are columns too: the program that
    partitioned the table took them out of its files.
    """
    from cplump.readers.containers.arrow_source import ArrowSource
    from cplump.readers.containers.arrow_stores import JoinedStore

    stores = {name: it.store for name, it in sources.items() if isinstance(it, ArrowSource)}
    headings = next(iter(stores.values())).headings

    partitions = [dict(_PARTITION.findall(name)) for name in stores]
    constants = {
        key: [unquote(found[key]).replace(_NULL_PARTITION, "") for found in partitions]
        for key in partitions[0]
        if key not in headings and all(key in found for found in partitions)
    }
    constants[_file_heading([*headings, *constants])] = list(stores)

    heights = np.array([store.height for store in stores.values()])
    source = ArrowSource(JoinedStore(stores, constants))
    source.parts = Parts(
        names=list(stores),
        first_lines=FIRST_ROW_LINE + np.cumsum(heights) - heights,
        places=[partial(_place, it.place, FIRST_ROW_LINE) for it in sources.values()],
    )
    return source


def _place(place: Callable[[int], str], first_line: int, offset: int) -> str:
    return place(first_line + offset)


def _file_heading(taken: Container[str]) -> str:
    candidates = chain(["file"], (f"file_{number}" for number in count(2)))
    return next(heading for heading in candidates if heading not in taken)


class _JoinedText(MadeSource):
    """A text in memory, in chunks that end with their lines."""

    def __init__(self, chunks: list[str], delimiter: str) -> None:
        super().__init__(delimiter)
        self._chunks = chunks
        self.size = sum(map(len, chunks))

    def chunks(self) -> Iterator[str]:
        """Yield the text. The header is not a chunk of its own, since the first is the sample."""
        yield "".join(self._chunks[:2])
        yield from self._chunks[2:]


class _PartWriter:
    """Writes one file's lines for the joined table, where they keep their number and spelling."""

    def __init__(self, part: HeadedTable, headings: list[str], delimiter: str, header: str) -> None:
        self._part = part
        self._delimiter = delimiter
        self._header = header
        self._ending = f"{delimiter}{_spelled(part.name, delimiter)}\n"

        is_in_order = part.headings == headings
        self._order = range(len(headings)) if is_in_order else [*map(part.headings.index, headings)]
        table = part.table
        is_plain = not (table.padded or table.bare_quotes)
        self._keeps_lines = is_in_order and is_plain and table.delimiter == delimiter

    def lines(self, batch: Batch) -> list[str]:
        """Return the text of each row of the batch."""
        has_full_column = any(map(all, batch.columns))
        if self._keeps_lines and has_full_column:
            last_cells = map(str.casefold, set(batch.columns[-1]))
            may_repeat_header = self._part.headings[-1].casefold() in last_cells
            if not may_repeat_header:
                return [line.rstrip("\r\n") + self._ending for line in batch.text]
        return [self._line(row, batch.text_at(row.line)) for row in rows_of(batch)]

    def _repeats_header(self, row: Row) -> bool:
        cells = [cell.strip("\ufeff ").casefold() for cell in row.trimmed]
        is_same = cells == [heading.casefold() for heading in self._part.headings]
        return is_same and not all(map(is_number, cells))

    def _line(self, row: Row, text: str) -> str:
        headings = self._part.headings
        width = len(headings)
        if is_comment(row, width):
            return f"# {text.strip().lstrip('# ')}\n"
        if row.blank:
            return "\n" * (row.next_line - row.line)
        if self._repeats_header(row):
            return self._header
        if len(row.trimmed) > width:
            raise InputError(
                f"{self._part.table.source.place(row.line)} has "
                f"{counted(len(row.trimmed), 'value')} where {width} are expected. Quote cells "
                "that contain the delimiter."
            )

        cells = row.cells + [""] * (width - len(row.cells))
        spelled = (_spelled(cells[at], self._delimiter, text) for at in self._order)
        return self._delimiter.join(spelled) + self._ending


def _spelled(cell: str, delimiter: str, line: str = "") -> str:
    """Put a cell in quotes if it needs them, or had them in its `line`, as a state `"NA"` has."""
    needs_quotes = any(mark in cell for mark in (delimiter, '"', "\r", "\n"))
    if needs_quotes or cell.startswith("#") or (cell and f'"{cell}"' in line):
        return '"' + cell.replace('"', '""') + '"'
    return cell
