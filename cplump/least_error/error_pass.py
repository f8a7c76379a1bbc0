"""One pass of the branch and bound on the error: its tables, and its scale of whole units."""

import math
from collections.abc import Callable

import numpy as np

from cplump.base.arrays import Floats, Ints, block_masses, starts_of
from cplump.criterion import Fact
from cplump.kernels.error_tree import EXHAUSTED, FOUND, NONE, ErrorTree
from cplump.structure import Structure

# The search, interpreted or compiled.
Explore = Callable[[ErrorTree, float, int], tuple[int, int]]

_UNITS = 2.0**34  # in the pass's first target
_HEAVIEST_FLOW = 16  # in targets. A flow above the target is never lost, so it can be capped


class ErrorPass:
    """Finds the partitions into at most `blocks` blocks whose error is at most `target`.

    After each partition that it finds, it looks only for better ones. Once it `is_finished`, no
    partition has an error below `bound`. Flows are rounded down, so that holds for the true ones.
    """

    def __init__(self, structure: Structure, flows: Floats, blocks: int, target: float) -> None:
        self.target = target
        self.work = 0  # in states priced
        self.is_finished = False

        # Dividing by the scale comes first, since one unit of it may be too small for a double.
        self._scale = max(target, math.ulp(0.0))
        capped = np.minimum(flows, _HEAVIEST_FLOW * self._scale)
        units = np.floor(capped / self._scale * _UNITS)
        self.tree = _empty_tree(structure, flows, units, blocks)

        self.bound = math.inf
        self._cutoff = math.inf  # in units
        self.lower_to(target)

    def lower_to(self, target: float) -> None:
        """Look only for errors up to `target` from now on, if that is less than before."""
        self.target = min(self.target, target)
        self.bound = min(self.bound, math.nextafter(self.target, math.inf))
        self._cutoff = min(self._cutoff, math.floor(self.target / self._scale * _UNITS) + 1.0)

    def advance(self, explore: Explore, most_work: int) -> Ints | None:
        """Search for about this much work. Stop at a partition, and return its labels."""
        outcome, work = explore(self.tree, self._cutoff, most_work)
        self.work += work
        self.is_finished = outcome == EXHAUSTED
        if outcome != FOUND:
            return None

        self._cutoff = float(self.tree.lost[-1])
        self.bound = min(self.bound, self._cutoff / _UNITS * self._scale)
        return self.tree.label.copy()


def _empty_tree(structure: Structure, flows: Floats, units: Floats, blocks: int) -> ErrorTree:
    """Return the search's tables with no state placed. `units` are the `flows` as it sees them."""
    size = structure.size
    masses = block_masses(structure.sources, flows, size)
    masses += block_masses(structure.targets, flows, size)
    groups = np.zeros(size) if structure.groups is None else structure.groups
    num_groups = int(groups.max()) + 1

    rows_are_blocks = structure.criterion.has(Fact.NAMED_BY_LABELS)
    rows = blocks if rows_are_blocks else size
    inflow = np.zeros((size, rows))
    if not rows_are_blocks:
        inflow[structure.targets, structure.sources] = units

    # The transitions whose row depends on their source's block.
    is_listed = (units > 0) & rows_are_blocks
    sources = structure.sources[is_listed]
    targets = structure.targets[is_listed]
    out_flows = units[is_listed]
    is_loop = sources == targets

    return ErrorTree(
        rows_are_blocks=rows_are_blocks,
        out_start=starts_of(sources, size).astype(np.int64),
        out_states=targets.astype(np.int64),
        out_flows=out_flows,
        loop_flow=block_masses(sources[is_loop], out_flows[is_loop], size),
        group=groups.astype(np.int64),
        urgency=np.sqrt(masses),
        heaviest_first=np.argsort(-masses, kind="stable").astype(np.int64),
        depth=np.zeros(1, dtype=np.int64),
        label=np.full(size, NONE, dtype=np.int64),
        block_group=np.zeros(blocks, dtype=np.int64),
        group_placed=np.zeros(num_groups, dtype=np.int64),
        inflow=inflow,
        open_inflow=block_masses(targets, out_flows, size),
        kept=np.zeros((rows, blocks)),
        lost=np.zeros(size + 1),
        used_blocks=np.zeros(size + 1, dtype=np.int64),
        spare_blocks=np.full(size + 1, blocks - num_groups, dtype=np.int64),
        branch_state=np.full(size, NONE, dtype=np.int64),
        branch_bounds=np.zeros((size, blocks)),
        row_before=np.zeros((size, blocks)),
        column_before=np.zeros((size, rows)),
        cost=np.zeros((size, blocks)),
        least_cost=np.zeros(size),
        saved=np.zeros((blocks, blocks)),
    )
