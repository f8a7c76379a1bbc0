"""Whether a column beside the state holds the state before or after it, as an edge list has."""

import numpy as np

from cplump.readers.layouts.column_signs import hold_same_names
from cplump.readers.layouts.event_log.ordering import Ordering
from cplump.readers.layouts.event_log.unused_columns import UnusedColumns
from cplump.readers.layouts.remedies import Question, with_roles
from cplump.readers.text.grid import CodedColumn
from cplump.readers.text.headings import words_of
from cplump.readers.text.sample import Column

_EARLIER = {"prev", "previous", "prior", "last", "old", "from", "before", "lag", "source"}
_EARLIER |= {"referrer", "referer"}
_LATER = {"next", "new", "to", "after", "lead", "target"}
_NEARLY_ALL = 0.9


def check_for_other_end(unused: UnusedColumns, ordering: Ordering, states: CodedColumn) -> None:
    """Ask or warn if each row may be a transition. Such a column is given no other role then."""
    roles = unused.roles
    grid = unused.grid
    state = grid.columns[roles.states[0]]
    others = [it for it in unused.without_any_role() if _may_be_other_end(it, state)]
    if len(roles.states) > 1 or not others:
        return

    other = max(others, key=_is_headed_as_end)
    unused.columns = [column for column in unused.columns if column not in others]
    is_log = bool(roles.ids or roles.times)
    if is_log and not _is_headed_as_end(other):
        return

    words = set(words_of(other.heading or ""))
    is_source = bool(words & _EARLIER) or (not words & _LATER and other.at < state.at)
    whole = grid.load([other.at]).coded[other.at]
    if _repeats_neighbours(whole, states, ordering, is_source=is_source):
        return

    source, target = (other, state) if is_source else (state, other)
    remedies = [with_roles(grid, [("from", source.at), ("to", target.at)])]
    if not _is_headed_as_end(other):
        remedies.append(with_roles(grid, [("from", target.at), ("to", source.at)]))
    if is_log or not _is_headed_as_end(other):
        as_log = roles.remedy(ignore=[other.at])
        remedies.append(as_log.meant("if the rows follow one another", overrules_doubts=True))
    why = (
        f"{grid.title(other.at)} holds the same names as {grid.title(state.at)}, so each row may "
        "be a transition"
    )
    question = Question(why, remedies, grid=grid)
    if is_log:
        unused.warn(question, [other.at])
    else:
        unused.ask_or_warn(question, [other.at])


def _is_headed_as_end(column: Column) -> bool:
    return not (_EARLIER | _LATER).isdisjoint(words_of(column.heading or ""))


def _may_be_other_end(column: Column, state: Column) -> bool:
    """Whether it has the state's names. Numbers are shared by chance, so they need a heading."""
    if _is_headed_as_end(column):
        return 2 * len(column.distinct & state.distinct) > len(column.distinct)
    return column.kind == "text" and hold_same_names(column, state)


def _repeats_neighbours(
    other: CodedColumn, states: CodedColumn, ordering: Ordering, *, is_source: bool
) -> bool:
    """Whether the column only repeats the neighbouring row's state, so that both readings agree.

    Without an id, they only do if that holds for every row: where it fails, a trajectory ends.
    """
    code_of = {name: code for code, name in enumerate(states.names)}
    recoded = np.array([code_of.get(name, -1) for name in other.names])[other.codes]
    repeated = recoded[ordering.order]
    own = states.codes[ordering.order]

    agrees = repeated[1:] == own[:-1] if is_source else repeated[:-1] == own[1:]
    continues = ordering.rows.continues
    needed = 1.0 if continues.all() else _NEARLY_ALL
    return bool(continues.any() and agrees[continues].mean() >= needed)
