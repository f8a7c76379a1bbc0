"""Works out what the flows alone prove about the error of any partition of a given size."""

import math

import numpy as np

from cplump.base.arrays import Bools, Floats, grouped
from cplump.chain import Chain
from cplump.chain.weights import flows_of
from cplump.criterion import SFS2, Criterion
from cplump.verifier.known import BOUNDS_ON_ERROR


def proven_error(chain: Chain, weights: Floats, criterion: Criterion, blocks: int) -> float:
    """Return an error that no partition into this many blocks can go below."""
    if blocks < 1:
        return math.inf
    if criterion.name not in BOUNDS_ON_ERROR["flows"]:
        return 0.0

    flows = flows_of(chain, weights)
    if criterion != SFS2:
        no_loops = np.zeros(chain.num_transitions, dtype=bool)
        return _lost_by_sources(chain, flows, blocks, is_scarce_loop=no_loops)

    loops = chain.sources == chain.targets
    by_sources = _lost_by_sources(chain, flows, blocks, is_scarce_loop=loops)
    return max(by_sources, _lost_by_targets(chain, flows, blocks))


def _lost_by_sources(chain: Chain, flows: Floats, blocks: int, is_scarce_loop: Bools) -> float:
    """A state keeps at most one successor in each block, and loses the flow to its others.

    Of the self-loops that are marked as scarce, each block also keeps at most one.
    """
    looping = chain.sources[is_scarce_loop].tolist()
    loop_flows = dict(zip(looping, flows[is_scarce_loop].tolist(), strict=True))
    rows = grouped(chain.sources[~is_scarce_loop], flows[~is_scarce_loop], chain.num_states)

    lost = []
    savings = []  # what each looping state gains if its loop is among those kept
    for state, row in enumerate(rows):
        row.sort(reverse=True)
        lost += row[blocks:]
        if state in loop_flows:
            # A loop that is kept takes the place of the lightest other successor.
            displaced = row[blocks - 1] if len(row) >= blocks else 0.0
            unavoidable = min(loop_flows[state], displaced)
            lost.append(unavoidable)
            savings.append(loop_flows[state] - unavoidable)

    forgone = sorted(savings, reverse=True)[blocks:]
    return math.fsum(lost + forgone)


def _lost_by_targets(chain: Chain, flows: Floats, blocks: int) -> float:
    """Under SFS(2) each pair of blocks names one state. The flow into all other states is lost."""
    columns = grouped(chain.targets, flows, chain.num_states)
    inflows = sorted(map(math.fsum, columns), reverse=True)
    return math.fsum(inflows[blocks**2 :])
