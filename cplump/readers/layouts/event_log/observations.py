"""One row an observation: an event log, a panel, or a time series of states.

The rows are grouped into trajectories by their id, and sorted by their time. Each role is given
by an option, remembered from an earlier table, or recognised by its heading.
"""

import shlex
from collections.abc import Iterator
from functools import partial
from itertools import permutations

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.errors import InputError
from cplump.base.wording import counted
from cplump.chain import Reading
from cplump.readers.layouts.claims import Claim, Evidence, Task
from cplump.readers.layouts.column import has_remembered_heading
from cplump.readers.layouts.column_signs import is_evident_time
from cplump.readers.layouts.edge_layout import edge_header
from cplump.readers.layouts.event_log.across_files import files_of_rows, question_on_files
from cplump.readers.layouts.event_log.id_signs import has_id_heading, has_id_values
from cplump.readers.layouts.event_log.missed_ends import check_for_other_end
from cplump.readers.layouts.event_log.missed_ids import check_for_id
from cplump.readers.layouts.event_log.missed_times import check_for_time
from cplump.readers.layouts.event_log.ordering import Ordering, is_function_of
from cplump.readers.layouts.event_log.other_readings import other_readings
from cplump.readers.layouts.event_log.roles import (
    XES_ID,
    XES_LIFECYCLE,
    XES_STATE,
    XES_TIME,
    ObservationRoles,
)
from cplump.readers.layouts.event_log.state_columns import joined_states, likely_state_columns
from cplump.readers.layouts.event_log.system_logs import descriptions, system_log_notes, unused_keys
from cplump.readers.layouts.event_log.time_columns import TimeColumns
from cplump.readers.layouts.event_log.unused_columns import UnusedColumns
from cplump.readers.layouts.remedies import Question, Remedy, with_roles
from cplump.readers.layouts.remembered import recorded_roles
from cplump.readers.layouts.separators import separator_in
from cplump.readers.layouts.symbols import Trajectories
from cplump.readers.text.column_source import ColumnSource
from cplump.readers.text.grid import CodedColumn, Grid, Loaded
from cplump.readers.text.headings import words_of
from cplump.readers.text.names import lookalike_notes
from cplump.readers.text.sample import Column

_LINES_WITH_HEADING = 20
_ROW_WORDS = {"event", "line", "row", "record", "log"}  # an id of these names no case


def claim(task: Task) -> Claim | None:
    """Claim a table whose state is given, or whose headings show a column of states."""
    request = task.request
    if not request.allows("observations") or has_remembered_heading(task):
        return None
    if request.named("state"):
        grid = task.undivided_grid if _is_one_spaced_column(task) else task.grid
        return Claim(Evidence.OPTIONS, read=partial(_read, task, grid, task.given("state", grid)))

    grid = task.grid
    if task.choice and grid.width == 1:
        return Claim(Evidence.NAMES, read=partial(_read, task, grid, [0]))
    is_stored_column = grid.width == 1 and isinstance(grid.table.source, ColumnSource)
    if is_stored_column and not request.given_roles and not separator_in(grid.columns[0]):
        return Claim(Evidence.HEADINGS, read=partial(_read, task, grid, [0]))
    if task.has_traces or (grid.width > 1 and _headed(task.free_columns(), XES_STATE)):
        return Claim(Evidence.OPTIONS, read=partial(_read_xes, task))

    candidates = likely_state_columns(task)
    if not candidates or (not request.given_roles and edge_header(task)):
        return None
    return Claim(
        evidence=Evidence.HEADINGS,
        read=partial(_read_if_clear, task, candidates),
        remedies=partial(_one_for_each_state, grid, candidates),
    )


def _is_one_spaced_column(task: Task) -> bool:
    """Whether the table has only the state's column, whose cells may have spaces in them."""
    table = task.table
    lines = [line.strip() for line in table.sample[:_LINES_WITH_HEADING]]
    return not table.delimiter and (table.width == 1 or task.request.named("state")[0] in lines)


def _headed(columns: list[Column], heading: str) -> list[int]:
    """The position of the first column with this heading, in a list that may be empty."""
    return [column.at for column in columns if column.heading == heading][:1]


def _one_for_each_state(grid: Grid, candidates: list[Column]) -> list[Remedy]:
    return [with_roles(grid, [("state", column.at)]) for column in candidates]


def _read_if_clear(task: Task, candidates: list[Column]) -> Trajectories:
    grid = task.grid
    if len(candidates) > 1:
        remedies = _one_for_each_state(grid, candidates)
        raise Question("several columns may hold the state", remedies, grid=grid)
    return _read(task, grid, [candidates[0].at])


def _read_xes(task: Task) -> Trajectories:
    if states := _headed(task.free_columns(), XES_STATE):
        return _read(task, task.grid, states)
    remedies = _one_for_each_state(task.grid, likely_state_columns(task))
    advice = "" if remedies else "Name the one that holds the states with --column state=NAME."
    raise Question(f"the events have no {XES_STATE}", remedies, grid=task.grid, advice=advice)


def _read(task: Task, grid: Grid, states: list[int]) -> Trajectories:
    return _ObservationReader(task, grid, states).read()


def _no_id(grid: Grid, at: int, line: int) -> InputError:
    source = grid.table.source
    condition = shlex.quote(f"{grid.name(at)}!=")
    message = (
        f"{source.place(line)} has no id in {grid.title(at)}. Fill it in, or leave such rows out "
        f"with --where {condition}."
    )
    if source.records and source.records.noun == "row" and not isinstance(source, ColumnSource):
        message += " pandas reads the id NA as missing, unless it is given keep_default_na=False."
    return InputError(message)


def _gap_notes(states: CodedColumn, request: Reading) -> list[str]:
    """A note that counts the rows without a state."""
    is_gap = [name is None or name in request.missing for name in states.names]
    count = int(np.array(is_gap)[states.codes].sum())
    if not count:
        return []
    return [f"The state is missing in {counted(count, 'row')}. No transition crosses such a gap."]


class _ObservationReader:
    """Settles the id and the time of a table whose states are known, and reads it."""

    def __init__(self, task: Task, grid: Grid, states: list[int]) -> None:
        self._task = task
        self._grid = grid
        free = [column for column in task.free_columns(grid) if column.at not in states]
        self._described = descriptions(grid, free)
        self._free = [column for column in free if column not in self._described]

        ids = task.given("id", grid)
        times = task.given("time", grid)
        has_own_id = task.is_typed("id") and any(grid.columns[at].heading != XES_ID for at in ids)
        self._follows_traces = task.has_traces and not has_own_id
        if self._follows_traces:  # an XES log tells its own trajectories and order
            ids = []
            times = times if task.is_typed("time") else []
        self._roles = ObservationRoles(grid, states=states, ids=ids, times=times)

        # For a role that is still open, these columns have a fitting heading.
        self._headed_ids: list[int] = []
        self._headed_times: list[int] = []
        if not ids and not self._follows_traces:
            usual_ids = [column.at for column in self._free if column.role == "id"]
            self._headed_ids = _headed(self._free, XES_ID) or usual_ids
        if not times and not self._follows_traces:
            usual_times = [column.at for column in self._free if is_evident_time(column)]
            self._headed_times = _headed(self._free, XES_TIME) or usual_times

    def read(self) -> Trajectories:
        """Group and sort the rows, and note what is in doubt."""
        task = self._task
        grid = self._grid
        roles = self._roles
        lifecycle = _headed(self._free, XES_LIFECYCLE)  # whole, as its first `start` may come late
        loaded = grid.load(
            coded=roles.states + lifecycle,
            timed=roles.times or self._headed_times,
            date_format=task.request.date_format,
            as_text=roles.ids or self._headed_ids,
        )
        states = joined_states([loaded.coded[at] for at in roles.states], task.request)

        roles.ids = roles.ids or self._choose_id(loaded)
        self._check_files(loaded)
        groups = self._groups(loaded)
        times = TimeColumns(roles, loaded, groups, states.codes, task.request.date_order)
        roles.times = roles.times or times.choose(self._headed_times)
        ordering = times.ordering(roles.times)

        unused = UnusedColumns(task, roles, self._free)
        if not self._follows_traces:
            check_for_other_end(unused, ordering, states)
            self._check_trajectories(unused, ordering, loaded)

        lines = loaded.lines[ordering.order]
        starts = np.flatnonzero(np.diff(groups[ordering.order], prepend=-1))
        layout = "an XES log" if self._follows_traces else "one row an observation"
        found = Trajectories.of(
            names=states.names,
            codes=states.codes[ordering.order],
            starts=starts,
            lines=lines,
            form=f"{layout} ({roles.described()})",
            source=grid.table.source,
            request=task.request,
        )
        found.rows = (grid, lines)
        found.notes += [
            *grid.left_out_notes(loaded),
            *_gap_notes(states, task.request),
            *self._id_notes(loaded),
            *system_log_notes(roles, self._described),
            *times.notes,
            *unused.notes,
            *times.doubts(ordering, is_guess=bool(self._headed_times)),
            *other_readings(unused, loaded),
        ]

        remembered = roles.pairs() + [("ignore", at) for at in sorted(unused.doubted)]
        remembered += self._idle_roles(loaded, trajectories=len(starts))
        found.roles = recorded_roles(grid, remembered, task.request)
        found.date_order = times.date_order()
        return found

    def _choose_id(self, loaded: Loaded) -> list[int]:
        """The headed id that groups the rows, if there is one.

        A column that never repeats only numbers the rows, and one that never changes says nothing.
        """
        rows = len(loaded.lines)
        ids = [at for at in self._headed_ids if 1 < len(loaded.texts[at].names) < rows]
        codes = [loaded.texts[at].codes for at in ids]
        if not all(is_function_of(one, other) for one, other in permutations(codes, 2)):
            columns = self._grid.columns
            ids.sort(key=lambda at: not has_id_values(columns[at], columns))
            choices = [*([at] for at in ids), ids]
            remedies = [self._roles.remedy(ids=choice) for choice in choices]
            why = "several columns may tell the trajectories apart"
            raise Question(why, remedies, grid=self._grid)
        return ids[:1]

    def _check_files(self, loaded: Loaded) -> None:
        """Ask about an id in several files. One that an option names is one case throughout."""
        ids = self._roles.ids or self._constant_ids(loaded)[:1]
        question = question_on_files(self._roles, ids, loaded)
        if question and self._task.is_typed("id"):
            self._task.doubts.append(question)  # so that a refusal offers both ways
        elif question:
            raise question

    def _id_notes(self, loaded: Loaded) -> Iterator[str]:
        """Notes on signs that the ids split one case, or that several cases were joined."""
        for at in self._roles.ids:
            yield from lookalike_notes([name or "" for name in loaded.texts[at].names], "ids")
        if self._roles.ids or self._follows_traces or len(loaded.lines) < 2:
            return

        for at in self._constant_ids(loaded):
            if loaded.texts[at].gaps.all():
                yield f"Warning: {self._grid.title(at)} is empty, so it tells no cases apart."
        yield from self._joined_cases(loaded)

    def _joined_cases(self, loaded: Loaded) -> Iterator[str]:
        """A warning if a column that is headed as an id was passed over since it never repeats."""
        for column in self._free:
            is_unique = len(set(column.cells)) == len(column.cells)
            if column.at in loaded.texts:
                is_unique = len(loaded.texts[column.at].names) == len(loaded.lines)
            numbers_rows = not _ROW_WORDS.isdisjoint(words_of(column.heading or ""))
            if has_id_heading(column) and is_unique and not numbers_rows:
                yield (
                    f"Warning: no value of {self._grid.title(column.at)} occurs twice, so it is "
                    "taken to number the rows of one trajectory. If it names cases, each has one "
                    f"event and no transition: say so with {self._roles.remedy(ids=[column.at])}."
                )
                return

    def _groups(self, loaded: Loaded) -> Ints:
        """For each row, a number that stands for its trajectory."""
        if self._follows_traces:
            return self._task.traces(loaded.lines)
        if self._roles.ids:
            return self._groups_by_id(loaded)

        # A file's end ends a trajectory. So does an empty line, unless one follows every row.
        files = files_of_rows(self._grid, loaded)
        groups = files + np.searchsorted(self._task.own_empty_lines(loaded), loaded.lines)
        is_double_spaced = np.diff(groups).all()
        return files.copy() if is_double_spaced else groups

    def _groups_by_id(self, loaded: Loaded) -> Ints:
        grid = self._grid
        ids = self._roles.ids
        for at in ids:
            gaps = loaded.texts[at].gaps
            if gaps.any():
                raise _no_id(grid, at, line=int(loaded.lines[gaps.argmax()]))

        groups = loaded.texts[ids[0]].codes.astype(np.int64)
        for at in ids[1:]:
            column = loaded.texts[at]
            _, groups = np.unique(groups * len(column.names) + column.codes, return_inverse=True)
        return groups

    def _check_trajectories(
        self, unused: UnusedColumns, ordering: Ordering, loaded: Loaded
    ) -> None:
        """Look for an id and a time that were missed. Sorting without an id may shuffle cases."""
        has_id = bool(self._roles.ids or self._headed_ids)
        starts_again = (
            ordering.has_many_ties and ordering.is_reordered and not ordering.is_newest_first
        )
        would_shuffle = starts_again and not has_id and not self._task.is_typed("time")

        # A constant id shows one case. One that never repeats shows cases of one event, unless it
        # is headed like `id` or `event id`, as row numbers are too.
        headings = [words_of(self._grid.columns[at].heading or "") for at in self._headed_ids]
        names_cases = any(set(words) - {"id", "event"} for words in headings)
        knows_cases = not self._roles.ids and (names_cases or bool(self._constant_ids(loaded)))
        check_for_id(unused, ordering, must_ask=would_shuffle, needs_evidence=knows_cases)
        if would_shuffle:
            raise InputError(
                f"the times in {self._grid.title(self._roles.times[0])} start again, so there may "
                "be several trajectories. Add a column headed id, or an empty line between "
                "trajectories."
            )
        check_for_time(unused, ordering)

    def _constant_ids(self, loaded: Loaded) -> list[int]:
        return [at for at in self._headed_ids if len(loaded.texts[at].names) == 1]

    def _idle_roles(self, loaded: Loaded, trajectories: int) -> list[tuple[str, int]]:
        """The roles that did nothing in this table, but that a later one needs."""
        roles = [("ignore", at) for at in self._headed_times if loaded.times[at].failure]
        roles += [("ignore", column.at) for column in unused_keys(self._described)]
        constant = self._constant_ids(loaded)
        is_single_case = trajectories == 1 and not self._roles.ids and len(constant) == 1
        if is_single_case and not loaded.texts[constant[0]].gaps.any():
            roles.append(("id", constant[0]))
        return roles
