"""A table that is stored by columns, which can be read without going through its text."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from cplump.base.arrays import Ints
from cplump.readers.text.source import MadeSource
from cplump.readers.text.times import Times

FIRST_ROW_LINE = 2  # the headings are line 1, and each row is one line, whatever its cells hold


class ColumnSource(MadeSource, ABC):
    """A table such as a Parquet file. Its text, which is CSV, serves to recognise the layout.

    The methods give the rows that hold data. Those are not empty, and were not left out.
    """

    @property
    @abstractmethod
    def headings(self) -> list[str]:
        """The name of each column."""

    @property
    @abstractmethod
    def data_lines(self) -> Ints:
        """The line of each row that holds data."""

    @property
    @abstractmethod
    def empty_lines(self) -> list[int]:
        """The line of each row that has no value in any column."""

    @abstractmethod
    def coded(self, at: int) -> tuple[list[str], Ints]:
        """Return a column's cells in the order in which they first occur, and each row's code."""

    @abstractmethod
    def times(self, at: int, date_format: str | None) -> Times:
        """Return a column as times."""

    @abstractmethod
    def cell_batches(self, positions: Sequence[int]) -> Iterator[tuple[Ints, list[list[str]]]]:
        """Yield the lines of some rows at a time, with their cells in each of these columns."""

    @abstractmethod
    def without(self, lines: Ints) -> "ColumnSource":
        """Return the same table with the rows on these lines left out. No row changes its line."""


class StoredTimes(Times):
    """Times that were stored as such, and so have just one reading."""

    def __init__(self, reading: str, values: np.ndarray, first: str) -> None:
        super().__init__()
        self.first = first
        self._stored = {reading: values}

    @property
    def names(self) -> list[str]:
        """The name of the one reading, unless a row has no time."""
        return list(self.readings())

    def readings(self) -> dict[str, np.ndarray]:
        """Return the number to sort by for each row, under the name of the one reading."""
        return {} if self.failure else self._stored
