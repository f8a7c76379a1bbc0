"""Notes on the titles and comments of a table that is not read through a grid."""

from collections.abc import Callable
from itertools import takewhile

from cplump.readers.text.omissions import omitted_lines_note
from cplump.readers.text.source import Source
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import Table


def title_notes(table: Table, first_line: int | None = None) -> list[str]:
    """A note on the lines, other than comments, above the first that a layout reads."""
    if first_line is None:
        first_line = table.preamble_lines + 1
    return omitted_lines_note("titles", [row.line for row in table.head if row.line < first_line])


def comment_notes(table: Table, is_comment: Callable[[Row], bool]) -> list[str]:
    """A note on the rows that begin with `#` and that the layout takes for comments."""
    # Comments are usually at the top, and splitting a long file into rows is slow.
    last_line = _last_line_with_hash(table.source)
    rows = takewhile(lambda row: row.line <= last_line, table.rows())

    hashed = (row for row in rows if row.hashed and "".join(row.cells).strip("# "))
    return omitted_lines_note("comments", [row.line for row in hashed if is_comment(row)])


def _last_line_with_hash(source: Source) -> int:
    """Return the number of a line after which there is no `#`, or 0 if the text has none.

    The number can be too high, because a CRLF counts as two line ends.
    """
    last_line = 0
    ends_before_chunk = 0
    for chunk in source.chunks():
        position = chunk.rfind("#")
        if position >= 0:
            last_line = ends_before_chunk + _count_line_ends(chunk[:position]) + 1
        ends_before_chunk += _count_line_ends(chunk)
    return last_line


def _count_line_ends(text: str) -> int:
    return text.count("\n") + text.count("\r")
