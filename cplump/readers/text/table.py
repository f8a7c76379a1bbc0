"""Text as rows of cells: the delimiter, quotes, padding, comments and titles."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import islice
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.readers.text.numbers import is_entry, is_number
from cplump.readers.text.source import Source

QUOTED = r'"(?:[^"]|"")*+"'
BOUND_WORDS = r"\S+(?:\xa0\S+)*"

_HEAD_ROWS = 300
_HEAD_CHARACTERS = 1 << 18
_SPACED_CELL = re.compile(rf"{QUOTED}(?!\S)|{BOUND_WORDS}")
_NO_DELIMITER = "\x1f"
_INNER_QUOTES = re.compile(r'"[\t;,|]|[\t;,|]"')  # the sign of splitting at the wrong delimiter
_DELIMITER_HINT = re.compile(r'"?sep=(.)"?[\r\n]')


class Row(NamedTuple):
    line: int
    cells: list[str]
    hashed: bool  # starts with an unquoted `#`: a comment, unless it turns out to be data
    next_line: int

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.strip(" ")]

    @property
    def blank(self) -> bool:
        return not self.filled

    @property
    def trimmed(self) -> list[str]:
        """The cells without the empty ones at the end."""
        end = len(self.cells)
        while end and not self.cells[end - 1]:
            end -= 1
        return self.cells[:end]


def binds_words(line: str) -> bool:
    """Beside plain spaces or tabs, a no-break space is part of a name."""
    return "\xa0" in line and bool(re.search(r"\S[ \t]+\S", line))


def unquoted(cell: str) -> str:
    cell = cell.strip()
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"') if is_quoted else cell


def split_rows(
    lines: Iterable[str], delimiter: str | None, padded: bool = False, first_line: int = 1
) -> Iterator[Row]:
    """Rows of `lines`. A delimiter of None stands for any run of white space."""
    lines, number = iter(lines), first_line - 1
    for line in lines:
        number += 1
        start, hashed = number, line[:1] == "#" or (line[:1] == " " and line.lstrip()[:2] == "# ")
        if '"' not in line:
            cells = line.rstrip("\r\n").split(delimiter)
            if delimiter is None and binds_words(line):
                cells = _SPACED_CELL.findall(line)
            yield Row(
                start, [cell.strip() for cell in cells] if padded else cells, hashed, number + 1
            )
            continue
        parts, open_quote = [line], _ends_inside_quotes(line, delimiter)
        if open_quote and hashed and not line.startswith(f"#{delimiter}"):
            open_quote = False  # a comment need not close its quotes
        while open_quote:
            if (more := next(lines, None)) is None:
                raise InputError(
                    f'line {start:,}: a quote (") opens and never closes. Close it, or write a '
                    'quote that is part of a name as "" inside quotes.'
                )
            number += 1
            parts.append(more)
            open_quote = _ends_inside_quotes('"' + more, delimiter)
        yield Row(
            start, _quoted_cells("".join(parts), delimiter, padded, start), hashed, number + 1
        )


def _ends_inside_quotes(line: str, delimiter: str | None) -> bool:
    """Say whether the line's last cell opens a quote and does not close it.

    A quote inside a cell, as in `5"`, opens nothing.
    """
    if delimiter is not None:
        return _open_quote_pattern(delimiter).fullmatch(line) is not None
    if line.count('"') % 2 == 0:
        return False
    without_closed = re.sub(rf"(?<!\S){QUOTED}", "x", line)
    return re.search(r'(?<!\S)"', without_closed) is not None


@cache
def _open_quote_pattern(delimiter: str) -> re.Pattern[str]:
    mark = re.escape(delimiter)
    opened = r' *+"(?:[^"]++|"")*+'
    whole_cell = rf'(?:{opened}"|(?! *"))[^{mark}]*+{mark}'
    return re.compile(f"(?:{whole_cell})*+{opened}")


def _quoted_cells(record: str, delimiter: str | None, padded: bool, line: int) -> list[str]:
    record = record.rstrip("\r\n")
    if delimiter is None:
        return [unquoted(cell) for cell in _SPACED_CELL.findall(record)]
    if padded:
        mark = re.escape(delimiter)
        cells = re.findall(rf"( *{QUOTED} *|[^{mark}]*){mark}", record + delimiter)
        return [unquoted(cell) for cell in cells]
    try:
        return next(csv.reader([record], delimiter=delimiter))
    except csv.Error as error:
        raise InputError(f"line {line:,}: {error}. Check the quotes in this row.") from None


class Table:
    """A delimited file. `head` holds its first rows that are neither blank nor comments."""

    def __init__(self, source: Source, delimiter: str | None = None) -> None:
        self.source = source
        self.sample: list[str] = []
        size = data_lines = 0
        self.complete = True
        for line in source.lines():
            if data_lines >= _HEAD_ROWS or (size > _HEAD_CHARACTERS and data_lines > 8):
                self.complete = False
                break
            self.sample.append(line)
            size += len(line)
            data_lines += bool(line.strip()) and not line.startswith("#")
        hint = _DELIMITER_HINT.match(source.opening)
        self.delimiter = delimiter or (hint[1] if hint else source.delimiter or self._sniff())
        self._skipped = bool(hint)
        self.padded = self.delimiter is not None and not source.records and self._is_padded()
        self.head = self._data_rows(self.delimiter, self.padded)[self._skipped :]

    def undivided(self) -> "Table":
        """The same file with each line as one cell."""
        return Table(self.source, _NO_DELIMITER)

    def rewritten(self, cells: Callable[[Row], list[str]]) -> "Table":
        """A copy on the same lines, with other cells in its rows."""
        text = io.StringIO()
        text.write("\n" * self._skipped)
        rows = ([] if row.blank else cells(row) for row in self.rows())
        csv.writer(text, delimiter=self.delimiter or "\t").writerows(rows)
        return Table(Source.of_text(text.getvalue(), self.delimiter or "\t"))

    def require_data(self) -> None:
        if not self.head:
            if self.complete:
                list(self.rows())  # an open quote hides the data, and is the better message
            raise InputError("there is no data. Give at least one transition.")

    def rows(self) -> Iterator[Row]:
        rows = split_rows(self.source.lines(), self.delimiter, self.padded)
        return islice(rows, self._skipped, None)

    @cached_property
    def width(self) -> int:
        """The usual number of cells in a row."""
        return _usual_width(self.head)

    @cached_property
    def body(self) -> list[Row]:
        """`head` without the titles at its start."""
        start = 0
        while start < len(self.head) - 1 and self._is_title(*self.head[start : start + 2]):
            start += 1
        return self.head[start:] if start < max(len(self.head) - 1, 1) else self.head

    @property
    def preamble_lines(self) -> int:
        """The lines up to the last title."""
        titles = self.head[: len(self.head) - len(self.body)]
        return titles[-1].line if titles else int(self._skipped)

    def _is_title(self, row: Row, below: Row) -> bool:
        if self.source.records:
            return False
        if self.width == 1:
            recurs = sum(other.cells == row.cells for other in self.head) > 1  # as a state does
            return len(row.cells) > 1 and len(self.head) > 3 and not recurs
        is_year = re.fullmatch(r"(19|20)\d\d", row.cells[0]) and not below.cells[0]
        if len(row.filled) == 1 and row.cells[0] and (is_year or not is_entry(row.cells[0])):
            return len(self.head[-1].filled) > 1 or len(below.filled) > 1
        if not any(is_number(cell) for later in self.head[-3:] for cell in later.cells):
            return False  # without numbers, a title cannot be told from a trajectory
        if sum(map(is_entry, row.cells)) >= len(row.cells) / 2:
            return False
        above_a_header = not any(map(is_entry, below.filled)) and len(below.filled) > 1
        return above_a_header or not self.width - 1 <= len(row.cells) <= self.width + 1

    def _data_rows(self, delimiter: str | None, padded: bool) -> list[Row]:
        rows: list[Row] = []
        with suppress(InputError):  # the sample may end inside quotes, or be prose
            rows.extend(split_rows(self.sample, delimiter, padded))
        return [row for row in rows if not row.hashed and not row.blank]

    def _sniff(self) -> str | None:
        best, best_score = None, 0.0
        for delimiter in "\t;,|":
            rows = self._data_rows(delimiter, padded=True)
            width = _usual_width(rows)
            if sum(len(row.cells) > 1 for row in rows) >= len(rows) / 2 > 0:
                score = 1 + sum(len(row.cells) == width > 1 for row in rows) / len(rows)
                score -= 0.9 * any(_INNER_QUOTES.search(cell) for row in rows for cell in row.cells)
                if score > best_score + 0.25 or (score > best_score and score == 2):
                    best, best_score = delimiter, score
        if best == ",":  # the commas may be decimal ones, between spaces
            rows = self._data_rows(None, padded=False)
            with_commas = [cell for row in rows for cell in row.cells if "," in cell]
            marks = {cell for row in rows[1:] for cell in row.cells[1::2]}
            are_paths = len(marks) == 1 and not any(map(str.isalnum, marks.pop()))
            has_decimal_commas = all(map(is_number, with_commas[1:] or with_commas))
            if _usual_width(rows) > 1 and has_decimal_commas and not are_paths:
                return None
        return best

    def _is_padded(self) -> bool:
        """Spaces around cells are layout if numbers have them, or every row does; else names."""
        rows = [row for row in self._data_rows(self.delimiter, False) if len(row.cells) > 1]
        spaced = [[cell for cell in row.cells if cell != cell.strip(" ")] for row in rows]
        with_numbers = sum(any(map(is_number, cells[-1:])) for cells in spaced)
        last_spaced = sum(row.cells[-1] != row.cells[-1].strip(" ") for row in rows)
        return bool(rows) and (all(spaced) or min(with_numbers, last_spaced) > len(rows) / 2)


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in reversed(rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def share_of_usual_width(rows: list[Row]) -> float:
    width = _usual_width(rows)
    return sum(len(row.cells) == width for row in rows) / len(rows) if rows else 1.0


def repeat(items: Sequence[Hashable]) -> bool:
    """Whether the items recur as the states of a trajectory do."""
    return 2 * len(set(items)) <= len(items)
