"""Edge lists: a source, a target and perhaps a weight in each row."""

from functools import partial

import numpy as np

from cplump.chain import Reading, Transitions
from cplump.readers.layouts.advice import as_observations
from cplump.readers.layouts.claims import Claim, Evidence, Task, choosing_kind
from cplump.readers.layouts.column_signs import has_counter, is_interval, share_values
from cplump.readers.layouts.edge_layout import EdgeHeader, edge_header, edge_layout, has_arrows
from cplump.readers.layouts.edge_rows import read_edges
from cplump.readers.layouts.edge_weights import is_outcome
from cplump.readers.layouts.event_log.id_signs import stands_together
from cplump.readers.layouts.left_out import comment_notes, title_notes
from cplump.readers.layouts.remedies import Question, Remedy, with_roles, with_steps
from cplump.readers.layouts.remembered import recorded_roles
from cplump.readers.layouts.shapes import has_edge_shape
from cplump.readers.text.grid import Grid
from cplump.readers.text.numbers import value_of
from cplump.readers.text.sample import Column
from cplump.readers.text.table import mostly_recur, share_of_usual_width

_FEW_EDGES = 5
_SAME_STATES = 0.8  # the share of the states that are both left and entered
_PROSE_SUFFIXES = ("", ".txt", ".md")


def claim(task: Task) -> Claim | None:
    """Claim a table that is headed like `from,to`, or that has two or three bare columns."""
    table = task.table
    request = task.request
    if not request.allows("edges"):
        return None
    if request.kind or request.given_roles & {"from", "to"}:
        return Claim(Evidence.OPTIONS, read=partial(_read, task))

    # A line of prose can have the words "from" and "to" as well.
    is_ragged = share_of_usual_width(table.body[1:]) < 0.7
    may_be_prose = is_ragged and table.source.suffix in _PROSE_SUFFIXES
    as_edges = choosing_kind("edges")
    if (header := edge_header(task)) and not may_be_prose:
        return Claim(Evidence.HEADINGS, read=partial(_read_headed, task, header), remedies=as_edges)
    if has_arrows(table):
        return Claim(Evidence.HEADINGS, read=partial(_read, task), remedies=as_edges)
    if table.body and has_edge_shape(table.body):
        return Claim(Evidence.SHAPE, read=partial(_read_if_likely, task), remedies=as_edges)
    return None


def _read_headed(task: Task, header: EdgeHeader) -> Transitions:
    """Read a table that is headed `from,to`, unless those may be the times of another's states."""
    grid = task.grid
    source = header.columns.source
    target = header.columns.target
    if header.columns.value is not None or max(source, target) >= grid.width:
        return _read(task)

    states = [it for it in task.free_columns() if it.role == "state" and not is_outcome(it)]
    states = [it for it in states if it.at not in (source, target) and len(it.distinct) > 1]
    if states and is_interval(grid.columns[source], grid.columns[target]):
        why = (
            f"{grid.title(source)} and {grid.title(target)} may be states, or the times between "
            f"which {grid.title(states[0].at)} holds"
        )
        as_log = with_roles(grid, [("state", states[0].at), ("time", source)])
        as_edges = with_roles(grid, [("from", source), ("to", target)])
        raise Question(why, [as_log, as_edges], grid=grid)
    return _read(task)


def _read(task: Task) -> Transitions:
    notes: list[str] = []
    layout = edge_layout(task, notes)
    top_line = layout.header_line or layout.first_line
    notes += title_notes(task.table, top_line)
    if top_line > 1:
        notes += comment_notes(task.table, is_comment=lambda row: row.line < top_line)
    found = read_edges(task.table, layout, notes, missing=task.request.missing)
    if layout.headings or task.request.named("from"):
        found.origin = Reading(roles=recorded_roles(task.grid, layout.roles, task.request))
    return found


def _read_if_likely(task: Task) -> Transitions:
    """Read a table that has only the shape of an edge list, unless another layout fits as well."""
    grid = task.grid
    columns = [column for column in grid.columns if column.values]
    if why := _sign_of_observations(columns):
        raise _doubt(grid, why)
    if _may_be_three_steps(columns):
        steps = with_steps(grid, columns[0].at, columns[2].at)
        raise _doubt(grid, "each row may be a trajectory of three steps", [steps])

    found = _read(task)
    if len(found.targets) >= _FEW_EDGES and not _ends_hold_same_states(found):
        raise _doubt(grid, "the first two columns hold different things, so these may not be edges")
    if not grid.header and _may_be_ids_and_states(columns, found):
        as_log = with_roles(grid, [("id", columns[0].at), ("state", columns[1].at)])
        found.notes.append(
            "Warning: each row is taken as a transition, but the first column may name "
            f"trajectories and the second their states. If so, use {as_log}."
        )
    return found


def _may_be_ids_and_states(columns: list[Column], found: Transitions) -> bool:
    """Whether two columns of numbers fit a log as well, as `user item` does.

    Users and items share their numbers by chance. Edges show themselves by fractions for weights,
    by targets that are sorted, or by rows in no order that have the same states at both ends.
    """
    if len(columns) < 2 or any(column.kind != "number" for column in columns[:2]):
        return False
    first, second = columns[:2]
    if (found.values % 1).any() or not mostly_recur(first.cells) or len(first.distinct) < 2:
        return False

    targets_of: dict[str, list[float]] = {}
    for source, target in zip(first.cells, second.cells, strict=True):
        targets_of.setdefault(source, []).append(value_of(target) or 0)
    if all(targets == sorted(targets) for targets in targets_of.values()):
        return False

    at_both_ends = np.intersect1d(found.sources, found.targets)
    have_same_states = len(at_both_ends) >= _SAME_STATES * len(found.names)
    return stands_together(first) or not have_same_states


def _doubt(grid: Grid, why: str, remedies: list[Remedy] | None = None) -> Question:
    """A question that offers these remedies, or else observations, before the edges."""
    if remedies is None:
        remedies = as_observations(grid)
    as_edges = Remedy(kind="edges").meant("if each row is a transition", overrules_doubts=True)
    return Question(why, [*remedies, as_edges], grid=grid)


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
