"""The search for lower entropy: ever longer annealing runs, each from the best so far."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cplump.base.arrays import Floats, Ints, block_entropy, block_masses, entropy_of
from cplump.base.budget import Budget
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.descent import Step
from cplump.fewest_blocks.orders import spaces_by_order
from cplump.kernels import anneal as ejection
from cplump.kernels.compiling import call, prepare
from cplump.kernels.pair_table import VIOLATED, WORK, Recipe
from cplump.kernels.space import SLICE_WORK, WORK_PER_SECOND, Space
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure.share_out import groups_of_blocks

_HOT = (0.03, 0.25)  # first temperatures, as multiples of the typical weight, 2 ** -H(X)
_COLD = 0.002  # the last, as a multiple of the mean weight
_QUICK_SECONDS = 0.3  # a chain whose shortest run is longer has no time to cool from so hot
_GROWTH = 3
_SPARE_BLOCKS, _SPARE_SHARE = 4, 0.03  # a few ease moves; many thin out the blocks while hot
_GROUPED_RUNS = 3
_PROMISING = 0.01  # bits by which a seed may be worse, and still end a long run


def steps(turn: Turn[LowestEntropy]) -> Steps:
    """Whatever appears in the goal's `seeds` is taken out, and gets a cool run of its own."""
    goal, worker, weights, waiting = turn.goal, turn.worker, turn.goal.weights, turn.goal.seeds
    spaces = [space for order in turn.problem.shared(spaces_by_order) for space in order]
    random, run = np.random.default_rng([turn.run.seed, worker]), 0
    while True:
        start, length, hot = goal.labels, _GROWTH ** min(run, 20), _HOT[(run + worker) % len(_HOT)]
        try:
            start, length, hot = waiting.pop(), min(length, _GROWTH), _HOT[0]
        except IndexError:
            run += 1
        space = _space_for(spaces, start, run <= _GROUPED_RUNS)
        used = int(start.max()) + 1
        size = min(
            goal.sizes[1], used + _SPARE_BLOCKS + int(_SPARE_SHARE * used), space.most_blocks
        )
        if size < max(used, 2):
            return
        shortest = max(SLICE_WORK, 200 * space.links * size)
        hot *= min(1.0, _QUICK_SECONDS * WORK_PER_SECOND / shortest) ** 0.8
        work = length * shortest
        promising = block_entropy(start, weights) + _PROMISING
        attempt = _run(space, weights, start, size, (hot, work), turn.stage, random)
        for step in turn.offering(attempt):
            yield step
            has_better = any(block_entropy(labels, weights) < promising for labels in waiting[:1])
            if has_better and length > _GROWTH:
                run -= 1
                break


def _temperature(hot: float, cold: float, progress: float) -> float:
    """Most of the time goes to the first decade, in which the blocks take shape."""
    path = np.log([hot, hot / 12, min(cold, hot / 30)])
    return float(np.exp(np.interp(progress, (0, 0.75, 1), path)))


def _space_for(spaces: list[Space], start: Ints, in_groups: bool) -> Space:
    """That of the highest order whose table can hold `start`."""
    fitting = [it for it in spaces if start.max() < it.most_blocks]
    fitting = [it for it in fitting if it.unit_labels(start) is not None] or spaces[:1]
    return max(fitting, key=lambda it: (it.walk_length, len(it.order) * (-1) ** in_groups))


def _run(
    space: Space,
    weights: Floats,
    start: Ints,
    size: int,
    schedule: tuple[float, float],
    budget: Budget,
    random: np.random.Generator,
) -> Iterator[Step]:
    graph, labels, (hot, work) = space.graph, space.unit_labels(start), schedule
    groups = None if space.groups is None else groups_of_blocks(start, space.groups, size, random)
    table = space.empty_table(size, Recipe(), random, groups)
    anneal = ejection.anneal if space.walk_length == 2 else ejection.anneal_walks
    build = partial(call, space.build, budget, graph, table, space.order, labels)
    while not build(int(table.counters[WORK]) + SLICE_WORK):
        if table.counters[VIOLATED]:  # the start is valid only at a higher order
            yield 1.0, None
            return
    weights = block_masses(graph.unit_of, weights)
    hot, cold = hot * 2 ** -entropy_of(weights), _COLD / len(weights)
    masses = block_masses(table.label, weights, size)
    odds = weights**0.3 + 0.02 * len(weights) ** -0.3
    picks = np.repeat(np.arange(len(odds)), np.ceil(4 * odds / odds.mean()).astype(int)).astype(
        np.int32
    )
    undo = np.zeros((ejection.MAX_EJECTIONS, 2), dtype=np.int32)
    lowest, table.counters[WORK] = entropy_of(masses), 0
    prepare(anneal, budget, graph, table, weights, masses, picks, undo, 0.0, 0)
    seconds = budget.remaining
    step = max(SLICE_WORK // 10, min(int(work) // 100, SLICE_WORK), 1000 * space.links)
    # A run that would outlast the time limit cools by the clock instead. The clock starts a little
    # behind, so that it has no say in a run that fits.
    while True:
        by_clock = 1.04 * (1 - budget.remaining / (seconds + 1e-9)) - 0.02
        if (progress := max(table.counters[WORK] / work, by_clock)) >= 1:
            break
        temperature = _temperature(hot, cold, progress)
        until = int(table.counters[WORK]) + step
        anneal(graph, table, weights, masses, picks, undo, temperature, until)
        entropy = entropy_of(masses)
        improved, lowest = entropy < lowest - 1e-12, min(lowest, entropy)
        yield step / WORK_PER_SECOND, table.label[graph.unit_of] if improved else None
    yield 0.0, None
