"""Compiled bookkeeping on the table of reached pairs: trying, placing and ejecting one state.

`ejection_table` explains the table. A *trial* adds the reached pairs that a state would bring to a
block. Wherever two walks would rejoin, it *dooms* the lightest state on them. Its cost is a rent
for each new pair, and the weights of the doomed states. Placing a state ejects those that it dooms.

The numbers added to `counters[WORK]` count the array elements read, and a little for each call.
"""

import numpy as np

from cplump.kernels.compiling import inlined, internal
from cplump.kernels.ejection_table import (
    BLOCK_MARK,
    DOOMED_MARK,
    LIGHTEST,
    NUM_DOOMED,
    NUM_LOGGED,
    NUM_NEW,
    NUM_WAITING,
    ONE,
    OTHER,
    STATE_MARK,
    WAS_CUT,
    EjectionGraph,
    EjectionTable,
)
from cplump.kernels.tables import STAMP, WORK

# Costs. A trial whose limit is `INFINITE` takes in a given label, and never gives up on a seed.
INFINITE = 1e30
ANY_FINITE = INFINITE / 2  # as a limit: any trial that finds room for its pairs stays below it


@inlined
def _new_stamp(table: EjectionTable) -> int:
    table.counters[STAMP] += 1
    return table.counters[STAMP]


@inlined
def _position(table: EjectionTable, state: int, partner: int) -> int:
    """Return where `partner` stands among the partners of `state`, or -1 if it is not there."""
    for index in range(table.num_partners[state]):
        if table.partners[state, index] == partner:
            return index
    return -1


@inlined
def _drop_partner(table: EjectionTable, state: int, partner: int) -> None:
    last = table.num_partners[state] - 1
    table.partners[state, _position(table, state, partner)] = table.partners[state, last]
    table.num_partners[state] = last


@inlined
def _append_partners(table: EjectionTable, one: int, other: int) -> None:
    for state, partner in ((one, other), (other, one)):
        table.partners[state, table.num_partners[state]] = partner
        table.num_partners[state] += 1


@inlined
def _log(table: EjectionTable, one: int, other: int, was_cut: bool) -> None:
    """Count a change to the pairs, and write it into the journal if that has room."""
    row = table.counters[NUM_LOGGED]
    table.counters[NUM_LOGGED] += 1
    if row < len(table.journal):
        table.journal[row, ONE] = one
        table.journal[row, OTHER] = other
        table.journal[row, WAS_CUT] = was_cut


@internal
def roll_back(table: EjectionTable) -> None:
    """Undo the journal's changes to the pairs, the latest first. It must hold all of them."""
    for row in range(table.counters[NUM_LOGGED] - 1, -1, -1):
        one = np.int64(table.journal[row, ONE])
        other = np.int64(table.journal[row, OTHER])
        table.counters[WORK] += 5 + table.num_partners[one] + table.num_partners[other]
        if table.journal[row, WAS_CUT]:
            _append_partners(table, one, other)
        else:
            _drop_partner(table, one, other)
            _drop_partner(table, other, one)
    table.counters[NUM_LOGGED] = 0


@internal
def _doom(table: EjectionTable, state: int, trial: int) -> float:
    """Note that this trial would eject `state`, and return what that costs."""
    table.marks[DOOMED_MARK, state] = trial
    table.doomed[table.counters[NUM_DOOMED]] = state
    table.counters[NUM_DOOMED] += 1
    return table.weight[state]


@internal
def _add_pair(table: EjectionTable, one: int, other: int, lightest: int) -> bool:
    """Add a reached pair. Returns False if there is no room for it."""
    count = table.counters[NUM_NEW]
    most_partners = max(table.num_partners[one], table.num_partners[other])
    if count == len(table.new_pairs) or most_partners == table.partners.shape[1]:
        return False

    table.new_pairs[count, ONE] = one
    table.new_pairs[count, OTHER] = other
    table.new_pairs[count, LIGHTEST] = lightest
    table.counters[NUM_NEW] += 1
    _append_partners(table, one, other)
    return True


@internal
def undo_pairs(table: EjectionTable, kept: int) -> None:
    """Remove all but the first `kept` new pairs. Being the newest, they are last in their rows."""
    while table.counters[NUM_NEW] > kept:
        table.counters[NUM_NEW] -= 1
        for column in range(ONE, OTHER + 1):
            table.num_partners[table.new_pairs[table.counters[NUM_NEW], column]] -= 1


@internal
def find_seeds(graph: EjectionGraph, table: EjectionTable, state: int) -> None:
    """List, by block, the states that would form a reached pair with `state` if it joined them.

    They are the successors of its predecessors, and of its predecessors' partners.
    """
    stamp = _new_stamp(table)
    count = 0
    for block in range(len(table.first_seed)):
        table.first_seed[block] = -1

    for link in range(graph.in_start[state], graph.in_start[state + 1]):
        source = graph.predecessors[link]
        for index in range(-1, table.num_partners[source]):  # -1 stands for the source itself
            twin = source if index < 0 else table.partners[source, index]
            table.counters[WORK] += 2 + graph.out_start[twin + 1] - graph.out_start[twin]
            for edge in range(graph.out_start[twin], graph.out_start[twin + 1]):
                seed = graph.successors[edge]
                block = table.label[seed]
                if block >= 0 and table.marks[STATE_MARK, seed] != stamp:
                    table.marks[STATE_MARK, seed] = stamp
                    table.seeds[count] = seed
                    table.next_seed[count] = table.first_seed[block]
                    table.first_seed[block] = count
                    count += 1


@inlined
def _is_alive(table: EjectionTable, pair: int, trial: int) -> bool:
    """Return whether a new pair would still be reached once the doomed states are ejected."""
    is_alive = True
    for column in range(ONE, LIGHTEST + 1):
        is_alive &= table.marks[DOOMED_MARK, table.new_pairs[pair, column]] != trial
    return is_alive


@internal
def _rejoins(graph: EjectionGraph, table: EjectionTable, pair: int) -> bool:
    """Return whether the states of a new pair have a successor in common."""
    one = table.new_pairs[pair, ONE]
    other = table.new_pairs[pair, OTHER]
    edges_of_one = range(graph.out_start[one], graph.out_start[one + 1])
    edges_of_other = range(graph.out_start[other], graph.out_start[other + 1])
    table.counters[WORK] += 10 + len(edges_of_one) + len(edges_of_other) // 2

    stamp = _new_stamp(table)
    for edge in edges_of_one:
        table.marks[STATE_MARK, graph.successors[edge]] = stamp
    for edge in edges_of_other:  # noqa: SIM110, since Numba has no `any` for a generator
        if table.marks[STATE_MARK, graph.successors[edge]] == stamp:
            return True
    return False


@internal
def _extend(graph: EjectionGraph, table: EjectionTable, pair: int, placed: int, trial: int) -> bool:
    """Add the pairs that follow a new pair by one step, in the trial of the state `placed`.

    The pair must not rejoin. Returns False if there is no room.
    """
    one = table.new_pairs[pair, ONE]
    other = table.new_pairs[pair, OTHER]
    lightest = np.int64(table.new_pairs[pair, LIGHTEST])
    edges_of_one = range(graph.out_start[one], graph.out_start[one + 1])
    edges_of_other = range(graph.out_start[other], graph.out_start[other + 1])
    table.counters[WORK] += 10 + len(edges_of_one) + len(edges_of_other)

    # List the successors of the one by their blocks, in their own order.
    stamp = _new_stamp(table)
    for edge in range(edges_of_one.stop - 1, edges_of_one.start - 1, -1):
        target = graph.successors[edge]
        block = table.label[target]
        if block >= 0 and table.marks[DOOMED_MARK, target] != trial:
            is_listed = table.marks[BLOCK_MARK, block] == stamp
            table.next_target[target] = table.first_target[block] if is_listed else -1
            table.first_target[block] = target
            table.marks[BLOCK_MARK, block] = stamp

    # A successor of each, in one block, is a reached pair, unless either is doomed.
    for edge in edges_of_other:
        second = np.int64(graph.successors[edge])
        block = table.label[second]
        if block < 0 or table.marks[BLOCK_MARK, block] != stamp:
            continue
        if table.marks[DOOMED_MARK, second] == trial:
            continue

        following = np.int64(table.first_target[block])
        while following >= 0:
            first = following
            following = np.int64(table.next_target[first])
            table.counters[WORK] += 5 + table.num_partners[second]
            if _position(table, second, first) >= 0:
                continue
            next_lightest = lightest
            for state in (first, second):
                if state != placed and table.weight[state] < table.weight[next_lightest]:
                    next_lightest = state
            if not _add_pair(table, first, second, next_lightest):
                return False
    return True


@internal
def run_trial(
    graph: EjectionGraph, table: EjectionTable, state: int, block: int, limit: float
) -> float:
    """Add the pairs that `state` brings to `block`, and doom states wherever two walks rejoin.

    Returns the cost, and gives up once that reaches `limit`. Call `find_seeds` first. If nothing
    is doomed, the table then holds all the reached pairs of that placement.
    """
    counters = table.counters
    trial = _new_stamp(table)
    counters[NUM_NEW] = 0
    counters[NUM_DOOMED] = 0
    table.label[state] = block

    cost = 0.0
    link = table.first_seed[block]
    while link >= 0 and cost < limit:
        seed = np.int64(table.seeds[link])
        link = table.next_seed[link]
        if table.marks[DOOMED_MARK, seed] == trial or _position(table, state, seed) >= 0:
            continue

        # Follow this seed's pair, breadth first, while that is cheaper than ejecting the seed.
        pairs_before = counters[NUM_NEW]
        doomed_before = counters[NUM_DOOMED]
        cost_of_ejecting = table.weight[seed] if limit < INFINITE else INFINITE
        seed_cost = 0.0 if _add_pair(table, state, seed, seed) else INFINITE
        checked = pairs_before
        extended = pairs_before
        while extended < counters[NUM_NEW] and seed_cost < min(cost_of_ejecting, limit - cost):
            # Every pair is checked before the next is extended, since most trials fail.
            if checked < counters[NUM_NEW]:
                pair = checked
                checked += 1
                if not _is_alive(table, pair, trial) or not _rejoins(graph, table, pair):
                    continue
            else:
                pair = extended
                extended += 1
                if not _is_alive(table, pair, trial):
                    continue
                if _extend(graph, table, pair, state, trial):
                    seed_cost += table.rent
                    continue
            seed_cost += _doom(table, np.int64(table.new_pairs[pair, LIGHTEST]), trial)

        if seed_cost >= cost_of_ejecting:
            undo_pairs(table, pairs_before)
            for spared in range(doomed_before, counters[NUM_DOOMED]):
                table.marks[DOOMED_MARK, table.doomed[spared]] = 0
            counters[NUM_DOOMED] = doomed_before
            seed_cost = _doom(table, seed, trial)
        cost += seed_cost

    table.label[state] = -1
    return cost


@internal
def _is_reached(graph: EjectionGraph, table: EjectionTable, one: int, other: int) -> bool:
    """Return whether two states have a predecessor in common, or follow another reached pair."""
    stamp = _new_stamp(table)
    for link in range(graph.in_start[other], graph.in_start[other + 1]):
        table.marks[STATE_MARK, graph.predecessors[link]] = stamp
    table.counters[WORK] += 10 + graph.in_start[other + 1] - graph.in_start[other]

    for link in range(graph.in_start[one], graph.in_start[one + 1]):
        source = graph.predecessors[link]
        table.counters[WORK] += 2 + table.num_partners[source]
        if table.marks[STATE_MARK, source] == stamp:
            return True
        for index in range(table.num_partners[source]):
            twin = table.partners[source, index]
            if table.marks[STATE_MARK, twin] == stamp and (source != one or twin != other):
                return True
    return False


@internal
def _cut_pair(table: EjectionTable, one: int, other: int, num_cut: int) -> int:
    """Remove a pair and push it on `cut_pairs`, if there is room. Returns that stack's height."""
    _drop_partner(table, one, other)
    _drop_partner(table, other, one)
    _log(table, one, other, np.bool_(True))
    table.cut_pairs[num_cut, ONE] = one
    table.cut_pairs[num_cut, OTHER] = other
    return min(num_cut + 1, len(table.cut_pairs) - 1)


@internal
def eject(graph: EjectionGraph, table: EjectionTable, state: int) -> None:
    """Make `state` wait, and remove its pairs and those that only they led to.

    A cycle of pairs may stay although nothing leads to it. That is safe: it only forbids more.
    """
    counters = table.counters
    table.left_block[state] = table.label[state]
    table.label[state] = -1
    table.waiting[counters[NUM_WAITING]] = state
    counters[NUM_WAITING] += 1

    num_cut = np.int64(0)
    while table.num_partners[state]:
        num_cut = _cut_pair(table, state, np.int64(table.partners[state, 0]), num_cut)

    while num_cut:
        num_cut -= 1
        one = table.cut_pairs[num_cut, ONE]
        other = table.cut_pairs[num_cut, OTHER]
        for link in range(graph.out_start[one], graph.out_start[one + 1]):
            first = np.int64(graph.successors[link])
            if not table.num_partners[first]:
                continue
            counters[WORK] += graph.out_start[other + 1] - graph.out_start[other]
            for edge in range(graph.out_start[other], graph.out_start[other + 1]):
                second = np.int64(graph.successors[edge])
                if table.label[second] != table.label[first] or _position(table, first, second) < 0:
                    continue
                if not _is_reached(graph, table, first, second):
                    num_cut = _cut_pair(table, first, second, num_cut)


@internal
def keep_trial(table: EjectionTable, state: int, block: int) -> None:
    """Put `state` into `block` with the pairs of its trial there, which must have doomed none."""
    table.label[state] = block
    for pair in range(table.counters[NUM_NEW]):
        one = np.int64(table.new_pairs[pair, ONE])
        other = np.int64(table.new_pairs[pair, OTHER])
        _log(table, one, other, np.bool_(False))
    table.counters[NUM_NEW] = 0


@internal
def place(graph: EjectionGraph, table: EjectionTable, state: int, block: int, limit: float) -> None:
    """Put `state` into `block`, and eject other states until no two walks rejoin."""
    while True:
        find_seeds(graph, table, state)
        run_trial(graph, table, state, block, limit)
        if not table.counters[NUM_DOOMED]:
            keep_trial(table, state, block)
            return

        undo_pairs(table, np.int64(0))
        for index in range(table.counters[NUM_DOOMED]):
            eject(graph, table, np.int64(table.doomed[index]))
