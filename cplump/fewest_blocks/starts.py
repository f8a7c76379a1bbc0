"""First partitions, and what they tell about the size of the models and the tables."""

from contextlib import suppress
from typing import Any

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.wording import counted
from cplump.cpsat.domains import clique_first, for_fewest_blocks
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.engine.strategy import SMALL_STATES, Steps, Turn
from cplump.structure.bound import Bound
from cplump.structure.cliques import evident_clique
from cplump.structure.first_fit import core_first, first_fit, merge_common_successors, sweep_order
from cplump.verifier.rejoining import Undecided

_SMALL_TERMS = 60_000
_FEW_TRANSITIONS = 100_000
_SHARED_CELLS = 50_000_000
_WORTH_BUNDLING = 0.8


def placing_order(problem: Problem) -> Ints:
    return core_first(problem.structure.size, problem.structure.sources, problem.structure.targets)


def bundles(problem: Problem) -> Ints | None:
    """A valid labelling whose blocks are worth moving as wholes, if there is one."""
    if not problem.criterion.has(Fact.NAMED_BY_LABELS):
        return None
    labels = merge_common_successors(problem.structure)
    return labels if labels.max() < _WORTH_BUNDLING * problem.structure.size else None


def first_fits(turn: Turn[Any]) -> Steps:
    structure, bound = turn.structure, turn.board.bound.value
    # Where a clique, not the count of block pairs, is the limit, it should be placed first.
    if len(structure.sources) <= max(_FEW_TRANSITIONS, bound**2 / 4):
        order = clique_first(evident_clique(structure), structure.conflict_load)
        turn.offer(first_fit(structure, order, turn.stage, spread=bound))
        yield 0.0
    else:  # the better order below takes seconds to find
        order = sweep_order(structure)
    turn.offer(first_fit(structure, order, turn.stage))
    yield 0.0
    turn.offer(first_fit(structure, turn.problem.shared(placing_order), turn.stage))
    yield 0.0
    if (labels := turn.problem.shared(bundles)) is not None:
        turn.offer(labels)


def coarsest(turn: Turn[Any]) -> None:
    """There is only one partition with a block for each group, so trying it is a proof."""
    groups = turn.structure.groups
    labels = np.zeros(turn.structure.size, dtype=np.int64) if groups is None else groups
    size = int(labels.max()) + 1
    with suppress(Undecided):
        if turn.board.bound.value == size and not turn.offer_if_valid(labels):
            reason = f"with {counted(size, 'block')}, two walks part and rejoin with equal labels"
            turn.board.prove_blocks(Bound(size + 1, "solver", reason))


def has_small_model(turn: Turn[Any]) -> bool:
    if turn.structure.size > SMALL_STATES:
        return False
    domains = for_fewest_blocks(turn.structure, turn.problem.clique, turn.board.fewest.num_blocks)
    return domains is not None and domains.terms <= _SMALL_TERMS


def room_for_tables(turn: Turn[Any], blocks: int | None = None) -> int:
    """Each worker has a table of its own, and together they stay near 1 GB."""
    criterion = turn.problem.criterion
    blocks = blocks or min(turn.board.fewest.num_blocks, 2 * turn.board.bound.value)
    has_sequences = criterion.has(Fact.NAMED_BY_LABELS)
    rows = blocks ** (criterion.order - 1) if has_sequences else turn.structure.size
    return max(2, _SHARED_CELLS // (rows * blocks))
