"""One row a trajectory, with a column for each step, perhaps beside an id and covariates.

A *series* is a set of columns whose headings differ only in a number, or are all dates.
"""

import re
from functools import partial

import numpy as np

from cplump.base.errors import InputError
from cplump.base.wording import first_of
from cplump.chain.symbols import Numbering
from cplump.readers.layouts.claims import Claim, Evidence, Task, position_of
from cplump.readers.layouts.column_signs import has_counter
from cplump.readers.layouts.edge_layout import edge_header
from cplump.readers.layouts.remedies import Question, Remedy, with_roles, with_steps
from cplump.readers.layouts.remembered import NamedRoles, recorded_name, recorded_roles
from cplump.readers.layouts.repeats import repeats_in
from cplump.readers.layouts.rows import unlike_columns
from cplump.readers.layouts.shapes import has_edge_shape
from cplump.readers.layouts.symbols import Trajectories
from cplump.readers.text.dates import is_date
from cplump.readers.text.grid import Grid
from cplump.readers.text.names import are_whole
from cplump.readers.text.numbers import is_entry
from cplump.readers.text.sample import Column
from cplump.readers.text.table import mostly_recur
from cplump.readers.text.times import Times

_Series = list[Column]


def claim(task: Task) -> Claim | None:
    """Claim a headed table that has a series of columns of states, or only columns of states."""
    request = task.request
    grid = task.grid
    if not request.allows("steps"):
        return None
    if request.named("steps"):
        return Claim(Evidence.OPTIONS, read=partial(_read, task, _given_steps(task)))
    if not task.is_headed_table or (not request.given_roles and edge_header(task)):
        return None

    columns = [column for column in task.free_columns() if column.role not in ("id", "index")]
    all_series = [series for series in _series_in(columns) if _hold_states(task, series)]
    if all_series:
        longest = max(all_series, key=len)
        return Claim(
            evidence=Evidence.HEADINGS,
            read=partial(_read_series, task, all_series, columns),
            remedies=lambda: [_remedy_for_series(grid, longest)],
        )

    if columns and not columns[0].recurs and columns[0] in unlike_columns(columns):
        columns = columns[1:]  # the first one names the trajectories
    if not _are_all_steps(task, columns):
        return None
    steps = [column.at for column in columns]
    return Claim(
        evidence=Evidence.SHAPE,
        read=partial(_read, task, steps),
        remedies=lambda: [with_steps(grid, steps[0], steps[-1])],
    )


def _given_steps(task: Task) -> list[int]:
    """The steps that the options name. Remembered ones take in what this table adds to them."""
    steps = [at for span in task.request.named("steps") for at in _positions_in(task.grid, span)]
    if task.is_remembered("steps"):
        for series in _series_in(task.free_columns()):
            if set(steps) < {column.at for column in series}:
                return [column.at for column in _in_time_order(series)]
    return steps


def _positions_in(grid: Grid, span: str) -> list[int]:
    """The columns of `FIRST:LAST`, which may run from right to left, or of a single name."""
    for colon in re.finditer(":", span):  # a heading can have a colon too
        first = grid.find(span[: colon.start()])
        last = grid.find(span[colon.end() :])
        if first is not None and last is not None:
            direction = 1 if first <= last else -1
            return list(range(first, last + direction, direction))

    if ":" in span and grid.find(span) is None:
        for name in span.split(":", 1):
            position_of(grid, name)  # so that the error names the end that is unknown
    return [position_of(grid, span)]


def _series_in(columns: list[Column]) -> list[_Series]:
    by_pattern: dict[str, _Series] = {}
    for column in columns:
        heading = column.heading or ""
        pattern = "date" if is_date(heading) else re.sub(r"\d+", "0", heading)
        if pattern == "date" or "0" in pattern:
            by_pattern.setdefault(pattern, []).append(column)
    return [series for series in by_pattern.values() if len(series) > 1]


def _are_all_steps(task: Task, columns: list[Column]) -> bool:
    """Whether columns whose headings form no series are steps, judged by their values."""
    return (
        len(columns) >= 3
        and _hold_states(task, columns)
        and not unlike_columns(columns)
        and not has_counter([column for column in task.grid.columns if column.role != "index"])
        and not has_edge_shape(task.table.body)
        and not any(column.role in ("time", "state", "count") for column in columns)
    )


def _hold_states(task: Task, columns: list[Column]) -> bool:
    """Whether the columns hold states, and not the entries of a matrix or measurements."""
    grid = task.grid
    missing = task.request.missing
    values = [value for column in columns for value in column.values if value not in missing]
    distinct = set(values)
    if len(distinct) >= 0.8 * len(values) or any(column.kind == "date" for column in columns):
        return False
    if sum(map(is_entry, values)) < len(values) / 2 or task.request.kind:
        return True

    # The values are mostly numbers.
    if not are_whole(value for value in distinct if is_entry(value) and value not in "-."):
        return False
    if _headings_name_rows(grid, columns):
        return False
    if any(column.role == "id" for column in grid.columns):
        return True

    # A matrix is square, or nearly so if it is damaged, and has at most one column of names.
    height = len(grid.rows)
    is_square = abs(height - len(columns)) <= 1 and grid.width - len(columns) <= 1
    is_sparse = values.count("0") >= 0.6 * len(values) and height <= 2 * len(columns)
    return len(columns) > 2 and mostly_recur(values) and not is_square and not is_sparse


def _headings_name_rows(grid: Grid, columns: list[Column]) -> bool:
    """Whether another column lists these columns' headings, as a matrix's row names do."""
    headings = {column.heading for column in columns}
    for other in grid.columns:
        if other in columns or other.recurs:
            continue
        if other.role == "id" and other.distinct != headings:
            continue
        if len(other.distinct & headings) >= len(headings) / 2:
            return True
    return False


def _read_series(task: Task, all_series: list[_Series], columns: list[Column]) -> Trajectories:
    """Read the only series as the steps, unless their extent or their order is in doubt."""
    grid = task.grid
    if len(all_series) > 1:
        remedies = [_remedy_for_series(grid, series) for series in all_series]
        raise Question("several sets of columns may be the steps", remedies, grid=grid)

    (steps,) = all_series
    _check_other_columns(grid, steps, [column for column in columns if column not in steps])
    if _in_time_order(steps) != steps:
        in_file = with_steps(grid, steps[0].at, steps[-1].at)
        remedies = [_remedy_for_series(grid, steps), in_file.meant("for the file's order")]
        raise Question("the headings of the steps are not in rising order", remedies, grid=grid)

    found = _read(task, [column.at for column in steps])
    if unlike := unlike_columns(steps):
        found.notes.append(
            f"Warning: {grid.title(unlike[0].at)} shares hardly a value with the other steps. If "
            "it is no step, name the steps with --column steps=FIRST:LAST."
        )
    return found


def _check_other_columns(grid: Grid, steps: _Series, others: list[Column]) -> None:
    """Ask about a column beside the series that may be a count, or one more step."""
    alone = _remedy_for_series(grid, steps)
    states = {state for step in steps for state in step.distinct}
    for other in others:
        title = grid.title(other.at)
        if other.role == "count" and other.values:
            with_value = alone.then(with_roles(grid, [("value", other.at)]))
            why = f"{title} may say how often each row occurs"
            raise Question(why, [with_value, alone], grid=grid)

        holds_states = sum(value in states for value in other.values) > len(other.values) / 2
        if holds_states and other.role != "remark":
            ends = [steps[0].at, steps[-1].at, other.at]
            with_other = with_steps(grid, min(ends), max(ends))
            raise Question(f"{title} may be one more step", [alone, with_other], grid=grid)


def _in_time_order(series: _Series) -> _Series:
    """The columns sorted by their headings, as times or else by the numbers in them."""
    times = Times()
    times.add([column.heading or "" for column in series], range(len(series)))
    orders = [np.argsort(values, kind="stable").tolist() for values in times.readings().values()]
    if orders:
        return [series[at] for at in min(orders)]  # the order that is nearest to the file's

    def numbers_in_heading(column: Column) -> list[int]:
        return [int(digits) for digits in re.findall(r"\d+", column.heading or "")]

    return sorted(series, key=numbers_in_heading)


def _spans(positions: list[int]) -> list[list[int]]:
    """The positions, cut into runs of neighbouring columns."""
    direction = 1 if positions[-1] > positions[0] else -1
    spans: list[list[int]] = []
    for at in positions:
        if spans and at == spans[-1][-1] + direction:
            spans[-1].append(at)
        else:
            spans.append([at])
    return spans


def _remedy_for_series(grid: Grid, series: _Series) -> Remedy:
    """The options that name these steps in the order of their headings."""
    columns: list[tuple[str, str]] = []
    for span in _spans([column.at for column in _in_time_order(series)]):
        if len(span) > 1:
            columns += with_steps(grid, span[0], span[-1]).columns
        else:
            columns.append(("steps", grid.name(span[0])))
    return Remedy(columns=tuple(columns))


def _read(task: Task, steps: list[int]) -> Trajectories:
    grid = task.grid
    value = task.given("value")
    not_steps = {*value, *task.given("id"), *task.given("ignore")}
    steps = [at for at in steps if at not in not_steps]
    if len(steps) < 2:
        raise InputError("a trajectory needs two steps or more. Use --column steps=FIRST:LAST.")

    loaded = grid.load([*dict.fromkeys(steps), *value])
    notes = grid.left_out_notes(loaded)
    repeats = repeats_in(grid, loaded, value[0], notes) if value else None
    numbering = Numbering()  # one for the states of all the columns
    codes = [numbering.numbers(loaded.coded[at].names)[loaded.coded[at].codes] for at in steps]

    roles = [f"steps {grid.title(steps[0])} to {grid.title(steps[-1])}"]
    roles += [f"value {grid.title(at)}" for at in value]
    found = Trajectories.of(
        names=list(numbering),
        codes=np.column_stack(codes).ravel(),
        starts=np.arange(len(loaded.lines)) * len(steps),
        lines=np.repeat(loaded.lines, len(steps)),
        repeats=None if repeats is None else np.repeat(repeats, len(steps)),
        form=f"one a row ({', '.join(roles)})",
        source=grid.table.source,
        request=task.request,
    )
    found.roles = _roles_to_remember(task, steps, value)
    found.notes += notes

    unused = [
        grid.title(column.at)
        for column in task.free_columns()
        if column.at not in steps and column.role not in ("id", "index")
    ]
    if unused:
        found.notes.append(f"Columns not used: {first_of(unused[:6], len(unused))}.")
    return found


def _roles_to_remember(task: Task, steps: list[int], value: list[int]) -> NamedRoles:
    """The columns of a series that were passed over are to be ignored in a later table too."""
    grid = task.grid
    if not grid.header and task.request.is_guess:
        return ()

    spans = [
        ("steps", f"{recorded_name(grid, span[0])}:{recorded_name(grid, span[-1])}")
        for span in _spans(steps)
    ]
    in_series = {column.at for series in _series_in(task.free_columns()) for column in series}
    others = [("value", at) for at in value]
    others += [("ignore", at) for at in sorted(in_series.difference(steps))]
    return (*spans, *recorded_roles(grid, others, task.request))
