"""The search of `error_tree`, compiled. It visits the same cases, some hundred times as fast."""

import inspect

from cplump.kernels import error_tree
from cplump.kernels.compiling import allow_in_proofs, entry_point

for _, function in inspect.getmembers(error_tree, inspect.isfunction):
    if function.__module__ == error_tree.__name__:
        allow_in_proofs(function)


def explore(tree: error_tree.ErrorTree, cutoff: float, most_work: int) -> tuple[int, int]:
    """Do what `error_tree.explore` does."""
    return error_tree.explore(tree, cutoff, most_work)


explore = entry_point(explore, fastmath=False)
