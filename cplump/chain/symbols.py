"""From streams of symbols to n-gram states and their counted transitions."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.errors import InputError
from cplump.base.limits import MAX_NGRAM, check_size
from cplump.chain.transitions import Origin, Transitions

# In a stream of symbol numbers: a gap, something that the chain ignores, and a trajectory's end.
BREAK, IGNORED, END = -1, -2, -3

_FORMS = {"text": "text", "words": "words", "sequence": "a sequence"}


class Numbering(dict[Any, int]):
    """Numbers keys from 0, in the order in which they are first looked up."""

    def __missing__(self, key: Any) -> int:
        self[key] = number = len(self)
        return number

    def numbers(self, keys: Iterable[Any]) -> Ints:
        return np.fromiter(map(self.__getitem__, keys), dtype=np.int64)


class Pieces(NamedTuple):
    """A stretch of a stream: `order` indexes its distinct spellings and what each stands for."""

    spellings: list[Any]
    symbols: list[str | int]  # a symbol, BREAK, IGNORED or END
    order: Ints
    repeats: Floats | None = None  # how often the trajectory of each piece occurs, if not once
    lines: Ints | None = None  # of each piece in its file, if the spellings do not tell

    @classmethod
    def of(cls, items: Iterable[Any], meaning: Callable[[Any], str | int]) -> "Pieces":
        kinds = Numbering()
        order = kinds.numbers(items)
        return cls(list(kinds), [meaning(item) for item in kinds], order)


def folded(symbol: str) -> str:
    """Lower case with digits as `#`, letter for letter."""
    return "".join("#" if char.isdecimal() else char.lower()[0] for char in symbol)


def distinct(keys: Ints) -> tuple[Ints, Ints]:
    """The sorted distinct non-negative keys, and each key's position among them."""
    if len(keys) and keys.max() < 4 * len(keys):
        present = np.bincount(keys) > 0
        return np.flatnonzero(present), (np.cumsum(present) - 1)[keys]
    return np.unique(keys, return_inverse=True)


class Lifter:
    """Turns symbols into the states that they complete, a chunk at a time."""

    def __init__(self, origin: Origin) -> None:
        if not 2 <= origin.ngram <= MAX_NGRAM:
            raise InputError(f"--ngram is {origin.ngram}. Give a number from 2 to {MAX_NGRAM}.")
        self._alphabet = Numbering()
        self._fold = origin.fold
        self._order = origin.ngram - 1
        self._joint = "" if origin.unit == "text" else " "
        self._grams = Numbering()
        self._recent: Ints = np.full(self._order - 1, BREAK, dtype=np.int64)

    def states(self, pieces: Pieces) -> Ints:
        """For each piece a state number, IGNORED, or BREAK where too few symbols came before."""
        numbers = [
            symbol
            if isinstance(symbol, int)
            else self._alphabet[folded(symbol) if self._fold else symbol]
            for symbol in pieces.symbols
        ]
        states = np.array(numbers, dtype=np.int64)[pieces.order]
        states[states == END] = BREAK
        counted = states != IGNORED
        states[counted] = self._lift(states[counted])
        return states

    def _lift(self, symbols: Ints) -> Ints:
        if self._order == 1:
            check_size(len(self._alphabet))
            return symbols
        stream = np.concatenate((self._recent, symbols))
        self._recent = stream[len(symbols) :]
        windows: Ints = np.empty((0, self._order), dtype=np.int64)
        if len(symbols):
            windows = np.lib.stride_tricks.sliding_window_view(stream, self._order)
        keys: Ints = np.zeros(len(symbols), dtype=np.int64)
        for column in windows.T:
            kinds, keys = distinct(keys * (len(self._alphabet) + 1) + column + 1)
        examples = np.zeros(len(kinds), dtype=np.int64)
        examples[keys] = np.arange(len(keys))
        grams = windows[examples]
        whole = (grams >= 0).all(axis=1)
        numbers = np.full(len(kinds), BREAK, dtype=np.int64)
        numbers[whole] = self._grams.numbers(map(tuple, grams[whole].tolist()))
        check_size(len(self._grams))
        return numbers[keys]

    def names(self, start: int = 0) -> list[str]:
        """The names of the states met so far, from number `start` on."""
        if self._order == 1:
            return list(islice(self._alphabet, start, None))
        letters, grams = list(self._alphabet), islice(self._grams, start, None)
        return [self._joint.join([letters[symbol] for symbol in gram]) for gram in grams]


def count_transitions(
    stream: Iterable[Pieces], origin: Origin, form: str | None = None
) -> Transitions:
    """No transition crosses a BREAK. Without a `form`, the result is described by its unit."""
    lifter = Lifter(origin)
    tallies: list[tuple[Ints, Any]] = []
    visits = np.zeros(0)
    previous: Ints = np.array([BREAK])
    trajectories = 0
    for pieces in stream:
        states = lifter.states(pieces)
        repeats = None if pieces.repeats is None else pieces.repeats[states != IGNORED]
        states = states[states != IGNORED]
        if not len(states):
            continue
        before = np.concatenate((previous, states[:-1]))
        previous = states[-1:]
        seen = np.bincount(states[states >= 0], _at(repeats, states >= 0), len(visits)).astype(
            float
        )
        seen[: len(visits)] += visits
        visits = seen
        trajectories += int(((before < 0) & (states >= 0)).sum())
        steps = (before >= 0) & (states >= 0)
        links = before[steps] << 32 | states[steps]
        tallies.append(
            np.unique(links, return_counts=True)
            if repeats is None
            else _merged([(links, repeats[steps])])
        )
        # Merging once the newer tallies outgrow the first keeps both time and memory linear.
        if sum(len(keys) for keys, _ in tallies[1:]) > len(tallies[0][0]):
            tallies = [_merged(tallies)]
            check_size(len(visits), len(tallies[0][0]))
    if not any(len(keys) for keys, _ in tallies):
        raise InputError(
            f"there is no data: a transition needs {origin.ngram} symbols in a row. "
            "Give a longer input."
        )
    keys, counts = _merged(tallies)
    form = form or (
        _FORMS[str(origin.unit)] if trajectories == 1 else f"{trajectories:,} trajectories"
    )
    if origin.ngram > 2:
        form += f" ({origin.ngram}-grams)"
    return Transitions(
        lifter.names(),
        keys >> 32,
        keys & 0xFFFFFFFF,
        counts.astype(float),
        form=form,
        kind="counts",
        visits=visits,
        origin=origin,
    ).sort_states()


def _at(repeats: Floats | None, chosen: np.ndarray) -> Floats | None:
    return None if repeats is None else repeats[chosen]


def _merged(tallies: list[tuple[Ints, Any]]) -> tuple[Ints, Any]:
    keys, positions = np.unique(np.concatenate([keys for keys, _ in tallies]), return_inverse=True)
    counts = np.bincount(positions, np.concatenate([counts for _, counts in tallies]), len(keys))
    return keys, counts
