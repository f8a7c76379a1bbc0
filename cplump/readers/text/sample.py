"""A sample of a table's rows, seen as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, zip_longest

from cplump.base.threads import cached_property
from cplump.readers.text.batches import Columns
from cplump.readers.text.dates import is_date
from cplump.readers.text.headings import is_event_id, roles_of
from cplump.readers.text.names import MISSING
from cplump.readers.text.numbers import is_number
from cplump.readers.text.splitting import Row

_VALUES_FOR_KIND = 30


@dataclass(frozen=True)
class Column:
    """The first cells of a column, by which its role is guessed."""

    at: int  # its position, from 0
    heading: str | None
    cells: Sequence[str]
    role: str | None = None  # what the heading says that the column holds, as `role_of` words it

    @cached_property
    def values(self) -> list[str]:
        """The cells that are no gaps, with `1.0` as `1`."""
        return [cell.removesuffix(".0") for cell in self.cells if cell and cell not in MISSING]

    @cached_property
    def distinct(self) -> set[str]:
        """The different values."""
        return set(self.values)

    @cached_property
    def kind(self) -> str:
        """What most of the first values are: "number", "date" or "text"."""
        kinds = [kind_of(value) for value in self.values[:_VALUES_FOR_KIND]]
        return max(("text", "date", "number"), key=kinds.count)

    @property
    def recurs(self) -> bool:
        """Whether some value occurs more than once."""
        return len(self.distinct) < len(self.values)


def kind_of(cell: str) -> str:
    """Return "date", "number" or "text"."""
    if is_date(cell):
        return "date"
    return "number" if is_number(cell) else "text"


def transposed(rows: Sequence[Row], width: int) -> Columns:
    """Return exactly `width` columns. Short rows are filled up with empty cells."""
    columns = list(zip_longest(*(row.cells for row in rows), fillvalue=""))[:width]
    empty_column = ("",) * len(rows)
    return columns + [empty_column] * (width - len(columns))


def columns_of(rows: Sequence[Row], width: int, headings: Sequence[str] | None) -> list[Column]:
    """Return the rows as columns of stripped cells."""
    stripped = [list(map(str.strip, cells)) for cells in transposed(rows, width)]
    if not headings:
        return [Column(at, heading=None, cells=cells) for at, cells in enumerate(stripped)]

    roles = roles_of(headings)
    columns = [Column(at, headings[at], cells, role=roles[at]) for at, cells in enumerate(stripped)]
    return [replace(it, role="id") if _identifies_events(it, columns) else it for it in columns]


def _identifies_events(column: Column, columns: Sequence[Column]) -> bool:
    """Say whether the values of an `EventId` are no states.

    They are none if they never recur, or if each keeps to a run of rows in which a state changes.
    """
    if column.role != "state" or not is_event_id(column.heading or ""):
        return False
    if not column.recurs:
        return True

    num_values = len(set(column.cells))
    has_changing_state = any(
        len(set(zip(column.cells, other.cells, strict=True))) > num_values
        for other in columns
        if other.role == "state"
    )
    return has_changing_state and len(list(groupby(column.cells))) == num_values
