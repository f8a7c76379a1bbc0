"""The counting bound under SFS(2), sharpened by CP-SAT on small sub-graphs.

Each transition needs a block pair. Two transitions into one state can share theirs, but only if
their sources share a block. Such merges clash with each other, so only some of them can happen.
CP-SAT bounds the pairs saved piece by piece, and the sum over the pieces is a bound for the chain.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.arrays import Bools, Ints
from cplump.cpsat.solver import Effort, solve
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.bounds import from_cliques
from cplump.structure import Structure
from cplump.structure.bound import Bound
from cplump.structure.counting import blocks_for_pairs, pairs_needed

_MOST_PREDECESSORS = 12
_MOST_SUCCESSORS = 24
_PIECE_STATES = 400
_MOST_REACHED = 20 * _PIECE_STATES  # states visited while one piece is gathered

_MOST_WORK_PER_PIECE = 0.3
_USUAL_WORK_PER_PIECE = 0.06


def steps(turn: Turn[Any]) -> Steps:
    """Raise the bound after each piece."""
    structure = turn.structure
    if blocks_for_pairs(len(structure.sources)) <= turn.board.bound.value:
        return  # the bound has room for a pair for each transition

    needs = pairs_needed(structure, turn.problem.shared(from_cliques, turn.stage))
    total = int(needs.sum())

    for extra in extra_pairs(structure, needs, Effort(turn.stage, work=_MOST_WORK_PER_PIECE)):
        total += extra
        fewest = blocks_for_pairs(total)
        reason = (
            f"CP-SAT shows that the transitions need {total:,} block pairs, and {fewest - 1:,} "
            f"blocks have only {(fewest - 1) ** 2:,} pairs"
        )
        turn.board.prove_blocks(Bound(value=fewest, kind="sharing", reason=reason))
        yield _USUAL_WORK_PER_PIECE


def extra_pairs(structure: Structure, needs: Ints, effort: Effort) -> Iterator[int]:
    """Yield, for one piece after another, the block pairs that it takes beyond its `needs`."""
    possible_savings = structure.in_degrees - needs
    is_wanted = (possible_savings > 0) & (structure.in_degrees <= _MOST_PREDECESSORS)

    for piece in _pieces(structure, is_wanted):
        effort.budget.check()
        model = _SavingsModel(structure, needs, piece)
        outcome = solve(model.cp, effort, linearization_level=2, add_lp_constraints_lazily=False)

        assumed = int(possible_savings[piece].sum())
        most_saved = min(-outcome.bound, assumed)
        yield max(0, math.ceil(assumed - most_saved - 1e-6))


def _pieces(structure: Structure, is_wanted: Bools) -> Iterator[list[int]]:
    """Split the wanted states into compact neighbourhoods, by breadth-first search."""
    is_left = is_wanted.tolist()
    for start in np.flatnonzero(is_wanted).tolist():
        if not is_left[start]:
            continue

        piece = []
        queue = [start]
        seen = {start}
        for state in queue:
            if is_left[state]:
                is_left[state] = False
                piece.append(state)
            if len(piece) == _PIECE_STATES or len(queue) > _MOST_REACHED:
                break

            for other in (*structure.successors[state], *structure.predecessors[state]):
                if other not in seen:
                    seen.add(other)
                    queue.append(other)
        yield piece


class _SavingsModel:
    """Maximises the block pairs that merging predecessors saves, for the states of one piece."""

    def __init__(self, structure: Structure, needs: Ints, piece: list[int]) -> None:
        self.cp = cp_model.CpModel()
        self._structure = structure
        self._merged: dict[tuple[int, int], cp_model.IntVar] = {}  # under both orders of a pair
        self._partners: defaultdict[int, list[int]] = defaultdict(list)

        savings = []
        for state in piece:
            savings += self._add_savings(state, need=int(needs[state]))
        self._keep_successors_apart()
        self._make_merging_transitive()
        self.cp.minimize(-sum(savings))

    def _merge_literal(self, one: int, other: int) -> cp_model.IntVar:
        if (one, other) not in self._merged:
            literal = self.cp.new_bool_var("")
            self._merged[one, other] = literal
            self._merged[other, one] = literal
            self._partners[one].append(other)
            self._partners[other].append(one)
        return self._merged[one, other]

    def _add_savings(self, state: int, need: int) -> list[cp_model.IntVar]:
        """A transition into `state` saves a pair only if its source merges with an earlier one."""
        sources = self._structure.predecessors[state]
        merges_with_earlier = defaultdict(list)
        for earlier, later in combinations(sources, 2):
            if not self._structure.conflict(earlier, later):
                merges_with_earlier[later].append(self._merge_literal(earlier, later))

        savings = []
        for merges in merges_with_earlier.values():
            saves = self.cp.new_bool_var("")
            self.cp.add_bool_or([~saves, *merges])
            savings.append(saves)

        self.cp.add(sum(savings) <= len(sources) - need)
        return savings

    def _keep_successors_apart(self) -> None:
        """If two states merge, a successor of one cannot merge with a successor of the other."""
        structure = self._structure
        for (one, other), literal in self._merged.items():
            if one > other or structure.out_degrees[[one, other]].max() > _MOST_SUCCESSORS:
                continue
            for successors in product(structure.successors[one], structure.successors[other]):
                if successors in self._merged:
                    self.cp.add_implication(literal, ~self._merged[successors])

    def _make_merging_transitive(self) -> None:
        """If a state merges with two others, those two merge, and so must not conflict."""
        for state, partners in self._partners.items():
            for one, other in combinations(partners[:_MOST_SUCCESSORS], 2):
                not_both = [~self._merged[state, one], ~self._merged[state, other]]
                if (one, other) in self._merged:
                    self.cp.add_bool_or([*not_both, self._merged[one, other]])
                elif self._structure.conflict(one, other):
                    self.cp.add_bool_or(not_both)
