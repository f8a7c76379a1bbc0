"""The kernel that lowers the entropy of an information-preserving labelling, by annealing.

A step is an ejection chain. It forces one state into another block, and ejects the light states on
the walks that would then rejoin. Each of those goes where it costs least, and may eject others. The
Metropolis rule keeps or undoes the step as a whole, so the labelling is valid after every step.

It works on the table of reached pairs, so a move looks only at the walks that it changes. See
`ejection_table` and `reached_pairs`. A step is undone from the table's journal.
"""

from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints, block_masses
from cplump.kernels.block_terms import shift, term
from cplump.kernels.compiling import entry_point, internal
from cplump.kernels.ejection_table import (
    NUM_LOGGED,
    NUM_WAITING,
    EjectionGraph,
    EjectionTable,
    empty_table,
)
from cplump.kernels.pricing import random_below, uniform
from cplump.kernels.reached_pairs import (
    ANY_FINITE,
    INFINITE,
    eject,
    find_seeds,
    place,
    roll_back,
    run_trial,
    undo_pairs,
)
from cplump.kernels.tables import NOISE_OFFSETS, PLACED, WORK, Int32s

_MOST_MOVES = 10  # of one step

# The columns of `moves`.
_STATE = 0
_OLD_BLOCK = 1
_OLD_GROUP = 2  # of the block that it went to

# A trial's cost is a weight, and a fine turns that into bits. For a step's first move the fine is
# drawn from a range, so that some steps eject boldly and others carefully.
_LEAST_FINE = 0.05
_FINE_RANGE = 40

_FIRST_NOISE = 0.3  # beside the temperature, as a multiple of the state's weight
_EJECTED_NOISE = 0.3  # as a multiple of the temperature
_MOST_RECOVERY = 0.5  # what further moves may win back, as a multiple of the mean weight
_MOST_EJECTED = 1.5  # by one move, as a multiple of the state's weight, beside the allowance

# As the costs of ejecting a state.
_LEAST_WEIGHT = 1e-12
_HAS_MOVED = 1e6  # in this step


class Boldness(NamedTuple):
    """How readily a step disturbs other states."""

    rent: float  # for each new reached pair, as a weight; it keeps a trial short
    allowance: float  # the weight that even the lightest state may eject
    fine: float  # that an ejected state pays for ejecting others


class Blocks(NamedTuple):
    """What the annealing keeps beside the table. A waiting state still counts for its old block."""

    weights: Floats  # of the states
    picks: Int32s  # the states with which a step may begin
    boldness: Boldness
    home: Int32s  # for each state, its block
    masses: Floats  # for each block
    sizes: Int32s  # for each block, its number of states; an empty one may take any group

    # Scratch space.
    moves: Int32s  # a row for each move of the present step
    costs: Floats  # for each block, what the present state would cost there before its trial
    noise: Floats


def new_tables(
    graph: EjectionGraph,
    labels: Ints,
    num_blocks: int,
    weights: Floats,
    picks: Int32s,
    boldness: Boldness,
    random: np.random.Generator,
) -> tuple[EjectionTable, Blocks]:
    """Return the tables for annealing from `labels`, in which no state is placed yet."""
    seed = int(random.integers(2**62))
    table = empty_table(graph, labels, boldness.rent, seed, num_blocks)

    # A step can cut each pair that it finds, and each that it adds. Few rows are ever touched.
    most_changes = table.partners.size // 2 + 2 * _MOST_MOVES * len(table.new_pairs)
    journal = np.zeros((most_changes, table.journal.shape[1]), dtype=np.int32)

    blocks = Blocks(
        weights=weights.copy(),
        picks=picks,
        boldness=boldness,
        home=labels.astype(np.int32),
        masses=block_masses(labels, weights, num_blocks),
        sizes=np.bincount(labels, minlength=num_blocks).astype(np.int32),
        moves=np.zeros((_MOST_MOVES, _OLD_GROUP + 1), dtype=np.int32),
        costs=np.zeros(num_blocks),
        noise=-random.gumbel(size=NOISE_OFFSETS + num_blocks),
    )
    return table._replace(journal=journal, weight=weights + _LEAST_WEIGHT), blocks


@internal
def _price_blocks(
    graph: EjectionGraph,
    table: EjectionTable,
    blocks: Blocks,
    state: int,
    noise: float,
    most_rise: float,
) -> None:
    """Fill `blocks.costs` with the rise in entropy if `state` goes to each block, and some noise.

    The cost is infinite for a block of another group, and for a rise above `most_rise`.
    """
    masses = blocks.masses
    weight = blocks.weights[state]
    home = blocks.home[state]
    leaving = term(masses[home] - weight) - term(masses[home])
    offset = random_below(table, np.int64(NOISE_OFFSETS))
    table.counters[WORK] += 40 + 4 * len(masses)

    for block in range(len(masses)):
        rise = 0.0
        if block != home:
            rise = leaving + term(masses[block] + weight) - term(masses[block])

        is_open = blocks.sizes[block] == 0 or table.block_group[block] == graph.group[state]
        if is_open and rise <= most_rise:
            blocks.costs[block] = rise + noise * blocks.noise[offset + block]
        else:
            blocks.costs[block] = INFINITE


@internal
def _choose_block(
    graph: EjectionGraph, table: EjectionTable, blocks: Blocks, state: int, fine: float
) -> int:
    """Return the cheapest block for a state that has just been priced, or -1 if there is none.

    A block also costs `fine` times its trial. Trials are slow, so the blocks are tried from the
    cheapest on, and only while they can still win.
    """
    costs = blocks.costs
    most_ejected = _MOST_EJECTED * blocks.weights[state] + blocks.boldness.allowance
    find_seeds(graph, table, state)

    # A block without seeds needs no trial.
    least = ANY_FINITE
    best = np.int64(-1)
    for block in range(len(costs)):
        if table.first_seed[block] < 0 and costs[block] < least:
            least = costs[block]
            best = block

    while True:
        block = np.int64(0)
        for other in range(len(costs)):
            if costs[other] < costs[block]:
                block = other
        if costs[block] >= least:
            return best
        table.counters[WORK] += 10 + len(costs) // 2

        limit = min((least - costs[block]) / fine, most_ejected)
        ejected = run_trial(graph, table, state, block, limit)
        undo_pairs(table, np.int64(0))
        if ejected < limit:
            least = costs[block] + fine * ejected
            best = block
        costs[block] = INFINITE


@internal
def _heaviest_waiting(table: EjectionTable, weights: Floats) -> int:
    """Bring the heaviest waiting state to the end of their list, and return it."""
    waiting = table.waiting
    last = table.counters[NUM_WAITING] - 1
    for index in range(last):
        if weights[waiting[index]] > weights[waiting[last]]:
            waiting[index], waiting[last] = waiting[last], waiting[index]
    return np.int64(waiting[last])


@internal
def _rehouse(blocks: Blocks, state: int, block: int) -> float:
    """Count `state` for another block, and return the change in entropy."""
    old = np.int64(blocks.home[state])
    blocks.home[state] = block
    blocks.sizes[old] -= 1
    blocks.sizes[block] += 1
    return shift(blocks.masses, old, block, blocks.weights[state])


@internal
def _take_back(table: EjectionTable, blocks: Blocks, num_moves: int) -> None:
    """Undo the present step."""
    roll_back(table)
    for state in table.waiting[: table.counters[NUM_WAITING]]:
        table.label[state] = blocks.home[state]
    table.counters[NUM_WAITING] = 0

    for move in range(num_moves - 1, -1, -1):
        state = np.int64(blocks.moves[move, _STATE])
        table.block_group[blocks.home[state]] = blocks.moves[move, _OLD_GROUP]
        _rehouse(blocks, state, np.int64(blocks.moves[move, _OLD_BLOCK]))
        table.label[state] = blocks.home[state]


@internal
def _take_step(
    graph: EjectionGraph, table: EjectionTable, blocks: Blocks, temperature: float
) -> None:
    """Move a random state, and then whichever states are in the way, the heaviest first."""
    counters = table.counters
    weights = blocks.weights
    allowed_rise = -temperature * np.log(uniform(table))  # the Metropolis rule
    recovery = _MOST_RECOVERY * max(1 / len(weights), temperature)

    first = np.int64(blocks.picks[random_below(table, len(blocks.picks))])
    noise = temperature + _FIRST_NOISE * weights[first]
    fine = _LEAST_FINE * _FINE_RANGE ** uniform(table)
    counters[NUM_LOGGED] = 0
    eject(graph, table, first)

    num_moves = np.int64(0)
    rise = 0.0
    while 0 < counters[NUM_WAITING] <= _MOST_MOVES - num_moves:
        state = _heaviest_waiting(table, weights)
        _price_blocks(graph, table, blocks, state, noise, allowed_rise + recovery - rise)
        if state == first:
            blocks.costs[blocks.home[state]] = INFINITE
        block = _choose_block(graph, table, blocks, state, fine)
        if block < 0:
            break

        blocks.moves[num_moves, _STATE] = state
        blocks.moves[num_moves, _OLD_BLOCK] = blocks.home[state]
        blocks.moves[num_moves, _OLD_GROUP] = table.block_group[block]
        num_moves += 1

        rise += _rehouse(blocks, state, block)
        counters[NUM_WAITING] -= 1
        table.block_group[block] = graph.group[state]
        table.weight[state] = _HAS_MOVED
        if table.first_seed[block] < 0:
            table.label[state] = block
        else:
            place(graph, table, state, block, ANY_FINITE)
        noise = _EJECTED_NOISE * temperature
        fine = blocks.boldness.fine

    if counters[NUM_WAITING] or rise > allowed_rise:
        _take_back(table, blocks, num_moves)
    for state in blocks.moves[:num_moves, _STATE]:
        table.weight[state] = weights[state] + _LEAST_WEIGHT


@entry_point
def anneal(
    graph: EjectionGraph, table: EjectionTable, blocks: Blocks, temperature: float, work: int
) -> bool:
    """Take in the start, and then take steps at one temperature, until the count reaches `work`.

    `counters[PLACED]` counts the states taken in so far. Returns False if the start has more
    reached pairs than the table has room for.
    """
    counters = table.counters
    while counters[WORK] < work:
        counters[WORK] += 50
        state = counters[PLACED]
        if state == len(blocks.home):
            _take_step(graph, table, blocks, temperature)
            continue

        place(graph, table, state, np.int64(blocks.home[state]), INFINITE)
        if counters[NUM_WAITING]:
            return False
        counters[PLACED] += 1
    return True
