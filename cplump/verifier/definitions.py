"""The criteria, straight from their definitions."""

from collections.abc import Callable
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

_DIRECT_TABLE_SIZE = 1 << 22


@dataclass(frozen=True)
class Violation:
    """Two transitions between one pair of blocks that end in different states."""

    blocks: tuple[list[str], list[str]]
    transitions: tuple[tuple[str, str], tuple[str, str]]

    def to_dict(self) -> dict[str, Any]:
        return {"blocks": list(self.blocks), "transitions": list(map(list, self.transitions))}

    def __str__(self) -> str:
        first, second = (f"{quoted(u)} → {quoted(v)}" for u, v in self.transitions)
        source, target = (braced(block, 6) for block in self.blocks)
        return f"{first} and {second} both lead from {source} into {target}"


@dataclass(frozen=True)
class Crossing:
    """Two states of one block that are in different groups."""

    states: tuple[str, str]
    groups: tuple[str, str]

    def to_dict(self) -> dict[str, Any]:
        return {"states": list(self.states), "groups": list(self.groups)}

    def __str__(self) -> str:
        one, other = (
            f"{quoted(s)} (group {quoted(g)})"
            for s, g in zip(self.states, self.groups, strict=True)
        )
        return f"{one} and {other} share a block"


def unmet(violation: object, criterion: Criterion) -> str:
    return "within the groups" if isinstance(violation, Crossing) else criterion.title


def find_crossing(chain: Chain, partition: Partition) -> Crossing | None:
    if not chain.groups:
        return None
    (names, groups), others = chain.groups, _one_of_each(partition.labels)
    for one in np.flatnonzero(groups != groups[others])[:1].tolist():
        other = others[one]
        return Crossing(
            (chain.states[one], chain.states[other]), (names[groups[one]], names[groups[other]])
        )
    return None


def find_violation(
    chain: Chain, partition: Partition, criterion: Criterion = SFS2
) -> Crossing | Violation | TwinPaths | None:
    return find_crossing(chain, partition) or DEFINITIONS[criterion.name](chain, partition)


def _twin_walks(chain: Chain, partition: Partition, order: int) -> Violation | TwinPaths | None:
    """SFS(k) asks for single entry too: a source with two dead ends has no long walk at all."""
    return _two_entries(chain, partition, False) or find_twin_walks(chain, partition, order)


def _two_entries(chain: Chain, partition: Partition, from_blocks: bool) -> Violation | None:
    """Under SFS(2), the transitions from one block into one block all end in the same state.

    Under single entry, those from one state into one block do.
    """
    labels, sources, targets = partition.labels, chain.sources, chain.targets
    origins = labels[sources] if from_blocks else sources
    representative = _one_of_each(origins * partition.num_blocks + labels[targets])
    differs = targets[representative] != targets
    if not differs.any():
        return None
    one = int(differs.argmax())
    other = int(representative[one])
    names, blocks = chain.states, partition.blocks
    return Violation(
        (blocks[labels[sources[one]]], blocks[labels[targets[one]]]),
        (
            (names[sources[one]], names[targets[one]]),
            (names[sources[other]], names[targets[other]]),
        ),
    )


def _rejoining(chain: Chain, partition: Partition) -> TwinPaths | None:
    """Under single entry, no two walks with the same labels ever part."""
    return find_rejoining(chain, partition) if _two_entries(chain, partition, False) else None


DEFINITIONS: dict[str, Callable[[Chain, Partition], Violation | TwinPaths | None]] = {
    **{name: partial(_twin_walks, order=order) for name, order in ORDERS.items()},
    "sfs2": partial(_two_entries, from_blocks=True),
    "single-entry": partial(_two_entries, from_blocks=False),
    PRESERVING: _rejoining,
}


def certify(chain: Chain, labels: Any, criterion: Criterion = SFS2) -> Partition:
    """The gate that a solver's labels pass to become a partition that the library returns."""
    partition = Partition(chain.states, labels, criterion.name)
    if violation := find_violation(chain, partition, criterion):
        raise VerificationError(
            f"a solver returned a partition that breaks {criterion.title}: {violation}."
        )
    return partition


def _one_of_each(keys: Ints) -> Ints:
    """For each position, a position with the same key; the same one for all that share it."""
    if keys.max(initial=0) >= _DIRECT_TABLE_SIZE:
        import pandas as pd

        keys = pd.factorize(keys)[0]
    table = np.empty(int(keys.max(initial=0)) + 1, dtype=np.int64)
    table[keys] = np.arange(len(keys))
    return table[keys]
