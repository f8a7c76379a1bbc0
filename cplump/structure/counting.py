"""Bounds from counting. Under SFS(k), each block that enters a walk uses up a row of k labels."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from cplump.base.arrays import Bools, Ints, grouped, starts_of
from cplump.base.budget import Budget
from cplump.base.wording import counted
from cplump.structure import Structure
from cplump.structure.bound import Bound

_EXACT_PREDECESSORS = 14
_TRIED_PREDECESSORS = 200
_MOST_COUNTED = 1 << 40  # walks from one state; their sum must fit 64 bits
_BATCH_PAIRS = 400_000


def predecessor_cliques(structure: Structure, budget: Budget) -> Bools:
    """Marks the transitions into each state from a clique: that many blocks enter the state."""
    by_target = np.argsort(structure.targets, kind="stable")
    sources, degrees = structure.sources[by_target], structure.in_degrees
    starts = starts_of(structure.targets, structure.size)[:-1]
    marked = np.zeros(len(sources), dtype=bool)
    marked[starts[degrees > 0]] = True
    for degree in np.unique(degrees[degrees > 1]).tolist():
        links = starts[degrees == degree, None] + np.arange(degree)
        batch = max(1, _BATCH_PAIRS // degree**2)
        for first in range(0, len(links), batch):
            if budget.ended:
                break
            part = links[first : first + batch]
            find = _largest_cliques if degree <= _EXACT_PREDECESSORS else _greedy_cliques
            marked[part] = find(structure, sources[part])
    chosen = np.empty_like(marked)
    chosen[by_target] = marked
    return chosen


def _largest_cliques(structure: Structure, rows: Ints) -> Bools:
    size = rows.shape[1]
    ones, others = np.triu_indices(size, 1)
    links = structure.conflicts(rows[:, ones].ravel(), rows[:, others].ravel())
    packed = np.packbits(links.reshape(len(rows), -1), axis=1, bitorder="little")
    patterns, pattern_of = np.unique(packed.view(f"V{packed.shape[1]}"), return_inverse=True)
    cliques = [_largest_clique(size, int.from_bytes(bytes(row), "little")) for row in patterns]
    return np.array(cliques)[pattern_of.ravel(), None] >> np.arange(size) & 1 > 0


def _greedy_cliques(structure: Structure, rows: Ints) -> Bools:
    chosen = np.zeros(rows.shape, dtype=bool)
    for sources, marks in zip(rows, chosen, strict=True):
        clique: list[int] = []
        for at in np.argsort(-structure.conflict_load[sources], kind="stable")[
            :_TRIED_PREDECESSORS
        ]:
            if all(structure.conflict(sources[at], member) for member in clique):
                clique.append(int(sources[at]))
                marks[at] = True
    return chosen


def pairs_needed(structure: Structure, from_cliques: Bools) -> Ints:
    return np.bincount(structure.targets[from_cliques], minlength=structure.size)


def counting_bound(structure: Structure, from_cliques: Bools, names: Sequence[str]) -> Bound:
    """M blocks have M^k rows of k labels, and M end alike, which large needs cannot fill
    exactly."""
    order, needs = structure.criterion.order, pairs_needed(structure, from_cliques)
    walks = np.minimum(structure.walks_from(order - 1), _MOST_COUNTED).astype(np.int64)
    tails = {need: int(walks[needs == need].sum()) for need in np.unique(needs).tolist()}
    what = "block pairs" if order == 2 else f"sequences of {order} labels"
    value, reason = 1, "every partition has a block"
    for portion in sorted({1, *tails} - {0}):
        portions, blocks = sum(need // portion * count for need, count in tails.items()), value
        while blocks ** (order - 1) * (blocks // portion) < portions:
            blocks += 1
        if blocks == value:
            continue
        value, fewer = blocks, blocks - 1
        room = fewer ** (order - 1) * (fewer // portion)
        reason = (
            f"the states need {portions:,} {what} to be entered by, and with "
            f"{counted(fewer, 'block')} there {'is' if room == 1 else 'are'} only {room:,}"
            if portion == 1
            else f"the states need {portions:,} sets of {portion} {what} that end alike, "
            f"and {fewer:,} blocks hold only {room:,} such sets"
        )

    evidence = partial(
        _named_cliques,
        sources=structure.sources[from_cliques],
        targets=structure.targets[from_cliques],
        names=names,
    )
    return Bound(value, "counting", reason, evidence=evidence)


def _named_cliques(sources: Ints, targets: Ints, names: Sequence[str]) -> dict[str, Any]:
    """The witness of a counting bound: for each state, a clique of its predecessors."""
    source_names = np.array(names, dtype=object)[sources]
    cliques = zip(names, grouped(targets, source_names, len(names)), strict=True)
    return {"bound_cliques": {state: clique for state, clique in cliques if len(clique) > 1}}


def blocks_for_pairs(pairs: int) -> int:
    return math.isqrt(max(pairs - 1, 0)) + 1


def _largest_clique(size: int, links: int) -> int:
    """As a bit set. `links` has a bit for each pair, in the order of `combinations`."""
    later = []
    for one in range(size):
        width = size - one - 1
        later.append((links & (1 << width) - 1) << one + 1)
        links >>= width

    def largest(candidates: int) -> int:
        best = 0
        while candidates.bit_count() > best.bit_count():
            first = candidates & -candidates
            candidates ^= first
            grown = first | largest(candidates & later[first.bit_length() - 1])
            best = max(best, grown, key=int.bit_count)
        return best

    return largest((1 << size) - 1)
