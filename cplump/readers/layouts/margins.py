"""Columns beside a matrix that are no part of it: remarks, sizes, or the rows' names."""

import numpy as np
from scipy.sparse import coo_array

from cplump.base.errors import InputError
from cplump.base.wording import listed, quoted
from cplump.chain.matrices import is_total
from cplump.readers.layouts.claims import Task
from cplump.readers.request import column_options
from cplump.readers.text.grid import Grid
from cplump.readers.text.numbers import is_entry
from cplump.readers.text.sample import Column
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import Table

_JUDGED_COLUMNS = 20


def without_remarks(task: Task, notes: list[str]) -> Table:
    """The table without its columns of remarks, and without those that are to be ignored."""
    grid = task.grid
    remarks = _remark_columns(grid)
    if remarks:
        notes.append(f"Left out as remarks: {listed([str(column.heading) for column in remarks])}.")

    dropped = {*task.ignored(), *(column.at for column in remarks)}
    if not dropped:
        return task.table
    dropped_names = {grid.columns[at].heading for at in dropped} - {None, ""}

    def kept_cells(row: Row) -> list[str]:
        if (
            row.cells[0] in dropped_names and 0 not in dropped
        ):  # a row of totals goes with its column
            return []
        first = 1 if len(row.cells) == grid.width - 1 else 0  # R's header has no corner
        return [cell for at, cell in enumerate(row.cells, first) if at not in dropped]

    return task.table.rewritten(kept_cells)


def _remark_columns(grid: Grid) -> list[Column]:
    """The headed columns that hold only words and name no row, if they are the minority."""
    filled = [column for column in grid.columns if column.values]
    if not filled:
        return []

    row_names, *others = filled
    remarks = [
        column
        for column in others
        if column.heading
        and column.heading not in row_names.distinct
        and not any(is_entry(value) or value[0] == "#" for value in column.values)
    ]
    return remarks if len(remarks) < (grid.width - 1) / 2 else []


def with_names_first(table: Table) -> Table:
    """For a matrix whose row names stand in its last column, move that column to the front."""
    if not table.body:
        return table

    top, *rest = [row.cells for row in table.body]
    names = [row[-1].strip() for row in rest]
    headings = {cell.strip() for cell in top[:-1]}
    are_row_names = len(set(names)) == len(names) > 1 and headings.issuperset(names)
    if not are_row_names or any(map(is_entry, names)):
        return table
    if not all(is_entry(cell) for row in rest for cell in row[:-1]):
        return table
    return table.rewritten(lambda row: row.cells[-1:] + row.cells[:-1])


def refuse_a_column_of_sizes(entries: coo_array, rows: list[str], columns: list[str]) -> None:
    """Raise an error if a column seems to hold each row's size or total, and not a state.

    Such a column has no row of its name, or stands last. The other columns add up to it, or add up
    to 1 or 100 without it.
    """
    by_column = entries.tocsc()
    sums = by_column.sum(axis=1)
    if len(rows) < 2 or set(rows).isdisjoint(columns) or _are_shares(sums):
        return

    if is_total(columns[-1]):
        sums = sums - by_column[:, [-1]].toarray().ravel()
    height = len(rows) - 1 if is_total(rows[-1]) else len(rows)
    sums = sums[:height]
    if _are_shares(sums):
        return

    for suspects in _possible_size_columns(rows, columns):
        sizes = by_column[:, suspects].sum(axis=1)
        rest = sums - sizes[:height]
        is_their_sum = height > 2 and np.allclose(sizes[:height], rest, rtol=1e-3)
        has_a_row = columns[suspects[0]] in rows
        rest_are_shares = not has_a_row and _are_shares(rest) and rest.all()
        if sizes.any() and (is_their_sum or rest_are_shares):
            options = column_options(("ignore", columns[at]) for at in suspects[:4])
            raise InputError(
                f"the rows add up without the column {quoted(columns[suspects[0]])}, so it may "
                f"hold sizes or totals. Use {options}; if it is a state, give it a row and do not "
                "put it last."
            )


def _possible_size_columns(rows: list[str], columns: list[str]) -> list[list[int]]:
    """The sets of columns to test: each that has no row, the last one, and all that have no row."""
    row_names = set(rows)
    rowless = [
        at for at, name in enumerate(columns) if name not in row_names and not is_total(name)
    ]
    candidates = [[at] for at in rowless[:_JUDGED_COLUMNS]]
    if len(columns) > 3 and columns[-1] == rows[-1] and not is_total(rows[-1]):
        candidates.append([len(columns) - 1])
    if len(rowless) > 1:
        candidates.append(rowless)
    return candidates


def _are_shares(sums: np.ndarray) -> bool:
    """Whether the rows that are not empty all sum to about 1, or all to about 100."""
    return any(np.allclose(sums[sums != 0], total, rtol=0.02) for total in (1, 100))
