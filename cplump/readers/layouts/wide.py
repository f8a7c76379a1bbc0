"""One row a trajectory, with a column for each step, perhaps beside an id and covariates."""

import re
from functools import partial
from itertools import groupby

import numpy as np

from cplump.base.errors import InputError
from cplump.base.wording import first_of
from cplump.chain.symbols import Numbering
from cplump.readers.layouts.advice import has_counter, options_for, question, steps_option
from cplump.readers.layouts.claims import Case, Claim, Evidence, position_of
from cplump.readers.layouts.edge_layout import edge_header, has_edge_shape
from cplump.readers.layouts.paths import repeats_in
from cplump.readers.layouts.remembered import NamedRoles, recorded_name, recorded_roles
from cplump.readers.layouts.rows import strangers
from cplump.readers.layouts.symbols import Trajectories
from cplump.readers.text.grid import Grid
from cplump.readers.text.names import are_whole
from cplump.readers.text.numbers import is_entry
from cplump.readers.text.sample import Column
from cplump.readers.text.table import repeat
from cplump.readers.text.times import Times, is_date


def claim(case: Case) -> Claim | None:
    request, grid = case.request, case.grid
    if not request.allows("steps"):
        return None
    if spans := request.named("steps"):
        steps = [at for span in spans for at in _span(grid, span)]
        if case.is_remembered("steps"):
            steps = _with_later_steps(case, steps)
        return Claim(Evidence.OPTIONS, partial(_read, case, steps), str)
    is_headed_table = grid.header and grid.is_rectangular and len(grid.rows) > 1
    if not is_headed_table or (not request.roles and edge_header(case)):
        return None
    columns = [c for c in case.free_columns() if c.role not in ("id", "index")]
    series = [found for found in _series(columns) if _hold_states(case, found)]
    if series:
        longest = max(series, key=len)
        options = partial(steps_option, grid, longest[0].at, longest[-1].at)
        return Claim(Evidence.HEADINGS, partial(_read_series, case, series, columns), options)
    if columns and not columns[0].recurs and strangers(columns)[:1] == columns[:1]:
        columns = columns[1:]  # the trajectories' names
    are_steps = len(columns) >= 3 and _hold_states(case, columns)
    if not are_steps or strangers(columns) or has_counter(columns):
        return None
    if has_edge_shape(case.table.body) or any(
        c.role in ("time", "state", "count") for c in columns
    ):
        return None
    steps = [column.at for column in columns]
    option = partial(steps_option, grid, steps[0], steps[-1])
    return Claim(Evidence.SHAPE, partial(_read, case, steps), option)


def _with_later_steps(case: Case, steps: list[int]) -> list[int]:
    """Remembered steps, with any columns that this table adds to their series."""
    for series in _series(case.free_columns()):
        if set(steps) < {column.at for column in series}:
            return [column.at for column in _in_time_order(series)]
    return steps


def _span(grid: Grid, span: str) -> list[int]:
    for colon in re.finditer(":", span):  # a heading can have a colon too
        first, last = grid.find(span[: colon.start()]), grid.find(span[colon.end() :])
        if first is not None and last is not None:
            return list(range(first, last + 1) if first <= last else range(first, last - 1, -1))
    if ":" in span and grid.find(span) is None:
        for name in span.split(":", 1):
            position_of(grid, name)
    return [position_of(grid, span)]


def _series(columns: list[Column]) -> list[list[Column]]:
    """Columns whose headings differ only in a number, or are all dates."""
    by_pattern: dict[str, list[Column]] = {}
    for column in columns:
        heading = column.heading or ""
        pattern = "date" if is_date(heading) else re.sub(r"\d+", "0", heading)
        if pattern == "date" or "0" in pattern:
            by_pattern.setdefault(pattern, []).append(column)
    return [found for found in by_pattern.values() if len(found) > 1]


def _hold_states(case: Case, columns: list[Column]) -> bool:
    """As opposed to the entries of a matrix, or measurements."""
    grid = case.grid
    missing = case.request.origin.missing
    values = [value for column in columns for value in column.values if value not in missing]
    distinct = set(values)
    if len(distinct) >= 0.8 * len(values) or any(column.kind == "date" for column in columns):
        return False
    if 2 * sum(map(is_entry, values)) < len(values) or case.request.kind:
        return True
    if not are_whole(value for value in distinct if is_entry(value) and value not in "-."):
        return False
    headings = {column.heading for column in columns}
    labels = [column for column in grid.columns if column not in columns and not column.recurs]
    labels = [column for column in labels if column.role != "id" or column.distinct == headings]
    if any(2 * len(column.distinct & headings) >= len(headings) for column in labels):
        return False
    if any(column.role == "id" for column in grid.columns):
        return True
    # A matrix is square, or nearly so if it is damaged, and has at most one column of names.
    is_square = abs(len(grid.rows) - len(columns)) <= 1 and grid.width - len(columns) <= 1
    is_sparse = values.count("0") >= 0.6 * len(values) and len(grid.rows) <= 2 * len(columns)
    return len(columns) > 2 and repeat(values) and not is_square and not is_sparse


def _read_series(case: Case, series: list[list[Column]], columns: list[Column]) -> Trajectories:
    grid, steps = case.grid, max(series, key=len)
    span = _options(grid, steps)
    if len(series) > 1:
        raise question(
            grid, "several sets of columns may be the steps", (_options(grid, it) for it in series)
        )
    states = set().union(*(step.distinct for step in steps))
    for other in (column for column in columns if column not in steps and column.values):
        if other.role == "count":
            with_value = f"{span} {options_for(grid, [('value', other.at)])}"
            why = f"{grid.title(other.at)} may say how often each row occurs"
            raise question(grid, why, [with_value, span])
        holds_states = 2 * sum(value in states for value in other.values) > len(other.values)
        if holds_states and other.role != "remark":
            ends = [steps[0].at, steps[-1].at, other.at]
            readings = [span, steps_option(grid, min(ends), max(ends))]
            raise question(grid, f"{grid.title(other.at)} may be one more step", readings)
    if _in_time_order(steps) != steps:
        in_file = steps_option(grid, steps[0].at, steps[-1].at)
        readings = [span, f"{in_file} for the file's order"]
        raise question(grid, "the headings of the steps are not in rising order", readings)
    found = _read(case, [column.at for column in steps])
    if odd := strangers(steps):
        found.notes.append(
            f"Warning: {grid.title(odd[0].at)} shares hardly a value with the other steps. If it "
            "is no step, name the steps with --column steps=FIRST:LAST."
        )
    return found


def _in_time_order(steps: list[Column]) -> list[Column]:
    times = Times()
    times.add([column.heading or "" for column in steps], range(len(steps)))
    orders = [np.argsort(values, kind="stable").tolist() for values in times.readings().values()]
    if orders:
        return [steps[at] for at in min(orders)]
    return sorted(steps, key=lambda step: [*map(int, re.findall(r"\d+", step.heading or ""))])


def _spans(positions: list[int]) -> list[list[int]]:
    """The positions, cut into runs of neighbouring columns."""
    direction = 1 if positions[-1] > positions[0] else -1
    runs = groupby(enumerate(positions), lambda pair: pair[1] - direction * pair[0])
    return [[at for _, at in run] for _, run in runs]


def _roles(case: Case, steps: list[int], value: list[int]) -> NamedRoles:
    """The roles to remember. Columns of a series that were passed over are to be ignored."""
    grid = case.grid
    if not grid.header and case.request.is_guess:
        return ()
    spans = [
        ("steps", f"{recorded_name(grid, span[0])}:{recorded_name(grid, span[-1])}")
        for span in _spans(steps)
    ]
    in_series = {column.at for series in _series(case.free_columns()) for column in series}
    others = [("value", at) for at in value]
    others += [("ignore", at) for at in sorted(in_series.difference(steps))]
    return (*spans, *recorded_roles(grid, others, case.request))


def _options(grid: Grid, steps: list[Column]) -> str:
    """The steps in the order of their headings, in as few spans as possible."""
    spans = _spans([column.at for column in _in_time_order(steps)])
    return " ".join(
        steps_option(grid, span[0], span[-1])
        if len(span) > 1
        else options_for(grid, [("steps", span[0])])
        for span in spans
    )


def _read(case: Case, steps: list[int]) -> Trajectories:
    grid, value = case.grid, case.given("value")
    others = {*value, *case.given("id"), *case.given("ignore")}
    steps = [at for at in steps if at not in others]
    if len(steps) < 2:
        raise InputError("a trajectory needs two steps or more. Use --column steps=FIRST:LAST.")
    loaded, names = grid.load([*dict.fromkeys(steps), *value]), Numbering()
    codes = [names.numbers(loaded.coded[at].names)[loaded.coded[at].codes] for at in steps]
    notes: list[str] = []
    repeats = repeats_in(grid, loaded, value[0], notes) if value else None
    roles = f"steps {grid.title(steps[0])} to {grid.title(steps[-1])}"
    form = f"one a row ({roles}{''.join(f', value {grid.title(at)}' for at in value)})"
    cells, lines = np.column_stack(codes).ravel(), np.repeat(loaded.lines, len(steps))
    starts = np.arange(len(loaded.lines)) * len(steps)
    times = None if repeats is None else np.repeat(repeats, len(steps))
    found = Trajectories.of(list(names), cells, starts, lines, form, grid, case.request, times)
    found.roles = _roles(case, steps, value)
    rest = [column for column in case.free_columns() if column.at not in steps]
    unused = [grid.title(column.at) for column in rest if column.role not in ("id", "index")]
    found.notes += notes + [f"Columns not used: {first_of(unused[:6], len(unused))}."] * bool(
        unused
    )
    return found
