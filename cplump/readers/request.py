"""From the keywords of `read` to the `Reading` that every reader is given as its `request`."""

import shlex
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from cplump.base.errors import InputError
from cplump.chain import Reading
from cplump.chain.objects import label_of
from cplump.chain.reading import Scope, fields_of
from cplump.chain.roles import NamedRoles

# Keywords of `read` with their values. One that is None or empty is not given.
Options = Mapping[str, Any]


class UnknownColumnError(InputError):
    """An option names a column that the input lacks, or the input is no table at all.

    An option that was only remembered does not apply to such an input, and is dropped.
    """


def given_values(options: Options) -> dict[str, Any]:
    """Return the given options as fields of a `Reading`.

    Groups and weights are left out. They may be files or arrays, which need the chain's states.
    """
    values = {
        name: _CONVERSIONS.get(name, lambda value: value)(value)
        for name, value in options.items()
        if value is not None and name not in fields_of(Scope.STATES)
    }
    return {name: value for name, value in values.items() if value != ()}


def column_options(roles: Iterable[tuple[str, str]]) -> str:
    """Return the options that give columns these roles, as they would be typed."""
    return " ".join(f"--column {shlex.quote(f'{role}={name}')}" for role, name in roles)


def refuse_columns(request: Reading, form: str) -> None:
    """Raise if an option speaks of columns, for input of a `form` that is no table."""
    if request.columns or request.given_roles:
        raise UnknownColumnError(
            f"this is {form}, not a table. Leave out --column and --separator."
        )
    refuse_where(request, form)


def refuse_where(request: Reading, form: str) -> None:
    """Raise if rows are to be chosen, for input of a `form` that has no named columns."""
    if request.where:
        raise UnknownColumnError(
            f"--where chooses rows by a column, and this is {form}, which has no such columns. "
            "Leave it out."
        )


def _role_pairs(columns: Any) -> NamedRoles:
    """Turn a mapping from each role to one or more columns into pairs of a role and a column."""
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


def _marks(missing: Any) -> tuple[str, ...]:
    return tuple(map(label_of, _as_list(missing)))


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [value]


_CONVERSIONS: dict[str, Callable[[Any], object]] = {
    "columns": _role_pairs,
    "where": _conditions,
    "missing": _marks,
    "fold": bool,
    "boundary": bool,
    "transpose": bool,
    "jump_chain": bool,
}
