"""Works out what the witness of a saved bound proves about H(Y), the entropy of a label."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import entr, rel_entr

from cplump.base.arrays import Floats
from cplump.chain import Chain
from cplump.chain.chain import positions_of
from cplump.criterion import Criterion
from cplump.verifier.apart import Apart
from cplump.verifier.known import BOUNDS_ON_ENTROPY, ORDERS, PRESERVING, WITH_KNOWN_BOUNDS
from cplump.verifier.prices import proven_by_prices

_NOTHING = -math.inf  # what a faulty witness proves
_TINY = 1e-300


class _Walks(NamedTuple):
    """The walks of some length that begin by the weights, given that they meet no dead end."""

    laws: list[Floats]  # for each position, the distribution of the state there
    flows: list[Floats]  # for each step, the distribution of its transition


def proven_bits(
    chain: Chain, weights: Floats, criterion: Criterion, kind: str, saved: Mapping[str, Any]
) -> float | None:
    """Return the lower bound on H(Y) that the witness gives, or None if `kind` has no witness."""
    if kind not in BOUNDS_ON_ENTROPY or criterion.name not in WITH_KNOWN_BOUNDS:
        return None
    if kind == "zero" or criterion.name not in BOUNDS_ON_ENTROPY[kind]:
        return 0.0

    witness = saved.get("entropy_bound_witness") or {}
    if kind == "size":
        lightest = sorted(weights)[: saved["lower_bound"]]
        return _least_with_apart(lightest)
    if kind == "clique":
        return _by_clique(chain, weights, criterion, witness)
    if kind == "prices":
        most_blocks = saved["asked_blocks"] or chain.num_states
        return proven_by_prices(chain, weights, criterion, witness, most_blocks)
    if kind == "rate":
        return _by_rate(chain, weights, criterion)
    if kind == "labels":
        return _by_labels(chain, weights, criterion, counted_sources=[])
    if kind == "weighted-counting":
        names = chain.states if witness["sources"] is None else witness["sources"]
        return _by_labels(chain, weights, criterion, set(positions_of(chain, names)))
    return _by_mixture(chain, weights, criterion, witness)


def _by_clique(
    chain: Chain, weights: Floats, criterion: Criterion, witness: Mapping[str, Any]
) -> float:
    """The states of a clique are all in different blocks."""
    clique = positions_of(chain, witness["clique"])
    if not Apart(chain, criterion).are_cliques([clique]):
        return _NOTHING
    return _least_with_apart(weights[clique])


def _least_with_apart(masses: Iterable[float]) -> float:
    """Return the least H(Y) if states of these masses are in different blocks.

    It is reached when all other states join the heaviest of them.
    """
    lighter = sorted(masses)[:-1]
    return _bits([*lighter, max(0.0, 1 - math.fsum(lighter))])


def _by_rate(chain: Chain, weights: Floats, criterion: Criterion) -> float:
    """A state and the next label name the next state, so H(Y) is at least H(X2 | X1).

    Under information preservation the labels need a walk's last state too. If the steps are joined
    into walks, as many end as the laws of X1 and X2 differ, and those ends hide at most the drift.
    """
    walks = _walks(chain, weights, length=2)
    if walks is None:
        return _NOTHING
    rate = _bits(walks.flows[0]) - _bits(walks.laws[0])
    if criterion.name == PRESERVING:
        rate -= _drift(*walks.laws)
    return rate - _drift(weights, walks.laws[1])


def _by_labels(
    chain: Chain, weights: Floats, criterion: Criterion, counted_sources: Collection[int]
) -> float:
    """Under SFS(k), k H(Y) is at least the entropy of k labels, which name the last k - 1 states.

    The labels also show the first state's block. That is counted for `counted_sources`.
    """
    order = ORDERS[criterion.name]
    walks = _walks(chain, weights, length=order)
    if walks is None:
        return _NOTHING

    # The entropy of the last k - 1 states, by the chain rule.
    shown = _bits(walks.laws[1])
    for step in range(1, order - 1):
        shown += _bits(walks.flows[step]) - _bits(walks.laws[step])
    if counted_sources:
        shown += _first_label_bits(chain, criterion, walks, counted_sources)

    drift = sum(_drift(weights, law) for law in walks.laws)
    return (shown - drift) / order


def _first_label_bits(
    chain: Chain, criterion: Criterion, walks: _Walks, sources: Collection[int]
) -> float:
    """Bound from below the entropy of a walk's first label, given its second state.

    A source's block holds no state that conflicts with it. So of the flow into a target, that
    block carries at most what those states leave.
    """
    apart = Apart(chain, criterion)
    inflows = walks.laws[1].tolist()
    flows_into: list[dict[int, float]] = [{} for _ in chain.states]
    transitions = zip(chain.sources.tolist(), chain.targets.tolist(), strict=True)
    for (source, target), flow in zip(transitions, walks.flows[0].tolist(), strict=True):
        flows_into[target][source] = flow

    total = 0.0
    for source in sources:
        rivals = apart.in_conflict_with(source)
        for target in apart.successors[source]:
            flows = flows_into[target]
            if not flows[source]:
                continue
            barred = math.fsum(flows[rival] for rival in rivals & apart.predecessors[target])
            largest_share = max(1 - barred / inflows[target], flows[source] / inflows[target])
            total -= flows[source] * math.log2(largest_share)
    return total


def _by_mixture(
    chain: Chain, weights: Floats, criterion: Criterion, witness: Mapping[str, Any]
) -> float:
    """Draw a clique at random, and let q be each state's chance to be in it.

    A block has at most one state of any clique, so q sums to at most 1 over a block. It follows
    that H(Y) is at least the sum of w log(q / w) over the states, where w is the weight.
    """
    cliques = [positions_of(chain, names) for names in witness["cliques"]]
    shares = witness["shares"]
    if min(shares, default=0) < 0 or not Apart(chain, criterion).are_cliques(cliques):
        return _NOTHING

    covered = np.zeros(len(weights))
    for clique, share in zip(cliques, shares, strict=True):
        covered[clique] += share

    # A state that is covered with less than its weight makes up the rest as a clique by itself.
    alone = np.maximum(weights - covered, 0)
    chances = (covered + alone) / math.fsum([*shares, *alone])
    return -float(rel_entr(weights, np.maximum(chances, _TINY)).sum() / math.log(2))


def _walks(chain: Chain, weights: Floats, length: int) -> _Walks | None:
    """Describe the walks of `length` states, or return None if there are none."""
    matrix = chain.matrix
    survival = [np.ones(chain.num_states)]  # each state's chance to go on for 0, 1, 2, … steps
    for _ in range(length - 1):
        survival.append(matrix @ survival[-1])
    total = weights @ survival[-1]
    if not total:
        return None

    walks = _Walks(laws=[weights * survival[-1] / total], flows=[])
    reached = weights
    for steps_left in reversed(range(length - 1)):
        goes_on = survival[steps_left]
        taken = reached[chain.sources] * chain.probabilities
        walks.flows.append(taken * goes_on[chain.targets] / total)
        reached = reached @ matrix
        walks.laws.append(reached * goes_on / total)
    return walks


def _drift(one: Floats, other: Floats) -> float:
    """Bound how far H(Y) can differ between two distributions on the states, after Audenaert.

    It pays for weights that are not stationary, under which each label has a law of its own.
    """
    size = len(one)
    moved = min(float(np.abs(one - other).sum() / 2), 1 - 1 / size)
    return _bits([moved, 1 - moved]) + moved * math.log2(max(1, size - 1))


def _bits(masses: Any) -> float:
    return float(entr(masses).sum() / math.log(2))
