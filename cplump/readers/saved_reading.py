"""What a saved result remembers of how its chain was read. `chain.record` writes it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.chain.groups import OTHERS
from cplump.chain.meaning import structure_notes


@dataclass(frozen=True)
class SavedReading:
    """What a saved result says about its chain."""

    name: str  # of the result's file
    options: Mapping[str, Any]  # fields of `ReadingOptions`
    files: Mapping[str, str]  # from which "within" and "weights" were read
    notes: frozenset[str]  # those that reading its chain gave
    fingerprint: str | None
    states: frozenset[str]
    had_observed_weights: bool

    @classmethod
    def of(cls, result: Mapping[str, Any], name: str) -> "SavedReading":
        """Take the reading from a saved result of any format version."""
        record = result.get("reading") or _record_without_reading(result)
        if not isinstance(record, dict):
            raise _damaged(name, "reading")
        for key, is_valid in _RECORD_CHECKS.items():
            if key in record and not is_valid(record[key]):
                raise _damaged(name, key)

        options = {key: record[key] for key in _RECORD_CHECKS if key in record}
        notes = options.pop("notes", ())
        files = {
            option: options.pop(f"{option}_file")
            for option in ("within", "weights")
            if f"{option}_file" in options
        }
        if "columns" in options:
            options["columns"] = _by_role(options["columns"])
        if "roles" in options:
            options["roles"] = tuple(map(tuple, options["roles"]))

        return cls(
            name=name,
            options=options,
            files=files,
            notes=frozenset(notes),
            fingerprint=result.get("fingerprint"),
            states=_states_in(result),
            had_observed_weights=result.get("weights") == "observed",
        )

    def is_of(self, chain: Chain) -> bool:
        """Return whether the chain has the states and transitions of the result's own."""
        return chain.fingerprint == self.fingerprint

    def knows_most_of(self, chain: Chain) -> bool:
        """Return whether more than half of the chain's states are the result's too."""
        return 2 * len(self.states.intersection(chain.states)) > chain.num_states

    def new_notes(self, chain: Chain) -> list[str]:
        """Return the chain's notes, without those that were given when the result was made."""
        said = set(self.notes)
        if self.is_of(chain):
            said.update(structure_notes(chain.states, chain.matrix))
        return [note for note in chain.notes if note not in said]


def _record_without_reading(result: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that a result of format version 1 or 2 has among its other keys."""
    record = {key: result[key] for key in ("jump_chain", "threshold") if result.get(key)}

    groups = result.get("groups")
    if isinstance(groups, dict) and all(map(_is_texts, groups.values())):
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
    blocks = result.get("blocks") or result.get("best_blocks")
    if not isinstance(blocks, list):
        return frozenset()
    return frozenset(state for block in blocks if _is_texts(block) for state in block)


def _by_role(pairs: list[list[str]]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for role, name in pairs:
        columns.setdefault(role, []).append(name)
    return columns


def _damaged(name: str, key: str) -> InputError:
    return InputError(
        f"{name}: its record of how the chain was read is damaged, at `{key}`. Use --afresh, and "
        "give the reading options."
    )


def _is_flag(value: Any) -> bool:
    return isinstance(value, bool)


def _is_whole(value: Any) -> bool:
    return isinstance(value, int)


def _is_share(value: Any) -> bool:
    return isinstance(value, int | float) and 0 <= value <= 1


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_text, value))


def _is_pairs(value: Any) -> bool:
    return isinstance(value, list) and all(_is_texts(pair) and len(pair) == 2 for pair in value)


def _is_groups(value: Any) -> bool:
    return isinstance(value, dict) and all(map(_is_text, value.values()))


def _is_weights(value: Any) -> bool:
    return value == "observed" or (isinstance(value, dict) and all(map(_is_share, value.values())))


# The keys of a record, each with the check of its value.
_RECORD_CHECKS: dict[str, Callable[[Any], bool]] = {
    "kind": _is_text,
    "select": _is_text,
    "encoding": _is_text,
    "roles": _is_pairs,
    "columns": _is_pairs,
    "where": _is_texts,
    "missing": _is_texts,
    "separator": _is_text,
    "date_format": _is_text,
    "date_order": _is_text,
    "ngram": _is_whole,
    "fold": _is_flag,
    "boundary": _is_flag,
    "transpose": _is_flag,
    "threshold": _is_share,
    "jump_chain": _is_flag,
    "within": _is_groups,
    "within_file": _is_text,
    "keep": _is_texts,
    "weights": _is_weights,
    "weights_file": _is_text,
    "notes": _is_texts,
}
