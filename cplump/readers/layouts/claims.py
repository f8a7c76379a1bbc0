"""What each layout is asked, and what it answers: a task, and a claim on its table."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.errors import InputError
from cplump.base.threads import cached_property
from cplump.chain import Reading, Transitions
from cplump.readers.layouts.remedies import Question, Remedy
from cplump.readers.layouts.symbols import Symbols
from cplump.readers.layouts.where import Choice
from cplump.readers.request import UnknownColumnError
from cplump.readers.text.grid import Grid, Loaded
from cplump.readers.text.sample import Column
from cplump.readers.text.source import Source
from cplump.readers.text.table import Table

Content = Transitions | Symbols


class Evidence(IntEnum):
    """What speaks for a layout, from the weakest to the strongest."""

    KIND = 0  # --as allows it, and nothing else speaks for it
    SHAPE = 1  # the cells have its shape
    NAMES = 2  # names recur where it has them
    PROSE = 3  # the text has sentences
    MARKS = 4  # marks such as arrows stand between the states of a path
    HEADINGS = 5  # the headings name its roles
    OPTIONS = 6  # the options ask for it


@dataclass(frozen=True)
class Claim:
    """A layout's offer to read a table. The strongest claim wins; on a tie, the user is asked."""

    evidence: Evidence
    read: Callable[[], Content]
    remedies: Callable[[], list[Remedy]] = list  # with which the user can choose this reading


def choosing_kind(kind: str) -> Callable[[], list[Remedy]]:
    """The `remedies` of a claim that --as chooses."""
    return lambda: [Remedy(kind=kind)]


def position_of(grid: Grid, name: str) -> int:
    """The position of a column that an option names. It is an error if there is none."""
    try:
        return grid.position(name)
    except InputError as error:
        raise UnknownColumnError(str(error)) from None


@dataclass
class Task:
    """A table to read, and what the user said about it.

    The methods that take a `grid` use the table's own by default. A layout passes another if it
    divides the lines into columns in another way.
    """

    table: Table
    request: Reading  # with any remembered roles filled in
    typed: Reading | None = None  # without them
    choice: Choice | None = None  # what --where did, if it was given
    # What was only warned about, each with no other remedies than those that the evidence favours.
    doubts: list[Question] = field(default_factory=list)

    @cached_property
    def grid(self) -> Grid:
        """The table as columns."""
        return self._grid_of(self.table)

    @cached_property
    def undivided_grid(self) -> Grid:
        """The table as a single column, with each line as one cell."""
        return self._grid_of(self.table.undivided())

    def _grid_of(self, table: Table) -> Grid:
        names = [name for _, name in self.request.columns]
        if self.choice:
            names += self.choice.columns
        return Grid(table, names)

    @property
    def is_headed_table(self) -> bool:
        """Whether there is a header over several rows, and none of them is wider than it."""
        grid = self.grid
        return grid.header is not None and grid.is_rectangular and len(grid.rows) > 1

    def given(self, role: str, grid: Grid | None = None) -> list[int]:
        """The positions of the columns that have this role, by an option or as remembered."""
        return [position_of(grid or self.grid, name) for name in self.request.named(role)]

    def is_remembered(self, role: str) -> bool:
        """Whether the role's columns come from an earlier table, and not from an option."""
        return bool(self.request.named(role)) and not self.is_typed(role)

    def is_typed(self, role: str) -> bool:
        """Whether an option gives the role its columns."""
        return bool((self.typed or self.request).named(role))

    def ignored(self, grid: Grid | None = None) -> list[int]:
        """The columns to ignore, and those that only serve --where to choose the rows."""
        grid = grid or self.grid
        positions = self.given("ignore", grid)
        if grid.file_column is not None:  # it has no role unless it is given one
            positions.append(grid.file_column)
        if not self.choice:
            return positions

        chosen_by = {grid.find(name) for name in self.choice.columns}
        for column in grid.columns:
            is_constant = len(column.distinct) <= 1
            if column.at in chosen_by and is_constant and column.role not in ("state", "id"):
                positions.append(column.at)
        return positions

    def free_columns(self, grid: Grid | None = None) -> list[Column]:
        """The columns that have a heading or a value, and were given no role but as steps."""
        grid = grid or self.grid
        roles = {role for role, _ in self.request.columns} - {"steps"}
        taken = {at for role in roles for at in self.given(role, grid)}
        taken.update(self.ignored(grid))
        return [
            column
            for column in grid.columns
            if column.at not in taken and (column.values or column.heading)
        ]

    def amounts(self, grid: Grid | None = None) -> list[Column]:
        """The free columns of numbers that may say how often, or how likely."""
        return [
            column
            for column in self.free_columns(grid)
            if column.kind == "number" and column.role not in ("id", "time", "index")
        ]

    def own_empty_lines(self, loaded: Loaded) -> list[int]:
        """The empty lines between the rows. A row that --where left out is none."""
        return self.choice.breaks if self.choice else loaded.breaks

    @property
    def has_traces(self) -> bool:
        """Whether the table was written from an XES log, which tells its trajectories apart."""
        return self._whole_source.has_traces

    def traces(self, lines: Ints) -> Ints:
        """The number of the XES trace that each of these lines belongs to."""
        traces = self._whole_source.traces(lines)
        assert traces is not None
        return traces.astype(np.int64)

    @property
    def _whole_source(self) -> Source:
        return self.choice.whole.table.source if self.choice else self.table.source
