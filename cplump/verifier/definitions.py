"""The criteria, checked straight from their definitions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.errors import VerificationError
from cplump.base.wording import quoted
from cplump.chain import Chain
from cplump.criterion import SFS2, Criterion
from cplump.partition import Partition, braced
from cplump.verifier.known import ORDERS, PRESERVING
from cplump.verifier.pair_graph import TwinPaths
from cplump.verifier.rejoining import find_rejoining
from cplump.verifier.twins import find_twin_walks

_DIRECT_TABLE_SIZE = 1 << 22  # larger keys are hashed first
_SHOWN_STATES = 6


@dataclass(frozen=True)
class Violation:
    """Two transitions between one pair of blocks that end in different states."""

    blocks: tuple[list[str], list[str]]
    transitions: tuple[tuple[str, str], tuple[str, str]]

    def to_dict(self) -> dict[str, Any]:
        """Return the witness as JSON holds it."""
        return {"blocks": list(self.blocks), "transitions": list(map(list, self.transitions))}

    def __str__(self) -> str:
        first, second = (f"{quoted(u)} → {quoted(v)}" for u, v in self.transitions)
        source, target = (braced(block, _SHOWN_STATES) for block in self.blocks)
        return f"{first} and {second} both lead from {source} into {target}"


@dataclass(frozen=True)
class Crossing:
    """Two states of one block that are in different groups."""

    states: tuple[str, str]
    groups: tuple[str, str]

    def to_dict(self) -> dict[str, Any]:
        """Return the witness as JSON holds it."""
        return {"states": list(self.states), "groups": list(self.groups)}

    def __str__(self) -> str:
        one, other = (
            f"{quoted(state)} (group {quoted(group)})"
            for state, group in zip(self.states, self.groups, strict=True)
        )
        return f"{one} and {other} share a block"


def certify(chain: Chain, labels: Iterable[int], criterion: Criterion = SFS2) -> Partition:
    """Turn a solver's labels into a partition, or raise `VerificationError` if it is not valid.

    Every partition without exceptions that the library returns has passed through here.
    """
    partition = Partition(chain.states, labels, criterion.name)
    if violation := find_violation(chain, partition, criterion):
        raise VerificationError(
            f"a solver returned a partition that breaks {criterion.title}: {violation}."
        )
    return partition


def find_violation(
    chain: Chain, partition: Partition, criterion: Criterion = SFS2
) -> Crossing | Violation | TwinPaths | None:
    """Return a witness that the partition crosses the groups or breaks the criterion, or None."""
    return find_crossing(chain, partition) or DEFINITIONS[criterion.name](chain, partition)


def unmet(violation: object, criterion: Criterion) -> str:
    """Name what a violation breaks, in words that complete "the partition is not …"."""
    return "within the groups" if isinstance(violation, Crossing) else criterion.title


def find_crossing(chain: Chain, partition: Partition) -> Crossing | None:
    """Return two states of different groups that share a block, or None."""
    if not chain.groups:
        return None
    positions = _same_key_other_value(keys=partition.labels, values=chain.groups.labels)
    if positions is None:
        return None

    one, other = positions
    group_of = chain.groups.of_states()
    return Crossing(
        states=(chain.states[one], chain.states[other]), groups=(group_of[one], group_of[other])
    )


def _sfs2(chain: Chain, partition: Partition) -> Violation | None:
    """SFS(2): all transitions from one block into one block end in the same state."""
    return _two_entries(chain, partition, origins=partition.labels[chain.sources])


def _single_entry(chain: Chain, partition: Partition) -> Violation | None:
    """Single entry: no state has two successors in one block."""
    return _two_entries(chain, partition, origins=chain.sources)


def _sfs(chain: Chain, partition: Partition, order: int) -> Violation | TwinPaths | None:
    """SFS(k): single entry holds, and walks of k states with equal labels agree after the first.

    Single entry is asked for by itself because of dead ends. A state with two of them in one block
    loses information, though it begins no walk of k states.
    """
    return _single_entry(chain, partition) or find_twin_walks(chain, partition, order)


def _information_preserving(chain: Chain, partition: Partition) -> TwinPaths | None:
    """Information preservation: no two walks part, show the same labels, and rejoin."""
    if not _single_entry(chain, partition):  # then no two walks with the same labels even part
        return None
    return find_rejoining(chain, partition)


# For each criterion's name, a function that returns a witness against a partition, or None.
DEFINITIONS: dict[str, Callable[[Chain, Partition], Violation | TwinPaths | None]] = {
    "sfs2": _sfs2,
    **{name: partial(_sfs, order=order) for name, order in ORDERS.items() if order > 2},
    "single-entry": _single_entry,
    PRESERVING: _information_preserving,
}


def _two_entries(chain: Chain, partition: Partition, origins: Ints) -> Violation | None:
    """Find two transitions with the same origin that enter one block at different states."""
    labels = partition.labels
    contexts = origins * partition.num_blocks + labels[chain.targets]
    positions = _same_key_other_value(keys=contexts, values=chain.targets)
    if positions is None:
        return None

    one, other = positions
    blocks = partition.blocks
    names = chain.states
    return Violation(
        blocks=(blocks[labels[chain.sources[one]]], blocks[labels[chain.targets[one]]]),
        transitions=(
            (names[chain.sources[one]], names[chain.targets[one]]),
            (names[chain.sources[other]], names[chain.targets[other]]),
        ),
    )


def _same_key_other_value(keys: Ints, values: Ints) -> tuple[int, int] | None:
    """Find two positions that have the same key and different values, in linear time."""
    if keys.max(initial=0) >= _DIRECT_TABLE_SIZE:
        import pandas as pd

        keys, _ = pd.factorize(keys)

    # Of the positions that share a key, one ends up in the table, and all are compared with it.
    table = np.empty(int(keys.max(initial=0)) + 1, dtype=np.int64)
    table[keys] = np.arange(len(keys))
    representatives = table[keys]

    differs = values != values[representatives]
    if not differs.any():
        return None
    position = int(differs.argmax())
    return position, int(representatives[position])
