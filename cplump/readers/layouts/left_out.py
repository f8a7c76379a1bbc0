"""Notes on the titles and comments of a table that is not read through a grid."""

from collections.abc import Callable

from cplump.readers.text.omissions import omitted_lines_note
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import Table


def title_notes(table: Table, first_line: int | None = None) -> list[str]:
    """A note on the lines, other than comments, above the first that a layout reads."""
    if first_line is None:
        first_line = table.preamble_lines + 1
    return omitted_lines_note("titles", [row.line for row in table.head if row.line < first_line])


def comment_notes(table: Table, is_comment: Callable[[Row], bool]) -> list[str]:
    """A note on the rows that begin with `#` and that the layout takes for comments."""
    if not any("#" in chunk for chunk in table.source.chunks()):
        return []
    hashed = (row for row in table.rows() if row.hashed and "".join(row.cells).strip("# "))
    return omitted_lines_note("comments", [row.line for row in hashed if is_comment(row)])
