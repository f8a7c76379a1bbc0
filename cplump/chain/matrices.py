"""Transitions from a matrix, with or without names for its rows and columns."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from cplump.base.errors import InputError
from cplump.base.limits import check_size
from cplump.base.wording import counted, listed, quoted
from cplump.chain.symbols import Numbering
from cplump.chain.transitions import Transitions, check_distinct, index_names

_TOTAL_WORDS = {
    *("total", "totals", "sum", "all", "grand total", "σ", "∑"),
    *("row total", "column total", "row sum", "column sum"),
    *("summe", "gesamt", "gesamtergebnis", "somme", "totale", "suma"),
}
_TOTAL_TOLERANCE = 0.02  # printed totals are sums of numbers that were rounded afterwards


class _NamedMatrix(NamedTuple):
    entries: coo_array
    rows: list[str]
    columns: list[str]

    def transposed(self) -> "_NamedMatrix":
        return _NamedMatrix(self.entries.T, rows=self.columns, columns=self.rows)


def unnamed_matrix(entries: coo_array) -> Transitions:
    """Take a square matrix, whose states are named by their positions from 0."""
    num_rows, num_columns = entries.shape
    check_size(max(num_rows, num_columns))
    if num_rows != num_columns:
        shape = f"{counted(num_rows, 'row')} and {counted(num_columns, 'column')}"
        remedy = "Make it square or name its rows and columns"
        if _may_be_trajectories(entries):
            remedy += "; for trajectories use --as sequence"
        raise InputError(f"the matrix has {shape}, and no names to align them by. {remedy}.")

    return Transitions(
        names=index_names(num_rows),
        sources=entries.row,
        targets=entries.col,
        values=entries.data,
        is_matrix=True,
    )


def _may_be_trajectories(entries: coo_array) -> bool:
    """Return whether the entries could be states, which are numbered with whole numbers."""
    return not (entries.data % 1 > 0).any()


def named_matrix(entries: coo_array, rows: list[str], columns: list[str]) -> Transitions:
    """Align rows and columns by name. A cross-tabulation may lack either for some state."""
    notes = []
    matrix, totals = _without_totals(_NamedMatrix(entries, rows, columns))
    if totals:
        notes.append(f"Left out as totals: {listed(sorted(set(totals)))}.")

    check_distinct(matrix.rows, where=" among the rows")
    check_distinct(matrix.columns, where=" among the columns")
    rows, columns = _without_default_names(matrix.rows, matrix.columns)
    shared = set(rows) & set(columns)
    _check_alignment(rows, columns, shared)

    if without_row := [name for name in columns if name not in shared]:
        notes.append(f"No row for {listed(without_row)}; taken as all zero.")
    if without_column := [name for name in rows if name not in shared]:
        notes.append(f"No column for {listed(without_column)}; taken as all zero.")

    states = Numbering()
    sources = states.numbers(rows)[matrix.entries.row]
    targets = states.numbers(columns)[matrix.entries.col]
    return Transitions(
        names=list(states),
        sources=sources,
        targets=targets,
        values=matrix.entries.data,
        form="a named matrix",
        is_matrix=True,
        notes=notes,
    )


def is_total(name: str) -> bool:
    """Return whether a row or column of this name may hold the sums of the others."""
    return name.strip(" :").lower() in _TOTAL_WORDS


def _check_alignment(rows: list[str], columns: list[str], shared: set[str]) -> None:
    """Raise if the rows and the columns seem to spell their states differently."""
    unmatched_rows = {name.casefold(): name for name in rows if name not in shared}
    for name in columns:
        if name not in shared and name.casefold() in unmatched_rows:
            raise InputError(
                f"the row {quoted(unmatched_rows[name.casefold()])} and the column {quoted(name)} "
                "differ only in case. Give each state the same name in both."
            )

    if not shared and len(rows) > 1:
        raise InputError(
            f"the row names ({listed(rows, 3)}) and the column names ({listed(columns, 3)}) have "
            "nothing in common. Give each state the same name in both."
        )


def _without_default_names(rows: list[str], columns: list[str]) -> tuple[list[str], list[str]]:
    """Replace the names that a program made up for one axis with those of the other.

    pandas numbers an unnamed axis from 0, and R from 1 or V1. R also puts X before a digit.
    """
    size = len(rows)
    if set(rows) == set(columns) or size != len(columns) or size == 1:
        return rows, columns

    from_zero = index_names(size)
    from_one = index_names(size + 1)[1:]
    numberings = (from_zero, from_one)
    if rows in numberings and columns in numberings:
        raise InputError(
            "the rows and the columns are numbered from different starts, 0 and 1. Give each "
            "state the same name in both."
        )

    if set(rows) & set(columns):
        return rows, columns
    if {f"X{name}" for name in rows} == set(columns):
        return rows, [name.removeprefix("X") for name in columns]
    if columns in numberings or columns == [f"V{name}" for name in from_one]:
        return rows, rows
    if rows in numberings:
        return columns, columns
    return rows, columns


def _without_totals(matrix: _NamedMatrix) -> tuple[_NamedMatrix, list[str]]:
    """Return the matrix without a last row or column of totals, and the names of those.

    A line is a total if it is called one and adds up. If it does not, it may be a state.
    """
    totals = []
    doubted = []
    for _ in ("rows", "columns"):
        if len(matrix.rows) > 1 and is_total(matrix.rows[-1]):
            if _last_row_adds_up(matrix):
                totals.append(matrix.rows[-1])
                other_rows = coo_array(matrix.entries.tocsr()[:-1])
                matrix = _NamedMatrix(other_rows, matrix.rows[:-1], matrix.columns)
            else:
                doubted.append(matrix.rows[-1])
        matrix = matrix.transposed()

    # "all" is also an ordinary word, so it is a state if it adds up on neither axis.
    is_state = len(doubted) == 2 and doubted[0].lower() == "all"
    if doubted and not is_state:
        raise InputError(
            f"{quoted(doubted[0])} is named like a total, but is not the sum of the other "
            "entries. Correct or remove it; if it is a state, do not put it last."
        )
    return matrix, totals


def _last_row_adds_up(matrix: _NamedMatrix) -> bool:
    by_row = matrix.entries.tocsr()
    last_row = by_row[[-1]].toarray()[0]
    adds_up = np.isclose(by_row[:-1].sum(axis=0), last_row, rtol=_TOTAL_TOLERANCE, atol=1e-9)

    # The corner of the grand total may be left empty.
    if is_total(matrix.columns[-1]) and last_row[-1] == 0:
        adds_up[-1] = True
    return bool(adds_up.all())
