"""Streams of symbols, and the n-gram states that they pass through."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.errors import InputError
from cplump.base.limits import MAX_NGRAM, check_size
from cplump.chain.gram_names import GramNames
from cplump.chain.reading import Reading

# Symbols and states are numbered from 0. These stand among them for what is neither.
BREAK = -1  # a gap, which no transition crosses
IGNORED = -2  # something that the chain passes over, such as a comment
END = -3  # the end of a trajectory

_DENSE_RANGE = 4  # keys below this many times their number are quicker to count than to sort


class Numbering(dict[Any, int]):
    """Numbers keys from 0, in the order in which they are first looked up."""

    def __missing__(self, key: Any) -> int:
        number = len(self)
        self[key] = number
        return number

    def numbers(self, keys: Iterable[Any]) -> Ints:
        """Return the number of each key."""
        return np.fromiter(map(self.__getitem__, keys), dtype=np.int64)


class Pieces(NamedTuple):
    """A stretch of a stream, cut into pieces such as letters, words or cells.

    Piece `i` is written as `spellings[order[i]]`, and stands for `symbols[order[i]]`.
    """

    spellings: list[Any]
    symbols: list[str | int]  # a symbol, BREAK, IGNORED or END
    order: Ints
    repeats: Floats | None = None  # how often the trajectory of each piece occurs, if not once
    lines: Ints | None = None  # of each piece in its file, if the spellings do not tell

    @classmethod
    def of(cls, items: Iterable[Any], meaning: Callable[[Any], str | int]) -> "Pieces":
        """Make one piece of each item. `meaning` is asked once for each distinct item."""
        spellings = Numbering()
        order = spellings.numbers(items)
        return cls(list(spellings), [meaning(item) for item in spellings], order)


def folded(symbol: str) -> str:
    """Return the symbol in lower case and with digits as `#`, letter for letter."""
    return "".join("#" if char.isdecimal() else char.lower()[0] for char in symbol)


def distinct(keys: Ints) -> tuple[Ints, Ints]:
    """Return the distinct keys in order, and each key's position among them. None is negative."""
    if len(keys) and keys.max() < _DENSE_RANGE * len(keys):
        is_present = np.bincount(keys) > 0
        positions = np.cumsum(is_present) - 1
        return np.flatnonzero(is_present), positions[keys]
    return np.unique(keys, return_inverse=True)


class Lifter:
    """Turns symbols into the states that they complete, one stretch of a stream at a time.

    A state is `origin.ngram` - 1 symbols in a row. States are numbered as they are met.
    """

    def __init__(self, origin: Reading) -> None:
        if not 2 <= origin.ngram <= MAX_NGRAM:
            raise InputError(f"--ngram is {origin.ngram}. Give a number from 2 to {MAX_NGRAM}.")

        self._fold = origin.fold
        self._state_length = origin.ngram - 1
        self._are_letters = origin.unit == "text"
        self.gram_names = GramNames(origin.grams or {})
        self._alphabet = Numbering()
        self._grams = Numbering()
        # The last symbols of the stretch before, with which this one's first state begins.
        self._recent: Ints = np.full(self._state_length - 1, BREAK, dtype=np.int64)

    def states(self, pieces: Pieces) -> Ints:
        """Return each piece's state number, or IGNORED, or BREAK if it completes no state."""
        numbers = [self._number_of(symbol) for symbol in pieces.symbols]
        states = np.array(numbers, dtype=np.int64)[pieces.order]
        states[states == END] = BREAK

        is_counted = states != IGNORED
        states[is_counted] = self._completed_states(states[is_counted])
        return states

    def names(self, start: int = 0) -> list[str]:
        """Return the names of the states met so far, from number `start` on. Ask once for each."""
        if self._state_length == 1:
            return list(islice(self._alphabet, start, None))

        symbols = list(self._alphabet)
        numbered = islice(self._grams, start, None)
        grams = [tuple(map(symbols.__getitem__, numbers)) for numbers in numbered]
        return list(map("".join, grams)) if self._are_letters else self.gram_names.names(grams)

    def _number_of(self, symbol: str | int) -> int:
        if isinstance(symbol, int):
            return symbol
        return self._alphabet[folded(symbol) if self._fold else symbol]

    def _completed_states(self, symbols: Ints) -> Ints:
        """Return the state that ends at each symbol, or BREAK if it would span a gap."""
        if self._state_length == 1:
            check_size(len(self._alphabet))
            return symbols
        if not len(symbols):
            return symbols

        stream = np.concatenate((self._recent, symbols))
        self._recent = stream[len(symbols) :]
        windows = np.lib.stride_tricks.sliding_window_view(stream, self._state_length)
        grams, gram_of_window = self._distinct_rows(windows)

        is_whole = (grams >= 0).all(axis=1)
        states = np.full(len(grams), BREAK, dtype=np.int64)
        states[is_whole] = self._grams.numbers(map(tuple, grams[is_whole].tolist()))
        check_size(len(self._grams))
        return states[gram_of_window]

    def _distinct_rows(self, windows: Ints) -> tuple[Ints, Ints]:
        """Return the distinct windows, and each window's position among them.

        The keys are renumbered after each column, so that they never overflow.
        """
        radix = len(self._alphabet) + 1  # one more for BREAK
        positions: Ints = np.zeros(len(windows), dtype=np.int64)
        for column in windows.T:
            keys, positions = distinct(positions * radix + column + 1)

        examples = np.zeros(len(keys), dtype=np.int64)
        examples[positions] = np.arange(len(positions))
        return windows[examples], positions
