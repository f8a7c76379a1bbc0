"""The fewest blocks, by the full model."""

import math
from collections.abc import Callable

from cplump.base.arrays import Ints
from cplump.cpsat.domains import Domains
from cplump.cpsat.model import LumpingModel
from cplump.cpsat.solver import Effort, Solutions, solve
from cplump.structure import Structure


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
