"""Translates a `LumpingModel` into clauses, so that any SAT solver can be given the same model.

Nothing here knows what a lumping is. Each constraint is translated by its kind alone, and a kind
that has no translation is an error, so no rule can be lost on the way.
"""

from collections.abc import Sequence
from itertools import combinations

from ortools.sat.python.cp_model_helper import ConstraintProto

from cplump.cpsat.model import LumpingModel

# As in DIMACS, a literal is a variable's number, from 1, with a minus sign for its negation.
# True and False stand for what the model has fixed.
_Term = int | bool

_MOST_PAIRWISE = 6  # literals in an at-most-one; above that, a counter takes fewer clauses


class Cnf:
    """The clauses of a model whose labels are 0 to `num_labels` - 1, without its parts 3 and 4.

    The variables come in three runs. First, `state * num_labels + label + 1` says that a state has
    a label. Then come the model's helper variables, and last those of the counters.

    Attributes
    ----------
    clauses : list of tuple of int
        No clause is empty.
    helper_names : dict
        The name of each helper variable, by its number.
    num_variables : int
        In all three runs.
    """

    def __init__(self, model: LumpingModel, num_labels: int) -> None:
        self.clauses: list[tuple[int, ...]] = []
        self.helper_names: dict[int, str] = {}
        self.num_variables = len(model.labels) * num_labels

        self._num_labels = num_labels
        # Both are keyed by the positions of the model's variables.
        self._state_of_label = {label.index: state for state, label in enumerate(model.labels)}
        self._terms: dict[int, _Term] = {}

        self._number_labels(model)
        self._number_helpers(model)
        for constraint in model.cp.proto.constraints:
            self._translate(constraint)

    # Variables.

    def _has_label(self, state: int, label: int) -> int:
        return state * self._num_labels + label + 1

    def _number_labels(self, model: LumpingModel) -> None:
        """Every label gets a variable. Where the domains have decided it, a unit clause says so."""
        for state, inside in enumerate(model.inside):
            for label in range(self._num_labels):
                variable = self._has_label(state, label)
                if label not in inside:
                    self._add([-variable])
                elif inside[label] is True:
                    self._add([variable])
                else:
                    self._terms[inside[label].index] = variable

    def _number_helpers(self, model: LumpingModel) -> None:
        for position, variable in enumerate(model.cp.proto.variables):
            if position in self._terms or position in self._state_of_label:
                continue

            domain = tuple(variable.domain)
            if domain == (0, 1):
                self._terms[position] = self._new_variable()
                self.helper_names[self.num_variables] = variable.name
            elif domain in ((0, 0), (1, 1)):
                self._terms[position] = domain == (1, 1)
            else:
                raise NotImplementedError(f"the integer variable {variable.name!r} in clauses")

    def _new_variable(self) -> int:
        self.num_variables += 1
        return self.num_variables

    def _term(self, reference: int) -> _Term:
        """CP-SAT refers to a variable by its position p, and to its negation by -p - 1."""
        if reference >= 0:
            return self._terms[reference]
        return _negation(self._terms[-reference - 1])

    # Constraints.

    def _translate(self, constraint: ConstraintProto) -> None:
        """A constraint need not hold if one of its enforcement literals is false."""
        unless = [_negation(self._term(each)) for each in constraint.enforcement_literal]

        if constraint.has_bool_or():
            self._add([*unless, *map(self._term, constraint.bool_or.literals)])
        elif constraint.has_bool_and():
            for reference in constraint.bool_and.literals:
                self._add([*unless, self._term(reference)])
        elif constraint.has_linear():
            self._add([*unless, self._label_equation(constraint)])
        elif constraint.has_at_most_one() and not unless:
            self._add_at_most_one([self._term(each) for each in constraint.at_most_one.literals])
        elif constraint.has_exactly_one() and not unless:
            terms = [self._term(each) for each in constraint.exactly_one.literals]
            self._add(terms)
            self._add_at_most_one(terms)
        else:
            raise NotImplementedError(f"this constraint in clauses: {constraint}")

    def _label_equation(self, constraint: ConstraintProto) -> int:
        """Return the variable for "label = value", which is the only linear constraint here."""
        linear = constraint.linear
        match list(linear.vars), list(linear.coeffs), list(linear.domain):
            case [position], [1], [low, high] if low == high and position in self._state_of_label:
                return self._has_label(self._state_of_label[position], low)
        raise NotImplementedError(f"this constraint in clauses: {constraint}")

    def _add_at_most_one(self, terms: Sequence[_Term]) -> None:
        """Forbid each pair, or for many literals use the sequential counter of Sinz (2005)."""
        if len(terms) <= _MOST_PAIRWISE:
            for one, other in combinations(terms, 2):
                self._add([_negation(one), _negation(other)])
            return

        first, *middle, last = terms
        any_before = first
        for term in middle:
            self._add([_negation(any_before), _negation(term)])

            any_so_far = self._new_variable()
            self._add([_negation(any_before), any_so_far])
            self._add([_negation(term), any_so_far])
            any_before = any_so_far
        self._add([_negation(any_before), _negation(last)])

    def _add(self, terms: Sequence[_Term]) -> None:
        """Add a clause without its constants and repeats, unless it always holds."""
        if any(term is True for term in terms):
            return
        literals = dict.fromkeys(term for term in terms if term is not False)
        if any(-literal in literals for literal in literals):
            return

        if literals:
            self.clauses.append(tuple(literals))
        else:
            # Some programs cannot read an empty clause, so the contradiction takes two.
            self.clauses += [(1,), (-1,)]


def _negation(term: _Term) -> _Term:
    if isinstance(term, bool):
        return not term
    return -term
