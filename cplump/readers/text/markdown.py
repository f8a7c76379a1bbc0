"""A table in Markdown: between bars, inside a fence, or both."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from cplump.base.errors import InputError
from cplump.readers.text.source import Source

_RULE = re.compile(r"(?m)^[ \t]*\|?(?: *:?-+:? *\|)+(?: *:?-+:? *)?[ \t\r]*$")  # |---|---|
_FENCE = re.compile(r"(?m)^ {0,3}(?:```|~~~)")
_BOLD_OR_CODE = re.compile(r"(?<![^| ])(\*\*|`)(.+?)\1")
_SEARCHED_CHARACTERS = 20_000
_MOST_WORDS_AROUND = 200  # with more, the file is prose that happens to have a table


@dataclass
class _Extract:
    """The lines of a document, where all but its tables have been made comments."""

    lines: list[str] = field(default_factory=list)
    num_tables: int = 0
    words_around: int = 0

    def leave_out(self, line: str) -> None:
        is_only_markup = not line.strip() or _FENCE.match(line)
        self.lines.append("#" if is_only_markup else "# text")
        self.words_around += len(line.split())


def without_markdown(source: Source) -> Source:
    """Return just the table, on the same lines. Any other file comes back as it is."""
    opening = source.opening[:_SEARCHED_CHARACTERS].replace("\r", "\n")
    has_bars = "|" in opening and bool(_RULE.search(opening))
    if not has_bars and not _FENCE.search(opening):
        return source

    extract = _between_bars(source.lines()) if has_bars else _inside_fences(source.lines())
    if extract.words_around > _MOST_WORDS_AROUND:
        return source
    if extract.num_tables > 1:
        raise InputError(
            f"there are {extract.num_tables} tables. Keep one in the file; for prose, use "
            "--as text."
        )
    return Source.of_text("\n".join(extract.lines) + "\n", delimiter="|" if has_bars else None)


def _between_bars(lines: Iterable[str]) -> _Extract:
    extract = _Extract()
    for line in lines:
        if _RULE.match(line):
            extract.num_tables += 1
            extract.lines.append("#")
        elif "|" in line:
            row = line.strip().removeprefix("|").removesuffix("|")
            cells = _BOLD_OR_CODE.sub(r"\2", row).split("|")
            extract.lines.append("|".join(map(str.strip, cells)))
        else:
            extract.leave_out(line)
    return extract


def _inside_fences(lines: Iterable[str]) -> _Extract:
    extract = _Extract()
    is_inside = False
    for line in lines:
        if _FENCE.match(line):
            is_inside = not is_inside
            if is_inside:
                extract.num_tables += 1
            extract.leave_out(line)
        elif is_inside:
            extract.lines.append(line.rstrip("\r\n"))
        else:
            extract.leave_out(line)
    return extract
