"""The code, a frame at a time: one label a state, and beside them what the chain does not see."""

from dataclasses import dataclass

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain import Origin
from cplump.chain.symbols import Numbering, Pieces, distinct, folded
from cplump.lumped.between import closes_a_stretch
from cplump.lumped.lumping import Lumping
from cplump.lumped.trail import NEW, Trail, Visits

# What a piece of the input is: no state at all; a state that is spelled out, because it opens a
# trajectory or ends an exception or a stretch; the state after a step; or a jump chain's repeat.
LITERAL, START, STEP, REPEAT = range(4)
NO_WALK = (
    "no walk with these labels leads from the first state to the last. Check both states, and use "
    "the model that made the labels."
)


@dataclass(frozen=True)
class Frame:
    roles: Ints  # for each piece
    labels: Ints  # for each START and STEP
    starts: Ints  # for each START, its state
    form_of: Ints  # for each piece
    forms: list[list[str]]  # [text], or [before, after] around the state's last symbol


def _last_symbol(name: str, origin: Origin) -> str:
    if origin.ngram == 2:
        return name
    return name[-1] if origin.unit == "text" else name.rpartition(" ")[2]


class Encoder:
    """With `allow_new`, the state after a new transition is spelled out, as after an exception,
    and a new state is kept as text."""

    def __init__(
        self, lumping: Lumping, origin: Origin, allow_new: bool, has_lines: bool = True
    ) -> None:
        self._lumping, self._origin, self._allow_new = lumping, origin, allow_new
        self._trail, self._has_lines = Trail(lumping, origin), has_lines
        self._symbols = self._lines = 0
        self.num_exceptions = self.unseen_steps = self.new_state_visits = 0

    def encode(self, pieces: Pieces) -> Frame:
        visits = self._trail.follow(pieces)
        states, is_new = visits.states, visits.states == NEW
        if not self._allow_new and (lacking := is_new | visits.is_unseen).any():
            raise self._refusal(pieces, visits, int(lacking.argmax()))
        self._symbols, self._lines = self._position(pieces, len(pieces.order))
        is_seen = visits.is_step & ~visits.is_unseen
        excepted = is_seen & self._lumping.are_exceptions(visits.sources, states)
        self.num_exceptions += int(excepted.sum())
        self.unseen_steps += int(visits.is_unseen.sum())
        self.new_state_visits += int((is_new & ~visits.is_repeat).sum())
        roles = np.select(
            (is_new, visits.is_repeat, is_seen & ~excepted), (LITERAL, REPEAT, STEP), START
        )
        labelled = np.flatnonzero((roles == START) | (roles == STEP))
        if self._lumping.needs_both_ends:
            roles[labelled[closes_a_stretch(roles[labelled] == STEP)]] = START
        all_roles = np.full(len(pieces.order), LITERAL)
        all_roles[visits.at] = roles
        labels = self._lumping.partition.labels[states[labelled]]
        return Frame(all_roles, labels, states[roles == START], *self._forms(pieces, all_roles))

    def _forms(self, pieces: Pieces, roles: Ints) -> tuple[Ints, list[list[str]]]:
        kinds, kind_of = distinct(2 * pieces.order + (roles != LITERAL))
        forms, numbers = Numbering(), []
        for kind in kinds.tolist():
            spelling, symbol = pieces.spellings[kind // 2], str(pieces.symbols[kind // 2])
            last = _last_symbol(folded(symbol) if self._origin.fold else symbol, self._origin)
            before, found, after = spelling.partition(last) if kind % 2 and last else ("", "", "")
            numbers.append(forms[(before, after) if found else (spelling,)])
        return np.array(numbers, dtype=np.int64)[kind_of], list(map(list, forms))

    def _position(self, pieces: Pieces, end: int) -> tuple[int, int]:
        """The symbols and line ends before piece `end`."""
        counts = np.bincount(pieces.order[:end], minlength=len(pieces.spellings))
        is_symbol = [isinstance(symbol, str) for symbol in pieces.symbols]
        ends = [text.count("\n") or text.count("\r") for text in pieces.spellings]
        return self._symbols + int(counts @ is_symbol), self._lines + int(counts @ ends)

    def _refusal(self, pieces: Pieces, visits: Visits, first: int) -> InputError:
        at, name = int(visits.at[first]), quoted(self._trail.names[visits.met[first]])
        what = f"{name} is a new state"
        if visits.is_step[first]:
            step = f"{quoted(self._lumping.chain.states[visits.sources[first]])} → {name}"
            is_known = visits.states[first] != NEW
            what = f"{step} is a new transition" if is_known else f"{what} (in {step})"
        symbols, lines = self._position(pieces, at)
        place = f"position {symbols + 1:,}"
        if pieces.lines is not None:
            place = f"line {pieces.lines[at]:,}"
        elif self._has_lines:
            place += f" (line {lines + 1:,})"
        dropped = ", or which --threshold dropped" * bool(self._origin.dropped_transitions)
        return InputError(
            f"{place}: {what}, which the model has never seen{dropped}. Use --allow-new "
            "(allow_new=True) to spell out what the model lacks."
        )


class Decoder:
    def __init__(self, lumping: Lumping, origin: Origin) -> None:
        self._lumping = lumping
        self._symbols = [_last_symbol(name, origin) for name in lumping.chain.states]
        self._previous = 0

    def decode(self, frame: Frame) -> list[str]:
        """The text of each piece."""
        labelled = (frame.roles == START) | (frame.roles == STEP)
        spelled = np.full(len(frame.labels), -1)
        spelled[frame.roles[labelled] == START] = frame.starts
        path = path_from(self._lumping, self._previous, frame.labels, spelled)
        states, self._previous = path[np.cumsum(labelled)], int(path[-1])
        kinds, kind_of = distinct(frame.form_of * len(self._symbols) + states)
        texts = [
            self._symbols[state].join(frame.forms[form])
            for form, state in (divmod(kind, len(self._symbols)) for kind in kinds.tolist())
        ]
        return np.array(texts, dtype=object)[kind_of].tolist()


def path_from(lumping: Lumping, state: int, labels: Ints, spelled: Ints | None = None) -> Ints:
    """`state`, and the states after it that show `labels`."""
    after = lumping.states_of(
        labels, np.full(len(labels), -1) if spelled is None else spelled, state
    )
    if len(after) < len(labels) and lumping.needs_both_ends:
        raise InputError(NO_WALK)
    if len(after) < len(labels):
        raise InputError(
            f"label {labels[len(after)]} cannot follow, {len(after) + 1:,} steps after state "
            f"{quoted(lumping.chain.states[state])}. Use the model that made these labels."
        )
    return np.concatenate(([state], after))
