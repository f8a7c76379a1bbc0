"""The rows of an edge list, read in batches once its columns are known."""

import re
import shlex
from collections.abc import Sequence

import numpy as np

from cplump.base.errors import InputError
from cplump.base.wording import counted, listed
from cplump.chain import Transitions
from cplump.chain.matrices import is_total
from cplump.readers.layouts.edge_layout import EdgeLayout
from cplump.readers.layouts.remedies import Question, Remedy
from cplump.readers.text.batches import Batch, Columns, batches, stored_batches
from cplump.readers.text.column_source import ColumnSource
from cplump.readers.text.header import repeats_header
from cplump.readers.text.keys import NameKeys
from cplump.readers.text.names import MISSING, are_whole, as_whole, tidied, unguarded
from cplump.readers.text.numbers import NumberReader, is_number
from cplump.readers.text.omissions import omitted_lines_note
from cplump.readers.text.splitting import QUOTED, Row
from cplump.readers.text.table import Table

# `fit` writes a bare header above quoted names. Those are exact, but for a guard against formulas.
_WRITTEN_BY_FIT = re.compile(rf"from,to,\w+\s+{QUOTED},{QUOTED},")
_PART_NAMES = {"from": "source", "to": "target", "value": "weight"}


def read_edges(
    table: Table, layout: EdgeLayout, notes: list[str], missing: Sequence[str]
) -> Transitions:
    """Read every edge of the table. What was left out or tidied is added to `notes`.

    `missing` are the marks that the user has already called gaps.
    """
    reader = _EdgeReader(table, layout)
    if isinstance(table.source, ColumnSource) and layout.header_line:
        parts = stored_batches(table.source, [at for _, at in layout.roles], layout.width)
    else:
        parts = batches(table, layout.first_line, layout.width)
    for batch in parts:
        reader.add_batch(batch)
    found = reader.finish(notes)

    if _WRITTEN_BY_FIT.match(table.source.opening):
        found.names = list(map(unguarded, found.names))
    else:
        _tidy_names(found)
        notes += _gap_warnings(found, missing)
    return found.sort_states()


def _gap_warnings(found: Transitions, missing: Sequence[str]) -> list[str]:
    """A name such as `NA` is a state in an edge list, but may be meant as a missing end."""
    marks = sorted(MISSING.intersection(found.names).difference(missing))
    if not marks:
        return []
    options = " ".join(f"--missing={shlex.quote(mark)}" for mark in marks)
    return [f"{listed(marks)} is taken as a state. To leave out the rows with it, use {options}."]


def _tidy_names(found: Transitions) -> None:
    """Join the names that differ only by stray spaces, or as `1` and `1.0` do."""
    names = found.names
    has_floats = any("." in name for name in names[:1000]) and are_whole(names)
    if not has_floats and all(name == name.strip() for name in names):
        return

    left = [names[state] for state in np.unique(found.sources)]
    entered = [names[state] for state in np.unique(found.targets)]
    if has_floats and set(left).isdisjoint(entered):  # pandas wrote one column as floats
        found.rename({name: as_whole(name) for name in names})
    else:
        found.rename(tidied(left, entered, found.notes))


class _EdgeReader:
    """Collects edges a batch at a time, with their names as numbers."""

    def __init__(self, table: Table, layout: EdgeLayout) -> None:
        self._table = table
        self._layout = layout
        self._roles = layout.roles
        self._keys = NameKeys()
        self._weights = NumberReader(table.delimiter)
        self._ends = [np.zeros((2, 0), dtype=np.int64)]  # for each batch, its sources and targets
        self._hashed_rows: list[Row] = []  # they start with `#`, and are judged at the end
        self._skipped_lines: list[int] = []
        self._repeated_headers: list[int] = []
        self._partial_lines: list[int] = []  # they lack a source or a target

    def add_batch(self, batch: Batch) -> None:
        """Add the edges of a batch of lines."""
        headings = self._layout.headings or []
        rows = batch.rows
        if batch.columns:
            may_repeat_header = batch.text and headings and headings[-1] in batch.columns[-1]
            if not may_repeat_header:
                self._add_columns(batch.columns, batch.lines)
                return
            rows = list(self._table.split(batch.text, batch.lines.start))

        edges = []
        for row in rows:
            if row.hashed:
                self._hashed_rows.append(row)
            elif repeats_header(row.cells, headings):
                self._repeated_headers.append(row.line)
            elif self._is_edge(row):
                edges.append(row)
        self._add_rows(edges)

    def finish(self, notes: list[str]) -> Transitions:
        """Return the edges that were added."""
        if self._hashed_rows:
            self._add_rows(self._hashed_edges())
        parts = self._table.source.parts
        notes += omitted_lines_note("comments or totals", self._skipped_lines, parts)
        notes += omitted_lines_note("repeats of the header", self._repeated_headers, parts)
        if partial := self._partial_lines:
            notes.append(
                f"Left out: {counted(len(partial), 'row')} without a source or a target, from "
                f"{self._table.source.place(partial[0])} on."
            )

        ends = np.concatenate(self._ends, axis=1)
        self._ends.clear()  # to free the memory
        keys, states = np.unique(ends, return_inverse=True)
        sources, targets = states.reshape(2, -1)
        is_weighted = self._layout.columns.value is not None
        values = self._weights.finish(notes) if is_weighted else np.ones(len(sources))
        return Transitions(
            names=self._keys.names(keys),
            sources=sources,
            targets=targets,
            values=values,
            form=self._layout.form,
            kind=self._layout.columns.kind,
            notes=notes,
        )

    def _add_columns(self, cells: Columns, lines: Sequence[int]) -> None:
        columns = self._layout.columns
        sources = self._keys.of(cells[columns.source])
        targets = self._keys.of(cells[columns.target])
        self._ends.append(np.array([sources, targets]))
        if columns.value is not None:
            self._weights.add(cells[columns.value], lambda at: self._table.source.place(lines[at]))

    def _add_rows(self, rows: list[Row]) -> None:
        if rows:
            columns = list(zip(*(row.cells for row in rows), strict=False))
            self._add_columns(columns, [row.line for row in rows])

    def _is_edge(self, row: Row) -> bool:
        """Whether the row is an edge, and not one to skip. A row that is neither is an error."""
        width = self._layout.width
        cells = row.trimmed
        lacking = [role for role, at in self._roles if at >= len(cells) or not cells[at]]
        if len(cells) <= width and not lacking:
            return True
        if self._table.source.parts:
            row = row._replace(cells=row.cells[:-1])  # without the name of its file
        if row.blank:
            return False
        if len(cells) > width and cells[width].lstrip().startswith("#"):  # a comment follows it
            return True
        if _is_total_or_caption(row):
            self._skipped_lines.append(row.line)
            return False

        if len(cells) > width:
            raise InputError(
                f"{self._table.source.place(row.line)} has {counted(len(cells), 'value')} where "
                f"{width} are expected. Quote names and numbers that contain the delimiter."
            )
        why = f"{self._table.source.place(row.line)} has no {_PART_NAMES[lacking[0]]}"
        if lacking[0] == "value":
            raise InputError(f"{why}. Fill it in, or remove the row.")
        if not self._layout.skips_partial_rows:
            raise Question(why, [self._skipping_remedy()], advice="Otherwise, fill it in.")
        self._partial_lines.append(row.line)
        return False

    def _skipping_remedy(self) -> Remedy:
        headings = self._layout.headings or []
        columns = []
        for role, at in self._roles:
            heading = headings[at].strip("# ") if at < len(headings) else ""
            columns.append((role, heading or str(at + 1)))
        return Remedy(columns=tuple(columns), purpose="to leave out such rows")

    def _hashed_edges(self) -> list[Row]:
        """The rows that start with `#` because their source's name does. The rest are comments."""
        states = set(self._keys.names(np.unique(np.concatenate(self._ends, axis=1))))
        candidates = [row for row in self._hashed_rows if self._has_shape_of_edge(row)]
        entered = states | {row.cells[1] for row in candidates}

        edges = []
        for row in candidates:
            source, target = row.cells[:2]
            is_commented_out = source.lstrip("# ") in states or " " in source.strip()
            if source in entered or (target in states and not is_commented_out):
                edges.append(row)

        edge_lines = {row.line for row in edges}
        self._skipped_lines += [row.line for row in self._hashed_rows if row.line not in edge_lines]
        return edges

    def _has_shape_of_edge(self, row: Row) -> bool:
        value = self._layout.columns.value
        is_full = len(row.trimmed) == self._layout.width and all(row.trimmed)
        return is_full and (value is None or is_number(row.cells[value]))


def _is_total_or_caption(row: Row) -> bool:
    filled = row.filled
    is_caption = len(filled) == 1 and len(filled[0].split()) > 2
    return is_caption or (is_total(filled[0]) and len(filled) <= 2)
