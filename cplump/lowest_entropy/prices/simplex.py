"""A linear program that changes a little between solves, and keeps its basis.

It uses the HiGHS solver that ships with SciPy. SciPy does not document that binding, so where a
version lacks it, `linprog` solves each program from the start instead. OR-Tools' own CLP took twice
as long, since it cannot drop a column.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, diags_array, hstack, vstack

from cplump.base.arrays import Bools, Floats
from cplump.base.budget import Budget

_ITERATIONS_BETWEEN_CLOCK_CHECKS = 2000
_MOST_ITERATIONS = 400_000
_DUAL_SIMPLEX = 1
_PRIMAL_SIMPLEX = 4


class Unsolved(Exception):
    """The solver has given up on a program, for numerical reasons."""


class Optimum(NamedTuple):
    """The solution of a program."""

    value: float
    columns: Floats
    reduced_costs: Floats
    duals: Floats
    work: float  # the iterations times the entries


class Simplex:
    """Minimises the cost of columns that are not negative, with each row within its limits."""

    def __init__(self) -> None:
        import scipy.optimize._highspy._core as binding

        self._statuses = binding.HighsModelStatus
        self._highs = binding._Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_iteration_limit", _ITERATIONS_BETWEEN_CLOCK_CHECKS)
        self._method = _DUAL_SIMPLEX

    def add_columns(self, costs: Floats, columns: csr_array) -> None:
        """Add a column for each row of `columns`."""
        count = len(costs)
        limits = (np.zeros(count), np.full(count, np.inf))
        self._highs.addCols(count, costs, *limits, *_packed(columns))

    def add_rows(self, lows: Floats, highs: Floats, rows: csr_array) -> None:
        """Add rows with their limits."""
        self._highs.addRows(len(lows), lows, highs, *_packed(rows))
        self._method = _DUAL_SIMPLEX

    def keep(self, columns: Bools, rows: Bools) -> None:
        """Drop the other columns and rows."""
        dropped_columns = np.flatnonzero(~columns).astype(np.int32)
        dropped_rows = np.flatnonzero(~rows).astype(np.int32)
        self._highs.deleteCols(len(dropped_columns), dropped_columns)
        self._highs.deleteRows(len(dropped_rows), dropped_rows)

    def allow(self, columns: Bools) -> None:
        """Hold the other columns at 0."""
        count = len(columns)
        highs = np.where(columns, np.inf, 0.0)
        self._highs.changeColsBounds(
            count, np.arange(count, dtype=np.int32), np.zeros(count), highs
        )
        self._method = _DUAL_SIMPLEX

    def solve(self, budget: Budget) -> Optimum:
        """Return the optimum. Raises `Unsolved` or `OutOfTime`."""
        highs = self._highs
        highs.setOptionValue("simplex_strategy", self._method)
        self._method = _PRIMAL_SIMPLEX  # new columns leave the basis feasible

        iterations = 0
        has_restarted = False
        while True:
            budget.check()
            highs.run()
            iterations += highs.getInfo().simplex_iteration_count
            status = highs.getModelStatus()
            if status == self._statuses.kOptimal:
                break

            if status != self._statuses.kIterationLimit or iterations > _MOST_ITERATIONS:
                if has_restarted:
                    raise Unsolved
                has_restarted = True
                highs.clearSolver()
                highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)

        solution = highs.getSolution()
        return Optimum(
            value=highs.getInfo().objective_function_value,
            columns=np.array(solution.col_value),
            reduced_costs=np.array(solution.col_dual),
            duals=np.array(solution.row_dual),
            work=iterations * (highs.getNumNz() + 5000.0),
        )


class ColdSimplex:
    """Does as `Simplex` does with documented functions, and so without a basis to start from."""

    def __init__(self) -> None:
        self._matrix = csr_array((0, 0))
        self._costs = np.zeros(0)
        self._is_allowed = np.zeros(0, dtype=bool)
        self._limits = np.zeros((0, 2))

    def add_columns(self, costs: Floats, columns: csr_array) -> None:
        """Add a column for each row of `columns`."""
        self._matrix = hstack((self._matrix, columns.T), format="csr")
        self._costs = np.append(self._costs, costs)
        self._is_allowed = np.append(self._is_allowed, np.ones(len(costs), dtype=bool))

    def add_rows(self, lows: Floats, highs: Floats, rows: csr_array) -> None:
        """Add rows with their limits."""
        self._matrix = vstack((self._matrix, rows), format="csr")
        self._limits = np.vstack((self._limits, np.column_stack((lows, highs))))

    def keep(self, columns: Bools, rows: Bools) -> None:
        """Drop the other columns and rows."""
        self._matrix = self._matrix[rows][:, columns]
        self._costs = self._costs[columns]
        self._is_allowed = self._is_allowed[columns]
        self._limits = self._limits[rows]

    def allow(self, columns: Bools) -> None:
        """Hold the other columns at 0."""
        self._is_allowed = columns

    def solve(self, budget: Budget) -> Optimum:
        """Return the optimum. Raises `Unsolved` or `OutOfTime`."""
        budget.check()
        rows, sides = np.nonzero(np.isfinite(self._limits))
        signs = np.where(sides == 0, -1.0, 1.0)  # `linprog` takes upper limits only
        highs = np.where(self._is_allowed, np.inf, 0.0)
        solution = linprog(
            c=self._costs,
            A_ub=diags_array(signs) @ self._matrix[rows],
            b_ub=signs * self._limits[rows, sides],
            bounds=np.column_stack((np.zeros_like(highs), highs)),
            options={"time_limit": min(budget.remaining, 1e6)},
        )
        if not solution.success:
            raise Unsolved

        duals = np.zeros(len(self._limits))
        np.add.at(duals, rows, signs * solution.ineqlin.marginals)
        return Optimum(
            value=solution.fun,
            columns=solution.x,
            reduced_costs=self._costs - duals @ self._matrix,
            duals=duals,
            work=solution.nit * self._matrix.nnz,
        )


def new_simplex() -> Simplex | ColdSimplex:
    """Return an empty program for the best solver that this SciPy has."""
    try:
        return Simplex()
    except (ImportError, AttributeError):
        return ColdSimplex()


def _packed(matrix: csr_array) -> tuple[int, np.ndarray, np.ndarray, Floats]:
    starts = matrix.indptr[:-1].astype(np.int32)
    return matrix.nnz, starts, matrix.indices.astype(np.int32), matrix.data.astype(float)
