"""Judges a bound that was saved without a witness, by what the verifier can establish itself.

A small chain is searched by backtracking, which confirms the bound or refutes it. Where that does
not end, a few quick bounds say how much of the claim is certain.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.chain import Chain
from cplump.chain.chain import coarsest_labels
from cplump.criterion import Criterion
from cplump.partition import Partition
from cplump.verifier.apart import Apart
from cplump.verifier.backtracking import Backtracking, OutOfWork, Wanted, is_within_reach
from cplump.verifier.block_bounds import fewest_conceivable, label_shortage
from cplump.verifier.definitions import certify
from cplump.verifier.entropy_bounds import proven_bits
from cplump.verifier.known import BOUNDS_ON_BLOCKS, ORDERS, WITH_KNOWN_BOUNDS

BACKTRACKING = "backtracking"

# These keep the quick bounds on the blocks well under a second.
_MOST_HELD_IN_SETS = 40_000  # states and transitions
_MOST_CLIQUE_CANDIDATES = 200
_MOST_PREDECESSORS = 24


class ConfirmedBound(NamedTuple):
    """A lower bound that the verifier has established, with the kind of its argument."""

    value: float
    kind: str


class Finding(NamedTuple):
    """The best bound that was established, or else a valid partition that beats the claim."""

    bound: ConfirmedBound | None = None
    counterexample: Partition | None = None


def on_blocks(chain: Chain, criterion: Criterion, claimed: int) -> Finding:
    """Establish as much as possible of the claim that no valid partition has fewer blocks."""
    if criterion.name not in WITH_KNOWN_BOUNDS:
        return Finding()

    best = max(_quick_bounds_on_blocks(chain, criterion), key=lambda bound: bound.value)
    if not is_within_reach(chain):
        return Finding(best)

    # Climbing a block at a time leaves something established whenever the work runs out.
    search = Backtracking(chain, criterion)
    for most_blocks in range(min(int(best.value), claimed - 1), claimed):
        try:
            labels = search.find(Wanted(most_blocks))
        except OutOfWork:
            break
        if labels is not None:
            return _refuted_by(labels, chain, criterion)
        best = ConfirmedBound(most_blocks + 1, BACKTRACKING)
    return Finding(best)


def on_entropy(chain: Chain, criterion: Criterion, weights: Floats, wanted: Wanted) -> Finding:
    """Establish as much as possible of the claim that no valid partition is as `wanted`."""
    if criterion.name not in WITH_KNOWN_BOUNDS:
        return Finding()

    if is_within_reach(chain):
        try:
            labels = Backtracking(chain, criterion, weights).find(wanted)
        except OutOfWork:
            pass
        else:
            if labels is not None:
                return _refuted_by(labels, chain, criterion)
            return Finding(ConfirmedBound(wanted.below_bits, BACKTRACKING))

    bounds = [
        ConfirmedBound(bits, kind)
        for kind in ("rate", "labels")  # which need no witness
        if (bits := proven_bits(chain, weights, criterion, kind, saved={})) and bits > 0
    ]
    return Finding(max(bounds, default=None))


def _refuted_by(labels: Ints, chain: Chain, criterion: Criterion) -> Finding:
    return Finding(counterexample=certify(chain, labels, criterion))


def _quick_bounds_on_blocks(chain: Chain, criterion: Criterion) -> list[ConfirmedBound]:
    bounds = []
    if criterion.name in BOUNDS_ON_BLOCKS["degree"]:
        bounds.append(ConfirmedBound(int(chain.out_degrees.max()), "degree"))
    if criterion.name in BOUNDS_ON_BLOCKS["self-loops"]:
        bounds.append(ConfirmedBound(int((chain.sources == chain.targets).sum()), "self-loops"))

    if chain.num_states + chain.num_transitions <= _MOST_HELD_IN_SETS:
        apart = Apart(chain, criterion)
        bounds.append(ConfirmedBound(_clique_over_groups(chain, apart), "clique"))
        if criterion.name in BOUNDS_ON_BLOCKS["counting"]:
            bounds.append(ConfirmedBound(_by_counting(apart, ORDERS[criterion.name]), "counting"))

    bounds.append(ConfirmedBound(fewest_conceivable(chain), "groups"))
    return bounds


def _clique_over_groups(chain: Chain, apart: Apart) -> int:
    """Add up a clique in each group, among the states that are entered most often."""
    in_degrees = np.bincount(chain.targets, minlength=chain.num_states)
    candidates = np.argsort(-in_degrees, kind="stable")[:_MOST_CLIQUE_CANDIDATES]
    groups = coarsest_labels(chain)[candidates]

    total = 0
    for group in np.unique(groups):
        members = candidates[groups == group].tolist()
        rivals = {one: sum(apart.conflict(one, other) for other in members) for one in members}
        total += _greedy_clique_size(apart, sorted(members, key=lambda state: -rivals[state]))
    return total


def _by_counting(apart: Apart, order: int) -> int:
    """Return the fewest labels that make enough sequences for SFS(k), where k is `order`."""
    needs = [
        _greedy_clique_size(apart, sorted(sources)[:_MOST_PREDECESSORS])
        for sources in apart.predecessors
    ]

    # Bisection that only ever rises past a number of labels that was seen to run out.
    too_few, enough = 0, len(needs)
    while too_few + 1 < enough:
        middle = (too_few + enough) // 2
        if label_shortage(apart, needs, order, num_blocks=middle):
            too_few = middle
        else:
            enough = middle
    return too_few + 1


def _greedy_clique_size(apart: Apart, candidates: Iterable[int]) -> int:
    clique: list[int] = []
    for state in candidates:
        if all(apart.conflict(state, member) for member in clique):
            clique.append(state)
    return len(clique)
