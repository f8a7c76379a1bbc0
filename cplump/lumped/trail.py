"""Follows new data through a model's states, some of which the model may lack.

If the model has a boundary, then each break in the data stands for that state. A trajectory's first
state is then reached by a step from the boundary, and the break after its last state is a visit to
the boundary.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints
from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain import BOUNDARY, Reading
from cplump.chain.symbols import BREAK, END, IGNORED, Lifter, Pieces
from cplump.lumped.lumping import Lumping
from cplump.readers import plain_spaces

NEW = -1  # in place of a state that the model lacks

# With a boundary, this chunk must follow the data, to end its last trajectory.
END_OF_DATA = Pieces([""], [END], np.zeros(1, dtype=np.int64))


class Visits(NamedTuple):
    """A chunk of the data, with one entry for each piece that completes a state."""

    positions: Ints  # of the pieces in their chunk
    met: Ints  # the state as a position in `Trail.names`, or BREAK for the boundary
    met_before: Ints  # the same for the state before it, which is BREAK at a trajectory's start
    states: Ints  # the model's number for the state, or NEW
    sources: Ints  # the same for the state before it
    times: Floats  # how often the visit's trajectory occurs
    is_step: Bools  # a transition reaches it
    is_repeat: Bools  # it repeats the state before it in a jump chain, which is no step
    is_unseen: Bools  # it is reached by a step that the model lacks

    @property
    def is_ending(self) -> Bools:
        """Whether each is a visit to the boundary. Its piece is a break, and no state."""
        return self.met == BREAK


class Trail:
    """Turns chunks of pieces into visits. It remembers the last state from chunk to chunk."""

    def __init__(self, lumping: Lumping, origin: Reading) -> None:
        self._lumping = lumping
        self._lifter = Lifter(origin)
        self._is_jump_chain = origin.jump_chain
        self._boundary = lumping.boundary if origin.boundary else None
        self.names: list[str] = []  # of the states met so far
        self._states: list[int] = []  # the model's number for each of them, or NEW
        self._last_met = BREAK
        self._last_times = 1.0

    @property
    def has_boundary(self) -> bool:
        """Whether breaks stand for the boundary. If so, `END_OF_DATA` must be the last chunk."""
        return self._boundary is not None

    def follow(self, pieces: Pieces) -> Visits:
        """Return the visits of the next chunk."""
        met = self._lifter.states(pieces)
        return self._visits(pieces, met, positions=np.flatnonzero(met != IGNORED))

    def follow_backwards(self, chunks: list[Pieces]) -> Iterator[tuple[Pieces, Visits]]:
        """Yield each chunk with its visits, from the data's last state to its first."""
        lifted = [(pieces, self._lifter.states(pieces)) for pieces in chunks]
        for pieces, met in reversed(lifted):
            yield pieces, self._visits(pieces, met, positions=np.flatnonzero(met != IGNORED)[::-1])

    def _visits(self, pieces: Pieces, met: Ints, positions: Ints) -> Visits:
        """Return the visits to the states `met`, which are taken in the order of `positions`."""
        self._learn_names()
        repeats = np.ones(len(positions)) if pieces.repeats is None else pieces.repeats[positions]

        # Both arrays begin with the last piece of the chunk before.
        trail = np.concatenate(([self._last_met], met[positions]))
        repeats = np.concatenate(([self._last_times], repeats))
        self._last_met = int(trail[-1])
        self._last_times = float(repeats[-1])

        is_state = trail[1:] != BREAK
        follows_state = trail[:-1] != BREAK
        is_visit = is_state | (follows_state & self.has_boundary)
        met_before = trail[:-1][is_visit]
        met_now = trail[1:][is_visit]

        state_of_break = NEW if self._boundary is None else self._boundary
        state_of = np.array([*self._states, state_of_break])  # BREAK selects the last entry
        sources = state_of[met_before]
        states = state_of[met_now]
        is_repeat = (met_before == met_now) & self._is_jump_chain
        is_step = (follows_state[is_visit] | self.has_boundary) & ~is_repeat
        return Visits(
            positions=positions[is_visit],
            met=met_now,
            met_before=met_before,
            states=states,
            sources=sources,
            times=np.where(is_state, repeats[1:], repeats[:-1])[is_visit],
            is_step=is_step,
            is_repeat=is_repeat,
            is_unseen=is_step & ~self._lumping.has_transitions(sources, states),
        )

    def name(self, met: int) -> str:
        """Return the name for an entry of `Visits.met`."""
        return BOUNDARY if met == BREAK else self.names[met]

    def _learn_names(self) -> None:
        """Look up the states that the last chunk met for the first time."""
        index = self._lumping.chain.index
        for name in self._lifter.names(len(self.names)):
            if name == BOUNDARY and self.has_boundary:
                raise InputError(
                    f"the model puts the state {quoted(BOUNDARY)} around each trajectory, and the "
                    "data has a state of that name. Rename it, or use "
                    f"--missing {quoted(BOUNDARY)} if it marks where trajectories end."
                )
            self.names.append(name)
            self._states.append(index.get(name, index.get(plain_spaces(name), NEW)))
