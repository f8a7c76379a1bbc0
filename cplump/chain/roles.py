"""The roles that a table's columns can have, and the layouts that go with them."""

from collections.abc import Set
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.base.wording import quoted

NamedRoles = tuple[tuple[str, str], ...]  # each a role, and a column's heading or position


class _Needs(NamedTuple):
    """The value of --as that allows a layout, and the roles that its columns can have."""

    kind: str
    roles: set[str]


_LAYOUTS = {
    "observations": _Needs(kind="sequence", roles={"state", "id", "time"}),
    "steps": _Needs(kind="sequence", roles={"steps", "id", "value"}),
    "paths": _Needs(kind="sequence", roles={"path", "id", "value"}),
    "edges": _Needs(kind="edges", roles={"from", "to", "value"}),
}
_ROLES = sorted({"ignore"}.union(*(needs.roles for needs in _LAYOUTS.values())))
_REPEATABLE_ROLES = {"id", "time", "state", "steps", "ignore"}


def fits_layout(layout: str, kind: str | None, roles: Set[str]) -> bool:
    """Return whether a kind and some roles fit a layout. One without roles is named by its kind."""
    needs = _LAYOUTS.get(layout, _Needs(kind=layout, roles=set()))
    return kind in (None, needs.kind) and roles <= needs.roles


def check_columns(columns: NamedRoles) -> None:
    """Refuse an unknown role, a role that is given too often, and a column with two roles."""
    roles = [role for role, _ in columns]
    for role in roles:
        if role not in _ROLES:
            raise InputError(f"--column has no role {quoted(role)}. Use {', '.join(_ROLES)}.")
        if roles.count(role) > 1 and role not in _REPEATABLE_ROLES:
            raise InputError(f"--column gives the role {role} twice. Give it once.")

    names = [name for role, name in columns if role != "steps"]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"--column names {quoted(name)} twice. Give each column one role.")


def check_layout(kind: str | None, roles: Set[str]) -> None:
    """Refuse roles that no layout has together, or none of this kind."""
    if not roles or any(fits_layout(layout, kind, roles) for layout in _LAYOUTS):
        return

    named = " and ".join(sorted(roles))
    if any(roles <= needs.roles for needs in _LAYOUTS.values()):
        raise InputError(
            f"--as {kind} reads no columns as {named}. Leave out --as, or else --column "
            "and --separator."
        )
    raise InputError(
        f"no layout has the roles {named}. Use state, id and time; or steps; or path and "
        "value, with any --separator; or from, to and value."
    )
