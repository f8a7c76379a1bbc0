"""Matplotlib pictures of chains, partitions and runs.

Each function draws on the axes that it is given, or on new ones, and returns them.
"""

from cplump.plots.curves import frontier, progress
from cplump.plots.diagrams import graph, lattice
from cplump.plots.grids import adjacency, block_pairs

__all__ = ["adjacency", "block_pairs", "frontier", "graph", "lattice", "progress"]
