"""A model's objective, seen as a cost to minimise whichever way the user stated it."""

import math
from collections.abc import Callable

from ortools.sat.python import cp_model


class Objective:
    """Evaluates the objective of a model that has one.

    CP-SAT's own value of a real-valued objective is that of a rounded copy, so it is not used.
    """

    def __init__(self, model: cp_model.CpModel) -> None:
        if model.proto.has_floating_point_objective():
            real = model.proto.floating_point_objective
            self._sign = -1 if real.maximize else 1
            indices = list(real.vars)
            self._coefficients = [self._sign * value for value in real.coeffs]
            self._offset = self._sign * real.offset
        else:
            # CP-SAT stores a whole-numbered objective as a cost already.
            whole = model.proto.objective
            self._sign = -1 if whole.scaling_factor < 0 else 1
            indices = list(whole.vars)
            self._coefficients = list(whole.coeffs)
            self._offset = whole.offset
        self._variables = [model.get_int_var_from_proto_index(index) for index in indices]

    def cost_of(self, value: Callable[[cp_model.IntVar], int]) -> float:
        """Return the cost of a solution, in which `value` gives each variable's value."""
        terms = [
            coefficient * value(variable)
            for variable, coefficient in zip(self._variables, self._coefficients, strict=True)
        ]
        return math.fsum([*terms, self._offset])

    def cost_per_unit(self, wanted: cp_model.IntVar) -> float:
        """Return by how much the cost changes, up or down, with one unit of a variable."""
        for variable, coefficient in zip(self._variables, self._coefficients, strict=True):
            if variable.index == wanted.index:
                return abs(coefficient)
        return 0.0

    def as_cost(self, objective: float) -> float:
        """Return the cost that a value of the user's objective stands for."""
        return self._sign * objective

    def as_objective(self, cost: float) -> float:
        """Return the value of the user's objective that a cost stands for."""
        return self._sign * cost + 0.0  # the sum turns -0.0 into 0.0
