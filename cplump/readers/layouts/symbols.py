"""What every sequence layout gives: symbols to count, and the text that spells them to encode."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.errors import InputError
from cplump.base.wording import counted
from cplump.chain.symbols import BREAK, END, IGNORED, Pieces
from cplump.readers.request import Request
from cplump.readers.text.grid import Grid
from cplump.readers.text.names import are_whole, as_whole
from cplump.readers.text.source import Source

_CHUNK = 1 << 20


@dataclass(kw_only=True)
class Symbols(ABC):
    unit: str = "sequence"
    form: str | None = None
    notes: list[str] = field(default_factory=list)
    doubtful_first: tuple[int, str] | None = None  # a line that is a state, or else a heading

    @abstractmethod
    def pieces(self) -> Iterator[Pieces]: ...

    def spelled(self, source: Source) -> Iterator[tuple[Pieces, Ints | None]]:
        """Pieces whose spellings make up `source`; with their places, if that is in another
        order."""
        return ((pieces, None) for pieces in self.pieces())


@dataclass(kw_only=True)
class Trajectories(Symbols):
    """Trajectories in memory. `codes` index `symbols`, whose last entry is END."""

    symbols: list[str | int]
    codes: Ints
    lines: Ints | None  # where each code stands in the file
    repeats: Floats | None = None
    rows: tuple[Grid, Ints] | None = (
        None  # with one row an observation: each one's line in the grid
    )

    @classmethod
    def of(
        cls,
        names: Sequence[str | None],
        codes: Ints,
        starts: Ints,
        lines: Ints,
        form: str,
        source: Source,
        request: Request,
        repeats: Floats | None = None,
    ) -> "Trajectories":
        """`starts` are the positions at which trajectories begin, and None is a gap."""
        missing = request.origin.missing
        present = [name for name in names if name is not None and name not in missing]
        if not request.keeps_floats and are_whole(present):
            names = [name and as_whole(name) for name in names]
        symbols: list[str | int] = [
            BREAK if name is None or name in missing else name for name in names
        ]
        for unused in np.flatnonzero(np.bincount(codes, minlength=len(symbols)) == 0):
            symbols[unused] = BREAK
        in_file: Ints | None = lines
        if source.records:
            known = source.records.lines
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

    def spelled(self, source: Source) -> Iterator[tuple[Pieces, Ints | None]]:
        """Each symbol's piece runs to its own end in its line, from the end of the piece before."""
        if self.lines is None:
            raise InputError(
                "its records do not stand one a line, so they cannot be encoded in place. Save "
                "them as CSV or JSON Lines."
            )
        symbols = [self.symbols[code] for code in self.codes.tolist()]
        texts, places = [""] * (len(symbols) + 1), np.arange(len(symbols) + 1)
        by_line = np.argsort(self.lines, kind="stable")
        places[by_line] = np.arange(len(symbols))
        lines, number, line, used = source.lines(), 0, "", 0
        for at, wanted in zip(by_line.tolist(), self.lines[by_line].tolist(), strict=True):
            passed = []
            while number < wanted:
                passed.append(line[used:])
                line, number, used = next(lines, ""), number + 1, 0
            symbol = symbols[at]
            found = line.find(symbol, used) if isinstance(symbol, str) else -1
            end = used if found < 0 else found + len(str(symbol))
            texts[at], used = "".join(passed) + line[used:end], end
        texts[-1] = line[used:] + "".join(lines)
        symbols.append(IGNORED)
        is_in_order = bool((np.diff(places) == 1).all())
        for start in range(0, len(texts), _CHUNK // 8):
            part = slice(start, start + _CHUNK // 8)
            order = np.arange(len(texts[part]))
            pieces = Pieces(texts[part], symbols[part], order, lines=self.lines[part])
            yield pieces, None if is_in_order else places[part]
