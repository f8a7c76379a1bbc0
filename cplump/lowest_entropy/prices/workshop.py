"""What all cases of one search for prices share."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from cplump.base.arrays import Bools
from cplump.base.budget import Budget
from cplump.lowest_entropy.prices.cuts import Separation
from cplump.lowest_entropy.prices.kernels import Kernels
from cplump.lowest_entropy.prices.master import Master
from cplump.lowest_entropy.prices.states import PricedStates


@dataclass(kw_only=True)
class Workshop:
    """The question, and the tools that keep what they learn from one case to the next.

    Attributes
    ----------
    sizes
        The fewest and the most blocks that the priced states may fill.
    best
        Gives the lowest H(Y) that is known.
    receive
        Gets the blocks of each whole solution of the master that is lower. They need not be valid.
    lowest_whole
        The lowest H(Y) among those solutions.
    """

    states: PricedStates
    sizes: tuple[int, int]
    tolerance: float
    best: Callable[[], float]
    receive: Callable[[Bools], object]
    kernels: Kernels
    budget: Budget
    random: np.random.Generator
    lowest_whole: float = math.inf
    master: Master = field(init=False)
    separation: Separation = field(init=False)

    def __post_init__(self) -> None:
        self.master = Master(self.states, self.sizes)
        self.separation = Separation(self.states, self.kernels, self.random)

    @property
    def enough(self) -> float:
        """A bound that settles the question."""
        return self.best() - 0.99 * self.tolerance
