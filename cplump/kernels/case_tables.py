"""The tables of the search by cases, which `cases` explains.

A set of blocks is a row of words with `WORD_BITS` bits each, so any number of blocks will do.
"""

from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints, starts_of

WORD_SHIFT = 5
WORD_BITS = 1 << WORD_SHIFT

# The places in `CaseTables.counters`.
DEPTH = 0  # the number of states that are placed above the present case
CASES = 1  # the cases opened so far
WORK = 2  # the states looked at so far
TOTAL_NEED = 3  # the sum of all states' needs
NEXT_PART = 4  # the number of the next part of the tree that the search will come to
OWN_PART = 5  # the number of the part that this search is to enter. It passes over earlier ones

UNPLACED = -1
_OUT_DEGREE_WEIGHT = 2


class CaseGraph(NamedTuple):
    """The transitions of a chain, in the form that the search reads. It never changes them."""

    successor_starts: Any  # where each state's stretch of `successors` begins
    successors: Any
    predecessor_starts: Any
    predecessors: Any
    has_loop: Any  # for each state, whether it has a self-loop
    conflicts: Any  # for each pair of states, whether they can never share a block
    least_need: Any  # for each state, the size of a clique among its predecessors

    @classmethod
    def of(cls, sources: Ints, targets: Ints, conflicts: Bools, least_need: Ints) -> "CaseGraph":
        """Return the graph with these transitions."""
        size = len(least_need)
        has_loop = np.zeros(size, dtype=bool)
        has_loop[sources[sources == targets]] = True

        return cls(
            successor_starts=_indices(starts_of(sources, size)),
            successors=_indices(targets[np.argsort(sources, kind="stable")]),
            predecessor_starts=_indices(starts_of(targets, size)),
            predecessors=_indices(sources[np.argsort(targets, kind="stable")]),
            has_loop=has_loop,
            conflicts=np.ascontiguousarray(conflicts),
            least_need=_numbers(least_need),
        )


class CaseTables(NamedTuple):
    """A partial labelling, and the path through the tree of cases that led to it.

    A block "enters" a state if it holds a predecessor of it, and another block if it enters one of
    that block's states. A state's "need" is a number of blocks that must enter it in the end.
    """

    counters: Any

    # For each state.
    label: Any  # its block, or UNPLACED
    blocks_entering: Any  # the set of blocks that enter it
    num_entering: Any
    predecessors_in: Any  # for each block, how many of the state's predecessors it holds
    successor_in: Any  # for each block, the state's successor in it, or UNPLACED
    weight: Any  # how much placing it would tell about the other states

    # For each block.
    enters: Any  # the set of blocks that it enters
    entered_by: Any  # the set of blocks that enter it
    num_successors: Any  # how many states it enters
    load: Any  # the sum of its states' needs

    too_full: Any  # for each need, the set of blocks that have no room for it

    # For each depth.
    order: Any  # the state that is branched on. The unplaced states follow, in some order
    found_at: Any  # where that state stood in `order` before
    allowed: Any  # for each unplaced state, a set that holds every block that it can take
    blocks_in_use: Any
    num_branches: Any
    branches_taken: Any
    breadth: Any  # the product of `num_branches` above this depth

    # For each case as long as there is room: its depth, the block that led to it, and its state.
    record: Any

    @classmethod
    def empty(cls, graph: CaseGraph, num_blocks: int, recorded_cases: int) -> "CaseTables":
        """Return the tables in which no state is placed yet."""
        size = len(graph.least_need)
        every_block = _set_of_first(num_blocks)
        words = len(every_block)

        counters = _zeros(OWN_PART + 1)
        counters[TOTAL_NEED] = graph.least_need.sum()
        counters[OWN_PART] = -1

        too_full = _zeros(max(num_blocks, graph.least_need.max()) + 1, words)
        too_full[num_blocks + 1 :] = every_block

        out_degrees = _numbers(np.diff(graph.successor_starts))
        in_degrees = _numbers(np.diff(graph.predecessor_starts))

        allowed = _zeros(size, size, words)
        allowed[0] = every_block

        return cls(
            counters=counters,
            label=_zeros(size) + UNPLACED,
            blocks_entering=_zeros(size, words),
            num_entering=_zeros(size),
            predecessors_in=_zeros(size, num_blocks),
            successor_in=_zeros(size, num_blocks) + UNPLACED,
            weight=1 + _OUT_DEGREE_WEIGHT * out_degrees + in_degrees,
            enters=_zeros(num_blocks, words),
            entered_by=_zeros(num_blocks, words),
            num_successors=_zeros(num_blocks),
            load=_zeros(num_blocks),
            too_full=too_full,
            order=_indices(np.arange(size)),
            found_at=_zeros(size),
            allowed=allowed,
            blocks_in_use=_zeros(size),
            num_branches=_zeros(size),
            branches_taken=_zeros(size),
            breadth=np.ones(size),
            record=np.zeros((recorded_cases, 3), dtype=np.uint16),
        )

    def share_done(self) -> float:
        """Return the share of the tree that is behind the search, if all branches were equal."""
        path = slice(0, self.counters[DEPTH] + 1)
        finished_branches = np.maximum(self.branches_taken[path] - 1, 0)
        breadth_below = self.breadth[path] * np.maximum(self.num_branches[path], 1)
        return float((finished_branches / breadth_below).sum())


def _set_of_first(num_blocks: int) -> Ints:
    bits_in_word = np.minimum(WORD_BITS, np.arange(num_blocks, 0, -WORD_BITS))
    return (1 << _numbers(bits_in_word)) - 1


def _numbers(values: Any) -> Ints:
    return np.ascontiguousarray(values, dtype=np.int64)


def _indices(values: Any) -> Any:
    """Return the values without a sign, so that compiled code need not check them for one."""
    return np.ascontiguousarray(values, dtype=np.uint32)


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)
