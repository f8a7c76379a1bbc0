"""What a user has added to the model, tried on one partition with its true entropy."""

from collections.abc import Iterable

from ortools.sat.python import cp_model

from cplump.base.arrays import Ints
from cplump.cpsat.model import LumpingModel
from cplump.cpsat.solver import Effort, Solutions, solve
from cplump.formulation.entropy import EntropyVariable
from cplump.formulation.objective import Objective


class UserRules:
    """A copy of the model that holds only the user's constraints, and the objective.

    The user may have variables of their own, which must be chosen afresh when the entropy changes.
    So a check is a solve, though a quick one, since all of cplump's variables are fixed or unused.
    """

    def __init__(
        self,
        model: cp_model.CpModel,
        built_in: Iterable[range],
        lumping: LumpingModel,
        entropy: EntropyVariable | None,
    ) -> None:
        self._lumping = lumping
        self._entropy = entropy
        self._objective = Objective(model)

        self._model = model.clone()
        self._model.clear_hints()
        # They are emptied and not removed, because constraints refer to intervals by position.
        scratch = cp_model.CpModel()
        empty = scratch.proto.constraints.add()
        for positions in built_in:
            for position in positions:
                self._model.proto.constraints[position].copy_from(empty)

    def least_cost(self, labels: Ints, effort: Effort) -> float | None:
        """Return the least cost that was found for these labels, or None if there is no way."""
        model = self._model.clone()
        self._fix(model, labels)

        costs: list[float] = []

        def receive(_: Ints) -> None:
            costs.append(self._objective.cost_of(solutions.value))

        solutions = Solutions(self._lumping, receive)
        solve(model, effort, solutions)
        return min(costs, default=None)

    def _fix(self, model: cp_model.CpModel, labels: Ints) -> None:
        """Give each of the variables that the user can see its true value."""
        for state, label in enumerate(labels.tolist()):
            model.add(self._lumping.labels[state] == label)
            inside = self._lumping.inside[state]
            model.add_bool_and(inside[label])
            model.add_exactly_one(inside.values())

        model.add(self._lumping.num_blocks == len(set(labels.tolist())))
        if self._entropy is not None:
            model.add(self._entropy.value == self._entropy.true_value(labels))
