"""The branch and bound on H(Y), compiled from the plain Python of `branch_and_bound`."""

from functools import partial

from cplump.kernels import branch_and_bound
from cplump.kernels.compiling import allow_in_proofs, entry_point

for function in (*branch_and_bound.PARTS, branch_and_bound.explore):
    allow_in_proofs(function)


@partial(entry_point, fastmath=False)
def explore(tree: branch_and_bound.EntropyTree, cutoff: float, work: int) -> int:
    """Do as `branch_and_bound.explore` does, about a hundred times as fast."""
    return branch_and_bound.explore(tree, cutoff, work)
