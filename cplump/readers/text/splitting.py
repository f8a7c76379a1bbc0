"""Lines cut into rows of cells, at a known delimiter and with regard to quotes."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from cplump.base.errors import InputError

QUOTED = r'"(?:[^"]|"")*+"'  # the pattern of a cell in quotes
BOUND_WORDS = r"\S+(?:\xa0\S+)*"  # the pattern of words that no-break spaces join
NO_DELIMITER = "\x1f"  # a character that text does not have, which leaves each line whole

_CELL_BETWEEN_SPACES = re.compile(rf"{QUOTED}(?!\S)|{BOUND_WORDS}")


class Row(NamedTuple):
    """A row of a table. It takes several lines if a quoted cell has a line break."""

    line: int
    cells: list[str]
    hashed: bool  # starts with an unquoted `#`: a comment, unless it turns out to be data
    next_line: int

    @property
    def filled(self) -> list[str]:
        """The cells that hold more than spaces."""
        return [cell for cell in self.cells if cell.strip(" ")]

    @property
    def blank(self) -> bool:
        """Whether no cell holds more than spaces."""
        return not self.filled

    @property
    def trimmed(self) -> list[str]:
        """The cells without the empty ones at the end."""
        end = len(self.cells)
        while end and not self.cells[end - 1]:
            end -= 1
        return self.cells[:end]


def binds_words(line: str) -> bool:
    """Say whether a no-break space is part of a name, as it is beside plain spaces or tabs."""
    return "\xa0" in line and bool(re.search(r"\S[ \t]+\S", line))


def unquoted(cell: str) -> str:
    """Return the cell's content, without the white space and the quotes around it."""
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        return cell[1:-1].replace('""', '"')
    return cell


def split_rows(
    lines: Iterable[str],
    delimiter: str | None,
    padded: bool = False,
    first_line: int = 1,
    bare_quotes: bool = False,
) -> Iterator[Row]:
    """Yield the rows of `lines`, and take no more lines than the current row needs.

    A delimiter of None stands for any run of white space. If the table is `padded`, the white
    space around each cell is dropped. With `bare_quotes`, a quote is a character like any other.
    """
    lines = iter(lines)
    number = first_line
    for line in lines:
        hashed = line[:1] == "#" or (line[:1] == " " and line.lstrip()[:2] == "# ")

        if '"' in line and not bare_quotes:
            is_comment = hashed and not line.startswith(f"#{delimiter}")
            # A comment need not close its quotes.
            parts = [line] if is_comment else _lines_of_row(line, lines, delimiter, number)
            cells = _quoted_cells("".join(parts), delimiter, padded, number)
            next_line = number + len(parts)
        else:
            cells = line.rstrip("\r\n").split(delimiter)
            if delimiter is None and binds_words(line):
                cells = re.findall(BOUND_WORDS, line)
            if padded:
                cells = [cell.strip() for cell in cells]
            next_line = number + 1

        yield Row(number, cells, hashed, next_line)
        number = next_line


def _lines_of_row(
    first: str, following: Iterator[str], delimiter: str | None, number: int
) -> list[str]:
    """Return the row's first line, and as many more as it takes to close its quotes."""
    parts = [first]
    is_open = _ends_inside_quotes(first, delimiter)
    while is_open:
        line = next(following, None)
        if line is None:
            raise InputError(
                f'line {number:,}: a quote (") opens and never closes. Close it, or write a '
                'quote that is part of a name as "" inside quotes.'
            )
        parts.append(line)
        is_open = _ends_inside_quotes('"' + line, delimiter)
    return parts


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
    """Return the cells of a row that has quotes."""
    record = record.rstrip("\r\n")
    if delimiter is None:
        return [unquoted(cell) for cell in _CELL_BETWEEN_SPACES.findall(record)]

    if padded:
        mark = re.escape(delimiter)
        cells = re.findall(rf"( *{QUOTED} *|[^{mark}]*){mark}", record + delimiter)
        return [unquoted(cell) for cell in cells]

    if len(record) > csv.field_size_limit():  # raising that would change it for the whole program
        mark = re.escape(delimiter)
        cells = re.findall(rf'(?:"((?:[^"]|"")*+)")?([^{mark}]*){mark}', record + delimiter)
        return [inside.replace('""', '"') + rest for inside, rest in cells]

    try:
        return next(csv.reader([record], delimiter=delimiter))
    except csv.Error as error:
        raise InputError(f"line {line:,}: {error}. Check the quotes in this row.") from None
