"""The states that get a price, and what the criterion says about merging them."""

from dataclasses import dataclass

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints
from cplump.criterion import Fact
from cplump.structure import Structure
from cplump.structure.conflicts import overlaps

MOST_STATES = 700

_NEGLIGIBLE_BITS = 1e-7
_SHARE_OF_TOLERANCE = 0.1
_LEAST_WEIGHT = 1e-10


@dataclass(frozen=True)
class PricedStates:
    """The states that get a price, in order of rising weight, which is how they are numbered.

    Leaving a state out keeps a bound true, because a block's cost rises with its mass.
    `kernels.exclusive_merges` explains the last three tables.
    """

    positions: Ints  # in the chain
    num_unpriced: int
    weights: Floats
    has_one_entry: bool  # whether all transitions within a block must end in one state
    conflicts: Bools
    transitions: Bools
    may_lead: Bools
    may_follow: Bools

    @classmethod
    def of(cls, structure: Structure, weights: Floats, positions: Ints) -> "PricedStates":
        """Work out the tables for these states."""
        criterion = structure.criterion
        successors = structure.adjacency[positions]
        transitions = successors[:, positions].toarray() > 0
        may_lead = np.ones_like(transitions)
        may_follow = np.ones_like(transitions)

        # Two merges in a row give two walks with equal labels. Under SFS(2) that is the violation.
        if criterion.has(Fact.NAMED_BY_WALK):  # the walks must go on together to their full length
            goes_on = np.flatnonzero(structure.walks_from(criterion.order - 2))
            may_follow = overlaps(successors[:, goes_on])
        elif criterion.has(Fact.NAMED_BY_ENDS):  # they must part before, and rejoin after
            may_lead = overlaps(structure.adjacency.T.tocsr()[positions])
            may_follow = overlaps(successors)
        elif not criterion.has(Fact.NAMED_BY_PAIR):
            transitions[:] = False

        return cls(
            positions=positions,
            num_unpriced=structure.size - len(positions),
            weights=weights[positions],
            has_one_entry=criterion.has(Fact.NAMED_BY_PAIR),
            conflicts=structure.conflict_table(positions),
            transitions=transitions,
            may_lead=may_lead,
            may_follow=may_follow,
        )

    def __len__(self) -> int:
        return len(self.positions)

    def blocks_of(self, labels: Ints) -> Bools:
        """Return the blocks that a partition of the chain makes of these states, one in a row."""
        own = labels[self.positions]
        return np.unique(own)[:, None] == own


def may_be_priced(weights: Floats, tolerance: float) -> bool:
    """Return whether few enough states matter to H(Y) for the method to be of use."""
    return states_to_price(weights, tolerance) is not None


def states_to_price(weights: Floats, tolerance: float) -> Ints | None:
    """Return the states that matter to H(Y), the lightest first, or None if they are too many."""
    order = np.argsort(weights, kind="stable")
    lighter = np.maximum(np.cumsum(weights[order]), 1e-300)
    most_added = lighter * np.log2(np.e * len(weights) / lighter)

    negligible = _NEGLIGIBLE_BITS
    if len(weights) > MOST_STATES:
        negligible = max(negligible, _SHARE_OF_TOLERANCE * tolerance)
    matters = (most_added > negligible) & (weights[order] > _LEAST_WEIGHT)

    if not 0 < np.count_nonzero(matters) <= MOST_STATES:
        return None
    return order[matters]
