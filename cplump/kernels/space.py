"""The graphs that the workers search on, built once and shared."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cplump.base.arrays import Ints
from cplump.kernels import place_and_repair
from cplump.kernels.pair_table import Int32s, Recipe, build_graph, empty_table, most_blocks
from cplump.kernels.walk_table import build_walk_graph, empty_walk_table, most_walk_blocks
from cplump.structure import Structure

# The kernel's work counter advances by about this much in a second.
WORK_PER_SECOND = 4e9
SLICE_WORK = 100_000_000


@dataclass(frozen=True)
class Space:
    graph: Any  # a Graph, or for walks of more than two states a WalkGraph
    order: Int32s  # in which to place the units
    walk_length: int
    most_blocks: int
    links: int  # the rows that are read to price every unit once, roughly
    groups: Ints | None  # of the states

    @classmethod
    def of(cls, structure: Structure, unit_of: Ints, order: Ints) -> "Space":
        """Under SFS(k), this searches for SFS(2) partitions, which are valid too."""
        graph = build_graph(
            structure.sources, structure.targets, unit_of.astype(np.int32), structure.criterion
        )
        return cls(
            graph,
            order.astype(np.int32),
            2,
            most_blocks(graph),
            len(graph.in_units),
            structure.groups,
        )

    @classmethod
    def of_walks(cls, structure: Structure, length: int, order: Ints) -> "Space":
        graph = build_walk_graph(structure, length)
        links = max(len(graph.in_units), len(graph.entry_tail))
        return cls(
            graph, order.astype(np.int32), length, most_walk_blocks(length), links, structure.groups
        )

    @property
    def build(self) -> Any:
        return place_and_repair.build if self.walk_length == 2 else place_and_repair.build_walks

    def busiest_first(self) -> "Space":
        demand = self.graph.demand.sum(axis=0)[self.order]
        return replace(self, order=self.order[np.argsort(-demand, kind="stable")])

    def empty_table(
        self,
        num_blocks: int,
        recipe: Recipe,
        random: np.random.Generator,
        block_groups: Ints | None = None,
    ) -> Any:
        empty: Any = empty_table if self.walk_length == 2 else empty_walk_table
        table = empty(self.graph, num_blocks, recipe, random)
        if self.groups is None or block_groups is None:
            return table
        return table._replace(
            unit_group=self.unit_labels(self.groups), block_group=block_groups.astype(np.int32)
        )

    def unit_labels(self, labels: Ints) -> Int32s | None:
        """`labels` by unit, or None if they split a unit."""
        by_unit = np.empty(len(self.order), dtype=np.int32)
        by_unit[self.graph.unit_of] = labels
        return by_unit if (by_unit[self.graph.unit_of] == labels).all() else None
