"""The text that spells each symbol of a file, which the code keeps beside the labels."""

from collections.abc import Iterator

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.errors import InputError
from cplump.chain.symbols import IGNORED, Pieces
from cplump.readers.layouts.pieces import Stream
from cplump.readers.layouts.symbols import Symbols, Trajectories
from cplump.readers.text.source import Source

Spelled = Iterator[tuple[Pieces, Ints | None]]
_CHUNK = 1 << 17


def spelled_in(source: Source, symbols: Symbols) -> Spelled:
    """Pieces whose spellings make up `source`; with their places, if that is in another order."""
    if isinstance(symbols, Stream):
        return ((pieces, None) for pieces in symbols.pieces())
    if not isinstance(symbols, Trajectories):
        raise InputError(
            "a JSON list cannot be encoded in place. Save one state a line, or use model.encode "
            "in Python."
        )
    if symbols.lines is None:
        raise InputError(
            "its records do not stand one a line, so they cannot be encoded in place. Save "
            "them as CSV or JSON Lines."
        )
    return _by_line(source, [symbols.symbols[it] for it in symbols.codes.tolist()], symbols.lines)


def _by_line(source: Source, symbols: list[str | int], numbers: Ints) -> Spelled:
    """Each symbol's piece runs to its own end in its line, from the end of the piece before."""
    texts, places = [""] * (len(symbols) + 1), np.arange(len(symbols) + 1)
    by_line = np.argsort(numbers, kind="stable")
    places[by_line] = np.arange(len(symbols))
    lines, number, line, used = source.lines(), 0, "", 0
    for at, wanted in zip(by_line.tolist(), numbers[by_line].tolist(), strict=True):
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
    for start in range(0, len(texts), _CHUNK):
        part = slice(start, start + _CHUNK)
        order = np.arange(len(texts[part]))
        pieces = Pieces(texts[part], symbols[part], order, lines=numbers[part])
        yield pieces, None if is_in_order else places[part]
