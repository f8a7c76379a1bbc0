"""A counting bound sharpened by CP-SAT on small sub-graphs.

Transitions into one state share a block pair only if their sources share a block. Such merges
clash with each other, so only some can happen. CP-SAT bounds the savings piece by piece, and the
sum of the pieces' bounds is a bound for the whole.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.arrays import Ints
from cplump.cpsat.solver import Effort, solve
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.bounds import from_cliques
from cplump.structure import Structure
from cplump.structure.bound import Bound
from cplump.structure.counting import blocks_for_pairs, pairs_needed

_MOST_PREDECESSORS = 12
_MOST_SUCCESSORS = 24
_PIECE_STATES = 400


def steps(turn: Turn[Any]) -> Steps:
    structure = turn.structure
    if blocks_for_pairs(len(structure.sources)) <= turn.board.bound.value:
        return
    needs = pairs_needed(structure, turn.problem.shared(from_cliques, turn.stage))
    total = int(needs.sum())
    for extra in extra_pairs(structure, needs, Effort(turn.stage, work=0.3)):
        total += extra
        fewer = blocks_for_pairs(total) - 1
        reason = (
            f"CP-SAT shows that the transitions need {total:,} block pairs, and {fewer:,} blocks "
            f"have only {fewer**2:,} pairs"
        )
        turn.board.prove_blocks(Bound(fewer + 1, "sharing", reason))
        yield 0.06


def extra_pairs(structure: Structure, needs: Ints, effort: Effort) -> Iterator[int]:
    """For one piece after another, the block pairs that it needs beyond `needs`."""
    open_states = (structure.in_degrees > needs) & (structure.in_degrees <= _MOST_PREDECESSORS)
    for piece in _pieces(structure, open_states):
        effort.budget.check()
        possible = int((structure.in_degrees - needs)[piece].sum())
        model = _savings_model(structure, needs, piece)
        outcome = solve(model, effort, linearization_level=2, add_lp_constraints_lazily=False)
        yield max(0, math.ceil(max(outcome.bound, -possible) + possible - 1e-6))


def _pieces(structure: Structure, wanted: np.ndarray) -> Iterator[list[int]]:
    """Compact neighbourhoods that cover the wanted states."""
    left = wanted.tolist()
    for seed in np.flatnonzero(wanted).tolist():
        if not left[seed]:
            continue
        piece, reached, seen = [], [seed], {seed}
        for state in reached:
            if left[state]:
                left[state] = False
                piece.append(state)
            if len(piece) == _PIECE_STATES or len(reached) > 20 * _PIECE_STATES:
                break
            around = [*structure.successors[state], *structure.predecessors[state]]
            reached += [other for other in dict.fromkeys(around) if other not in seen]
            seen.update(around)
        yield piece


def _savings_model(structure: Structure, needs: Ints, piece: list[int]) -> cp_model.CpModel:
    model = cp_model.CpModel()
    merged: dict[tuple[int, int], cp_model.IntVar] = {}
    partners = defaultdict(list)
    savings = []
    for state in piece:
        sources = structure.predecessors[state]
        earlier = defaultdict(list)
        for one, other in combinations(sources, 2):
            if structure.conflict(one, other):
                continue
            if (one, other) not in merged:
                merged[one, other] = merged[other, one] = model.new_bool_var("")
                partners[one].append(other)
                partners[other].append(one)
            earlier[other].append(merged[one, other])
        saved = []
        for literals in earlier.values():
            saved.append(model.new_bool_var(""))
            model.add_bool_or([~saved[-1], *literals])
        model.add(sum(saved) <= len(sources) - int(needs[state]))
        savings += saved
    for (one, other), literal in merged.items():
        if one < other and structure.out_degrees[[one, other]].max() <= _MOST_SUCCESSORS:
            # Two merged states' successors must stay apart.
            for after in product(structure.successors[one], structure.successors[other]):
                if after in merged:
                    model.add_implication(literal, ~merged[after])
    for state, others in partners.items():
        for one, other in combinations(others[:_MOST_SUCCESSORS], 2):
            both = [~merged[state, one], ~merged[state, other]]
            if (one, other) in merged:
                model.add_bool_or([*both, merged[one, other]])
            elif structure.conflict(one, other):
                model.add_bool_or(both)
    model.minimize(-sum(savings))
    return model
