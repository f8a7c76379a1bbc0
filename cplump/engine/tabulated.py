"""An answer with one row for each number of blocks: a frontier, or an error curve."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np

from cplump.base.dialect import worded
from cplump.base.display import Answer, Facts, text_table, unseen_facts
from cplump.base.formats import stamp
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.engine.advice import STALLED_TABLE, time_taken
from cplump.engine.saving import lowest_version

if TYPE_CHECKING:
    import pandas as pd

# A named tuple of the number of blocks, a value, its lower bound, a status and the partition.
Row = TypeVar("Row", bound=Any)

_SHOWN_ROWS = 100


@dataclass(frozen=True, repr=False)
class Tabulated(Answer, Generic[Row]):
    """The best value found for each number of blocks, with its bound.

    `points` holds the rows. No lossless partition has fewer blocks than `lower_bound`.
    """

    chain: Chain
    criterion: str
    points: tuple[Row, ...]
    lower_bound: int
    seconds: float
    interrupted: bool
    stalled: bool

    _FORMAT: ClassVar[str]  # the name of the saved file's format
    _QUANTITY: ClassVar[str]  # the heading of the value's column

    @property
    @abstractmethod
    def _fewest_lossless(self) -> int:
        """The fewest blocks of any row that has no exceptions."""

    @staticmethod
    @abstractmethod
    def _cell(value: float) -> str:
        """Return a value as the table shows it."""

    @staticmethod
    @abstractmethod
    def _bound_cell(bound: float) -> str:
        """Return a lower bound as the table shows it, which is rounded down."""

    @property
    def status(self) -> str:
        """Is "optimal" if each row and the fewest lossless blocks are proven, else "feasible"."""
        are_proven = all(point.status == "optimal" for point in self.points)
        if are_proven and self._fewest_lossless == self.lower_bound:
            return "optimal"
        return "feasible"

    @property
    def unseen_mass(self) -> float | None:
        """For a chain of counts, roughly the least share of new data's steps that it lacks."""
        return self.chain.unseen_mass

    @property
    def _weights(self) -> str:
        return self.chain.weights_source or "equal"

    def _facts_after(self, *first: tuple[str, str]) -> Facts:
        """Return a subclass's `first` lines, and then those that all such answers share."""
        proven = sum(point.status == "optimal" for point in self.points)
        facts = [
            *first,
            ("Proven", f"{proven:,} of {counted(len(self.points), 'row')}"),
            ("Weights", self._weights),
            *unseen_facts(self.unseen_mass),
        ]

        if self.chain.origin.loss_warning:
            facts.append(("Warning", self.chain.origin.loss_warning))
        if self.stalled:
            facts.append(("Next", worded(STALLED_TABLE)))

        facts.append(("Time", time_taken(self.seconds, self.interrupted)))
        return facts

    def _table(self) -> str:
        rows = []
        for position in thinned(0, len(self.points) - 1, most=_SHOWN_ROWS):
            blocks, value, bound, status, _ = self.points[position]
            rows.append((f"{blocks:,}", self._cell(value), self._bound_cell(bound), status))

        table = text_table(("M", self._QUANTITY, "at least", "status"), rows)
        hidden = len(self.points) - len(rows)
        if hidden:
            table += worded(f"\n({hidden:,} more rows with --json)")
        return table

    def as_text(self, width: int | None) -> str:
        """Return the headline and the facts, wrapped at `width`, and then the table."""
        return f"{super().as_text(width)}\n\n{self._table()}"

    def _repr_html_(self) -> str:
        return f"{super()._repr_html_()}<pre>{self._table()}</pre>"

    def _rows(self) -> list[dict[str, Any]]:
        """Return the rows by field name, without their partitions."""
        return [dict(zip(point._fields[:-1], point[:-1], strict=True)) for point in self.points]

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        groups = self.chain.groups
        reading = self.chain.reading_record()
        return {
            **stamp(self._FORMAT, version=lowest_version(self.chain, reading)),
            "status": self.status,
            "criterion": self.criterion,
            "num_states": self.chain.num_states,
            "lower_bound": self.lower_bound,
            "weights": self._weights,
            "dropped_mass": self.chain.origin.dropped_mass,
            "unseen_mass": self.unseen_mass,
            "reading": reading,
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "stalled": self.stalled,
            "groups": groups.members(self.chain.states) if groups else None,
            "points": self._rows(),
        }

    def to_dataframe(self) -> "pd.DataFrame":
        """Return the rows as a table, without their partitions."""
        import pandas as pd

        return pd.DataFrame(self._rows())


def thinned(first: int, last: int, most: int) -> list[int]:
    """Return at most `most` of the numbers from `first` to `last`, more densely near `first`."""
    count = last - first + 1
    if count <= most:
        return list(range(first, last + 1))

    offsets = np.round(np.geomspace(1, count, most)).astype(int) - 1
    return np.unique(first + offsets).tolist()
