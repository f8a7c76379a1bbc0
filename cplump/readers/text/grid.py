"""A table as columns: their headings, a sample of each, and their whole content on demand."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.base.errors import InputError
from cplump.base.wording import counted, listed, quoted
from cplump.chain.symbols import Numbering
from cplump.readers.text.batches import Batch, Columns, batches
from cplump.readers.text.header import find_header, repeats_header
from cplump.readers.text.names import MISSING
from cplump.readers.text.sample import columns_of, transposed
from cplump.readers.text.table import Row, Table
from cplump.readers.text.times import Times

_SAMPLE_ROWS = 300
_SAMPLE_CELLS = 60_000
_TIMED_ROWS = 100_000
_EXACT = "\0"  # in front of a name that was quoted, and would otherwise be a gap


@dataclass
class Coded:
    """A whole column. `names` are stripped, with None for an empty cell or a missing value."""

    names: list[str | None]
    codes: Ints

    @property
    def gaps(self) -> Bools:
        return np.array([name is None for name in self.names], dtype=bool)[self.codes]


@dataclass
class Loaded:
    lines: Ints
    breaks: list[int] = field(default_factory=list)  # the lines that are empty
    coded: dict[int, Coded] = field(default_factory=dict)
    times: dict[int, Times] = field(default_factory=dict)
    texts: dict[int, Coded] = field(default_factory=dict)  # where only an empty cell is None


class Grid:
    def __init__(self, table: Table, names: Iterable[str] = ()) -> None:
        """`names` are what the user called columns, which helps to tell a header from data."""
        self.table = table
        rows = (row for row in table.rows() if not row.blank)
        size = min(_SAMPLE_ROWS, 10 + _SAMPLE_CELLS // max(1, table.width))
        first_rows: list[Row] = []
        with suppress(InputError):  # a quote that never closes is reported when the rows are read
            first_rows.extend(islice(rows, size))
        self.header = find_header(table, first_rows, set(names))
        self.first_line = self.header.next_line if self.header else table.preamble_lines + 1
        self.width = len(self.header.cells) if self.header else table.width
        headings = self.header.cells if self.header else None
        data = [row for row in first_rows if row.line >= self.first_line and self._is_data(row)]
        self.rows = [row for row in data if not repeats_header(row.cells, headings or [])]
        if not self.header:
            self.width = max((len(row.cells) for row in self.rows), default=self.width)
        self.columns = columns_of(self.rows, self.width, headings)

    @property
    def is_rectangular(self) -> bool:
        return all(len(row.trimmed) <= self.width for row in self.rows)

    def _is_data(self, row: Row) -> bool:
        """A row like `#12,open` is no comment."""
        is_full = len(row.cells) == self.width > 1
        return not row.hashed or (is_full and row.cells[0][1:2].strip() != "")

    def position(self, name: str) -> int:
        if (at := self.find(name)) is None:
            known = f"The headings are {listed(self.header.cells, 10)}. " if self.header else ""
            raise InputError(
                f"there is no column {quoted(name)}. {known}Give --column a heading, or a position "
                f"from 1 to {self.width}."
            )
        return at

    def find(self, name: str) -> int | None:
        """By heading, else by position from 1."""
        for spelled in (str, str.casefold):
            cells = self.header.cells if self.header else []
            found = [at for at, cell in enumerate(cells) if spelled(cell) == spelled(name.strip())]
            if len(found) > 1:
                raise InputError(
                    f"{len(found)} columns are headed {quoted(name)}. Give --column a position, "
                    f"such as {found[0] + 1}."
                )
            if found:
                return found[0]
        is_position = name.isdecimal() and len(name) < 9 and 0 < int(name) <= self.width
        return int(name) - 1 if is_position else None

    def name(self, at: int) -> str:
        """What --column takes for this column."""
        heading = self.columns[at].heading
        is_usable = (
            heading and len(heading) <= 40 and [c.heading for c in self.columns].count(heading) == 1
        )
        return str(heading) if is_usable else str(at + 1)

    def title(self, at: int) -> str:
        heading = self.columns[at].heading
        return quoted(heading, 30) if heading else f"column {at + 1}"

    def load(
        self,
        coded: Sequence[int],
        timed: Sequence[int] = (),
        date_format: str | None = None,
        as_text: Sequence[int] = (),
    ) -> Loaded:
        """One pass over the file, for columns of names, of times, and of text as it stands."""
        numberings = {at: Numbering() for at in (*coded, *as_text)}
        codes: dict[int, list[Ints]] = {at: [] for at in numberings}
        waiting: dict[int, list[str]] = {at: [] for at in timed}
        loaded = Loaded(np.zeros(0, dtype=int), times={at: Times(date_format) for at in timed})
        lines: list[Ints] = []
        timed_parts = 0

        def read_times() -> None:
            for at, cells in waiting.items():
                if cells:
                    loaded.times[at].add(cells, np.concatenate(lines[timed_parts:]).tolist())
                    cells.clear()

        for batch in batches(self.table, self.first_line, self.width, gaps=True):
            numbers, columns = self._data(batch, loaded.breaks)
            if not numbers:
                continue
            lines.append(np.array(numbers, dtype=np.int32))
            for at in numberings:
                cells = _with_quoted_gaps_marked(columns[at], numbers, batch)
                codes[at].append(numberings[at].numbers(cells).astype(np.int32))
            for at in waiting:
                waiting[at] += columns[at]
            if any(len(cells) >= _TIMED_ROWS for cells in waiting.values()):
                read_times()
                timed_parts = len(lines)
        if not lines:
            raise InputError("there is no data below the header. Add the rows.")
        read_times()
        loaded.lines = np.concatenate(lines)
        for at in numberings.copy():
            cells, cell_codes = list(numberings.pop(at)), np.concatenate(codes.pop(at))
            if at in coded:
                loaded.coded[at] = self._coded(cells, cell_codes, MISSING)
            if at in as_text:
                loaded.texts[at] = self._coded(cells, cell_codes, frozenset())
        return loaded

    def _coded(self, cells: list[str], codes: Ints, gaps: frozenset[str]) -> Coded:
        source = self.table.source
        names: list[str | None] = []
        for cell in cells:
            name = cell.strip()
            if name != cell and (source.records or f'"{cell}"' in source.opening):
                name = cell
            names.append(None if not name or name in gaps else name.removeprefix(_EXACT))
        if len(set(names)) == len(names):
            return Coded(names, codes)
        merged = Numbering()
        codes = merged.numbers(names).astype(np.int32)[codes]
        return Coded(list(merged), codes)

    def _data(self, batch: Batch, breaks: list[int]) -> tuple[Sequence[int], Columns]:
        """The batch without comments, empty rows and repeats of the header."""
        rows, headings = batch.rows, self.header.cells if self.header else []
        if self.table.source.has_traces:  # every row is an event, even an empty one
            if batch.columns:
                return batch.lines, batch.columns
            return [row.line for row in rows], transposed(rows, self.width)
        if columns := batch.columns:
            if any(map(all, columns)) and not (headings[1:] and headings[-1] in columns[-1]):
                return batch.lines, columns
            cells = map(list, zip(*columns, strict=True))
            rows = [Row(line, row, False, 0) for line, row in zip(batch.lines, cells, strict=True)]
        kept = []
        for row in filter(self._is_data, rows):
            if row.blank or repeats_header(row.cells, headings):
                breaks.append(row.line)
            elif len(row.trimmed) > self.width:
                raise InputError(
                    f"{self.table.source.place(row.line)} has {counted(len(row.trimmed), 'value')} "
                    f"where {self.width} are expected. Quote cells that contain the delimiter."
                )
            else:
                kept.append(row)
        return [row.line for row in kept], transposed(kept, self.width)


def _with_quoted_gaps_marked(
    cells: Sequence[str], lines: Sequence[int], batch: Batch
) -> Sequence[str]:
    if MISSING.isdisjoint(cells):
        return cells
    texts = (batch.text[min(line - batch.lines.start, len(batch.text) - 1)] for line in lines)
    return [
        _EXACT + cell if cell in MISSING and f'"{cell}"' in text else cell
        for cell, text in zip(cells, texts, strict=True)
    ]
