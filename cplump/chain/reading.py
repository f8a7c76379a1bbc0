"""The one record of how an input is read.

The readers are given a `Reading` with the user's options, and add what they find out. The chain
holds the outcome, and results and models save it. docs/saved-files.md lists its keys.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Flag, auto
from typing import Any, Self

from cplump.base.errors import InputError
from cplump.chain.roles import check_columns, check_layout, fits_layout

UNITS = ("text", "words", "sequence")
KINDS = ("matrix", "edges", *UNITS)


class Scope(Flag):
    """What a field of a `Reading` is about. That decides for which later inputs it holds."""

    FORM = auto()  # how one form of input is taken apart, which would misread another
    CONTENT = auto()  # what counts in any input
    COUNTING = auto()  # how trajectories are counted, which says nothing about listed transitions
    STATES = auto()  # what the states are given once the chain is made
    FINDING = auto()  # what reading found out, and no option gives


class DamagedRecord(ValueError):
    """A saved record has a value of the wrong type. The message is its key."""


def _is_flag(value: object) -> bool:
    return isinstance(value, bool)


def _is_whole(value: object) -> bool:
    return isinstance(value, int)


def _is_share(value: object) -> bool:
    return isinstance(value, int | float) and 0 <= value <= 1


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def is_texts(value: object) -> bool:
    """Return whether a value from JSON is a list of strings."""
    return isinstance(value, list) and all(map(_is_text, value))


def _is_pairs(value: object) -> bool:
    return isinstance(value, list) and all(is_texts(pair) and len(pair) == 2 for pair in value)


def _is_groups(value: object) -> bool:
    return isinstance(value, dict) and all(map(_is_text, value.values()))


def _is_grams(value: object) -> bool:
    return isinstance(value, dict) and all(map(is_texts, value.values()))


def _is_weights(value: object) -> bool:
    return value == "observed" or (isinstance(value, dict) and all(map(_is_share, value.values())))


def _field(default: Any, scope: Scope, is_valid: Callable[[object], bool]) -> Any:
    """Declare a field that is saved. `is_valid` checks its value as JSON holds it."""
    return field(default=default, hash=False, metadata={"scope": scope, "is_valid": is_valid})


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How an input is read: every option, and what was found out. Contradictions are refused."""

    kind: str | None = _field(None, Scope.FORM, KINDS.__contains__)  # as given to --as
    select: str | None = _field(None, Scope.FORM, _is_text)
    encoding: str | None = _field(None, Scope.CONTENT, _is_text)
    columns: tuple[tuple[str, str], ...] = _field((), Scope.FORM, _is_pairs)
    where: tuple[str, ...] = _field((), Scope.CONTENT, is_texts)
    missing: tuple[str, ...] = _field((), Scope.CONTENT, is_texts)
    separator: str | None = _field(None, Scope.FORM, _is_text)
    date_format: str | None = _field(None, Scope.FORM, _is_text)
    ngram: int = _field(2, Scope.COUNTING, _is_whole)
    fold: bool = _field(False, Scope.COUNTING, _is_flag)
    boundary: bool = _field(False, Scope.COUNTING, _is_flag)
    transpose: bool = _field(False, Scope.FORM, _is_flag)
    threshold: float = _field(0.0, Scope.CONTENT, _is_share)
    jump_chain: bool = _field(False, Scope.CONTENT, _is_flag)
    within: Mapping[str, str] | None = _field(None, Scope.STATES, _is_groups)  # each state's group
    keep: tuple[str, ...] = _field((), Scope.STATES, is_texts)
    weights: Mapping[str, float] | str | None = _field(None, Scope.STATES, _is_weights)

    # The symbols that were counted, or None if the input listed transitions.
    unit: str | None = _field(None, Scope.FINDING, UNITS.__contains__)
    # "matrix" or "edges", if the input listed transitions under no names or headings.
    bare: str | None = _field(None, Scope.FINDING, ("matrix", "edges").__contains__)
    # The roles by which a table was in fact read, guessed or given.
    roles: tuple[tuple[str, str], ...] = _field((), Scope.FINDING, _is_pairs)
    # How dates that can be read in several ways were read.
    date_order: str | None = _field(None, Scope.FINDING, _is_text)
    # The symbols behind the name of each n-gram that has spaces in its symbols.
    grams: Mapping[str, Sequence[str]] | None = _field(None, Scope.FINDING, _is_grams)
    # What the threshold dropped: transitions, and their share of all steps.
    dropped_transitions: int = _field(0, Scope.FINDING, _is_whole)
    dropped_mass: float = _field(0.0, Scope.FINDING, _is_share)
    within_file: str | None = _field(None, Scope.STATES | Scope.FINDING, _is_text)
    weights_file: str | None = _field(None, Scope.STATES | Scope.FINDING, _is_text)

    # `1.0` is not the state `1`, because an earlier chain has such states. This is not saved.
    keeps_floats: bool = False

    def __post_init__(self) -> None:
        if self.kind not in (None, *KINDS):
            raise InputError(f"there is no kind {self.kind!r}. Use one of {', '.join(KINDS)}.")
        check_columns(self.columns)
        check_layout(self.kind, self.given_roles)

    # What the options say about the layout.

    def named(self, role: str) -> list[str]:
        """Return the columns that were given this role, in their order."""
        return [name for given, name in self.columns if given == role]

    @property
    def given_roles(self) -> set[str]:
        """The given roles that say something about the layout. A separator implies `path`."""
        roles = {role for role, _ in self.columns} - {"ignore"}
        if self.separator is not None:
            roles.add("path")
        return roles

    def allows(self, layout: str) -> bool:
        """Return whether the options fit a layout."""
        return fits_layout(layout, self.kind, self.given_roles)

    @property
    def is_guess(self) -> bool:
        """Whether no option says anything about the layout."""
        return self.kind is None and not self.given_roles

    @property
    def speaks_of_columns(self) -> bool:
        """Whether a column is named: by a role, given or remembered, or by a condition."""
        return bool(self.columns or self.roles or self.where)

    @property
    def loss_warning(self) -> str | None:
        """The warning that a threshold dropped transitions, or None if it dropped none."""
        if not self.dropped_transitions:
            return None
        return (
            f"Lossy: --threshold {self.threshold:g} dropped {self.dropped_transitions:,} of the "
            f"transitions, {self.dropped_mass:.3g} of the probability mass. Results hold for the "
            "thresholded chain only, not for the original."
        )

    # Making another record from this one.

    def replacing(self, **values: Any) -> Self:
        """Return the record with other values in these fields."""
        return replace(self, **values)

    def without(self, *names: str) -> Self:
        """Return the record with these fields at their defaults."""
        return self.replacing(**{name: _FIELDS[name].default for name in names})

    # Saving.

    def to_record(self) -> dict[str, Any]:
        """Return the fields that differ from their defaults, ready for JSON."""
        return {
            name: _as_json(getattr(self, name))
            for name, declared in _FIELDS.items()
            if getattr(self, name) != declared.default
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        """Take the fields of a saved record of any version, or raise `DamagedRecord`."""
        values = {}
        for name, declared in _FIELDS.items():
            value = record.get(name)
            if value is None:
                continue
            if not declared.metadata["is_valid"](value):
                raise DamagedRecord(name)
            values[name] = _as_tuples(value)
        return cls(**values)


_FIELDS = {declared.name: declared for declared in fields(Reading) if declared.metadata}


def fields_of(scope: Scope) -> list[str]:
    """Return the names of the fields that have this scope."""
    return [name for name, declared in _FIELDS.items() if scope & declared.metadata["scope"]]


def _as_json(value: Any) -> Any:
    """Return the value with plain Python types, also where a caller gave NumPy's."""
    if isinstance(value, tuple | list):
        return [_as_json(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _as_json(item) for key, item in value.items()}
    if hasattr(value, "item"):
        return value.item()
    return value


def _as_tuples(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(_as_tuples(item) for item in value)
    return value
