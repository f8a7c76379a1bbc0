"""A lower bound on H(Y) under SFS(k) that also counts what the first label of a walk tells.

The k labels of a walk name all its states but the first, so

    k H(Y) >= H(X2 ... Xk) + H(Y1 | X2).

The block of a source cannot hold the other predecessors of X2 that conflict with that source. This
limits the probability of each value of Y1, and so bounds the last term from below.
"""

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Floats, batches, block_masses
from cplump.base.budget import Budget
from cplump.chain import Chain
from cplump.criterion import Fact
from cplump.engine.strategy import Turn
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.lowest_entropy.simple_bounds import RandomWalk
from cplump.structure import Structure
from cplump.structure.bound import CostBound

_MOST_CONFLICTS = 20_000_000
_MOST_WORK = 3e8  # transitions out of conflicting states
_BATCH_CONFLICTS = 200_000
_ROUNDING_PER_STATE = 1e-14


def prove(turn: Turn[LowestEntropy]) -> None:
    """Prove the bound, in a single step."""
    goal = turn.goal
    bound = weighted_counting_bound(turn.problem.chain, goal.weights, turn.structure, turn.stage)
    goal.prove_for_any_size(bound)


def weighted_counting_bound(
    chain: Chain, weights: Floats, structure: Structure, budget: Budget
) -> CostBound:
    """Return the bound, or the bound 0 under a criterion for which it does not hold.

    If there is too much to do, the lightest sources are left out, which only lowers the bound. The
    witness then lists the sources that were counted.
    """
    if not structure.criterion.has(Fact.NAMED_BY_LABELS):
        return CostBound()
    order = structure.criterion.order
    walk = RandomWalk.of(chain, weights, length=order)
    if walk is None:
        return CostBound()

    size = len(weights)
    flows = csr_array((walk.first_flows, (chain.sources, chain.targets)), shape=(size, size))
    inflows = block_masses(chain.targets, walk.first_flows, size)
    heaviest = np.argsort(-walk.distributions[0], kind="stable")
    loads = structure.conflict_load[heaviest]
    load_so_far = np.cumsum(loads)

    first_label_bits = 0.0
    num_counted = 0
    work = 0.0
    for batch in batches(loads, _BATCH_CONFLICTS):
        if load_so_far[num_counted] > _MOST_CONFLICTS or work > _MOST_WORK or budget.ended:
            break
        sources = heaviest[batch]
        conflicts = (structure.cliques_of[sources] @ structure.cliques).tocoo()
        conflicts.data = (conflicts.col != sources[conflicts.row]).astype(float)

        first_label_bits += _bits_told(flows[sources], conflicts.tocsr() @ flows, inflows)
        num_counted += len(sources)
        work += structure.out_degrees[conflicts.col].sum()

    counted = None
    if num_counted < size:
        counted = [chain.states[state] for state in heaviest[:num_counted]]
    return CostBound(
        value=(walk.named_bits + first_label_bits) / order,
        kind="weighted-counting",
        reason=(
            f"{order} labels name the states after the first, and tell conflicting predecessors "
            "apart"
        ),
        witness={"sources": counted},
    )


def _bits_told(own_flows: csr_array, rival_flows: csr_array, inflows: Floats) -> float:
    """Return a lower bound on some sources' part of H(Y1 | X2).

    Both tables have a row for each source and a column for each state. They hold the flow from the
    source itself, and that from all the states in conflict with it.
    """
    own = own_flows.tocoo()
    if not own.nnz:
        return 0.0

    rival_shares = rival_flows[own.row, own.col] / np.maximum(inflows[own.col], 1e-300)
    block_shares = np.maximum(0, 1 - rival_shares) + _ROUNDING_PER_STATE * len(inflows)
    return -(own.data @ np.log2(np.minimum(1, block_shares)))
