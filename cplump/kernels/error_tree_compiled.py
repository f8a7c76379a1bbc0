"""The search of `error_tree`, compiled. It visits the same cases, some hundred times as fast."""

from types import FunctionType, ModuleType
from typing import Any

from cplump.kernels import error_tree
from cplump.kernels.compiling import entry_point, exact_inlined


def _compiled_copy(module: ModuleType) -> dict[str, Any]:
    """Return the module's names, with each function replaced by a copy that Numba compiles.

    The copies call each other, and the module itself stays plain Python.
    """
    names = dict(vars(module))
    for name, value in vars(module).items():
        if isinstance(value, FunctionType) and value.__module__ == module.__name__:
            names[name] = exact_inlined(FunctionType(value.__code__, names))
    return names


_explore = _compiled_copy(error_tree)["explore"]


def explore(tree: error_tree.ErrorTree, cutoff: float, most_work: int) -> tuple[int, int]:
    """Do what `error_tree.explore` does."""
    return _explore(tree, cutoff, most_work)


explore = entry_point(explore, fastmath=False)
