"""What a layout answers when it is asked whether a table is its own."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.errors import InputError
from cplump.base.threads import cached_property
from cplump.chain import Transitions
from cplump.readers.layouts.symbols import Symbols
from cplump.readers.layouts.where import Choice
from cplump.readers.request import Request, UnknownColumnError
from cplump.readers.text.grid import Grid, Loaded
from cplump.readers.text.sample import Column
from cplump.readers.text.source import Source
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


def position_of(grid: Grid, name: str) -> int:
    """The position of a column that an option names. It is an error if there is none."""
    try:
        return grid.position(name)
    except InputError as error:
        raise UnknownColumnError(str(error)) from None


@dataclass
class Case:
    """A table, and what the user said about it."""

    table: Table
    request: Request  # with any remembered roles filled in
    typed: Request | None = None  # without them
    choice: Choice | None = None  # what --where did, if it was given

    @cached_property
    def grid(self) -> Grid:
        return self.grid_of(self.table)

    def grid_of(self, table: Table) -> Grid:
        names = [name for _, name in self.request.origin.columns]
        if self.choice:
            names += self.choice.columns
        return Grid(table, names)

    def is_remembered(self, role: str) -> bool:
        """Whether the role's columns come from an earlier table, and not from an option."""
        typed = self.typed or self.request
        return bool(self.request.named(role)) and not typed.named(role)

    @property
    def _whole_source(self) -> Source:
        return self.choice.whole.table.source if self.choice else self.table.source

    @property
    def has_traces(self) -> bool:
        """Whether the table was written from an XES log, which tells its trajectories apart."""
        return self._whole_source.has_traces

    def traces(self, lines: Ints) -> Ints:
        """The number of the XES trace that each of these lines belongs to."""
        traces = self._whole_source.traces(lines)
        assert traces is not None
        return traces.astype(np.int64)

    def own_empty_lines(self, loaded: Loaded) -> list[int]:
        """The empty lines between the rows. A row that --where left out is none."""
        return self.choice.breaks if self.choice else loaded.breaks

    def given(self, role: str, grid: Grid | None = None) -> list[int]:
        return [position_of(grid or self.grid, name) for name in self.request.named(role)]

    def ignored(self, grid: Grid | None = None) -> list[int]:
        """The columns to ignore, and those that only serve --where to choose the rows."""
        grid = grid or self.grid
        positions = self.given("ignore", grid)
        for name in self.choice.columns if self.choice else ():
            at = grid.find(name)
            if at is None or grid.columns[at].role in ("state", "id"):
                continue
            if len(grid.columns[at].distinct) <= 1:
                positions.append(at)
        return positions

    def free_columns(self, grid: Grid | None = None) -> list[Column]:
        """Those that hold something, and that the user gave no role."""
        roles = {role for role, _ in self.request.origin.columns} - {"steps"}
        taken = {at for role in roles for at in self.given(role, grid)}
        taken.update(self.ignored(grid))
        columns = (grid or self.grid).columns
        return [c for c in columns if c.at not in taken and (c.values or c.heading)]

    def amounts(self, grid: Grid | None = None) -> list[Column]:
        """The free columns that may say how often, or how likely."""
        numeric = [column for column in self.free_columns(grid) if column.kind == "number"]
        return [column for column in numeric if column.role not in ("id", "time", "index")]
