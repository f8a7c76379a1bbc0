"""New data as a trail through a model's states, some of which the model may lack."""

from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.chain import Origin
from cplump.chain.symbols import IGNORED, Lifter, Pieces
from cplump.lumped.lumping import Lumping
from cplump.readers.text.names import plain_spaces

NEW = -1  # for a state that the model lacks


class Visits(NamedTuple):
    """One entry for each piece that completes a state."""

    at: Ints  # the piece
    met: Ints  # the state, as a position in `Trail.names`
    states: Ints  # the model's number for it, or NEW
    sources: Ints  # the same for the state before it
    is_step: Bools
    is_repeat: Bools  # in a jump chain, where a state that stays takes no step
    is_unseen: Bools  # a step that the model lacks


class Trail:
    def __init__(self, lumping: Lumping, origin: Origin) -> None:
        self._lumping, self._lifter = lumping, Lifter(origin)
        self._is_jump_chain = origin.jump_chain
        self.names: list[str] = []  # of the states met so far
        self.numbers: list[int] = []  # the model's for each, or NEW
        self._previous = -1

    def follow(self, pieces: Pieces) -> Visits:
        met, index = self._lifter.states(pieces), self._lumping.chain.index
        for name in self._lifter.names(len(self.names)):
            self.names.append(name)
            self.numbers.append(index.get(name, index.get(plain_spaces(name), NEW)))
        at = np.flatnonzero(met != IGNORED)
        trail = np.concatenate(([self._previous], met[at]))
        self._previous = int(trail[-1])
        at, before, now = (array[trail[1:] >= 0] for array in (at, trail[:-1], trail[1:]))
        numbers = np.array([*self.numbers, NEW])
        sources, states = numbers[before], numbers[now]
        is_repeat = (before == now) & self._is_jump_chain
        is_step = (before >= 0) & ~is_repeat
        is_unseen = is_step & ~self._lumping.has_transitions(sources, states)
        return Visits(at, now, states, sources, is_step, is_repeat, is_unseen)

    def blocks(self, pieces: Pieces, visits: Visits) -> Ints:
        """For each piece its block, or -1."""
        blocks = np.full(len(pieces.order), -1)
        blocks[visits.at] = np.append(self._lumping.partition.labels, -1)[visits.states]
        return blocks
