"""Lower bounds on H(Y)."""

import math

import numpy as np

from cplump.base.arrays import Floats, entropy_of, entropy_terms
from cplump.bounds.bound import EntropyBound
from cplump.bounds.cliques import heavy_clique
from cplump.chain import Chain
from cplump.criterion import SFS2
from cplump.structure import Structure


def entropy_bound(chain: Chain, weights: Floats, structure: Structure) -> EntropyBound:
    """The best of the bounds that cost next to nothing."""
    clique = heavy_clique(structure, weights)
    reason = "the states of a conflict clique stay in different blocks"
    witness = {"clique": [chain.states[state] for state in clique]}
    bounds = [EntropyBound(_apart(weights[clique]), "clique", reason, witness)]
    now = weights * (chain.out_degrees > 0)
    if now.any():
        now /= now.sum()
        then = now @ chain.matrix
        # Both arguments are about one step from `now` to `then`. Stationary weights equal both;
        # other weights pay for their distance.
        rate = float(now[chain.sources] @ entropy_terms(chain.probabilities))
        drift = _entropy_drift(weights, then)
        bounds.append(EntropyBound(rate - drift, "rate", "H(Y) is at least the entropy rate"))
        if structure.criterion == SFS2:
            half = (entropy_of(then) - drift - _entropy_drift(weights, now)) / 2
            reason = "two labels name a state, so H(Y) is at least H(X)/2"
            bounds.append(EntropyBound(half, "labels", reason))
    return max(bounds, key=lambda bound: bound.bits)


def size_bound(weights: Floats, num_blocks: int) -> EntropyBound:
    """With this many blocks, at best all but one hold a single one of the lightest states."""
    reason = f"each of the {num_blocks:,} or more blocks holds a state"
    return EntropyBound(_apart(np.sort(weights)[:num_blocks]), "size", reason)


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
