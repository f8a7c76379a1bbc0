"""The strategy "heat bath": a search for the least error that cools the kernel again and again.

One cooling follows a schedule of one or two phases, and its last phase lowers the error itself.
Each lap of coolings is three times as long as the one before.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints, block_masses, starts_of
from cplump.base.budget import Budget, TooLarge
from cplump.criterion import Fact
from cplump.engine.strategy import Steps, Turn
from cplump.kernels.compiling import is_ready, prepare
from cplump.kernels.heat_bath import NONE, SCRATCH_ROWS, Bath, bathe
from cplump.kernels.tables import NOISE_OFFSETS, Int32s
from cplump.least_error.goals import ErrorGoal, lap_length
from cplump.structure import Structure
from cplump.structure.share_out import folded_to, groups_of_blocks

# Seconds of work, and a labelling to offer if there is one.
_Step = tuple[float, Ints | None]

_UNITS = 2.0**46  # in the total flow
_MOST_CELLS = 10_000_000

# Work is counted as transitions times blocks. A transition has an overhead of some more blocks.
_WORK_PER_SECOND = 6e8
_OVERHEAD_BLOCKS = 20
_SLICE_SECONDS = 0.02

# The shortest cooling takes this many sweeps over the states, and at least this long.
_FIRST_SWEEPS = 30
_FIRST_SECONDS = 0.03
_USABLE_TIME = 0.97  # of a cooling's budget; the rest is for its last sweep and the verifier
_CLOCK_LAG = 0.04

# Labellings are offered during a cooling too, but seldom enough that verifying them costs little.
_SECONDS_BETWEEN_OFFERS = 0.3
_SECONDS_BETWEEN_OFFERS_PER_TRANSITION = 20 * 4e-7

# A state that is this many times lighter than the temperature would move at random, so it waits.
_TOO_LIGHT = 30
_TIE_BREAKING_TEMPERATURE = 1e-3  # far below one unit of flow


class Phase(NamedTuple):
    """A stretch of a cooling, in which the temperature falls geometrically from `hot` to `cold`.

    Temperatures are multiples of the mass of the heaviest state that must share a block.
    """

    is_exact: bool  # whether it lowers the error, and not the smooth objective
    share: float  # of the cooling's time
    hot: float
    cold: float


# No one schedule is best on all chains. The last is cool enough to keep most of its start.
_SCHEDULES = (
    (
        Phase(is_exact=False, share=0.7, hot=0.1, cold=1e-4),
        Phase(is_exact=True, share=0.3, hot=3e-3, cold=1e-5),
    ),
    (
        Phase(is_exact=False, share=0.6, hot=0.3, cold=3e-3),
        Phase(is_exact=True, share=0.4, hot=0.02, cold=1e-4),
    ),
    (Phase(is_exact=True, share=1.0, hot=0.1, cold=1e-4),),
    (Phase(is_exact=True, share=1.0, hot=0.01, cold=1e-5),),
)


def steps(turn: Turn[ErrorGoal]) -> Steps:
    """Cool at each number of blocks that the goal asks for, lap after lap."""
    error = turn.goal.error
    cooler = Cooler(turn.structure, error.flows)
    random = np.random.default_rng([turn.run.seed, turn.worker])
    yield from turn.wait_until(cooler.is_compiled)
    cooler.prepare(turn.stage)

    for lap in count():
        for blocks, share in turn.goal.attempts(lap, turn.worker, turn.workers):
            cooling = cooler.steps(
                starts=(error.best(blocks).partition.labels, error.folded(blocks)),
                blocks=blocks,
                length=lap_length(lap),
                budget=Budget(share * turn.stage.remaining, within=turn.stage),
                random=random,
            )
            yield from turn.offering(cooling)
        yield 0.0


class Cooler:
    """Builds the heat bath's tables for one chain, and runs coolings on them."""

    def __init__(self, structure: Structure, flows: Floats) -> None:
        self._structure = structure
        self._rows_are_blocks = structure.criterion.has(Fact.NAMED_BY_LABELS)
        self._flows = np.maximum(1.0, np.round(flows * _UNITS))

        outflows = block_masses(structure.sources, self._flows, structure.size)
        inflows = block_masses(structure.targets, self._flows, structure.size)
        self._masses = np.maximum(outflows, inflows)
        self._heaviest_first = np.argsort(-self._masses, kind="stable").astype(np.int32)
        self._negated_masses = -self._masses[self._heaviest_first]  # rising, for `searchsorted`

        work_per_state = structure.in_degrees + structure.out_degrees + 2
        self._cumulative_work = np.cumsum(work_per_state[self._heaviest_first])

        bath = self._bath(blocks=1, is_exact=False, random=np.random.default_rng(0))
        self._sample_arguments = (bath, self._heaviest_first, bath.label, 0.0)

    def is_compiled(self) -> bool:
        """Start compiling the kernel if need be, and return whether that has ended."""
        return is_ready(bathe, *self._sample_arguments)

    def prepare(self, budget: Budget) -> None:
        """Wait until the kernel is compiled and loaded."""
        prepare(bathe, budget, *self._sample_arguments)

    def steps(
        self,
        starts: tuple[Ints, Ints],
        blocks: int,
        length: float,
        budget: Budget,
        random: np.random.Generator,
    ) -> Iterator[_Step]:
        """Cool from one of the `starts`, by a random schedule, `length` times as long as the first.

        If the `budget` is too short for that, the temperature follows the clock instead.
        """
        blocks = min(blocks, math.isqrt(_MOST_CELLS))
        labels, block_groups = self._start(starts[random.integers(2)], blocks, random)
        sweep_seconds = self._sweep_seconds(len(labels), blocks)
        seconds = length * max(_FIRST_SECONDS, _FIRST_SWEEPS * sweep_seconds)

        share_left = 1.0
        for phase in _SCHEDULES[random.integers(len(_SCHEDULES))]:
            bath = self._bath(blocks, phase.is_exact, random)
            bath.block_group[:] = block_groups
            bathe(bath, self._heaviest_first, labels, 0.0)  # places each state in its given block

            time_left = max(0.0, _USABLE_TIME * budget.remaining - 2 * sweep_seconds)
            clock = Budget(time_left * phase.share / share_left)
            yield from self._cool(bath, phase, seconds=phase.share * seconds, clock=clock)
            labels = bath.label
            share_left -= phase.share

        # A last sweep gives each state its best block, also those that were too light to move.
        slices = 1 + int(sweep_seconds / _SLICE_SECONDS)
        for states in np.array_split(self._heaviest_first, slices):
            bathe(bath, states, labels, _TIE_BREAKING_TEMPERATURE)
            yield 0.0, None
        yield 0.0, labels

    def _start(self, labels: Ints, blocks: int, random: np.random.Generator) -> tuple[Int32s, Ints]:
        """Return labels below `blocks`, and each block's group."""
        groups = self._structure.groups
        if groups is None:
            return (labels % blocks).astype(np.int32), np.zeros(blocks, dtype=np.int64)

        num_groups = int(groups.max()) + 1
        if blocks < num_groups:
            raise TooLarge

        # Half of the time one block is emptied, so that another group may get it.
        kept_blocks = max(num_groups, blocks - int(random.integers(2)))
        shaken_masses = self._masses * random.uniform(0.5, 1, len(labels))
        labels = folded_to(labels, kept_blocks, shaken_masses, groups)
        return labels.astype(np.int32), groups_of_blocks(labels, groups, blocks, random)

    def _cool(self, bath: Bath, phase: Phase, seconds: float, clock: Budget) -> Iterator[_Step]:
        """Run one phase, for `seconds` of counted work or until the `clock` ends."""
        blocks = len(bath.block_group)
        first_to_share = self._heaviest_first[min(blocks, len(bath.label) - 1)]
        scale = self._masses[first_to_share]

        allowed = clock.remaining + 1e-9
        slice_seconds = min(_SLICE_SECONDS, seconds / 100, max(allowed / 20, 1e-4))
        between_offers = max(
            _SECONDS_BETWEEN_OFFERS, _SECONDS_BETWEEN_OFFERS_PER_TRANSITION * len(self._flows)
        )

        spent = 0.0
        spent_at_offer = 0.0
        position = 0
        while True:
            # The clock starts a little behind, so that it has no say in a cooling that fits.
            by_clock = (1 + _CLOCK_LAG) * clock.elapsed / allowed - _CLOCK_LAG
            progress = max(spent / seconds, by_clock)
            if progress >= 1:
                return

            temperature = scale * phase.hot * (phase.cold / phase.hot) ** progress
            states, work = self._next_states(position, temperature, blocks, slice_seconds)
            bathe(bath, states, bath.label, temperature)
            position += len(states)
            spent += work

            if spent >= spent_at_offer + between_offers:
                spent_at_offer = spent
                yield work, bath.label.copy()
            else:
                yield work, None

    def _sweep_seconds(self, num_states: int, blocks: int) -> float:
        """Return the counted work of moving each of that many of the heaviest states once."""
        work = float(self._cumulative_work[num_states - 1]) * (blocks + _OVERHEAD_BLOCKS)
        return work / _WORK_PER_SECOND

    def _next_states(
        self, position: int, temperature: float, blocks: int, seconds: float
    ) -> tuple[Int32s, float]:
        """Return the states to move in a slice of about `seconds`, and the work of moving them.

        The slices go round and round the states that are heavy enough at this temperature.
        """
        heavy = max(1, int(np.searchsorted(self._negated_masses, -temperature / _TOO_LIGHT)))
        seconds_each = self._sweep_seconds(heavy, blocks) / heavy
        moves = math.ceil(seconds / seconds_each)
        states = self._heaviest_first[(position + np.arange(moves)) % heavy]
        return states, moves * seconds_each

    def _bath(self, blocks: int, is_exact: bool, random: np.random.Generator) -> Bath:
        """Return the kernel's tables, with no state placed."""
        structure = self._structure
        size = structure.size
        num_slots = len(self._flows)

        if self._rows_are_blocks:
            rows = blocks
            layers = 4
            out_start = starts_of(structure.sources, size)
            slot_row: Ints = np.zeros(num_slots, dtype=np.int64)
            slot_flow = np.zeros(num_slots)
        else:
            # The rows are the states by falling mass. The lightest are left out if room is short.
            rows = min(size, _MOST_CELLS // blocks)
            layers = 2
            out_start = np.zeros(size + 1, dtype=np.int64)
            by_target = np.argsort(structure.targets, kind="stable")
            slot_row = np.argsort(self._heaviest_first)[structure.sources[by_target]]
            slot_flow = np.where(slot_row < rows, self._flows[by_target], 0.0)

        num_lists = rows * blocks if is_exact else 0
        return Bath(
            is_exact=is_exact,
            rows_are_blocks=self._rows_are_blocks,
            slot_start=starts_of(structure.targets, size).astype(np.int32),
            slot_row=slot_row.astype(np.int32),
            slot_flow=slot_flow,
            slot_next=np.zeros(num_slots, dtype=np.int32),
            out_start=out_start.astype(np.int32),
            out_states=structure.targets.astype(np.int32),
            out_flows=self._flows,
            label=np.full(size, NONE, dtype=np.int32),
            block_group=np.zeros(blocks, dtype=np.int32),
            first_slot=np.full(num_lists, NONE, dtype=np.int32),
            cells=np.zeros((layers, rows * blocks)),
            scratch=np.zeros((SCRATCH_ROWS, blocks)),
            noise=random.gumbel(size=NOISE_OFFSETS + blocks),
            random_state=np.array([random.integers(1 << 62)]),
        )
