"""A model's objective, seen as a cost to minimise whichever way the user stated it."""

import math
from collections.abc import Callable

from ortools.sat.python import cp_model

from cplump.base.errors import InputError

_LARGEST_COEFFICIENT = 1e20  # that CP-SAT takes in a real-valued objective
# CP-SAT scales such an objective to whole numbers of 53 bits. A coefficient below this share of the
# objective's reach keeps too few of them to count.
_LEAST_SHARE = 2.0**-50


class Objective:
    """Evaluates the objective of a model that has one.

    CP-SAT's own value of a real-valued objective is that of a rounded copy, so it is not used.

    Attributes
    ----------
    lost_cost : float
        The most by which the terms that this rounding loses can change the cost.
    """

    def __init__(self, model: cp_model.CpModel) -> None:
        is_real_valued = model.proto.has_floating_point_objective()
        if is_real_valued:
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

        self.lost_cost = 0.0
        if is_real_valued:
            self._check_numbers()
            self.lost_cost = self._cost_of_lost_terms()

    def _check_numbers(self) -> None:
        """Refuse what `CpModel.validate` passes, and the solver would reject."""
        if not all(map(math.isfinite, [*self._coefficients, self._offset])):
            raise InputError(
                "the objective holds a number that is infinite or NaN. Use finite numbers, and "
                "forbid by a constraint what must never happen."
            )

        largest = max(map(abs, self._coefficients), default=0.0)
        if largest > _LARGEST_COEFFICIENT:
            raise InputError(
                f"the objective has a coefficient of {largest:g}, and CP-SAT takes none above "
                f"{_LARGEST_COEFFICIENT:g}. Divide the whole objective by a constant."
            )

    def _cost_of_lost_terms(self) -> float:
        sizes = [abs(coefficient) for coefficient in self._coefficients]
        domains = [list(variable.proto.domain) for variable in self._variables]
        terms = list(zip(sizes, domains, strict=True))

        reach = sum(size * max(map(abs, domain)) for size, domain in terms)
        return math.fsum(
            size * (domain[-1] - domain[0]) for size, domain in terms if size < _LEAST_SHARE * reach
        )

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
