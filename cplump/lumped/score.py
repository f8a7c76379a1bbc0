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
_KEYS = ("steps", "unseen_steps", "new_state_steps", "misnamed_steps")


@dataclass(frozen=True, repr=False)
class Score(Answer):
    """The `steps` of some data, and among them: those that the model lacks, those from or to a
    state that it lacks, and those where its table does not name the state reached."""

    steps: int
    unseen_steps: int
    new_state_steps: int
    misnamed_steps: int | None  # None where no table names single steps
    new_states: dict[str, int]  # with their visits, the commonest first
    description: str  # what the data was taken for
    notes: tuple[str, ...]

    @property
    def error(self) -> float | None:
        """The share of the steps that is misnamed; None if there are no steps, or no table."""
        misnamed = self.misnamed_steps
        return misnamed / self.steps if self.steps and misnamed is not None else None

    @property
    def headline(self) -> str:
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
            share = (
                f"{counted(self.unseen_steps, 'step')} ({percent(self.unseen_steps / self.steps)})"
            )
            facts.append(("Unseen", f"{share}; {self.new_state_steps:,} from or to a new state"))
        if self.new_states:
            visits = list(self.new_states.items())[:_SHOWN_STATES]
            shown = (f"{quoted(name)} ({counted(number, 'visit')})" for name, number in visits)
            facts.append(("New states", first_of(shown, len(self.new_states))))
        return [*facts, *(("Note", note) for note in self.notes)]

    def to_dict(self) -> dict[str, Any]:
        keys = (*_KEYS, "error", "new_states")
        return {key: getattr(self, key) for key in keys} | {"notes": list(self.notes)}


class Tally:
    """Adds up a score, a stretch of the trail at a time."""

    def __init__(self, lumping: Lumping, trail: Trail) -> None:
        self._lumping, self._trail = lumping, trail
        self._totals, self._new = np.zeros(len(_KEYS)), Counter[int]()
        self._recent: Ints = np.full((lumping.criterion.order or 2) - 1, NEW)

    def add(self, visits: Visits, repeats: Floats | None) -> None:
        """`repeats` says how often each piece's trajectory occurs."""
        times = np.ones(len(visits.at)) if repeats is None else repeats[visits.at]
        is_new = visits.states == NEW
        touches_new = visits.is_step & (is_new | (visits.sources == NEW))
        counts = (visits.is_step, visits.is_unseen, touches_new, self._misnamed(visits))
        self._totals += [times[chosen].sum() for chosen in counts]
        arrives = is_new & ~visits.is_repeat
        met, number_of = np.unique(visits.met[arrives], return_inverse=True)
        self._new.update(
            dict(zip(met.tolist(), np.bincount(number_of, times[arrives]), strict=True))
        )

    def _misnamed(self, visits: Visits) -> Bools:
        moves, misnamed = ~visits.is_repeat, np.zeros(len(visits.at), dtype=bool)
        if moves.any() and not self._lumping.needs_both_ends:
            # An entry without a label goes before each trajectory, so that no context crosses it.
            opens, length = ~visits.is_step[moves], len(self._recent) + 1
            path = np.insert(visits.states[moves], np.flatnonzero(opens), NEW)
            path = np.concatenate((self._recent, path))
            self._recent = path[1 - length :]
            walks = np.lib.stride_tricks.sliding_window_view(path, length)
            ends = np.arange(len(opens)) + np.cumsum(opens)
            misnamed[visits.is_step] = ~self._lumping.names_rightly(walks[ends[~opens]])
        return misnamed

    def score(self, description: str, notes: list[str]) -> Score:
        names = self._trail.names
        if names and len(self._new) == len(names):
            notes = [
                *notes,
                "Warning: the model knows none of these states. Check the reading options.",
            ]
        new_states = {names[met]: _whole(visits) for met, visits in self._new.most_common()}
        totals = dict(zip(_KEYS, map(_whole, self._totals), strict=True))
        if self._lumping.needs_both_ends:
            totals["misnamed_steps"] = None
        return Score(**totals, new_states=new_states, description=description, notes=tuple(notes))


def _whole(count: float) -> Any:
    """A table may weigh its trajectories by fractions."""
    return int(count) if count.is_integer() else float(count)
