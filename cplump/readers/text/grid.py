"""A table as columns: their headings, a sample of each, and their whole content on demand."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.base.errors import InputError
from cplump.base.wording import counted, listed, quoted
from cplump.chain.symbols import Numbering
from cplump.readers.text.batches import Batch, Columns, batches
from cplump.readers.text.column_source import ColumnSource
from cplump.readers.text.header import find_header, is_position, repeats_header
from cplump.readers.text.names import MISSING
from cplump.readers.text.omissions import omitted_lines_note
from cplump.readers.text.sample import columns_of, transposed
from cplump.readers.text.source import Source
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import Table
from cplump.readers.text.times import Times

_SAMPLE_ROWS = 300
_SAMPLE_CELLS = 60_000
_TIMES_AT_ONCE = 100_000
_LONGEST_OPTION = 40  # a longer heading is named by its position
_WAS_QUOTED = "\0"  # in front of a name such as "NA", which would otherwise be a gap
_NO_ROWS = "there is no data below the header. Add the rows."


@dataclass
class CodedColumn:
    """A whole column, as a code for each row and a name for each code.

    The names are stripped. None stands for an empty cell or a missing value.
    """

    names: list[str | None]
    codes: Ints

    @property
    def gaps(self) -> Bools:
        """For each row, whether it has no name."""
        return np.array([name is None for name in self.names], dtype=bool)[self.codes]


@dataclass
class _Skipped:
    """The lines below the header that hold no data."""

    breaks: list[int] = field(default_factory=list)  # empty lines, and repeats of the header
    repeated_headers: list[int] = field(default_factory=list)
    comments: list[int] = field(default_factory=list)


@dataclass
class Loaded:
    """The columns that `Grid.load` was asked for, by their positions."""

    lines: Ints  # of each row of data
    skipped: _Skipped
    coded: dict[int, CodedColumn] = field(default_factory=dict)
    times: dict[int, Times] = field(default_factory=dict)
    texts: dict[int, CodedColumn] = field(default_factory=dict)  # where only an empty cell is None

    @property
    def breaks(self) -> list[int]:
        """The lines that are empty, or that repeat the header."""
        return self.skipped.breaks


class Grid:
    """A table whose columns each hold one thing.

    Attributes
    ----------
    header : Row or None
    first_line : int
        The first line below the header and any titles.
    rows : list of Row
        A sample of the data.
    columns : list of Column
        The same sample, by columns.
    file_column : int or None
        In a table that was joined from several files, the column that names each row's file.
    """

    def __init__(self, table: Table, names: Iterable[str] = ()) -> None:
        """`names` are what the user called columns, which helps to tell a header from data."""
        self.table = table
        first_rows = _first_rows(table)
        self.header = find_header(table, first_rows, set(names))
        self.first_line = self.header.next_line if self.header else table.preamble_lines + 1
        self.width = len(self.header.cells) if self.header else table.width

        self.rows = [
            row
            for row in first_rows
            if row.line >= self.first_line
            and not is_comment(row, self.width)
            and not repeats_header(row.cells, self._headings)
        ]
        if not self.header:
            self.width = max((len(row.cells) for row in self.rows), default=self.width)
        self.columns = columns_of(self.rows, self.width, self._headings)

        self.file_column = self.width - 1 if table.source.parts else None
        if self.file_column is not None:
            self.columns[-1] = replace(self.columns[-1], role="file")

    @property
    def is_rectangular(self) -> bool:
        """Whether no row of the sample is wider than the table."""
        return all(len(row.trimmed) <= self.width for row in self.rows)

    def position(self, name: str) -> int:
        """Return the position of the column that the user names, or raise if there is none."""
        at = self.find(name)
        if at is None:
            known = f"The headings are {listed(self._headings, 10)}. " if self.header else ""
            raise InputError(
                f"there is no column {quoted(name)}. {known}Give --column a heading, or a position "
                f"from 1 to {self.width}."
            )
        return at

    def find(self, name: str) -> int | None:
        """Look a column up by its heading, then by that in any case, then as a position from 1."""
        for spelling in (str, str.casefold):
            wanted = spelling(name.strip())
            found = [at for at, cell in enumerate(self._headings) if spelling(cell) == wanted]
            if len(found) > 1:
                raise InputError(
                    f"{len(found)} columns are headed {quoted(name)}. Give --column a position, "
                    f"such as {found[0] + 1}."
                )
            if found:
                return found[0]

        if is_position(name, self.width) and int(name) > 0:
            return int(name) - 1
        return None

    def name(self, at: int) -> str:
        """Return what --column takes for this column: its heading, or else its position."""
        heading = self.columns[at].heading
        if heading and len(heading) <= _LONGEST_OPTION and self._headings.count(heading) == 1:
            return heading
        return str(at + 1)

    def title(self, at: int) -> str:
        """Return what a message calls this column."""
        heading = self.columns[at].heading
        return quoted(heading, 30) if heading else f"column {at + 1}"

    def load(
        self,
        coded: Sequence[int],
        timed: Sequence[int] = (),
        date_format: str | None = None,
        as_text: Sequence[int] = (),
    ) -> Loaded:
        """Read whole columns, in one pass over the file.

        Those at the positions `coded` are read as names, and those at `timed` as times. Those at
        `as_text` are read as names too, but `NA` and its like are no gaps there.
        """
        if isinstance(self.table.source, ColumnSource):
            return _load_stored(self.table.source, coded, timed, date_format, as_text)

        names = {at: _NameLoader(self.table.source) for at in (*coded, *as_text)}
        times = {at: _TimeLoader(date_format) for at in timed}
        line_parts: list[Ints] = []
        skipped = _Skipped()

        for batch in batches(self.table, self.first_line, self.width, gaps=True):
            lines, columns = self._data_of(batch, skipped)
            if not lines:
                continue
            line_parts.append(np.array(lines, dtype=np.int32))
            for at, name_loader in names.items():
                name_loader.add(self._with_quoted_gaps_marked(columns[at], at, lines, batch))
            for at, time_loader in times.items():
                time_loader.add(columns[at], line_parts[-1])
        if not line_parts:
            raise InputError(_NO_ROWS)

        loaded = Loaded(np.concatenate(line_parts), skipped)
        for at, time_loader in times.items():
            loaded.times[at] = time_loader.finish()
        while names:
            at, name_loader = names.popitem()  # which frees each column's memory in turn
            if at in coded:
                loaded.coded[at] = name_loader.finish(gaps=MISSING)
            if at in as_text:
                loaded.texts[at] = name_loader.finish(gaps=frozenset())
        return loaded

    def left_out_notes(self, loaded: Loaded) -> list[str]:
        """Return notes on the titles, comments and repeated headers that `load` passed over."""
        top = self.header.line if self.header else self.first_line
        above = list(takewhile(lambda row: row.line < top, self.table.rows()))
        titles = [row.line for row in above if not row.hashed and not row.blank]
        comments = [row.line for row in above if row.hashed and _has_text(row)]
        parts = self.table.source.parts
        return [
            *omitted_lines_note("titles", titles),
            *omitted_lines_note("comments", comments + loaded.skipped.comments, parts),
            *omitted_lines_note("repeats of the header", loaded.skipped.repeated_headers, parts),
        ]

    @property
    def _headings(self) -> list[str]:
        return self.header.cells if self.header else []

    def _data_of(self, batch: Batch, skipped: _Skipped) -> tuple[Sequence[int], Columns]:
        """Return the lines and columns of a batch's data, and add its other lines to `skipped`."""
        if batch.columns and self._is_all_data(batch.columns):
            return batch.lines, batch.columns

        if self.table.source.has_traces:
            # Every event is data, even one without attributes. Only --where leaves empty lines.
            rows = [row for row in rows_of(batch) if batch.text_at(row.line).strip("\r\n")]
        else:
            rows = self._data_rows(rows_of(batch), skipped)
        return [row.line for row in rows], transposed(rows, self.width)

    def _is_all_data(self, columns: Columns) -> bool:
        """Say quickly whether it is certain that no row is empty or repeats the header."""
        has_full_column = any(map(all, columns))
        may_repeat_header = len(self._headings) > 1 and self._headings[-1] in columns[-1]
        return has_full_column and not may_repeat_header

    def _data_rows(self, rows: Sequence[Row], skipped: _Skipped) -> list[Row]:
        headings = self._headings
        kept = []
        for row in rows:
            if is_comment(row, self.width):
                if _has_text(row):
                    skipped.comments.append(row.line)
            elif row.blank:
                skipped.breaks.append(row.line)
            elif repeats_header(row.cells, headings):
                skipped.breaks.append(row.line)
                skipped.repeated_headers.append(row.line)
            elif len(row.trimmed) > self.width:
                raise InputError(
                    f"{self.table.source.place(row.line)} has {counted(len(row.trimmed), 'value')} "
                    f"where {self.width} are expected. Quote cells that contain the delimiter."
                )
            else:
                kept.append(row)
        return kept

    def _with_quoted_gaps_marked(
        self, cells: Sequence[str], at: int, lines: Sequence[int], batch: Batch
    ) -> Sequence[str]:
        """Return the cells of column `at`, with a mark in front of each quoted `NA` or its like."""
        if MISSING.isdisjoint(cells):
            return cells

        marked = list(cells)
        for row, cell in enumerate(cells):
            if cell in MISSING and self._is_in_quotes(cell, at, batch.text_at(lines[row])):
                marked[row] = _WAS_QUOTED + cell
        return marked

    def _is_in_quotes(self, cell: str, at: int, line: str) -> bool:
        in_quotes = f'"{cell}"'
        if line.count(in_quotes) in (0, line.count(cell)):
            return in_quotes in line

        # The line has both spellings, as when the case "NA" has a missing state.
        marked = line.replace(in_quotes, f'"{_WAS_QUOTED}{cell}"')
        try:
            (row,) = self.table.split([marked])
        except InputError:  # the row goes on in the next line
            return True
        return row.cells[at] != cell


def is_comment(row: Row, width: int) -> bool:
    """Say whether a row of a table of this width is a comment. A full row like `#12,a` is none."""
    if not row.hashed:
        return False
    is_full = len(row.cells) == width > 1
    return not is_full or not row.cells[0][1:2].strip()


def _load_stored(
    source: ColumnSource,
    coded: Sequence[int],
    timed: Sequence[int],
    date_format: str | None,
    as_text: Sequence[int],
) -> Loaded:
    """Do what `Grid.load` does, one column at a time. Only an empty cell is a gap here."""
    if not len(source.data_lines):
        raise InputError(_NO_ROWS)

    def column_of_names(at: int) -> CodedColumn:
        cells, codes = source.coded(at)
        return CodedColumn([cell or None for cell in cells], codes)

    return Loaded(
        lines=source.data_lines,
        skipped=_Skipped(breaks=source.empty_lines),
        coded={at: column_of_names(at) for at in coded},
        texts={at: column_of_names(at) for at in as_text},
        times={at: source.times(at, date_format) for at in timed},
    )


class _NameLoader:
    """Numbers the cells of one column, a batch at a time."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._cells = Numbering()
        self._code_parts: list[Ints] = []

    def add(self, cells: Sequence[str]) -> None:
        self._code_parts.append(self._cells.numbers(cells).astype(np.int32))

    def finish(self, gaps: frozenset[str]) -> CodedColumn:
        """Return the column, in which the names in `gaps` are None."""
        names = [self._name(cell, gaps) for cell in self._cells]
        codes = np.concatenate(self._code_parts)
        if len(set(names)) == len(names):
            return CodedColumn(names, codes)

        # Several cells spell the same name, so they must share a code.
        merged = Numbering()
        new_codes = merged.numbers(names).astype(np.int32)
        return CodedColumn(list(merged), new_codes[codes])

    def _name(self, cell: str, gaps: frozenset[str]) -> str | None:
        name = cell.strip()
        if name != cell and (self._source.records or f'"{cell}"' in self._source.opening):
            name = cell  # spaces inside quotes belong to the name
        if not name or name in gaps:
            return None
        return name.removeprefix(_WAS_QUOTED)


class _TimeLoader:
    """Collects the cells of one column, since times are parsed much faster in large batches."""

    def __init__(self, date_format: str | None) -> None:
        self._times = Times(date_format)
        self._cells: list[str] = []
        self._line_parts: list[Ints] = []

    def add(self, cells: Sequence[str], lines: Ints) -> None:
        self._cells += cells
        self._line_parts.append(lines)
        if len(self._cells) >= _TIMES_AT_ONCE:
            self._parse()

    def finish(self) -> Times:
        if self._cells:
            self._parse()
        return self._times

    def _parse(self) -> None:
        self._times.add(self._cells, np.concatenate(self._line_parts).tolist())
        self._cells.clear()
        self._line_parts.clear()


def _first_rows(table: Table) -> list[Row]:
    """Return a sample of the rows that are not blank. A wide table gives fewer."""
    size = min(_SAMPLE_ROWS, 10 + _SAMPLE_CELLS // max(1, table.width))
    filled_rows = (row for row in table.rows() if not row.blank)
    sample: list[Row] = []
    with suppress(InputError):  # a quote that never closes is reported when the rows are read
        sample.extend(islice(filled_rows, size))
    return sample


def _has_text(comment: Row) -> bool:
    """Say whether there is more than a bare `#`, which stands for markup in a rewritten table."""
    return any(cell.strip("# ") for cell in comment.cells)


def rows_of(batch: Batch) -> Sequence[Row]:
    """Return a batch as rows, even if it came as columns."""
    if not batch.columns:
        return batch.rows
    return [
        Row(line, list(cells), hashed=False, next_line=line + 1)
        for line, cells in zip(batch.lines, zip(*batch.columns, strict=True), strict=True)
    ]
