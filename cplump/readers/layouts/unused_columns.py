"""Signs that a column of a table of observations, which was given no role, should have one.

A remedy proposes a column only if its heading or its values show the role. Where they merely
allow it, the message lists the columns and names the option.
"""

import shlex
from collections.abc import Iterator

import numpy as np

from cplump.readers.layouts.claims import Task
from cplump.readers.layouts.column_signs import is_evident_time, may_hold_names, varies_within
from cplump.readers.layouts.edge_layout import find_edge_header
from cplump.readers.layouts.id_signs import (
    has_id_heading,
    has_id_values,
    looks_like_id,
    stands_together,
)
from cplump.readers.layouts.ordering import Ordering, is_function_of
from cplump.readers.layouts.remedies import Question, Remedy, titles, with_roles
from cplump.readers.layouts.roles import XES_ID, XES_LIFECYCLE, XES_STATE, ObservationRoles
from cplump.readers.layouts.state_columns import FRAME_ROLES, end_of_event
from cplump.readers.text.grid import CodedColumn
from cplump.readers.text.headings import is_time_unit, words_of
from cplump.readers.text.sample import Column
from cplump.readers.text.table import mostly_recur

_NAME_THE_ID = "If so, name it with --column id=NAME."
_NAME_THE_TIME = "If so, name it with --column time=NAME."
_ORDER_WORDS = {"sequence", "seq", "position", "pos", "order", "trial", "turn", "when", "at"}
_UNIX_SECONDS = (1e9, 2.5e9)  # from 2001 to 2049
_FEW_TIES = 0.1  # as a share of the steps
_ENOUGH_STEPS = 12  # for their direction to mean anything


class UnusedColumns:
    """The columns of a table of observations that are neither state, id nor time."""

    def __init__(self, task: Task, roles: ObservationRoles, free: list[Column]) -> None:
        self._task = task
        self._roles = roles
        self._grid = roles.grid
        self._columns = [it for it in free if it.at not in (*roles.ids, *roles.times)]
        self._may_ask = not task.request.named("state")  # with a given state, they only warn
        self.notes: list[str] = []
        self.doubted: list[int] = []  # the columns that a warning was about

    def check_for_id(self, ordering: Ordering, *, must_ask: bool, needs_evidence: bool) -> None:
        """Ask or warn if a column may tell trajectories apart.

        With `needs_evidence`, only a column that looks like an id raises a doubt.
        """
        roles = self._roles
        grid = self._grid
        if rival := self._rival_id():
            why = f"{grid.title(rival.at)} may be the id, in place of {grid.title(roles.ids[0])}"
            self._doubt(why, [roles.remedy(ids=[rival.at])], as_read=roles.remedy(ids=roles.ids))
            self.doubted.append(rival.at)
            return

        possible = self._possible_ids(ordering)
        if not possible:
            return

        # Beside an id, a column is only possible if it resolves ties, and that is evidence.
        evident = possible if roles.ids else self._evident_ids(possible)
        if needs_evidence and not evident:
            return
        is_only_names = len(possible) == 1 and grid.columns[possible[0]].kind == "text"
        proposed = possible if is_only_names else evident
        remedies = [roles.remedy(ids=[*roles.ids, at]) for at in proposed]

        if proposed:
            why = f"{grid.title(proposed[0])} may tell trajectories apart"
        else:
            why = f"a column with recurring values ({titles(grid, possible)}) may be an id"
        if self._may_ask or must_ask:
            raise self._id_question(why, remedies, possible)

        self._task.doubts.append(Question(why, remedies if evident else [], advice=_NAME_THE_ID))
        self.doubted += possible
        advice = f"If so, use {remedies[0]}." if remedies else _NAME_THE_ID
        self.notes.append(f"Warning: {why}. {advice}")

    def _doubt(self, why: str, remedies: list[Remedy], as_read: Remedy) -> None:
        """Ask, or warn, since the remedies fit at least as well as the roles that were guessed."""
        question = Question(why, [*remedies, as_read], grid=self._grid)
        if self._may_ask:
            raise question
        self._task.doubts.append(question)
        self.notes.append(f"Warning: {why}. If so, use {remedies[0]}.")

    def _rival_id(self) -> Column | None:
        """A finer column whose values show an id, where only a heading such as `user` shows one."""
        columns = self._grid.columns
        ids = self._roles.ids
        if not ids or self._is_id_settled() or has_id_values(columns[ids[0]], columns):
            return None

        headed = columns[ids[0]]
        for column in filter(may_hold_names, self._plain()):
            is_finer = len(column.distinct) > len(headed.distinct) and mostly_recur(column.cells)
            if is_finer and varies_within(headed, column) and looks_like_id(column, columns):
                return column
        return None

    def _is_id_settled(self) -> bool:
        heading = self._grid.columns[self._roles.ids[0]].heading
        return bool(self._task.request.named("id")) or heading == XES_ID

    def _id_question(self, why: str, remedies: list[Remedy], possible: list[int]) -> Question:
        without = self._roles.remedy(ignore=possible)
        if not remedies:
            advice = f"{_NAME_THE_ID} With {without}, the rows are read as they are."
            return Question(why, grid=self._grid, advice=advice)
        without = without.meant("if it does not", overrules_doubts=True)
        return Question(why, [*remedies, without], grid=self._grid)

    def _possible_ids(self, ordering: Ordering) -> list[int]:
        """The columns whose values would do as an id, or as a second one."""
        ids = self._roles.ids
        if ids and (self._is_id_settled() or not ordering.has_many_ties):
            return []

        recurring_indices = [it for it in self._columns if it.role == "index" and it.recurs]
        candidates = [it.at for it in self._plain() + recurring_indices if may_hold_names(it)]
        if not candidates:
            return []

        columns = self._grid.load([], as_text=candidates).texts
        may_be_id = _resolves_ties if ids else _may_be_the_id
        return [at for at in candidates if may_be_id(columns[at], ordering)]

    def _evident_ids(self, possible: list[int]) -> list[int]:
        """Those that look like ids, but for any that only sorts the cases of another into kinds."""
        columns = self._grid.columns
        evident = [columns[at] for at in possible if looks_like_id(columns[at], columns)]
        evident.sort(key=lambda it: (-len(it.distinct), not has_id_heading(it)))

        finest: list[Column] = []
        for column in evident:
            if all(varies_within(column, finer) for finer in finest):
                finest.append(column)
        finest.sort(key=lambda it: (not stands_together(it), not has_id_heading(it)))
        return [column.at for column in finest]

    def check_for_time(self, ordering: Ordering) -> None:
        """Ask or warn if a column that would put the rows in another order may be the time."""
        roles = self._roles
        grid = self._grid
        if roles.times:
            self._check_for_rival_time(ordering)
            return

        possible = self._possible_times(ordering)
        if any(map(_confirms_the_file, possible.values())):
            return
        possible = {
            at: by_column for at, by_column in possible.items() if by_column.directions.back
        }
        if not possible:
            return

        self.doubted += possible
        evident = [at for at in possible if _looks_like_time(grid.columns[at], possible[at])]
        if not evident:
            if ordering.rows.are_interleaved:
                why = f"a column of numbers ({titles(grid, list(possible))}) may give the order"
                self._task.doubts.append(Question(why, advice=_NAME_THE_TIME))
            self.notes.append(
                "No column is headed as a time, so the file's order is kept. If one of the others "
                f"({titles(grid, list(possible))}) gives the order, name it with --column "
                "time=NAME."
            )
            return

        why = f"{grid.title(evident[0])} may give the order"
        remedies = [roles.remedy(times=[at]) for at in evident]
        if self._may_ask:
            keeping = roles.remedy(ignore=evident)
            keeping = keeping.meant("to keep the file's order", overrules_doubts=True)
            raise Question(why, [*remedies, keeping], grid=grid)
        self._task.doubts.append(Question(why, remedies))
        self.notes.append(f"Warning: {why}. If so, use {remedies[0]}.")

    def _check_for_rival_time(self, ordering: Ordering) -> None:
        """Dates under a heading such as `due` are no better evidence than a counter beside them."""
        roles = self._roles
        grid = self._grid
        dates = grid.columns[roles.times[0]]
        if dates.role == "time" or self._task.request.named("time") or not ordering.directions.back:
            return

        rivals = [
            at
            for at, by_column in self._possible_times(ordering).items()
            if _looks_like_time(grid.columns[at], by_column) and by_column.differs_from(ordering)
        ]
        if rivals:
            why = f"{grid.title(rivals[0])} may give the order, in place of {grid.title(dates.at)}"
            remedies = [roles.remedy(times=[at]) for at in rivals]
            self._doubt(why, remedies, as_read=roles.remedy(times=roles.times))
            self.doubted += rivals

    def _possible_times(self, ordering: Ordering) -> dict[int, Ordering]:
        """The order by each column that can be read as times, and has few ties."""
        candidates = [column.at for column in self._plain()]
        if not candidates:
            return {}

        orderings = {}
        for at, times in self._grid.load([], timed=candidates).times.items():
            for values in list(times.readings().values())[:1]:
                orderings[at] = Ordering(ordering.rows, keys=[values])
        return {at: it for at, it in orderings.items() if it.share_of_ties <= _FEW_TIES}

    def _plain(self) -> list[Column]:
        """The columns that neither their headings nor dates assign to a role."""
        return [
            column
            for column in self._columns
            if column.role not in (*FRAME_ROLES, "remark")
            and not is_evident_time(column)
            and not end_of_event(column.distinct)
        ]

    def other_readings(self) -> Iterator[str]:
        """Notes on signs that the state's column does not tell the whole story."""
        grid = self._grid
        yield from self._edge_warning()
        for column in self._columns:
            if warning := self._lifecycle_warning(column):
                self.doubted.append(column.at)
                yield warning
            elif self._was_passed_over(column):
                yield f"{grid.title(column.at)} never changes in a trajectory, so it is no state."
            elif self._may_be_the_state(column):
                option = with_roles(grid, [("state", column.at)])
                yield f"{grid.title(column.at)} could be the state as well. If so, use {option}."

    def _edge_warning(self) -> Iterator[str]:
        """A warning if the table has headings such as `from` and `to`."""
        task = self._task
        header = find_edge_header(task.table)
        if header is None or task.has_traces or task.is_remembered("state"):
            return

        ends = [header.columns.source, header.columns.target]
        if max(ends) >= self._grid.width or not set(ends).isdisjoint(self._roles.states):
            return
        if self._grid.columns[ends[0]].role != "time":  # as `start` beside `end` is
            edges = with_roles(self._grid, [("from", ends[0]), ("to", ends[1])])
            yield (
                f"Warning: {' and '.join(map(self._grid.title, ends))} are not read as the ends of "
                f"transitions. If they are, use {edges}."
            )

    def _lifecycle_warning(self, column: Column) -> str | None:
        """A warning if the column gives each event several rows, with the condition for one."""
        values = column.distinct
        if column.heading == XES_LIFECYCLE and not self._grid.table.complete:
            whole = self._grid.load([column.at]).coded[column.at]  # the first start may come late
            values = set(filter(None, whole.names))
        end = end_of_event(values)
        if end is None:
            return None

        # In XES every event completes. Elsewhere, events that take no time have no end.
        relation = "=" if end.lower().startswith("complete") else "!="
        condition = shlex.quote(f"{self._grid.name(column.at)}{relation}{end}")
        return (
            f"Warning: {self._grid.title(column.at)} gives an event a row for its start and one "
            f"for its end, so {titles(self._grid, self._roles.states)} counts twice. To count it "
            f"once, use --where {condition}."
        )

    def _was_passed_over(self, column: Column) -> bool:
        """Whether the column is headed as a state, while the one that was guessed is not."""
        state = self._grid.columns[self._roles.states[0]]
        is_guess = not self._task.request.named("state")
        ids = [self._grid.columns[at] for at in self._roles.ids]
        is_idle = len(column.distinct) <= 1 or not all(varies_within(column, it) for it in ids)
        return is_guess and column.role == "state" and state.role != "state" and is_idle

    def _may_be_the_state(self, column: Column) -> bool:
        """Whether the column has recurring names that change, and not just as the state does."""
        columns = self._grid.columns
        state = columns[self._roles.states[0]]
        if self._task.request.named("state") or state.heading == XES_STATE:
            return False
        return (
            column.role in (None, "label")
            and column.kind == "text"
            and 1 < len(column.distinct) <= len(column.values) / 2
            and varies_within(state, column)
            and all(varies_within(column, columns[at]) for at in self._roles.ids)
        )


def _may_be_the_id(column: CodedColumn, ordering: Ordering) -> bool:
    """Whether the column is filled, has values that repeat, and does not follow from the state."""
    is_filled = column.gaps.mean() < 0.1
    repeats = 1 < len(column.names) <= 0.8 * len(column.codes)
    return is_filled and repeats and not is_function_of(column.codes, ordering.rows.states)


def _resolves_ties(column: CodedColumn, ordering: Ordering) -> bool:
    """Whether, as a second id, the column gives trajectories of several rows and no equal times."""
    rows = ordering.rows
    trajectories = len(np.unique(rows.groups * len(column.names) + column.codes))
    if trajectories > len(column.codes) / 3:
        return False
    return not Ordering(rows, keys=(column.codes, *ordering.keys)).share_of_ties


def _confirms_the_file(by_column: Ordering) -> bool:
    """Whether the column never runs backwards, and does more than to number the rows."""
    (values,) = by_column.keys
    return not by_column.directions.back and len(np.unique(np.diff(values))) > 1


def _looks_like_time(column: Column, by_column: Ordering) -> bool:
    """Whether a column of numbers shows itself as a time. `by_column` is the rows sorted by it."""
    words = words_of(column.heading or "")
    if words and (words[-1] in _ORDER_WORDS or all(map(is_time_unit, words))):
        return True

    (values,) = by_column.keys
    earliest, latest = _UNIX_SECONDS
    for ticks_a_second in (1, 1e3, 1e6, 1e9):
        if earliest <= values.min() / ticks_a_second and values.max() / ticks_a_second <= latest:
            return True

    forward, back = by_column.directions
    runs_one_way = forward + back >= _ENOUGH_STEPS and min(forward, back) <= (forward + back) / 10
    return runs_one_way or _has_equal_steps(by_column)


def _has_equal_steps(by_column: Ordering) -> bool:
    """Whether the sorted values of each trajectory nearly always rise by the same amount."""
    (values,) = by_column.keys
    steps = np.diff(values[by_column.order])[by_column.rows.continues]
    return len(steps) > 1 and np.isclose(steps, np.median(steps)).mean() >= 0.8
