"""Wraps text between words, and keeps together what a reader may want to copy."""

import re
import unicodedata
from collections.abc import Iterator

# A quote opens at the start of a word and closes at the end of one. An apostrophe does neither.
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`)(?!\w)"""
# A word may hold spaces, between quotes or between the braces of a block.
_WORD = rf"(?:{_QUOTED}|\{{[^{{}}]*\}}|[^ ])+"
_FLAG = r"\(?'?--?[A-Za-z][^ ]*"
_OPTION = rf"(?={_FLAG}){_WORD}(?:(?<![,.;:)]) (?!{_FLAG}){_WORD})?"
# Several options in a row are one remedy.
_OPTIONS = rf"{_OPTION}(?:(?<![,.;:)]) {_OPTION})*"

_CONTINUATION = " \\"  # a shell reads on in the next line
_LEAST_ROOM = 20


def wrapped(text: str, width: int | None, first_indent: str = "", indent: str = "") -> str:
    """Wrap one line of text at `width` columns, or only indent it if `width` is None.

    A quoted name, a block, and a run of options each stay on one line if they fit on one. A word
    is never broken, and neither is an option with its value. A run of options that is too long
    goes on after a backslash, so that it can still be pasted into a shell.
    """
    if width is None:
        return first_indent + text
    room = max(width - columns(indent), _LEAST_ROOM)

    lines = [first_indent]
    is_empty = True
    for piece in _pieces(text, room):
        is_continued = lines[-1].endswith(_CONTINUATION)
        if not is_empty and (is_continued or columns(lines[-1] + piece) > width):
            lines.append(indent + piece.lstrip(" "))
        else:
            lines[-1] += piece
        is_empty = False
    return "\n".join(lines)


def columns(text: str) -> int:
    """Count the columns that `text` takes in a terminal. East Asian characters take two."""
    if text.isascii():
        return len(text)
    return len(text) + sum(unicodedata.east_asian_width(char) in "WF" for char in text)


def _pieces(text: str, room: int) -> Iterator[str]:
    """Cut `text` where a line may break. Each piece begins with the spaces that precede it."""
    for piece in re.findall(rf" *(?:{_OPTIONS}|{_WORD})", text):
        if _fits(piece, room):
            yield piece
        elif re.match(rf" *{_FLAG}", piece):
            yield from _continued_options(piece, room)
        else:
            yield from _smaller_pieces(piece, room)


def _smaller_pieces(piece: str, room: int) -> Iterator[str]:
    """Cut a long block between its names, and a long name between its words."""
    for name in re.findall(rf" *(?:{_QUOTED}|[^ ])+", piece):
        if _fits(name, room):
            yield name
        else:
            yield from re.findall(r" *[^ ]+", name)


def _continued_options(run: str, room: int) -> Iterator[str]:
    """Fill lines with whole options, and end each line but the last with a backslash."""
    line, *others = re.findall(rf" *{_OPTION}", run)
    for option in others:
        if _fits(line + option + _CONTINUATION, room):
            line += option
        else:
            yield line + _CONTINUATION
            line = option
    yield line


def _fits(piece: str, room: int) -> bool:
    return columns(piece.lstrip(" ")) <= room
