"""A table in Markdown: between bars, inside a fence, or both."""

import re

from cplump.base.errors import InputError
from cplump.readers.text.source import Source

_RULE = re.compile(r"(?m)^[ \t]*\|?(?: *:?-+:? *\|)+(?: *:?-+:? *)?[ \t\r]*$")
_FENCE = re.compile(r"(?m)^ {0,3}(?:```|~~~)")
_MOST_WORDS_AROUND = 200


def without_markdown(source: Source) -> Source:
    """Just the table, on the same lines. Any other file, prose included, comes back as it is."""
    opening = source.opening[:20_000]
    has_bars = "|" in opening and bool(_RULE.search(opening))
    if not has_bars and not _FENCE.search(opening):
        return source
    lines, words, tables, inside = [], 0, 0, False
    for line in source.lines():
        if has_bars:
            is_rule = bool(_RULE.match(line))
            tables += is_rule
            kept = line.strip().removeprefix("|").removesuffix("|") if "|" in line else None
            kept = (
                "# rule" if is_rule else kept and re.sub(r"(?<![^| ])(\*\*|`)(.+?)\1", r"\2", kept)
            )
        else:
            is_fence = bool(_FENCE.match(line))
            inside ^= is_fence
            tables += is_fence and inside
            kept = line.rstrip("\r\n") if inside and not is_fence else None
        words += len(line.split()) * (kept is None)
        if kept is not None and has_bars:
            kept = "|".join(map(str.strip, kept.split("|")))
        lines.append("# text" if kept is None else kept)
    if words > _MOST_WORDS_AROUND:
        return source
    if tables > 1:
        raise InputError(
            f"there are {tables} tables. Keep one in the file; for prose, use --as text."
        )
    return Source.of_text("\n".join(lines) + "\n", "|" if has_bars else None)
