"""Names and numbers in messages."""

from collections.abc import Iterable, Sequence


def printable(text: str) -> str:
    """`text` with control characters and unusual white space written as escapes."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def quoted(name: str, longest: int = 60) -> str:
    """A name in quotes, so that its white space shows."""
    return repr(name if len(name) <= longest else name[: longest - 1] + "…")


def visible(name: str) -> str:
    """A name without quotes, for tables and plots."""
    return printable(name.replace("\\", "\\\\")).replace(" ", "␣") or "''"


def listed(names: Sequence[str], most: int = 6) -> str:
    return first_of(map(quoted, names[:most]), len(names))


def first_of(items: Iterable[str], total: int) -> str:
    shown = list(items)
    rest = total - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")


def counted(count: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun.endswith("ry") else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def yardstick(has_groups: bool) -> str:
    """The coarsest partition, with which an error is compared."""
    return "one block a group" if has_groups else "a single block"
