"""Decodes an information-preserving lumping, in which no table names single steps.

Under that criterion, a walk is determined by its first state, its last state and its labels. So a
code cuts the steps into stretches, and spells out the state at the end of each.
"""

from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.chain import Chain

_LONGEST_STRETCH = 4096  # labels between two states that are spelled out
_MOST_REMEMBERED = 300_000  # entries in the cache of moves, before it is emptied
_ENTRIES_PER_MOVE = 3  # what a cached move costs besides its states


def closes_a_stretch(is_step: Bools) -> Bools:
    """Return the steps whose state must be spelled out, so that every stretch has both its ends."""
    goes_on = np.append(is_step, False)[1:]
    goes_on[_LONGEST_STRETCH - 1 :: _LONGEST_STRETCH] = False
    return is_step & ~goes_on


class _Move(NamedTuple):
    """Where one label leads from a set of candidate states."""

    candidates: frozenset[int]
    source_of: dict[int, int]  # for each new candidate, the old one that leads to it


class Between:
    """Finds the walk between two known states that shows given labels.

    It goes forward over the sets of states that the labels allow, and then back from the last
    state. The same sets recur, so the moves between them are cached.
    """

    def __init__(self, chain: Chain, labels: Ints) -> None:
        self._successors: dict[tuple[int, int], list[int]] = {}  # by state and next label
        label_of = labels.tolist()
        for source, target in zip(chain.sources.tolist(), chain.targets.tolist(), strict=True):
            self._successors.setdefault((source, label_of[target]), []).append(target)

        self._moves: dict[tuple[frozenset[int], int], _Move] = {}
        self._remembered = 0

    def walk(self, first: int, labels: list[int], last: int) -> list[int] | None:
        """Return the states after `first` that show `labels` and end in `last`, or None."""
        if self._remembered > _MOST_REMEMBERED:
            self._moves = {}
            self._remembered = 0

        candidates = frozenset([first])
        ways_back = []
        for label in labels:
            move = self._moves.get((candidates, label)) or self._new_move(candidates, label)
            candidates = move.candidates
            ways_back.append(move.source_of)
        if last not in candidates:
            return None

        path = [last]
        for source_of in reversed(ways_back[1:]):
            path.append(source_of[path[-1]])
        return path[::-1]

    def _new_move(self, candidates: frozenset[int], label: int) -> _Move:
        # Two candidates never share a successor, because their walks would then have rejoined.
        source_of = {
            target: source
            for source in candidates
            for target in self._successors.get((source, label), ())
        }
        move = _Move(frozenset(source_of), source_of)
        self._moves[candidates, label] = move
        self._remembered += _ENTRIES_PER_MOVE + len(source_of)
        return move
