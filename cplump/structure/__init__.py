"""What follows from which transitions a chain has, whatever their probabilities.

`conflicts` holds the graph and says which states cannot share a block. `cliques`, `counting` and
`growth` give lower bounds on the blocks, and `first_fit` gives first partitions.
"""

from cplump.structure.conflicts import Structure

__all__ = ["Structure"]
