"""Edge lists: a source, a target and perhaps a weight in each row."""

from functools import partial

import numpy as np

from cplump.base.errors import InputError
from cplump.chain import Origin, Transitions
from cplump.readers.layouts.advice import options_for, question, steps_option
from cplump.readers.layouts.claims import Claim, Evidence, Task
from cplump.readers.layouts.column_signs import has_counter, share_values
from cplump.readers.layouts.edge_layout import edge_header, edge_layout, has_arrows
from cplump.readers.layouts.edge_rows import read_edges
from cplump.readers.layouts.likely_roles import likely_observations
from cplump.readers.layouts.remembered import recorded_roles
from cplump.readers.layouts.shapes import has_edge_shape
from cplump.readers.text.grid import Grid
from cplump.readers.text.sample import Column
from cplump.readers.text.table import share_of_usual_width

_FEW_EDGES = 5
_PROSE_SUFFIXES = ("", ".txt", ".md")


def claim(task: Task) -> Claim | None:
    """Claim a table that is headed like `from,to`, or that has two or three bare columns."""
    table = task.table
    request = task.request
    if not request.allows("edges"):
        return None
    if request.kind or request.roles & {"from", "to"}:
        return Claim(Evidence.OPTIONS, read=partial(_read, task))

    # A line of prose can have the words "from" and "to" as well.
    is_ragged = share_of_usual_width(table.body[1:]) < 0.7
    may_be_prose = is_ragged and table.source.suffix in _PROSE_SUFFIXES
    if (edge_header(task) and not may_be_prose) or has_arrows(table):
        return Claim(Evidence.HEADINGS, read=partial(_read, task), options=_as_edges)
    if table.body and has_edge_shape(table.body):
        return Claim(Evidence.SHAPE, read=partial(_read_if_likely, task), options=_as_edges)
    return None


def _as_edges() -> str:
    return "--as edges"


def _read(task: Task) -> Transitions:
    notes: list[str] = []
    layout = edge_layout(task, notes)
    found = read_edges(task.table, layout, notes)
    if layout.headings or task.request.named("from"):
        found.origin = Origin(roles=recorded_roles(task.grid, layout.roles, task.request))
    return found


def _read_if_likely(task: Task) -> Transitions:
    """Read a table that has only the shape of an edge list, unless another layout fits as well."""
    grid = task.grid
    columns = [column for column in grid.columns if column.values]
    if why := _sign_of_observations(columns):
        raise _doubt(grid, why)
    if _may_be_three_steps(columns):
        steps = steps_option(grid, columns[0].at, columns[2].at)
        raise _doubt(grid, "each row may be a trajectory of three steps", [steps])

    found = _read(task)
    if len(found.targets) >= _FEW_EDGES and not _ends_hold_same_states(found):
        raise _doubt(grid, "the first two columns hold different things, so these may not be edges")
    return found


def _doubt(grid: Grid, why: str, readings: list[str] | None = None) -> InputError:
    """An error that offers these readings, or else observations, before the edges."""
    if readings is None:
        roles = likely_observations([column for column in grid.columns if column.values])
        readings = [options_for(grid, roles)] if roles else []
    return question(grid, why, [*readings, "--as edges if each row is a transition"])


def _sign_of_observations(columns: list[Column]) -> str | None:
    """Why the rows may be observations, in words."""
    if len(columns) > 1 and "date" in (columns[0].kind, columns[1].kind):
        return "these may be observations beside their times"
    if len(columns) == 2:
        first, second = columns
        height = len(first.cells)
        if len(first.distinct) == height and len(second.distinct) < height / 3:
            return "this may be a sequence beside its times, or edges"
    if len(columns) == 3 and has_counter(columns):
        return "these may be observations, each with an id and a time"
    return None


def _may_be_three_steps(columns: list[Column]) -> bool:
    """Whether the weights look like the states, and pairs repeat as edges seldom do."""
    if len(columns) != 3:
        return False
    first, second, third = columns
    are_alike = share_values(first, second) and share_values(second, third)
    pairs = list(zip(first.cells, second.cells, strict=True))
    pairs_repeat = len(pairs) >= 8 and len(set(pairs)) <= 0.8 * len(pairs)
    return len(third.distinct) > 1 and are_alike and pairs_repeat


def _ends_hold_same_states(found: Transitions) -> bool:
    """Whether many states are both left and entered. In a tree, one will do."""
    is_left = np.bincount(found.sources, minlength=len(found.names)) > 0
    is_entered = np.bincount(found.targets, minlength=len(found.names)) > 0
    both = int((is_left & is_entered).sum())

    roots = int((is_left & ~is_entered).sum())
    if roots == 1 and is_entered.sum() == len(found.targets):
        return both > 0
    return bool(both >= max(is_left.sum(), is_entered.sum()) / 2)
