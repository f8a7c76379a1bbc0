"""Which columns of a table of observations are likeliest to be the state, the id and the time.

Nothing is read by these scores. They only choose the options that an error offers.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise

from cplump.readers.layouts.column_signs import (
    MOST_COLUMNS,
    cells_by_group,
    may_hold_names,
    number_in,
)
from cplump.readers.text.sample import Column

Roles = list[tuple[str, int]]  # each a role, and the position of its column

_CLOSE_SCORE = 3  # a reading is offered if it is within this of the best


def likely_observations(columns: Sequence[Column], state: Column | None = None) -> Roles:
    """The likeliest roles, for this state if one is given. They are empty if none fit."""
    ranked = ranked_observations(columns, state)
    return ranked[0] if ranked else []


def ranked_observations(columns: Sequence[Column], state: Column | None = None) -> list[Roles]:
    """For each column that could be the state, the roles that fit best; the likeliest first."""
    columns = columns[:MOST_COLUMNS]
    names = [
        column
        for column in columns
        if column.recurs and column.role not in ("time", "remark") and may_hold_names(column)
    ]
    states = [column for column in names if len(column.distinct) > 1 and column.role != "id"]
    ids = [it for it in names if len(it.values) == len(it.cells) and it.role != "state"]
    times = [
        column
        for column in columns
        if column.role == "time"
        or (column.kind != "text" and column.role not in ("id", "state", "remark"))
    ]
    frames = [
        (_id_score(group) + _time_score(time, group), group, time)
        for group in (*ids, None)
        for time in (*times, None)
        if time is None or time is not group
    ]

    ranked = []
    for candidate in [state] if state else states:
        scored = []
        for score, group, time in frames:
            if candidate is not group and candidate is not time:
                used = {"id": group, "time": time, "state": candidate}
                roles = [(role, column.at) for role, column in used.items() if column]
                scored.append((_state_score(candidate, group) + score, roles))
        ranked.append(max(scored))
    ranked.sort(reverse=True)
    return [roles for score, roles in ranked if score > ranked[0][0] - _CLOSE_SCORE]


def _points(*signs: tuple[float, bool]) -> float:
    """The sum of the points whose sign holds."""
    return sum(points for points, holds in signs if holds)


def _state_score(state: Column, group: Column | None) -> float:
    count = len(state.distinct)
    varies = any(len(set(cells)) > 1 for cells in cells_by_group(state, group))
    is_cyclic = len(state.cells) > 8 and any(
        state.cells[lag:] == state.cells[:-lag] for lag in range(1, 5)
    )
    return _points(
        (4, state.role in ("state", "label")),
        (1, state.kind == "text"),
        (1, group is None or count <= len(group.distinct)),
        (0.3, 2 < count < 30),
        (0.4, count > 3),
        (-9, not varies),
        (-2, is_cyclic),
    )


def _id_score(group: Column | None) -> float:
    if group is None:
        return 0
    rows_are_together = len(list(groupby(group.cells))) == len(group.distinct)
    return _points(
        (4, group.role == "id"),
        (1.5, rows_are_together),
        (1, len(group.distinct) > 2),
        (-1, len(group.distinct) <= 2),
    )


def _time_score(time: Column | None, group: Column | None) -> float:
    if time is None:
        return 0
    runs = cells_by_group(time, group)
    has_ties = any(len(set(run)) < len(run) for run in runs)
    rises = all(
        number_in(cell) <= number_in(later) for run in runs for cell, later in pairwise(run)
    )
    return _points(
        (4, time.role == "time"),
        (2, time.kind == "date"),
        (2, not has_ties),
        (-3, has_ties),
        (1, rises),
        (0.2, time.recurs),
        (0.3, group is not None and len(group.distinct) > len(time.distinct)),
    )
