"""What every layout of trajectories gives: symbols, whose steps are then counted."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.wording import counted
from cplump.chain import Reading
from cplump.chain.symbols import BREAK, END, Pieces
from cplump.readers.text.grid import Grid
from cplump.readers.text.names import are_whole, as_whole
from cplump.readers.text.source import Source

_CHUNK = 1 << 20
_FIRST_RECORD_LINE = 2  # in a table that was written from records, below its header


def state_names(cells: Sequence[str | None], request: Reading) -> list[str | None]:
    """The state that each cell names, with None for a gap. Among whole numbers, `1.0` is `1`."""
    missing = request.missing
    present = [cell for cell in cells if cell is not None and cell not in missing]
    if not request.keeps_floats and are_whole(present):
        cells = [cell and as_whole(cell) for cell in cells]
    return [None if cell in missing else cell for cell in cells]


@dataclass(kw_only=True)
class Symbols(ABC):
    """A sequence of symbols, with what is known of how it was read."""

    unit: str = "sequence"  # or "text" or "words"
    form: str | None = None  # what the input was taken for, in words
    notes: list[str] = field(default_factory=list)
    doubtful_first: tuple[int, str] | None = None  # a line and its state, which may be a heading
    roles: tuple[tuple[str, str], ...] = ()  # for `Reading.roles`
    date_order: str | None = None  # for `Reading.date_order`
    where: tuple[str, ...] = ()  # for `Reading.where`

    @abstractmethod
    def pieces(self) -> Iterator[Pieces]:
        """Yield the symbols in order, a chunk at a time."""


@dataclass(kw_only=True)
class Trajectories(Symbols):
    """Trajectories in memory, one after another, each opened by END."""

    symbols: list[str | int]  # the last entry is END
    codes: Ints  # indices into `symbols`
    lines: Ints | None  # where each code stands in the file, if that is known
    repeats: Floats | None = None  # for each code, how often its trajectory occurs
    rows: tuple[Grid, Ints] | None = None  # with one row an observation: the table, and their lines
    left_out: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # lines, by --where

    @classmethod
    def of(
        cls,
        *,
        names: Sequence[str | None],
        codes: Ints,
        starts: Ints,
        lines: Ints,
        form: str,
        source: Source,
        request: Reading,
        repeats: Floats | None = None,
    ) -> "Trajectories":
        """Make trajectories from the cells of a table.

        `codes` index `names`, in which None is a gap. A trajectory begins at each of the positions
        `starts`. `lines` and `repeats` have an entry for each code.
        """
        symbols: list[str | int] = [
            BREAK if name is None else name for name in state_names(names, request)
        ]
        for unused in np.flatnonzero(np.bincount(codes, minlength=len(symbols)) == 0):
            symbols[unused] = BREAK  # or it would become a state

        in_file = _lines_in_file(source, lines)
        return cls(
            form=f"{counted(len(starts), 'trajectory')}, {form}",
            symbols=[*symbols, END],
            codes=np.insert(codes, starts, len(symbols)),
            lines=None if in_file is None else np.insert(in_file, starts, in_file[starts]),
            repeats=None if repeats is None else np.insert(repeats, starts, 0),
        )

    def pieces(self) -> Iterator[Pieces]:
        """Yield the symbols in order, a chunk at a time, without their spellings."""
        spellings = [""] * len(self.symbols)
        for start in range(0, len(self.codes), _CHUNK):
            part = slice(start, start + _CHUNK)
            yield Pieces(
                spellings=spellings,
                symbols=self.symbols,
                order=self.codes[part],
                repeats=None if self.repeats is None else self.repeats[part],
            )


def _lines_in_file(source: Source, lines: Ints) -> Ints | None:
    """The lines of the user's file for these lines of the table, which may be made from records."""
    if source.parts is not None:  # a line would mean nothing without its file
        return None
    if source.records is None:
        return lines
    record_lines = source.records.lines
    if not record_lines:
        return None

    records = lines - _FIRST_RECORD_LINE
    if records.max() >= len(record_lines):
        return None
    return np.array(record_lines)[records]
