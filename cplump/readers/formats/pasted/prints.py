"""A matrix as R, pandas, MATLAB or Julia prints it: in columns that spaces align.

A wide matrix wraps, and so is printed as several *groups* of columns, one below the other.
"""

import re
from collections.abc import Iterable
from itertools import pairwise, takewhile

from cplump.base.errors import InputError
from cplump.chain import Reading
from cplump.readers.formats.pasted.cells import ELISION, read_as_matrix, refuse_elisions
from cplump.readers.layouts.claims import Content
from cplump.readers.text.numbers import is_entry
from cplump.readers.text.table import Table

_Rows = list[list[str]]

_MAX_BYTES = 1 << 24
_JUDGED_LINES = 6

# What MATLAB and Julia print above numbers: `P =`, `Columns 1 through 7` or `3×3 Matrix:`.
_CAPTION = re.compile(r"\s*(?:\w+ =|Columns? \d+(?: \w+ \d+)?:?|\d+[×x]\d+ \w.*:)\s*")
# A line that spaces have aligned, or that has R's name for the first column.
_ALIGNED = re.compile(r"\S +\S+  +\S|\[,1\]|^  +\S+ +\S")
# Lines that say nothing about the matrix: empty ones, prompts, its size, or a common factor.
_NOISE = re.compile(
    r"\s*(?:(?:>{1,3}|julia>) .*|\[\d+ rows x .*|Out\[\d*\]:|[\d.]+e[+-]\d+ +\*)?\s*"
)
_PANDAS_SIZE = re.compile(r"\[\d+ rows x .*")
_R_INDEX = re.compile(r"^\[,?(\d+),?\]$")  # `[,2]` or `[2,]`
_WORD = re.compile(r"\S+")


def read_print(table: Table, request: Reading) -> Content | None:
    """Read the table as a printed matrix, or return None if it is no such print."""
    if table.delimiter not in (None, ",") or table.source.size > _MAX_BYTES:
        return None
    sample = _without_margins(table.sample[:_JUDGED_LINES])
    has_caption = any(map(_CAPTION.fullmatch, sample))
    if not has_caption and not any(map(_ALIGNED.search, sample)):
        return None

    # pandas ends a line that wraps with a backslash.
    lines = [line.removesuffix("\\") for line in _without_margins(table.source.lines())]
    if _PANDAS_SIZE.fullmatch(lines[-1]):
        refuse_elisions("\n".join(lines))
    lines = [line for line in lines if not _NOISE.fullmatch(line)]

    rows = _unnamed_rows(lines) if has_caption else _named_rows(lines)
    if not rows:
        return None
    refuse_elisions("\n".join(lines))
    return read_as_matrix(rows, request)


def _without_margins(lines: Iterable[str]) -> list[str]:
    """Return the lines without the spaces at their ends, and the `##` that knitr puts in front."""
    return [line.removeprefix("##").rstrip() for line in lines]


def _stands_for_entry(word: str) -> bool:
    return is_entry(word) or bool(ELISION.fullmatch(word))


def _unnamed_rows(lines: list[str]) -> _Rows:
    """Return the rows of MATLAB's or Julia's print, or none if this is something else."""
    groups: list[_Rows] = [[]]
    for line in lines:
        if _CAPTION.fullmatch(line):
            groups.append([])
            continue

        words = line.replace("⋅", "0").replace("//", "/").split()  # Julia's zero and fraction
        if not all(map(_stands_for_entry, words)):
            return []
        groups[-1].append(words)
    return _side_by_side([group for group in groups if group])


def _named_rows(lines: list[str]) -> _Rows:
    """Return the rows of R's or pandas's print with its header, or none if it is something else."""
    is_from_r = any("[,1]" in line or "[1,]" in line for line in lines[:3])
    rows = _side_by_side(_named_groups(lines))
    if not rows:
        return []
    if is_from_r:
        # R's indices are no names to align a rectangle by. Its rows may be pairs or trajectories.
        is_square = len(rows) == len(rows[0])
        return rows if is_square or ELISION.search("\n".join(lines)) else []

    # Any aligned table looks like this, but only a matrix names its rows as its columns.
    shared_names = set(rows[0]) & {row[0] for row in rows[1:]}
    return rows if 2 * len(shared_names) >= len(rows) - 1 else []


def _named_groups(lines: list[str]) -> list[_Rows]:
    """Return each group of columns with its header. Only the first keeps the rows' names."""
    groups: list[_Rows] = []
    while len(lines) > 1:
        header, *lines = lines
        is_first = not groups
        if is_first and not header.startswith(" "):  # a paste often loses its first spaces
            header = header.rjust(len(lines[0]))

        word_ends = {word.end() for word in _WORD.finditer(header)}
        if is_first and len(word_ends) == 1:
            continue  # that was the name of the columns' axis
        if not _entry_ends(lines[0], word_ends) and not _stands_for_entry(lines[0].split()[-1]):
            lines = lines[1:]  # that was the name of the rows' axis

        candidates = lines if is_first else lines[: len(groups[0]) - 1]
        group = _group_below(header, word_ends, candidates)
        if not group:
            return []
        groups.append(group if is_first else [row[1:] for row in group])
        lines = lines[len(group) - 1 :]
    return groups


def _group_below(header: str, word_ends: set[int], lines: list[str]) -> _Rows:
    """Return the header and those of the next lines that fit it, as cells; or none if none do.

    Names may have spaces, so the cells are told apart by their alignment: a column's name ends
    where its numbers do.
    """
    body = list(takewhile(lambda line: _entry_ends(line, word_ends), lines))
    if not body:
        return []
    column_ends = sorted(set.intersection(*(_entry_ends(line, word_ends) for line in body)))
    if not column_ends or column_ends[-1] != max(word_ends):
        return []

    labels = [line[: column_ends[0]].rsplit(None, 1)[0] for line in body]
    spans = pairwise([max(map(len, labels)), *column_ends])
    headings = [header[start:end].strip() for start, end in spans]
    if "  " in headings[0]:  # the name of an axis reaches into the first column
        headings[0] = re.split("  +", header[: column_ends[0]].strip())[-1]

    rows = [["", *headings]]
    for label, line in zip(labels, body, strict=True):
        rows.append([label.strip(), *line[len(label) :].split()])
    return [[_R_INDEX.sub(r"\1", cell) for cell in row] for row in rows]


def _entry_ends(line: str, word_ends: set[int]) -> set[int]:
    """Return where the line's last words end, as far as they are entries below a header's words."""
    ends = set()
    after_label = list(_WORD.finditer(line))[1:]
    for word in reversed(after_label):
        if word.end() not in word_ends or not _stands_for_entry(word[0]):
            break
        ends.add(word.end())
    return ends


def _side_by_side(groups: list[_Rows]) -> _Rows:
    if len(set(map(len, groups))) > 1:
        raise InputError("its groups of columns differ in height. Paste one matrix, whole.")
    return [[cell for part in parts for cell in part] for parts in zip(*groups, strict=True)]
