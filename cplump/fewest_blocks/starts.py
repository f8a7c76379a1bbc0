"""First partitions, and what they tell about the size of the models and the tables."""

from contextlib import suppress
from typing import Any

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.wording import counted
from cplump.cpsat.domains import clique_first, for_fewest_blocks
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.engine.strategy import Steps, Turn, is_small
from cplump.structure.bound import Bound
from cplump.structure.cliques import evident_clique
from cplump.structure.first_fit import core_first, first_fit, merge_common_successors, sweep_order
from cplump.verifier.rejoining import Undecided

_SMALL_TERMS = 60_000
_FEW_TRANSITIONS = 100_000
_CELLS_OF_ALL_TABLES = 50_000_000  # about 1 GB
_WORTH_BUNDLING = 0.8  # bundles for each state


def placing_order(problem: Problem) -> Ints:
    """Return the order in which the searches place the states, the densest part first."""
    structure = problem.structure
    return core_first(structure.size, structure.sources, structure.targets)


def bundles(problem: Problem) -> Ints | None:
    """Return a valid labelling whose blocks are worth moving as wholes, if there is one."""
    if not problem.criterion.has(Fact.NAMED_BY_LABELS):
        return None

    labels = merge_common_successors(problem.structure)
    if labels.max() < _WORTH_BUNDLING * problem.structure.size:
        return labels
    return None


def first_fits(turn: Turn[Any]) -> Steps:
    """Offer the partitions that first fit gives in a few orders."""
    structure = turn.structure
    bound = turn.board.bound.value

    # Where a clique is the limit, and not the count of block pairs, it should be placed first.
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

    bundle_of = turn.problem.shared(bundles)
    if bundle_of is not None:
        turn.offer(bundle_of)


def coarsest(turn: Turn[Any]) -> None:
    """Try the partition with one block for each group. No other is so small, so that is a proof."""
    labels = turn.structure.groups
    if labels is None:
        labels = np.zeros(turn.structure.size, dtype=np.int64)

    size = int(labels.max()) + 1
    if turn.board.bound.value != size:
        return

    with suppress(Undecided):
        if not turn.offer_if_valid(labels):
            reason = f"with {counted(size, 'block')}, two walks part and rejoin with equal labels"
            turn.board.prove_blocks(Bound(value=size + 1, kind="solver", reason=reason))


def has_small_model(turn: Turn[Any]) -> bool:
    """Return whether the CP-SAT model of the whole chain is built in about a second or less."""
    if not is_small(turn):
        return False

    domains = for_fewest_blocks(turn.structure, turn.problem.clique, turn.board.fewest.num_blocks)
    return domains is not None and domains.terms <= _SMALL_TERMS


def room_for_tables(turn: Turn[Any], blocks: int | None = None) -> int:
    """Return how many workers can each have a search table for so many blocks."""
    if not blocks:
        blocks = min(turn.board.fewest.num_blocks, 2 * turn.board.bound.value)

    criterion = turn.problem.criterion
    if criterion.has(Fact.NAMED_BY_LABELS):
        contexts = blocks ** (criterion.order - 1)
    else:
        contexts = turn.structure.size
    return max(2, _CELLS_OF_ALL_TABLES // (contexts * blocks))
