"""The code, a frame at a time: one label a state, and beside them what the chain does not see."""

from dataclasses import dataclass

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain import Origin
from cplump.chain.symbols import IGNORED, Lifter, Numbering, Pieces, distinct, folded
from cplump.lumped.lumping import Lumping
from cplump.readers.text.names import plain_spaces

# What a piece of the input is: no state at all; a state that is spelled out, because it opens a
# trajectory or ends an exception; the state after a transition; or, in a jump chain, a repeat.
LITERAL, START, STEP, REPEAT = range(4)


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
    def __init__(self, lumping: Lumping, origin: Origin) -> None:
        self._lumping, self._origin, self._lifter = lumping, origin, Lifter(origin)
        self._state_of: list[int] = []  # the model's number for each of the lifter's; -1 if none
        self._previous = -1
        self.is_in_order = True  # else the pieces do not tell their lines
        self._symbols = self._lines = self.num_exceptions = 0

    def encode(self, pieces: Pieces) -> Frame:
        lumping, met = self._lumping, self._lifter.states(pieces)
        index = lumping.chain.index
        self._state_of += [
            index.get(name, index.get(plain_spaces(name), -1))
            for name in self._lifter.names(len(self._state_of))
        ]
        at = np.flatnonzero(met != IGNORED)
        trail = np.concatenate(([self._previous], met[at]))
        self._previous = int(trail[-1])
        at, before, now = (array[trail[1:] >= 0] for array in (at, trail[:-1], trail[1:]))
        state_of = np.array([*self._state_of, -1])
        sources, states = state_of[before], state_of[now]
        roles = np.where(before < 0, START, STEP)
        if self._origin.jump_chain:
            roles[before == now] = REPEAT
        unseen = (states < 0) | ((roles == STEP) & ~lumping.has_transitions(sources, states))
        if unseen.any():
            first = int(unseen.argmax())
            raise self._unseen(pieces, int(at[first]), int(before[first]), int(now[first]))
        self._symbols, self._lines = self._position(pieces, len(pieces.order))
        excepted = (roles == STEP) & lumping.are_exceptions(sources, states)
        roles[excepted] = START
        self.num_exceptions += int(excepted.sum())
        all_roles = np.full(len(pieces.order), LITERAL)
        all_roles[at] = roles
        labels = lumping.partition.labels[states[roles != REPEAT]]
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

    def _unseen(self, pieces: Pieces, at: int, before: int, now: int) -> InputError:
        symbols, lines = self._position(pieces, at)
        names = self._lifter.names()
        what = f"the state {quoted(names[now])}"
        if before >= 0:
            what = f"the transition {quoted(names[before])} → {quoted(names[now])}"
        remedy = "Build the model from data that includes it"
        if self._origin.dropped_transitions:
            remedy += ", and without --threshold"
        place = f"position {symbols + 1:,}" + f" (line {lines + 1:,})" * bool(
            lines and self.is_in_order
        )
        return InputError(f"{place}: the model has never seen {what}. {remedy}.")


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
    if len(after) < len(labels):
        raise InputError(
            f"label {labels[len(after)]} cannot follow, {len(after) + 1:,} steps after state "
            f"{quoted(lumping.chain.states[state])}. Use the model that made these labels."
        )
    return np.concatenate(([state], after))
