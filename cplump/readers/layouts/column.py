"""One state a line."""

import re
from dataclasses import replace
from functools import partial

from cplump.base.wording import listed
from cplump.readers.layouts.claims import Case, Claim, Evidence
from cplump.readers.layouts.pieces import Layout, Stream, stream
from cplump.readers.text.headings import role_of
from cplump.readers.text.names import MISSING, are_whole
from cplump.readers.text.numbers import is_number
from cplump.readers.text.table import Table, repeat

_CODE = re.compile(r"\w|\w*\d\w*|[A-Z_]+")


def claim(case: Case) -> Claim | None:
    if has_remembered_heading(case):
        return Claim(Evidence.OPTIONS, partial(_read, case), str)
    if case.request.allows("sequence") and case.table.body and is_one_state_a_line(case.table):
        return Claim(Evidence.NAMES, partial(_read, case), lambda: "--as sequence")
    return None


def has_remembered_heading(case: Case) -> bool:
    """Whether this is one state a line, under the heading that an earlier table's states had."""
    if not case.is_remembered("state") or case.choice or case.table.source.records:
        return False
    headings = [name.casefold() for name in case.request.named("state")]
    return (
        is_one_state_a_line(case.table)
        and [" ".join(case.table.body[0].filled).strip().casefold()] == headings
    )


def is_code(cell: str) -> bool:
    """A name like `a`, `s12` or `IDLE`, which is no word of a sentence."""
    return bool(_CODE.fullmatch(cell)) or is_number(cell)


def is_one_state_a_line(table: Table) -> bool:
    rows = table.body
    if sum(len(row.trimmed) == 1 for row in rows) >= 0.9 * len(rows):
        return len(rows) > 1 or not is_number(rows[0].cells[0])
    # Names with spaces give few different lines, whose first words are never second ones.
    lines = [tuple(row.cells) for row in rows]
    if table.delimiter or not repeat(lines) or max(map(len, lines)) > 4:
        return False
    firsts, seconds = ({line[at] for line in lines if len(line) > 1} for at in (0, 1))
    return not firsts & seconds and not all(map(is_code, firsts | seconds))


def _read(case: Case) -> Stream:
    table = case.table
    first, *rest = table.body
    name = " ".join(first.filled).strip()
    others = {cell.strip() for row in rest for cell in row.filled} - MISSING
    others -= set(case.request.origin.missing)
    layout = Layout(
        "sequence",
        delimiter=table.delimiter,
        column=0 if table.delimiter and table.width > 1 else None,  # a delimiter ends each line
        header_lines=table.preamble_lines,
        is_whole=are_whole(others),
    )
    notes = [f"Line {table.preamble_lines} is taken as a title."] * (
        len(table.body) < len(table.head)
    )
    is_new = name not in others and name not in MISSING and name not in case.request.origin.missing
    if is_number(name):  # pandas heads an unnamed column with 0
        is_header = name == "0" and bool(others) and not any(map(is_number, others))
    else:
        above_numbers = all(map(is_number, others)) and (len(others) > 1 or len(rest) > 20)
        is_known = role_of(name) in ("state", "label") or name.lower() in ("trajectory", "sequence")
        is_header = above_numbers or is_known
    if (
        (is_new and is_header)
        or name.lower() in ("state", "states")
        or has_remembered_heading(case)
    ):
        notes.insert(0, f"Line {first.line} ({listed([name])}) is taken as the header.")
        layout = replace(layout, header_lines=first.line, missing=(name,) * (not is_number(name)))
        found = stream(table.source, layout, case.request, notes)
        found.roles = () if is_number(name) else (("state", name),)
        return found
    found = stream(table.source, layout, case.request, notes)
    if is_new and not is_number(name):
        found.doubtful_first = first.line, name
    return found
