"""The readings that a table's values suggest, where its headings show no layout.

Nothing is read by these signs. They only choose the remedies that a refusal offers.
"""

from collections.abc import Sequence
from itertools import combinations

from cplump.readers.layouts.column_signs import (
    MOST_COLUMNS,
    counts_up,
    has_counter,
    hold_same_names,
    is_interval,
    may_hold_names,
    share_values,
    varies_within,
    without_twins,
)
from cplump.readers.layouts.event_log.id_signs import has_id_heading, has_id_values
from cplump.readers.layouts.event_log.state_columns import end_of_event
from cplump.readers.layouts.remedies import Remedy, with_roles, with_steps
from cplump.readers.layouts.separators import separator_in
from cplump.readers.text.grid import Grid
from cplump.readers.text.numbers import consecutive
from cplump.readers.text.sample import Column
from cplump.readers.text.table import mostly_recur

_MOST_STATE_COLUMNS = 4  # with more, none stands out
_REGULAR = 0.8  # the share of rows of full length, below which a table is ragged


def likely_remedies(grid: Grid) -> list[Remedy]:
    """The options for each layout that the columns' values suggest, the likeliest first."""
    columns = _telling_columns(grid)
    if paths := [column for column in columns[:MOST_COLUMNS] if separator_in(column)]:
        return [with_roles(grid, [("path", column.at)]) for column in paths] + as_observations(grid)
    if not has_counter(columns):  # a counter is the mark of observations
        remedies = _as_rows(grid, columns) or _as_steps(grid, columns) or _as_edges(grid)
        if remedies:
            return remedies
    return as_observations(grid)


def as_observations(grid: Grid) -> list[Remedy]:
    """A remedy for each column that holds recurring names, which change as states do.

    The remedies name only the state. Trying them adds an id and a time where those are needed.
    """
    columns = [column for column in grid.columns if column.values]
    headed_ids = [it for it in columns if it.role == "id" and it.recurs]
    names = [
        column
        for column in columns
        if column.role in (None, "state", "label")
        and not (column.role is None and has_id_heading(column) and has_id_values(column, columns))
        and column.recurs
        and len(column.distinct) > 1
        and may_hold_names(column)
        and (column.kind == "text" or len(column.distinct) <= 0.7 * len(column.values))
        and not end_of_event(column.distinct)
        and all(varies_within(column, group) for group in headed_ids)
    ]
    names = [it for it in names if it.kind == "text" or mostly_recur(it.values)] or names
    names = [column for column in names if not counts_up(column, columns)] or names
    if not headed_ids:
        names = [column for column in names if not has_id_values(column, columns)] or names

    names.sort(
        key=lambda column: (column.role is None, has_id_heading(column), column.kind != "text")
    )
    names = without_twins(grid, names)
    if len(names) > _MOST_STATE_COLUMNS:
        return []
    return [with_roles(grid, [("state", column.at)]) for column in names]


def _telling_columns(grid: Grid) -> list[Column]:
    """The columns that have values, and do more than to number the rows or name their files."""
    return [it for it in grid.columns if it.values and it.role not in ("index", "file")]


def _as_rows(grid: Grid, columns: list[Column]) -> list[Remedy]:
    """Rows of many lengths, with no header and no gaps, may be trajectories."""
    rows = [row.trimmed for row in grid.rows]
    full_rows = sum(len(row) == grid.width for row in rows)
    if grid.header or len(columns) < 3 or full_rows >= _REGULAR * len(rows):
        return []
    if len(set(map(len, rows))) < 3 or not all(map(all, rows)):
        return []

    # The steps begin with the first column whose values come again further right.
    for position, column in enumerate(columns):
        if any(column.distinct & later.distinct for later in columns[position + 1 :]):
            whole_rows = Remedy(kind="sequence")
            if position == 0:
                return [whole_rows]
            steps = with_steps(grid, column.at, columns[-1].at)
            return [*_with_count(grid, steps, others=columns[:position]), steps, whole_rows]
    return []


def _as_steps(grid: Grid, columns: list[Column]) -> list[Remedy]:
    """Three or more neighbouring columns that share their values may be steps."""
    run = max(_runs_that_share_values(columns), key=len, default=[])
    if len(run) < 3:
        return []

    remedies = []
    if len(run) == 3 and run[0].distinct == run[1].distinct != run[2].distinct:
        edge_roles = [("from", run[0].at), ("to", run[1].at), ("value", run[2].at)]
        remedies.append(with_roles(grid, edge_roles))

    steps = _with_neighbours(run, columns)
    spans = [with_steps(grid, span[0].at, span[-1].at) for span in (run, steps)]
    remedies += spans if run[0].kind == "number" else reversed(spans)

    others = [column for column in columns if column not in steps]
    return remedies + _with_count(grid, spans[-1], others)


def _with_count(grid: Grid, steps: Remedy, others: list[Column]) -> list[Remedy]:
    """The steps with a count, if the only other column holds numbers that are no ids."""
    if len(others) != 1 or others[0].kind != "number" or others[0].role not in (None, "count"):
        return []
    if consecutive(others[0].cells):
        return []
    counted = steps.then(with_roles(grid, [("value", others[0].at)]))
    return [counted.meant(f"if {grid.title(others[0].at)} says how often each row occurs")]


def _runs_that_share_values(columns: Sequence[Column]) -> list[list[Column]]:
    runs: list[list[Column]] = []
    for column in columns:
        recent = runs[-1][-3:] if runs else []
        if column.recurs and any(share_values(column, other) for other in recent):
            runs[-1].append(column)
        else:
            runs.append([column])
    return runs


def _with_neighbours(run: list[Column], columns: list[Column]) -> list[Column]:
    """The run with the columns beside it that mostly hold its values, as a first step may."""
    states = {value for column in run for value in column.distinct}

    def holds_states(column: Column) -> bool:
        return sum(value in states for value in column.values) > len(column.values) / 2

    first = columns.index(run[0])
    last = columns.index(run[-1])
    while first > 0 and holds_states(columns[first - 1]):
        first -= 1
    while last + 1 < len(columns) and holds_states(columns[last + 1]):
        last += 1
    return columns[first : last + 1]


def _as_edges(grid: Grid) -> list[Remedy]:
    """The only two columns that hold the same names may be sources and targets.

    The remedy names only those. Trying it adds the weight, where a column shows itself as one.
    """
    columns = _telling_columns(grid)
    pairs = [pair for pair in combinations(columns[:MOST_COLUMNS], 2) if hold_same_names(*pair)]
    if len(pairs) != 1 or is_interval(*pairs[0]):
        return []

    source, target = pairs[0]
    remedies = [with_roles(grid, [("from", source.at), ("to", target.at)])]
    if source.kind == "number":  # small numbers are shared by chance too
        remedies += as_observations(grid)
    return remedies
