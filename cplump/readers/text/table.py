"""A text as a table: its delimiter, its first rows, and the titles above them."""

import csv
import io
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice

from cplump.base.errors import InputError
from cplump.readers.text.delimiters import data_rows, is_padded, sniff_delimiter, usual_width
from cplump.readers.text.numbers import is_entry, is_number
from cplump.readers.text.quotes import has_bare_quotes
from cplump.readers.text.source import Source
from cplump.readers.text.splitting import NO_DELIMITER, Row, split_rows

_HEAD_ROWS = 300
_HEAD_CHARACTERS = 1 << 18
_FEWEST_HEAD_ROWS = 9  # however long they are
_DELIMITER_HINT = re.compile(r'"?sep=(.)"?[\r\n]')  # Excel's, on the first line
_YEAR = re.compile(r"(19|20)\d\d")


class Table:
    """A delimited file, of which only the first lines are kept in memory.

    Attributes
    ----------
    sample : list of str
        The first lines.
    complete : bool
        Whether those are the whole file.
    delimiter : str or None
        None stands for any run of white space.
    padded : bool
        Whether the spaces around cells are dropped.
    bare_quotes : bool
        Whether a `"` is a character like any other, and does not enclose a cell.
    head : list of Row
        The rows of the sample that are neither blank nor comments.
    """

    def __init__(self, source: Source, delimiter: str | None = None) -> None:
        self.source = source
        self.sample, self.complete = _first_lines(source)

        hint = _DELIMITER_HINT.match(source.opening)
        self._hint_lines = 1 if hint else 0
        if hint and not delimiter:
            delimiter = hint[1]
        self.delimiter = delimiter or source.delimiter or sniff_delimiter(self.sample)

        self.bare_quotes = has_bare_quotes(source, self.sample, self.delimiter)
        self.padded = False
        if self.delimiter is not None and not source.has_certain_header:
            self.padded = is_padded(self.sample, self.delimiter, self.bare_quotes)

        rows = data_rows(self.sample, self.delimiter, self.padded, self.bare_quotes)
        self.head = rows[self._hint_lines :]

    def undivided(self) -> "Table":
        """Return the same file with each line as one cell."""
        return Table(self.source, NO_DELIMITER)

    def rewritten(self, cells: Callable[[Row], list[str]]) -> "Table":
        """Return a copy on the same lines, where each row that is not blank has `cells(row)`."""
        delimiter = self.delimiter or "\t"
        text = io.StringIO()
        text.write("\n" * self._hint_lines)
        rows = ([] if row.blank else cells(row) for row in self.rows())
        csv.writer(text, delimiter=delimiter).writerows(rows)
        return Table(Source.of_text(text.getvalue(), delimiter))

    def require_data(self) -> None:
        """Raise if the table has nothing but blank rows and comments."""
        if self.head:
            return
        if self.complete:
            list(self.rows())  # an open quote hides the data, and is the better message
        raise InputError("there is no data. Give at least one transition.")

    def rows(self) -> Iterator[Row]:
        """Yield every row of the file, with the blank ones and the comments."""
        return islice(self.split(self.source.lines()), self._hint_lines, None)

    def split(self, lines: Iterable[str], first_line: int = 1) -> Iterator[Row]:
        """Yield the rows of some of the file's lines, and take no more lines than a row needs."""
        return split_rows(lines, self.delimiter, self.padded, first_line, self.bare_quotes)

    @cached_property
    def width(self) -> int:
        """The usual number of cells in a row."""
        return usual_width(self.head)

    @cached_property
    def body(self) -> list[Row]:
        """`head` without the titles at its start. Titles must leave two rows, or they are none."""
        last = len(self.head) - 1
        start = 0
        while start < last and self._is_title(self.head[start], below=self.head[start + 1]):
            start += 1
        return self.head[start:] if start < last else self.head

    @property
    def preamble_lines(self) -> int:
        """The number of lines up to the last title."""
        titles = self.head[: len(self.head) - len(self.body)]
        return titles[-1].line if titles else self._hint_lines

    def _is_title(self, row: Row, below: Row) -> bool:
        if self.source.has_certain_header:
            return False

        if self.width == 1:
            recurs_like_a_state = sum(other.cells == row.cells for other in self.head) > 1
            return len(row.cells) > 1 and len(self.head) > 3 and not recurs_like_a_state

        first_cell = row.cells[0]
        is_year_above_corner = _YEAR.fullmatch(first_cell) and not below.cells[0]
        is_caption = first_cell and (is_year_above_corner or not is_entry(first_cell))
        if is_caption and len(row.filled) == 1:
            return len(self.head[-1].filled) > 1 or len(below.filled) > 1

        return self._is_title_of_several_cells(row, below)

    def _is_title_of_several_cells(self, row: Row, below: Row) -> bool:
        """Say whether the row is a title that the delimiter has cut, above a table of numbers."""
        if not any(is_number(cell) for later in self.head[-3:] for cell in later.cells):
            return False  # without numbers, a title cannot be told from a trajectory
        if sum(map(is_entry, row.cells)) >= len(row.cells) / 2:
            return False
        later_cells = {cell for later in self.head if later.line > row.line for cell in later.cells}
        if len(row.filled) == len(row.cells) > 1 and later_cells.issuperset(row.cells):
            return False  # a short trajectory

        is_above_header = len(below.filled) > 1 and not any(map(is_entry, below.filled))
        has_odd_width = abs(len(row.cells) - self.width) > 1
        return is_above_header or has_odd_width


def share_of_usual_width(rows: list[Row]) -> float:
    """Return the share of the rows that have the commonest number of cells."""
    if not rows:
        return 1.0
    width = usual_width(rows)
    return sum(len(row.cells) == width for row in rows) / len(rows)


def mostly_recur(items: Sequence[Hashable]) -> bool:
    """Say whether the items recur as the states of a trajectory do: twice or more on average."""
    return 2 * len(set(items)) <= len(items)


def _first_lines(source: Source) -> tuple[list[str], bool]:
    """Return enough lines to judge the table by, and whether they are the whole file."""
    lines: list[str] = []
    characters = 0
    data_lines = 0
    for line in source.lines():
        is_long_enough = characters > _HEAD_CHARACTERS and data_lines >= _FEWEST_HEAD_ROWS
        if is_long_enough or data_lines >= _HEAD_ROWS:
            return lines, False

        lines.append(line)
        characters += len(line)
        if line.strip() and not line.startswith("#"):
            data_lines += 1
    return lines, True
