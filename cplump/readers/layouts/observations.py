"""One row an observation: an event log, a panel, or a time series of states."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.errors import InputError
from cplump.base.wording import listed, quoted
from cplump.readers.layouts.advice import filled_columns, likely_observations, options_for, question
from cplump.readers.layouts.claims import Case, Claim, Evidence
from cplump.readers.layouts.column import has_remembered_heading
from cplump.readers.layouts.edge_layout import edge_header
from cplump.readers.layouts.ordering import Ordering, is_function_of
from cplump.readers.layouts.paths import separator_in
from cplump.readers.layouts.remembered import recorded_roles
from cplump.readers.layouts.symbols import Trajectories, state_names
from cplump.readers.request import Request
from cplump.readers.text.grid import Coded, Grid, Loaded
from cplump.readers.text.numbers import is_whole
from cplump.readers.text.sample import Column

_FRAME_ROLES = ("id", "time", "index")
_JOINT = "+"
_XES_STATE = "concept:name"
_XES_ID = "case:concept:name"
_BEGINS = {"start", "started", "begin", "enter", "in"}
_ENDS = {"complete", "completed", "end", "ended", "finish", "finished", "stop", "exit", "out"}


def claim(case: Case) -> Claim | None:
    request = case.request
    if not request.allows("observations") or has_remembered_heading(case):
        return None
    if request.named("state"):
        grid = case.grid
        if request.named("state")[0] in (line.strip() for line in case.table.sample[:20]) or (
            case.table.width == 1
        ):
            grid = case.grid_of(case.table.undivided()) if not case.table.delimiter else grid
        at = case.given("state", grid)[0]
        return Claim(Evidence.OPTIONS, partial(read, case, grid, grid.columns[at]), str)
    grid = case.grid
    if case.choice and grid.width == 1:
        return Claim(Evidence.NAMES, partial(read, case, grid, grid.columns[0]), str)
    if case.has_traces:
        return Claim(Evidence.OPTIONS, partial(_read_traces, case), str)
    states = _state_columns(case) if grid.header and grid.width > 1 else []
    if not states or (not request.roles and edge_header(case)):
        return None
    readings = [partial(_options, grid, state) for state in states]

    def read_if_clear() -> Trajectories:
        if len(states) > 1:
            raise question(grid, "several columns may hold the state", (it() for it in readings))
        return read(case, grid, states[0])

    return Claim(Evidence.HEADINGS, read_if_clear, readings[0])


def _read_traces(case: Case) -> Trajectories:
    grid = case.grid
    for column in case.free_columns():
        if column.heading == _XES_STATE:
            return read(case, grid, column)
    raise question(grid, f"the events have no {_XES_STATE}", ["--column state=NAME"])


def _options(grid: Grid, state: Column) -> str:
    return options_for(grid, likely_observations(filled_columns(grid), state))


def _state_columns(case: Case) -> list[Column]:
    free, headings = case.free_columns(), {column.heading for column in case.grid.columns}
    framed = [c for c in free if c.role in _FRAME_ROLES and (c.heading or c.kind != "text")]
    is_ordered = any(column.role in ("id", "time") for column in free) or bool(case.request.roles)
    is_square = len(case.grid.rows) == len(free) and all(c.kind == "number" for c in free)
    if is_square or (len(free) > 2 and 2 * len(free[0].distinct & headings) >= len(free)):
        return []  # the names of a matrix
    rest = [column for column in free if column not in framed]
    # What never repeats is no state, if another column of names does repeat.
    if any(
        c.recurs and len(c.distinct) > 1 and (c.kind == "text" or c.role == "state") for c in rest
    ):
        free = [c for c in free if c.recurs or c.role not in ("state", "label")]
        rest = [column for column in rest if column in free]
    states = [column for column in free if column.role == "state"]
    if not states and is_ordered:
        states = [column for column in free if column.role == "label"]
    if not states and len(rest) == 1 and (framed or case.request.roles):
        states = rest
    if not states and len(free) == 2 and framed[:1] == free[:1]:
        states = free[1:]
    fewest = 1 if is_ordered else 2 if len(free) == 2 and framed else math.inf
    states = [c for c in states if (c.recurs or len(c.values) > fewest) and not separator_in(c)]
    return [column for column in states if column.kind != "date" and case.grid.is_rectangular]


def read(case: Case, grid: Grid, state: Column) -> Trajectories:
    free = [column for column in case.free_columns(grid) if column is not state]
    ids, times = case.given("id", grid), case.given("time", grid)
    headed_ids = [] if ids else [column.at for column in free if column.role == "id"]
    headed_times = [
        c.at for c in free if c.role == "time" or (c.kind == "date" and c.role != "remark")
    ]
    others = [
        c for c in free if c.role not in (*_FRAME_ROLES, "remark") and c.at not in headed_times
    ]
    if times:
        headed_times = []
    are_traces = case.has_traces and (
        case.is_remembered("id") or all(grid.columns[at].heading == _XES_ID for at in ids)
    )
    if are_traces:
        ids, headed_ids, headed_times, others = [], [], [], []
        if case.is_remembered("time"):
            times = []
    states = case.given("state", grid) or [state.at]
    origin = case.request.origin
    loaded = grid.load(
        states, times or headed_times, origin.date_format, as_text=[*ids, *headed_ids]
    )
    coded = _joined_states([loaded.coded[at] for at in states], case.request)
    doubts = _Doubts(case, grid, state)
    ids = ids or _the_id(loaded, headed_ids, doubts)
    groups = case.traces(loaded.lines) if are_traces else _groups(case, grid, loaded, ids)
    ordering = Ordering(grid, loaded, groups, coded.codes, origin.date_order)
    times, order = ordering.by(times) if times else ordering.guess(headed_times, doubts.roles(ids))
    others += [column for column in free if column.role == "index" and column.recurs]
    if not are_traces:
        doubts.check_unused(others, ids, times, ordering)
    is_mixed = ordering.restarts and ordering.is_reordered and not ordering.is_newest_first
    is_time_typed = case.request.named("time") and not case.is_remembered("time")
    if is_mixed and not (ids or headed_ids or is_time_typed):
        raise InputError(
            f"the times in {grid.title(times[0])} start again, so there may be several "
            "trajectories. Add a column headed id, or an empty line between trajectories."
        )
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    used = (("state", states), ("id", ids), ("time", times))
    roles = ", ".join(f"{role} {' and '.join(map(grid.title, ats))}" for role, ats in used if ats)
    form = f"an XES log ({roles})" if are_traces else f"one row an observation ({roles})"
    codes, lines = coded.codes, loaded.lines[order]
    found = Trajectories.of(coded.names, codes[order], starts, lines, form, grid, case.request)
    found.rows = grid, lines
    found.notes += ordering.notes + doubts.notes
    found.notes += ordering.doubts(times, doubts.roles(ids)) if times else ()
    found.notes += doubts.other_states([c for c in free if c.at not in (*ids, *times)])

    remembered = [(role, at) for role, positions in used for at in positions]
    constant_ids = [at for at in headed_ids if len(loaded.texts[at].names) == 1]
    if not ids and len(constant_ids) == 1 and len(starts) == 1:  # the table has a single case
        remembered += [("id", at) for at in constant_ids if not loaded.texts[at].gaps.any()]
    remembered += [("ignore", at) for at in doubts.doubted]
    remembered += [("ignore", at) for at in headed_times if loaded.times[at].failure]
    found.roles = recorded_roles(grid, remembered, case.request)
    found.date_order = ordering.date_order(times)
    return found


def _joined_states(parts: list[Coded], request: Request) -> Coded:
    """The states that several columns name together. A gap in any of them is a gap."""
    if len(parts) == 1:
        return parts[0]

    codes = np.zeros(len(parts[0].codes), dtype=np.int64)
    for part in parts:
        _, examples, codes = np.unique(
            codes * len(part.names) + part.codes, return_index=True, return_inverse=True
        )
    columns = []
    for part in parts:
        names = state_names(part.names, request)
        columns.append([names[code] for code in part.codes[examples].tolist()])

    joined: list[str | None] = []
    cells_of: dict[str, tuple[str, ...]] = {}
    for cells in zip(*columns, strict=True):
        if None in cells:
            joined.append(None)
            continue
        name = _JOINT.join(cells)
        joined.append(name)
        if cells_of.setdefault(name, cells) != cells:
            raise InputError(
                f"the cells {listed(cells)} and the cells {listed(cells_of[name])} would both be "
                f"the state {quoted(name)}. Replace the {_JOINT} in one of them."
            )
    return Coded(joined, codes)


def _the_id(loaded: Loaded, headed: list[int], doubts: "_Doubts") -> list[int]:
    """A column that never repeats only numbers the rows, and one that never changes says
    nothing."""
    rows = len(loaded.lines)
    ids = [at for at in headed if 1 < len(loaded.texts[at].names) < rows]
    codes = [loaded.texts[at].codes for at in ids]
    if any(not is_function_of(one, other) for one in codes for other in codes if one is not other):
        readings = [[("id", at)] for at in ids] + [[("id", at) for at in ids]]
        raise doubts.question("several columns may tell the trajectories apart", readings)
    return ids[:1]


def _groups(case: Case, grid: Grid, loaded: Loaded, ids: list[int]) -> Ints:
    """Without an id, an empty line ends a trajectory, unless every other line is empty."""
    if not ids:
        groups = np.searchsorted(case.own_empty_lines(loaded), loaded.lines)
        return groups if (np.diff(groups) == 0).any() else 0 * groups
    groups = np.zeros(len(loaded.lines), dtype=np.int64)
    for at in ids:
        coded = loaded.texts[at]
        if (gaps := coded.gaps).any():
            place = grid.table.source.place(int(loaded.lines[gaps.argmax()]))
            raise InputError(
                f"{place} has no id in {grid.title(at)}. Fill it in, or remove the row."
            )
        groups = groups * len(coded.names) + coded.codes
        if at != ids[0]:
            groups = np.unique(groups, return_inverse=True)[1]
    return groups


class _Doubts:
    """A column that was left unused may be the id or the time. A guess then asks; options warn."""

    def __init__(self, case: Case, grid: Grid, state: Column) -> None:
        self._case, self._grid, self._state = case, grid, state
        self.notes: list[str] = []
        self.doubted: list[int] = []  # the columns that a warning was about

    def roles(self, ids: list[int]) -> list[tuple[str, int]]:
        return [("state", self._state.at), *(("id", at) for at in ids)]

    def question(self, why: str, readings: list[list[tuple[str, int]]]) -> InputError:
        state = self.roles([])
        return question(
            self._grid, why, (options_for(self._grid, state + roles) for roles in readings)
        )

    def _raise_or_warn(self, why: str, readings: list[list[tuple[str, int]]]) -> None:
        if not self._case.request.named("state"):
            raise self.question(why, readings)
        options = options_for(self._grid, self.roles([]) + readings[0])
        self.notes.append(f"Warning: {why}. If so, use {options}.")

    def other_states(self, unused: list[Column]) -> Iterator[str]:
        """Signs that the state's column is not the whole story."""
        grid, state = self._grid, self._state
        for column in unused:
            words = {value.lower() for value in column.distinct}
            if words & _BEGINS and (ends := sorted(words & _ENDS)) and len(words) < 8:
                yield (
                    f"Warning: {grid.title(column.at)} gives an event a row for its start and one "
                    f"for its end, so it counts twice. Keep only the rows with {ends[0]!r}."
                )
            elif (
                not self._case.request.named("state")
                and not self._case.has_traces
                and column.role in (None, "label")
                and column.kind == "text"
                and 1 < len(column.distinct) <= len(column.values) / 2
                and len(set(zip(column.cells, state.cells, strict=True))) > len(column.distinct)
            ):
                option = options_for(grid, [("state", column.at)])
                yield f"{grid.title(column.at)} could be the state as well. If so, use {option}."

    def check_unused(
        self, others: list[Column], ids: list[int], times: list[int], ordering: Ordering
    ) -> None:
        grid, request = self._grid, self._case.request
        used = [*(("id", at) for at in ids), *(("time", at) for at in times)]
        restarts = bool(times) and ordering.restarts and not request.named("id")
        names = [c for c in others if c.kind == "text" or all(map(is_whole, c.distinct))]
        may_group = [c.at for c in names if not ids or restarts]
        may_order = [] if times else [c.at for c in others if c.role != "index"]
        if may_group or may_order:
            more = grid.load(may_group, may_order)
            groupings = [at for at in may_group if ordering.may_group(more.coded[at], bool(ids))]
            orders = ordering.doubtful_times(more.times)
            if groupings or orders:
                best = likely_observations(filled_columns(grid), self._state)
                first = [(role, at) for role, at in best if role != "state"]
                readings = [[*used, ("id", at)] for at in groupings] + [
                    [*used, ("time", at)] for at in orders
                ]
                if not ids and any(at in groupings for role, at in first if role == "id"):
                    readings.insert(0, first)
                self.doubted = sorted({*groupings, *orders})
                what = "tell trajectories apart" if groupings else "give the order"
                why = f"{grid.title((groupings or orders)[0])} may {what}"
                self._raise_or_warn(
                    why, [*readings[:2], [*used, *(("ignore", at) for at in {*groupings, *orders})]]
                )
