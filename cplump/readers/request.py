"""What the user said about an input's format and layout, which every reader is given."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain import Origin
from cplump.chain.objects import label_of

KINDS = ("matrix", "edges", "text", "words", "sequence")


class _Needs(NamedTuple):
    """The value of --as that allows a layout, and the roles that its columns can have."""

    kind: str
    roles: set[str]


_LAYOUTS_WITH_ROLES = {
    "observations": _Needs(kind="sequence", roles={"state", "id", "time"}),
    "steps": _Needs(kind="sequence", roles={"steps", "id", "value"}),
    "paths": _Needs(kind="sequence", roles={"path", "id", "value"}),
    "edges": _Needs(kind="edges", roles={"from", "to", "value"}),
}
_ROLES = sorted({"ignore"}.union(*(needs.roles for needs in _LAYOUTS_WITH_ROLES.values())))
_REPEATABLE_ROLES = {"id", "time", "state", "steps", "ignore"}


class UnknownColumnError(InputError):
    """An option names a column that the input lacks, or the input is no table at all.

    An option that was only remembered does not apply to such an input, and is dropped.
    """


@dataclass(frozen=True)
class Request:
    """The options that choose an input's format and layout. Contradictory ones are refused."""

    kind: str | None = None  # as given to --as
    select: str | None = None
    origin: Origin = field(default_factory=Origin)  # the options that a model keeps
    keeps_floats: bool = False  # `1.0` is not the state `1`, for a model that has such states

    def __post_init__(self) -> None:
        if self.kind not in (None, *KINDS):
            raise InputError(f"there is no kind {self.kind!r}. Use one of {', '.join(KINDS)}.")
        self._check_columns()
        self._check_layout()

    def named(self, role: str) -> list[str]:
        """Return the columns that were given this role, in their order."""
        return [name for given, name in self.origin.columns if given == role]

    @property
    def roles(self) -> set[str]:
        """The given roles that say something about the layout. A separator implies `path`."""
        roles = {role for role, _ in self.origin.columns} - {"ignore"}
        if self.origin.separator is not None:
            roles.add("path")
        return roles

    given_roles = roles
    columns = property(lambda self: self.origin.columns)
    missing = property(lambda self: self.origin.missing)
    separator = property(lambda self: self.origin.separator)
    date_format = property(lambda self: self.origin.date_format)
    date_order = property(lambda self: self.origin.date_order)
    where = property(lambda self: self.origin.where)

    @property
    def speaks_of_columns(self) -> bool:
        """Whether a column is named: by a role, given or remembered, or by a condition."""
        return bool(self.origin.columns or self.origin.roles or self.origin.where)

    def replacing(self, **options: Any) -> "Request":
        """Return the request with other values for these options."""
        kind = options.pop("kind", self.kind)
        return replace(self, kind=kind, origin=replace(self.origin, **options))

    def allows(self, layout: str) -> bool:
        """Return whether the options fit a layout. One that has no roles is named by its kind."""
        needs = _LAYOUTS_WITH_ROLES.get(layout, _Needs(kind=layout, roles=set()))
        return self.kind in (None, needs.kind) and self.roles <= needs.roles

    @property
    def is_guess(self) -> bool:
        """Whether no option says anything about the layout."""
        return self.kind is None and not self.roles

    def _check_columns(self) -> None:
        for role, _ in self.origin.columns:
            if role not in _ROLES:
                raise InputError(f"--column has no role {quoted(role)}. Use {', '.join(_ROLES)}.")
            if len(self.named(role)) > 1 and role not in _REPEATABLE_ROLES:
                raise InputError(f"--column gives the role {role} twice. Give it once.")

        names = [name for role, name in self.origin.columns if role != "steps"]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"--column names {quoted(name)} twice. Give each column one role.")

    def _check_layout(self) -> None:
        if not self.roles or any(map(self.allows, _LAYOUTS_WITH_ROLES)):
            return

        roles = " and ".join(sorted(self.roles))
        if any(self.roles <= needs.roles for needs in _LAYOUTS_WITH_ROLES.values()):
            raise InputError(
                f"--as {self.kind} reads no columns as {roles}. Leave out --as, or else --column "
                "and --separator."
            )
        raise InputError(
            f"no layout has the roles {roles}. Use state, id and time; or steps; or path and "
            "value, with any --separator; or from, to and value."
        )


def with_options(
    origin: Origin,
    columns: Any = None,
    missing: Any = None,
    separator: str | None = None,
    date_format: str | None = None,
    *,
    where: Any = None,
) -> Origin:
    """Return `origin` with whichever of these options are given in place of its own."""
    return replace(
        origin,
        columns=_role_pairs(columns) or origin.columns,
        missing=tuple(map(label_of, _as_list(missing))) or origin.missing,
        separator=origin.separator if separator is None else separator,
        date_format=date_format or origin.date_format,
        where=_conditions(where) or origin.where,
    )


def column_options(roles: Iterable[tuple[str, str]]) -> str:
    """Return the options that give columns these roles, as they would be typed."""
    return " ".join(f"--column {shlex.quote(f'{role}={name}')}" for role, name in roles)


def refuse_columns(request: Request, form: str) -> None:
    """Raise if an option speaks of columns, for input of a `form` that is no table."""
    if request.origin.columns or request.roles:
        raise UnknownColumnError(
            f"this is {form}, not a table. Leave out --column and --separator."
        )
    refuse_where(request, form)


def refuse_where(request: Request, form: str) -> None:
    """Raise if rows are to be chosen, for input of a `form` that has no named columns."""
    if request.origin.where:
        raise UnknownColumnError(
            f"--where chooses rows by a column, and this is {form}, which has no such columns. "
            "Leave it out."
        )


def _role_pairs(columns: Any) -> tuple[tuple[str, str], ...]:
    """Turn a mapping from each role to one or more columns into pairs of a role and a column."""
    if columns is None:
        return ()
    if not isinstance(columns, Mapping):
        raise InputError("`columns` is not a mapping. Give {'state': NAME, 'id': NAME, ...}.")

    pairs = []
    for role, names in columns.items():
        if role == "steps" and isinstance(names, tuple) and len(names) == 2:
            first, last = names
            pairs.append((role, f"{first}:{last}"))
        else:
            pairs += [(str(role), str(name)) for name in _as_list(names)]
    return tuple(pairs)


def _conditions(where: Any) -> tuple[str, ...]:
    conditions = _as_list(where)
    if isinstance(where, Mapping) or not all(isinstance(text, str) for text in conditions):
        raise InputError("`where` is not a list of texts. Give ['COLUMN=VALUE', 'COLUMN!=VALUE'].")
    return tuple(conditions)


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [value]
