"""The record of how a chain was read, which results save so that later commands can repeat it.

`readers.saved_reading` reads it back. docs/saved-files.md lists its keys.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from cplump.chain.transitions import Origin

if TYPE_CHECKING:
    from cplump.chain.chain import Chain

# What an `Origin` says about the data. The same options find it again.
_FINDINGS = ("unit", "dropped_transitions", "dropped_mass")
# The columns of the table that `Chain.to_csv` writes, which is recognised without help.
_OWN_ROLES = {
    ("from", "from"),
    ("to", "to"),
    ("value", "count"),
    ("value", "probability"),
    ("value", "rate"),
    ("value", "weight"),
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
    within_file: str | None = None
    weights_file: str | None = None


def reading_record(chain: "Chain") -> dict[str, Any]:
    """Return the options that differ from their defaults, and the notes that reading gave."""
    record = _changed_fields(chain.origin) | _changed_fields(chain._choices)
    for name in _FINDINGS:
        record.pop(name, None)

    if chain._given_weights is not None:
        record["weights"] = dict(zip(chain.states, chain._given_weights.tolist(), strict=True))
    elif chain._prefers_observed:
        record["weights"] = "observed"

    if record.keys() == {"roles"} and set(chain.origin.roles) <= _OWN_ROLES:
        del record["roles"]

    notes = list(chain._remarks)
    if chain.origin.loss_warning:
        notes.append(chain.origin.loss_warning)
    if notes:
        record["notes"] = notes
    return record


def _changed_fields(options: Origin | Choices) -> dict[str, Any]:
    defaults = type(options)()
    return {
        option.name: _as_json(getattr(options, option.name))
        for option in fields(options)
        if getattr(options, option.name) != getattr(defaults, option.name)
    }


def _as_json(value: Any) -> Any:
    """Return the value with plain Python types, also where a caller gave NumPy's."""
    if isinstance(value, tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "item"):
        return value.item()
    return value
