"""The graphs that the workers search on, built once and shared."""

from dataclasses import dataclass

import numpy as np

from cplump.base.arrays import Ints
from cplump.search.layout import Graph, Int32s, build_graph
from cplump.structure import Structure

# The kernel's work counter advances by about this much in a second.
WORK_PER_SECOND = 4e9
SLICE_WORK = 100_000_000


@dataclass(frozen=True)
class Space:
    graph: Graph
    order: Int32s  # in which to place the units

    @classmethod
    def of(cls, structure: Structure, unit_of: Ints, order: Ints) -> "Space":
        graph = build_graph(
            structure.sources, structure.targets, unit_of.astype(np.int32), structure.criterion
        )
        return cls(graph, order.astype(np.int32))

    def unit_labels(self, labels: Ints) -> Int32s | None:
        """`labels` by unit, or None if they split a unit."""
        by_unit = np.empty(len(self.order), dtype=np.int32)
        by_unit[self.graph.unit_of] = labels
        return by_unit if (by_unit[self.graph.unit_of] == labels).all() else None
