"""Boolean helper variables, each of which equals a function of other literals."""

from typing import Any

from ortools.sat.python import cp_model

# A Boolean variable, its negation, or True for what the domains have already decided.
Literal = Any


def all_of(model: cp_model.CpModel, literals: list[Literal], name: str = "") -> Literal:
    """Return a literal that is true exactly when all of `literals` are. None may be `True`."""
    if len(literals) == 1:
        return literals[0]

    conjunction = model.new_bool_var(name)
    model.add_bool_and(literals).only_enforce_if(conjunction)
    model.add_bool_or([conjunction, *negations(literals)])
    return conjunction


def any_of(model: cp_model.CpModel, literals: list[Literal], name: str = "") -> Literal:
    """Return a literal that is true exactly when one or more of `literals` are.

    `name` says what that literal means. It is the negation of a variable, which is named so.
    """
    if any(literal is True for literal in literals):
        return True
    return ~all_of(model, negations(literals), name=f"not {name}" if name else "")


def undecided(*literals: Literal) -> list[Literal]:
    """Return the literals that are left once those known to be true are dropped."""
    return [literal for literal in literals if literal is not True]


def negations(literals: list[Literal]) -> list[Literal]:
    """Return the negation of each literal. As a clause, that forbids them all at once."""
    return [~literal for literal in literals]
