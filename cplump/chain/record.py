"""The record of how a chain was read, which results save so that later commands can repeat it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from cplump.chain.transitions import Origin

# What `Origin` holds beside the options: findings about the data, which no later command repeats.
_FINDINGS = ("dropped_transitions", "dropped_mass")
# The columns of the table that `Chain.to_csv` writes. It is always recognised without help.
_OWN_ROLES = {
    ("from", "from"),
    ("to", "to"),
    *(("value", heading) for heading in ("count", "probability", "rate", "weight")),
}


@dataclass(frozen=True)
class Choices:
    """The reading options that a chain's `Origin` does not hold, as they were given."""

    kind: str | None = None
    select: str | None = None
    encoding: str | None = None
    transpose: bool = False
    within: Mapping[str, str] = field(default_factory=dict)  # each state's group
    keep: tuple[str, ...] = ()


def record_of_options(origin: Origin, choices: Choices) -> dict[str, Any]:
    """Return the options that differ from their defaults, as values that JSON can hold."""
    record = _changed_fields(origin) | _changed_fields(choices)

    for name in _FINDINGS:
        record.pop(name, None)
    if set(origin.roles) <= _OWN_ROLES and not origin.columns:
        record.pop("roles", None)

    # The unit alone is no option: the same file gives it again.
    if record.keys() == {"unit"}:
        return {}
    return record


def _changed_fields(options: Origin | Choices) -> dict[str, Any]:
    defaults = type(options)()
    return {
        option.name: _as_json(getattr(options, option.name))
        for option in fields(options)
        if getattr(options, option.name) != getattr(defaults, option.name)
    }


def _as_json(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, Mapping):
        return dict(value)
    return value
