"""The options that say how a file is to be read."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain import Origin
from cplump.chain.objects import label_of

KINDS = ("matrix", "edges", "text", "words", "sequence")
# For each layout that has roles: its kind, and those roles.
_ROLES = {
    "observations": ("sequence", {"state", "id", "time"}),
    "steps": ("sequence", {"steps", "id", "value"}),
    "paths": ("sequence", {"path", "id", "value"}),
    "edges": ("edges", {"from", "to", "value"}),
}
_REPEATABLE = {"id", "time", "state", "steps", "ignore"}


class UnknownColumnError(InputError):
    """An option names a column that the input lacks, or the input is no table at all.

    Options that were only remembered are dropped after this error, and after no other.
    """


@dataclass(frozen=True)
class Request:
    kind: str | None = None
    select: str | None = None
    origin: Origin = field(default_factory=Origin)  # the options that a model keeps
    keeps_floats: bool = False  # `1.0` is not the state `1`, as in models of the first release

    def __post_init__(self) -> None:
        if self.kind not in (None, *KINDS):
            raise InputError(f"there is no kind {self.kind!r}. Use one of {', '.join(KINDS)}.")
        known = sorted({"ignore"}.union(*(roles for _, roles in _ROLES.values())))
        for role, _ in self.origin.columns:
            if role not in known:
                raise InputError(f"--column has no role {quoted(role)}. Use {', '.join(known)}.")
            if len(self.named(role)) > 1 and role not in _REPEATABLE:
                raise InputError(f"--column gives the role {role} twice. Give it once.")
        names = [name for role, name in self.origin.columns if role != "steps"]
        if len(set(names)) < len(names):
            raise InputError("--column gives one column two roles. Give each column one.")
        if self.roles and not any(map(self.allows, _ROLES)):
            given = ", ".join(sorted(self.roles)) + f" and --as {self.kind}" * bool(self.kind)
            raise InputError(
                f"no layout has {given}. Use state, id and time; or steps; or path and value, with "
                "any --separator; or from, to and value."
            )

    def named(self, role: str) -> list[str]:
        return [name for given, name in self.origin.columns if given == role]

    @property
    def roles(self) -> set[str]:
        """Those that say something about the layout."""
        roles = {role for role, _ in self.origin.columns} - {"ignore"}
        return roles if self.origin.separator is None else roles | {"path"}

    def allows(self, layout: str) -> bool:
        kind, roles = _ROLES.get(layout, (layout, set()))
        return self.kind in (None, kind) and self.roles <= roles

    @property
    def is_guess(self) -> bool:
        return self.kind is None and not self.roles


def with_options(
    origin: Origin,
    columns: Any = None,
    missing: Any = None,
    separator: str | None = None,
    date_format: str | None = None,
    *,
    where: Any = None,
) -> Origin:
    """`origin` with whichever of these options are given."""
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError("`columns` is not a mapping. Give {'state': NAME, 'id': NAME, ...}.")
    roles = tuple(
        (str(role), str(name))
        for role, names in (columns or {}).items()
        for name in (_span(names) if role == "steps" else _each(names))
    )
    return replace(
        origin,
        columns=roles or origin.columns,
        missing=tuple(map(label_of, _each(missing))) or origin.missing,
        separator=origin.separator if separator is None else separator,
        date_format=date_format or origin.date_format,
        where=_conditions(where) or origin.where,
    )


def _conditions(where: Any) -> tuple[str, ...]:
    conditions = _each(where)
    if isinstance(where, Mapping) or not all(isinstance(text, str) for text in conditions):
        raise InputError("`where` is not a list of texts. Give ['COLUMN=VALUE', 'COLUMN!=VALUE'].")
    return tuple(conditions)


def _each(value: Any) -> list[Any]:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [] if value is None else [value]


def _span(steps: Any) -> list[Any]:
    is_pair = isinstance(steps, tuple) and len(steps) == 2
    return ["{}:{}".format(*steps)] if is_pair else _each(steps)


def column_options(roles: Iterable[tuple[str, str]]) -> str:
    """As they would be typed."""
    return " ".join(f"--column {shlex.quote(f'{role}={name}')}" for role, name in roles)


def refuse_columns(request: Request, form: str) -> None:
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
