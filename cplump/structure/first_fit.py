"""First-fit partitions in plain Python: a start for every solver, at no import cost."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from cplump.base.arrays import Ints, grouped
from cplump.base.budget import Budget
from cplump.criterion import Fact
from cplump.structure import Structure

# Only this many blocks take further states, which bounds the size of the bit sets.
_OPEN_BLOCKS = 8192
_MOST_BITS = 4_000_000_000


def first_fit(
    structure: Structure, order: Ints, budget: Budget, spread: int = 0, placed: Sequence[int] = ()
) -> Ints:
    """Put each state, in `order`, into the first block that can take it.

    The first `spread` blocks are offered in turn instead, which keeps them evenly loaded.
    `placed` has valid blocks for the first states, opened in order.
    States not yet placed count as blocks of their own, so the labels are valid at any time.
    """
    size, rows_are_blocks = structure.size, structure.criterion.has(Fact.NAMED_BY_LABELS)
    successors, predecessors = structure.successors, structure.predecessors
    label, open_blocks = [-1] * size, min(_OPEN_BLOCKS, _MOST_BITS // size)
    # Bit sets of open blocks:
    state_enters = [0] * size  # those that a state enters
    state_entered_by = [0] * size  # those that enter a state
    block_enters = [0] * (size + spread)
    block_entered_by = [0] * (size + spread)
    self_entering = 0
    groups = [] if structure.groups is None else structure.groups.tolist()
    taken, taken_by = 0, [0] * (max(groups, default=0) + 1)  # by any group, and by each
    num_blocks = min(spread, open_blocks)
    reached: list[set[int]] = [set() for _ in range(num_blocks)]
    for position, state in enumerate(order.tolist()):
        if position % 256 == 0 and budget.ended:
            break
        barred = taken ^ taken_by[groups[state]] if groups else 0
        for source in predecessors[state]:
            barred |= state_enters[source]
        if rows_are_blocks:
            for source in predecessors[state]:
                if source == state:
                    barred |= self_entering
                elif label[source] >= 0:
                    barred |= block_enters[label[source]]
            for target in successors[state]:
                if label[target] >= 0:
                    barred |= block_entered_by[label[target]] & ~state_entered_by[target]
            barred |= state_enters[state] & state_entered_by[state]
        block = _next_with_room(
            barred, position, reached, successors[state] if rows_are_blocks else []
        )
        if position < len(placed):
            block = placed[position]
        if block >= min(num_blocks, open_blocks):
            block, num_blocks = num_blocks, num_blocks + 1
        label[state] = block
        bit = 1 << block if block < open_blocks else 0
        if groups:
            taken, taken_by[groups[state]] = taken | bit, taken_by[groups[state]] | bit
        for source in predecessors[state]:
            state_enters[source] |= bit
            if rows_are_blocks and label[source] >= 0:
                block_enters[label[source]] |= bit
        if rows_are_blocks:
            for target in successors[state]:
                state_entered_by[target] |= bit
                if label[target] >= 0:
                    block_entered_by[label[target]] |= bit
            block_enters[block] |= state_enters[state]
            block_entered_by[block] |= state_entered_by[state]
            self_entering |= block_enters[block] & bit
    labels = np.array(label)
    return np.where(labels >= 0, labels, num_blocks + np.arange(size))


def _next_with_room(barred: int, turn: int, reached: list[set[int]], successors: list[int]) -> int:
    """From `turn` on, a spread block that would enter no more states than there are such blocks."""
    spread = len(reached)
    for skipped in (turn % spread, 0) if spread else ():
        excluded = barred | (1 << skipped) - 1
        while (block := _first_free(excluded)) < spread:
            if len(reached[block]) + sum(to not in reached[block] for to in successors) <= spread:
                reached[block].update(successors)
                return block
            excluded |= 1 << block
    return _first_free(barred | (1 << spread) - 1)


def _first_free(barred: int) -> int:
    return (~barred & (barred + 1)).bit_length() - 1


def sweep_order(structure: Structure) -> Ints:
    """Breadth first, so that each state is placed near those before it."""
    return reverse_cuthill_mckee(structure.adjacency)


def core_first(size: int, sources: Ints, targets: Ints) -> Ints:
    """The reverse of removing a node of least degree again and again.

    In this order a node has few neighbours before it, and the last ones, which meet the fullest
    table, have fewest.
    """
    neighbours = grouped(
        np.concatenate((sources, targets)), np.concatenate((targets, sources)), size
    )
    degrees = [len(around) for around in neighbours]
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
            if (degree := degrees[other] - 1) >= 0:
                degrees[other] = degree
                queues[degree].append(other)
                if degree < least:
                    least = degree
    return np.array(removed[::-1])


def merge_common_successors(structure: Structure) -> Ints:
    """A valid SFS(2) labelling that joins states with a successor in common, where it can.

    Such states share block pairs. On an n-gram model this finds the shorter context.
    """
    size, sources, targets = structure.size, structure.sources, structure.targets
    links = csr_array(
        (np.ones(len(sources)), (sources, targets + size)), shape=(2 * size, 2 * size)
    )
    labels = connected_components(links, directed=False)[1][:size].astype(np.int64)
    if structure.groups is not None:
        labels = np.unique(labels * size + structure.groups, return_inverse=True)[1]
    entering, entered = np.divmod(np.unique(labels[sources] * size + targets), size)
    pairs, counts = np.unique(entering * 2 * size + labels[entered], return_counts=True)
    broken = np.isin(labels, pairs[counts > 1] % (2 * size))
    return np.unique(np.where(broken, 2 * size + np.arange(size), labels), return_inverse=True)[1]


def split_to(labels: Ints, num_blocks: int, weights: np.ndarray) -> Ints:
    """Set the lightest states apart until there are `num_blocks` blocks; this stays valid."""
    order = np.argsort(-weights, kind="stable")
    heaviest = np.unique(labels[order], return_index=True)[1]
    movers = np.delete(order, heaviest)[::-1][: max(0, num_blocks - len(heaviest))]
    labels = labels.copy()
    labels[movers] = labels.max() + 1 + np.arange(len(movers))
    return labels
