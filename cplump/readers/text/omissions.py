"""Notes on the lines of a file that were not read as data."""

from collections.abc import Sequence

from cplump.base.wording import first_of
from cplump.readers.text.source import Parts

_SHOWN_LINES = 6


def omitted_lines_note(what: str, lines: Sequence[int], parts: Parts | None = None) -> list[str]:
    """Return a note such as "Left out as comments: lines 3, 8.", or none if there are no lines."""
    if not lines:
        return []
    shown = sorted(lines)[:_SHOWN_LINES]
    if parts is not None:
        return [f"Left out as {what}: {first_of(map(parts.place, shown), len(lines))}."]

    noun = "line" if len(lines) == 1 else "lines"
    numbers = first_of(map(str, shown), len(lines))
    return [f"Left out as {what}: {noun} {numbers}."]
