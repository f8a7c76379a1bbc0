"""The search for the least error: coolings of the heat bath, each ending on the error itself."""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints, block_masses, starts_of
from cplump.base.budget import Budget, TooLarge
from cplump.criterion import Fact
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.descent import Step
from cplump.kernels.compiling import prepare
from cplump.kernels.heat_bath import BEST, Bath, bathe
from cplump.kernels.pair_table import NOISE_OFFSETS, Int32s
from cplump.least_error.goals import ErrorGoal
from cplump.structure import Structure
from cplump.structure.share_out import folded_to, groups_of_blocks

_UNITS = 2.0**46
_MOST_CELLS = 10_000_000
_WORK_PER_SECOND = 6e8
_SLICE_SECONDS = 0.02
_FIRST_SWEEPS, _FIRST_SECONDS = 30, 0.03
_REPORT_SECONDS, _SECONDS_TO_VERIFY = 0.3, 4e-7  # the second for each transition
_FELT = 30  # states that are this many times lighter than the temperature wait


class Phase(NamedTuple):
    """Temperatures are multiples of the mass of the heaviest state that must share a block."""

    is_exact: bool
    share: float  # of the time
    hot: float
    cold: float


# No one schedule is best on all chains. The last is cool enough to keep most of its start.
_SCHEDULES = (
    (Phase(False, 0.7, 0.1, 1e-4), Phase(True, 0.3, 3e-3, 1e-5)),
    (Phase(False, 0.6, 0.3, 3e-3), Phase(True, 0.4, 0.02, 1e-4)),
    (Phase(True, 1.0, 0.1, 1e-4),),
    (Phase(True, 1.0, 0.01, 1e-5),),
)


def steps(turn: Turn[ErrorGoal]) -> Steps:
    error, stage = turn.goal.error, turn.stage
    cooler = Cooler(turn.structure, error.flows)
    random = np.random.default_rng([turn.run.seed, turn.worker])
    cooler.prepare(stage)
    for lap in count():
        for blocks, share in turn.goal.attempts(lap, turn.worker, turn.workers):
            starts = error.best(blocks).partition.labels, error.folded(blocks)
            budget = Budget(share * stage.remaining, stage)
            yield from turn.offering(
                cooler.steps(starts, blocks, 3 ** min(lap, 20), budget, random)
            )
        yield 0.0


class Cooler:
    def __init__(self, structure: Structure, flows: Floats) -> None:
        self._structure = structure
        self._rows_are_blocks = structure.criterion.has(Fact.NAMED_BY_LABELS)
        self._flows = np.maximum(1.0, np.round(flows * _UNITS))
        ends = (structure.sources, structure.targets)
        self._masses = np.maximum(*(block_masses(end, self._flows, structure.size) for end in ends))
        self._by_mass = np.argsort(-self._masses, kind="stable").astype(np.int32)
        self._negated = -self._masses[self._by_mass]
        self._work = np.cumsum((structure.in_degrees + structure.out_degrees + 2)[self._by_mass])

    def prepare(self, budget: Budget) -> None:
        """Waits for the compiler."""
        bath = self._bath(1, False, np.random.default_rng(0))
        prepare(bathe, budget, bath, self._by_mass, bath.label, 0.0)

    def steps(
        self,
        starts: tuple[Ints, Ints],
        blocks: int,
        length: float,
        budget: Budget,
        random: np.random.Generator,
    ) -> Iterator[Step]:
        """One schedule, `length` times the shortest. If `budget` is less, it cools by the clock."""
        blocks = min(blocks, math.isqrt(_MOST_CELLS))
        labels, groups = self._start(starts[random.integers(2)], blocks, random)
        sweep = self._seconds(len(labels), blocks)
        seconds, share_left = length * max(_FIRST_SECONDS, _FIRST_SWEEPS * sweep), 1.0
        for phase in _SCHEDULES[random.integers(len(_SCHEDULES))]:
            bath = self._bath(blocks, phase.is_exact, random)
            bath.block_group[:] = groups
            bathe(bath, self._by_mass, labels, 0.0)
            left = max(0.0, 0.97 * budget.remaining - 2 * sweep)
            clock = Budget(left * phase.share / share_left)
            yield from self._cooled(bath, phase, phase.share * seconds, clock)
            labels, share_left = bath.label, share_left - phase.share
        for states in np.array_split(self._by_mass, 1 + int(sweep / _SLICE_SECONDS)):
            bathe(bath, states, labels, 1e-3)  # so cold that it only breaks ties
            yield 0.0, None
        yield 0.0, labels

    def _start(self, labels: Ints, blocks: int, random: np.random.Generator) -> tuple[Int32s, Ints]:
        """With each block's group. Now and then a block is given up, for another group to take."""
        if (groups := self._structure.groups) is None:
            return (labels % blocks).astype(np.int32), np.zeros(blocks, dtype=np.int64)
        if blocks <= groups.max():
            raise TooLarge
        kept = max(int(groups.max()) + 1, blocks - int(random.integers(2)))
        labels = folded_to(labels, kept, self._masses * random.uniform(0.5, 1, len(labels)), groups)
        return labels.astype(np.int32), groups_of_blocks(labels, groups, blocks, random)

    def _cooled(self, bath: Bath, phase: Phase, seconds: float, clock: Budget) -> Iterator[Step]:
        blocks, allowed = bath.scratch.shape[1], clock.remaining + 1e-9
        scale = self._masses[self._by_mass[min(blocks, len(bath.label) - 1)]]
        between_reports = max(_REPORT_SECONDS, 20 * _SECONDS_TO_VERIFY * len(self._flows))
        spent, reported, position = 0.0, 0.0, 0
        # The clock starts a little behind, so that it has no say in a run that fits.
        while (progress := max(spent / seconds, 1.04 * clock.elapsed / allowed - 0.04)) < 1:
            temperature = scale * phase.hot * (phase.cold / phase.hot) ** progress
            length = min(_SLICE_SECONDS, seconds / 100, max(allowed / 20, 1e-4))
            states, work = self._next_states(position, temperature, blocks, length)
            bathe(bath, states, bath.label, temperature)
            position, spent = position + len(states), spent + work
            if is_due := spent >= reported + between_reports:
                reported = spent
            yield work, bath.label.copy() if is_due else None

    def _seconds(self, count: int, blocks: int) -> float:
        return float(self._work[count - 1]) * (blocks + 20) / _WORK_PER_SECOND

    def _next_states(
        self, position: int, temperature: float, blocks: int, seconds: float
    ) -> tuple[Int32s, float]:
        felt = max(1, int(np.searchsorted(self._negated, -temperature / _FELT)))
        each = self._seconds(felt, blocks) / felt
        count = math.ceil(seconds / each)
        return self._by_mass[(position + np.arange(count)) % felt], count * each

    def _bath(self, blocks: int, is_exact: bool, random: np.random.Generator) -> Bath:
        structure, size = self._structure, self._structure.size
        by_target = np.argsort(structure.targets, kind="stable")
        rows, flows, out_start = blocks, 0 * self._flows, starts_of(structure.sources, size)
        slot_row = np.zeros(len(by_target), dtype=np.int32)
        if not self._rows_are_blocks:  # the lightest states' rows are left out if there is no room
            rows, out_start = min(size, _MOST_CELLS // blocks), 0 * out_start
            slot_row = np.argsort(self._by_mass)[structure.sources[by_target]].astype(np.int32)
            flows = self._flows[by_target] * (slot_row < rows)
        return Bath(
            slot_start=starts_of(structure.targets, size).astype(np.int32),
            slot_row=slot_row,
            slot_flow=flows,
            slot_next=np.zeros(len(by_target), dtype=np.int32),
            out_start=out_start.astype(np.int32),
            out_states=structure.targets.astype(np.int32),
            out_flows=self._flows,
            label=np.full(size, -1, dtype=np.int32),
            block_group=np.zeros(blocks, dtype=np.int32),
            first_slot=np.full(rows * blocks * is_exact, -1, dtype=np.int32),
            cells=np.zeros((2 + 2 * self._rows_are_blocks, rows * blocks)),
            scratch=np.zeros((BEST + 1, blocks)),
            noise=random.gumbel(size=NOISE_OFFSETS + blocks),
            flags=np.array([is_exact, self._rows_are_blocks, random.integers(1 << 62)]),
        )
