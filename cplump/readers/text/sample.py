"""A sample of a table's rows, seen as columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from cplump.base.threads import cached_property
from cplump.readers.text.batches import Columns
from cplump.readers.text.headings import role_of
from cplump.readers.text.names import MISSING
from cplump.readers.text.numbers import is_number
from cplump.readers.text.table import Row
from cplump.readers.text.times import is_date


@dataclass(frozen=True)
class Column:
    """A sample of a column."""

    at: int
    heading: str | None
    cells: Sequence[str]

    @cached_property
    def values(self) -> list[str]:
        return [cell.removesuffix(".0") for cell in self.cells if cell and cell not in MISSING]

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.values)

    @cached_property
    def kind(self) -> str:
        """Most values are: "number", "date" or "text"."""
        kinds = [kind_of(value) for value in self.values[:30]]
        return max(("text", "date", "number"), key=kinds.count)

    @property
    def role(self) -> str | None:
        return None if self.heading is None else role_of(self.heading)

    @property
    def recurs(self) -> bool:
        return len(self.distinct) < len(self.values)


def kind_of(cell: str) -> str:
    return "date" if is_date(cell) else "number" if is_number(cell) else "text"


def transposed(rows: Sequence[Row], width: int) -> Columns:
    columns = list(zip_longest(*(row.cells for row in rows), fillvalue=""))[:width]
    return columns + [("",) * len(rows)] * (width - len(columns))


def columns_of(rows: Sequence[Row], width: int, headings: Sequence[str] | None) -> list[Column]:
    return [
        Column(at, headings[at] if headings else None, list(map(str.strip, cells)))
        for at, cells in enumerate(transposed(rows, width))
    ]
