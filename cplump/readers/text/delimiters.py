"""Which delimiter a table has and whether its cells are padded, judged by its first lines."""

import re
from collections import Counter
from contextlib import suppress

from cplump.base.errors import InputError
from cplump.readers.text.numbers import is_number
from cplump.readers.text.splitting import Row, split_rows

_DELIMITERS = "\t;,|"  # in order of preference
# In a cell, this is the sign of a split at the wrong delimiter.
_QUOTE_BESIDE_DELIMITER = re.compile(r'"[\t;,|]|[\t;,|]"')

_PERFECT_SCORE = 2
_STRAY_QUOTES_PENALTY = 0.9
_LEAD_TO_WIN = 0.25  # over a delimiter that comes earlier in the order of preference


def data_rows(
    lines: list[str], delimiter: str | None, padded: bool, bare_quotes: bool = False
) -> list[Row]:
    """Return the rows of a sample that are neither blank nor comments."""
    rows: list[Row] = []
    with suppress(InputError):  # the sample may end inside quotes, or be prose
        rows.extend(split_rows(lines, delimiter, padded, bare_quotes=bare_quotes))
    return [row for row in rows if not row.hashed and not row.blank]


def usual_width(rows: list[Row]) -> int:
    """Return the commonest number of cells in a row, and the larger one in a tie."""
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def sniff_delimiter(lines: list[str]) -> str | None:
    """Return the delimiter that cuts the lines most evenly, or None for white space."""
    text = "".join(lines)
    if "\t" in text and _splits_all_alike(data_rows(lines, "\t", padded=True, bare_quotes=True)):
        return "\t"  # whatever the quotes, which tab-separated files often leave bare

    best = None
    best_score = 0.0
    for delimiter in filter(text.__contains__, _DELIMITERS):
        score = _score(data_rows(lines, delimiter, padded=True))
        is_only_perfect_one = score == _PERFECT_SCORE and score > best_score
        if score > best_score + _LEAD_TO_WIN or is_only_perfect_one:
            best = delimiter
            best_score = score

    if best == "," and _has_decimal_commas_between_spaces(lines):
        return None
    return best


def is_padded(lines: list[str], delimiter: str, bare_quotes: bool) -> bool:
    """Say whether the spaces around cells are only layout, and no part of the names.

    They are if every row has some, or if most rows have them around a number and at their end.
    """
    rows = data_rows(lines, delimiter, padded=False, bare_quotes=bare_quotes)
    rows = [row for row in rows if len(row.cells) > 1]
    if not rows:
        return False

    padded_cells = [list(filter(_has_padding, row.cells)) for row in rows]
    if all(padded_cells):
        return True

    padded_numbers = sum(is_number(cells[-1]) for cells in padded_cells if cells)
    padded_ends = sum(_has_padding(row.cells[-1]) for row in rows)
    return min(padded_numbers, padded_ends) > len(rows) / 2


def _splits_all_alike(rows: list[Row]) -> bool:
    """Say whether there are several rows, and all have the same number of cells, which is not 1."""
    widths = {len(row.cells) for row in rows}
    return len(rows) > 1 and len(widths) == 1 and widths != {1}


def _has_padding(cell: str) -> bool:
    return cell != cell.strip(" ")


def _score(rows: list[Row]) -> float:
    """Rate how evenly a delimiter has cut these rows: 0 if it left most of them whole."""
    divided = [row for row in rows if len(row.cells) > 1]
    if not rows or len(divided) < len(rows) / 2:
        return 0.0

    width = usual_width(rows)
    score = 1 + sum(len(row.cells) == width for row in divided) / len(rows)
    if any(_QUOTE_BESIDE_DELIMITER.search(cell) for row in rows for cell in row.cells):
        score -= _STRAY_QUOTES_PENALTY
    return score


def _has_decimal_commas_between_spaces(lines: list[str]) -> bool:
    """Say whether the lines are like `0,5 0,5`, and not like the counted path `1 > 2,5`."""
    rows = data_rows(lines, delimiter=None, padded=False)
    if _splits_all_alike(data_rows(lines, ",", padded=False)) and not _splits_all_alike(rows):
        return False

    with_commas = [cell for row in rows for cell in row.cells if "," in cell]
    below_header = with_commas[1:] or with_commas
    are_numbers = all(map(is_number, below_header))

    separators = {cell for row in rows[1:] for cell in row.cells[1::2]}
    are_paths = len(separators) == 1 and not any(map(str.isalnum, separators.pop()))
    return usual_width(rows) > 1 and are_numbers and not are_paths
