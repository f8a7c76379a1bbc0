"""Notes on signs that the column which was read as the state does not tell the whole story."""

import shlex
from collections.abc import Iterator

from cplump.readers.layouts.column_signs import varies_within
from cplump.readers.layouts.edge_layout import find_edge_header
from cplump.readers.layouts.event_log.roles import XES_STATE
from cplump.readers.layouts.event_log.state_columns import are_lifecycle_words, end_of_event
from cplump.readers.layouts.event_log.unused_columns import UnusedColumns
from cplump.readers.layouts.remedies import titles, with_roles
from cplump.readers.layouts.separators import separator_in
from cplump.readers.text.grid import Loaded
from cplump.readers.text.headings import words_of
from cplump.readers.text.sample import Column


def other_readings(unused: UnusedColumns, loaded: Loaded) -> Iterator[str]:
    """The notes on the table's unused columns. Those that are in `loaded` are judged whole."""
    grid = unused.grid
    yield from _edge_warning(unused)
    yield from _path_note(unused)
    for column in unused.columns:
        title = grid.title(column.at)
        if end := _end_of_event_in(column, loaded):
            unused.doubted.add(column.at)
            yield _lifecycle_warning(unused, column, end)
        elif _was_passed_over(unused, column):
            yield f"{title} never changes in a trajectory, so it is no state."
        elif _may_be_the_state(unused, column):
            option = with_roles(grid, [("state", column.at)])
            yield f"{title} could be the state as well. If so, use {option}."


def _edge_warning(unused: UnusedColumns) -> Iterator[str]:
    """A warning if the table has headings such as `from` and `to`."""
    task = unused.task
    grid = unused.grid
    header = find_edge_header(task.table)
    if header is None or task.has_traces or task.is_remembered("state"):
        return

    source = header.columns.source
    target = header.columns.target
    if max(source, target) >= grid.width or not {source, target}.isdisjoint(unused.roles.states):
        return
    if grid.columns[source].role != "time":  # as `start` beside `end` is
        edges = with_roles(grid, [("from", source), ("to", target)])
        yield (
            f"Warning: {grid.title(source)} and {grid.title(target)} are not read as the ends of "
            f"transitions. If they are, use {edges}."
        )


def _path_note(unused: UnusedColumns) -> Iterator[str]:
    """A note if the cells that were taken for states by their heading look like paths."""
    grid = unused.grid
    state = grid.columns[unused.roles.states[0]]
    if not unused.task.request.named("state") and separator_in(state):
        paths = with_roles(grid, [("path", state.at)])
        yield f"Each cell of {grid.title(state.at)} is one state. If it is a path, use {paths}."


def _end_of_event_in(column: Column, loaded: Loaded) -> str | None:
    """If the column gives each event several rows, the value in the row for its end."""
    if column.at in loaded.coded:
        return end_of_event(set(filter(None, loaded.coded[column.at].names)))
    is_headed = "lifecycle" in "".join(words_of(column.heading or ""))
    return end_of_event(column.distinct) if is_headed or are_lifecycle_words(column) else None


def _lifecycle_warning(unused: UnusedColumns, column: Column, end: str) -> str:
    grid = unused.grid
    # In XES every event completes. Elsewhere, events that take no time have no end.
    relation = "=" if end.lower().startswith("complete") else "!="
    condition = shlex.quote(f"{grid.name(column.at)}{relation}{end}")
    return (
        f"Warning: {grid.title(column.at)} gives an event a row for its start and one for its "
        f"end, so {titles(grid, unused.roles.states)} counts twice. To count it once, use "
        f"--where {condition}."
    )


def _was_passed_over(unused: UnusedColumns, column: Column) -> bool:
    """Whether the column is headed as a state and never changes, while the guessed one is not."""
    state = unused.grid.columns[unused.roles.states[0]]
    if unused.task.request.named("state") or column.role != "state" or state.role == "state":
        return False
    return len(column.distinct) <= 1 or not _changes_within_ids(unused, column)


def _may_be_the_state(unused: UnusedColumns, column: Column) -> bool:
    """Whether the column has recurring names that change, and not just as the state does."""
    state = unused.grid.columns[unused.roles.states[0]]
    if unused.task.request.named("state") or state.heading == XES_STATE:
        return False
    return (
        column.role in (None, "label")
        and column.kind == "text"
        and 1 < len(column.distinct) <= len(column.values) / 2
        and varies_within(state, column)
        and _changes_within_ids(unused, column)
    )


def _changes_within_ids(unused: UnusedColumns, column: Column) -> bool:
    return all(varies_within(column, unused.grid.columns[at]) for at in unused.roles.ids)
