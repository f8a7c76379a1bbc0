"""The counting bound by groups, under SFS(2).

If one group has m blocks and another has n, the transitions from the first to the second have only
m · n block pairs to use. CP-SAT finds the fewest blocks in all that leave enough pairs everywhere.
"""

import math
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cplump.cpsat.solver import Effort, solve
from cplump.engine.problem import Problem
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.group_shares import pairs_between_groups
from cplump.structure.bound import Bound

_WORK = 0.5
_REASON = (
    "CP-SAT shows that fewer blocks have too few block pairs for the transitions, given the states "
    "that are kept apart"
)


def steps(turn: Turn[Any]) -> Steps:
    """Prove the bound in one short solve."""
    outcome = solve(_model(turn.problem), Effort(turn.stage, work=_WORK))

    fewest = math.ceil(max(1, outcome.bound) - 1e-6)
    turn.board.prove_blocks(Bound(value=fewest, kind="group-counting", reason=_REASON))
    yield _WORK


def _model(problem: Problem) -> cp_model.CpModel:
    groups = problem.structure.groups
    assert groups is not None
    model = cp_model.CpModel()

    # A group has at least a block for each of its states in the clique, and at most one a state.
    fewest = np.bincount(groups[problem.clique]).tolist()
    most = np.bincount(groups).tolist()
    blocks = [model.new_int_var(low, high, "") for low, high in zip(fewest, most, strict=True)]

    for source, target, need in np.column_stack(pairs_between_groups(problem)).tolist():
        if need > fewest[source] * fewest[target]:
            pairs = model.new_int_var(need, most[source] * most[target], "")
            model.add_multiplication_equality(pairs, [blocks[source], blocks[target]])

    model.minimize(sum(blocks))
    return model
