"""Lower bounds on H(Y)."""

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
class Walks:
    """The walks of some length that start from the weights and meet no dead end too soon.

    Stationary weights are the law of each of their states. Other weights pay for their distance.
    """

    laws: list[Floats]  # of each state
    first_flows: Floats  # the law of the first transition
    entropies: list[float]  # of each step
    drifts: list[float]  # by how much the entropy of each label can differ from H(Y)

    @classmethod
    def of(cls, chain: Chain, weights: Floats, length: int) -> "Walks | None":
        matrix, survival = chain.matrix, [np.ones(chain.num_states)]
        while len(survival) < length:
            survival.insert(0, matrix @ survival[0])
        if not (start := weights * survival[0]).any():
            return None
        laws, flows, entropies = [start / start.sum()], [], []
        for now, then in pairwise(survival):
            odds = (
                chain.probabilities * then[chain.targets] / np.where(now > 0, now, 1)[chain.sources]
            )
            entropies.append(float(laws[-1][chain.sources] @ entropy_terms(odds)))
            flows.append(laws[-1][chain.sources] * odds)
            laws.append(block_masses(chain.targets, flows[-1], len(weights)))
        return cls(laws, flows[0], entropies, [_entropy_drift(weights, law) for law in laws])

    @property
    def named(self) -> float:
        """The entropy of all states but the first, which the labels name, less the drifts."""
        return entropy_of(self.laws[1]) + sum(self.entropies[1:]) - sum(self.drifts)


def entropy_bound(chain: Chain, weights: Floats, structure: Structure) -> CostBound:
    """The best of the bounds that cost next to nothing."""
    clique = heavy_clique(structure, weights)
    reason = "the states of a conflict clique stay in different blocks"
    witness = {"clique": [chain.states[state] for state in clique]}
    bounds = [CostBound(_apart(weights[clique]), "clique", reason, witness)]
    is_stepwise = all(map(structure.criterion.has, (Fact.LOSSLESS, Fact.NAMED_AT_ONCE)))
    if is_stepwise and (step := Walks.of(chain, weights, 2)):
        rate = step.entropies[0] - step.drifts[1]
        bounds.append(CostBound(rate, "rate", "H(Y) is at least the entropy rate"))
    order = structure.criterion.order
    if structure.criterion.has(Fact.NAMED_BY_LABELS) and (walks := Walks.of(chain, weights, order)):
        reason = f"{order} labels name a walk of {order - 1} states"
        if order == 2:
            reason = "two labels name a state, so H(Y) is at least H(X)/2"
        bounds.append(CostBound(walks.named / order, "labels", reason))
    return max(bounds, key=lambda bound: bound.value)


def size_bound(lightest: Floats) -> CostBound:
    """With a block for each of the `lightest` states, at best all but one hold just that state."""
    reason = f"each of the {len(lightest):,} or more blocks holds a state"
    return CostBound(_apart(lightest), "size", reason)


def _apart(weights: Floats) -> float:
    """The least entropy if these weights stay apart: all the rest joins the largest."""
    masses = np.sort(weights)
    masses[-1] += max(0.0, 1 - masses.sum())
    return entropy_of(masses)


def _entropy_drift(one: Floats, other: Floats) -> float:
    """The most by which two distributions' entropies differ under any one lumping (Audenaert)."""
    distance = float(np.abs(one - other).sum() / 2)
    if distance >= 1 - 1 / len(one):
        return math.log2(len(one))
    return distance * math.log2(len(one) - 1) + entropy_of(np.array([distance, 1 - distance]))
