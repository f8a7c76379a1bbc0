"""What every sequence layout gives: symbols to count."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.wording import counted
from cplump.chain.symbols import BREAK, END, Pieces
from cplump.readers.request import Request
from cplump.readers.text.grid import Grid
from cplump.readers.text.names import are_whole, as_whole

_CHUNK = 1 << 20


def state_names(cells: Sequence[str | None], request: Request) -> list[str | None]:
    """The state that each cell names, with None for a gap. Among whole numbers, `1.0` is `1`."""
    missing = request.origin.missing
    present = [cell for cell in cells if cell is not None and cell not in missing]
    if not request.keeps_floats and are_whole(present):
        cells = [cell and as_whole(cell) for cell in cells]
    return [None if cell in missing else cell for cell in cells]


@dataclass(kw_only=True)
class Symbols(ABC):
    unit: str = "sequence"
    form: str | None = None
    notes: list[str] = field(default_factory=list)
    doubtful_first: tuple[int, str] | None = None  # a line that is a state, or else a heading
    roles: tuple[tuple[str, str], ...] = ()  # for `Origin.roles`
    date_order: str | None = None  # for `Origin.date_order`

    @abstractmethod
    def pieces(self) -> Iterator[Pieces]: ...


@dataclass(kw_only=True)
class Trajectories(Symbols):
    """Trajectories in memory. `codes` index `symbols`, whose last entry is END."""

    symbols: list[str | int]
    codes: Ints
    lines: Ints | None  # where each code stands in the file
    repeats: Floats | None = None
    rows: tuple[Grid, Ints] | None = None  # with one row an observation: each one's line
    left_out: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # by --where

    @classmethod
    def of(
        cls,
        names: Sequence[str | None],
        codes: Ints,
        starts: Ints,
        lines: Ints,
        form: str,
        grid: Grid,
        request: Request,
        repeats: Floats | None = None,
    ) -> "Trajectories":
        """`starts` are the positions at which trajectories begin, and None is a gap."""
        symbols: list[str | int] = [
            BREAK if name is None else name for name in state_names(names, request)
        ]
        for unused in np.flatnonzero(np.bincount(codes, minlength=len(symbols)) == 0):
            symbols[unused] = BREAK
        in_file: Ints | None = lines
        if records := grid.table.source.records:
            known = records.lines
            in_file = np.array(known)[lines - 2] if known and lines.max() - 2 < len(known) else None
        return cls(
            form=f"{counted(len(starts), 'trajectory')}, {form}",
            symbols=[*symbols, END],
            codes=np.insert(codes, starts, len(symbols)),
            lines=None if in_file is None else np.insert(in_file, starts, in_file[starts]),
            repeats=None if repeats is None else np.insert(repeats, starts, 0),
        )

    def pieces(self) -> Iterator[Pieces]:
        spellings = [""] * len(self.symbols)
        for start in range(0, len(self.codes), _CHUNK):
            part = slice(start, start + _CHUNK)
            repeats = None if self.repeats is None else self.repeats[part]
            yield Pieces(spellings, self.symbols, self.codes[part], repeats)
