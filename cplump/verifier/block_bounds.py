"""Checks a saved lower bound on the number of blocks against its witness."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from cplump.chain import Chain
from cplump.chain.chain import coarsest_labels, positions_of
from cplump.criterion import Criterion
from cplump.verifier.apart import Apart, least_needs
from cplump.verifier.cases import confirms_cases
from cplump.verifier.known import BOUNDS_ON_BLOCKS, ORDERS, WITH_KNOWN_BOUNDS

# For a counting bound that was saved without its cliques, which the verifier must find itself.
_MOST_SEARCHED_EXACTLY = 24
_MOST_SEARCHED = 200


class Shortage(NamedTuple):
    """The tails of a chain want more bundles of first labels than there are."""

    bundle: int  # the first labels in a bundle
    wanted: int
    available: int


def fewest_conceivable(chain: Chain) -> int:
    """Return the blocks that any partition has, whatever the criterion: one for each group."""
    return int(coarsest_labels(chain).max()) + 1


def confirms_blocks(chain: Chain, criterion: Criterion, saved: Mapping[str, Any]) -> bool | None:
    """Tell whether the witness proves the saved `lower_bound`, or None if there is no witness."""
    kind = saved["bound_kind"]
    claimed = saved["lower_bound"]
    if claimed <= fewest_conceivable(chain):
        return True
    if kind not in BOUNDS_ON_BLOCKS or criterion.name not in WITH_KNOWN_BOUNDS:
        return None
    if criterion.name not in BOUNDS_ON_BLOCKS[kind]:
        return False

    if kind == "cases":
        return confirms_cases(chain, saved)
    if kind == "spectral":
        return _walks_outgrow(chain, saved["bound_vector"], num_blocks=claimed - 1)

    apart = Apart(chain, criterion)
    if kind == "counting":
        order = ORDERS[criterion.name]
        return _confirms_counting(chain, apart, order, saved.get("bound_cliques"), claimed)

    states = positions_of(chain, saved["bound_witness"])
    if kind == "self-loops":
        return claimed <= len(apart.looping.intersection(states))
    if kind in ("clique", "groups"):
        return claimed <= len(states) and apart.are_cliques([states])

    (state,) = states
    degree = len(apart.successors[state])
    if kind == "full-row" and _needs_a_spare_block(apart, state):
        return claimed <= degree + 1
    return claimed <= degree


def _needs_a_spare_block(apart: Apart, state: int) -> bool:
    """Tell whether one block for each of the state's successors is too few under SFS(2).

    With so few, some successor shares the state's own block. That block already enters every
    block, so this successor may lead only where the state itself does.
    """
    successors = apart.successors[state]
    return all(apart.successors[successor] - successors for successor in successors)


def _walks_outgrow(chain: Chain, vector: Mapping[str, int], num_blocks: int) -> bool:
    """Tell whether the vector x shows that walks multiply faster than sequences of labels do.

    If A x > M x wherever x > 0, the spectral radius of the adjacency matrix A exceeds M. Then two
    long walks have the same ends and the same labels. The check is exact, in integers.
    """
    if not vector or not all(type(entry) is int and entry > 0 for entry in vector.values()):
        return False
    entries = dict(zip(positions_of(chain, vector), vector.values(), strict=True))

    product = [0] * chain.num_states
    for source, target in zip(chain.sources.tolist(), chain.targets.tolist(), strict=True):
        product[source] += entries.get(target, 0)
    return all(product[state] > num_blocks * entry for state, entry in entries.items())


def _confirms_counting(
    chain: Chain,
    apart: Apart,
    order: int,
    cliques: Mapping[str, Sequence[str]] | None,
    claimed: int,
) -> bool | None:
    """Check a counting bound, whose witness is a clique among the predecessors of each state."""
    if cliques is None:  # a result of format version 1 may lack them
        needs = [_clique_size(apart, sorted(sources)) for sources in apart.predecessors]
        if label_shortage(apart, needs, order, num_blocks=claimed - 1):
            return True
        is_exact = max(map(len, apart.predecessors)) <= _MOST_SEARCHED_EXACTLY
        return False if is_exact else None

    least = least_needs(chain, apart, cliques)
    if least is None:
        return False
    return label_shortage(apart, least, order, num_blocks=claimed - 1) is not None


def label_shortage(apart: Apart, needs: list[int], order: int, num_blocks: int) -> Shortage | None:
    """Show that M = `num_blocks` labels make too few sequences of k = `order`, or return None.

    Under SFS(k) such a sequence names its last k - 1 states, which are called its tail. A state is
    entered from at least `needs[state]` different blocks, so a tail that begins there takes that
    many first labels for itself. Tails with the same k - 1 labels must share M first labels.
    """
    num_tails = [1] * len(needs)
    for _ in range(order - 2):
        num_tails = [sum(num_tails[target] for target in row) for row in apart.successors]

    tails_by_need: Counter[int] = Counter()
    for need, count in zip(needs, num_tails, strict=True):
        tails_by_need[need] += count

    # Counting first labels in whole bundles is sharper, where a remainder is of no use to a tail.
    for bundle in sorted({1, *tails_by_need} - {0}):
        wanted = sum(need // bundle * count for need, count in tails_by_need.items())
        available = num_blocks ** (order - 1) * (num_blocks // bundle)
        if wanted > available:
            return Shortage(bundle, wanted, available)
    return None


def _clique_size(apart: Apart, states: list[int]) -> int:
    """Return the size of the largest clique among a few states, or of a greedy one among many."""
    best = 0
    for position, state in enumerate(states):
        if len(states) - position <= best:
            break
        later = states[position + 1 : _MOST_SEARCHED]
        rivals = [other for other in later if apart.conflict(state, other)]
        best = max(best, 1 + _clique_size(apart, rivals))
        if len(states) > _MOST_SEARCHED_EXACTLY:
            break
    return best
