"""What a witness proves about the number of blocks."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from cplump.chain import Chain
from cplump.chain.chain import coarsest_labels, positions_of
from cplump.criterion import Criterion
from cplump.verifier.apart import Apart
from cplump.verifier.known import BOUNDS_ON_BLOCKS, ORDERS

_SEARCHED_PREDECESSORS = 24


def confirms_blocks(chain: Chain, criterion: Criterion, saved: Mapping[str, Any]) -> bool | None:
    """Whether the witness proves `lower_bound`; None for a kind that has no witness."""
    kind, claimed = saved["bound_kind"], saved["lower_bound"]
    if claimed <= coarsest_labels(chain).max() + 1:
        return True
    if kind not in BOUNDS_ON_BLOCKS:
        return None
    if criterion.name not in BOUNDS_ON_BLOCKS[kind]:
        return False
    if kind == "spectral":
        return _grows_faster(chain, saved["bound_vector"], claimed - 1)
    apart = Apart(chain, criterion)
    if kind == "counting":
        return _confirms_counting(
            chain, ORDERS[criterion.name], apart, saved.get("bound_cliques"), claimed
        )
    states = positions_of(chain, saved["bound_witness"])
    if kind == "self-loops":
        return claimed <= len(apart.looping.intersection(states))
    if kind in ("clique", "groups"):
        return claimed <= len(states) and apart.are_cliques([states])
    (state,) = states
    row = apart.after[state]
    # With a block for each successor and no more, one of them is in the state's own block. That
    # block then enters every block already, so the successor can lead nowhere new.
    is_full = kind == "full-row" and all(apart.after[to] - row for to in row)
    return claimed <= len(row) + is_full


def _grows_faster(chain: Chain, vector: Mapping[str, int], factor: int) -> bool:
    """If A x > factor · x wherever x > 0, the walks outgrow the label sequences and the ends."""
    if not vector or not all(type(entry) is int and entry > 0 for entry in vector.values()):
        return False
    entries = dict(zip(positions_of(chain, vector), vector.values(), strict=True))
    sums = [0] * chain.num_states
    for source, target in zip(chain.sources.tolist(), chain.targets.tolist(), strict=True):
        sums[source] += entries.get(target, 0)
    return all(sums[state] > factor * entry for state, entry in entries.items())


def _confirms_counting(
    chain: Chain, order: int, apart: Apart, named: Any, claimed: int
) -> bool | None:
    """k labels name the last k - 1 states, and a clique before those shows different labels."""
    needs = [min(1, len(sources)) for sources in apart.before]
    if named is None:  # the first release saved no cliques
        needs = [_clique_size(apart, sorted(sources)) for sources in apart.before]
    else:
        cliques = dict(
            zip(
                positions_of(chain, named),
                (positions_of(chain, it) for it in named.values()),
                strict=True,
            )
        )
        if not apart.are_cliques(list(cliques.values())):
            return False
        for state, clique in cliques.items():
            if not apart.before[state].issuperset(clique):
                return False
            needs[state] = len(clique)
    walks = [1] * chain.num_states
    for _ in range(order - 2):
        walks = [sum(walks[to] for to in row) for row in apart.after]
    tails: Counter[int] = Counter()
    for need, count in zip(needs, walks, strict=True):
        tails[need] += count
    fewer = claimed - 1
    for share in {1, *tails} - {0}:
        wanted = sum(need // share * count for need, count in tails.items())
        if wanted > fewer ** (order - 1) * (fewer // share):
            return True
    was_rough = named is None and max(map(len, apart.before)) > _SEARCHED_PREDECESSORS
    return None if was_rough else False


def _clique_size(apart: Apart, states: list[int]) -> int:
    """The largest clique among a few states; among many, the first that comes."""
    best = 0
    for at, state in enumerate(states[:200]):
        if len(states) - at <= best or (at and len(states) > _SEARCHED_PREDECESSORS):
            break
        rest = [other for other in states[at + 1 : 200] if apart.pair(state, other)]
        best = max(best, 1 + _clique_size(apart, rest))
    return best
