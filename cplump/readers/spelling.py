"""Cuts a file into pieces that spell its symbols and join up to its exact text.

A code keeps these spellings beside the labels, so that the file comes back byte for byte.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.dialect import either
from cplump.base.errors import InputError
from cplump.base.output import FilePath
from cplump.chain.symbols import IGNORED, Pieces
from cplump.readers.content import is_binary
from cplump.readers.earlier import Earlier
from cplump.readers.formats.xes import looks_like_xes
from cplump.readers.inputs import File
from cplump.readers.later import Later, read_like
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.pieces import Stream
from cplump.readers.layouts.symbols import Symbols, Trajectories
from cplump.readers.request import Options
from cplump.readers.text.markdown import without_markdown
from cplump.readers.text.source import Source

_CHUNK = 1 << 17


class Spelled(NamedTuple):
    """A chunk of pieces, in the order of their trajectories."""

    pieces: Pieces
    places: Ints | None  # each piece's rank in the file, if the file has them in another order


@contextmanager
def spelled_like(
    earlier: Earlier, data: FilePath | Source, options: Options
) -> Iterator[tuple[Later, Source, Iterator[Spelled]]]:
    """Read a file as `read_like` does, or raise if it could not be restored from its pieces."""
    with read_like(earlier, data, options, needs_symbols=True) as later:
        source = later.data.source if isinstance(later.data, File) else None
        if not isinstance(source, Source) or source.member:
            raise InputError(
                "only a single text file is encoded: a folder or an archive would not come back "
                "byte for byte. Encode each of its files by itself."
            )
        yield later, source, _spelled_in(source, _restorable_symbols(source, later.content))


def _restorable_symbols(source: Source, content: Content) -> Symbols:
    if is_binary(source):
        raise InputError(
            "only text files are encoded: a workbook, an array or Parquet would not come back "
            "byte for byte. Save it as CSV, or use model.encode in Python."
        )
    if not isinstance(content, Symbols):
        raise InputError(f"this is {content.form}. Only trajectories are encoded.")

    if content.unit == "sequence" and looks_like_xes(source):
        maker = either(command_line="`apply -o TABLE.csv` writes", python="`transform` gives")
        raise InputError(
            "an XES log is not encoded: it is read as a table, and its XML would not come back "
            f"byte for byte. Encode that table, which {maker}."
        )
    if content.unit == "sequence" and without_markdown(source) is not source:
        raise InputError("a table in Markdown cannot be encoded in place. Save it as CSV.")
    return content


def _spelled_in(source: Source, symbols: Symbols) -> Iterator[Spelled]:
    """Iterate over the symbols that were read from `source`, each with its spelling there."""
    if isinstance(symbols, Stream):
        return (Spelled(pieces, places=None) for pieces in symbols.pieces())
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
    in_order = [symbols.symbols[code] for code in symbols.codes.tolist()]
    return _spelled_by_line(source, in_order, symbols.lines)


def _spelled_by_line(source: Source, symbols: list[str | int], lines: Ints) -> Iterator[Spelled]:
    """Yield the symbols of a table, given the line on which each stands."""
    file_order = np.argsort(lines, kind="stable")
    spellings = _spellings(source, symbols, lines, file_order)

    # One more piece holds the text after the last symbol.
    symbols.append(IGNORED)
    places = np.arange(len(symbols))
    places[file_order] = np.arange(len(file_order))
    is_in_file_order = bool((np.diff(places) == 1).all())

    for start in range(0, len(symbols), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        order = np.arange(len(spellings[chunk]))
        pieces = Pieces(spellings[chunk], symbols[chunk], order, lines=lines[chunk])
        yield Spelled(pieces, places=None if is_in_file_order else places[chunk])


def _spellings(
    source: Source, symbols: list[str | int], lines: Ints, file_order: Ints
) -> list[str]:
    """Return each symbol's text, and then the rest of the file.

    A symbol's text runs from the end of the symbol before it in the file to its own end. A symbol
    that is not found on its line, such as a gap, takes nothing of that line.
    """
    spellings = [""] * len(symbols)
    unread = source.lines()
    line_number = 0
    line = ""
    used = 0  # characters of `line` that belong to earlier symbols
    for position, wanted in zip(file_order.tolist(), lines[file_order].tolist(), strict=True):
        passed = []
        while line_number < wanted:
            passed.append(line[used:])
            line = next(unread, "")
            line_number += 1
            used = 0

        symbol = symbols[position]
        end = used
        if isinstance(symbol, str) and (found := line.find(symbol, used)) >= 0:
            end = found + len(symbol)
        spellings[position] = "".join(passed) + line[used:end]
        used = end

    spellings.append(line[used:] + "".join(unread))
    return spellings
