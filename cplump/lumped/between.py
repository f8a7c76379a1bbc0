"""The walk between two known states, where only all its labels together tell it."""

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.chain import Chain

_LONGEST_STRETCH = 4096  # labels between two states that are spelled out
_MOST_REMEMBERED = 300_000


def closes_a_stretch(is_step: Bools) -> Bools:
    """The steps whose state a code spells out, so that it holds both ends of every stretch."""
    goes_on = np.append(is_step, False)[1:]
    goes_on[_LONGEST_STRETCH - 1 :: _LONGEST_STRETCH] = False
    return is_step & ~goes_on


class Between:
    """Forward over sets of candidates, then back. Sets recur, so the moves are remembered."""

    def __init__(self, chain: Chain, labels: Ints) -> None:
        self._after: dict[tuple[int, int], list[int]] = {}
        ends = (chain.sources.tolist(), labels[chain.targets].tolist(), chain.targets.tolist())
        for source, label, target in zip(*ends, strict=True):
            self._after.setdefault((source, label), []).append(target)
        self._moves: dict[tuple[frozenset[int], int], tuple[frozenset[int], dict[int, int]]] = {}
        self._remembered = 0

    def walk(self, first: int, labels: list[int], last: int) -> list[int] | None:
        """The states after `first` that show `labels` and end in `last`; None if there are none."""
        if self._remembered > _MOST_REMEMBERED:
            self._moves, self._remembered = {}, 0
        candidates, trail, moves = frozenset([first]), [], self._moves
        for label in labels:
            candidates, sources = moves.get((candidates, label)) or self._move(candidates, label)
            trail.append(sources)
        if last not in candidates:
            return None
        path = [last]
        for sources in trail[:0:-1]:
            path.append(sources[path[-1]])
        return path[::-1]

    def _move(self, states: frozenset[int], label: int) -> tuple[frozenset[int], dict[int, int]]:
        """Two candidates never share a successor: their walks would have rejoined."""
        sources = {to: state for state in states for to in self._after.get((state, label), ())}
        self._remembered += 3 + len(sources)
        self._moves[states, label] = move = frozenset(sources), sources
        return move
