"""The variants of the search for fewer blocks, and the choice of one for each attempt."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cplump.kernels.tables import Recipe


@dataclass(frozen=True)
class Tactic:
    """How one attempt searches.

    Attributes
    ----------
    recipe
        The prices that the kernel puts on a move.
    in_variant_space
        Under SFS(2), states with common successors move together. Under a higher order, the busiest
        states are placed first.
    dissolves
        The attempt starts from the best partition without its least used blocks.
    """

    recipe: Recipe
    in_variant_space: bool = False
    dissolves: bool = False


_PACKING = Recipe(slope=0.3, noise=1e-4, increment=0.2, period=30, leeway=0.05)
_SHARING = Recipe(rent=0.3, noise=0.01, increment=1.0, period=1000)
_WALKING = Recipe(rent=0.15, slope=0.3, noise=1e-4, increment=0.3, period=300, leeway=0.05)

FOR_PAIRS = (
    Tactic(_PACKING),
    Tactic(_SHARING),
    Tactic(Recipe(balance=1.5, noise=0.01, increment=0.5, period=3000), in_variant_space=True),
    Tactic(_PACKING._replace(slope=0.0, balance=-0.05)),
    Tactic(Recipe(noise=0.01, increment=0.1, period=3000, leeway=0.05)),
    Tactic(Recipe(balance=0.1, noise=0.01, increment=0.5, period=3000), in_variant_space=True),
    Tactic(_SHARING._replace(rent=0.1), dissolves=True),
    Tactic(_PACKING._replace(increment=0.1, period=1000), dissolves=True),
)
FOR_WALKS = (
    Tactic(_WALKING),
    Tactic(_WALKING._replace(rent=0.3, slope=0.6, increment=1.0, period=100)),
    Tactic(_WALKING._replace(slope=0.1, increment=0.1, period=100)),
    Tactic(_WALKING._replace(rent=0.0, period=1000), in_variant_space=True),
    Tactic(_WALKING._replace(slope=1.0)),
    Tactic(_SHARING, in_variant_space=True),
    Tactic(_WALKING._replace(slope=0.0, balance=-0.1)),
    Tactic(_WALKING, dissolves=True),
)

_CHANCE_OF_FAVOURITE = 0.6
_SHORTEST_PERIOD = 5


class Portfolio:
    """Tries each tactic in turn. After one round, it favours variations of the last to succeed."""

    def __init__(self, tactics: list[Tactic], worker: int, random: np.random.Generator) -> None:
        first = worker % len(tactics)  # each worker begins with another
        self._tactics = tactics[first:] + tactics[:first]
        self._random = random
        self._tried = 0
        self.favourite: Tactic | None = None

    def choose(self, repeat_favourite: bool) -> Tactic:
        """Return the tactic for the next attempt."""
        if self.favourite is not None:
            if repeat_favourite:
                return self.favourite

            has_tried_all = self._tried >= len(self._tactics)
            if has_tried_all and self._random.random() < _CHANCE_OF_FAVOURITE:
                return self._varied(self.favourite)

        tactic = self._tactics[self._tried % len(self._tactics)]
        self._tried += 1
        return tactic

    def _varied(self, tactic: Tactic) -> Tactic:
        """Return the tactic with one of its prices scaled by a factor between a half and two."""
        name = str(self._random.choice(Recipe._fields))
        value: Any = getattr(tactic.recipe, name) * 2 ** self._random.uniform(-1, 1)
        if name == "period":
            value = max(_SHORTEST_PERIOD, round(value))
        return replace(tactic, recipe=tactic.recipe._replace(**{name: value}))
