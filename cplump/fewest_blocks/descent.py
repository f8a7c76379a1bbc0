"""The search for fewer blocks: one attempt after another, each at a fixed number of blocks."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cplump.base.arrays import Ints, starts_of
from cplump.base.budget import Budget
from cplump.fewest_blocks.group_shares import Shares
from cplump.kernels.compiling import call
from cplump.kernels.pair_table import PLACED, WORK, Int32s, Recipe
from cplump.kernels.space import SLICE_WORK, WORK_PER_SECOND, Space
from cplump.structure.share_out import ranks_within

# The seconds of work done, and a partition if one was found.
Step = tuple[float, Ints | None]
# The best labels so far, a lower bound, and the number of blocks that would be enough.
Standing = Callable[[], tuple[Ints, int, int]]


@dataclass(frozen=True)
class _Plan:
    recipe: Recipe
    variant: bool = False  # of the space: pairs move in groups, and walks start with the busiest
    dissolve: bool = False  # start from the best partition less its smallest blocks


_PACKING = Recipe(slope=0.3, noise=1e-4, increment=0.2, period=30, leeway=0.05)
_SHARING = Recipe(rent=0.3, noise=0.01, increment=1.0, period=1000)
_PORTFOLIO = (
    _Plan(_PACKING),
    _Plan(_SHARING),
    _Plan(Recipe(balance=1.5, noise=0.01, increment=0.5, period=3000), variant=True),
    _Plan(_PACKING._replace(slope=0.0, balance=-0.05)),
    _Plan(Recipe(noise=0.01, increment=0.1, period=3000, leeway=0.05)),
    _Plan(Recipe(balance=0.1, noise=0.01, increment=0.5, period=3000), variant=True),
    _Plan(_SHARING._replace(rent=0.1), dissolve=True),
    _Plan(_PACKING._replace(increment=0.1, period=1000), dissolve=True),
)
_WALKING = Recipe(rent=0.15, slope=0.3, noise=1e-4, increment=0.3, period=300, leeway=0.05)
_WALK_PORTFOLIO = (
    _Plan(_WALKING),
    _Plan(_WALKING._replace(rent=0.3, slope=0.6, increment=1.0, period=100)),
    _Plan(_WALKING._replace(slope=0.1, increment=0.1, period=100)),
    _Plan(_WALKING._replace(rent=0.0, period=1000), variant=True),
    _Plan(_WALKING._replace(slope=1.0)),
    _Plan(_SHARING, variant=True),
    _Plan(_WALKING._replace(slope=0.0, balance=-0.1)),
    _Plan(_WALKING, dissolve=True),
)
_FIRST_PATIENCE = 100_000_000
_MOST_PATIENCE = 10_000_000_000
_EXPLOIT = 0.6


class Descent:
    """A portfolio that favours the plan which last succeeded, and varies it."""

    def __init__(
        self,
        spaces: list[Space],
        standing: Standing,
        budget: Budget,
        seed: int,
        worker: int,
        shares: Shares | None,
    ) -> None:
        """`spaces` has the plain one first, and may have a variant of it."""
        self._spaces, self._standing, self._budget = spaces, standing, budget
        self._shares = shares
        self._random = np.random.default_rng([seed, worker])
        portfolio = _PORTFOLIO if spaces[0].walk_length == 2 else _WALK_PORTFOLIO
        plans = [plan for plan in portfolio if len(spaces) > plan.variant]
        self._plans = plans[worker % len(plans) :] + plans[: worker % len(plans)]
        self._favourite: _Plan | None = None
        self._turn, self._stride, self._is_on_a_roll = 0, 1, False
        self._looseness, self._patience = 1.4, float(_FIRST_PATIENCE)

    @property
    def has_room(self) -> bool:
        """Whether some number of blocks below the best is still open, and fits the table."""
        labels, bound, _ = self._standing()
        return bound <= min(self._spaces[0].most_blocks, labels.max())

    def attempt(self) -> Iterator[Step]:
        labels, bound, enough = self._standing()
        best, largest = int(labels.max()) + 1, self._spaces[0].most_blocks
        # Far from the bound, jump near it; then go down in strides that follow success.
        size = min(best - self._stride, math.ceil(self._looseness * bound), largest)
        size = max(size, min(enough, best - 1, largest), 2)
        plan = self._next_plan()
        succeeded = yield from self._attempt(plan, size, labels, self._patience)
        self._is_on_a_roll = succeeded or (self._is_on_a_roll and self._stride > 1)
        if succeeded:
            self._favourite = plan
            self._stride = min(2 * self._stride, max(1, (size - bound + 1) // 3))
        else:
            if self._shares:
                self._shares.failed()
            self._stride = max(1, self._stride // 2)
            self._looseness = min(self._looseness * 1.08, largest)
            self._patience = min(self._patience * 1.1, _MOST_PATIENCE)

    def _next_plan(self) -> _Plan:
        if self._favourite and self._is_on_a_roll:
            return self._favourite
        if self._favourite and self._turn >= len(self._plans) and self._random.random() < _EXPLOIT:
            return self._varied(self._favourite)
        self._turn += 1
        return self._plans[(self._turn - 1) % len(self._plans)]

    def _varied(self, plan: _Plan) -> _Plan:
        name = str(self._random.choice(Recipe._fields))
        value = getattr(plan.recipe, name) * 2 ** self._random.uniform(-1, 1)
        change: dict[str, Any] = {name: max(5, round(value)) if name == "period" else value}
        return replace(plan, recipe=plan.recipe._replace(**change))

    def _dissolved(self, space: Space, best: Ints, block_groups: Ints) -> Int32s:
        """Each group's busiest blocks in their new places, and -1 for the states of the others."""
        demand = np.bincount(best, space.graph.demand.sum(axis=0) + 1)
        groups = np.zeros(len(demand), dtype=int)
        groups[best] = 0 if space.groups is None else space.groups
        ranks = ranks_within(
            groups, np.argsort(-demand * self._random.uniform(0.7, 1, len(demand)))
        )
        places = np.append(np.argsort(block_groups, kind="stable"), -1)
        firsts = starts_of(block_groups, 0)
        at = firsts[groups] + ranks
        return places[np.where(at < firsts[groups + 1], at, -1)][best].astype(np.int32)

    def _attempt(
        self, plan: _Plan, size: int, best: Ints, patience: float
    ) -> Generator[Step, None, bool]:
        """Ends when `patience` work places hardly any more units, or another worker is ahead."""
        space = self._spaces[plan.variant]
        order, given = space.order, np.full(len(space.order), -1, dtype=np.int32)
        groups = self._shares.block_groups(best, size, self._random) if self._shares else None
        if plan.dissolve:
            given = self._dissolved(
                space, best, np.zeros(size, dtype=int) if groups is None else groups
            )
            order = order[np.argsort(given[order] < 0, kind="stable")]
        table = space.empty_table(size, plan.recipe, self._random, groups)
        counters, left, deadline = table.counters, len(order), patience
        while counters[WORK] < deadline:
            before = int(counters[WORK])
            done = call(
                space.build, self._budget, space.graph, table, order, given, before + SLICE_WORK
            )
            seconds = (counters[WORK] - before) / WORK_PER_SECOND
            yield seconds, table.label[space.graph.unit_of] if done else None
            if done:
                return True
            if self._standing()[0].max() < size:
                break
            # `expected` is about the share of the units that one slice places without trouble.
            expected = min(0.5, 2 * SLICE_WORK / (space.links * (size + 150)))
            if len(order) - counters[PLACED] < left * (1 - expected / 4):
                left, deadline = len(order) - counters[PLACED], counters[WORK] + patience
        return False
