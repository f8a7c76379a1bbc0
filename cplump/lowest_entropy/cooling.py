"""What the runs of both kinds of annealing share: their picks, their schedule and their offers."""

from collections.abc import Iterator

import numpy as np

from cplump.base.arrays import Floats, Ints, entropy_of
from cplump.base.budget import Budget
from cplump.engine.strategy import Turn
from cplump.kernels.tables import WORK, Int32s, Int64s
from cplump.lowest_entropy.goal import LowestEntropy

_COLD = 0.002  # the last temperature, as a multiple of the mean weight

# Empty blocks ease the moves, but many of them thin out the others while it is hot.
_SPARE_BLOCKS = 4
_SPARE_SHARE = 0.03

# The seconds of work between two offers, for each transition. Verifying takes a twentieth of that.
_OFFER_SECONDS_PER_TRANSITION = 1e-5


def with_spare_blocks(start: Ints) -> int:
    """Return the number of blocks for a run from `start`, if nothing limits it."""
    used = int(start.max()) + 1
    return used + _SPARE_BLOCKS + int(_SPARE_SHARE * used)


def picks(weights: Floats) -> Int32s:
    """List the units to draw from: each at least once, and a heavy one somewhat more often."""
    odds = weights**0.3 + 0.02 * len(weights) ** -0.3
    repeats = np.ceil(4 * odds / odds.mean()).astype(int)
    return np.repeat(np.arange(len(weights), dtype=np.int32), repeats)


def temperatures(
    weights: Floats, heat: float, counters: Int64s, work: float, budget: Budget
) -> Iterator[float]:
    """Yield a run's temperature before each of its steps, until `counters` show `work`.

    The first is `heat` times the typical weight, 2 ** -H(X). The cooling is geometric, and three
    quarters of the run go to the first decade, where blocks form.
    """
    first = heat * 2 ** -entropy_of(weights)
    last = min(_COLD / len(weights), first / 30)
    logarithms = np.log([first, first / 12, last])
    for progress in _progress(counters, work, budget):
        yield float(np.exp(np.interp(progress, (0, 0.75, 1), logarithms)))


def _progress(counters: Int64s, work: float, budget: Budget) -> Iterator[float]:
    """Yield how far a run has come, from 0 to 1, until it is over.

    A run that would outlast the time limit cools by the clock instead of by its work. The clock
    starts a little behind, so that it has no say in a run that fits, and it ends a little early.
    """
    seconds = budget.remaining
    while True:
        time_used = 1 - budget.remaining / (seconds + 1e-9)
        progress = max(counters[WORK] / work, 1.04 * time_used - 0.02)
        if progress >= 1:
            return
        yield progress


class Lows:
    """Offers the lowest labelling of one run, but so seldom that verifying takes little time.

    The verifier holds the interpreter, so while it works the other workers soon wait too.
    """

    def __init__(self, turn: Turn[LowestEntropy], entropy: float) -> None:
        self._turn = turn
        self._lowest = entropy
        self._held_back: Ints | None = None
        self._pause = _OFFER_SECONDS_PER_TRANSITION * turn.problem.chain.num_transitions
        self._seconds_since_offer = 0.0

    def see(self, labels: Ints, entropy: float, seconds: float) -> None:
        """Take note of the labelling after a step of so many seconds of work."""
        if entropy < self._lowest - 1e-12:
            self._lowest = entropy
            self._held_back = labels.copy()

        self._seconds_since_offer += seconds
        if self._seconds_since_offer >= self._pause:
            self.offer()

    def offer(self) -> None:
        """Offer the lowest labelling so far, unless that has been done."""
        labels = self._held_back
        if labels is not None:
            self._held_back = None
            self._seconds_since_offer = 0.0
            self._turn.offer(labels)
