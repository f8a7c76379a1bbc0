"""Follows new data through a model's states, some of which the model may lack."""

from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.chain import Origin
from cplump.chain.symbols import BREAK, IGNORED, Lifter, Pieces
from cplump.lumped.lumping import Lumping
from cplump.readers.text.names import plain_spaces

NEW = -1  # in place of a state that the model lacks
NO_BLOCK = -1


class Visits(NamedTuple):
    """A chunk of the data, with one entry for each piece that completes a state."""

    positions: Ints  # of the pieces in their chunk
    met: Ints  # the state, as a position in `Trail.names`
    states: Ints  # the model's number for the state, or NEW
    sources: Ints  # the same for the state before it
    is_step: Bools  # a transition reaches it
    is_repeat: Bools  # it repeats the state before it in a jump chain, which is no step
    is_unseen: Bools  # it is reached by a step that the model lacks


class Trail:
    """Turns chunks of pieces into visits. It remembers the last state from chunk to chunk."""

    def __init__(self, lumping: Lumping, origin: Origin) -> None:
        self._lumping = lumping
        self._lifter = Lifter(origin)
        self._is_jump_chain = origin.jump_chain
        self.names: list[str] = []  # of the states met so far
        self._states: list[int] = []  # the model's number for each of them, or NEW
        self._last_met = BREAK

    def follow(self, pieces: Pieces) -> Visits:
        """Return the visits of the next chunk."""
        met = self._lifter.states(pieces)
        self._learn_names()

        positions = np.flatnonzero(met != IGNORED)
        trail = np.concatenate(([self._last_met], met[positions]))
        self._last_met = int(trail[-1])
        is_visit = trail[1:] != BREAK
        met_before = trail[:-1][is_visit]
        met_now = trail[1:][is_visit]

        state_of = np.array([*self._states, NEW])  # BREAK selects the last entry
        sources = state_of[met_before]
        states = state_of[met_now]
        is_repeat = (met_before == met_now) & self._is_jump_chain
        is_step = (met_before != BREAK) & ~is_repeat
        return Visits(
            positions=positions[is_visit],
            met=met_now,
            states=states,
            sources=sources,
            is_step=is_step,
            is_repeat=is_repeat,
            is_unseen=is_step & ~self._lumping.has_transitions(sources, states),
        )

    def _learn_names(self) -> None:
        """Look up the states that the last chunk met for the first time."""
        index = self._lumping.chain.index
        for name in self._lifter.names(len(self.names)):
            self.names.append(name)
            self._states.append(index.get(name, index.get(plain_spaces(name), NEW)))

    def blocks(self, pieces: Pieces, visits: Visits) -> Ints:
        """Return each piece's block, or NO_BLOCK."""
        block_of = np.append(self._lumping.partition.labels, NO_BLOCK)  # NEW selects the last entry
        blocks = np.full(len(pieces.order), NO_BLOCK)
        blocks[visits.positions] = block_of[visits.states]
        return blocks
