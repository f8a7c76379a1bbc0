"""What a layout answers when it is asked whether a table is its own."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

from cplump.base.threads import cached_property
from cplump.chain import Transitions
from cplump.readers.layouts.symbols import Symbols
from cplump.readers.request import Request
from cplump.readers.text.grid import Grid
from cplump.readers.text.sample import Column
from cplump.readers.text.table import Table

Content = Transitions | Symbols


class Evidence(IntEnum):
    """The claim with the strongest evidence wins. A tie is put to the user."""

    KIND = 0  # --as allows it, and nothing else speaks for it
    SHAPE = 1  # of the cells
    NAMES = 2  # that recur where this layout has them
    PROSE = 3
    MARKS = 4  # between the states of a path
    HEADINGS = 5
    OPTIONS = 6


@dataclass(frozen=True)
class Claim:
    evidence: Evidence
    read: Callable[[], Content]
    options: Callable[[], str]  # that choose this reading


@dataclass
class Case:
    """A table, and what the user said about it."""

    table: Table
    request: Request

    @cached_property
    def grid(self) -> Grid:
        return self.grid_of(self.table)

    def grid_of(self, table: Table) -> Grid:
        return Grid(table, (name for _, name in self.request.origin.columns))

    def given(self, role: str, grid: Grid | None = None) -> list[int]:
        return [(grid or self.grid).position(name) for name in self.request.named(role)]

    def free_columns(self, grid: Grid | None = None) -> list[Column]:
        """Those that hold something, and that the user gave no role."""
        roles = {role for role, _ in self.request.origin.columns} - {"steps"}
        taken = {at for role in roles for at in self.given(role, grid)}
        columns = (grid or self.grid).columns
        return [c for c in columns if c.at not in taken and (c.values or c.heading)]

    def amounts(self, grid: Grid | None = None) -> list[Column]:
        """The free columns that may say how often, or how likely."""
        numeric = [column for column in self.free_columns(grid) if column.kind == "number"]
        return [column for column in numeric if column.role not in ("id", "time", "index")]
