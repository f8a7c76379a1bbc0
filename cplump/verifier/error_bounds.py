"""What the flows alone prove about the error of any partition with a given number of blocks."""

import math

from cplump.base.arrays import Floats, grouped
from cplump.chain import Chain
from cplump.chain.chain import flows_of
from cplump.criterion import SFS2, Criterion
from cplump.verifier.known import BOUNDS_ON_ERROR


def proven_error(chain: Chain, weights: Floats, criterion: Criterion, blocks: int) -> float:
    """A state keeps at most one successor in each block.

    Under SFS(2) each block also keeps at most one self-loop, and each pair names one state.
    """
    if blocks < 1:
        return math.inf
    if criterion.name not in BOUNDS_ON_ERROR["flows"]:
        return 0.0
    size, flows = chain.num_states, flows_of(chain, weights)
    is_loop = (chain.sources == chain.targets) & (criterion == SFS2)
    loops = dict(zip(chain.sources[is_loop].tolist(), flows[is_loop].tolist(), strict=True))
    lost, savings = [], []
    for state, row in enumerate(grouped(chain.sources[~is_loop], flows[~is_loop], size)):
        row.sort(reverse=True)
        lost += row[blocks:]
        if state in loops:  # keeping it takes the place of the lightest other successor
            price = min(loops[state], sum(row[blocks - 1 : blocks]))
            lost.append(price)
            savings.append(loops[state] - price)
    error = math.fsum(lost + sorted(savings, reverse=True)[blocks:])
    if criterion != SFS2:
        return error
    inflows = sorted(map(math.fsum, grouped(chain.targets, flows, size)), reverse=True)
    return max(error, math.fsum(inflows[blocks**2 :]))
