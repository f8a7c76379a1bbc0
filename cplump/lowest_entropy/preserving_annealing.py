"""The search for lower entropy under information preservation: ever longer runs of annealing.

This module plans the runs and cools them. `kernels.anneal_preserving` takes the steps.
"""

from collections.abc import Generator
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints, entropy_of
from cplump.engine.problem import Problem
from cplump.engine.strategy import Steps, Turn
from cplump.kernels.anneal_preserving import Boldness, anneal, new_tables
from cplump.kernels.compiling import is_ready, prepare
from cplump.kernels.ejection_table import WORK_PER_SECOND, EjectionGraph, graph_of
from cplump.kernels.tables import WORK
from cplump.lowest_entropy import cooling
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure.first_fit import first_fit


class _Recipe(NamedTuple):
    """How one run anneals."""

    heat: float  # its first temperature, as a multiple of the typical weight, 2 ** -H(X)
    fine: float  # see `Boldness`


# The runs take these in turn. The first two suit most chains, and the others those with a hub.
_RECIPES = (
    _Recipe(heat=0.6, fine=3.0),
    _Recipe(heat=0.25, fine=3.0),
    _Recipe(heat=0.6, fine=0.5),
    _Recipe(heat=0.1, fine=1.0),
)
_FULL_HEAT_LENGTH = 4  # a run below this multiple of the shortest has no time to cool from there

_GROWTH = 1.5  # of the length, from one run to the next
_MOST_GROWTHS = 50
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
        recipe = _RECIPES[(run + 2 * turn.worker) % len(_RECIPES)]

        # The time that would be too short for the next run is better spent on this one.
        affordable = max(_SLICE_WORK, turn.stage.remaining * WORK_PER_SECOND)
        is_last = (1 + _GROWTH) * work > affordable
        if is_last:
            work = affordable
            recipe = _RECIPES[turn.worker % 2]

        coolness = min(1.0, work / (_FULL_HEAT_LENGTH * shortest))
        recipe = recipe._replace(heat=coolness * recipe.heat)

        has_room = yield from _anneal(turn, goal.labels, recipe, work, random)
        if not has_room:  # first fit gives single entry, under which no pair is reached
            start = first_fit(turn.structure, goal.heaviest_first, turn.stage)
            if start.max() >= goal.most_blocks:
                return
            yield from _anneal(turn, start, recipe, work, random)


def _graph(problem: Problem, weights: Floats) -> EjectionGraph:
    return graph_of(problem.structure, weights)


def _boldness(num_states: int, recipe: _Recipe) -> Boldness:
    mean_weight = 1 / num_states
    return Boldness(
        rent=min(_MOST_RENT, _RENT * mean_weight),
        allowance=2 * mean_weight * min(1.0, _THOROUGH_STATES / num_states),
        fine=recipe.fine,
    )


def _anneal(
    turn: Turn[LowestEntropy],
    start: Ints,
    recipe: _Recipe,
    work: float,
    random: np.random.Generator,
) -> Generator[float, None, bool]:
    """Make one run, and return whether the table had room for its start."""
    weights = turn.goal.weights
    num_blocks = min(turn.goal.most_blocks, cooling.with_spare_blocks(start))
    if start.max() >= num_blocks:
        return False

    graph = turn.problem.shared(_graph, weights)
    table, blocks = new_tables(
        graph,
        labels=start,
        num_blocks=num_blocks,
        weights=weights,
        picks=cooling.picks(weights),
        boldness=_boldness(len(weights), recipe),
        random=random,
    )
    arguments = (graph, table, blocks)
    yield from turn.wait_until(partial(is_ready, anneal, *arguments, 0.0, 0))
    prepare(anneal, turn.stage, *arguments, 0.0, 0)

    counters = table.counters
    step_work = int(min(work / _STEPS_PER_RUN, _SLICE_WORK))
    lows = cooling.Lows(turn, entropy_of(blocks.masses))
    for temperature in cooling.temperatures(weights, recipe.heat, counters, work, turn.stage):
        before = int(counters[WORK])
        if not anneal(*arguments, temperature, before + step_work):
            return False

        seconds = (counters[WORK] - before) / WORK_PER_SECOND
        lows.see(blocks.home, entropy_of(blocks.masses), seconds)
        yield seconds

    lows.offer()
    yield 0.0
    return True
