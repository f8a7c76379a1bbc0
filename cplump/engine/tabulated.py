"""An answer with one row for each number of blocks."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np

from cplump.base.display import Answer, Facts, text_table, unseen_facts
from cplump.base.formats import stamp
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.engine.result import STALLED

if TYPE_CHECKING:
    import pandas as pd

# A named tuple: the number of blocks, a value, its lower bound, a status and the partition.
Row = TypeVar("Row", bound=Any)

_SHOWN_ROWS = 100


@dataclass(frozen=True, repr=False)
class Tabulated(Answer, Generic[Row]):
    """No lossless partition has fewer blocks than `lower_bound`."""

    chain: Chain
    criterion: str
    points: tuple[Row, ...]
    lower_bound: int
    seconds: float
    interrupted: bool
    stalled: bool

    _FORMAT: ClassVar[str]
    _QUANTITY: ClassVar[str]

    @property
    @abstractmethod
    def _fewest_lossless(self) -> int: ...

    @staticmethod
    @abstractmethod
    def _cell(value: float) -> str: ...

    @property
    def status(self) -> str:
        proven = all(point.status == "optimal" for point in self.points)
        return "optimal" if proven and self._fewest_lossless == self.lower_bound else "feasible"

    @property
    def unseen_mass(self) -> float | None:
        return self.chain.unseen_mass

    @property
    def _weights(self) -> str:
        return self.chain.weights_source or "equal"

    def _facts_after(self, *first: tuple[str, str]) -> Facts:
        proven = sum(point.status == "optimal" for point in self.points)
        facts = [*first, ("Proven", f"{proven:,} of {counted(len(self.points), 'row')}")]
        facts += [("Weights", self._weights), *unseen_facts(self.unseen_mass)]
        if warning := self.chain.origin.loss_warning:
            facts.append(("Warning", warning))
        facts += [("Next", STALLED.partition("; ")[0] + ".")] * self.stalled
        return [*facts, ("Time", f"{self.seconds:.1f} s{', interrupted' * self.interrupted}")]

    def _table(self) -> str:
        shown = (self.points[row] for row in thinned(0, len(self.points) - 1, _SHOWN_ROWS))
        rows = [
            (f"{blocks:,}", self._cell(value), self._cell(bound), status)
            for blocks, value, bound, status, _ in shown
        ]
        rest = len(self.points) - len(rows)
        table = text_table(("M", self._QUANTITY, "at least", "status"), rows)
        return table + f"\n({rest:,} more rows with --json)" * bool(rest)

    def __str__(self) -> str:
        return f"{super().__str__()}\n\n{self._table()}"

    def _repr_html_(self) -> str:
        return f"{super()._repr_html_()}<pre>{self._table()}</pre>"

    def _rows(self) -> list[dict[str, Any]]:
        return [dict(zip(point._fields[:-1], point, strict=False)) for point in self.points]

    def to_dict(self) -> dict[str, Any]:
        return {
            **stamp(self._FORMAT, 2 if self.chain.groups else 1),
            "status": self.status,
            "criterion": self.criterion,
            "num_states": self.chain.num_states,
            "lower_bound": self.lower_bound,
            "weights": self._weights,
            "dropped_mass": self.chain.origin.dropped_mass,
            "unseen_mass": self.unseen_mass,
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "stalled": self.stalled,
            "groups": self.chain.groups and self.chain.groups.members(self.chain.states),
            "points": self._rows(),
        }

    def to_dataframe(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._rows())


def thinned(first: int, last: int, most: int) -> list[int]:
    """The numbers from `first` to `last`; if they are more than `most`, denser near `first`."""
    if last - first < most:
        return list(range(first, last + 1))
    return np.unique(
        np.round(np.geomspace(1, last - first + 1, most)).astype(int) + first - 1
    ).tolist()
