"""What a witness proves about H(Y)."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from scipy.special import entr, rel_entr

from cplump.base.arrays import Floats
from cplump.chain import Chain
from cplump.chain.chain import positions_of
from cplump.criterion import Criterion
from cplump.verifier.apart import Apart
from cplump.verifier.known import BOUNDS_ON_ENTROPY, ORDERS

_NOTHING = -math.inf


def proven_bits(
    chain: Chain, weights: Floats, criterion: Criterion, kind: str, saved: Mapping[str, Any]
) -> float | None:
    """The bound on H(Y) that the witness gives; None for a kind that has no witness."""
    witness = saved.get("entropy_bound_witness") or {}
    if kind not in BOUNDS_ON_ENTROPY:
        return None
    if kind == "zero" or criterion.name not in BOUNDS_ON_ENTROPY[kind]:
        return 0.0
    if kind == "size":
        return _kept_apart(sorted(weights)[: saved["lower_bound"]])
    if kind == "clique":
        clique = positions_of(chain, witness["clique"])
        is_clique = Apart(chain, criterion).are_cliques([clique])
        return _kept_apart(sorted(weights[clique])) if is_clique else _NOTHING
    if kind == "rate":
        laws, flows = _walks(chain, weights, 2)
        return _bits(flows[0]) - _bits(laws[0]) - _drift(weights, laws[1]) if laws else _NOTHING
    if kind == "labels":
        return _named_by_labels(chain, weights, criterion, [])
    if kind == "weighted-counting":
        sources = witness["sources"]
        counted = range(len(weights)) if sources is None else set(positions_of(chain, sources))
        return _named_by_labels(chain, weights, criterion, counted)
    return _by_mixture(chain, weights, criterion, witness)


def _bits(masses: Any) -> float:
    return float(entr(masses).sum() / math.log(2))


def _kept_apart(rising: list[float]) -> float:
    return _bits([*rising[:-1], max(0.0, 1 - math.fsum(rising[:-1]))])


def _drift(one: Floats, other: Floats) -> float:
    """Audenaert's bound on the difference of two entropies, under any one lumping."""
    size = len(one)
    moved = min(float(np.abs(one - other).sum() / 2), 1 - 1 / size)
    return _bits([moved, 1 - moved]) + moved * math.log2(max(1, size - 1))


def _walks(chain: Chain, weights: Floats, length: int) -> tuple[list[Floats], list[Floats]]:
    """Among walks that reach `length` states: the law of each state, and of each step."""
    matrix, lasting = chain.matrix, [np.ones(chain.num_states)]
    for _ in range(length - 1):
        lasting.append(matrix @ lasting[-1])
    reached = weights
    if not (total := reached @ lasting[-1]):
        return [], []
    laws, steps = [reached * lasting.pop() / total], []
    for ahead in reversed(lasting):
        flows = reached[chain.sources] * chain.probabilities * ahead[chain.targets] / total
        steps.append(flows)
        reached = reached @ matrix
        laws.append(reached * ahead / total)
    return laws, steps


def _named_by_labels(
    chain: Chain, weights: Floats, criterion: Criterion, sources: Collection[int]
) -> float:
    """k H(Y) is at least the entropy of k labels, and those name the last k - 1 states.

    They also show the first state's block, which leaves out all that conflict with that state.
    """
    laws, flows = _walks(chain, weights, ORDERS[criterion.name])
    if not laws:
        return _NOTHING
    named = _bits(laws[1]) + sum(
        _bits(step) - _bits(law) for step, law in zip(flows[1:], laws[1:], strict=False)
    )
    if sources:
        apart, inflow = Apart(chain, criterion), laws[1].tolist()
        into: list[dict[int, float]] = [{} for _ in inflow]
        for source, target, flow in zip(
            chain.sources.tolist(), chain.targets.tolist(), flows[0].tolist(), strict=True
        ):
            into[target][source] = flow
        for source in sources:
            others = apart.others(source)
            for target in apart.after[source]:
                if flow := into[target][source]:
                    barred = math.fsum(map(into[target].__getitem__, others & apart.before[target]))
                    named -= flow * math.log2(
                        max(1 - barred / inflow[target], flow / inflow[target])
                    )
    return (named - sum(_drift(weights, law) for law in laws)) / len(laws)


def _by_mixture(
    chain: Chain, weights: Floats, criterion: Criterion, witness: Mapping[str, Any]
) -> float:
    """A state covered with less than its weight makes up the rest as a clique by itself."""
    cliques, shares = (
        [positions_of(chain, names) for names in witness["cliques"]],
        witness["shares"],
    )
    if min(shares, default=0) < 0 or not Apart(chain, criterion).are_cliques(cliques):
        return _NOTHING
    covered = np.zeros(len(weights))
    for clique, share in zip(cliques, shares, strict=True):
        covered[clique] += share
    alone = np.maximum(weights - covered, 0)
    chances = (covered + alone) / math.fsum([*shares, *alone])
    return -float(rel_entr(weights, np.maximum(chances, 1e-300)).sum() / math.log(2))
