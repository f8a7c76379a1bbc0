"""The types of what public functions accept.

They describe objects by what they can do, so that they need neither pandas nor the higher layers.
"""

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import IO, Any, Protocol

from numpy.typing import ArrayLike

# A state, or a label, as a user names it. cplump turns it into text, so 1 and "1" are one state.
StateName = Hashable

# A path, "-" for standard input, the name of a built-in chain, or an open file.
Source = str | os.PathLike[str] | IO[str] | IO[bytes]


class HasPartition(Protocol):
    """A `Result`, or another answer that may hold a partition."""

    @property
    def partition(self) -> Iterable[Iterable[str]] | None: ...


class DataFrameLike(Protocol):
    """A data frame, such as those of pandas and Polars."""

    @property
    def columns(self) -> Any: ...


# A result, a `Partition`, a list of blocks, a mapping from state to block, or a state,block table.
PartitionLike = (
    HasPartition | Iterable[Iterable[StateName]] | Mapping[Any, Hashable] | DataFrameLike
)

# A mapping from state to group, or a list of lists of states.
Groups = Mapping[Any, Hashable] | Iterable[Iterable[StateName]]

# A mapping from state to weight, a number for each state, or the word "observed".
Weights = Mapping[Any, float] | ArrayLike

# From a role to a heading or a position, or to several.
Columns = Mapping[str, str | int | Iterable[str | int]]

# One trajectory, or several.
Trajectories = Iterable[StateName] | Iterable[Iterable[StateName]]

# What a model is applied to.
Data = Source | DataFrameLike | Trajectories
