"""The criteria that speak of two equally labelled walks, with a literal for a pair of states."""

from collections.abc import Mapping, Sequence
from itertools import combinations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.budget import Budget
from cplump.structure import Structure
from cplump.structure.conflicts import overlaps

Pair = tuple[int, int]


def forbid_twin_walks(
    model: cp_model.CpModel,
    structure: Structure,
    inside: Sequence[Mapping[int, Any]],
    budget: Budget,
) -> None:
    """SFS(k) for k > 2. Conflicts are separated already, so two walks that met stay together.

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


def forbid_rejoining(
    model: cp_model.CpModel,
    structure: Structure,
    inside: Sequence[Mapping[int, Any]],
    budget: Budget,
) -> None:
    """A pair is reached if it shares a block, and a predecessor or an edge from a reached pair.

    No reached pair shares a successor.
    """
    are_siblings, rejoin = overlaps(structure.adjacency.T.tocsr()), overlaps(structure.adjacency)
    for one, other in np.argwhere(np.triu(are_siblings & rejoin, 1)).tolist():
        for both_in in _in_one_block(inside[one], inside[other]):
            model.add_bool_or([~literal for literal in both_in])
    together = _sharing_literals(model, structure, inside, budget)
    reached = {
        pair: literal if are_siblings[pair] else model.new_bool_var("")
        for pair, literal in together.items()
        if not rejoin[pair]
    }
    for (one, other), literal in reached.items():
        budget.check()
        for after in product(structure.successors[one], structure.successors[other]):
            pair = min(after), max(after)
            if pair in together and not are_siblings[pair]:
                model.add_bool_or([~literal, ~together[pair], reached.get(pair, False)])


def _in_one_block(one: Mapping[int, Any], other: Mapping[int, Any]) -> list[list[Any]]:
    """For each block that two states may share, the open literals that put them there."""
    blocks = sorted(one.keys() & other.keys())
    return [[it for it in (one[block], other[block]) if it is not True] for block in blocks]


def _sharing_literals(
    model: cp_model.CpModel,
    structure: Structure,
    inside: Sequence[Mapping[int, Any]],
    budget: Budget,
) -> dict[Pair, Any]:
    together = {}
    for pair in combinations(range(structure.size), 2):
        if not structure.conflict(*pair) and (ways := _in_one_block(*(inside[it] for it in pair))):
            budget.check()
            together[pair] = model.new_bool_var("")
            for both_in in ways:
                model.add_bool_or([*(~literal for literal in both_in), together[pair]])
    return together
