"""Lower bounds on the error that follow from the flows alone."""

from bisect import bisect_left

import numpy as np

from cplump.base.arrays import Floats, block_masses, starts_of
from cplump.base.wording import counted
from cplump.criterion import Fact
from cplump.structure import Structure
from cplump.structure.bound import CostBound

# Sums of the same flows in another order may differ in their last digits.
SLACK = 1 + 1e-10


class FlowBounds:
    """The bound of kind `flows`, for any number of blocks M.

    A state keeps at most one successor in each block, so it loses all but its M heaviest
    transitions. Under SFS(2) a block also keeps at most one self-loop, and the M² block pairs name
    at most M² states.
    """

    def __init__(self, structure: Structure, flows: Floats) -> None:
        self._size = structure.size
        self._has_pairs = structure.criterion.has(Fact.NAMED_BY_PAIR)
        self._known: dict[int, CostBound] = {}

        # Under single entry a self-loop is a transition like any other.
        is_loop = (structure.sources == structure.targets) & self._has_pairs
        self._loops = block_masses(structure.sources[is_loop], flows[is_loop], self._size)

        # The other transitions, by source and then by falling flow. Rank 0 is a state's heaviest.
        sources = structure.sources[~is_loop]
        order = np.lexsort((-flows[~is_loop], sources))
        self._sources = sources[order]
        self._flows = flows[~is_loop][order]
        self._ranks = np.arange(len(order)) - starts_of(self._sources, self._size)[self._sources]

        inflows = block_masses(structure.targets, flows, self._size)
        self._falling_inflows = -np.sort(-inflows)

    def at(self, blocks: int) -> CostBound:
        """Return the bound for this many blocks or fewer."""
        if blocks not in self._known:
            bound = self._by_successors(blocks)
            if self._has_pairs:
                bound = max(bound, self._by_block_pairs(blocks), key=lambda bound: bound.value)
            self._known[blocks] = bound
        return self._known[blocks]

    def fewest_for(self, error: float) -> int:
        """Return the fewest blocks at which the bound allows so small an error."""

        def is_allowed(blocks: int) -> bool:
            return is_within(self.at(blocks).value, error)

        return 1 + bisect_left(range(1, self._size), True, key=is_allowed)

    def _by_successors(self, blocks: int) -> CostBound:
        beyond_heaviest = self._flows[self._ranks >= blocks].sum()

        # A self-loop competes with the last of the other transitions that its state could keep.
        is_last = self._ranks == blocks - 1
        last_kept = block_masses(self._sources[is_last], self._flows[is_last], self._size)
        displaced = np.minimum(last_kept, self._loops)

        # Only one self-loop in each block can save the rest of its flow.
        savings = np.sort(self._loops - displaced)
        lost_loops = savings[: max(0, self._size - blocks)].sum()

        reason = "a state keeps at most one successor in each block"
        if lost_loops > 0:
            reason += ", and a block at most one self-loop"
        error = float(beyond_heaviest + displaced.sum() + lost_loops)
        return CostBound(value=error, kind="flows", reason=reason)

    def _by_block_pairs(self, blocks: int) -> CostBound:
        pairs = blocks**2
        unnamed = float(self._falling_inflows[pairs:].sum())
        reason = f"the block pairs name at most {counted(pairs, 'state')}"
        return CostBound(value=unnamed, kind="flows", reason=reason)


def is_within(error: float, allowed: float) -> bool:
    """Return whether an error is at most `allowed`, apart from rounding."""
    return error <= allowed * SLACK


def split_at(structure: Structure, flows: Floats, blocks: int) -> tuple[float, Floats]:
    """Return the flow beyond each state's `blocks` heaviest transitions, and each one's excess.

    A transition's excess is what it has above the heaviest of its source's transitions beyond.
    """
    sources = structure.sources
    order = np.lexsort((-flows, sources))
    ranks = np.arange(len(flows)) - starts_of(sources, structure.size)[sources[order]]
    is_beyond = np.zeros(len(flows), dtype=bool)
    is_beyond[order] = ranks >= blocks

    heaviest_beyond = np.zeros(structure.size)
    np.maximum.at(heaviest_beyond, sources[is_beyond], flows[is_beyond])
    excess = np.maximum(0.0, flows - heaviest_beyond[sources])
    return float(flows[is_beyond].sum()), excess
