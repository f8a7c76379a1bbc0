"""How names and numbers are written in messages."""

from collections.abc import Iterable, Sequence


def printable(text: str) -> str:
    """Return `text` with control characters and unusual white space written as escapes."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def quoted(name: str, longest: int = 60) -> str:
    """Put a name in quotes, so that its white space shows, and cut it at `longest` characters."""
    if len(name) > longest:
        name = name[: longest - 1] + "…"
    return repr(name)


def visible(name: str) -> str:
    """Write a name as one word without quotes, with ␣ for each space."""
    if not name:
        return "''"
    return printable(name.replace("\\", "\\\\")).replace(" ", "␣")


def listed(names: Sequence[str], most: int = 6) -> str:
    """List the first few names in quotes, and count the rest."""
    return first_of(map(quoted, names[:most]), len(names))


def first_of(items: Iterable[str], total: int) -> str:
    """Join `items`, which are the first of `total`, and say how many more there are."""
    shown = list(items)
    text = ", ".join(shown)
    if rest := total - len(shown):
        text += f" and {rest:,} more"
    return text


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 state" or "1,275 states"."""
    if count == 1:
        return f"1 {noun}"
    plural = noun[:-1] + "ies" if noun.endswith("ry") else noun + "s"
    return f"{count:,} {plural}"


def yardstick(has_groups: bool) -> str:
    """Name the coarsest partition, with whose error another error is compared."""
    return "one block a group" if has_groups else "a single block"
