"""Signs that a column which was given no role should have one."""

from collections.abc import Iterator

import numpy as np

from cplump.readers.layouts.advice import filled_columns, options_for, question
from cplump.readers.layouts.claims import Task
from cplump.readers.layouts.likely_roles import likely_observations
from cplump.readers.layouts.ordering import Ordering, is_function_of
from cplump.readers.layouts.roles import ObservationRoles
from cplump.readers.layouts.state_columns import FRAME_ROLES
from cplump.readers.layouts.time_columns import is_evident_time
from cplump.readers.text.grid import Coded
from cplump.readers.text.numbers import is_whole
from cplump.readers.text.sample import Column
from cplump.readers.text.times import Times

_BEGINS = {"start", "started", "begin", "enter", "in"}
_ENDS = {"complete", "completed", "end", "ended", "finish", "finished", "stop", "exit", "out"}


class UnusedColumns:
    """The columns of a table of observations that are neither state, id nor time."""

    def __init__(self, task: Task, roles: ObservationRoles, free: list[Column]) -> None:
        self._task = task
        self._roles = roles
        self._grid = roles.grid
        self._columns = [it for it in free if it.at not in (*roles.ids, *roles.times)]
        self.notes: list[str] = []
        self.doubted: list[int] = []  # the columns that a warning was about

    def check_for_id_or_time(self, ordering: Ordering) -> None:
        """If a column may be the id or the time, ask; or only warn, if the state was given."""
        roles = self._roles
        grid = self._grid
        ids, times = self._possible_ids_and_times(ordering)
        if not ids and not times:
            return

        readings = [roles.options(ids=[*roles.ids, at]) for at in ids]
        readings += [roles.options(times=[at]) for at in times]
        likely = likely_observations(filled_columns(grid), grid.columns[roles.states[0]])
        likely_ids = [at for role, at in likely if role == "id" and at in ids]
        if likely_ids and not roles.ids:
            likely_times = [at for role, at in likely if role == "time"]
            readings.insert(0, roles.options(ids=likely_ids, times=likely_times))

        if ids:
            why = f"{grid.title(ids[0])} may tell trajectories apart"
        else:
            why = f"{grid.title(times[0])} may give the order"
        self.doubted = sorted({*ids, *times})
        if not self._task.request.named("state"):
            raise question(grid, why, [*readings[:2], roles.options(ignore=self.doubted)])
        self.notes.append(f"Warning: {why}. If so, use {readings[0]}.")

    def _possible_ids_and_times(self, ordering: Ordering) -> tuple[list[int], list[int]]:
        roles = self._roles
        others = [
            column
            for column in self._columns
            if column.role not in (*FRAME_ROLES, "remark") and not is_evident_time(column)
        ]
        recurring_indices = [it for it in self._columns if it.role == "index" and it.recurs]

        may_group = []
        may_need_finer_id = ordering.has_many_ties and not self._task.request.named("id")
        if not roles.ids or may_need_finer_id:
            may_group = [
                column.at
                for column in others + recurring_indices
                if column.kind == "text" or all(map(is_whole, column.distinct))
            ]
        may_order = [] if roles.times else [column.at for column in others]
        if not may_group and not may_order:
            return [], []

        loaded = self._grid.load(coded=may_group, timed=may_order)
        may_be_id = _resolves_ties if roles.ids else _may_be_the_id
        ids = [at for at in may_group if may_be_id(loaded.coded[at], ordering)]
        return ids, _times_out_of_order(loaded.times, ordering)

    def other_states(self) -> Iterator[str]:
        """Notes on signs that the state's column does not tell the whole story."""
        grid = self._grid
        for column in self._columns:
            words = {value.lower() for value in column.distinct}
            ends = sorted(words & _ENDS)
            if ends and words & _BEGINS and len(words) < 8:
                yield (
                    f"Warning: {grid.title(column.at)} gives an event a row for its start and one "
                    f"for its end, so it counts twice. Keep only the rows with {ends[0]!r}."
                )
            elif self._may_be_the_state(column):
                option = options_for(grid, [("state", column.at)])
                yield f"{grid.title(column.at)} could be the state as well. If so, use {option}."

    def _may_be_the_state(self, column: Column) -> bool:
        """Whether the column has recurring names that do not just stand for the guessed state."""
        if self._task.request.named("state") or self._task.has_traces:
            return False
        state = self._grid.columns[self._roles.states[0]]
        return (
            column.role in (None, "label")
            and column.kind == "text"
            and 1 < len(column.distinct) <= len(column.values) / 2
            and len(set(zip(column.cells, state.cells, strict=True))) > len(column.distinct)
        )


def _may_be_the_id(column: Coded, ordering: Ordering) -> bool:
    """Whether the column is filled, has values that repeat, and does not follow from the state."""
    is_filled = column.gaps.mean() < 0.1
    repeats = 1 < len(column.names) <= 0.8 * len(column.codes)
    return is_filled and repeats and not is_function_of(column.codes, ordering.rows.states)


def _resolves_ties(column: Coded, ordering: Ordering) -> bool:
    """Whether, as a second id, the column gives trajectories of several rows and no equal times."""
    rows = ordering.rows
    trajectories = len(np.unique(rows.groups * len(column.names) + column.codes))
    if trajectories > len(column.codes) / 3:
        return False
    return not Ordering(rows, keys=(column.codes, *ordering.keys)).share_of_ties


def _times_out_of_order(columns: dict[int, Times], ordering: Ordering) -> list[int]:
    """The columns that could be times and are out of order; none if another confirms the order."""
    out_of_order = []
    for at, times in columns.items():
        values = next(iter(times.readings().values()), None)
        if values is None:
            continue
        by_column = Ordering(ordering.rows, keys=[values])
        if by_column.share_of_ties > 0.1:
            continue
        if by_column.directions.back:
            out_of_order.append(at)
        elif len(np.unique(np.diff(values))) > 1:  # it does not just number the rows
            return []
    return out_of_order
