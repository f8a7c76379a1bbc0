"""The fewest blocks, by the CP-SAT model of the whole chain."""

import math
from collections.abc import Callable
from itertools import count

from cplump.base.arrays import Ints
from cplump.base.wording import counted
from cplump.cpsat.domains import Domains, for_fewest_blocks
from cplump.cpsat.model import LumpingModel
from cplump.cpsat.solver import Effort, Solutions, solve
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.structure import Structure
from cplump.structure.bound import Bound

_FIRST_WORK = 0.5  # deterministic seconds
_GROWTH = 3  # of the work, from one attempt to the next
_TERMS_BUILT_PER_SECOND = 20_000
_ROUNDING = 1e-6  # CP-SAT reports its bound on a whole number as a float


def steps(turn: Turn[FewestBlocks]) -> Steps:
    """Look for fewer blocks or a proof that there are none, with more work in each step."""
    for attempt in count():
        fewest = turn.board.bound.value
        most = turn.goal.enough or turn.board.fewest.num_blocks - 1
        if fewest > most:
            return  # another worker has just settled the question
        domains = for_fewest_blocks(turn.structure, turn.problem.clique, most)
        if domains is None or not domains.fit(turn.stage.remaining):
            return

        work = _FIRST_WORK * _GROWTH**attempt
        effort = Effort(turn.stage, work=work, seed=turn.run.seed + attempt)
        solve_for_goal(turn, domains, (fewest, most), effort)

        # A wide gap will not close by proof, and a large model spends its work on being built. In
        # both cases the search gets most of the time.
        gap = most + 1 - fewest
        building_per_work = domains.terms / _TERMS_BUILT_PER_SECOND / work
        turn.share = 1 / (gap**2 + building_per_work)
        yield work


def solve_for_goal(
    turn: Turn[FewestBlocks], domains: Domains, blocks: tuple[int, int], effort: Effort
) -> None:
    """Solve the model once, and put its partitions and its bound on the scoreboard."""
    proven = fewest_blocks(
        turn.structure,
        domains,
        blocks,
        effort,
        receive=turn.offer,
        decide_only=turn.goal.enough is not None,
    )
    turn.board.prove_blocks(solver_bound(proven))


def solver_bound(fewest: int) -> Bound:
    """Return the bound that stands for CP-SAT's proof that `fewest` blocks are needed."""
    reason = f"CP-SAT proves that no partition has {counted(fewest - 1, 'block')}"
    return Bound(fewest, "solver", reason)


def fewest_blocks(
    structure: Structure,
    domains: Domains,
    blocks: tuple[int, int],
    effort: Effort,
    receive: Callable[[Ints], object],
    decide_only: bool = False,
) -> int:
    """Minimise the number of blocks, and return the lower bound that is then proven.

    `blocks` holds a known lower bound, and the most blocks that are of use. Each solution goes to
    `receive`. With `decide_only`, the first solution is enough.
    """
    fewest, most = blocks
    model = LumpingModel(structure, domains, effort.budget)
    model.limit_blocks(fewest, most)
    model.cp.minimize(0 if decide_only else model.num_blocks)

    # The linear relaxation never prunes this model, so it is turned off.
    outcome = solve(model.cp, effort, Solutions(model, receive), linearization_level=0)

    # A model without a solution shows only that more than `most` blocks are needed.
    proven = min(max(outcome.bound, fewest), most + 1)
    return math.ceil(proven - _ROUNDING)
