"""The model's second part, for the criteria that speak of two walks with the same labels.

Two such walks are one walk on pairs of states, in which both states of each pair share a block. A
literal says that a pair is reached in this way, and clauses carry that on along the transitions.
The literals are only ever forced to be true, since nothing is gained by reaching more pairs.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.budget import Budget
from cplump.cpsat.literals import Literal, negations, undecided
from cplump.structure import Structure
from cplump.structure.conflicts import overlaps

Pair = tuple[int, int]  # the lower state first
Inside = Sequence[Mapping[int, Literal]]  # for each state and block, "the state is in the block"


def forbid_twin_walks(
    model: cp_model.CpModel,
    structure: Structure,
    inside: Inside,
    names: Sequence[str],
    budget: Budget,
) -> None:
    """Two walks of k states with the same labels agree in all states but the first.

    This is SFS(k), Definition 2, for k > 2. The conflicts must be separated already. Then two walks
    that have met stay together, so it is enough to forbid walks that differ in their second state.

    The pairs at depth 1 are the walks' first states: any two that share a block. A pair is reached
    at the next depth if it shares a block and follows a reached pair. No pair may be reached at
    depth k, and none after depth 1 may lead to a single state.
    """
    order = structure.criterion.order
    together = _sharing_literals(model, structure, inside, names, budget)

    reached = together
    for depth in range(1, order):
        # Only the states from which a walk can go on to its full length matter.
        goes_on = structure.walks_from(order - depth) > 0
        is_last_step = depth == order - 1
        reached_next: dict[Pair, Literal] = {}

        for pair, is_reached in reached.items():
            budget.check()
            for following in _following_pairs(structure, pair):
                one, other = following
                if not (goes_on[one] and goes_on[other]):
                    continue
                if one == other and depth > 1:
                    model.add_bool_or([~is_reached])
                elif following in together:
                    if not is_last_step and following not in reached_next:
                        name = f"twins[{depth + 1}][{names[one]}][{names[other]}]"
                        reached_next[following] = model.new_bool_var(name)
                    is_reached_next = reached_next.get(following, False)
                    model.add_bool_or([~is_reached, ~together[following], is_reached_next])
        reached = reached_next


def forbid_rejoining(
    model: cp_model.CpModel,
    structure: Structure,
    inside: Inside,
    names: Sequence[str],
    budget: Budget,
) -> None:
    """Two walks with the same labels do not part and then meet again.

    This is information preservation, in the form that the proof of Proposition 1 uses: a walk's
    first state, its last state and its labels name all its states.

    A pair that shares a block is reached if it has a predecessor in common, or if it follows a
    reached pair. No reached pair may have a successor in common.
    """
    share_predecessor = overlaps(structure.adjacency.T.tocsr())
    share_successor = overlaps(structure.adjacency)

    # Two states with both in common would part and rejoin at once.
    for one, other in np.argwhere(np.triu(share_predecessor & share_successor, 1)).tolist():
        for both_inside in _ways_to_share_a_block(inside[one], inside[other]):
            model.add_bool_or(negations(both_inside))

    together = _sharing_literals(model, structure, inside, names, budget)
    reached: dict[Pair, Literal] = {}
    for pair, is_together in together.items():
        if share_successor[pair]:
            continue  # it has no literal, since it must never be reached
        if share_predecessor[pair]:
            reached[pair] = is_together
        else:
            one, other = pair
            reached[pair] = model.new_bool_var(f"parted[{names[one]}][{names[other]}]")

    for pair, is_reached in reached.items():
        budget.check()
        for following in _following_pairs(structure, pair):
            if following in together and not share_predecessor[following]:
                is_reached_next = reached.get(following, False)
                model.add_bool_or([~is_reached, ~together[following], is_reached_next])


def _following_pairs(structure: Structure, pair: Pair) -> Iterator[Pair]:
    """Each successor of one state with each successor of the other, even if the two are equal."""
    one, other = pair
    for successors in product(structure.successors[one], structure.successors[other]):
        yield min(successors), max(successors)


def _sharing_literals(
    model: cp_model.CpModel,
    structure: Structure,
    inside: Inside,
    names: Sequence[str],
    budget: Budget,
) -> dict[Pair, Literal]:
    """For each two states that may share a block, a literal that must be true if they do."""
    together = {}
    for one, other in combinations(range(structure.size), 2):
        if structure.conflict(one, other):
            continue
        ways = _ways_to_share_a_block(inside[one], inside[other])
        if not ways:
            continue

        budget.check()
        is_together = model.new_bool_var(f"together[{names[one]}][{names[other]}]")
        for both_inside in ways:
            model.add_bool_or([*negations(both_inside), is_together])
        together[one, other] = is_together
    return together


def _ways_to_share_a_block(
    one: Mapping[int, Literal], other: Mapping[int, Literal]
) -> list[list[Literal]]:
    """For each block that two states may share, the undecided literals that put both there."""
    blocks = sorted(one.keys() & other.keys())
    return [undecided(one[block], other[block]) for block in blocks]
