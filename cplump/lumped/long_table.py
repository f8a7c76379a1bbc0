"""Lays out trajectories as a long table, with one row for each symbol and each gap."""

import csv
import io
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.columns import Columns, rows_of
from cplump.base.output import FilePath, atomic, guarded
from cplump.chain.symbols import END, IGNORED, Pieces


class LongRows(NamedTuple):
    """The rows that one chunk of pieces gives."""

    positions: Ints  # of their pieces in the chunk
    trajectories: Ints  # numbered from 0
    steps: Ints  # numbered from 0 in each trajectory


class Part(NamedTuple):
    """Some rows of the table. Those that differ only in their numbers share one entry."""

    rows: LongRows
    entries: Columns  # the columns after `trajectory` and `step`
    entry_of_row: Ints

    def all_columns(self) -> Columns:
        """Return the part with one value a row in every column."""
        return {
            "trajectory": self.rows.trajectories,
            "step": self.rows.steps,
            **{heading: values[self.entry_of_row] for heading, values in self.entries.items()},
        }


def write(path: FilePath, headings: list[str], parts: Iterable[Part]) -> None:
    """Write the table as CSV. Each entry is spelled only once, so more columns cost little."""
    with atomic(path) as file:
        file.write(f"{','.join(headings)}\n".encode())
        for part in parts:
            spelled = [_csv_line(cells) for cells in rows_of(part.entries)]
            rows = zip(
                part.rows.trajectories.tolist(),
                part.rows.steps.tolist(),
                part.entry_of_row.tolist(),
                strict=True,
            )
            lines = [f"{trajectory},{step},{spelled[entry]}" for trajectory, step, entry in rows]
            file.write("".join(lines).encode())


def _csv_line(cells: Iterable[Any]) -> str:
    """Spell the cells as `write_csv` does, with text quoted and guarded."""
    line = io.StringIO()
    writer = csv.writer(line, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(map(guarded, cells))
    return line.getvalue()


class RowNumbering:
    """Numbers the trajectories and their steps. A trajectory may go on in the next chunk."""

    def __init__(self) -> None:
        self._trajectory = -1
        self._next_step = 0
        self._has_ended = True

    def rows(self, pieces: Pieces) -> LongRows:
        """Return the rows of the next chunk."""
        is_ignored = np.array([symbol == IGNORED for symbol in pieces.symbols], dtype=bool)
        is_end = np.array([symbol == END for symbol in pieces.symbols], dtype=bool)
        counted = np.flatnonzero(~is_ignored[pieces.order])
        ends = np.concatenate(([self._has_ended], is_end[pieces.order[counted]]))
        self._has_ended = bool(ends[-1])

        # Every other piece is a row, and a row that follows an end opens a trajectory.
        is_row = ~ends[1:]
        opens = ends[:-1][is_row]
        trajectories = self._trajectory + np.cumsum(opens)

        rows = np.arange(len(opens))
        opening_rows = np.maximum.accumulate(np.where(opens, rows, -self._next_step))
        steps = rows - opening_rows
        if len(rows):
            self._trajectory = int(trajectories[-1])
            self._next_step = int(steps[-1]) + 1
        return LongRows(counted[is_row], trajectories, steps)
