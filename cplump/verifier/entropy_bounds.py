"""What a witness proves about H(Y)."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import entr

from cplump.base.arrays import Floats
from cplump.chain import Chain
from cplump.criterion import Criterion
from cplump.verifier.apart import Apart

_NOTHING = -math.inf


def proven_bits(
    chain: Chain, weights: Floats, criterion: Criterion, kind: str, saved: Mapping[str, Any]
) -> float | None:
    """The bound on H(Y) that the witness gives; None for a kind that has no witness."""
    witness = saved.get("entropy_bound_witness") or {}
    if kind == "zero":
        return 0.0
    if kind == "size":
        return _kept_apart(sorted(weights)[: saved["lower_bound"]])
    if kind == "clique":
        clique = chain._positions(witness["clique"])
        is_clique = Apart(chain, criterion).are_cliques([clique])
        return _kept_apart(sorted(weights[clique])) if is_clique else _NOTHING
    if kind == "rate":
        laws, steps = _walks(chain, weights, 2)
        return steps[0] - _drift(weights, laws[1]) if laws else _NOTHING
    if kind == "labels":
        return _named_by_labels(chain, weights, criterion)
    return None


def _bits(masses: Any) -> float:
    return float(entr(masses).sum() / math.log(2))


def _kept_apart(rising: list[float]) -> float:
    return _bits([*rising[:-1], max(0.0, 1 - math.fsum(rising[:-1]))])


def _drift(one: Floats, other: Floats) -> float:
    """Audenaert's bound on the difference of two entropies, under any one lumping."""
    size = len(one)
    moved = min(float(np.abs(one - other).sum() / 2), 1 - 1 / size)
    return _bits([moved, 1 - moved]) + moved * math.log2(max(1, size - 1))


def _walks(chain: Chain, weights: Floats, length: int) -> tuple[list[Floats], list[float]]:
    """Among walks that reach `length` states: each state's law, and each step's entropy."""
    matrix, lasting = chain.matrix, [np.ones(chain.num_states)]
    for _ in range(length - 1):
        lasting.append(matrix @ lasting[-1])
    reached = weights
    if not (total := reached @ lasting[-1]):
        return [], []
    laws, steps = [reached * lasting.pop() / total], []
    for ahead in reversed(lasting):
        flows = reached[chain.sources] * chain.probabilities * ahead[chain.targets] / total
        steps.append(_bits(flows) - _bits(laws[-1]))
        reached = reached @ matrix
        laws.append(reached * ahead / total)
    return laws, steps


def _named_by_labels(chain: Chain, weights: Floats, criterion: Criterion) -> float:
    """k H(Y) is at least the entropy of k labels, and those name the last k - 1 states."""
    laws, steps = _walks(chain, weights, criterion.order or 2)
    if not laws or criterion.order is None:
        return _NOTHING
    named = _bits(laws[1]) + sum(steps[1:])
    return (named - sum(_drift(weights, law) for law in laws)) / criterion.order
