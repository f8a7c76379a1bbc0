"""Lower bounds on the error of a nearly lossless partition."""

from bisect import bisect_left

import numpy as np

from cplump.base.arrays import Floats, block_masses, starts_of
from cplump.base.wording import counted
from cplump.criterion import Fact
from cplump.structure import Structure
from cplump.structure.bound import CostBound

SLACK = 1 + 1e-10  # sums of the same flows in another order may differ in their last digits

_REASON = "a state keeps at most one successor in each block"


class FlowBounds:
    """Under SFS(2), too, a block keeps one self-loop, and a pair of blocks names one state."""

    def __init__(self, structure: Structure, flows: Floats) -> None:
        self._size, self._has_pairs = structure.size, structure.criterion.has(Fact.NAMED_BY_PAIR)
        is_loop = (structure.sources == structure.targets) & self._has_pairs
        self._loops = block_masses(structure.sources[is_loop], flows[is_loop], self._size)
        order = np.lexsort((-flows[~is_loop], structure.sources[~is_loop]))
        self._sources, self._flows = structure.sources[~is_loop][order], flows[~is_loop][order]
        self._ranks = np.arange(len(order)) - starts_of(self._sources, self._size)[self._sources]
        self._inflows = -np.sort(-block_masses(structure.targets, flows, self._size))
        self._known: dict[int, CostBound] = {}

    def at(self, blocks: int) -> CostBound:
        """For this many blocks or fewer."""
        if blocks not in self._known:
            last = self._ranks == blocks - 1
            ousted = np.minimum(
                block_masses(self._sources[last], self._flows[last], self._size), self._loops
            )
            unkept = np.sort(self._loops - ousted)[: max(0, self._size - blocks)].sum()
            error = float(self._flows[self._ranks >= blocks].sum() + ousted.sum() + unkept)
            reason = _REASON + ", and a block at most one self-loop" * bool(unkept)
            if self._has_pairs and (unnamed := float(self._inflows[blocks**2 :].sum())) > error:
                error = unnamed
                reason = f"the block pairs name at most {counted(blocks**2, 'state')}"
            self._known[blocks] = CostBound(error, "flows", reason)
        return self._known[blocks]

    def fewest_for(self, error: float) -> int:
        """No partition with fewer blocks has so small an error."""
        return 1 + bisect_left(
            range(1, self._size), True, key=lambda blocks: is_within(self.at(blocks).value, error)
        )


def is_within(error: float, allowed: float) -> bool:
    return error <= allowed * SLACK


def split_at(structure: Structure, flows: Floats, blocks: int) -> tuple[float, Floats]:
    """The flow beyond each state's `blocks` heaviest, and what each flow has above those."""
    order = np.lexsort((-flows, structure.sources))
    is_beyond = np.zeros(len(flows), dtype=bool)
    starts = starts_of(structure.sources, structure.size)
    is_beyond[order] = np.arange(len(flows)) - starts[structure.sources[order]] >= blocks
    level = np.zeros(structure.size)
    np.maximum.at(level, structure.sources[is_beyond], flows[is_beyond])
    return float(flows[is_beyond].sum()), np.maximum(0.0, flows - level[structure.sources])
