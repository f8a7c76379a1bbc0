"""`--where`: choosing a table's rows by the text of their cells.

The rows are chosen before the layout is recognised. The layouts see a copy of the table in which
the other rows are empty lines, so every line keeps its number for messages and for the code.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.base.errors import InputError
from cplump.base.wording import counted, listed, quoted
from cplump.chain import Reading
from cplump.readers.layouts.remembered import recorded_name
from cplump.readers.request import UnknownColumnError
from cplump.readers.text.column_source import ColumnSource
from cplump.readers.text.grid import CodedColumn, Grid
from cplump.readers.text.names import as_whole
from cplump.readers.text.source import Source
from cplump.readers.text.table import Table

_SHOWN_NAMES = 12
_EMPTY_LINE = "\r\n"  # unlike a bare LF, this cannot join the CR that ends the line above


class _Condition(NamedTuple):
    """One `COLUMN=VALUE`, or one `COLUMN!=VALUE`."""

    column: str
    value: str
    is_negated: bool


@dataclass(frozen=True)
class Choice:
    """The rows of a table that `--where` chose."""

    whole: Grid  # of the table with all its rows
    chosen: Table
    left_out: Ints  # the first line of each row that was left out
    breaks: list[int]  # the lines that were empty already
    columns: list[str]  # that the conditions name
    conditions: tuple[str, ...]  # as a later table is to be given them: by heading
    notes: list[str]


def choose_rows(table: Table, request: Reading) -> Choice:
    """Apply the request's conditions. They must name columns of the table, and leave a row."""
    conditions = [_parse(text) for text in request.where]
    columns = list(dict.fromkeys(condition.column for condition in conditions))
    grid = _grid_with(table, columns, request)

    by_position: dict[int, list[_Condition]] = {}
    for condition in conditions:
        by_position.setdefault(grid.position(condition.column), []).append(condition)
    loaded = grid.load([], as_text=list(by_position))

    is_kept = np.ones(len(loaded.lines), dtype=bool)
    warnings: list[str] = []
    for at, conditions_of_column in by_position.items():
        cells = loaded.texts[at]
        on_column = _as_spelled_in(cells, conditions_of_column)
        meets = _meet(cells, on_column)
        if not (is_kept & meets).any():
            raise _no_row_left(grid.title(at), cells, candidates=is_kept)
        is_kept &= meets
        if not request.roles:  # a later table need not have every value of the first
            warnings.extend(_unmatched_values(grid.title(at), cells, on_column))

    left_out = loaded.lines[~is_kept]
    summary = f"--where keeps {int(is_kept.sum()):,} of {counted(len(is_kept), 'row')}."
    return Choice(
        whole=grid,
        chosen=_with_empty_lines(grid.table, left_out, loaded.lines[is_kept], loaded.breaks),
        left_out=left_out,
        breaks=loaded.breaks,
        columns=columns,
        conditions=tuple(_by_heading(text, grid) for text in request.where),
        notes=[summary, *warnings],
    )


def _parse(text: str) -> _Condition:
    column, equals, value = text.partition("=")
    name = column.removesuffix("!").strip()
    if not equals or not name:
        raise InputError(
            f"--where {quoted(text)} is no condition. Give COLUMN=VALUE or COLUMN!=VALUE."
        )
    return _Condition(column=name, value=value.strip(), is_negated=column.endswith("!"))


def _by_heading(text: str, grid: Grid) -> str:
    """The same condition, on a heading in place of a position if one can stand in a condition."""
    column = _parse(text).column
    heading = recorded_name(grid, grid.position(column))
    if not column.isdecimal() or "=" in heading or heading.endswith("!"):
        return text
    return text.replace(column, heading, 1)


def _grid_with(table: Table, columns: list[str], request: Reading) -> Grid:
    """The table as a grid that has these columns."""
    table.require_data()
    names = [*columns, *(name for _, name in request.columns + request.roles)]
    grid = Grid(table, names)
    unknown = [name for name in columns if grid.find(name) is None]
    if not unknown:
        return grid

    if table.delimiter is None:  # it may be a single column, whose cells have spaces
        single = Grid(table.undivided(), names)
        if all(single.find(name) is not None for name in columns):
            return single

    if grid.header:
        known = f"The columns are {listed(grid.header.cells, _SHOWN_NAMES)}."
    else:
        known = f"The table has no headings, so give a position from 1 to {grid.width}."
    raise UnknownColumnError(f"--where names {quoted(unknown[0])}, which is no column. {known}")


def plain_value(cell: str) -> str:
    """One spelling for a value that programs write in several ways: `true`, `True`; `2.0`, `2`."""
    return cell.lower() if cell.lower() in ("true", "false") else as_whole(cell)


def _as_spelled_in(cells: CodedColumn, conditions: list[_Condition]) -> list[_Condition]:
    """The conditions, with the column's own spelling for a value that it has only in another."""
    texts = set(_texts(cells))
    if all(condition.value in texts for condition in conditions):
        return conditions

    spelling_of = {plain_value(text): text for text in sorted(texts)}
    return [
        it
        if it.value in texts
        else it._replace(value=spelling_of.get(plain_value(it.value), it.value))
        for it in conditions
    ]


def _meet(cells: CodedColumn, conditions: list[_Condition]) -> Bools:
    """Which rows meet the conditions on one column. Several `=` are alternatives."""
    wanted = {condition.value for condition in conditions if not condition.is_negated}
    unwanted = {condition.value for condition in conditions if condition.is_negated}
    meets = [text not in unwanted and (text in wanted or not wanted) for text in _texts(cells)]
    return np.array(meets, dtype=bool)[cells.codes]


def _texts(cells: CodedColumn) -> list[str]:
    return [(name or "").strip() for name in cells.names]


def _commonest(cells: CodedColumn, codes: Ints) -> str:
    """The texts that these codes stand for, as a list for a message."""
    texts = _texts(cells)
    counts = np.bincount(codes)
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    return listed([texts[code] for code in order.tolist()], _SHOWN_NAMES)


def _no_row_left(title: str, cells: CodedColumn, candidates: Bools) -> InputError:
    among = "" if candidates.all() else " in the rows that meet the other conditions"
    values = _commonest(cells, cells.codes[candidates])
    return InputError(f"--where leaves no row. The values of {title}{among} are {values}.")


def _unmatched_values(
    title: str, cells: CodedColumn, conditions: list[_Condition]
) -> Iterator[str]:
    """A warning for the values that no row has, since they may be misspelt."""
    unmatched = {condition.value for condition in conditions}.difference(_texts(cells))
    if unmatched:
        yield (
            f"Warning: --where names {listed(sorted(unmatched))}, which no row has in {title}. "
            f"Its values are {_commonest(cells, cells.codes)}."
        )


def _with_empty_lines(table: Table, left_out: Ints, kept: Ints, breaks: list[int]) -> Table:
    """A copy of the table with empty lines in place of the rows that start at `left_out`."""
    if not len(left_out):
        return table
    if isinstance(table.source, ColumnSource):
        return Table(table.source.without(left_out))

    # For each line up to the last row's first: 1 if a row that is left out starts there, -1 if
    # another row does, and 0 if a quoted cell goes on.
    starts = np.zeros(max(left_out[-1], kept[-1], *breaks[-1:]) + 1, dtype=np.int8)
    starts[left_out] = 1
    starts[kept] = -1
    starts[breaks] = -1

    def lines() -> Iterator[str]:
        is_left_out = False
        for start, line in zip_longest(starts[1:].tolist(), table.source.lines()):
            if start:
                is_left_out = start == 1
            yield _EMPTY_LINE if is_left_out else line

    if table.delimiter:
        source = Source.of_chunks(lines(), table.delimiter)
    else:
        source = Source.of_text("".join(lines()))
    source.records = table.source.records
    source.parts = table.source.parts
    return Table(source)
