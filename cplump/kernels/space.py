"""A search space: the graph that the workers share, with the means to make a table for it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cplump.base.arrays import Ints
from cplump.kernels import pair_table, place_and_repair, walk_table
from cplump.kernels.tables import Int32s, Recipe
from cplump.structure import Structure

# The work counter of the local search advances by about this much in a second.
WORK_PER_SECOND = 4e9
# The work of one call of a kernel, after which the caller looks at the clock.
SLICE_WORK = 100_000_000


@dataclass(frozen=True)
class Space:
    """Hides from a search whether it works on the table of pairs or on that of walks."""

    graph: Any  # a PairLinks, or for walks of more than two states a WalkGraph
    order: Int32s  # the units, in the order in which they are placed
    walk_length: int  # k for SFS(k); 2 for single entry too
    most_blocks: int  # for which a table fits into memory
    links: int  # roughly how many rows of prices are read to price every unit once
    groups: Ints | None  # of the states

    @classmethod
    def of(cls, structure: Structure, unit_of: Ints, order: Ints) -> "Space":
        """Return the space on the table of pairs, in which the states of a unit move together.

        Under SFS(k) it holds the SFS(2) partitions, which are valid too.
        """
        graph = pair_table.build_graph(
            structure.sources, structure.targets, unit_of.astype(np.int32), structure.criterion
        )
        return cls(
            graph=graph,
            order=order.astype(np.int32),
            walk_length=2,
            most_blocks=pair_table.most_blocks(graph),
            links=len(graph.in_units),
            groups=structure.groups,
        )

    @classmethod
    def of_walks(cls, structure: Structure, length: int, order: Ints) -> "Space":
        """Return the space of the SFS(`length`) partitions, for a length of three or more."""
        graph = walk_table.build_walk_graph(structure, length)
        return cls(
            graph=graph,
            order=order.astype(np.int32),
            walk_length=length,
            most_blocks=walk_table.most_walk_blocks(length),
            links=max(len(graph.in_units), len(graph.entry_tail)),
            groups=structure.groups,
        )

    @property
    def build(self) -> Any:
        """The kernel that places the units and mends the violations in this space."""
        if self.walk_length == 2:
            return place_and_repair.build
        return place_and_repair.build_walks

    def busiest_first(self) -> "Space":
        """Return the same space, with the units in order of falling demand."""
        demand = self.graph.demand.sum(axis=0)[self.order]
        return replace(self, order=self.order[np.argsort(-demand, kind="stable")])

    def empty_table(
        self,
        num_blocks: int,
        recipe: Recipe,
        random: np.random.Generator,
        block_groups: Ints | None = None,
    ) -> Any:
        """Return a table in which no unit is placed yet. `block_groups` has each block's group."""
        table: Any
        if self.walk_length == 2:
            table = pair_table.empty_table(self.graph, num_blocks, recipe, random)
        else:
            table = walk_table.empty_walk_table(self.graph, num_blocks, recipe, random)

        if self.groups is None or block_groups is None:
            return table
        return table._replace(
            unit_group=self.unit_labels(self.groups), block_group=block_groups.astype(np.int32)
        )

    def unit_labels(self, labels: Ints) -> Int32s | None:
        """Turn the labels of the states into those of the units; None if they split a unit."""
        by_unit = np.empty(len(self.order), dtype=np.int32)
        by_unit[self.graph.unit_of] = labels
        if (by_unit[self.graph.unit_of] != labels).any():
            return None
        return by_unit
