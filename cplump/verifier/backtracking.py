"""Searches all partitions of a small chain by backtracking, within a fixed amount of work.

The states are placed in a fixed order, each in every block so far or in a new one. A case is such
a partial placing, in which each unplaced state counts as alone in a block. Splitting a block keeps
a partition valid, so a case that breaks the criterion has no valid completion, and is left. The
search is depth first, but it takes many cases of one depth at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints, entropy_terms
from cplump.chain import Chain
from cplump.criterion import Criterion
from cplump.verifier.batch_definition import BatchDefinition, Labellings

# Work is counted in bytes that pass through NumPy, so that a verdict is the same on any machine.
# The full amount is some millions of cases, and takes one to three seconds.
MOST_WORK = 5_000_000_000
MOST_STATES_WITH_FULL_WORK = 24

# The search seldom ends on a larger chain. So that gets a small share, and a still larger one none.
MOST_STATES = 64
_SMALL_SHARE = 0.1

_BATCH_CASES = 8192
_WORK_PER_CHOICE = 100  # of a block for a state, in one case
_NEARLY_AS_HEAVY = 0.7


class OutOfWork(Exception):
    """The search has used up its work, and the question is still open."""


class Wanted(NamedTuple):
    """A partition that would refute a claim: of at most so many blocks, and below this H(Y)."""

    most_blocks: int
    below_bits: float = math.inf


def is_within_reach(chain: Chain) -> bool:
    """Tell whether the chain is small enough to be searched at all."""
    return chain.num_states <= MOST_STATES


class Backtracking:
    """Searches of one chain under one criterion. Together they have one amount of work.

    H(Y) is taken under `weights`. Without them, only the number of blocks can be asked about.
    """

    def __init__(self, chain: Chain, criterion: Criterion, weights: Floats | None = None) -> None:
        self._size = chain.num_states
        self._weights = np.zeros(self._size) if weights is None else weights
        self._definition = BatchDefinition(chain, criterion)
        self._order = _order(self._weights, self._ties(chain))

        self._work_on_choices = 0
        self._most_work: float = MOST_WORK
        if self._size > MOST_STATES_WITH_FULL_WORK:
            self._most_work *= _SMALL_SHARE

    def find(self, wanted: Wanted) -> Ints | None:
        """Return the labels of a valid partition as wanted, or None if there is none.

        Raises `OutOfWork` if neither can be told.
        """
        # An unplaced state has a label of its own, above those of all blocks.
        nothing_placed = np.arange(self._size, 2 * self._size, dtype=np.uint8)
        return self._complete(nothing_placed[:, None], wanted, depth=0)

    def _complete(self, cases: Labellings, wanted: Wanted, depth: int) -> Ints | None:
        """Search under these cases, in each of which the first `depth` states are placed."""
        if depth == self._size:
            return cases[:, 0].astype(np.int64)
        if self._definition.work + self._work_on_choices > self._most_work:
            raise OutOfWork

        blocks, parents = np.nonzero(self._choices(cases, wanted, depth))
        children = cases.take(parents, axis=1)
        children[self._order[depth]] = blocks
        children = children.compress(self._definition.holds(children), axis=1)

        for start in range(0, children.shape[1], _BATCH_CASES):
            found = self._complete(children[:, start : start + _BATCH_CASES], wanted, depth + 1)
            if found is not None:
                return found
        return None

    def _choices(self, cases: Labellings, wanted: Wanted, depth: int) -> Bools:
        """Tell for each block and each case whether the next state is worth trying there."""
        placed = cases[self._order[:depth]]
        blocks_in_use = (placed + 1).max(axis=0, initial=0)

        # Unused blocks differ only in their names, so the first stands for all of them.
        num_blocks = min(int(blocks_in_use.max()) + 1, wanted.most_blocks)
        choices = np.arange(num_blocks)[:, None] <= blocks_in_use
        self._work_on_choices += choices.size * _WORK_PER_CHOICE

        if wanted.below_bits == math.inf:
            return choices
        least_bits = _least_bits(placed, self._weights[self._order], num_blocks)
        return choices & (least_bits < wanted.below_bits)

    def _ties(self, chain: Chain) -> Floats:
        """Rate for each two states how soon placing both of them rules out cases."""
        size = self._size
        links = np.zeros((size, size))
        links[chain.sources, chain.targets] = 1

        pairs = np.arange(size * size)
        one_merge_each = np.tile(np.arange(size, dtype=np.uint8)[:, None], len(pairs))
        one_merge_each[pairs // size, pairs] = pairs % size
        conflicts = ~self._definition.holds(one_merge_each).reshape(size, size)
        return 2 * conflicts + links + links.T


def _order(weights: Floats, ties: Floats) -> list[int]:
    """Put heavy states first, and among those of a similar weight, the most tied to earlier ones.

    The order decides only how long the search takes.
    """
    order: list[int] = []
    left = list(range(len(weights)))
    while left:
        least_weight = _NEARLY_AS_HEAVY * weights[left].max()
        heavy = [state for state in left if weights[state] >= least_weight]
        chosen = max(heavy, key=lambda state: (ties[state, order].sum(), ties[state].sum()))
        order.append(chosen)
        left.remove(chosen)
    return order


def _least_bits(placed: Labellings, weights: Floats, num_blocks: int) -> Floats:
    """Bound H(Y) from below, for each block that the next state may take and each case.

    `weights` are in the order of placing. Since -p log p is concave, H(Y) is least if all later
    states join the heaviest block. After the last state, the bound is H(Y) itself.
    """
    depth, num_cases = placed.shape
    masses = np.zeros((num_blocks, num_cases))
    each_case = np.arange(num_cases)
    for blocks, weight in zip(placed, weights[:depth], strict=True):
        masses[blocks, each_case] += weight

    terms = entropy_terms(masses)
    grown = masses + weights[depth]
    bits_so_far = terms.sum(axis=0) - terms + entropy_terms(grown)

    heaviest = np.maximum(grown, masses.max(axis=0))
    later_mass = weights[depth + 1 :].sum()
    return bits_so_far - entropy_terms(heaviest) + entropy_terms(heaviest + later_mass)
