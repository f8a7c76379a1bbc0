"""How names and numbers are written in messages."""

from collections import Counter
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


def are_grams(names: Sequence[str]) -> bool:
    """Tell whether the names are characters or n-grams, in which a space is a symbol.

    They then have one length, but for a boundary, and some begin or end with a space.
    """
    if all(name == name.strip(" ") for name in names):
        return False
    num_alike = max(Counter(map(len, names)).values())
    return num_alike >= len(names) - 1


def among_others(name: str, *, is_gram: bool) -> str:
    """Write a name for a list that is separated by spaces. One of several words is quoted."""
    if is_gram or " " not in name:
        return visible(name)
    return repr(name)


def by_itself(name: str, *, is_gram: bool) -> str:
    """Write a name for a cell or a label of its own. Only spaces that would not show become ␣."""
    has_hidden_spaces = "" in name.split(" ")
    if is_gram or has_hidden_spaces:
        return visible(name)
    return printable(name)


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
