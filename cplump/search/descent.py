"""The search for fewer blocks: one attempt after another, each at a fixed number of blocks."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.search.compiling import call
from cplump.search.kernel import build
from cplump.search.layout import PLACED, WORK, Recipe, empty_table, most_blocks
from cplump.search.space import SLICE_WORK, WORK_PER_SECOND, Space

# The seconds of work done, and a partition if one was found.
Step = tuple[float, Ints | None]
# The best labels so far, a lower bound, and the number of blocks that would be enough.
Standing = Callable[[], tuple[Ints, int, int]]


@dataclass(frozen=True)
class _Plan:
    recipe: Recipe
    grouped: bool = False  # move states with common successors together
    dissolve: bool = False  # start from the best partition less its smallest blocks


_PACKING = Recipe(slope=0.3, noise=1e-4, increment=0.2, period=30, leeway=0.05)
_SHARING = Recipe(rent=0.3, noise=0.01, increment=1.0, period=1000)
_PORTFOLIO = (
    _Plan(_PACKING),
    _Plan(_SHARING),
    _Plan(Recipe(balance=1.5, noise=0.01, increment=0.5, period=3000), grouped=True),
    _Plan(_PACKING._replace(slope=0.0, balance=-0.05)),
    _Plan(Recipe(noise=0.01, increment=0.1, period=3000, leeway=0.05)),
    _Plan(Recipe(balance=0.1, noise=0.01, increment=0.5, period=3000), grouped=True),
    _Plan(_SHARING._replace(rent=0.1), dissolve=True),
    _Plan(_PACKING._replace(increment=0.1, period=1000), dissolve=True),
)
_FIRST_PATIENCE = 100_000_000
_MOST_PATIENCE = 10_000_000_000
_EXPLOIT = 0.6


class Descent:
    """A portfolio that favours the plan which last succeeded, and varies it."""

    def __init__(
        self, spaces: list[Space], standing: Standing, budget: Budget, seed: int, worker: int
    ) -> None:
        """`spaces` has the plain graph, then the grouped one if there is one."""
        self._spaces, self._standing, self._budget = spaces, standing, budget
        self._random = np.random.default_rng([seed, worker])
        plans = [plan for plan in _PORTFOLIO if len(spaces) > plan.grouped]
        self._plans = plans[worker % len(plans) :] + plans[: worker % len(plans)]

    def steps(self) -> Iterator[Step]:
        largest = most_blocks(self._spaces[0].graph)
        favourite, turn = None, 0
        stride, looseness, patience = 1, 1.4, float(_FIRST_PATIENCE)
        on_a_roll = False
        while True:
            labels, bound, enough = self._standing()
            best = int(labels.max()) + 1
            if bound > largest:
                return
            # Far from the bound, jump near it; then go down in strides that follow success.
            size = min(best - stride, math.ceil(looseness * bound), largest)
            size = max(size, min(enough, best - 1, largest), 2)
            if favourite and on_a_roll:
                plan = favourite
            elif favourite and turn >= len(self._plans) and self._random.random() < _EXPLOIT:
                plan = self._varied(favourite)
            else:
                plan, turn = self._plans[turn % len(self._plans)], turn + 1
            succeeded = yield from self._attempt(plan, size, labels, patience)
            on_a_roll = succeeded or (on_a_roll and stride > 1)
            if succeeded:
                favourite, stride = plan, min(2 * stride, max(1, (size - bound + 1) // 3))
            else:
                stride = max(1, stride // 2)
                looseness *= 1.08
                patience = min(patience * 1.1, _MOST_PATIENCE)

    def _varied(self, plan: _Plan) -> _Plan:
        name = str(self._random.choice(Recipe._fields))
        value = getattr(plan.recipe, name) * 2 ** self._random.uniform(-1, 1)
        change: dict[str, Any] = {name: max(5, round(value)) if name == "period" else value}
        return replace(plan, recipe=plan.recipe._replace(**change))

    def _attempt(
        self, plan: _Plan, size: int, best: Ints, patience: float
    ) -> Generator[Step, None, bool]:
        """Ends when `patience` work places hardly any more units, or another worker is ahead."""
        space = self._spaces[plan.grouped]
        order, given = space.order, np.full(len(space.order), -1, dtype=np.int32)
        if plan.dissolve:
            demand = np.bincount(best, space.graph.demand.sum(axis=0) + 1)
            rank = np.argsort(np.argsort(-demand * self._random.uniform(0.7, 1, len(demand))))
            given = np.where(rank[best] < size, rank[best], -1).astype(np.int32)
            order = order[np.argsort(given[order] < 0, kind="stable")]
        table = empty_table(space.graph, size, plan.recipe, self._random)
        counters, left, deadline = table.counters, len(order), patience
        while counters[WORK] < deadline:
            before = int(counters[WORK])
            done = call(build, self._budget, space.graph, table, order, given, before + SLICE_WORK)
            seconds = (counters[WORK] - before) / WORK_PER_SECOND
            yield seconds, table.label[space.graph.unit_of] if done else None
            if done:
                return True
            if self._standing()[0].max() < size:
                break
            # `expected` is about the share of the units that one slice places without trouble.
            expected = min(0.5, 2 * SLICE_WORK / (len(space.graph.in_units) * (size + 150)))
            if len(order) - counters[PLACED] < left * (1 - expected / 4):
                left, deadline = len(order) - counters[PLACED], counters[WORK] + patience
        return False
