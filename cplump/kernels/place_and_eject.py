"""The kernel that keeps a partial labelling information-preserving while it places more states.

Its table holds the *reached* pairs: two states in which equally labelled walks from one state can
end. None may have a successor in common. A cycle of pairs may stay after it is cut off, which is
safe. A state that is not placed counts as a block of its own.
"""

from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.kernels.compiling import entry_point, inlined, internal
from cplump.kernels.pair_table import PLACED, RANDOM, STAMP, STEP, WORK, Int32s
from cplump.kernels.pricing import random_below, uniform
from cplump.structure import Structure

_NEW, _DOOMED, _WAITING = range(
    RANDOM + 1, RANDOM + 4
)  # counters, after those that all tables have
_MOST_ENTRIES, _MOST_PARTNERS = 16_000_000, 128
_MOST_NEW_PAIRS = 4096  # for one placement
_NEVER = 1e30


class Graph(NamedTuple):
    out_starts: Int32s
    successors: Int32s
    in_starts: Int32s
    predecessors: Int32s
    group: Int32s


class Table(NamedTuple):
    label: Int32s  # -1 for a state that waits
    block_group: Int32s  # -1 for a block that is dissolved
    partners: Int32s  # a row for each state, with those that form a reached pair with it
    num_partners: Int32s
    waiting: Int32s
    weight: Floats  # what it costs to eject a state
    rest: Ints  # the block that each state last left, and the step until which it stays away
    rent: float  # for each new pair
    counters: Ints
    # Scratch space.
    new: Int32s  # the pairs of one trial, each with the lightest state on its way there
    seeds: Int32s  # the states that would form a reached pair with the one being placed
    next_seed: Int32s  # links those of one block
    first_seed: Int32s
    doomed: Int32s  # what a trial would eject
    cut_off: Int32s
    marks: Ints  # stamps: rows for states, blocks and doomed states


def graph_of(structure: Structure) -> Graph:
    after, before = structure.adjacency, structure.adjacency.T.tocsr()
    groups = np.zeros(structure.size) if structure.groups is None else structure.groups
    arrays = after.indptr, after.indices, before.indptr, before.indices, groups
    return Graph(*(array.astype(np.int32) for array in arrays))


def empty_table(graph: Graph, labels: Ints, rent: float, seed: int) -> Table:
    size, counters = len(labels), np.zeros(_WAITING + 1, dtype=np.int64)
    counters[RANDOM] = seed
    block_group = np.empty(labels.max() + 1, dtype=np.int32)
    block_group[labels] = graph.group

    def zeros(*shape: int) -> Int32s:
        return np.zeros(shape, dtype=np.int32)

    return Table(
        zeros(size) - 1,
        block_group,
        zeros(size, min(_MOST_PARTNERS, _MOST_ENTRIES // size)),
        zeros(size),
        zeros(size),
        np.ones(size),
        np.zeros((size, 2), dtype=np.int64),
        rent,
        counters,
        zeros(_MOST_NEW_PAIRS, 3),
        zeros(size),
        zeros(size),
        zeros(len(block_group)),
        zeros(size),
        zeros(_MOST_NEW_PAIRS, 2),
        np.zeros((3, size), dtype=np.int64),
    )


@inlined
def _stamp(table: Table) -> int:
    table.counters[STAMP] += 1
    return table.counters[STAMP]


@inlined
def _position(table: Table, state: int, partner: int) -> int:
    for at in range(table.num_partners[state]):
        if table.partners[state, at] == partner:
            return at
    return -1


@inlined
def _unlink(table: Table, state: int, partner: int) -> None:
    last = table.num_partners[state] - 1
    table.partners[state, _position(table, state, partner)] = table.partners[state, last]
    table.num_partners[state] = last


@internal
def _doom(table: Table, state: int, trial: int) -> float:
    table.marks[2, state] = trial
    table.doomed[table.counters[_DOOMED]] = state
    table.counters[_DOOMED] += 1
    return table.weight[state]


@internal
def _add(table: Table, one: int, other: int, lightest: int) -> bool:
    """False if there is no room."""
    count, room = table.counters[_NEW], table.partners.shape[1]
    if count == len(table.new) or max(table.num_partners[one], table.num_partners[other]) == room:
        return False
    table.new[count, 0], table.new[count, 1], table.new[count, 2] = one, other, lightest
    table.counters[_NEW] += 1
    for state, partner in ((one, other), (other, one)):
        table.partners[state, table.num_partners[state]] = partner
        table.num_partners[state] += 1
    return True


@internal
def _undo(table: Table, count: int) -> None:
    """The last pairs to come are the last in their rows."""
    while table.counters[_NEW] > count:
        table.counters[_NEW] -= 1
        for side in range(2):
            table.num_partners[table.new[table.counters[_NEW], side]] -= 1


@internal
def _find_seeds(graph: Graph, table: Table, state: int) -> None:
    stamp, count = _stamp(table), 0
    for block in range(len(table.first_seed)):
        table.first_seed[block] = -1
    for link in range(graph.in_starts[state], graph.in_starts[state + 1]):
        source = graph.predecessors[link]
        for at in range(-1, table.num_partners[source]):
            twin = source if at < 0 else table.partners[source, at]
            table.counters[WORK] += 2 + graph.out_starts[twin + 1] - graph.out_starts[twin]
            for edge in range(graph.out_starts[twin], graph.out_starts[twin + 1]):
                seed = graph.successors[edge]
                block = table.label[seed]
                if block >= 0 and table.marks[0, seed] != stamp:
                    table.marks[0, seed] = stamp
                    table.seeds[count], table.next_seed[count] = seed, table.first_seed[block]
                    table.first_seed[block] = count
                    count += 1


@internal
def _extend(graph: Graph, table: Table, at: int, placed: int, trial: int) -> bool:
    """Add the pairs after a new one. False if its states rejoin, or there is no room."""
    one, other, lightest = table.new[at, 0], table.new[at, 1], np.int64(table.new[at, 2])
    stamp, ones = _stamp(table), range(graph.out_starts[one], graph.out_starts[one + 1])
    others = range(graph.out_starts[other], graph.out_starts[other + 1])
    table.counters[WORK] += 10 + len(ones) + len(others)
    for edge in ones:
        target = graph.successors[edge]
        table.marks[0, target] = stamp
        if table.label[target] >= 0:
            table.marks[1, table.label[target]] = stamp
    for edge in others:
        if table.marks[0, graph.successors[edge]] == stamp:
            return False
    for edge in others:
        second = np.int64(graph.successors[edge])
        block = table.label[second]
        if block < 0 or table.marks[1, block] != stamp or table.marks[2, second] == trial:
            continue
        table.counters[WORK] += len(ones) + table.num_partners[second]
        for link in ones:
            first = np.int64(graph.successors[link])
            if table.label[first] != block or table.marks[2, first] == trial:
                continue
            if _position(table, second, first) < 0:
                least = lightest
                for state in (first, second):
                    if state != placed and table.weight[state] < table.weight[least]:
                        least = state
                if not _add(table, first, second, least):
                    return False
    return True


@internal
def _try(graph: Graph, table: Table, state: int, block: int, limit: float) -> float:
    """Add the pairs that `state` brings to `block`, and doom states where two walks rejoin.

    Returns the cost, or gives up at `limit`. If nothing is doomed, the table is complete.
    """
    trial, counters, cost = _stamp(table), table.counters, 0.0
    counters[_NEW] = counters[_DOOMED] = 0
    table.label[state], link = block, table.first_seed[block]
    while link >= 0 and cost < limit:
        seed, link = np.int64(table.seeds[link]), table.next_seed[link]
        if table.marks[2, seed] == trial or _position(table, state, seed) >= 0:
            continue
        first, doomed = counters[_NEW], counters[_DOOMED]
        at, own = first, 0.0 if _add(table, state, seed, seed) else _NEVER
        most = table.weight[seed] if limit < _NEVER else _NEVER
        while at < counters[_NEW] and own < min(most, limit - cost):
            lightest = np.int64(table.new[at, 2])
            is_open = True
            for side in range(3):
                is_open &= table.marks[2, table.new[at, side]] != trial
            if is_open:
                is_safe = _extend(graph, table, at, state, trial)
                own += table.rent if is_safe else _doom(table, lightest, trial)
            at += 1
        if own >= most:  # it is cheaper to eject the seed itself
            _undo(table, first)
            for undone in range(doomed, counters[_DOOMED]):
                table.marks[2, table.doomed[undone]] = 0
            counters[_DOOMED] = doomed
            own = _doom(table, seed, trial)
        cost += own
    table.label[state] = -1
    return cost


@internal
def _is_reached(graph: Graph, table: Table, one: int, other: int) -> bool:
    stamp = _stamp(table)
    for link in range(graph.in_starts[other], graph.in_starts[other + 1]):
        table.marks[0, graph.predecessors[link]] = stamp
    table.counters[WORK] += 10 + graph.in_starts[other + 1] - graph.in_starts[other]
    for link in range(graph.in_starts[one], graph.in_starts[one + 1]):
        source = graph.predecessors[link]
        table.counters[WORK] += 2 + table.num_partners[source]
        if table.marks[0, source] == stamp:
            return True
        for at in range(table.num_partners[source]):
            twin = table.partners[source, at]
            if table.marks[0, twin] == stamp and (source != one or twin != other):
                return True
    return False


@internal
def _cut(table: Table, one: int, other: int, count: int) -> int:
    _unlink(table, one, other)
    _unlink(table, other, one)
    table.cut_off[count, 0], table.cut_off[count, 1] = one, other
    return min(count + 1, len(table.cut_off) - 1)


@internal
def _eject(graph: Graph, table: Table, state: int) -> None:
    """Also drops the pairs that only its own pairs led to."""
    counters, count = table.counters, np.int64(0)
    table.rest[state, 0] = table.label[state]
    table.rest[state, 1] = counters[STEP] + 3 + random_below(table, np.int64(10))
    table.label[state], table.waiting[counters[_WAITING]] = -1, state
    counters[_WAITING] += 1
    while table.num_partners[state]:
        count = _cut(table, state, np.int64(table.partners[state, 0]), count)
    while count:
        count -= 1
        one, other = table.cut_off[count, 0], table.cut_off[count, 1]
        for link in range(graph.out_starts[one], graph.out_starts[one + 1]):
            first = np.int64(graph.successors[link])
            if table.num_partners[first]:
                counters[WORK] += graph.out_starts[other + 1] - graph.out_starts[other]
                for edge in range(graph.out_starts[other], graph.out_starts[other + 1]):
                    second = np.int64(graph.successors[edge])
                    is_pair = table.label[second] == table.label[first]
                    is_pair = is_pair and _position(table, first, second) >= 0
                    if is_pair and not _is_reached(graph, table, first, second):
                        count = _cut(table, first, second, count)


@internal
def _cheapest_block(graph: Graph, table: Table, state: int) -> int:
    blocks, least = len(table.block_group), _NEVER / 2
    best, start = np.int64(-1), random_below(table, np.int64(blocks))
    resting = table.rest[state, 0] if table.rest[state, 1] > table.counters[STEP] else -1
    _find_seeds(graph, table, state)
    for turn in range(blocks):
        block = (start + turn) % blocks
        table.counters[WORK] += 5
        if table.block_group[block] == graph.group[state]:
            surcharge = _NEVER / 4 * (block == resting)
            cost = surcharge or _try(graph, table, state, block, least)
            _undo(table, np.int64(0))
            if cost < least:
                best, least = block, cost
    return best


@internal
def _place(graph: Graph, table: Table, state: int, block: int, limit: float) -> None:
    while True:
        _find_seeds(graph, table, state)
        _try(graph, table, state, block, limit)
        if not table.counters[_DOOMED]:
            table.label[state], table.counters[_NEW] = block, 0
            return
        _undo(table, np.int64(0))
        for at in range(table.counters[_DOOMED]):
            _eject(graph, table, np.int64(table.doomed[at]))


@entry_point
def search(graph: Graph, table: Table, given: Int32s, work: int) -> bool:
    """Take in the `given` labels, empty the dissolved blocks, and place the states that wait.

    True once none does. It returns when `counters[WORK]` reaches `work`, and can go on from there.
    """
    counters = table.counters
    while counters[WORK] < work:
        counters[WORK] += 50
        if counters[PLACED] < len(given):
            state = counters[PLACED]
            counters[PLACED] += 1
            if table.label[state] < 0:
                _place(graph, table, state, np.int64(given[state]), _NEVER)
            if table.block_group[given[state]] < 0:
                _eject(graph, table, state)
        elif not counters[_WAITING]:
            return True
        else:
            counters[STEP] += 1
            at = random_below(table, counters[_WAITING])
            counters[_WAITING] -= 1
            state = np.int64(table.waiting[at])
            table.waiting[at] = table.waiting[counters[_WAITING]]
            table.weight[state] += uniform(table)
            _place(graph, table, state, _cheapest_block(graph, table, state), _NEVER / 2)
    return False
