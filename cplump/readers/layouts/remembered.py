"""The roles by which a table was read: recording them, and using them for a later table.

A short table gives little evidence of its layout. With one case, the id looks like a constant,
and with one row, the headings look like data. So a later table that has the same headings is
given the roles of the first.
"""

from collections.abc import Iterable

from cplump.base.errors import InputError
from cplump.chain import Reading
from cplump.chain.roles import NamedRoles
from cplump.readers.text.grid import Grid
from cplump.readers.text.table import Table


def recorded_roles(grid: Grid, roles: Iterable[tuple[str, int]], request: Reading) -> NamedRoles:
    """The roles of these positions, by the names that a later table must have.

    Without a header, only the user can vouch that a position keeps its role.
    """
    if not grid.header and request.is_guess:
        return ()
    return tuple((role, recorded_name(grid, at)) for role, at in roles)


def recorded_name(grid: Grid, at: int) -> str:
    """The column's heading, or its position from 1 if no heading tells it from the others."""
    headings = [column.heading for column in grid.columns]
    heading = headings[at] if at < len(headings) else None
    if heading and headings.count(heading) == 1:
        return heading
    return str(at + 1)


def with_remembered_roles(table: Table, request: Reading) -> Reading:
    """The request with the remembered roles among its `columns`, if the table has their headings.

    They only fill in what the request leaves open. A column to ignore may be absent; if any other
    is, the table is left to be recognised afresh.
    """
    if not request.roles or not table.head:
        return request

    grid = _grid_for(table, request)
    given_roles = {role for role, _ in request.columns}
    taken = {_position(grid, name) for _, name in request.columns}
    ignored = []
    deciding = []
    for role, name in request.roles:
        at = _remembered_position(grid, role, name)
        if at is not None and at in taken:
            continue
        if role == "ignore" and at is not None:
            ignored.append((role, name))
        elif role != "ignore" and role not in given_roles:
            deciding.append((role, name))

    request = _with_columns(request, ignored)
    if all(_remembered_position(grid, role, name) is not None for role, name in deciding):
        return _with_columns(request, deciding)
    return request


def _grid_for(table: Table, request: Reading) -> Grid:
    names = [name for _, name in request.roles + request.columns]
    is_a_line = any(line.strip() in names for line in table.sample[:20])
    if table.delimiter is None and is_a_line:  # a single column, whose cells may have spaces
        return Grid(table.undivided(), names)
    return Grid(table, names)


def _position(grid: Grid, name: str) -> int | None:
    try:
        return grid.find(name)
    except InputError:  # several columns have this heading
        return None


def _remembered_position(grid: Grid, role: str, name: str) -> int | None:
    """Where the column stands in this table, or where the span of steps begins."""
    if role == "steps":
        for colon, char in enumerate(name):
            if char == ":" and _recorded_position(grid, name[colon + 1 :]) is not None:
                first = _recorded_position(grid, name[:colon])
                if first is not None:
                    return first
    return _recorded_position(grid, name)


def _recorded_position(grid: Grid, name: str) -> int | None:
    """A position stands for a column only if that still has no heading of its own."""
    at = _position(grid, name)
    if at is not None and recorded_name(grid, at).casefold() == name.casefold():
        return at
    return None


def _with_columns(request: Reading, roles: list[tuple[str, str]]) -> Reading:
    """The request with these roles too; or as it is, if its options ask for another layout."""
    try:
        return request.replacing(columns=(*request.columns, *roles))
    except InputError:
        return request
