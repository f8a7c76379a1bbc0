"""The lower bounds on H(Y) that cost next to nothing."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cplump.base.arrays import Floats, block_masses, entropy_of, entropy_terms
from cplump.chain import Chain
from cplump.criterion import Fact
from cplump.structure import Structure
from cplump.structure.bound import CostBound
from cplump.structure.cliques import heavy_clique


@dataclass(frozen=True)
class RandomWalk:
    """A random walk of a fixed length that starts from the weights, given that it gets that far.

    With stationary weights, each of its states is distributed as the weights are. Otherwise the
    entropy of a state's label may differ from H(Y) by a *drift*, which a bound must subtract.
    """

    distributions: list[Floats]  # of each of its states
    first_flows: Floats  # the distribution of its first transition
    step_entropies: list[float]  # of each state but the first, given the one before
    drifts: list[float]  # of each of its states

    @classmethod
    def of(cls, chain: Chain, weights: Floats, length: int) -> "RandomWalk | None":
        """Return the walk of `length` states, or None if no state with weight begins one."""
        # For each position, the chance that a walk from each state meets no dead end too soon.
        matrix = chain.matrix
        survival = [np.ones(chain.num_states)]
        while len(survival) < length:
            survival.insert(0, matrix @ survival[0])

        start = weights * survival[0]
        if not start.any():
            return None

        distributions = [start / start.sum()]
        flows = []
        step_entropies = []
        for before, after in pairwise(survival):
            divisors = np.where(before > 0, before, 1)[chain.sources]
            probabilities = chain.probabilities * after[chain.targets] / divisors
            at_source = distributions[-1][chain.sources]
            step_entropies.append(float(at_source @ entropy_terms(probabilities)))
            flows.append(at_source * probabilities)
            distributions.append(block_masses(chain.targets, flows[-1], len(weights)))

        return cls(
            distributions=distributions,
            first_flows=flows[0],
            step_entropies=step_entropies,
            drifts=[_entropy_drift(weights, distribution) for distribution in distributions],
        )

    @property
    def named_bits(self) -> float:
        """The joint entropy of all states but the first, which the labels name, less the drifts."""
        return entropy_of(self.distributions[1]) + sum(self.step_entropies[1:]) - sum(self.drifts)


def entropy_bound(chain: Chain, weights: Floats, structure: Structure) -> CostBound:
    """Return the best of this module's bounds that hold for any number of blocks."""
    bounds = (
        _clique_bound(chain, weights, structure),
        _rate_bound(chain, weights, structure),
        _labels_bound(chain, weights, structure),
    )
    return max((bound for bound in bounds if bound is not None), key=lambda bound: bound.value)


def size_bound(lightest: Floats) -> CostBound:
    """Return the bound for as many blocks as there are weights in `lightest`.

    At best, each block but one holds just one of the lightest states.
    """
    if len(lightest) == 1:
        return CostBound()

    reason = f"each of the {len(lightest):,} or more blocks holds a state"
    return CostBound(value=_least_entropy_apart(lightest), kind="size", reason=reason)


def _clique_bound(chain: Chain, weights: Floats, structure: Structure) -> CostBound:
    clique = heavy_clique(structure, weights)
    return CostBound(
        value=_least_entropy_apart(weights[clique]),
        kind="clique",
        reason="the states of a conflict clique stay in different blocks",
        witness={"clique": [chain.states[state] for state in clique]},
    )


def _rate_bound(chain: Chain, weights: Floats, structure: Structure) -> CostBound | None:
    """If a state and the next label name the next state, a label carries a step's entropy.

    Under information preservation only whole walks are named, with their ends. Join the steps of
    the first transition's distribution into walks. Then a share d of the steps ends a walk, where
    d is the distance between the distributions of the two states. An end hides at most
    h(d) + d log2(N - 1) bits a step, for where it is and which state, and that is their drift.
    """
    criterion = structure.criterion
    if not (criterion.has(Fact.LOSSLESS) and criterion.has(Fact.NAMED)):
        return None
    walk = RandomWalk.of(chain, weights, length=2)
    if walk is None:
        return None

    rate = walk.step_entropies[0] - walk.drifts[1]
    if not criterion.has(Fact.NAMED_AT_ONCE):
        rate -= _entropy_drift(*walk.distributions)
    return CostBound(value=rate, kind="rate", reason="H(Y) is at least the entropy rate")


def _labels_bound(chain: Chain, weights: Floats, structure: Structure) -> CostBound | None:
    """Under SFS(k), k labels name the last k - 1 states, so k H(Y) >= H(X2 ... Xk)."""
    if not structure.criterion.has(Fact.NAMED_BY_LABELS):
        return None
    order = structure.criterion.order
    walk = RandomWalk.of(chain, weights, length=order)
    if walk is None:
        return None

    if order == 2:
        reason = "two labels name a state, so H(Y) is at least H(X)/2"
    else:
        reason = f"{order} labels name a walk of {order - 1} states"
    return CostBound(value=walk.named_bits / order, kind="labels", reason=reason)


def _least_entropy_apart(weights: Floats) -> float:
    """Return the least entropy if these weights stay apart: all the rest joins the largest."""
    masses = np.sort(weights)
    masses[-1] += max(0.0, 1 - masses.sum())
    return entropy_of(masses)


def _entropy_drift(one: Floats, other: Floats) -> float:
    """Return the most by which two distributions' entropies can differ under any one lumping.

    This is Audenaert's continuity bound. Lumping never adds to the total variation distance.
    """
    size = len(one)
    distance = float(np.abs(one - other).sum() / 2)
    if distance >= 1 - 1 / size:
        return math.log2(size)
    return distance * math.log2(size - 1) + entropy_of(np.array([distance, 1 - distance]))
