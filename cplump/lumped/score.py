"""How well a model fits data that it was not counted from."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints
from cplump.base.display import Answer, Facts, percent
from cplump.base.wording import counted, first_of, quoted
from cplump.lumped.lumping import Lumping
from cplump.lumped.trail import NEW, Trail, Visits

_SHOWN_STATES = 6
_NO_KNOWN_STATE = "Warning: the model knows none of these states. Check the reading options."


@dataclass(frozen=True, repr=False)
class Score(Answer):
    """The counts of what a model lacks and misnames in some data.

    Attributes
    ----------
    steps
        The transitions in the data.
    unseen_steps
        The steps that the model lacks.
    new_state_steps
        The steps from or to a state that the model lacks.
    misnamed_steps
        The steps where the decoding table does not name the state reached. It is None where no
        table names single steps.
    new_states
        The states that the model lacks, with their numbers of visits, the commonest first.
    description
        What the data was taken for.
    notes
        Warnings and remarks about the data.
    """

    steps: int
    unseen_steps: int
    new_state_steps: int
    misnamed_steps: int | None
    new_states: dict[str, int]
    description: str
    notes: tuple[str, ...]

    @property
    def error(self) -> float | None:
        """The share of the steps that is misnamed; None if there are no steps, or no table."""
        if not self.steps or self.misnamed_steps is None:
            return None
        return self.misnamed_steps / self.steps

    @property
    def headline(self) -> str:
        """The score in one sentence."""
        if not self.steps:
            return "There are no steps to score."
        if self.error is None:
            lacking = f"{self.unseen_steps:,} of {counted(self.steps, 'step')}"
            return f"The model lacks {lacking}. It names no single step, so it has no error."
        misnamed = f"{self.misnamed_steps:,} of {counted(self.steps, 'step')}"
        return f"The model misnames {misnamed}: an error of {percent(self.error)}."

    def _facts(self) -> Facts:
        facts = []
        if self.steps:
            share = percent(self.unseen_steps / self.steps)
            unseen = f"{counted(self.unseen_steps, 'step')} ({share})"
            facts.append(("Unseen", f"{unseen}; {self.new_state_steps:,} from or to a new state"))
        if self.new_states:
            commonest = list(self.new_states.items())[:_SHOWN_STATES]
            shown = (f"{quoted(name)} ({counted(visits, 'visit')})" for name, visits in commonest)
            facts.append(("New states", first_of(shown, len(self.new_states))))
        return [*facts, *(("Note", note) for note in self.notes)]

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `apply --json` prints."""
        return {
            "steps": self.steps,
            "unseen_steps": self.unseen_steps,
            "new_state_steps": self.new_state_steps,
            "misnamed_steps": self.misnamed_steps,
            "error": self.error,
            "new_states": self.new_states,
            "notes": list(self.notes),
        }


class Naming:
    """Finds the steps that a model's decoding table misnames, one chunk of a trail at a time."""

    def __init__(self, lumping: Lumping) -> None:
        self._lumping = lumping
        self._context_length = lumping.criterion.order or 2
        self._recent: Ints = np.full(self._context_length - 1, NEW)  # from the chunks before

    def misnamed(self, visits: Visits) -> Bools:
        """Return whether each visit is reached by a misnamed step. Without a table, none is."""
        is_misnamed = np.zeros(len(visits.states), dtype=bool)
        is_move = ~visits.is_repeat
        if self._lumping.needs_both_ends or not is_move.any():
            return is_misnamed

        # A state without a label goes before each trajectory, so that no context reaches past it.
        opens = ~visits.is_step[is_move]
        path = np.insert(visits.states[is_move], np.flatnonzero(opens), NEW)
        path = np.concatenate((self._recent, path))
        self._recent = path[1 - self._context_length :]

        walks = np.lib.stride_tricks.sliding_window_view(path, self._context_length)
        walk_of_move = np.arange(len(opens)) + np.cumsum(opens)
        is_misnamed[visits.is_step] = ~self._lumping.names_rightly(walks[walk_of_move[~opens]])
        return is_misnamed


class Tally:
    """Adds up a score, one chunk of a trail at a time."""

    def __init__(self, lumping: Lumping, trail: Trail) -> None:
        self._lumping = lumping
        self._trail = trail
        self._steps = 0.0
        self._unseen_steps = 0.0
        self._new_state_steps = 0.0
        self._misnamed_steps = 0.0
        self._new_states = Counter[int]()  # by position in the trail's names

    def add(self, visits: Visits, is_misnamed: Bools, repeats: Floats | None) -> None:
        """Count a chunk. `repeats` says how often each piece's trajectory occurs, if not once."""
        times = np.ones(len(visits.states)) if repeats is None else repeats[visits.positions]
        is_new = visits.states == NEW
        self._steps += times[visits.is_step].sum()
        self._unseen_steps += times[visits.is_unseen].sum()
        self._new_state_steps += times[visits.is_step & (is_new | (visits.sources == NEW))].sum()
        self._misnamed_steps += times[is_misnamed].sum()

        arrives = is_new & ~visits.is_repeat
        self._new_states.update(_totals(visits.met[arrives], times[arrives]))

    def score(self, description: str, notes: list[str]) -> Score:
        """Return the score of all the chunks so far."""
        names = self._trail.names
        if names and len(self._new_states) == len(names):
            notes = [*notes, _NO_KNOWN_STATE]
        new_states = {names[met]: _count(visits) for met, visits in self._new_states.most_common()}
        return Score(
            steps=_count(self._steps),
            unseen_steps=_count(self._unseen_steps),
            new_state_steps=_count(self._new_state_steps),
            misnamed_steps=None if self._lumping.needs_both_ends else _count(self._misnamed_steps),
            new_states=new_states,
            description=description,
            notes=tuple(notes),
        )


def _totals(keys: Ints, times: Floats) -> dict[int, Any]:
    """Return the sum of `times` for each distinct key."""
    distinct, position_of = np.unique(keys, return_inverse=True)
    return dict(zip(distinct.tolist(), np.bincount(position_of, times).tolist(), strict=True))


def _count(total: float) -> Any:
    """Return a whole total as an integer. A table may give trajectories fractional weights."""
    return int(total) if float(total).is_integer() else float(total)
