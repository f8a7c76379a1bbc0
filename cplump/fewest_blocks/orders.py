"""The search for fewer blocks at every order up to the criterion's.

A partition of a lower order is valid too, and is found much faster. So the orders share the time.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.engine.problem import Problem
from cplump.engine.run import Run
from cplump.partition import Partition
from cplump.verifier.twins import find_twin_walks

if TYPE_CHECKING:
    from cplump.kernels.space import Space

_BEATEN_SHARE = 0.05  # of the time, for an order below the one that found the best partition


def ladder_steps(run: Run, stage: Budget, worker: int) -> Iterator[tuple[float, Ints | None]]:
    from cplump.fewest_blocks.descent import Descent

    problem = run.problem

    def descent(spaces: list["Space"]) -> Descent:
        order = spaces[0].walk_length
        floor = problem.fewest_under(order) if order < problem.criterion.order else 1

        def standing() -> tuple[Ints, int, int]:
            bound = max(run.bound.value, floor)
            return run.fewest.labels, bound, max(run.enough or 0, bound)

        return Descent(spaces, standing, stage, run.seed, worker)

    descents = {spaces[0].walk_length: descent(spaces) for spaces in problem.ladder}
    idle = dict.fromkeys(descents, 0.0)  # the work since each order last succeeded
    while descents := {order: it for order, it in descents.items() if it.has_room}:
        order = min(descents, key=lambda order: (idle[order], -order))
        for seconds, labels in descents[order].attempt():
            idle[order] += seconds / (1 if order >= run.leading_order else _BEATEN_SHARE)
            if labels is not None:
                idle[order], run.leading_order = 0.0, order
            yield seconds, labels


def lower_order_note(problem: Problem, partition: Partition) -> str | None:
    """Says so if a partition that is not proven best makes no use of the criterion's order."""
    asked = problem.criterion.order
    order = next(
        (k for k in range(2, asked) if not find_twin_walks(problem.chain, partition, k)), None
    )
    if order is None:
        return None
    why = problem.too_large(asked) or "it found nothing better within the time and the memory"
    return (
        f"This partition is of a lower order, SFS({order}). As for the search under SFS({asked}), "
        f"{why}."
    )
