"""Lower bounds on H(Y)."""

import math

import numpy as np

from cplump.base.arrays import Floats, entropy_of, entropy_terms
from cplump.bounds.cliques import heavy_clique
from cplump.chain import Chain
from cplump.criterion import SFS2
from cplump.structure import Structure


def entropy_bound(
    chain: Chain, weights: Floats, structure: Structure, fewest: int = 1
) -> tuple[float, str]:
    """The best bound in bits for partitions with `fewest` blocks or more, and its reason."""
    clique = heavy_clique(structure, weights)
    bounds = [
        (_apart(weights[clique]), "the states of a conflict clique stay in different blocks"),
        (size_bound(weights, fewest), "each block holds at least one state"),
    ]
    now = weights * (chain.out_degrees > 0)
    if now.any():
        now /= now.sum()
        then = now @ chain.matrix
        # Both arguments are about one step from `now` to `then`. Stationary weights equal both;
        # other weights pay for their distance.
        rate = float(now[chain.sources] @ entropy_terms(chain.probabilities))
        drift = _entropy_drift(weights, then)
        bounds.append((rate - drift, "H(Y) is at least the entropy rate"))
        if structure.criterion == SFS2:
            half = (entropy_of(then) - drift - _entropy_drift(weights, now)) / 2
            bounds.append((half, "two labels name a state, so H(Y) is at least H(X)/2"))
    return max(bounds)


def size_bound(weights: Floats, num_blocks: int) -> float:
    """With this many blocks, at best all but one hold a single one of the lightest states."""
    return _apart(np.sort(weights)[:num_blocks])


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
