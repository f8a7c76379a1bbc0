"""The search for fewer blocks at every order up to the criterion's.

A partition of a lower order is valid too, and is found much faster. So the orders share the time.
"""

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.criterion import CRITERIA
from cplump.engine.problem import Problem
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.bounds import from_cliques
from cplump.fewest_blocks.descent import Descent
from cplump.fewest_blocks.group_shares import Shares
from cplump.fewest_blocks.plan import FewestBlocks
from cplump.fewest_blocks.starts import bundles, placing_order
from cplump.kernels import walk_table
from cplump.kernels.space import Space
from cplump.structure import Structure
from cplump.structure.counting import counting_bound
from cplump.structure.first_fit import core_first

_BEATEN_SHARE = 0.05  # of the time, for an order below the one that found the best partition


def steps(turn: Turn[FewestBlocks]) -> Steps:
    problem, board, goal = turn.problem, turn.board, turn.goal

    def descent(spaces: list[Space]) -> Descent:
        order = spaces[0].walk_length
        floor = _fewest_under(problem, order) if order < problem.criterion.order else 1

        def standing() -> tuple[Ints, int, int]:
            bound = max(board.bound.value, floor)
            return board.fewest.partition.labels, bound, max(goal.enough or 0, bound)

        shares = None if turn.structure.groups is None else Shares(problem)
        return Descent(spaces, standing, turn.stage, turn.run.seed, turn.worker, shares)

    descents = {
        spaces[0].walk_length: descent(spaces) for spaces in problem.shared(spaces_by_order)
    }
    idle = dict.fromkeys(descents, 0.0)  # the work since each order last succeeded
    while descents := {order: it for order, it in descents.items() if it.has_room}:
        order = min(descents, key=lambda order: (idle[order], -order))
        for seconds, labels in descents[order].attempt():
            idle[order] += seconds / (1 if order >= goal.leading_order else _BEATEN_SHARE)
            if labels is not None:
                idle[order], goal.leading_order = 0.0, order
                turn.offer(labels)
            yield seconds


def spaces_by_order(problem: Problem) -> list[list[Space]]:
    """As far as memory allows. Each order has a plain space, and may have a variant."""
    structure, units = problem.structure, problem.shared(bundles)
    placing = problem.shared(placing_order)
    found = [[Space.of(structure, np.arange(structure.size), placing)]]
    if units is not None:
        links = np.unique(units[structure.sources] * structure.size + structure.targets)
        sources, targets = np.divmod(links, structure.size)
        found[0].append(
            Space.of(structure, units, core_first(int(units.max()) + 1, sources, units[targets]))
        )
    for order in range(3, problem.criterion.order + 1):
        if not too_large(problem, order):
            space = Space.of_walks(structure, order, placing)
            found.append([space, space.busiest_first()])
    return found


def _fewest_under(problem: Problem, order: int) -> int:
    """A lower bound that tells whether a search at this order can still be of use."""
    structure = Structure.of(problem.chain, CRITERIA[f"sfs{order}"])
    return counting_bound(structure, problem.shared(from_cliques, Budget(0)), ()).value


def too_large(problem: Problem, order: int) -> str | None:
    """Why the walks of this order cannot be searched."""
    walks = max(problem.structure.walks_from(length).sum() for length in range(2, order + 1))
    if walks > walk_table.MAX_WALKS:
        return f"its {walks:,.0f} walks do not fit into memory"
    most = walk_table.most_walk_blocks(order)
    if max(len(problem.clique), _fewest_under(problem, order)) > most:
        return f"its table fits into memory only up to {most:,} blocks"
    return None
