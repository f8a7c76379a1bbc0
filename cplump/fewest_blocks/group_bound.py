"""Counting by group: M(c) blocks of one group and M(d) of another have M(c) M(d) pairs."""

import math
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cplump.cpsat.solver import Effort, solve
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.group_shares import pairs_between_groups
from cplump.structure.bound import Bound

_REASON = "CP-SAT shows that fewer, however the groups share them, have too few block pairs"


def steps(turn: Turn[Any]) -> Steps:
    groups, model = turn.structure.groups, cp_model.CpModel()
    assert groups is not None
    floors, sizes = np.bincount(groups[turn.problem.clique]).tolist(), np.bincount(groups).tolist()
    shares = [model.new_int_var(floor, size, "") for floor, size in zip(floors, sizes, strict=True)]
    for source, target, need in np.column_stack(pairs_between_groups(turn.problem)).tolist():
        if need > floors[source] * floors[target]:
            pairs = model.new_int_var(need, sizes[source] * sizes[target], "")
            model.add_multiplication_equality(pairs, [shares[source], shares[target]])
    model.minimize(sum(shares))
    fewest = max(1, solve(model, Effort(turn.stage, work=0.5)).bound)
    turn.board.prove_blocks(Bound(math.ceil(fewest - 1e-6), "group-counting", _REASON))
    yield 0.5
