"""The forms in which blocks of states may be given, and the numbers that the blocks get."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain.transitions import name_of

_SHOWN_NUMBERS = 12
_WHOLE_NUMBER = re.compile(r"(0|[1-9][0-9]{0,8})(\.0)?")


class Blocks(NamedTuple):
    """Blocks of names, before they are fitted to a chain."""

    members: list[list[str]]
    are_numbered: bool = False  # each block's position is its number
    may_be_gone: bool = False  # the names are another chain's states, and so no typos
    note: str | None = None  # on how they got their numbers


def blocks_of(partition: Any) -> Blocks:
    """Return the blocks in a state,block table, a mapping, or a list of blocks."""
    if hasattr(partition, "to_pydict"):  # a table of Arrow's, whose `columns` are no headings
        partition = partition.to_pydict()
        headings = set(partition)
    else:
        headings = set(getattr(partition, "columns", ()))

    if {"state", "block"} <= headings:
        return blocks_by_label(zip(partition["state"], partition["block"], strict=True))
    if isinstance(partition, Mapping) or hasattr(partition, "items"):
        return blocks_by_label(partition.items())

    blocks = list(partition) if isinstance(partition, Iterable) else None
    if blocks is None or not all(map(_is_collection, blocks)):
        raise InputError(
            "this is not a partition. Give a list of blocks, each a list of states, or a "
            "mapping from state to block."
        )
    return Blocks([[name_of(state) for state in block] for block in blocks])


def blocks_of_result(listed_blocks: Any, labels: Any) -> Blocks:
    """Return a saved result's blocks, which are numbered by their positions.

    A solution of `formulate` also has `labels`, which the user's constraints may have pinned.
    """
    members = [block for block in blocks_of(listed_blocks).members if block]
    if isinstance(labels, dict):
        by_label = blocks_by_label(labels.items(), keeps_gaps=False)
        if set(map(frozenset, by_label.members)) == set(map(frozenset, members)):
            return by_label
    return Blocks(members, are_numbered=True)


def blocks_by_label(labelled_states: Iterable[tuple[Any, Any]], keeps_gaps: bool = True) -> Blocks:
    """Keep labels that are block numbers, and number any others in their natural order."""
    members: dict[str, list[str]] = {}
    for state, label in labelled_states:
        if _is_collection(label) and not isinstance(label, tuple):
            raise InputError("this mapping is not from state to block. Give a list of blocks.")
        members.setdefault(name_of(label), []).append(name_of(state))

    by_number = {
        int(whole[1]): block
        for label, block in members.items()
        if (whole := _WHOLE_NUMBER.fullmatch(label))
    }
    if len(by_number) == len(members) and _are_block_numbers(set(by_number), keeps_gaps):
        size = max(by_number, default=-1) + 1
        return Blocks([by_number.get(number, []) for number in range(size)], are_numbered=True)

    labels = sorted(members, key=_natural_key)
    shown = (f"{quoted(label)} is {at}" for at, label in enumerate(labels[:_SHOWN_NUMBERS]))
    note = (
        "The blocks are numbered from 0, in the order of their names: "
        f"{', '.join(shown)}{', and so on' if len(labels) > _SHOWN_NUMBERS else ''}."
    )
    return Blocks([members[label] for label in labels], are_numbered=True, note=note)


def _are_block_numbers(numbers: set[int], keeps_gaps: bool) -> bool:
    """Tell whether these are 0 to M - 1, or what is left of that when some blocks have emptied.

    Numbers from 1 to M, and sparse ones such as 10, 20 and 30, are names.
    """
    size = max(numbers, default=-1) + 1
    if len(numbers) == size:
        return True
    counts_from_one = 0 not in numbers and len(numbers) == size - 1
    return keeps_gaps and not counts_from_one and 2 * len(numbers) > size


def _natural_key(label: str) -> tuple[list[str | int], str]:
    """Return a key that sorts `b2` before `b10`."""
    parts = re.split(r"([0-9]{1,100})", label)
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], label


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
