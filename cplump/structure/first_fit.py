"""First partitions, in plain Python, so that every solver has a start without loading Numba."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from cplump.base.arrays import Ints, grouped
from cplump.base.budget import Budget
from cplump.criterion import Fact
from cplump.structure import Structure

# Only so many blocks take further states, which bounds the size of the bit sets.
_MOST_OPEN_BLOCKS = 8192
_MOST_BITS = 4_000_000_000  # states times open blocks

_STATES_BETWEEN_CLOCK_CHECKS = 256
_UNPLACED = -1


def first_fit(
    structure: Structure, order: Ints, budget: Budget, spread: int = 0, placed: Sequence[int] = ()
) -> Ints:
    """Put each state, in `order`, into the first block that can take it, and return the labels.

    The first `spread` blocks are offered in turn instead, which keeps them evenly loaded. `placed`
    has valid blocks for the first states of the order, opened in rising order. If the budget ends,
    each state that is left gets a block of its own, so the labels are valid at any time.
    """
    open_blocks = min(_MOST_OPEN_BLOCKS, _MOST_BITS // structure.size)
    labelling = _PartialLabelling(structure, most_blocks=structure.size + spread)
    num_blocks = min(spread, open_blocks)
    reached: list[set[int]] = [set() for _ in range(num_blocks)]  # from each spread block

    for position, state in enumerate(order.tolist()):
        if position % _STATES_BETWEEN_CLOCK_CHECKS == 0 and budget.ended:
            break

        barred = labelling.barred_blocks(state)
        if reached:
            successors = structure.successors[state] if labelling.rows_are_blocks else []
            block = _next_spread_block(barred, position, reached, successors)
        else:
            block = _first_free(barred)
        if position < len(placed):
            block = placed[position]

        if block >= num_blocks or block >= open_blocks:
            block = num_blocks
            num_blocks += 1
        labelling.place(state, block, is_open=block < open_blocks)

    labels = np.array(labelling.label)
    return np.where(labels == _UNPLACED, num_blocks + np.arange(structure.size), labels)


class _PartialLabelling:
    """A valid labelling of some states, with what is needed to see where another state fits.

    A set of blocks is an integer with a bit for each open block.
    """

    def __init__(self, structure: Structure, most_blocks: int) -> None:
        size = structure.size
        self.label = [_UNPLACED] * size
        self.rows_are_blocks = structure.criterion.has(Fact.NAMED_BY_LABELS)
        self._successors = structure.successors
        self._predecessors = structure.predecessors

        self._state_enters = [0] * size
        self._state_entered_by = [0] * size
        self._block_enters = [0] * most_blocks
        self._block_entered_by = [0] * most_blocks
        self._self_entering = 0  # the blocks that enter themselves

        self._groups = [] if structure.groups is None else structure.groups.tolist()
        self._taken_by_any_group = 0
        self._taken_by_group = [0] * (max(self._groups, default=0) + 1)

    def barred_blocks(self, state: int) -> int:
        """Return the set of blocks that `state` cannot join."""
        label = self.label
        barred = 0
        if self._groups:
            barred = self._taken_by_any_group ^ self._taken_by_group[self._groups[state]]

        # A predecessor enters each block by one state.
        state_enters = self._state_enters
        for source in self._predecessors[state]:
            barred |= state_enters[source]
        if not self.rows_are_blocks:
            return barred

        # So does a predecessor's block. For a self-loop, that is the block being joined.
        for source in self._predecessors[state]:
            if source == state:
                barred |= self._self_entering
            elif label[source] != _UNPLACED:
                barred |= self._block_enters[label[source]]

        # The block being joined must not enter a successor's block by another state.
        for target in self._successors[state]:
            if label[target] != _UNPLACED:
                barred |= self._block_entered_by[label[target]] & ~self._state_entered_by[target]

        # A block with both a predecessor and a successor would enter itself by two states.
        return barred | (state_enters[state] & self._state_entered_by[state])

    def place(self, state: int, block: int, is_open: bool) -> None:
        """Put `state` into `block`. One that is not open takes no more states, and has no bit."""
        label = self.label
        label[state] = block
        bit = 1 << block if is_open else 0
        if self._groups:
            self._taken_by_any_group |= bit
            self._taken_by_group[self._groups[state]] |= bit

        state_enters = self._state_enters
        for source in self._predecessors[state]:
            state_enters[source] |= bit
        if not self.rows_are_blocks:
            return

        for source in self._predecessors[state]:
            if label[source] != _UNPLACED:
                self._block_enters[label[source]] |= bit
        for target in self._successors[state]:
            self._state_entered_by[target] |= bit
            if label[target] != _UNPLACED:
                self._block_entered_by[label[target]] |= bit

        self._block_enters[block] |= state_enters[state]
        self._block_entered_by[block] |= self._state_entered_by[state]
        self._self_entering |= self._block_enters[block] & bit


def _next_spread_block(
    barred: int, turn: int, reached: list[set[int]], successors: list[int]
) -> int:
    """Return the next spread block with room, from `turn` on, or else the first free block after.

    A block has room if it would reach no more states than there are spread blocks, since it can
    enter each block by one state only. The successors are added to what it has `reached`.
    """
    spread = len(reached)
    for first in (turn % spread, 0):
        block = _first_free(barred | _blocks_below(first))
        while block < spread:
            newly_reached = sum(target not in reached[block] for target in successors)
            if len(reached[block]) + newly_reached <= spread:
                reached[block].update(successors)
                return block
            block = _first_free(barred | _blocks_below(block + 1))
    return _first_free(barred | _blocks_below(spread))


def _blocks_below(block: int) -> int:
    return (1 << block) - 1


def _first_free(barred: int) -> int:
    """Return the position of the lowest bit that is 0."""
    return (~barred & (barred + 1)).bit_length() - 1


def sweep_order(structure: Structure) -> Ints:
    """Return the states breadth first, so that each is placed near those before it."""
    return reverse_cuthill_mckee(structure.adjacency)


def core_first(size: int, sources: Ints, targets: Ints) -> Ints:
    """Return the reverse of the order in which a node of least degree is removed again and again.

    In this order a node has few neighbours before it, and the last ones, which meet the fullest
    table, have fewest.
    """
    ends = np.concatenate((sources, targets))
    other_ends = np.concatenate((targets, sources))
    neighbours = grouped(ends, other_ends, size)
    degrees = [len(around) for around in neighbours]  # -1 once the node is removed

    # A node is queued again whenever its degree falls, and its older entries are passed over.
    queues: list[deque[int]] = [deque() for _ in range(max(degrees) + 1)]
    for node, degree in enumerate(degrees):
        queues[degree].append(node)

    removed: list[int] = []
    least = 0
    while len(removed) < size:
        while not queues[least]:
            least += 1
        node = queues[least].popleft()
        if degrees[node] != least:
            continue

        degrees[node] = -1
        removed.append(node)
        for other in neighbours[node]:
            degree = degrees[other] - 1
            if degree >= 0:
                degrees[other] = degree
                queues[degree].append(other)
                if degree < least:
                    least = degree
    return np.array(removed[::-1])


def merge_common_successors(structure: Structure) -> Ints:
    """Return a valid SFS(2) labelling that joins states with a successor in common, where it can.

    Such states share block pairs. On an n-gram model this finds the shorter context.
    """
    size = structure.size
    sources = structure.sources
    targets = structure.targets

    # Take the components of the graph that has each state once as a source and once as a target.
    entries = (np.ones(len(sources)), (sources, targets + size))
    bipartite = csr_array(entries, shape=(2 * size, 2 * size))
    num_labels = 2 * size  # no label is this large
    _, components = connected_components(bipartite, directed=False)
    labels = components[:size].astype(np.int64)
    if structure.groups is not None:
        labels = _renumbered(labels * size + structure.groups)

    # A block that some block enters by two states is split into single states again.
    source_blocks, entered_states = np.divmod(np.unique(labels[sources] * size + targets), size)
    pairs = source_blocks * num_labels + labels[entered_states]
    distinct_pairs, states_named = np.unique(pairs, return_counts=True)
    is_split = np.isin(labels, distinct_pairs[states_named > 1] % num_labels)
    return _renumbered(np.where(is_split, num_labels + np.arange(size), labels))


def _renumbered(labels: Ints) -> Ints:
    """Return the same partition, with the labels 0, 1, 2 and so on."""
    return np.unique(labels, return_inverse=True)[1]


def split_to(labels: Ints, num_blocks: int, weights: np.ndarray) -> Ints:
    """Set the lightest states apart until there are `num_blocks` blocks.

    A refinement of a valid partition is valid. Each block keeps its heaviest state.
    """
    heaviest_first = np.argsort(-weights, kind="stable")
    _, heaviest_of_each_block = np.unique(labels[heaviest_first], return_index=True)
    missing_blocks = max(0, num_blocks - len(heaviest_of_each_block))

    lightest_first = np.delete(heaviest_first, heaviest_of_each_block)[::-1]
    movers = lightest_first[:missing_blocks]
    labels = labels.copy()
    labels[movers] = labels.max() + 1 + np.arange(len(movers))
    return labels
