"""One state a line, under a heading or under none."""

import re
from dataclasses import replace
from functools import partial

from cplump.base.wording import listed
from cplump.readers.layouts.claims import Claim, Evidence, Task, choosing_kind
from cplump.readers.layouts.left_out import comment_notes, title_notes
from cplump.readers.layouts.mixed_lines import are_odd_lines, ask_about_odd_lines
from cplump.readers.layouts.pieces import Layout, Stream, stream
from cplump.readers.text.headings import role_of
from cplump.readers.text.names import MISSING, are_whole
from cplump.readers.text.numbers import is_number
from cplump.readers.text.table import Table, mostly_recur

_CODE = re.compile(r"\w|\w*\d\w*|[A-Z_]+")
_MOST_WORDS = 4  # in the name of a state
_MANY_LINES = 20


def claim(task: Task) -> Claim | None:
    """Claim a table that has one name on each line."""
    read = partial(_read, task)
    if has_remembered_heading(task):
        return Claim(Evidence.OPTIONS, read=read)
    table = task.table
    if not task.request.allows("sequence") or not table.body or not is_one_state_a_line(table):
        return None
    if task.request.is_guess and are_odd_lines(table.body):
        return Claim(Evidence.NAMES, read=ask_about_odd_lines)
    return Claim(Evidence.NAMES, read=read, remedies=choosing_kind("sequence"))


def has_remembered_heading(task: Task) -> bool:
    """Whether this is one state a line, under the heading that an earlier table's states had."""
    if not task.is_remembered("state") or task.choice or task.table.source.records:
        return False
    headings = [name.casefold() for name in task.request.named("state")]
    return is_one_state_a_line(task.table) and [_first_name(task.table).casefold()] == headings


def is_code(cell: str) -> bool:
    """Whether this is a name like `a`, `s12` or `IDLE`, which is no word of a sentence."""
    return bool(_CODE.fullmatch(cell)) or is_number(cell)


def is_one_state_a_line(table: Table) -> bool:
    """Whether nearly every line has one cell, or the words of each line make up one name."""
    rows = table.body
    if sum(len(row.trimmed) == 1 for row in rows) >= 0.9 * len(rows):
        return len(rows) > 1 or not is_number(rows[0].cells[0])

    # Names with spaces give few different lines, whose first words are never second ones.
    lines = [tuple(row.cells) for row in rows]
    if table.delimiter or not mostly_recur(lines) or max(map(len, lines)) > _MOST_WORDS:
        return False
    first_words = {line[0] for line in lines if len(line) > 1}
    second_words = {line[1] for line in lines if len(line) > 1}
    are_codes = all(map(is_code, first_words | second_words))
    return first_words.isdisjoint(second_words) and not are_codes


def _first_name(table: Table) -> str:
    return " ".join(table.body[0].filled).strip()


def _read(task: Task) -> Stream:
    table = task.table
    first, *rest = table.body
    name = _first_name(table)
    gaps = MISSING.union(task.request.missing)
    later_states = {cell.strip() for row in rest for cell in row.filled} - gaps
    is_new = name not in later_states and name not in gaps

    lines_end_in_delimiter = table.delimiter and table.width > 1
    layout = Layout(
        unit="sequence",
        delimiter=table.delimiter,
        column=0 if lines_end_in_delimiter else None,
        header_lines=table.preamble_lines,
        bare_quotes=table.bare_quotes,
        is_whole=are_whole(later_states),
    )
    notes = title_notes(table)
    notes += comment_notes(table, is_comment=lambda row: row.cells[0].strip() not in MISSING)

    has_header = (
        table.source.has_certain_header
        or name.lower() in ("state", "states")
        or has_remembered_heading(task)
        or (is_new and _looks_like_heading(name, later_states, later_lines=len(rest)))
    )
    if not has_header:
        found = stream(table.source, layout, task.request, notes)
        if is_new and not is_number(name):
            found.doubtful_first = (first.line, name)
        return found

    notes.insert(0, f"Line {first.line} ({listed([name])}) is taken as the header.")
    headings = () if is_number(name) else (name,)
    # Where files were joined, the heading comes again, and is a gap.
    layout = replace(layout, header_lines=first.line, missing=headings)
    found = stream(table.source, layout, task.request, notes)
    found.roles = tuple(("state", heading) for heading in headings)
    return found


def _looks_like_heading(name: str, later_states: set[str], later_lines: int) -> bool:
    """Whether a first line that never recurs is a usual heading, or a word above numbers."""
    if is_number(name):  # pandas heads an unnamed column with 0
        return name == "0" and bool(later_states) and not any(map(is_number, later_states))
    if role_of(name) in ("state", "label") or name.lower() in ("trajectory", "sequence"):
        return True
    are_enough = len(later_states) > 1 or later_lines > _MANY_LINES
    return are_enough and all(map(is_number, later_states))
