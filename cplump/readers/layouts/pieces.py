"""Streams of symbols: letters, words, or the states of a sequence.

A file is cut into *pieces* that join up to its exact text. Each piece spells a symbol, marks a
gap, ends a trajectory, or is ignored. Counting uses only the symbols. The coded stream also keeps
the spellings, so that it can restore the file byte for byte.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from cplump.chain import Reading
from cplump.chain.symbols import BREAK, END, IGNORED, Pieces, distinct
from cplump.readers.layouts.symbols import Symbols
from cplump.readers.text.names import MISSING, as_whole
from cplump.readers.text.source import Source
from cplump.readers.text.splitting import BOUND_WORDS, QUOTED, split_rows, unquoted

_LINE_END = r"(?:\r\n|\r|\n)"
_COMMENT = r" *#[^\r\n]*"
_WORD_OR_SPACE = re.compile(r"\S+\s*|\s+")
_FASTA_PIECE = re.compile(r"[>;][^\r\n]*|\s+|.")
_LINE = re.compile(rf"(?:{QUOTED}(?=[\r\n])|[^\r\n]*){_LINE_END}|[^\r\n]+")
_BARE_LINE = re.compile(rf"[^\r\n]*{_LINE_END}|[^\r\n]+")
_NOTHING = "(?!)"  # a pattern that never matches
_CRLF = 0x110000  # stands for the pair CR LF, and is one past the last code point
_LONGEST_QUOTE = 1 << 23  # characters, after which an open quote is no longer waited for


@dataclass(frozen=True)
class Layout:
    """How the symbols stand in a file."""

    unit: str  # "text", "words" or "sequence"
    in_rows: bool = False  # one trajectory a row, and otherwise one state a line
    delimiter: str | None = None
    column: int | None = None  # that holds the state, in a table with one state a line
    row_names: bool = False  # each row begins with its trajectory's name
    header_lines: int = 0
    is_fasta: bool = False
    binds_words: bool = False  # a no-break space is part of a name
    bare_quotes: bool = False  # a quote is a character like any other
    is_whole: bool = False  # the states are whole numbers, so `1.0` is `1`
    missing: tuple[str, ...] = ()  # further marks of a gap


@dataclass(kw_only=True)
class Stream(Symbols):
    """Symbols that are cut from the text as it is read."""

    source: Source
    layout: Layout

    def pieces(self) -> Iterator[Pieces]:
        """Yield the file's pieces, a chunk at a time."""
        layout = self.layout
        for pieces in _cut(self.source.chunks(), layout):
            if not layout.is_whole and not layout.missing:
                yield pieces
                continue

            symbols = [
                _normalised(spelling, symbol, layout)
                for spelling, symbol in zip(pieces.spellings, pieces.symbols, strict=True)
            ]
            yield pieces._replace(symbols=symbols)


def stream(source: Source, layout: Layout, request: Reading, notes: Iterable[str] = ()) -> Stream:
    """Return the symbols of a source that has this layout, under the request's options."""
    layout = replace(layout, missing=(*layout.missing, *request.missing))
    if request.keeps_floats:
        layout = replace(layout, is_whole=False)
    return Stream(unit=layout.unit, source=source, layout=layout, notes=list(notes))


def _normalised(spelling: str, symbol: str | int, layout: Layout) -> str | int:
    """The symbol with an unquoted `1.0` as `1`, and with a missing mark as a gap."""
    if layout.is_whole and isinstance(symbol, str) and '"' not in spelling:
        symbol = as_whole(symbol)
    return BREAK if symbol in layout.missing else symbol


def _cut(chunks: Iterable[str], layout: Layout) -> Iterator[Pieces]:
    if layout.is_fasta:
        return _cut_by_pattern(chunks, _FASTA_PIECE, _fasta_symbol)
    if layout.unit == "text":
        return _cut_into_letters(chunks)
    if layout.unit == "words":
        return _cut_by_pattern(chunks, _WORD_OR_SPACE, _word_symbol)
    if layout.in_rows:
        return _cut_into_cells(chunks, layout)
    return _cut_into_lines(chunks, layout)


def _fasta_symbol(piece: str) -> str | int:
    if piece[0] == ">":  # the title of the next record
        return END
    if piece[0] == ";" or piece.isspace():
        return IGNORED
    return piece


def _word_symbol(piece: str) -> str | int:
    return piece.strip() or IGNORED


def _cell_symbol(cell: str, layout: Layout) -> str | int:
    if cell.strip() in MISSING:
        return BREAK
    name = cell.strip() if layout.bare_quotes else unquoted(cell)
    return name or BREAK


def _cut_into_letters(chunks: Iterable[str]) -> Iterator[Pieces]:
    """Each character is a piece, and so is CR LF. Every line end stands for LF."""
    held = ""
    for chunk in chunks:
        text = held + chunk
        held = "\r" if text.endswith("\r") else ""  # its LF may open the next chunk
        text = text.removesuffix(held)

        codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4").astype(np.int64)
        if "\r\n" in text:
            pairs = np.flatnonzero((codes[:-1] == ord("\r")) & (codes[1:] == ord("\n")))
            codes[pairs] = _CRLF
            codes = np.delete(codes, pairs + 1)

        distinct_codes, order = distinct(codes)
        spellings = ["\r\n" if code == _CRLF else chr(code) for code in distinct_codes.tolist()]
        symbols: list[str | int] = ["\n" if "\r" in char else char for char in spellings]
        yield Pieces(spellings=spellings, symbols=symbols, order=order)

    if held:
        yield Pieces(spellings=[held], symbols=["\n"], order=np.zeros(1, dtype=np.int64))


def _cut_by_pattern(
    chunks: Iterable[str],
    pattern: re.Pattern[str],
    symbol_of: Callable[[str], str | int],
    preamble: re.Pattern[str] | None = None,
) -> Iterator[Pieces]:
    """Each match of `pattern` is a piece. A match of `preamble` at the very start is ignored."""
    reads_quotes = QUOTED in pattern.pattern
    held = ""
    for chunk in chunks:
        held += chunk
        opening = preamble.match(held) if preamble else None
        if opening and opening.end():
            yield Pieces.of([opening[0]], lambda _: IGNORED)
            held = held[opening.end() :]
        preamble = None

        ends_in_quotes = reads_quotes and held.count('"') % 2 == 1 and len(held) < _LONGEST_QUOTE
        if held and not ends_in_quotes:
            *whole, held = pattern.findall(held)  # the last piece may go on in the next chunk
            yield Pieces.of(whole, symbol_of)

    yield Pieces.of(pattern.findall(held), symbol_of)


def _header_pattern(layout: Layout) -> str:
    return rf"(?:[^\r\n]*{_LINE_END}){{{layout.header_lines}}}"


def _cut_into_lines(chunks: Iterable[str], layout: Layout) -> Iterator[Pieces]:
    """Each line is a state, and an empty line ends a trajectory."""

    def symbol_of(line: str) -> str | int:
        if line.lstrip().startswith("#") and line.strip() not in MISSING:
            return IGNORED
        if line.isspace():
            return END
        if layout.column is None:
            return _cell_symbol(line, layout)

        rows = split_rows([line], layout.delimiter, padded=True, bare_quotes=layout.bare_quotes)
        cells = next(rows).cells
        cell = cells[layout.column] if layout.column < len(cells) else ""
        is_gap = not cell or (cell in MISSING and f'"{cell}"' not in line)
        return BREAK if is_gap else cell

    line = _BARE_LINE if layout.bare_quotes else _LINE
    return _cut_by_pattern(chunks, line, symbol_of, preamble=re.compile(_header_pattern(layout)))


def _cut_into_cells(chunks: Iterable[str], layout: Layout) -> Iterator[Pieces]:
    """Each cell is a state. A line end, with any comment or row name after it, is one piece."""

    def symbol_of(piece: str) -> str | int:
        if piece[0] in "\r\n" or (piece.isspace() and not layout.delimiter):
            return END
        return _cell_symbol(piece.removesuffix(layout.delimiter or ""), layout)

    cell = _cell_pattern(layout)
    row_start = f"(?:{_COMMENT}|{cell})?" if layout.row_names else f"(?:{_COMMENT})?"
    return _cut_by_pattern(
        chunks,
        re.compile(f"{_LINE_END}{row_start}|{cell}"),
        symbol_of,
        preamble=re.compile(_header_pattern(layout) + row_start),
    )


def _cell_pattern(layout: Layout) -> str:
    """A cell with the spaces before it, or with the delimiter after it."""
    in_quotes = _NOTHING if layout.bare_quotes else QUOTED
    if layout.delimiter is None:
        word = BOUND_WORDS if layout.binds_words else r"\S+"
        spaces_and_cell = rf"[^\S\r\n]*+(?:{in_quotes}(?!\S)|{word})"
        trailing_spaces = r"[^\S\r\n]+"
        return f"{spaces_and_cell}|{trailing_spaces}"

    mark = re.escape(layout.delimiter)
    inner_cell = rf"(?: *{in_quotes})?+[^{mark}\r\n]*+{mark}"
    last_quoted_cell = rf"(?: *{in_quotes})[^{mark}\r\n]*"
    last_bare_cell = rf"[^{mark}\r\n]+"
    return f"{inner_cell}|{last_quoted_cell}|{last_bare_cell}"
