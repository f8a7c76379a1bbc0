"""What every reader and constructor produces on the way to a chain."""

import math
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.errors import InputError
from cplump.base.wording import quoted

BOUNDARY = "(boundary)"  # the state that precedes and follows each trajectory under --boundary

_INTEGER = re.compile(r"-?[0-9]{1,18}")


@dataclass(frozen=True)
class Origin:
    """How a chain was made, which a model must know in order to encode the same kind of data."""

    unit: str | None = None  # "text", "words" or "sequence" when it was counted from symbols
    ngram: int = 2
    fold: bool = False
    jump_chain: bool = False
    threshold: float = 0.0
    dropped_transitions: int = 0
    dropped_mass: float = 0.0
    columns: tuple[tuple[str, str], ...] = ()  # roles and names, as given to --column
    missing: tuple[str, ...] = ()
    separator: str | None = None
    date_format: str | None = None
    roles: tuple[tuple[str, str], ...] = ()  # by which a table was in fact read, guessed or given
    where: tuple[str, ...] = ()  # the conditions on a table's rows, as given to --where
    boundary: bool = False  # whether the chain has the state `BOUNDARY`

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Origin":
        """Make an origin from its fields as JSON holds them, with lists for tuples."""
        return cls(**{name: _as_tuples(value) for name, value in record.items()})

    @property
    def loss_warning(self) -> str | None:
        if not self.dropped_transitions:
            return None
        return (
            f"Lossy: --threshold {self.threshold:g} dropped {self.dropped_transitions:,} of the "
            f"transitions, {self.dropped_mass:.3g} of the probability mass. Results hold for the "
            "thresholded chain only, not for the original."
        )


def _as_tuples(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(_as_tuples(item) for item in value)
    return value


@dataclass
class Transitions:
    """Entries as they were found: unchecked, unsorted, and possibly repeated."""

    names: Sequence[str]
    sources: Ints
    targets: Ints
    values: Floats
    form: str = "a matrix"
    kind: str | None = None  # "counts", "rates" or "probabilities", if the source says which
    is_matrix: bool = False  # fractions in a matrix are warned about if its rows miss 1
    visits: Floats | None = None
    origin: Origin = Origin()
    notes: list[str] = field(default_factory=list)

    def rename(self, changes: Mapping[str, str]) -> None:
        """States that get one name become one state."""
        names = [changes.get(name, name) for name in self.names]
        number = {name: at for at, name in enumerate(dict.fromkeys(names))}
        numbers = np.array([number[name] for name in names], dtype=np.int32)
        self.names, self.sources, self.targets = (
            list(number),
            numbers[self.sources],
            numbers[self.targets],
        )
        if self.visits is not None:
            self.visits = np.bincount(numbers, self.visits).astype(float)

    def drop(self, names: Container[str]) -> None:
        """Leave these states out, with their transitions."""
        kept = np.array([name not in names for name in self.names])
        stays, numbers = kept[self.sources] & kept[self.targets], np.cumsum(kept) - 1
        self.names = [name for name in self.names if name not in names]
        self.sources, self.targets = numbers[self.sources[stays]], numbers[self.targets[stays]]
        self.values = self.values[stays]

    def sort_states(self) -> "Transitions":
        """Number the states by name, for sources whose own order is an accident."""
        keys: Sequence[Any] = self.names
        if all(map(_INTEGER.fullmatch, self.names)):
            keys = [(int(name), name) for name in self.names]
        order = sorted(range(len(keys)), key=keys.__getitem__)
        rank = np.empty(len(order), dtype=np.int32)
        rank[order] = np.arange(len(order))
        self.names = [self.names[index] for index in order]
        self.sources, self.targets = rank[self.sources], rank[self.targets]
        if self.visits is not None:
            self.visits = self.visits[order]
        return self


def name_of(label: Any) -> str:
    """The state name for a Python label."""
    if isinstance(label, bytes):
        return label.decode("utf-8", "backslashreplace")
    return str(label)


def is_missing(label: Any) -> bool:
    if isinstance(label, float | np.floating):
        return math.isnan(label)
    return label is None or type(label).__name__ in ("NAType", "NaTType", "MaskedConstant")


def index_names(size: int) -> list[str]:
    return [str(index) for index in range(size)]


def check_distinct(
    names: Iterable[str], where: str = "", remedy: str = "Give each state its own name."
) -> None:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f"state {quoted(name)} appears twice{where}. {remedy}")
        seen.add(name)
