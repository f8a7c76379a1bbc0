"""The columns that are added to the data: each row's block, and the flags of the step to it.

All the added cells of a row are packed into one number, its *mark*. A long table has few distinct
marks, so the cells of each are spelled only once. That makes the flags nearly free.
"""

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.base.columns import Columns
from cplump.chain import BOUNDARY
from cplump.lumped.lumping import Lumping
from cplump.lumped.trail import Trail, Visits

EMPTY = 0  # the mark of a row whose added cells are all empty

# A mark is `step * (num_blocks + 1) + block`. Blocks count from 1 here, and 0 is none. The step is
# 0 if none reaches the row, and otherwise a sum of these flags, with the previous state above them.
_IS_STEP = 1
_IS_UNSEEN = 2
_IS_MISNAMED = 4
_PREVIOUS_STATE = 8


class Marker:
    """Packs the added cells of each piece into a mark, and unpacks marks into columns."""

    def __init__(self, lumping: Lumping, trail: Trail, *, flags: bool) -> None:
        self._lumping = lumping
        self._trail = trail
        self._flags = flags
        self._block_values = lumping.partition.num_blocks + 1

    def marks(self, visits: Visits, is_misnamed: Bools, num_pieces: int) -> Ints:
        """Return the mark of each piece of a chunk."""
        block_of_state = np.append(self._lumping.partition.labels + 1, 0)  # NEW selects the last
        of_visits = block_of_state[visits.states]
        if self._flags:
            steps = _IS_STEP + _PREVIOUS_STATE * (visits.met_before + 1)  # BREAK becomes 0
            steps[visits.is_unseen] += _IS_UNSEEN
            steps[is_misnamed] += _IS_MISNAMED
            steps[~visits.is_step] = 0
            of_visits = of_visits + steps * self._block_values

        marks = np.full(num_pieces, EMPTY)
        marks[visits.positions] = np.where(visits.is_ending, EMPTY, of_visits)
        return marks

    def columns(self, marks: Ints) -> Columns:
        """Return the added columns for rows with these marks."""
        steps, blocks = np.divmod(marks, self._block_values)
        columns: Columns = {"block": np.ma.masked_array(blocks - 1, mask=blocks == 0)}
        if not self._flags:
            return columns

        has_no_step = steps == 0
        names = np.array([BOUNDARY, *self._trail.names], dtype=object)
        previous_states = names[steps // _PREVIOUS_STATE]
        previous_states[has_no_step] = None
        columns["previous_state"] = previous_states
        columns["unseen"] = _flag(steps, _IS_UNSEEN, is_empty=has_no_step)
        is_unjudged = has_no_step | self._lumping.needs_both_ends
        columns["misnamed"] = _flag(steps, _IS_MISNAMED, is_empty=is_unjudged)
        return columns


def _flag(steps: Ints, flag: int, is_empty: Bools) -> np.ndarray:
    return np.ma.masked_array((steps & flag != 0).astype(np.int64), mask=is_empty)
