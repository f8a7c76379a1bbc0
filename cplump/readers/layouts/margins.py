"""Columns beside a matrix that are no part of it."""

import numpy as np
from scipy.sparse import coo_array

from cplump.base.errors import InputError
from cplump.base.wording import listed, quoted
from cplump.chain.matrices import is_total
from cplump.readers.layouts.claims import Case
from cplump.readers.request import column_options
from cplump.readers.text.numbers import is_entry
from cplump.readers.text.table import Row, Table


def without_remarks(case: Case, notes: list[str]) -> Table:
    """The table less the columns to ignore, and those that hold only words and name no row."""
    grid = case.grid
    labels = next((column for column in grid.columns if column.values), None)
    headed = [c for c in grid.columns if labels and c.at > labels.at and c.heading and c.values]
    unlisted = [c for c in headed if labels and c.heading not in labels.distinct]
    remarks = [c for c in unlisted if not any(is_entry(it) or it[0] == "#" for it in c.values)]
    if remarks and 2 * len(remarks) < grid.width - 1:
        notes.append(f"Left out as remarks: {listed([str(column.heading) for column in remarks])}.")
    else:
        remarks = []
    dropped = {*case.ignored(), *(column.at for column in remarks)}
    if not dropped:
        return case.table
    names = {grid.columns[at].heading for at in dropped} - {None, ""}

    def kept(row: Row) -> list[str]:
        cells = enumerate(row.cells, len(row.cells) == grid.width - 1)
        is_dropped = row.cells[0] in names and 0 not in dropped
        return [] if is_dropped else [cell for at, cell in cells if at not in dropped]

    return case.table.rewritten(kept)


def with_names_first(table: Table) -> Table:
    """A matrix whose row names stand in its last column, with that column moved to the front."""
    top, *rest = [row.cells for row in table.body] or [[]]
    names = [row[-1].strip() for row in rest]
    is_last = len(set(names)) == len(names) > 1 and {cell.strip() for cell in top[:-1]} >= set(
        names
    )
    are_entries = all(is_entry(it) for row in rest for it in row[:-1])
    if not is_last or any(map(is_entry, names)) or not are_entries:
        return table
    return table.rewritten(lambda row: row.cells[-1:] + row.cells[:-1])


def refuse_a_column_of_sizes(entries: coo_array, rows: list[str], columns: list[str]) -> None:
    """Such a column has no row, and the others add up to 1 or 100 without it, or add up to it."""
    named, by_column = set(rows), entries.tocsc()
    sums = by_column.sum(axis=1)
    if len(rows) < 2 or named.isdisjoint(columns) or _are_shares(sums):
        return
    alone = [at for at, name in enumerate(columns) if name not in named and not is_total(name)]
    if is_total(columns[-1]):
        sums = sums - by_column[:, [-1]].toarray().ravel()
    last = [len(columns) - 1] * (
        len(columns) > 3 and columns[-1] == rows[-1] and not is_total(rows[-1])
    )
    for chosen in [*([at] for at in alone[:20] + last), *[alone] * (len(alone) > 1)]:
        own = by_column[:, chosen].sum(axis=1)
        rest = (sums - own)[: len(rows) - is_total(rows[-1])]
        is_sum = len(rest) > 2 and np.allclose(own[: len(rest)], rest, rtol=1e-3)
        completes = chosen != last and _are_shares(rest) and rest.all()
        if own.any() and not _are_shares(sums[: len(rest)]) and (is_sum or completes):
            raise InputError(
                f"the rows add up without the column {quoted(columns[chosen[0]])}, so it may hold "
                "sizes or totals. Use "
                f"{column_options(('ignore', columns[at]) for at in chosen[:4])}; "
                "if it is a state, give it a row and do not put it last."
            )


def _are_shares(sums: np.ndarray) -> bool:
    return any(np.allclose(sums[sums != 0], total, rtol=0.02) for total in (1, 100))
