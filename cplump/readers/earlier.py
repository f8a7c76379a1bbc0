"""What a result or a model knows of its own input, by which a later input is read and judged."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from cplump.base.errors import InputError
from cplump.chain import BOUNDARY, Chain, Reading, Transitions
from cplump.chain.groups import OTHERS
from cplump.chain.meaning import structure_notes
from cplump.chain.reading import UNITS, DamagedRecord, is_texts
from cplump.chain.symbols import folded
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.where import plain_value
from cplump.readers.text.encoding import EarlierEncoding
from cplump.readers.text.names import as_whole


@dataclass(frozen=True)
class Earlier:
    """The record of an earlier reading, and the chain that came of it."""

    reading: Reading
    states: frozenset[str]
    fingerprint: str | None
    name: str = ""  # of a result's file
    notes: frozenset[str] = frozenset()  # those that the reading gave
    had_observed_weights: bool = False
    is_result: bool = False  # whose later input is a CHAIN; a model's is mostly trajectories

    @classmethod
    def of_chain(cls, chain: Chain) -> Self:
        """Take the record of a model's chain."""
        return cls(chain.origin, frozenset(chain.states), chain.fingerprint)

    @classmethod
    def of_result(cls, result: Mapping[str, Any], name: str) -> Self:
        """Take the record from a saved result of any format version."""
        record = result.get("reading") or _record_without_reading(result)
        try:
            if not isinstance(record, dict) or not is_texts(record.get("notes", [])):
                raise DamagedRecord("reading")
            reading = Reading.from_record(record)
        except (DamagedRecord, InputError) as error:
            key = error if isinstance(error, DamagedRecord) else "columns"
            raise InputError(
                f"{name}: its record of how the chain was read is damaged, at `{key}`. Use "
                "--afresh, and give the reading options."
            ) from None

        return cls(
            reading=replace(reading, unit=reading.unit or _implied_unit(reading)),
            states=_states_in(result),
            fingerprint=result.get("fingerprint"),
            name=name,
            notes=frozenset(record.get("notes", ())),
            had_observed_weights=result.get("weights") == "observed",
            is_result=True,
        )

    def is_of(self, chain: Chain) -> bool:
        """Return whether the chain has the states and transitions of the earlier one."""
        return chain.fingerprint == self.fingerprint

    def new_notes(self, chain: Chain) -> list[str]:
        """Return the chain's notes, without those that were given for the earlier one."""
        said = set(self.notes)
        if self.is_of(chain):
            said.update(structure_notes(chain.states, chain.matrix))
        return [note for note in chain.notes if note not in said]

    @property
    def encoding(self) -> EarlierEncoding | None:
        """The encoding that was given or guessed, with the letters that came of it."""
        name = self.reading.encoding
        return EarlierEncoding(name, frozenset("".join(self.states))) if name else None

    @property
    def has_floats(self) -> bool:
        """Whether a state is spelled like `1.0`, so that this is not the state `1`."""
        return any(as_whole(word) != word for word in self._words)

    @property
    def has_numbers_as_states(self) -> bool:
        """Whether the states are named by whole numbers."""
        return all(name.isdecimal() for name in self.states - {BOUNDARY})

    @cached_property
    def units(self) -> tuple[str, ...]:
        """The symbols that the states can be made of, the likeliest first.

        A table of transitions does not say what was counted for it, but its names give a hint.
        """
        if self.reading.unit:
            return (self.reading.unit,)
        names = self.states - {BOUNDARY}
        if len(set(map(len, names))) > 1:
            return ("sequence", "words")
        if any(name != name.strip() for name in names):
            return ("text",)
        return ("sequence", "words", "text")

    def respelled(self, name: str) -> str:
        """Return a name with its Booleans and whole numbers spelled as in the earlier states.

        A value is `true` or `2.0` in one file, and `True` or `2` in a frame of the same data.
        """
        if name in self.states:
            return name
        return "+".join(self._spellings.get(plain_value(cell), cell) for cell in name.split("+"))

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """How each Boolean and each number is spelled, if that is always in one way."""
        found: dict[str, set[str]] = {}
        for cell in {cell for word in self._words for cell in word.split("+")}:
            found.setdefault(plain_value(cell), set()).add(cell)
        return {value: cells.pop() for value, cells in found.items() if len(cells) == 1}

    def known_share(self, content: Content) -> float:
        """Return the share of the content's names that are known. A stream's start is enough."""
        if isinstance(content, Transitions):
            return len(self.states.intersection(content.names)) / max(1, len(content.names))

        for pieces in content.pieces():
            counts = np.bincount(pieces.order, minlength=len(pieces.symbols)).tolist()
            occurring = [
                (symbol, count)
                for symbol, count in zip(pieces.symbols, counts, strict=True)
                if count and isinstance(symbol, str)
            ]
            if occurring:
                known = sum(count for symbol, count in occurring if self._knows(symbol))
                return known / sum(count for _, count in occurring)
        return 0.0

    def _knows(self, symbol: str) -> bool:
        """Return whether a symbol is a state, or a part of one that may be an n-gram."""
        if self.reading.fold:
            symbol = folded(symbol)
        if symbol in self.states or symbol in self._letters:
            return True
        return self._words.issuperset(symbol.split(" "))

    @cached_property
    def _letters(self) -> frozenset[str]:
        return frozenset("".join(self.states - {BOUNDARY}) if "text" in self.units else "")

    @cached_property
    def _words(self) -> frozenset[str]:
        return frozenset(word for name in self.states for word in name.split(" "))


def _implied_unit(reading: Reading) -> str | None:
    """Return the unit that the options or the roles show, for a result that does not name it."""
    if reading.kind in UNITS:
        return reading.kind
    roles = {role for role, _ in reading.roles} | reading.given_roles
    return "sequence" if roles & {"state", "steps", "path"} else None


def _record_without_reading(result: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that a result of format version 1 or 2 has among its other keys."""
    record = {key: result[key] for key in ("jump_chain", "threshold") if result.get(key)}

    groups = result.get("groups")
    if isinstance(groups, dict) and all(map(is_texts, groups.values())):
        # A kept state has a group of its own name. The states that were in no group are left out
        # again, so that new states join them.
        record["keep"] = [group for group, states in groups.items() if states == [group]]
        record["within"] = {
            state: group
            for group, states in groups.items()
            if group != OTHERS and states != [group]
            for state in states
        }
    return record


def _states_in(result: Mapping[str, Any]) -> frozenset[str]:
    blocks: Iterable[Any] | None = result.get("blocks") or result.get("best_blocks")
    if not isinstance(blocks, list):
        return frozenset()
    return frozenset(state for block in blocks if is_texts(block) for state in block)
