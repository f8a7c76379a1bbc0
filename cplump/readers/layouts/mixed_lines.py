"""Signs that the lines of a table without a header are of different kinds."""

from collections.abc import Sequence
from itertools import permutations
from typing import NoReturn

from cplump.readers.layouts.remedies import Question, Remedy
from cplump.readers.text.numbers import is_number
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import mostly_recur

_PERIODS = (2, 3, 4, 5, 6)
_FEWEST_SETS = 4
_ENOUGH_LINES = 12
_JUDGED_CELLS = 200  # of each line
_MOSTLY = 0.7
_HARDLY = 0.3


def mixed_lines_warning(rows: Sequence[Row]) -> list[str]:
    """A warning if the lines come in sets, such as a length, then states, then marks."""
    lines = [row.trimmed[:_JUDGED_CELLS] for row in rows]
    for period in _PERIODS:
        if len(lines) < _FEWEST_SETS * period:
            break
        kinds = [lines[start::period] for start in range(period)]
        if any(_differ(one, other) for one, other in permutations(kinds, 2)):
            return [
                f"Warning: the lines come in sets of {period} that hold different things, and "
                "each line is taken as a trajectory. If only one line of a set is, keep only "
                "those lines."
            ]
    return []


def are_odd_lines(rows: Sequence[Row]) -> bool:
    """Whether the lines hardly recur, and are numbers here and text there, as no states are."""
    lines = [" ".join(row.filled) for row in rows]
    if len(lines) < _ENOUGH_LINES or mostly_recur(lines):
        return False
    numbers = sum(map(is_number, lines))
    with_letters = sum(any(map(str.isalpha, line)) for line in lines if not is_number(line))
    are_mostly_single = 2 * sum(len(row.filled) == 1 for row in rows) > len(rows)
    return are_mostly_single and min(numbers, with_letters) > 2


def ask_about_odd_lines() -> NoReturn:
    """Raise the question for a file that has such lines."""
    raise Question(
        "the lines are of different kinds and hardly recur, so they are no trajectory",
        [Remedy(kind="sequence", purpose="if they are one")],
        advice="Give one state a line, or the transitions under the header from,to,count.",
    )


def _differ(one: list[list[str]], other: list[list[str]]) -> bool:
    """Whether the lines of `one` are alike in their length or cells, and unlike the `other`."""
    if all(len(line) == 1 for line in one):
        return all(len(line) > 1 for line in other)

    half = len(one) // 2
    return _share_in(one[:half], one[half:]) >= _MOSTLY and _share_in(one, other) <= _HARDLY


def _share_in(lines: list[list[str]], others: list[list[str]]) -> float:
    """The share of the lines' cells that occur in the others."""
    known = {cell for line in others for cell in line}
    cells = [cell for line in lines for cell in line]
    return sum(cell in known for cell in cells) / len(cells)
