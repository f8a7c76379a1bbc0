"""The search for fewer blocks at every order k of SFS(k), up to the criterion's own.

A partition of a lower order is valid too, and is found much faster. So the orders share the time.
Single entry has one order, which counts as 2.
"""

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.criterion import CRITERIA
from cplump.engine.problem import Problem
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.bounds import from_cliques
from cplump.fewest_blocks.descent import BlockStanding, Descent
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.fewest_blocks.group_shares import Shares
from cplump.fewest_blocks.starts import bundles, placing_order
from cplump.kernels import walk_table
from cplump.kernels.space import Space
from cplump.structure import Structure
from cplump.structure.counting import counting_bound
from cplump.structure.first_fit import core_first

_BEATEN_SHARE = 0.05  # of the time, for an order below the one that found the best partition


def steps(turn: Turn[FewestBlocks]) -> Steps:
    """Give each attempt to the order that has worked least since it last succeeded."""
    goal = turn.goal
    descents = {
        spaces[0].walk_length: _descent(turn, spaces)
        for spaces in turn.problem.shared(spaces_by_order)
    }
    work_since_success = dict.fromkeys(descents, 0.0)

    while True:
        descents = {order: descent for order, descent in descents.items() if descent.has_room}
        if not descents:
            return

        order = min(descents, key=lambda order: (work_since_success[order], -order))
        for seconds, labels in descents[order].attempt():
            share = 1 if order >= goal.leading_order else _BEATEN_SHARE
            work_since_success[order] += seconds / share

            if labels is not None:
                work_since_success[order] = 0.0
                goal.leading_order = order
                turn.offer(labels)
            yield seconds


def _descent(turn: Turn[FewestBlocks], spaces: list[Space]) -> Descent:
    order = spaces[0].walk_length
    bound_at_order = 1
    if order < turn.problem.criterion.order:
        bound_at_order = _counting_bound_at(turn.problem, order)

    def standing() -> BlockStanding:
        bound = max(turn.board.bound.value, bound_at_order)
        return BlockStanding(
            labels=turn.board.fewest.partition.labels,
            bound=bound,
            enough=max(turn.goal.enough or 0, bound),
        )

    return Descent(
        spaces=spaces,
        standing=standing,
        budget=turn.stage,
        seed=turn.run.seed,
        worker=turn.worker,
        shares=None if turn.structure.groups is None else Shares(turn.problem),
    )


def spaces_by_order(problem: Problem) -> list[list[Space]]:
    """Return the search spaces of each order that fits into memory.

    Each order has a plain space first, and may have a variant of it.
    """
    structure = problem.structure
    placing = problem.shared(placing_order)

    for_pairs = [Space.of(structure, np.arange(structure.size), placing)]
    bundle_of = problem.shared(bundles)
    if bundle_of is not None:
        for_pairs.append(_bundled_space(structure, bundle_of))

    spaces = [for_pairs]
    for order in range(3, problem.criterion.order + 1):
        if not too_large(problem, order):
            space = Space.of_walks(structure, order, placing)
            spaces.append([space, space.busiest_first()])
    return spaces


def _bundled_space(structure: Structure, bundle_of: Ints) -> Space:
    """Return the space in which the states of a bundle move together."""
    links = np.unique(bundle_of[structure.sources] * structure.size + structure.targets)
    source_bundles, targets = np.divmod(links, structure.size)

    num_bundles = int(bundle_of.max()) + 1
    placing = core_first(num_bundles, source_bundles, bundle_of[targets])
    return Space.of(structure, bundle_of, placing)


def _counting_bound_at(problem: Problem, order: int) -> int:
    """Return a bound on the blocks under SFS(order), which tells if that search can be of use."""
    structure = Structure.of(problem.chain, CRITERIA[f"sfs{order}"])
    marked = problem.shared(from_cliques, Budget(0))
    return counting_bound(structure, marked, names=()).value


def too_large(problem: Problem, order: int) -> str | None:
    """Return the reason why the walks of this order cannot be searched, if they cannot."""
    walks = max(problem.structure.walks_from(length).sum() for length in range(2, order + 1))
    if walks > walk_table.MAX_WALKS:
        return f"its {walks:,.0f} walks do not fit into memory"

    most = walk_table.most_walk_blocks(order)
    if max(len(problem.clique), _counting_bound_at(problem, order)) > most:
        return f"its table fits into memory only up to {most:,} blocks"
    return None
