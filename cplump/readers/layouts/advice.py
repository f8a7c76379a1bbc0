"""For a table that cannot be read without options: an error that offers the likely ones."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from cplump.base.errors import InputError
from cplump.base.wording import first_of
from cplump.readers.layouts.column_signs import MOST_COLUMNS, has_counter, is_interval, share_values
from cplump.readers.layouts.likely_roles import ranked_observations
from cplump.readers.request import column_options
from cplump.readers.text.grid import Grid
from cplump.readers.text.sample import Column

_SHOWN_COLUMNS = 8
_SHOWN_READINGS = 3


def question(grid: Grid, why: str, readings: Iterable[str] = ()) -> InputError:
    """An error that says why the table was not read, lists its columns, and offers readings.

    Each of `readings` is the options that choose it. Without any, the likely ones are offered.
    """
    offered = list(dict.fromkeys(readings)) or likely_readings(grid)
    remedy = "; or ".join(offered[:_SHOWN_READINGS])
    if not remedy:
        remedy = "--column ROLE=NAME, or --as, to say what they are"
    return InputError(f"{why}. The columns are {_column_list(grid)}. Use {remedy}.")


def _column_list(grid: Grid) -> str:
    """The headings; or, without any, each column's position and first cell."""
    if grid.header:
        shown = [grid.title(at) for at in range(min(grid.width, _SHOWN_COLUMNS))]
    else:
        cells = grid.rows[0].cells[:_SHOWN_COLUMNS] if grid.rows else []
        shown = [f"{position} ({cell[:20]!r})" for position, cell in enumerate(cells, 1)]
    return first_of(shown, grid.width)


def options_for(grid: Grid, roles: Iterable[tuple[str, int]]) -> str:
    """The --column options that give the columns at these positions these roles."""
    return column_options((role, grid.name(at)) for role, at in roles)


def steps_option(grid: Grid, first: int, last: int) -> str:
    """The option that makes the columns from `first` to `last` the steps of trajectories."""
    return column_options([("steps", f"{grid.name(first)}:{grid.name(last)}")])


def filled_columns(grid: Grid) -> list[Column]:
    """The columns that hold values, other than those headed as the rows' numbers."""
    return [column for column in grid.columns if column.values and column.role != "index"]


def likely_readings(grid: Grid) -> list[str]:
    """The options for each layout that the columns' values suggest, the likeliest first."""
    columns = filled_columns(grid)
    if not has_counter(columns):  # a counter is the mark of observations
        readings = _as_steps(grid, columns) or _as_edges(grid, columns)
        if readings:
            return readings
    return [options_for(grid, roles) for roles in ranked_observations(columns)]


def _as_steps(grid: Grid, columns: list[Column]) -> list[str]:
    """Three or more neighbouring columns that share their values may be steps."""
    run = max(_runs_that_share_values(columns), key=len, default=[])
    if len(run) < 3:
        return []

    readings = [steps_option(grid, run[0].at, run[-1].at)]
    if len(run) == 3 and run[0].distinct == run[1].distinct != run[2].distinct:
        edge_roles = [("from", run[0].at), ("to", run[1].at), ("value", run[2].at)]
        readings.insert(0, options_for(grid, edge_roles))
    return readings


def _runs_that_share_values(columns: Sequence[Column]) -> list[list[Column]]:
    runs: list[list[Column]] = []
    for column in columns:
        recent = runs[-1][-3:] if runs else []
        if column.recurs and any(share_values(column, other) for other in recent):
            runs[-1].append(column)
        else:
            runs.append([column])
    return runs


def _as_edges(grid: Grid, columns: list[Column]) -> list[str]:
    """The only two columns that hold the same names may be sources and targets."""
    pairs = [pair for pair in combinations(columns[:MOST_COLUMNS], 2) if _hold_same_names(*pair)]
    if len(pairs) != 1 or is_interval(*pairs[0]):
        return []

    source, target = pairs[0]
    roles = [("from", source.at), ("to", target.at)]
    weights = [
        column
        for column in columns
        if column not in pairs[0] and column.kind == "number" and column.role not in ("time", "id")
    ]
    if weights:
        roles.append(("value", weights[-1].at))
    return [options_for(grid, roles)]


def _hold_same_names(one: Column, other: Column) -> bool:
    shared = one.distinct & other.distinct
    either = one.distinct | other.distinct
    return bool(shared) and one.kind != "date" and len(shared) >= 0.7 * len(either)
