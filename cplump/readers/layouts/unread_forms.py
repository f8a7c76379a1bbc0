"""Forms of text that are not read, and would pass for another layout. Each is refused by name."""

import re
from collections.abc import Sequence
from itertools import pairwise

from cplump.base.errors import InputError
from cplump.base.wording import listed, quoted
from cplump.chain import Reading
from cplump.readers.layouts.column_signs import heads_a_log
from cplump.readers.layouts.edge_layout import find_edge_header
from cplump.readers.layouts.separators import ARROWS
from cplump.readers.text.grid import Grid
from cplump.readers.text.headings import role_of
from cplump.readers.text.names import edge_columns
from cplump.readers.text.numbers import is_number
from cplump.readers.text.sample import kind_of
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import Table, share_of_usual_width

_COUNTS_REMEDY = (
    "write each path in one cell and its count in the next, as in `a > b > c,5`, under the header "
    "path,count"
)
COUNTS_WARNING = (
    "Warning: the last cell of each path is a number that is taken as a state. If it says how "
    f"often the path occurs, {_COUNTS_REMEDY}."
)

_R_MATRIX_ROW = re.compile(r"(?:##)?\s*\[\d+,\]\s")
_R_VECTOR_LINE = re.compile(r"(?:##)?\s*\[(\d+)\]\s+(.*)")
_R_ITEM = re.compile(r'"[^"]*"|\S+')

# A state and its duration, as TraMineR writes them: `(ST,4)-(WK,1)` or `ST/4-WK/1`.
_BRACKETED_SPELL = r"\([^(),]{1,40}, ?\d+\)"
_MARKED_SPELL = r"\b[^\W\d][\w ]{0,40}[/:]\d+"
_NAMED_PAIR = r"""\(['"]?[^\W\d][^(),]{0,40}, ?\d+\)"""
_SPELLS = re.compile(
    rf"{_BRACKETED_SPELL}(?: ?- ?)?{_BRACKETED_SPELL}"
    rf"|{_MARKED_SPELL} ?- ?{_MARKED_SPELL}"
    rf"|\[{_NAMED_PAIR}, ?{_NAMED_PAIR}"
)
_JUDGED_CHARACTERS = 500  # of each line
_LONGEST_PREAMBLE = 100  # rows


def refuse_unread_forms(table: Table, request: Reading) -> None:
    """Raise an error that names the cause, if the table has one of these forms."""
    if table.source.has_certain_header:
        _refuse_spells(table, request)
        return
    _refuse_r_print(table)
    _refuse_spells(table, request)
    _refuse_preamble(table, request)
    if request.is_guess:
        _refuse_counted_rows(table)


def _refuse_r_print(table: Table) -> None:
    """A print of a matrix of numbers is read before this. Any other has marks that are no data."""
    lines = [line for line in table.sample if line.strip()]
    if sum(bool(_R_MATRIX_ROW.match(line)) for line in lines) >= max(1, len(lines) / 2):
        raise InputError(
            "this is R's print of a matrix that holds no probabilities, such as pairs of states. "
            "Save it with write.csv(x, row.names = FALSE), and head the columns of pairs from,to."
        )

    # Each line of a vector's print begins with the index of its first item.
    parts = [match for line in lines if (match := _R_VECTOR_LINE.match(line))]
    indices_fit = all(
        int(part[1]) + len(_R_ITEM.findall(part[2])) == int(later[1])
        for part, later in pairwise(parts)
    )
    if parts and parts[0][1] == "1" and indices_fit and len(parts) >= len(lines) / 2:
        raise InputError(
            "this is R's print of a vector. Save it with writeLines(as.character(x), FILE)."
        )


def _refuse_spells(table: Table, request: Reading) -> None:
    if request.separator is not None or request.given_roles - {"path", "id", "value"}:
        return
    lines = [line[:_JUDGED_CHARACTERS] for line in table.sample if line.strip()]
    found = [match[0] for line in lines if (match := _SPELLS.search(line))]
    if found and len(found) >= (len(lines) - 1) / 3 and request.kind in (None, "sequence"):
        if heads_a_log(Grid(table).columns):
            return
        raise InputError(
            f"{quoted(found[0].lstrip('['), 40)} looks like spells, each a state with its "
            "duration, which are not read. Write out a state for each step, as in `a > a > b`; in "
            "TraMineR, that is the format STS. If the numbers are part of the states' names, give "
            "their --separator."
        )


def _refuse_preamble(table: Table, request: Reading) -> None:
    """Settings above the header would be taken for the header, and the header for data."""
    header = _header_below_settings(table.head)
    if header is None or header is table.body[0]:
        return

    edge_header = find_edge_header(table)
    found = [Grid(table, [name for _, name in request.columns]).header]
    found.append(edge_header.row if edge_header else None)
    if not any(row and row.line == header.line for row in found):
        raise InputError(
            f"line {header.line} looks like the header ({listed(header.filled, 15)}), and the "
            "lines above it like a preamble of settings. Remove those lines, or begin each with "
            "`# `."
        )


def _header_below_settings(rows: list[Row]) -> Row | None:
    """The first row of headings that stands between shorter rows and a regular table."""
    widest_above = 0
    for at, row in enumerate(rows[:_LONGEST_PREAMBLE]):
        fits = len(row.filled) > widest_above or widest_above == 2
        # Under several settings, each a name and a value, any words will do as headings.
        is_under_settings = at > 1 and widest_above == 2 and len(row.filled) > 2
        if at and fits and _is_header(row, rows[at + 1 :], may_be_unusual=is_under_settings):
            return row
        widest_above = max(widest_above, len(row.filled))
    return None


def _is_header(row: Row, below: list[Row], *, may_be_unusual: bool) -> bool:
    cells = [cell.strip() for cell in row.filled[:50]]
    if len(cells) < 2 or len(below) < 3 or any(kind_of(cell) != "text" for cell in cells):
        return False

    roles = {role_of(cell) for cell in cells} & {"state", "id", "time"}
    is_wide_and_timed = len(cells) > 2 and "time" in roles
    is_usual = len(roles) > 1 or is_wide_and_timed or edge_columns(cells) is not None
    is_above_numbers = any(kind_of(cell) != "text" for cell in below[0].filled)
    if not is_usual and not (may_be_unusual and is_above_numbers):
        return False

    # A matrix has its headings again in its first column.
    values = {cell.strip() for later in below for cell in later.cells[1:]}
    is_regular = sum(len(later.cells) == len(row.cells) for later in below) >= 0.9 * len(below)
    return is_regular and values.isdisjoint(cells)


def _refuse_counted_rows(table: Table) -> None:
    rows = [row.trimmed for row in table.head]
    trimmed = [row._replace(cells=row.trimmed) for row in table.head]
    is_ragged = share_of_usual_width(trimmed) < 0.9 and all(map(all, rows))
    has_arrows = any(cell in ARROWS for row in rows for cell in row)  # then they are read as paths
    if is_ragged and not has_arrows and end_in_counts(rows) and not _are_all_numbers_alike(rows):
        if heads_a_log(Grid(table).columns):
            return
        raise InputError(
            "the last cell of each row is a number, unlike the states before it, and may say how "
            f"often that path occurs. If so, {_COUNTS_REMEDY}. With --as sequence, the "
            "number is one more state."
        )


def end_in_counts(paths: Sequence[Sequence[str]]) -> bool:
    """Whether each path ends in a number, and most of those numbers are no states of the paths."""
    if paths and not is_number(paths[0][-1]):
        paths = paths[1:]  # a header
    if len(paths) < 2 or not all(len(path) > 1 and is_number(path[-1]) for path in paths):
        return False

    left = {state for path in paths for state in path[:-2]}
    entered = {state for path in paths for state in path[1:-1]}
    ends = [path[-1] for path in paths]
    are_new = sum(end not in left and end not in entered for end in ends) > len(ends) / 2
    if not are_new or left.isdisjoint(entered):
        return False
    # Among whole numbers, one or two that only end paths are likelier to be absorbing states.
    return len(set(ends)) > 2 or not _are_all_numbers_alike(paths)


def _are_all_numbers_alike(paths: Sequence[Sequence[str]]) -> bool:
    """Whether the last cells are numbers of the same kind as the others: whole, or not."""
    states = [state for path in paths[1:] for state in path[:-1]]
    ends = [path[-1] for path in paths[1:]]
    if not all(map(is_number, states)):
        return False
    return all(map(str.isdecimal, ends)) or not all(map(str.isdecimal, states))
