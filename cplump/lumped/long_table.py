"""Lays out trajectories as a long table, with one row for each symbol and each gap."""

from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Ints
from cplump.chain.symbols import END, IGNORED, Pieces


class LongRows(NamedTuple):
    """The rows that one chunk of pieces gives."""

    positions: Ints  # of their pieces in the chunk
    trajectories: Ints  # numbered from 0
    steps: Ints  # numbered from 0 in each trajectory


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
