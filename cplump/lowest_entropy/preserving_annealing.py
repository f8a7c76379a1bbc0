"""The search for lower entropy under information preservation: ever longer runs of annealing.

This module plans the runs and cools them. `kernels.anneal_preserving` takes the steps.
"""

import math
from collections.abc import Generator
from functools import partial
from itertools import count

import numpy as np

from cplump.base.arrays import Ints, entropy_of
from cplump.engine.problem import Problem
from cplump.engine.strategy import Steps, Turn
from cplump.kernels.anneal_preserving import anneal, new_tables
from cplump.kernels.compiling import is_ready, prepare
from cplump.kernels.ejection_table import WORK_PER_SECOND, EjectionGraph, graph_of
from cplump.kernels.tables import WORK
from cplump.lowest_entropy import cooling
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure.first_fit import first_fit

# First temperatures, as multiples of the typical weight, 2 ** -H(X). The runs alternate.
_WARM = 0.2
_HOT = 0.7
# Where even the shortest run takes longer than this, there is no time to cool, so it starts cooler.
_QUICK_SECONDS = 0.5

_GROWTH = 2  # of the length, from one run to the next
_MOST_GROWTHS = 30
_WORK_PER_TRANSITION = 20_000  # in the shortest run
_STEPS_PER_RUN = 100  # the temperature changes at least this often
_SLICE_WORK = 5_000_000

# The rent for a reached pair is a weight. It keeps a light state from following many walks.
_MOST_RENT = 1e-4
_RENT = 0.15  # as a multiple of the mean weight, where that is less
# On a chain of this many states, any state may eject twice the mean weight. A larger chain cannot
# afford such long steps, so there the multiple falls.
_THOROUGH_STATES = 50


def steps(turn: Turn[LowestEntropy]) -> Steps:
    """Anneal again and again, from the best partition so far."""
    goal = turn.goal
    random = np.random.default_rng([turn.run.seed, turn.worker])
    shortest = max(_SLICE_WORK, _WORK_PER_TRANSITION * turn.problem.chain.num_transitions)

    for run in count():
        work = shortest * _GROWTH ** min(run, _MOST_GROWTHS)
        heat = _HOT if (run + turn.worker) % 2 else _WARM
        heat *= min(1.0, _QUICK_SECONDS * WORK_PER_SECOND * (work / shortest) / shortest / 4) ** 0.5

        # The time that is too short for the next run is better spent on this one.
        seconds_left = turn.stage.remaining
        stretch = math.inf if (1 + _GROWTH) * work / WORK_PER_SECOND > seconds_left else 1.0

        has_room = yield from _anneal(turn, goal.labels, heat, stretch * work, random)
        if not has_room:  # under single entry no two states form a reached pair
            start = first_fit(turn.structure, goal.heaviest_first, turn.stage)
            if start.max() >= goal.most_blocks:
                return
            yield from _anneal(turn, start, heat, stretch * work, random)


def _graph(problem: Problem) -> EjectionGraph:
    return graph_of(problem.structure)


def _anneal(
    turn: Turn[LowestEntropy], start: Ints, heat: float, work: float, random: np.random.Generator
) -> Generator[float, None, bool]:
    """Make one run, and return whether the table had room for its start."""
    weights = turn.goal.weights
    size = len(weights)
    num_blocks = min(turn.goal.most_blocks, cooling.with_spare_blocks(start))
    if start.max() >= num_blocks:
        return False

    graph = turn.problem.shared(_graph)
    table, blocks = new_tables(
        graph,
        labels=start,
        num_blocks=num_blocks,
        weights=weights,
        picks=cooling.picks(weights),
        rent=min(_MOST_RENT, _RENT / size),
        allowance=2 / size * min(1.0, _THOROUGH_STATES / size),
        random=random,
    )
    arguments = (graph, table, blocks)
    yield from turn.wait_until(partial(is_ready, anneal, *arguments, 0.0, 0))
    prepare(anneal, turn.stage, *arguments, 0.0, 0)

    counters = table.counters
    step_work = int(min(work / _STEPS_PER_RUN, _SLICE_WORK))
    lows = cooling.Lows(turn, entropy_of(blocks.masses))
    for temperature in cooling.temperatures(weights, heat, counters, work, turn.stage):
        before = int(counters[WORK])
        if not anneal(*arguments, temperature, before + step_work):
            return False

        seconds = (counters[WORK] - before) / WORK_PER_SECOND
        lows.see(blocks.home, entropy_of(blocks.masses), seconds)
        yield seconds

    lows.offer()
    yield 0.0
    return True
