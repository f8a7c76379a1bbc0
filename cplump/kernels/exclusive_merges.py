"""Grows sets of merges that all exclude each other. They are the cuts of the bound `prices`.

A *merge* is a pair of states that share a block. Two merges are *exclusive* if making both breaks
the criterion. That is so if they share a state and their other two conflict, or if one *leads to*
the other: its two states have a transition each to the other's two.
"""

from typing import NamedTuple

from cplump.base.arrays import Bools, Ints
from cplump.kernels.compiling import entry_point, inlined


class MergeRules(NamedTuple):
    """What decides whether two merges are exclusive. Each table has a cell for each two states."""

    conflicts: Bools
    transitions: Bools
    may_lead: Bools  # whether their merge is exclusive with one that it leads to
    may_follow: Bools  # the other merge must be one of these


@entry_point
def grow_cuts(rules: MergeRules, merges: Ints, cuts: Ints, sizes: Ints) -> None:
    """Add `merges` to each row of `cuts`, in their order, while they fit and the row has room.

    A merge is a row of two states, the lower first, and a cut lists rows of `merges`. `sizes` has
    the number of merges in each cut. A cut with one merge first gets one that it leads to or
    follows, since cuts of merges that share a state hold for every choice of blocks.
    """
    for cut in range(len(cuts)):
        if sizes[cut] == 1:
            _add_partner(rules, merges, cuts[cut], sizes[cut:])
        if sizes[cut] == 1:
            continue

        for merge in range(len(merges)):
            if sizes[cut] < cuts.shape[1] and _fits(rules, merges, cuts[cut, : sizes[cut]], merge):
                cuts[cut, sizes[cut]] = merge
                sizes[cut] += 1


@inlined
def _add_partner(rules: MergeRules, merges: Ints, cut: Ints, size: Ints) -> None:
    first = merges[cut[0]]
    for merge in range(len(merges)):
        other = merges[merge]
        if merge != cut[0] and (_leads(rules, first, other) or _leads(rules, other, first)):
            cut[1] = merge
            size[0] = 2
            return


@inlined
def _fits(rules: MergeRules, merges: Ints, cut: Ints, merge: int) -> bool:
    for member in cut:
        if member == merge or not _are_exclusive(rules, merges[member], merges[merge]):
            return False
    return True


@inlined
def _are_exclusive(rules: MergeRules, one: Ints, other: Ints) -> bool:
    for side in range(2):
        for other_side in range(2):
            is_shared = one[side] == other[other_side]
            if is_shared and rules.conflicts[one[1 - side], other[1 - other_side]]:
                return True
    return _leads(rules, one, other) or _leads(rules, other, one)


@inlined
def _leads(rules: MergeRules, sources: Ints, targets: Ints) -> bool:
    steps = rules.transitions
    straight = steps[sources[0], targets[0]] and steps[sources[1], targets[1]]
    crossed = steps[sources[0], targets[1]] and steps[sources[1], targets[0]]
    if not (straight or crossed):
        return False
    return rules.may_lead[sources[0], sources[1]] and rules.may_follow[targets[0], targets[1]]
