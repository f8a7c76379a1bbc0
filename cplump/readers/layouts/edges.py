"""Edge lists: a source, a target and perhaps a number in each row."""

import re
from collections.abc import Sequence

import numpy as np

from cplump.base.errors import InputError
from cplump.base.wording import counted, first_of
from cplump.chain import Transitions
from cplump.chain.objects import is_total
from cplump.chain.symbols import Numbering
from cplump.readers.layouts.edge_layout import edge_layout
from cplump.readers.text.batches import Columns, batches
from cplump.readers.text.keys import NameKeys
from cplump.readers.text.names import EdgeColumns, tidied, unguarded
from cplump.readers.text.numbers import NumberReader, is_number
from cplump.readers.text.table import QUOTED, Row, Table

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

    def finish(self, is_exact: bool, notes: list[str]) -> Transitions:
        ends, self._ends = np.concatenate(self._ends, axis=1), []
        keys, numbers = np.unique(ends, return_inverse=True)
        sources, targets = numbers.reshape(2, -1)
        weighted = self._columns.value is not None
        values = self._numbers.finish(notes) if weighted else np.ones(len(sources))
        names = self._keys.names(keys)
        if is_exact:
            names = list(map(unguarded, names))
        elif any(name != name.strip() for name in names):
            left, entered = (
                [names[state] for state in np.unique(side)] for side in (sources, targets)
            )
            changes, states = tidied(left, entered, notes), Numbering()
            renumbered = states.numbers(changes.get(name, name) for name in names)
            names, numbers = list(states), renumbered.astype(np.intp)[numbers]
            sources, targets = numbers.reshape(2, -1)
        found = Transitions(
            names, sources, targets, values, "an edge list", self._columns.kind, notes=notes
        )
        return found.sort_states()


def read_edges(table: Table) -> Transitions:
    notes: list[str] = []
    first_line, width, columns = edge_layout(table, notes)
    edges = _Edges(table, columns)
    hashed: list[Row] = []
    skipped: list[int] = []
    for batch in batches(table, first_line, width):
        if batch.columns:
            edges.add(batch.columns, batch.lines)
        hashed += [row for row in batch.rows if row.hashed]
        plain = (row for row in batch.rows if not row.hashed)
        edges.add_rows([row for row in plain if _is_edge(row, width, columns, skipped)])
    if hashed:
        edges.add_rows(_hashed_edges(hashed, width, columns, edges.names(), skipped))
    if skipped:
        lines = first_of(map(str, sorted(skipped)[:6]), len(skipped))
        notes.append(f"Left out as comments or totals: line {lines}.")
    return edges.finish(bool(_WRITTEN_BY_FIT.match(table.source.opening)), notes)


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
    part = next(
        part
        for part, at in zip(("source", "target", "weight"), wanted, strict=False)
        if at >= len(cells) or not cells[at]
    )
    raise InputError(f"line {row.line:,} has no {part}. Fill it in, or remove the row.")


def _hashed_edges(
    rows: list[Row], width: int, columns: EdgeColumns, states: set[str], skipped: list[int]
) -> list[Row]:
    """`#` can start a state's name. A row is a comment unless it is an edge of such a state."""
    shaped = [
        row
        for row in rows
        if len(row.trimmed) == width
        and all(row.trimmed)
        and (columns.value is None or is_number(row.cells[columns.value]))
    ]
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
