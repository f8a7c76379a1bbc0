"""A chain under one criterion, with what its strategies share."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from cplump.base.arrays import Ints
from cplump.base.threads import cached_property
from cplump.chain import Chain, check_chain
from cplump.criterion import SFS2, Criterion
from cplump.structure import Structure
from cplump.structure.bound import Bound
from cplump.structure.cliques import evident_bounds, find_clique

_Value = TypeVar("_Value")


class Problem:
    """A chain, a criterion, and the conflict structure that follows from the two."""

    def __init__(self, chain: Chain, criterion: str = SFS2.name) -> None:
        check_chain(chain)
        self.chain = chain
        self.criterion = Criterion.named(criterion)
        self.structure = Structure.of(chain, self.criterion)
        self._shared: dict[object, Any] = {}
        self._locks: dict[object, threading.Lock] = {}

    def evident_bound(self) -> Bound:
        """Return the best bound on the blocks that needs no search, such as the out-degree."""
        bounds = evident_bounds(self.structure, self.chain.states)
        return max(bounds, key=lambda bound: bound.value)

    @cached_property
    def clique(self) -> Ints:
        """A large set of states that all conflict with each other."""
        return find_clique(self.structure)

    def shared(self, make: Callable[..., _Value], *arguments: Any) -> _Value:
        """Return `make(self, *arguments)`, as it came out the first time.

        The value is kept under `make` alone, so the arguments must not change what it means.
        While one worker makes it, the others that ask for it wait.
        """
        # Each value has a lock of its own, since making one may need another.
        with self._locks.setdefault(make, threading.Lock()):
            if make not in self._shared:
                self._shared[make] = make(self, *arguments)
        return self._shared[make]
