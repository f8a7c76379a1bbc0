"""Whether a text file is a matrix, an edge list, a sequence or prose."""

import re
from collections import Counter

from cplump.base.errors import InputError
from cplump.readers.layouts.edge_layout import find_header
from cplump.readers.layouts.pieces import MISSING
from cplump.readers.layouts.sequences import (
    has_column_titles,
    has_row_names,
    has_time_column,
    is_code,
    is_one_state_a_line,
    refuse_headed_records,
)
from cplump.readers.text.numbers import consecutive, is_entry, is_number, is_whole, value_of
from cplump.readers.text.table import Row, Table, repeat, share_of_usual_width

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".dat", ".seq", ".edges", ".edgelist")
_WORD = re.compile(r"\W*[^\W\d_]{2,}(?:['’-][^\W\d_]+)*\W*")
_CLAUSE_END = re.compile(r"\w[.!?:;,]['\"’”)]?(?:\s|$)")


def classify(table: Table) -> str:
    """One of "matrix", "edges", "sequence" and "text"."""
    rows, may_be_prose = table.body, table.source.suffix not in _TABLE_SUFFIXES
    if rows and find_header(table) and (not may_be_prose or share_of_usual_width(rows[1:]) >= 0.7):
        return "edges"
    if may_be_prose and (_is_wordy(table) or _is_untabular(table)):
        return "text"
    table.require_data()
    if is_one_state_a_line(table) or has_time_column(table):
        return "sequence"
    if _has_matrix_names(rows):
        return "matrix"
    refuse_headed_records(table)
    if len(rows) > 1 and (kind := _classify_narrow(rows)):
        return kind
    return (
        "sequence" if not _mostly_entries(rows) or _are_numbered_trajectories(table) else "matrix"
    )


def _is_wordy(table: Table) -> bool:
    """Lines of several words each, judged without regard to quotes."""
    lines = [line[:5000].split() for line in table.sample if line.strip() and line[0] != "#"]
    words = [word for line in lines for word in line]
    cells = [cell.strip() for row in table.body for cell in row.filled]
    lists_states = (
        table.delimiter and table.width > 2 and repeat(cells) and max(map(len, cells)) < 20
    )
    alphabetic = sum(bool(_WORD.fullmatch(word)) for word in words)
    is_regular = (
        len(lines) > 3 and share_of_usual_width(table.body) == 1 and any(map(is_number, cells))
    )
    return (
        len(words) > 4 * len(lines)
        and alphabetic > 0.7 * len(words)
        and not (lists_states or is_regular)
    )


def _is_untabular(table: Table) -> bool:
    rows = table.body
    if not rows:  # only comments, or a quote that never closes
        return any(line.strip() and line[0] != "#" for line in table.sample)
    cells = [cell.strip() for row in rows for cell in row.filled[:2000]]
    regularity = share_of_usual_width(rows)
    if table.width == 1 and regularity >= 0.9:  # a list of states, or letters without spaces
        return len(rows) == 1 or (not repeat(cells) and sum(map(len, cells)) > 20 * len(cells))
    if sum(map(is_number, cells)) >= len(cells) / 4 or _has_matrix_names(rows):
        return False
    if sum(bool(_CLAUSE_END.search(cell)) for cell in cells) > len(cells) / 50:
        return True
    if table.delimiter == "," and table.padded and table.width == 2:  # a phrase, or edges?
        return {row.cells[0] for row in rows}.isdisjoint(row.cells[-1] for row in rows)
    if table.delimiter:
        return not repeat(cells) and (regularity < 0.9 or len(rows) == 1)
    are_pairs = table.width == 2 and regularity == 1 and len(rows) > 1
    are_codes = repeat(cells) and all(map(is_code, cells))
    return not (are_pairs or are_codes or is_one_state_a_line(table))


def _mostly_entries(rows: list[Row]) -> bool:
    """Whether the cells past the first row and column are numbers, or spreadsheet errors."""
    cells = [cell for row in rows[1:] or rows for cell in row.cells[1:200] if cell.strip()]
    cells = [cell for cell in cells if cell not in MISSING]
    entries = [cell for cell in cells if is_entry(cell) or (cell[0] == "#" and cell[-1] in "!?")]
    return 2 * len(entries) >= len(cells)


def _has_matrix_names(rows: list[Row]) -> bool:
    top, *rest = rows
    if not rest or not _mostly_entries([top, *(row._replace(cells=row.filled) for row in rest)]):
        return False
    corner = top.cells[0].strip()
    if not corner and len(rest) <= 2 * len(top.filled):
        return True
    is_first_edge = (
        len(top.trimmed) == 3 and is_number(top.cells[2]) and not is_number(top.cells[1])
    )
    has_corner = corner and len(top.cells) >= len(rest[-1].cells)
    columns = {cell.strip() for cell in (top.filled[1:] if has_corner else top.filled)}
    labels = [row.filled[0].strip() for row in rest]
    match = len(set(labels)) == len(labels) and 2 * len(columns & set(labels)) >= len(columns)
    return match and not is_number(corner) and not is_first_edge


def _classify_narrow(body: list[Row]) -> str | None:
    """Two or three columns are an edge list, unless they are a small matrix."""
    rows = [row.trimmed for row in body]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if width > 3 or max(map(len, rows)) > 4:
        return None
    if _is_small_matrix(rows, width, body[0].line):
        return "matrix"
    firsts, lasts = ({row[at] for row in rows} for at in (0, -1))
    if width == 2 and len(firsts) == len(rows) > 3 * len(lasts):
        raise _ambiguous(
            body[0].line, "a sequence beside its times, or edges", "time,state", "edges"
        )
    weighted = 2 * sum(is_number(row[-1]) for row in rows[1:]) >= len(rows) - 1
    return "edges" if weighted or all(len(row) == 2 for row in rows) else None


def _is_small_matrix(rows: list[list[str]], width: int, line: int) -> bool:
    top, *rest = rows
    ends = [cell for row in rest for cell in row[:2]]  # an edge list would have its states here
    if not all(map(is_entry, ends)):
        return all(len(row) == len(rows) + 1 and all(map(is_entry, row[1:])) for row in rows)
    if not all(map(is_whole, ends)):
        return True
    if len(rest) == width == len(set(top)):  # a header, and a row for each of its names
        is_adjacency = width == 3 and {value_of(cell) for row in rest for cell in row} <= {0, 1}
        return not any(map(is_number, top)) or (consecutive(top) and is_adjacency)
    if len(rows) != width or not all(map(is_entry, top)):
        return False
    weights = [value_of(row[-1]) for row in rows]
    fractional = not all(is_whole(row[-1]) for row in rows)
    if width == 3 and all(weights) and fractional and any(map(value_of, ends)):
        raise _ambiguous(line, "a 3 × 3 matrix, or three edges", "from,to,weight", "matrix")
    return True


def _ambiguous(line: int, what: str, header: str, kind: str) -> InputError:
    return InputError(
        f"line {line}: this may be {what}. Add the header {header}, or use --as {kind}."
    )


def _are_numbered_trajectories(table: Table) -> bool:
    """Rows of whole numbers are trajectories only if no damaged matrix would look like them."""
    rows = table.body[has_column_titles(table.body) :]
    first = int(has_row_names(rows))
    cells = [cell for row in rows for cell in row.filled[first:] if cell not in MISSING]
    if not cells or not repeat(cells) or not all(map(is_whole, set(cells))):
        return False
    height = len(rows) if table.complete else sum(not row.blank for row in table.rows())
    widths = [len(row.trimmed) for row in rows]
    is_ragged = share_of_usual_width(rows) < 0.6
    if height == 1 or (not is_ragged and any(abs(len(row.cells) - height) <= 1 for row in rows)):
        return height == 1
    zeros = sum(value_of(cell) == 0 for cell in cells) / len(cells)
    if zeros >= 0.6:  # the mark of a sparse matrix
        return False
    if is_ragged or (len(set(widths)) > 1 and all(all(row.trimmed) for row in rows) and not zeros):
        return True
    is_lopsided = max(height, *widths) >= (3 if zeros else 1.5) * min(height, *widths)
    return is_lopsided and (not zeros or consecutive(list(set(cells))) or len(cells) > 1000)
