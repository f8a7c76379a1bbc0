"""A table of Arrow's as a source: its text for the first rows, and its columns for the rest."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa

from cplump.base.arrays import Bools, Ints
from cplump.base.errors import InputError, unreadable_as
from cplump.base.limits import check_bytes
from cplump.base.wording import quoted
from cplump.readers.containers import arrow_cells
from cplump.readers.containers.arrow_stores import Store
from cplump.readers.text.column_source import FIRST_ROW_LINE, ColumnSource, StoredTimes
from cplump.readers.text.source import Records
from cplump.readers.text.times import NUMBERS, Times

MAX_ROWS = 100_000_000

_USUAL_CELL = 8  # characters, by which the size of the text is estimated
_SAMPLE_ROWS = 400  # enough to recognise a layout by
_TEXT_ROWS = 10_000  # in a batch that becomes Python's strings
_TYPED_ROWS = 1 << 17  # in a batch that stays Arrow's


class ArrowSource(ColumnSource):
    """The table in a store. Only the columns that are asked for are read beyond their start."""

    def __init__(self, store: Store) -> None:
        super().__init__(delimiter=",")
        if not store.headings:
            raise InputError("there is no data: the table has no columns. Save it again.")
        if store.height > MAX_ROWS:
            raise InputError(
                f"{store.height:,} rows are more than the limit of {MAX_ROWS:,}. Use a part of "
                "them, or count the transitions in SQL and give the from,to,count table."
            )
        self.store = store
        self.records = Records("row")
        self._is_left_out = np.zeros(store.height, dtype=bool)
        self.size = _USUAL_CELL * store.height * len(store.headings)

    def lines(self) -> Iterator[str]:
        """Yield the table as CSV. A row is one line, even if a cell has a line break."""
        yield from self._first_lines
        if self.store.height > _SAMPLE_ROWS:
            yield from islice(self._rendered(_TEXT_ROWS), len(self._first_lines), None)

    def chunks(self) -> Iterator[str]:
        """Yield the same text in longer pieces."""
        lines = self.lines()
        while chunk := "".join(islice(lines, _SAMPLE_ROWS)):
            yield chunk

    @property
    def headings(self) -> list[str]:
        """The name of each column."""
        return self.store.headings

    @cached_property
    def data_lines(self) -> Ints:
        """The line of each row that holds data."""
        return np.flatnonzero(self._holds_data).astype(np.int32) + FIRST_ROW_LINE

    @property
    def empty_lines(self) -> list[int]:
        """The line of each row that has no value in any column."""
        return (np.flatnonzero(self._is_empty) + FIRST_ROW_LINE).tolist()

    def coded(self, at: int) -> tuple[list[str], Ints]:
        """Return a column's cells in the order in which they first occur, and each row's code."""
        parts = []
        size = 0
        with self._reading(at):
            for _, (array,) in self._data([at], _TYPED_ROWS):
                parts.append(arrow_cells.encoded(array))
                size += parts[-1].dictionary.nbytes
                check_bytes(size)
            parts = pa.chunked_array(parts).unify_dictionaries().chunks

        cells = parts[0].dictionary.to_pylist()
        codes = np.concatenate([part.indices.to_numpy() for part in parts])
        parts.clear()
        pa.default_memory_pool().release_unused()
        return cells, codes

    def times(self, at: int, date_format: str | None) -> Times:
        """Return a column as times: by its type if that tells, and otherwise by its text."""
        with self._reading(at):
            times = self._typed_times(at, date_format) or self._spelled_times(at, date_format)
        pa.default_memory_pool().release_unused()
        return times

    def cell_batches(self, positions: Sequence[int]) -> Iterator[tuple[Ints, list[list[str]]]]:
        """Yield the lines of some rows at a time, with their cells in each of these columns."""
        for lines, arrays in self._data(positions, _TEXT_ROWS):
            yield lines, list(map(self._cells, positions, arrays))

    def without(self, lines: Ints) -> "ArrowSource":
        """Return the same table with the rows on these lines left out. No row changes its line."""
        other = copy.copy(self)
        other._is_left_out = self._is_left_out.copy()
        other._is_left_out[lines - FIRST_ROW_LINE] = True
        for cached in ("opening", "data_lines", "_first_lines"):
            vars(other).pop(cached, None)
        return other

    def whole(self) -> pa.Table:
        """Return all the rows and columns, with their types."""
        headings = self.store.headings
        batches = self.store.batches(range(len(headings)), _TYPED_ROWS)
        tables = [pa.table(arrays, names=headings) for arrays in batches]
        with unreadable_as("one table", "Give each column the same type in all files."):
            return pa.concat_tables(tables, promote_options="permissive")

    @cached_property
    def _first_lines(self) -> list[str]:
        return list(islice(self._rendered(_SAMPLE_ROWS), 1 + _SAMPLE_ROWS))

    def _rendered(self, rows: int) -> Iterator[str]:
        """Yield the lines of the CSV. All text is quoted, so that `NA` and `#1` stay names."""
        headings = self.store.headings
        yield ",".join(map(_in_quotes, headings)) + "\n"

        start = 0
        for arrays in self.store.batches(range(len(headings)), rows):
            columns = []
            for at, array in enumerate(arrays):
                cells = self._cells(at, array)
                columns.append(
                    list(map(_in_quotes, cells)) if arrow_cells.is_text(array) else cells
                )

            are_left_out = self._is_left_out[start : start + len(arrays[0])].tolist()
            start += len(arrays[0])
            for is_left_out, row in zip(are_left_out, zip(*columns, strict=True), strict=False):
                yield "\n" if is_left_out else ",".join(row) + "\n"

    def _cells(self, at: int, array: pa.Array) -> list[str]:
        with self._reading(at):
            return arrow_cells.texts_of(array).to_pylist()

    def _reading(self, at: int) -> AbstractContextManager[None]:
        title = quoted(self.store.headings[at], 30)
        return unreadable_as("a table", f"Save the column {title} as text or numbers, or drop it.")

    @cached_property
    def _is_empty(self) -> Bools:
        """For each row, whether all its values are missing. One full column settles that."""
        is_empty = np.ones(self.store.height, dtype=bool)
        for at in range(len(self.store.headings) - bool(self.parts)):
            if not is_empty.any():
                break
            parts = [array.is_null() for (array,) in self.store.batches([at], _TYPED_ROWS)]
            is_null = pa.chunked_array(parts, type=pa.bool_()).to_numpy()
            if len(is_null) != len(is_empty):
                raise InputError("the file has other rows than it announces. Save it again.")
            is_empty &= is_null
        return is_empty

    @property
    def _holds_data(self) -> Bools:
        return ~(self._is_empty | self._is_left_out)

    def _data(self, positions: Sequence[int], rows: int) -> Iterator[tuple[Ints, list[pa.Array]]]:
        """Yield these columns in batches of the rows that hold data, each with their lines."""
        holds_data = self._holds_data
        start = 0
        for arrays in self.store.batches(positions, rows):
            height = len(arrays[0])
            kept = np.flatnonzero(holds_data[start : start + height])
            if len(kept) < height:
                arrays = [arrow_cells.taken(array, kept) for array in arrays]
            if len(kept):
                yield kept + (start + FIRST_ROW_LINE), arrays
            start += height

    def _typed_times(self, at: int, date_format: str | None) -> Times | None:
        """Return the times of a column that has one type throughout, if that type sorts as such."""
        _, (first,) = next(self._data([at], _SAMPLE_ROWS))
        reading = arrow_cells.time_reading(first)
        if reading is None or (reading == NUMBERS and date_format):
            return None

        ticks = np.empty(len(self.data_lines), dtype=arrow_cells.ticks_of(first)[0].dtype)
        times = StoredTimes(reading, ticks, first=self._cells(at, first)[0])
        filled = 0
        for lines, (array,) in self._data([at], _TYPED_ROWS):
            if not arrow_cells.sort_alike(array, first):
                return None
            values, is_missing = arrow_cells.ticks_of(array)
            if is_missing.any():
                times.failure = int(lines[is_missing.argmax()]), ""
                break
            ticks[filled : filled + len(values)] = values
            filled += len(values)
        return times

    def _spelled_times(self, at: int, date_format: str | None) -> Times:
        times = Times(date_format)
        for lines, (array,) in self._data([at], _TYPED_ROWS):
            times.add(self._cells(at, array), lines.tolist())
            if times.failure:
                break
        return times


def _in_quotes(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'
