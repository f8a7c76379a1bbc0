"""The lossless code, one segment at a time.

A segment codes one chunk of pieces. It holds a label for each state, and beside the labels whatever
the chain does not see: the states that no step names, and how each piece is spelled.

If the model has a boundary, the piece that ends a trajectory carries the boundary's label.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain import Reading
from cplump.chain.symbols import Numbering, Pieces, distinct, folded
from cplump.lumped.between import closes_a_stretch
from cplump.lumped.lumping import NOT_SPELLED, Lumping
from cplump.lumped.trail import END_OF_DATA, NEW, Trail, Visits
from cplump.readers import plain_spaces

# The role of a piece. Coded files hold these numbers.
LITERAL = 0  # text that is no state of the model
START = 1  # a state that is spelled out: it opens a trajectory, or ends an exception or a stretch
STEP = 2  # a state that the labels name
REPEAT = 3  # the same state again, in a jump chain

NO_WALK = (
    "no walk with these labels leads from the first state to the last. Check both states, and use "
    "the model that made the labels."
)


@dataclass(frozen=True)
class Segment:
    """The code of one chunk of pieces."""

    roles: Ints  # for each piece
    labels: Ints  # for each START and STEP
    starts: Ints  # for each START, its state
    form_of: Ints  # for each piece, a position in `forms`
    forms: list[list[str]]  # a whole [text], or [before, after] around the state's last symbol


class _Progress(NamedTuple):
    """How much of the input comes before some piece."""

    symbols: int
    lines: int


def _has_label(roles: Ints) -> Bools:
    return (roles == START) | (roles == STEP)


def _last_symbol(name: str, origin: Reading) -> str:
    """Return the symbol that completes a state. An n-gram's other symbols are in earlier pieces."""
    if origin.ngram == 2:
        return name
    if origin.unit == "text":
        return name[-1]
    return name.rpartition(" ")[2]


class Encoder:
    """Turns chunks of pieces into segments, and counts what it spells out.

    It refuses a state or a transition that the model lacks. With `allow_new`, it spells out the
    state after a new transition, as after an exception, and keeps a new state as text.
    """

    def __init__(
        self, lumping: Lumping, origin: Reading, *, allow_new: bool, has_lines: bool = True
    ) -> None:
        self._lumping = lumping
        self._origin = origin
        self._allow_new = allow_new
        self._has_lines = has_lines
        self._trail = Trail(lumping, origin)
        self._done = _Progress(symbols=0, lines=0)
        self._last_place = ""  # of the last visit in the chunks before
        self.first_state: int | None = None  # of the data that has a label
        self.last_state: int | None = None
        self.num_exceptions = 0
        self.unseen_steps = 0
        self.new_state_visits = 0

    def encode(self, pieces: Pieces) -> Segment:
        """Return the segment of the next chunk."""
        visits = self._trail.follow(pieces)
        is_lacking = (visits.states == NEW) | visits.is_unseen
        if is_lacking.any() and not self._allow_new:
            raise self._refusal(pieces, visits, int(is_lacking.argmax()))
        if self._trail.has_boundary and len(visits.positions):
            self._last_place = self._place(pieces, int(visits.positions[-1]))
        self._done = self._progress(pieces, len(pieces.order))

        visit_roles = self._roles(visits)
        self._note_ends(visits.states[_has_label(visit_roles) & ~visits.is_ending])
        roles = np.full(len(pieces.order), LITERAL)
        roles[visits.positions] = visit_roles
        form_of, forms = self._forms(pieces, roles)
        return Segment(
            roles=roles,
            labels=self._lumping.partition.labels[visits.states[_has_label(visit_roles)]],
            starts=visits.states[visit_roles == START],
            form_of=form_of,
            forms=forms,
        )

    def finish(self) -> Segment | None:
        """Return one more segment, with no text, if the last trajectory must end in a boundary."""
        return self.encode(END_OF_DATA) if self._trail.has_boundary else None

    def _note_ends(self, labelled_states: Ints) -> None:
        if len(labelled_states):
            self.last_state = int(labelled_states[-1])
            if self.first_state is None:
                self.first_state = int(labelled_states[0])

    def _roles(self, visits: Visits) -> Ints:
        """Return each visit's role, and count those that the labels do not name."""
        is_new = visits.states == NEW
        is_seen = visits.is_step & ~visits.is_unseen
        is_exception = is_seen & self._lumping.are_exceptions(visits.sources, visits.states)
        self.num_exceptions += int(is_exception.sum())
        self.unseen_steps += int(visits.is_unseen.sum())
        self.new_state_visits += int((is_new & ~visits.is_repeat).sum())

        roles = np.full(len(visits.states), START)
        roles[is_seen & ~is_exception] = STEP
        roles[visits.is_repeat] = REPEAT
        roles[is_new] = LITERAL
        if self._lumping.needs_both_ends:
            labelled = np.flatnonzero(_has_label(roles))
            roles[labelled[closes_a_stretch(roles[labelled] == STEP)]] = START
        return roles

    def _forms(self, pieces: Pieces, roles: Ints) -> tuple[Ints, list[list[str]]]:
        """Return each piece's form, as a position among the distinct forms, and those forms."""
        # Pieces have the same form if they are spelled alike, and both or neither is a state.
        kinds, kind_of = distinct(2 * pieces.order + (roles != LITERAL))
        forms = Numbering()
        form_of_kind = []
        for kind in kinds.tolist():
            entry, is_state = divmod(kind, 2)
            spelling = pieces.spellings[entry]
            form = self._around_symbol(spelling, pieces.symbols[entry]) if is_state else (spelling,)
            form_of_kind.append(forms[form])
        return np.array(form_of_kind, dtype=np.int64)[kind_of], list(map(list, forms))

    def _around_symbol(self, spelling: str, symbol: str | int) -> tuple[str, ...]:
        """Return the text before and after the symbol, or all of it if the symbol is not in it."""
        if not isinstance(symbol, str):
            return (spelling,)
        last = _last_symbol(folded(symbol) if self._origin.fold else symbol, self._origin)
        # A name with unusual spaces may stand for a state that has plain ones.
        if not last or last not in spelling or plain_spaces(last) != last:
            return (spelling,)
        before, _, after = spelling.partition(last)
        return before, after

    def _progress(self, pieces: Pieces, end: int) -> _Progress:
        """Count the symbols and the line ends of the input before piece `end` of this chunk."""
        counts = np.bincount(pieces.order[:end], minlength=len(pieces.spellings))
        is_symbol = [isinstance(symbol, str) for symbol in pieces.symbols]
        line_ends = [text.count("\n") or text.count("\r") for text in pieces.spellings]
        return _Progress(
            symbols=self._done.symbols + int(counts @ is_symbol),
            lines=self._done.lines + int(counts @ line_ends),
        )

    def _refusal(self, pieces: Pieces, visits: Visits, visit: int) -> InputError:
        """Return the error for a visit that the model lacks."""
        name = quoted(self._trail.name(int(visits.met[visit])))
        what = f"{name} is a new state"
        if visits.is_step[visit]:
            step = f"{quoted(self._lumping.chain.states[visits.sources[visit]])} → {name}"
            if visits.states[visit] == NEW:
                what = f"{what} (in {step})"
            else:
                what = f"{step} is a new transition"

        why = "which the model has never seen"
        if self._origin.dropped_transitions:
            why += ", or which --threshold dropped"
        return InputError(
            f"{self._place_of_visit(pieces, visits, visit)}: {what}, {why}. Use --allow-new "
            "to spell out what the model lacks."
        )

    def _place_of_visit(self, pieces: Pieces, visits: Visits, visit: int) -> str:
        """Say where a visit stands. For the boundary, that is where the last state stands."""
        if not visits.is_ending[visit]:
            return self._place(pieces, int(visits.positions[visit]))
        if visit == 0:
            return self._last_place
        return self._place(pieces, int(visits.positions[visit - 1]))

    def _place(self, pieces: Pieces, position: int) -> str:
        if pieces.lines is not None:
            return f"line {pieces.lines[position]:,}"
        before = self._progress(pieces, position)
        if self._has_lines:
            return f"position {before.symbols + 1:,} (line {before.lines + 1:,})"
        return f"position {before.symbols + 1:,}"


class Decoder:
    """Turns segments back into text. It remembers the last state from segment to segment."""

    def __init__(self, lumping: Lumping, origin: Reading) -> None:
        self._lumping = lumping
        self._symbols = [_last_symbol(name, origin) for name in lumping.chain.states]
        # Without a boundary the first state is spelled out, so any state can stand before it.
        self._previous = lumping.boundary or 0

    def decode(self, segment: Segment) -> list[str]:
        """Return the text of each piece of the next segment."""
        has_label = _has_label(segment.roles)
        spelled = np.full(len(segment.labels), NOT_SPELLED)
        spelled[segment.roles[has_label] == START] = segment.starts
        path = path_from(self._lumping, self._previous, segment.labels, spelled)
        self._previous = int(path[-1])

        # A piece without a label takes the state before it, which only a repeat makes use of.
        states = path[np.cumsum(has_label)]
        num_states = len(self._symbols)
        kinds, kind_of = distinct(segment.form_of * num_states + states)
        texts = []
        for kind in kinds.tolist():
            form, state = divmod(kind, num_states)
            texts.append(self._symbols[state].join(segment.forms[form]))
        return np.array(texts, dtype=object)[kind_of].tolist()


def path_from(lumping: Lumping, first: int, labels: Ints, spelled: Ints) -> Ints:
    """Return `first` and the states after it that show `labels`, or raise if there are none."""
    after = lumping.states_of(labels, spelled, first)
    if len(after) == len(labels):
        return np.concatenate(([first], after))

    if lumping.needs_both_ends:
        raise InputError(NO_WALK)
    raise InputError(
        f"label {labels[len(after)]} cannot follow, {len(after) + 1:,} steps after state "
        f"{quoted(lumping.chain.states[first])}. Use the model that made these labels."
    )
