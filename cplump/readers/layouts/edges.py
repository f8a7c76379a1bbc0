"""Edge lists: a source, a target and perhaps a number in each row."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from cplump.base.errors import InputError
from cplump.base.wording import counted, first_of
from cplump.chain import Origin, Transitions
from cplump.chain.matrices import is_total
from cplump.readers.layouts.advice import (
    has_counter,
    likely_observations,
    options_for,
    question,
    share_values,
    steps_option,
)
from cplump.readers.layouts.claims import Case, Claim, Evidence
from cplump.readers.layouts.edge_layout import edge_header, edge_layout, has_arrows, has_edge_shape
from cplump.readers.layouts.remembered import recorded_roles
from cplump.readers.text.batches import Columns, batches
from cplump.readers.text.header import repeats_header
from cplump.readers.text.keys import NameKeys
from cplump.readers.text.names import EdgeColumns, are_whole, as_whole, tidied, unguarded
from cplump.readers.text.numbers import NumberReader, is_number
from cplump.readers.text.table import QUOTED, Row, Table, share_of_usual_width, split_rows

_FEW_EDGES = 5
# A bare header above quoted names: exact names, some with a guard against formulas.
_WRITTEN_BY_FIT = re.compile(rf"from,to,\w+\s+{QUOTED},{QUOTED},")


class _Edges:
    """Collects edges a batch at a time, as numbers."""

    def __init__(self, table: Table, columns: EdgeColumns) -> None:
        self._keys = NameKeys()
        self._columns, self._numbers = columns, NumberReader(table.delimiter)
        self._ends = [np.zeros((2, 0), dtype=np.int64)]

    def add(self, cells: Columns, lines: Sequence[int]) -> None:
        source, target, value, _ = self._columns
        self._ends.append(np.array([self._keys.of(cells[side]) for side in (source, target)]))
        if value is not None:
            self._numbers.add(cells[value], lambda at: f"line {lines[at]:,}")

    def add_rows(self, rows: list[Row]) -> None:
        if rows:
            self.add(
                list(zip(*(row.cells for row in rows), strict=False)), [row.line for row in rows]
            )

    def names(self) -> set[str]:
        return set(self._keys.names(np.unique(np.concatenate(self._ends, axis=1))))

    def finish(self, form: str, is_exact: bool, notes: list[str]) -> Transitions:
        ends, self._ends = np.concatenate(self._ends, axis=1), []
        keys, numbers = np.unique(ends, return_inverse=True)
        sources, targets = numbers.reshape(2, -1)
        weighted = self._columns.value is not None
        values = self._numbers.finish(notes) if weighted else np.ones(len(sources))
        names = self._keys.names(keys)
        found = Transitions(names, sources, targets, values, form, self._columns.kind, notes=notes)
        if is_exact:
            found.names = list(map(unguarded, names))
            return found.sort_states()
        has_floats = any("." in name for name in names[:1000]) and are_whole(names)
        if has_floats or any(name != name.strip() for name in names):
            left, entered = (
                [names[state] for state in np.unique(side)] for side in (sources, targets)
            )
            if has_floats and set(left).isdisjoint(entered):  # one column had a gap
                found.rename({name: as_whole(name) for name in names})
            else:
                found.rename(tidied(left, entered, notes))
        return found.sort_states()


def claim(case: Case) -> Claim | None:
    table, request = case.table, case.request
    if not request.allows("edges"):
        return None
    read = partial(_read, case)
    if request.kind or request.roles & {"from", "to"}:
        return Claim(Evidence.OPTIONS, read, str)
    is_regular = share_of_usual_width(table.body[1:]) >= 0.7
    has_header = edge_header(case) and (
        is_regular or table.source.suffix not in ("", ".txt", ".md")
    )
    if has_header or has_arrows(table):
        return Claim(Evidence.HEADINGS, read, lambda: "--as edges")
    if table.body and has_edge_shape(table.body):
        return Claim(Evidence.SHAPE, partial(_read_if_likely, case), lambda: "--as edges")
    return None


def _read_if_likely(case: Case) -> Transitions:
    """With no header to say so, the first two columns must hold the same states."""
    grid = case.grid
    columns = [column for column in grid.columns if column.values]

    def doubt(why: str, *readings: str) -> InputError:
        roles = likely_observations(columns)
        likely = readings or ([options_for(grid, roles)] if roles else [])
        return question(grid, why, [*likely, "--as edges if each row is a transition"])

    if len(columns) > 1 and "date" in (columns[0].kind, columns[1].kind):
        raise doubt("these may be observations beside their times")
    if len(columns) == 2 and len(columns[0].distinct) == len(grid.rows) > 3 * len(
        columns[1].distinct
    ):
        raise doubt("this may be a sequence beside its times, or edges")
    if len(columns) == 3 and has_counter(columns):
        raise doubt("these may be observations, each with an id and a time")
    if len(columns) == 3 and len(columns[2].distinct) > 1 and share_values(*columns[1:]):
        links = list(zip(columns[0].cells, columns[1].cells, strict=True))
        if share_values(*columns[:2]) and len(links) >= 8 and len(set(links)) <= 0.8 * len(links):
            option = steps_option(grid, columns[0].at, columns[2].at)
            raise doubt("each row may be a trajectory of three steps", option)
    found = _read(case)
    left, entered = (
        np.bincount(side, minlength=len(found.names)) > 0 for side in (found.sources, found.targets)
    )
    overlap = (left & entered).sum() / max(left.sum(), entered.sum(), 1)
    is_tree = entered.sum() == len(found.targets) and (left & ~entered).sum() == 1
    if len(found.targets) >= _FEW_EDGES and overlap < 0.5 and not (is_tree and overlap):
        raise doubt("the first two columns hold different things, so these may not be edges")
    return found


def _read(case: Case) -> Transitions:
    table = case.table
    notes: list[str] = []
    layout = edge_layout(case, notes)
    first_line, width, columns, headings = layout
    edges = _Edges(table, columns)
    hashed: list[Row] = []
    skipped: list[int] = []
    for batch in batches(table, first_line, width):
        rows = batch.rows
        if batch.columns and headings and headings[-1] in batch.columns[-1]:
            rows = list(split_rows(batch.text, table.delimiter, table.padded, batch.lines.start))
        elif batch.columns:
            edges.add(batch.columns, batch.lines)
        hashed += [row for row in rows if row.hashed]
        plain = (
            row for row in rows if not (row.hashed or repeats_header(row.cells, headings or []))
        )
        edges.add_rows([row for row in plain if _is_edge(row, width, columns, skipped)])
    if hashed:
        edges.add_rows(_hashed_edges(hashed, width, columns, edges.names(), skipped))
    if skipped:
        lines = first_of(map(str, sorted(skipped)[:6]), len(skipped))
        notes.append(f"Left out as comments or totals: line {lines}.")
    found = edges.finish(layout.form, bool(_WRITTEN_BY_FIT.match(table.source.opening)), notes)
    if headings or case.request.named("from"):
        positions = zip(("from", "to", "value"), columns, strict=False)
        roles = [(role, at) for role, at in positions if isinstance(at, int)]
        found.origin = Origin(roles=recorded_roles(case.grid, roles, case.request))
    return found


def _is_edge(row: Row, width: int, columns: EdgeColumns, skipped: list[int]) -> bool:
    """False for a row to skip. A row that is neither is an error."""
    cells, filled = row.trimmed, row.filled
    wanted = [at for at in columns[:3] if isinstance(at, int)]
    if len(cells) <= width and all(at < len(cells) and cells[at] for at in wanted):
        return True
    if not filled:
        return False
    if len(cells) > width and cells[width].lstrip().startswith("#"):
        return True
    if (is_total(filled[0]) and len(filled) <= 2) or (
        len(filled) == 1 and len(filled[0].split()) > 2
    ):
        skipped.append(row.line)
        return False
    if len(cells) > width:
        raise InputError(
            f"line {row.line:,} has {counted(len(cells), 'value')} where {width} are expected. "
            "Quote names and numbers that contain the delimiter."
        )
    parts = zip(("source", "target", "weight"), wanted, strict=False)
    part = next(part for part, at in parts if at >= len(cells) or not cells[at])
    raise InputError(f"line {row.line:,} has no {part}. Fill it in, or remove the row.")


def _hashed_edges(
    rows: list[Row], width: int, columns: EdgeColumns, states: set[str], skipped: list[int]
) -> list[Row]:
    """`#` can start a state's name. A row is a comment unless it is an edge of such a state."""
    full = [row for row in rows if len(row.trimmed) == width and all(row.trimmed)]
    shaped = [row for row in full if columns.value is None or is_number(row.cells[columns.value])]
    entered = {row.cells[1] for row in shaped}
    edges = []
    for row in shaped:
        name = row.cells[0]
        commented_out = name.lstrip("# ") in states or " " in name.strip()
        if name in states or name in entered or (row.cells[1] in states and not commented_out):
            edges.append(row)
        else:
            skipped.append(row.line)
    return edges
