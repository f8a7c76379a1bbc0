"""How well a model fits data that it was not counted from."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints
from cplump.base.dialect import either, worded
from cplump.base.display import Answer, Facts, percent
from cplump.base.wording import counted, first_of, quoted
from cplump.chain.symbols import BREAK
from cplump.lumped.lumping import Lumping
from cplump.lumped.trail import NEW, Trail, Visits

_SHOWN_STATES = 6
_SHOWN_TRANSITIONS = 5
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
    unseen_transitions
        `[source, target, count]` for each transition that the model lacks, the commonest first.
    unseen_endings, misnamed_endings
        How many of the unseen and of the misnamed steps lead into the boundary. Those steps reach
        no row, so a table's flags add up to the counts without them.
    """

    steps: int
    unseen_steps: int
    new_state_steps: int
    misnamed_steps: int | None
    new_states: dict[str, int]
    description: str
    notes: tuple[str, ...]
    unseen_transitions: list[list[Any]] = field(default_factory=list)
    unseen_endings: int = 0
    misnamed_endings: int | None = 0
    _is_flagged: bool = field(default=False, compare=False)  # a table with flags was made too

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
        steps = counted(self.steps, "step")
        if not self.unseen_steps:
            return f"No step is unseen, of {steps} in all."
        share = percent(self.unseen_steps / self.steps)
        return f"The model has never seen {self.unseen_steps:,} of {steps} ({share})."

    def _facts(self) -> Facts:
        facts = []
        if self.unseen_transitions:
            facts.append(("Unseen", self._commonest_unseen()))
        if self.new_states:
            facts.append(("New states", self._commonest_new_states()))
        if self.steps:
            facts.append(("Misnamed", self._misnamed_share()))
        if self.unseen_endings or self.misnamed_endings:
            facts.append(("Endings", self._endings()))

        unseen_rows = self.unseen_steps - self.unseen_endings
        misnamed_rows = (self.misnamed_steps or 0) - (self.misnamed_endings or 0)
        if (unseen_rows or misnamed_rows) and not self._is_flagged:
            means = either(command_line="-o TABLE --flags", python="transform(flags=True)")
            facts.append(("Rows", f"Use {means} to mark the rows that they reach."))
        return [*facts, *(("Note", note) for note in self.notes)]

    def _commonest_unseen(self) -> str:
        lines = [
            f"{quoted(source)} → {quoted(target)} ({counted(count, 'step')})"
            for source, target, count in self.unseen_transitions[:_SHOWN_TRANSITIONS]
        ]
        if rest := len(self.unseen_transitions) - len(lines):
            full_list = either(command_line="--json", python="`unseen_transitions`")
            lines.append(f"and {counted(rest, 'more transition')}, which {full_list} lists")
        return "\n".join(lines)

    def _commonest_new_states(self) -> str:
        commonest = list(self.new_states.items())[:_SHOWN_STATES]
        shown = (f"{quoted(name)} ({counted(visits, 'visit')})" for name, visits in commonest)
        steps = counted(self.new_state_steps, "step")
        return f"{first_of(shown, len(self.new_states))}; {steps} from or to a new state"

    def _misnamed_share(self) -> str:
        if self.error is None:
            return "not counted: this model names no single step, so it has no error"
        misnamed = f"{self.misnamed_steps:,} of {counted(self.steps, 'step')}"
        return f"{misnamed}: an error of {percent(self.error)}"

    def _endings(self) -> str:
        counts = f"{self.unseen_endings:,} unseen"
        if self.misnamed_endings is not None:
            counts += f" and {self.misnamed_endings:,} misnamed"
        return f"of the steps above, {counts} lead into the boundary, and have no row to flag"

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `apply --json` prints."""
        return {
            "steps": self.steps,
            "unseen_steps": self.unseen_steps,
            "new_state_steps": self.new_state_steps,
            "misnamed_steps": self.misnamed_steps,
            "error": self.error,
            "new_states": self.new_states,
            "unseen_transitions": self.unseen_transitions,
            "unseen_endings": self.unseen_endings,
            "misnamed_endings": self.misnamed_endings,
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

        # Two entries go before each trajectory. The first has no label, so that no context reaches
        # into the trajectory before. The second is the boundary, or has no label either.
        opens = visits.met_before[is_move] == BREAK
        sources = visits.sources[is_move][opens]
        lead_ins = np.column_stack((np.full(len(sources), NEW), sources))
        before = np.repeat(np.flatnonzero(opens), lead_ins.shape[1])
        path = np.insert(visits.states[is_move], before, lead_ins.ravel())
        path = np.concatenate((self._recent, path))
        self._recent = path[1 - self._context_length :]

        walks = np.lib.stride_tricks.sliding_window_view(path, self._context_length)
        walk_of_move = np.arange(len(opens)) + lead_ins.shape[1] * np.cumsum(opens)
        walks_of_steps = walks[walk_of_move[visits.is_step[is_move]]]
        is_misnamed[visits.is_step] = ~self._lumping.names_rightly(walks_of_steps)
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
        self._unseen_endings = 0.0
        self._misnamed_endings = 0.0
        self._new_states = Counter[int]()  # by position in the trail's names
        self._unseen_transitions = Counter[tuple[str, str]]()

    def add(self, visits: Visits, is_misnamed: Bools) -> None:
        """Count the visits of one chunk."""
        times = visits.times
        is_new = visits.states == NEW
        self._steps += times[visits.is_step].sum()
        self._unseen_steps += times[visits.is_unseen].sum()
        self._new_state_steps += times[visits.is_step & (is_new | (visits.sources == NEW))].sum()
        self._misnamed_steps += times[is_misnamed].sum()
        self._unseen_endings += times[visits.is_unseen & visits.is_ending].sum()
        self._misnamed_endings += times[is_misnamed & visits.is_ending].sum()

        arrives = is_new & ~visits.is_repeat
        self._new_states.update(_totals(visits.met[arrives], times[arrives]))
        self._add_unseen_transitions(visits)

    def _add_unseen_transitions(self, visits: Visits) -> None:
        unseen = np.flatnonzero(visits.is_unseen & (visits.times > 0))
        # Each pair of states gets one key. Both count from BREAK, which is negative.
        size = len(self._trail.names) + 1
        keys = (visits.met_before[unseen] - BREAK) * size + visits.met[unseen] - BREAK
        for key, count in _totals(keys, visits.times[unseen]).items():
            source, target = (self._trail.name(end + BREAK) for end in divmod(key, size))
            self._unseen_transitions[source, target] += count

    def score(self, description: str, notes: list[str], *, is_flagged: bool) -> Score:
        """Return the score of all the chunks so far."""
        names = self._trail.names
        if names and len(self._new_states) == len(names):
            notes = [*notes, _NO_KNOWN_STATE]
        new_states = {names[met]: _count(visits) for met, visits in self._new_states.most_common()}
        # Equal counts go by name, so that the order of the rows does not matter.
        unseen = sorted(self._unseen_transitions.items(), key=lambda item: (-item[1], item[0]))
        has_table = not self._lumping.needs_both_ends
        return Score(
            steps=_count(self._steps),
            unseen_steps=_count(self._unseen_steps),
            new_state_steps=_count(self._new_state_steps),
            misnamed_steps=_count(self._misnamed_steps) if has_table else None,
            new_states=new_states,
            description=description,
            notes=tuple(map(worded, notes)),
            unseen_transitions=[[*transition, _count(count)] for transition, count in unseen],
            unseen_endings=_count(self._unseen_endings),
            misnamed_endings=_count(self._misnamed_endings) if has_table else None,
            _is_flagged=is_flagged,
        )


def _totals(keys: Ints, times: Floats) -> dict[int, Any]:
    """Return the sum of `times` for each distinct key."""
    distinct, position_of = np.unique(keys, return_inverse=True)
    return dict(zip(distinct.tolist(), np.bincount(position_of, times).tolist(), strict=True))


def _count(total: float) -> Any:
    """Return a whole total as an integer. A table may give trajectories fractional weights."""
    return int(total) if float(total).is_integer() else float(total)
