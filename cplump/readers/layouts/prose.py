"""Running text, in which each letter, or each word, is a state."""

import re
from functools import partial
from unicodedata import category

from cplump.readers.layouts.claims import Case, Claim, Evidence
from cplump.readers.layouts.column import is_code, is_one_state_a_line
from cplump.readers.layouts.outline import has_matrix_names
from cplump.readers.layouts.pieces import Layout, Stream, stream
from cplump.readers.text.numbers import is_number
from cplump.readers.text.table import Table, repeat, share_of_usual_width
from cplump.readers.text.times import is_date

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".dat", ".seq", ".edges", ".edgelist")
_WORD = re.compile(r"\W*[^\W\d_]{2,}(?:['’-][^\W\d_]+)*\W*")
_CLAUSE_END = re.compile(r"\w[.!?:;,]['\"’”)]?(?:\s|$)")
_FEW_WORDS = 100
_FEW_ROWS = 5


def claim(case: Case) -> Claim | None:
    table = case.table
    if not case.request.allows("text") or table.source.suffix in _TABLE_SUFFIXES:
        return None
    reads_as_prose = (_is_wordy(table) or _is_untabular(table)) and _is_lettered(table)
    if reads_as_prose and not _has_records(case):
        return Claim(Evidence.PROSE, partial(_read, case), lambda: "--as text")
    return None


def _read(case: Case) -> Stream:
    source, notes = case.table.source, []
    words = source.opening.split()
    if 0 < 5 * len(set(words)) <= len(words) and len(set(words)) <= _FEW_WORDS:
        notes.append(
            "Each letter is a state. If each word is one, use --as words or --as sequence."
        )
    return stream(source, Layout("text"), case.request, notes)


def _is_lettered(table: Table) -> bool:
    """Prose is mostly letters, with few of the brackets that data and code have."""
    text = "".join(table.source.opening[:20_000].split())
    letters = sum(category(char)[0] in "LM" for char in text)
    brackets = sum(map(text.count, "[]{}="))
    return (text.isalnum() and table.width == 1) or letters >= max(0.6 * len(text), 15 * brackets)


def _has_records(case: Case) -> bool:
    """Cells can hold words too, but no prose has a date on each line, or columns that recur."""
    table, rows = case.table, case.table.body
    if len(rows) < _FEW_ROWS or max(map(len, table.sample)) > 2000:
        return False
    if sum(any(map(is_date, row.cells)) for row in rows) >= 0.8 * len(rows):
        return True
    is_regular = table.width > 1 and share_of_usual_width(rows) >= 0.95
    if not is_regular or len({tuple(row.cells) for row in rows}) < 3:
        return False
    columns = case.grid.columns
    has_numbers = any(column.kind == "number" for column in columns)
    return bool(table.delimiter or has_numbers) and any(
        repeat(column.values) for column in columns if column.values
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
    are_sentences = len(words) > 4 * len(lines) and alphabetic > 0.7 * len(words)
    return are_sentences and not (lists_states or is_regular)


def _is_untabular(table: Table) -> bool:
    rows = table.body
    if not rows:  # only comments, or a quote that never closes
        return any(line.strip() and line[0] != "#" for line in table.sample)
    cells = [cell.strip() for row in rows for cell in row.filled[:2000]]
    regularity = share_of_usual_width(rows)
    if table.width == 1 and regularity >= 0.9:  # a list of states, or letters without spaces
        return len(rows) == 1 or (not repeat(cells) and sum(map(len, cells)) > 20 * len(cells))
    if sum(map(is_number, cells)) >= len(cells) / 4 or has_matrix_names(rows):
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
