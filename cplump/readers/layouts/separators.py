"""The marks that stand between the states of a path, as in `a > b` or `['a', 'b']`."""

import re
from collections.abc import Sequence

from cplump.readers.text.sample import Column
from cplump.readers.text.table import mostly_recur

ARROWS = ("-->", "->", "=>", "→", ">>", ">")
IN_LIST = "[]"  # stands in for the separator where each path is written as a list

_OTHER_MARKS = ("-", "–", "/", ";", ",", "|", "_", ":", "+", "~", ".")
_LIST = re.compile(r"(?:\[|c?\()(.*)[\])]", re.DOTALL)  # as Python or R prints one
_CLOSES_EARLY = re.compile(r"""[^(\['"]*[)\]]""")
_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^,\s][^,]*)""")
_BARE_NONE = re.compile(r"\bNone\b(?!['\"])")
_HEADINGS = ("path", "paths", "journey", "route", "sequence", "trace", "variant", "trajectory")
_LONGEST_JUDGED_CELL = 100_000
_LONG_NAME = 25  # characters


def is_list(cell: str) -> bool:
    """Whether the cell stands in one pair of brackets, unlike `(a,b)-(c,d)`."""
    brackets = _LIST.fullmatch(cell)
    return brackets is not None and not _CLOSES_EARLY.match(brackets[1])


def is_path_heading(heading: str | None) -> bool:
    """Whether this is a usual heading for a column of paths."""
    return (heading or "").strip().lower() in _HEADINGS


def split_path(cell: str, separator: str) -> list[str]:
    """The states of a path. With an empty separator, each character is one."""
    if separator == IN_LIST:
        return _list_items(cell)
    parts = cell.split(separator.strip(" ") or None) if separator else cell
    return [state.strip() for state in parts]


def _list_items(cell: str) -> list[str]:
    if brackets := _LIST.fullmatch(cell):
        cell = brackets[1]
        if not re.search("""[,'"]""", cell):  # as NumPy prints numbers
            return cell.split()
    items = _ITEM.findall(_BARE_NONE.sub("NA", cell))
    return ["".join(alternatives).strip() for alternatives in items]


def joins_states(cells: Sequence[str], separator: str) -> bool:
    """Whether many cells have the separator, and a state that ends one step begins another."""
    paths = [split_path(cell, separator) for cell in cells if separator in cell]
    begin_with_it = sum(not path[0] for path in paths)
    if len(paths) < 0.3 * len(cells) or begin_with_it >= len(paths) / 2:
        return False

    left = {state for path in paths for state in path[:-1]}
    entered = {state for path in paths for state in path[1:] if state}
    return not left.isdisjoint(entered)


def separator_in(column: Column) -> str | None:
    """What stands between states in the column's cells, if they look like paths."""
    cells = [cell for cell in column.values if len(cell) < _LONGEST_JUDGED_CELL]
    if cells and all(map(is_list, cells)):
        return IN_LIST if _lists_are_paths(column, cells) else None

    for arrow in ARROWS:
        if joins_states(cells, arrow):
            return arrow
    if column.kind == "number":
        return None
    marks = (mark for mark in _OTHER_MARKS if _may_separate(column, cells, mark))
    return next(marks, " " if _spaces_may_separate(column, cells) else None)


def _spaces_may_separate(column: Column, cells: list[str]) -> bool:
    """Spaces stand between words too. Unlike those, states are numbered, or recur in a cell."""
    if column.kind == "date" or mostly_recur(cells) or not _may_separate(column, cells, " "):
        return False
    paths = [cell.split() for cell in cells]
    are_numbered = all(state[-1].isdigit() for path in paths for state in path)
    with_repeats = sum(len(set(path)) < len(path) for path in paths)
    has_few_states = 5 * len({state for path in paths for state in path}) <= sum(map(len, paths))
    are_walks = has_few_states and with_repeats >= len(paths) / 3
    return are_numbered or are_walks or is_path_heading(column.heading)


def _lists_are_paths(column: Column, cells: list[str]) -> bool:
    """Lists of one length may be states, such as the coordinates `(0, 1)`."""
    lengths = {len(_list_items(cell)) for cell in cells}
    if len(lengths) > 1:
        return True
    are_long_and_varied = max(lengths) > 2 and not mostly_recur(cells)
    return column.role != "state" and (is_path_heading(column.heading) or are_long_and_varied)


def _may_separate(column: Column, cells: list[str], mark: str) -> bool:
    """A mark that is no arrow may separate states if the cells differ while their parts recur."""
    paths = [split_path(cell, mark) for cell in cells]
    parts = [state for path in paths for state in path]
    if len(parts) < 2.5 * len(cells) or not joins_states(cells, mark) or not mostly_recur(parts):
        return False

    has_one_length = len(set(map(len, paths))) == 1
    if has_one_length and (len(paths[0]) < 4 or mark in "_.:" or mostly_recur(cells)):
        return False  # these are dates, or names with a fixed number of parts
    if mark == "." and column.kind == "date":
        return False

    is_spaced = all(cell.count(mark) == cell.count(f" {mark} ") for cell in cells)
    has_digits = any(map(str.isdigit, "".join(parts)))
    may_have_spaces = is_spaced or (mark in "-–/|;" and not has_digits)
    are_names = all(
        len(part) < _LONG_NAME and (may_have_spaces or " " not in part) for part in parts
    )
    return are_names and sum(map(bool, parts)) > 0.9 * len(parts)
