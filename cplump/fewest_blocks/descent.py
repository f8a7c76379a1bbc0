"""The search for fewer blocks: one attempt after another, each at a fixed number of blocks."""

import math
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Ints, starts_of
from cplump.base.budget import Budget
from cplump.fewest_blocks.group_shares import Shares
from cplump.fewest_blocks.portfolio import FOR_PAIRS, FOR_WALKS, Portfolio, Tactic
from cplump.kernels.compiling import call
from cplump.kernels.space import SLICE_WORK, WORK_PER_SECOND, Space
from cplump.kernels.tables import PLACED, WORK, Int32s
from cplump.structure.share_out import ranks_within

# The seconds of work done, and a labelling if one was found.
Step = tuple[float, Ints | None]

# An attempt is given up after this much work without headway. Each failure allows more.
_FIRST_PATIENCE = 100_000_000
_MOST_PATIENCE = 10_000_000_000
_PATIENCE_GROWTH = 1.1

# An attempt has at most this multiple of the bound as its blocks. Each failure allows more.
_FIRST_LOOSENESS = 1.4
_LOOSENESS_GROWTH = 1.08

_WORK_PER_LINK = 150  # what placing a transition costs, beside the pricing of each block


class BlockStanding(NamedTuple):
    """What the whole run has reached."""

    labels: Ints  # of the partition with the fewest blocks
    bound: int
    enough: int  # the number of blocks that would settle the question

    @property
    def num_blocks(self) -> int:
        """The fewest blocks found."""
        return int(self.labels.max()) + 1


class Descent:
    """One worker's attempts at ever fewer blocks.

    Far from the bound, it jumps near it. Then it goes down in strides, which double after a success
    and halve after a failure. `spaces` has the plain search space first, and may have a variant.
    """

    def __init__(
        self,
        spaces: list[Space],
        standing: Callable[[], BlockStanding],
        budget: Budget,
        seed: int,
        worker: int,
        shares: Shares | None,
    ) -> None:
        self._spaces = spaces
        self._standing = standing
        self._budget = budget
        self._shares = shares
        self._random = np.random.default_rng([seed, worker])

        tactics = list(FOR_PAIRS if spaces[0].walk_length == 2 else FOR_WALKS)
        if len(spaces) == 1:
            tactics = [tactic for tactic in tactics if not tactic.in_variant_space]
        self._portfolio = Portfolio(tactics, worker, self._random)

        self._stride = 1
        self._repeats_favourite = False
        self._looseness = _FIRST_LOOSENESS
        self._patience = float(_FIRST_PATIENCE)

    @property
    def has_room(self) -> bool:
        """Whether some number of blocks below the best is still open, and fits the table."""
        standing = self._standing()
        return standing.bound <= min(self._spaces[0].most_blocks, standing.num_blocks - 1)

    def attempt(self) -> Iterator[Step]:
        """Make one attempt, and learn from how it ends."""
        standing = self._standing()
        size = self._next_size(standing)
        tactic = self._portfolio.choose(repeat_favourite=self._repeats_favourite)

        succeeded = yield from self._search(tactic, size, best=standing.labels)

        if succeeded:
            self._portfolio.favourite = tactic
            self._repeats_favourite = True
            longest_stride = max(1, (size - standing.bound + 1) // 3)
            self._stride = min(2 * self._stride, longest_stride)
        else:
            self._learn_from_failure()

    def _next_size(self, standing: BlockStanding) -> int:
        largest = self._spaces[0].most_blocks
        near_bound = math.ceil(self._looseness * standing.bound)
        size = min(standing.num_blocks - self._stride, near_bound, largest)

        smallest_of_use = min(standing.enough, standing.num_blocks - 1, largest)
        return max(size, smallest_of_use, 2)

    def _learn_from_failure(self) -> None:
        if self._stride == 1:  # the stride was not to blame, so the tactic was
            self._repeats_favourite = False
        if self._shares:
            self._shares.failed()

        self._stride = max(1, self._stride // 2)
        self._looseness = min(self._looseness * _LOOSENESS_GROWTH, self._spaces[0].most_blocks)
        self._patience = min(self._patience * _PATIENCE_GROWTH, _MOST_PATIENCE)

    def _search(self, tactic: Tactic, size: int, best: Ints) -> Generator[Step, None, bool]:
        """Look for a labelling with `size` blocks, and return whether one was found.

        The search ends when it makes no more headway, or when another worker gets there first.
        """
        space = self._spaces[1] if tactic.in_variant_space else self._spaces[0]
        block_groups = None
        if self._shares:
            block_groups = self._shares.block_groups(best, size, self._random)

        order = space.order
        given = np.full(len(order), -1, dtype=np.int32)
        if tactic.dissolves:
            given = self._dissolved(space, best, size, block_groups)
            order = order[np.argsort(given[order] < 0, kind="stable")]

        table = space.empty_table(size, tactic.recipe, self._random, block_groups)
        counters = table.counters

        # Headway is a quarter of the share of the units that one slice places without trouble.
        untroubled_share = min(0.5, 2 * SLICE_WORK / (space.links * (size + _WORK_PER_LINK)))
        unplaced_at_headway = len(order)
        deadline = self._patience

        while counters[WORK] < deadline:
            before = int(counters[WORK])
            is_done = call(
                space.build, self._budget, space.graph, table, order, given, before + SLICE_WORK
            )
            seconds = (counters[WORK] - before) / WORK_PER_SECOND
            if is_done:
                yield seconds, table.label[space.graph.unit_of]
                return True
            yield seconds, None

            if self._standing().num_blocks <= size:
                break

            unplaced = len(order) - counters[PLACED]
            if unplaced < unplaced_at_headway * (1 - untroubled_share / 4):
                unplaced_at_headway = unplaced
                deadline = counters[WORK] + self._patience
        return False

    def _dissolved(self, space: Space, best: Ints, size: int, block_groups: Ints | None) -> Int32s:
        """Return each state's block if each group keeps its busiest blocks of `best`.

        The states of the other blocks get -1, and are placed afresh.
        """
        if block_groups is None:
            block_groups = np.zeros(size, dtype=int)

        demand = np.bincount(best, weights=space.graph.demand.sum(axis=0) + 1)
        old_groups = np.zeros(len(demand), dtype=int)
        if space.groups is not None:
            old_groups[best] = space.groups

        busiest_first = np.argsort(-demand * self._random.uniform(0.7, 1, len(demand)))
        ranks = ranks_within(old_groups, busiest_first)

        # An old block takes the new block of its rank within its group, if the group has so many.
        new_blocks_by_group = np.argsort(block_groups, kind="stable")
        group_starts = starts_of(block_groups, 0)
        positions = group_starts[old_groups] + ranks
        is_kept = positions < group_starts[old_groups + 1]

        new_block = np.full(len(demand), -1, dtype=np.int32)
        new_block[is_kept] = new_blocks_by_group[positions[is_kept]]
        return new_block[best]
