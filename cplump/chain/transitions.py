"""What every reader and constructor produces on the way to a chain."""

import math
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain.reading import Reading

BOUNDARY = "(boundary)"  # the state that precedes and follows each trajectory under --boundary

_INTEGER = re.compile(r"-?[0-9]{1,18}")
# Known by name, so that pandas need not be imported.
_MISSING_TYPES = ("NAType", "NaTType", "MaskedConstant")


class Usage(NamedTuple):
    """How often trajectories visit each state, start in it, and end in it.

    A gap ends one trajectory, and the next state starts another.
    """

    visits: Floats
    starts: Floats
    ends: Floats


@dataclass
class Transitions:
    """Entries as they were found: unchecked, unsorted, and possibly repeated.

    Entry `i` leads from `names[sources[i]]` to `names[targets[i]]`, and has the value `values[i]`.
    """

    names: Sequence[str]
    sources: Ints
    targets: Ints
    values: Floats
    form: str = "a matrix"  # what the input was taken for
    kind: str | None = None  # "counts", "rates" or "probabilities", if the source says which
    is_matrix: bool = False  # fractions in a matrix are warned about if its rows miss 1
    is_transposed: bool = False  # by an option, which a remedy must then not offer again
    usage: Usage | None = None  # if the entries were counted from trajectories
    origin: Reading = field(default_factory=Reading)
    notes: list[str] = field(default_factory=list)

    def rename(self, changes: Mapping[str, str]) -> None:
        """Give states new names. States that get the same name become one state."""
        renamed = [changes.get(name, name) for name in self.names]
        names = list(dict.fromkeys(renamed))

        number_of = {name: number for number, name in enumerate(names)}
        self._renumber(names, np.array([number_of[name] for name in renamed], dtype=np.int32))

    def drop(self, names: Container[str]) -> None:
        """Leave these states out, with their transitions."""
        state_stays = np.array([name not in names for name in self.names])
        entry_stays = state_stays[self.sources] & state_stays[self.targets]
        numbers = np.cumsum(state_stays) - 1

        self.names = [name for name in self.names if name not in names]
        self.sources = numbers[self.sources[entry_stays]]
        self.targets = numbers[self.targets[entry_stays]]
        self.values = self.values[entry_stays]

    def transpose(self) -> None:
        """Reverse every transition, and with that every trajectory."""
        self.sources, self.targets = self.targets, self.sources
        self.is_transposed = not self.is_transposed
        if self.usage is not None:
            self.usage = self.usage._replace(starts=self.usage.ends, ends=self.usage.starts)

    def sort_states(self) -> "Transitions":
        """Number the states by name, for input whose own order is an accident, and return self.

        The boundary comes last, as it does where it is added to counted trajectories.
        """
        names = self.names
        order = [state for state, name in enumerate(names) if name != BOUNDARY]
        if all(_INTEGER.fullmatch(names[state]) for state in order):
            order.sort(key=lambda state: (int(names[state]), names[state]))
        else:
            order.sort(key=names.__getitem__)
        order += [state for state, name in enumerate(names) if name == BOUNDARY]

        rank = np.empty(len(order), dtype=np.int32)
        rank[order] = np.arange(len(order))
        self._renumber([names[state] for state in order], rank)
        return self

    def _renumber(self, names: Sequence[str], numbers: Ints) -> None:
        """Make each state `i` the state `names[numbers[i]]`."""
        self.names = names
        self.sources = numbers[self.sources]
        self.targets = numbers[self.targets]
        if self.usage is not None:
            sums = (np.bincount(numbers, weights=counts).astype(float) for counts in self.usage)
            self.usage = Usage(*sums)


def name_of(label: Any) -> str:
    """Return the state name for a Python value."""
    if isinstance(label, bytes):
        return label.decode("utf-8", "backslashreplace")
    return str(label)


def is_missing(label: Any) -> bool:
    """Return whether a value is None, NaN, or a missing value of pandas or NumPy."""
    if isinstance(label, float | np.floating):
        return math.isnan(label)
    return label is None or type(label).__name__ in _MISSING_TYPES


def index_names(size: int) -> list[str]:
    """Return the names "0", "1" and so on, for states that have no others."""
    return [str(index) for index in range(size)]


def check_distinct(
    names: Iterable[str], where: str = "", remedy: str = "Give each state its own name."
) -> None:
    """Raise `InputError` if a name appears twice. `where` is a phrase with a leading space."""
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f"state {quoted(name)} appears twice{where}. {remedy}")
        seen.add(name)
