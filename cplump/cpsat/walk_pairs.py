"""SFS(k) for k > 2: no pair of equally labelled walks is still apart after its first state."""

from collections.abc import Mapping, Sequence
from itertools import combinations, product
from typing import Any

from ortools.sat.python import cp_model

from cplump.base.budget import Budget
from cplump.structure import Structure

Pair = tuple[int, int]


def forbid_twin_walks(
    model: cp_model.CpModel,
    structure: Structure,
    inside: Sequence[Mapping[int, Any]],
    budget: Budget,
) -> None:
    """Conflicts are separated already, so two walks that have met stay together.

    For each depth a literal says that a pair is reached by walks that differ in their second state.
    """
    order, successors = structure.criterion.order, structure.successors
    together = _sharing_literals(model, structure, inside, budget)
    reached = together
    for depth in range(1, order):
        lasts = structure.walks_from(order - depth) > 0
        following: dict[Pair, Any] = {}
        for (one, other), literal in reached.items():
            budget.check()
            for after in product(successors[one], successors[other]):
                pair = min(after), max(after)
                if pair[0] == pair[1] and depth > 1 and lasts[pair[0]]:
                    model.add_bool_or([~literal])
                elif pair in together and lasts[pair[0]] and lasts[pair[1]]:
                    if pair not in following and depth < order - 1:
                        following[pair] = model.new_bool_var("")
                    model.add_bool_or([~literal, ~together[pair], following.get(pair, False)])
        reached = following


def _sharing_literals(
    model: cp_model.CpModel,
    structure: Structure,
    inside: Sequence[Mapping[int, Any]],
    budget: Budget,
) -> dict[Pair, Any]:
    together = {}
    for pair in combinations(range(structure.size), 2):
        one, other = inside[pair[0]], inside[pair[1]]
        if (blocks := one.keys() & other.keys()) and not structure.conflict(*pair):
            budget.check()
            together[pair] = model.new_bool_var("")
            for block in sorted(blocks):
                open_ = [~literal for literal in (one[block], other[block]) if literal is not True]
                model.add_bool_or([*open_, together[pair]])
    return together
