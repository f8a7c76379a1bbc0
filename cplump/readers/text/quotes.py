"""Whether the quotes of a table enclose cells, or are characters like any other.

Spreadsheets quote the cells of a tab-separated file as they do in CSV. Most other programs write a
`"` as it is, and read by the rules of CSV it would swallow the rows up to the next one.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from cplump.base.errors import InputError
from cplump.readers.text.source import Source
from cplump.readers.text.splitting import NO_DELIMITER, QUOTED, split_rows

_REGULAR = 0.9  # the share of lines of one width, below which a table is ragged
_LONGEST_CELL = 10_000  # lines, after which an open quote is taken never to close
_LONGEST_NAME = 3  # lines
_WHOLE_CELL = re.compile(QUOTED)
_CELL_BETWEEN_TABS = rf'(?: *{QUOTED} *|(?! *")[^\t\r\n]*+)'
_WELL_QUOTED_ROW = re.compile(rf"{_CELL_BETWEEN_TABS}(?:\t{_CELL_BETWEEN_TABS})*+[\r\n]*")


def has_bare_quotes(source: Source, sample: list[str], delimiter: str | None) -> bool:
    """Say whether a table with tabs, spaces or a single column has quotes that enclose nothing.

    The first cell that opens a quote and does not close it decides, wherever in the file it is.
    """
    if delimiter not in ("\t", None, NO_DELIMITER) or source.has_certain_header:
        return False

    data_lines = list(filter(_holds_data, sample))
    width = _regular_width([line for line in data_lines if '"' not in line], delimiter)
    if width is None and delimiter != "\t":
        return False
    if not data_lines or not any(b'"' in chunk for chunk in source.byte_chunks()):
        return False

    numbered = enumerate(source.lines(), 1)
    for number, line in numbered:
        if '"' not in line or not _holds_data(line) or not _has_open_cell(line, delimiter):
            continue
        spanned = _spanned_lines(line, (later for _, later in numbered), delimiter)
        if width == 1 and sum(map(_holds_data, spanned)) <= _LONGEST_NAME:
            continue  # in a single column, nothing tells this from a name with line breaks
        if not _is_bare(spanned, delimiter, width):
            return False
        if not any(map(_WHOLE_CELL.fullmatch, _cells(data_lines[0], delimiter))):
            return True
        if delimiter == "\t" and len(spanned) > 1:
            raise InputError(
                f'line {number:,}: a quote (") opens and would swallow the rows below. The first '
                'row has cells in quotes, so write a quote in a name as "" inside quotes.'
            )
        return False
    return False


def _holds_data(line: str) -> bool:
    return bool(line.strip()) and not line.startswith("#")


def _cells(line: str, delimiter: str | None) -> list[str]:
    """Split a line without regard to quotes."""
    return [cell.strip() for cell in line.rstrip("\r\n").split(delimiter)]


def _regular_width(lines: list[str], delimiter: str | None) -> int | None:
    """Return the number of cells that nearly all these lines have, if there is one."""
    widths = Counter(len(_cells(line, delimiter)) for line in lines)
    return next((width for width, count in widths.items() if count >= _REGULAR * len(lines)), None)


def _has_open_cell(line: str, delimiter: str | None) -> bool:
    cells = _cells(line, delimiter)
    return any(cell.startswith('"') and not _WHOLE_CELL.fullmatch(cell) for cell in cells)


def _spanned_lines(first: str, following: Iterator[str], delimiter: str | None) -> list[str]:
    """Return the lines that would be one row if the quotes enclosed cells."""
    lines = []

    def recorded() -> Iterator[str]:
        for line in chain([first], islice(following, _LONGEST_CELL)):
            lines.append(line)
            yield line

    with suppress(InputError):  # the quote never closes
        next(split_rows(recorded(), delimiter))
    return lines


def _is_bare(spanned: list[str], delimiter: str | None, width: int | None) -> bool:
    """Say whether these lines are better read as they stand than as one row with quoted cells."""
    if delimiter == "\t" and not _WELL_QUOTED_ROW.fullmatch("".join(spanned)):
        return True

    rows = [_cells(line, delimiter) for line in spanned if _holds_data(line)]
    if width is None:  # no name begins with a tab, or has one after a line break
        return '"' in rows[0][:-1] or (len(rows) > 2 and len(rows[1]) > 1)
    return all(len(cells) == width for cells in rows[:3])
