"""Whether a column that has no role may tell a table's trajectories apart."""

import numpy as np

from cplump.readers.layouts.column_signs import may_hold_names, varies_within
from cplump.readers.layouts.event_log.id_signs import (
    has_id_heading,
    has_id_values,
    looks_like_id,
    stands_together,
)
from cplump.readers.layouts.event_log.ordering import Ordering, is_function_of
from cplump.readers.layouts.event_log.roles import XES_ID
from cplump.readers.layouts.event_log.unused_columns import UnusedColumns
from cplump.readers.layouts.remedies import Question, Remedy, titles
from cplump.readers.text.grid import CodedColumn, Grid
from cplump.readers.text.sample import Column
from cplump.readers.text.table import mostly_recur

_NAME_THE_ID = "If so, name it with --column id=NAME."


def check_for_id(
    unused: UnusedColumns, ordering: Ordering, *, must_ask: bool, needs_evidence: bool
) -> None:
    """Ask or warn if a column may be the id, or a second one.

    With `needs_evidence`, only a column that looks like an id raises a doubt.
    """
    roles = unused.roles
    grid = unused.grid
    if rival := _rival_id(unused):
        why = f"{grid.title(rival.at)} may be the id, in place of {grid.title(roles.ids[0])}"
        remedies = [roles.remedy(ids=[rival.at]), roles.remedy(ids=roles.ids)]
        unused.ask_or_warn(Question(why, remedies, grid=grid), [rival.at])
        return

    # Beside an id, a column is only possible if it resolves ties, and that is evidence.
    possible = _possible_ids(unused, ordering)
    evident = possible if roles.ids else _evident_ids(grid.columns, possible)
    if not possible or (needs_evidence and not evident):
        return

    # The only other column of names is worth proposing, but too weak to complete a remedy with.
    is_only_names = len(possible) == 1 and grid.columns[possible[0]].kind == "text"
    proposed = possible if is_only_names else evident
    remedies = [roles.remedy(ids=[*roles.ids, at]) for at in proposed]
    if proposed:
        why = f"{grid.title(proposed[0])} may tell trajectories apart"
    else:
        why = f"a column with recurring values ({titles(grid, possible)}) may be an id"

    if unused.may_ask or must_ask:
        raise _question(why, remedies, without=roles.remedy(ignore=possible), grid=grid)
    doubt = Question(why, remedies if evident else [], advice=_NAME_THE_ID)
    unused.warn(doubt, possible, f"If so, use {remedies[0]}." if remedies else _NAME_THE_ID)


def _question(why: str, remedies: list[Remedy], without: Remedy, grid: Grid) -> Question:
    if not remedies:
        advice = f"{_NAME_THE_ID} With {without}, the rows are read as they are."
        return Question(why, grid=grid, advice=advice)
    without = without.meant("if it does not", overrules_doubts=True)
    return Question(why, [*remedies, without], grid=grid)


def _is_settled(unused: UnusedColumns) -> bool:
    """Whether the id was given, or has the standard heading of XES."""
    heading = unused.grid.columns[unused.roles.ids[0]].heading
    return bool(unused.task.request.named("id")) or heading == XES_ID


def _rival_id(unused: UnusedColumns) -> Column | None:
    """A finer column that looks like an id, where only a heading such as `user` shows one."""
    columns = unused.grid.columns
    ids = unused.roles.ids
    if not ids or _is_settled(unused) or has_id_values(columns[ids[0]], columns):
        return None

    headed = columns[ids[0]]
    others = sorted(unused.without_any_role(), key=has_id_heading, reverse=True)
    for column in filter(may_hold_names, others):
        is_finer = len(column.distinct) > len(headed.distinct) and mostly_recur(column.cells)
        if is_finer and varies_within(headed, column) and looks_like_id(column, columns):
            return column
    return None


def _possible_ids(unused: UnusedColumns, ordering: Ordering) -> list[int]:
    """The columns whose values would do as an id, or as a second one."""
    has_id = bool(unused.roles.ids)
    if has_id and (_is_settled(unused) or not ordering.has_many_ties):
        return []

    recurring_indices = [it for it in unused.columns if it.role == "index" and it.recurs]
    others = unused.without_any_role() + recurring_indices
    candidates = [column.at for column in others if may_hold_names(column)]
    if not candidates:
        return []

    whole = unused.grid.load([], as_text=candidates).texts
    if unused.grid.columns[unused.roles.states[0]].role == "state":
        # As an id, a column such as the text of a message would keep each trajectory in one state.
        states = ordering.rows.states
        candidates = [at for at in candidates if not is_function_of(states, whole[at].codes)]
    may_be_id = _resolves_ties if has_id else _may_be_the_id
    return [at for at in candidates if may_be_id(whole[at], ordering)]


def _evident_ids(columns: list[Column], possible: list[int]) -> list[int]:
    """Those that look like ids, but not one like `sex` that only sorts another's cases."""
    evident = [columns[at] for at in possible if looks_like_id(columns[at], columns)]
    evident.sort(key=lambda it: (-len(it.distinct), not has_id_heading(it)))

    finest: list[Column] = []
    for column in evident:
        if all(varies_within(column, finer) for finer in finest):
            finest.append(column)
    finest.sort(key=lambda it: (not stands_together(it), not has_id_heading(it)))
    return [column.at for column in finest]


def _may_be_the_id(column: CodedColumn, ordering: Ordering) -> bool:
    """Whether the column is filled, has values that repeat, and does not follow from the state."""
    is_filled = column.gaps.mean() < 0.1
    repeats = 1 < len(column.names) <= 0.8 * len(column.codes)
    states = ordering.rows.states
    if not is_filled or not repeats or is_function_of(column.codes, states):
        return False

    # Where files or empty lines part the rows, a setting of each run splits none of them further,
    # and the rows' numbers split them into single rows.
    groups = ordering.rows.groups
    if not groups.any():
        return True
    trajectories = len(np.unique(groups * len(column.names) + column.codes))
    return len(np.unique(groups)) < trajectories <= 0.8 * len(column.codes)


def _resolves_ties(column: CodedColumn, ordering: Ordering) -> bool:
    """Whether, as a second id, the column gives trajectories of several rows and no equal times."""
    rows = ordering.rows
    trajectories = len(np.unique(rows.groups * len(column.names) + column.codes))
    if trajectories > len(column.codes) / 3:
        return False
    return not Ordering(rows, keys=(column.codes, *ordering.keys)).share_of_ties
