"""Weighted counting: k labels name a walk's tail, and also tell something about its source.

So k H(Y) >= H(X2 ... Xk) + H(Y1 | X2). A source's block holds at most the predecessors that are
admissible with it, which bounds the last term.
"""

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Floats, block_masses
from cplump.base.budget import Budget
from cplump.chain import Chain
from cplump.criterion import Fact
from cplump.lowest_entropy.simple_bounds import Walks
from cplump.structure import Structure
from cplump.structure.bound import CostBound

_MOST_CONFLICTS = 20_000_000
_MOST_WORK = 3e8
_BATCH_CONFLICTS = 200_000
_ROUNDING = 1e-14


def weighted_counting_bound(
    chain: Chain, weights: Floats, structure: Structure, budget: Budget
) -> CostBound:
    """The lightest sources are left out if there is too much to do, which only lowers the bound."""
    order = structure.criterion.order
    if not structure.criterion.has(Fact.NAMED_BY_LABELS) or not (
        walks := Walks.of(chain, weights, order)
    ):
        return CostBound()
    flows = csr_array((walks.first_flows, (chain.sources, chain.targets)), (len(weights),) * 2)
    inflow = block_masses(chain.targets, walks.first_flows, len(weights))
    heaviest = np.argsort(-walks.laws[0], kind="stable")
    load = np.cumsum(structure.conflict_load[heaviest])
    cuts = np.flatnonzero(np.diff(load // _BATCH_CONFLICTS)) + 1
    told, done, work = 0.0, 0, 0.0
    for sources in np.split(heaviest, cuts):
        if load[done] > _MOST_CONFLICTS or work > _MOST_WORK or budget.ended:
            break
        conflicts = (structure.cliques_of[sources] @ structure.cliques).tocoo()
        conflicts.data = (conflicts.col != sources[conflicts.row]).astype(float)
        own = flows[sources].tocoo()
        if own.nnz:
            barred = (conflicts.tocsr() @ flows)[own.row, own.col]
            total = np.maximum(inflow[own.col], 1e-300)
            told -= own.data @ np.log2(
                np.minimum(1, np.maximum(0, 1 - barred / total) + _ROUNDING * len(weights))
            )
        done, work = done + len(sources), work + structure.out_degrees[conflicts.col].sum()
    why = f"{order} labels name the states after the first, and tell conflicting predecessors apart"
    named = None if done == len(weights) else [chain.states[state] for state in heaviest[:done]]
    return CostBound((walks.named + told) / order, "weighted-counting", why, {"sources": named})
