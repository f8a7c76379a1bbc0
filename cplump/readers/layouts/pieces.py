"""Streams of symbols: letters, words, or the states of a sequence.

A file is cut into *pieces* that join up to its exact text. Each spells a symbol, ends a
trajectory, or is ignored. Counting uses the symbols; the code also keeps the spellings.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from cplump.chain.symbols import BREAK, END, IGNORED, Pieces, distinct
from cplump.readers.layouts.symbols import Symbols
from cplump.readers.request import Request
from cplump.readers.text.names import MISSING, as_whole
from cplump.readers.text.source import Source
from cplump.readers.text.table import BOUND_WORDS, QUOTED, split_rows, unquoted

_END = r"(?:\r\n|\r|\n)"
_COMMENT = r" *#[^\r\n]*"
_CRLF = 0x110000  # one past the last code point
_LONGEST_QUOTE = 1 << 23


@dataclass(frozen=True)
class Layout:
    """How the symbols stand in a file."""

    unit: str  # "text", "words" or "sequence"
    in_rows: bool = False  # one trajectory a row, else one state a line
    delimiter: str | None = None
    column: int | None = None  # of a table with one state a line
    row_names: bool = False
    header_lines: int = 0
    is_fasta: bool = False
    binds_words: bool = False  # a no-break space is part of a name
    is_whole: bool = False  # the states are whole numbers, so `1.0` is `1`
    missing: tuple[str, ...] = ()


@dataclass(kw_only=True)
class Stream(Symbols):
    """Symbols that are cut from the text as it is read."""

    source: Source
    layout: Layout

    def pieces(self) -> Iterator[Pieces]:
        layout = self.layout
        for pieces in _cut(self.source.chunks(), layout):
            if layout.is_whole or layout.missing:
                pairs = zip(pieces.spellings, pieces.symbols, strict=True)
                pieces = pieces._replace(symbols=[_tidy(*pair, layout) for pair in pairs])
            yield pieces


def stream(source: Source, layout: Layout, request: Request, notes: Iterable[str] = ()) -> Stream:
    layout = replace(layout, missing=(*layout.missing, *request.origin.missing))
    if request.keeps_floats:
        layout = replace(layout, is_whole=False)
    return Stream(unit=layout.unit, source=source, layout=layout, notes=list(notes))


def _tidy(spelling: str, symbol: str | int, layout: Layout) -> str | int:
    if layout.is_whole and isinstance(symbol, str) and '"' not in spelling:
        symbol = as_whole(symbol)
    return BREAK if symbol in layout.missing else symbol


def _cut(chunks: Iterable[str], layout: Layout) -> Iterator[Pieces]:
    if layout.is_fasta:
        return _matches(chunks, re.compile(r"[>;][^\r\n]*|\s+|."), _residue)
    if layout.unit == "text":
        return _letters(chunks)
    if layout.unit == "words":
        return _matches(chunks, re.compile(r"\S+\s*|\s+"), lambda piece: piece.strip() or IGNORED)
    return _rows(chunks, layout) if layout.in_rows else _lines(chunks, layout)


def _residue(piece: str) -> str | int:
    return END if piece[0] == ">" else IGNORED if piece[0] == ";" or piece.isspace() else piece


def _letters(chunks: Iterable[str]) -> Iterator[Pieces]:
    held = ""
    for chunk in chunks:
        text = held + chunk
        held = "\r" if text.endswith("\r") else ""  # its LF may open the next chunk
        text = text.removesuffix(held)
        codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4").astype(np.int64)
        if "\r\n" in text:
            pairs = np.flatnonzero((codes[:-1] == 13) & (codes[1:] == 10))
            codes[pairs] = _CRLF
            codes = np.delete(codes, pairs + 1)
        kinds, order = distinct(codes)
        spellings = ["\r\n" if code == _CRLF else chr(code) for code in kinds.tolist()]
        yield Pieces(spellings, ["\n" if "\r" in char else char for char in spellings], order)
    if held:
        yield Pieces([held], ["\n"], np.zeros(1, dtype=np.int64))


def _matches(
    chunks: Iterable[str],
    pattern: re.Pattern[str],
    meaning: Callable[[str], str | int],
    preamble: re.Pattern[str] | None = None,
) -> Iterator[Pieces]:
    held, has_quotes = "", QUOTED in pattern.pattern
    for chunk in chunks:
        held += chunk
        if preamble and (match := preamble.match(held)) and match.end():
            yield Pieces.of([match[0]], lambda _: IGNORED)
            held = held[match.end() :]
        preamble = None
        if held and not (has_quotes and held.count('"') % 2 and len(held) < _LONGEST_QUOTE):
            *whole, held = pattern.findall(held)  # the last piece may go on in the next chunk
            yield Pieces.of(whole, meaning)
    yield Pieces.of(pattern.findall(held), meaning)


def _state(cell: str) -> str | int:
    return BREAK if cell.strip() in MISSING else unquoted(cell) or BREAK


def _header(layout: Layout) -> str:
    return rf"(?:[^\r\n]*{_END}){{{layout.header_lines}}}"


def _lines(chunks: Iterable[str], layout: Layout) -> Iterator[Pieces]:
    def meaning(line: str) -> str | int:
        if line.lstrip().startswith("#") and line.strip() not in MISSING:
            return IGNORED
        if line.isspace():
            return END
        if layout.column is None:
            return _state(line)
        cells = next(split_rows([line], layout.delimiter, padded=True)).cells
        cell = cells[layout.column] if layout.column < len(cells) else ""
        return cell if cell and (cell not in MISSING or f'"{cell}"' in line) else BREAK

    pattern = re.compile(rf"(?:{QUOTED}(?=[\r\n])|[^\r\n]*){_END}|[^\r\n]+")
    return _matches(chunks, pattern, meaning, re.compile(_header(layout)))


def _rows(chunks: Iterable[str], layout: Layout) -> Iterator[Pieces]:
    if layout.delimiter is None:
        word = BOUND_WORDS if layout.binds_words else r"\S+"
        cell = rf"[^\S\r\n]*+(?:{QUOTED}(?!\S)|{word})|[^\S\r\n]+"
    else:
        mark = re.escape(layout.delimiter)
        cell = rf"(?: *{QUOTED})?+[^{mark}\r\n]*+{mark}|(?: *{QUOTED})[^{mark}\r\n]*|[^{mark}\r\n]+"
    row_start = f"(?:{_COMMENT}|{cell})?" if layout.row_names else f"(?:{_COMMENT})?"

    def meaning(piece: str) -> str | int:
        ends = piece[0] in "\r\n" or (piece.isspace() and not layout.delimiter)
        return END if ends else _state(piece.removesuffix(layout.delimiter or ""))

    pattern = re.compile(f"{_END}{row_start}|{cell}")
    return _matches(chunks, pattern, meaning, re.compile(_header(layout) + row_start))
