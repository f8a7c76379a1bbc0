"""The fewest blocks, by the full model."""

import math
from collections.abc import Callable
from itertools import count

from cplump.base.arrays import Ints
from cplump.base.wording import counted
from cplump.cpsat.domains import Domains, for_fewest_blocks
from cplump.cpsat.model import LumpingModel
from cplump.cpsat.solver import Effort, Solutions, solve
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.plan import FewestBlocks
from cplump.structure import Structure
from cplump.structure.bound import Bound


def steps(turn: Turn[FewestBlocks]) -> Steps:
    structure, board, enough = turn.structure, turn.board, turn.goal.enough
    for attempt in count():
        fewest, most = board.bound.value, enough or board.fewest.num_blocks - 1
        if fewest > most:  # another worker has just settled the question
            return
        domains = for_fewest_blocks(structure, turn.problem.clique, most)
        if domains is None or not domains.fit(turn.stage.remaining):
            return
        effort = Effort(turn.stage, 0.5 * 3**attempt, turn.run.seed + attempt)
        value = fewest_blocks(structure, domains, (fewest, most), effort, turn.offer, bool(enough))
        reason = f"CP-SAT proves that no partition has {counted(value - 1, 'block')}"
        board.prove_blocks(Bound(value, "solver", reason))
        # A wide gap will not close by proof, so there the search gets most of the time.
        turn.share = 1 / ((most + 1 - fewest) ** 2 + domains.terms / 20_000 / effort.work)
        yield effort.work


def fewest_blocks(
    structure: Structure,
    domains: Domains,
    blocks: tuple[int, int],
    effort: Effort,
    receive: Callable[[Ints], object],
    decide_only: bool = False,
) -> int:
    """Look for partitions within `blocks`, a known lower bound and the most that is of use.

    With `decide_only` the first one is enough. Returns the lower bound that is now proven.
    """
    fewest, most = blocks
    model = LumpingModel(structure, domains, effort.budget)
    model.limit_blocks(fewest, most)
    model.cp.minimize(0 if decide_only else model.num_blocks)
    # The linear relaxation never bites.
    outcome = solve(model.cp, effort, Solutions(model, receive), linearization_level=0)
    return math.ceil(min(max(outcome.bound, fewest), most + 1) - 1e-6)
