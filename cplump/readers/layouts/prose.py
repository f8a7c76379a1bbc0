"""Running text, in which each letter is a state."""

import re
from functools import partial
from unicodedata import category

from cplump.readers.layouts.claims import Claim, Evidence, Task, choosing_kind
from cplump.readers.layouts.column import is_code, is_one_state_a_line
from cplump.readers.layouts.pieces import Layout, Stream, stream
from cplump.readers.layouts.shapes import has_matrix_names
from cplump.readers.text.dates import is_date
from cplump.readers.text.numbers import is_number
from cplump.readers.text.table import Table, mostly_recur, share_of_usual_width

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".dat", ".seq", ".edges", ".edgelist")
_WORD = re.compile(r"\W*[^\W\d_]{2,}(?:['’-][^\W\d_]+)*\W*")
_CLAUSE_END = re.compile(r"\w[.!?:;,]['\"’”)]?(?:\s|$)")
_FEW_WORDS = 100
_FEW_ROWS = 5
_NUMERIC_LINES = 0.4  # a share that the numbers of verses and pages do not reach
_JUDGED_CHARACTERS = 20_000
_LONGEST_RECORD = 2000  # characters
_LONG_NAME = 20  # characters


def claim(task: Task) -> Claim | None:
    """Claim a file that is mostly letters, and has sentences or lacks a table's regularity."""
    table = task.table
    if not task.request.allows("text") or table.source.suffix in _TABLE_SUFFIXES:
        return None
    looks_like_prose = (_has_sentences(table) or _is_unlike_a_table(table)) and _is_letters(table)
    if not looks_like_prose or _has_lines_of_numbers(table) or _has_records(task):
        return None
    return Claim(Evidence.PROSE, read=partial(_read, task), remedies=choosing_kind("text"))


def _read(task: Task) -> Stream:
    source = task.table.source
    notes = [] if task.request.kind else few_words_notes(source.opening)
    return stream(source, Layout(unit="text"), task.request, notes)


def few_words_notes(text: str) -> list[str]:
    """A warning if a text that is read by letters only repeats a few words, which may be states."""
    words = text.split()
    if not 0 < len(set(words)) <= min(len(words) / 5, _FEW_WORDS):
        return []
    return [
        "Warning: each letter is a state, but the text has few different words. If each word is a "
        "state, use --as sequence for a trajectory a line, or --as words for one in all."
    ]


def _is_letters(table: Table) -> bool:
    """Prose is mostly letters, with few of the brackets that data and code have."""
    text = "".join(table.source.opening[:_JUDGED_CHARACTERS].split())
    if text.isalnum() and table.width == 1:
        return True
    letters = sum(category(char)[0] in "LM" for char in text)
    brackets = sum(map(text.count, "[]{}="))
    return letters >= 0.6 * len(text) and letters >= 15 * brackets


def _has_lines_of_numbers(table: Table) -> bool:
    """Whether many lines have more digits than letters, however long the other lines are."""
    lines = [line[:_LONGEST_RECORD] for line in table.sample if line.strip()]
    numeric = sum(sum(map(str.isdigit, line)) > sum(map(str.isalpha, line)) for line in lines)
    return len(lines) >= _FEW_ROWS and numeric > _NUMERIC_LINES * len(lines)


def _has_records(task: Task) -> bool:
    """Cells can hold words too, but no prose has a date on each line, or columns that recur."""
    table = task.table
    rows = table.body
    if len(rows) < _FEW_ROWS or max(map(len, table.sample)) > _LONGEST_RECORD:
        return False
    if sum(any(map(is_date, row.cells)) for row in rows) >= 0.8 * len(rows):
        return True

    is_regular = table.width > 1 and share_of_usual_width(rows) >= 0.95
    if not is_regular or len({tuple(row.cells) for row in rows}) < 3:
        return False
    columns = task.grid.columns
    if not table.delimiter and not any(column.kind == "number" for column in columns):
        return False
    return any(mostly_recur(column.values) for column in columns if column.values)


def _has_sentences(table: Table) -> bool:
    """Whether the lines have several words each, judged without regard to quotes."""
    lines = [line[:5000].split() for line in table.sample if line.strip() and line[0] != "#"]
    words = [word for line in lines for word in line]
    alphabetic = sum(bool(_WORD.fullmatch(word)) for word in words)
    if len(words) <= 4 * len(lines) or alphabetic <= 0.7 * len(words):
        return False

    cells = [cell.strip() for row in table.body for cell in row.filled]
    is_delimited = table.delimiter and table.width > 2
    if is_delimited and mostly_recur(cells) and max(map(len, cells)) < _LONG_NAME:  # rows of states
        return False
    is_regular = len(lines) > 3 and share_of_usual_width(table.body) == 1
    return not (is_regular and any(map(is_number, cells)))


def _is_unlike_a_table(table: Table) -> bool:
    """Whether the rows have none of the forms of a table, as in a poem or a short phrase."""
    rows = table.body
    if not rows:  # there are only comments, or a quote that never closes
        return any(line.strip() and line[0] != "#" for line in table.sample)

    cells = [cell.strip() for row in rows for cell in row.filled[:2000]]
    regularity = share_of_usual_width(rows)
    if table.width == 1 and regularity >= 0.9:  # a list of states, or letters without spaces
        are_long = sum(map(len, cells)) > _LONG_NAME * len(cells)
        return len(rows) == 1 or (are_long and not mostly_recur(cells))

    if sum(map(is_number, cells)) >= len(cells) / 4 or has_matrix_names(rows):
        return False
    if sum(bool(_CLAUSE_END.search(cell)) for cell in cells) > len(cells) / 50:
        return True

    if table.delimiter == "," and table.padded and table.width == 2:
        # Edges have states on both sides of the comma, and phrases do not.
        return {row.cells[0] for row in rows}.isdisjoint(row.cells[-1] for row in rows)
    if table.delimiter:
        return not mostly_recur(cells) and (regularity < 0.9 or len(rows) == 1)

    are_pairs = table.width == 2 and regularity == 1 and len(rows) > 1
    are_codes = mostly_recur(cells) and all(map(is_code, cells))
    return not (are_pairs or are_codes or is_one_state_a_line(table))
