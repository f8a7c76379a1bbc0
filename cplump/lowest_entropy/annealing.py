"""The search for lower entropy: ever longer runs of simulated annealing, each from the best so far.

This module plans the runs and cools them. `kernels.anneal` takes the steps.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Ints, block_entropy, block_masses, entropy_of
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.orders import spaces_by_order
from cplump.kernels.anneal import MAX_EJECTIONS, anneal, anneal_walks
from cplump.kernels.compiling import call, is_ready, prepare
from cplump.kernels.space import SLICE_WORK, WORK_PER_SECOND, Space
from cplump.kernels.tables import VIOLATED, WORK, Recipe
from cplump.lowest_entropy import cooling
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure.share_out import groups_of_blocks

# First temperatures, as multiples of the typical weight, 2 ** -H(X). The runs alternate.
_WARM = 0.03
_HOT = 0.25
# Where even the shortest run takes longer than this, there is no time to cool, so it starts cooler.
_QUICK_SECONDS = 0.3

_GROWTH = 3  # of the length, from one run to the next
_MOST_GROWTHS = 20
_SWEEPS = 200  # the shortest run prices every unit about this often
_STEPS_PER_RUN = 100  # the temperature changes at least this often, if the steps are not too short

_BUNDLED_RUNS = 3  # so many first runs move bundles of states, where the chain has them
_PROMISING_BITS = 0.01  # a seed that is at most this much worse than its start ends a long run


class _Schedule(NamedTuple):
    """One run of annealing."""

    space: Space
    start: Ints
    num_blocks: int  # of its table, with the empty ones
    heat: float  # its first temperature, as a multiple of the typical weight
    work: int


def steps(turn: Turn[LowestEntropy]) -> Steps:
    """Anneal again and again. Each of the goal's `seeds` gets a short, cool run of its own."""
    goal = turn.goal
    spaces = [space for order in turn.problem.shared(spaces_by_order) for space in order]
    random = np.random.default_rng([turn.run.seed, turn.worker])

    num_runs = 0  # not counting those from seeds
    while True:
        length = _GROWTH ** min(num_runs, _MOST_GROWTHS)
        try:  # another worker may take the seed first, so asking whether there is one is no use
            start = goal.seeds.pop()
            length = min(length, _GROWTH)
            heat = _WARM
        except IndexError:
            start = goal.labels
            heat = _HOT if (num_runs + turn.worker) % 2 else _WARM
            num_runs += 1

        space = _space_for(spaces, start, prefers_bundles=num_runs <= _BUNDLED_RUNS)
        schedule = _schedule(space, start, goal.most_blocks, heat, length)
        if schedule is None:
            return

        promising = block_entropy(start, goal.weights) + _PROMISING_BITS
        for seconds in _anneal(turn, schedule, random):
            yield seconds
            has_good_seed = any(
                block_entropy(seed, goal.weights) < promising for seed in goal.seeds[:1]
            )
            if has_good_seed and length > _GROWTH:
                num_runs -= 1  # a run of this length is still owed
                break


def _space_for(spaces: list[Space], start: Ints, prefers_bundles: bool) -> Space:
    """Choose a space of the highest order that can hold `start`."""
    fitting = [
        space
        for space in spaces
        if start.max() < space.most_blocks and space.unit_labels(start) is not None
    ]
    if not fitting:
        return spaces[0]

    highest = max(space.walk_length for space in fitting)
    fitting = [space for space in fitting if space.walk_length == highest]
    if prefers_bundles:
        return min(fitting, key=lambda space: len(space.order))
    return max(fitting, key=lambda space: len(space.order))


def _schedule(
    space: Space, start: Ints, most_blocks: int, heat: float, length: int
) -> _Schedule | None:
    """Plan a run of `length` times the shortest. Returns None if no table can hold `start`."""
    used = int(start.max()) + 1
    num_blocks = min(most_blocks, cooling.with_spare_blocks(start), space.most_blocks)
    if num_blocks < max(used, 2):
        return None

    shortest = max(SLICE_WORK, _SWEEPS * space.links * num_blocks)
    quickness = min(1.0, _QUICK_SECONDS * WORK_PER_SECOND / shortest)
    return _Schedule(
        space=space,
        start=start,
        num_blocks=num_blocks,
        heat=heat * quickness**0.8,
        work=length * shortest,
    )


def _anneal(turn: Turn[LowestEntropy], schedule: _Schedule, random: np.random.Generator) -> Steps:
    """Make one run: fill a table with the start, and cool it."""
    space = schedule.space
    block_groups = None
    if space.groups is not None:
        block_groups = groups_of_blocks(schedule.start, space.groups, schedule.num_blocks, random)
    table = space.empty_table(schedule.num_blocks, Recipe(), random, block_groups)

    arguments = (space.graph, table, space.order, space.unit_labels(schedule.start))
    yield from turn.wait_until(partial(is_ready, space.build, *arguments, 0))
    while not call(space.build, turn.stage, *arguments, int(table.counters[WORK]) + SLICE_WORK):
        if table.counters[VIOLATED]:  # the start is valid only at a higher order
            yield 1.0
            return

    yield from _cool(turn, schedule, table)
    yield 0.0


def _cool(turn: Turn[LowestEntropy], schedule: _Schedule, table: Any) -> Steps:
    """Anneal a filled table at falling temperatures, and offer each new low of this run."""
    space = schedule.space
    weights = block_masses(space.graph.unit_of, turn.goal.weights)
    masses = block_masses(table.label, weights, schedule.num_blocks)

    kernel = anneal if space.walk_length == 2 else anneal_walks
    undo = np.zeros((MAX_EJECTIONS, 2), dtype=np.int32)
    arguments = (space.graph, table, weights, masses, cooling.picks(weights), undo)
    yield from turn.wait_until(partial(is_ready, kernel, *arguments, 0.0, 0))
    prepare(kernel, turn.stage, *arguments, 0.0, 0)

    step_work = min(schedule.work // _STEPS_PER_RUN, SLICE_WORK)
    step_work = max(step_work, SLICE_WORK // 10, 1000 * space.links)
    lows = cooling.Lows(turn, entropy_of(masses))
    counters = table.counters
    counters[WORK] = 0
    seconds = step_work / WORK_PER_SECOND
    for temperature in cooling.temperatures(
        weights, schedule.heat, counters, schedule.work, turn.stage
    ):
        kernel(*arguments, temperature, int(counters[WORK]) + step_work)
        lows.see(table.label[space.graph.unit_of], entropy_of(masses), seconds)
        yield seconds
    lows.offer()
