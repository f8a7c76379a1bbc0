"""A partition of a chain's states into blocks."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cplump.base.arrays import Ints, block_entropy, frozen, grouped
from cplump.base.errors import InputError
from cplump.base.wording import counted, first_of, listed, visible
from cplump.chain import Chain, check_chain
from cplump.chain.chain import positions_of
from cplump.chain.transitions import check_distinct, name_of
from cplump.criterion import SFS2

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_LINES, _LINE_WIDTH, _SHOWN_STATES = 10, 80, 14


class Partition:
    """Blocks of states, numbered from 0 in the order of their first states."""

    def __init__(
        self, states: tuple[str, ...], labels: Iterable[Any], criterion: str = SFS2.name
    ) -> None:
        """State `states[i]` goes into the block that `labels[i]` names.

        `criterion` is the one that the partition is meant for. It is a default, not a proof.
        """
        self.criterion = criterion
        self._saved: dict[str, Any] | None = None  # the result that it was read from
        self.notes: tuple[str, ...] = ()  # on how it was fitted to its chain
        numbers: dict[Any, int] = {}
        given = labels.tolist() if isinstance(labels, np.ndarray) else labels
        canonical = [numbers.setdefault(label, len(numbers)) for label in given]
        if len(canonical) != len(states):
            raise InputError(
                f"{len(canonical):,} labels were given for {len(states):,} states. Give one each."
            )
        self._states = tuple(states)
        self._labels = frozen(np.array(canonical, dtype=np.int64))
        self._num_blocks = len(numbers)

    @classmethod
    def of(cls, chain: Chain, partition: Any) -> "Partition":
        """`partition` on the states of `chain`. States that it leaves out stay alone.

        Takes a `Partition`, a `Result`, a list of blocks, or a mapping from state to block.
        """
        check_chain(chain)
        given, partition = partition, getattr(partition, "partition", partition)
        if partition is None:
            raise InputError("there is no partition. Check the result's `status` and `reason`.")
        if isinstance(partition, Partition) and partition.states == chain.states:
            return partition
        criterion = getattr(partition, "criterion", SFS2.name)
        return partition_of(chain, blocks_of(partition), criterion, record_of(given))

    @property
    def states(self) -> tuple[str, ...]:
        return self._states

    @property
    def labels(self) -> Ints:
        """Each state's block number."""
        return self._labels

    @property
    def num_blocks(self) -> int:
        return self._num_blocks

    @property
    def blocks(self) -> list[list[str]]:
        members = grouped(self.labels, np.arange(len(self.states)), self.num_blocks)
        return [[self.states[state] for state in block] for block in members]

    def entropy(self, chain: Chain) -> float | None:
        """H(Y) in bits under the chain's weights, or None if it has none."""
        if chain.weights is None:
            return None
        return block_entropy(Partition.of(chain, self).labels, chain.weights)

    def refines(self, other: "Partition") -> bool:
        """Whether every block lies inside one block of `other`."""
        if set(self.states) != set(other.states):
            raise InputError("the partitions are of different states. Give two of one chain.")
        label_of = dict(zip(other.states, other.labels.tolist(), strict=True))
        return all(len({label_of[state] for state in block}) == 1 for block in self.blocks)

    def to_dataframe(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({"state": self.states, "block": self.labels})

    @cached_property
    def _as_sets(self) -> frozenset[frozenset[str]]:
        return frozenset(map(frozenset, self.blocks))

    def __len__(self) -> int:
        return self.num_blocks

    def __iter__(self) -> Iterator[list[str]]:
        return iter(self.blocks)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Partition) and self._as_sets == other._as_sets

    def __hash__(self) -> int:
        return hash(self._as_sets)

    def __str__(self) -> str:
        """The merged blocks."""
        merged = [braced(block) for block in self.blocks if len(block) > 1]
        return " ".join(merged) or "(nothing merged)"

    def __repr__(self) -> str:
        merged = [block for block in self.blocks if len(block) > 1]
        shown = first_of((braced(block, 8) for block in merged[:8]), len(merged))
        return f"<Partition into {counted(self.num_blocks, 'block')}: {shown or 'nothing merged'}>"


def partition_of(
    chain: Chain, blocks: list[list[str]], criterion: str, saved: dict[str, Any] | None
) -> Partition:
    """A `saved` result may have states that `chain` lacks. In other blocks, those are typos."""
    names = [name for block in blocks for name in block]
    check_distinct(names, " in the partition", "Put each state in one block.")
    numbers = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    notes = []
    if saved and saved.get("fingerprint", chain.fingerprint) != chain.fingerprint:
        notes.append("The result was found for a different chain. It is verified against this one.")
        lacking = [name for name in names if name not in chain.index]
        if 0 < len(lacking) < len(names):
            numbers = numbers[[name in chain.index for name in names]]
            names = [name for name in names if name in chain.index]
            notes.append(f"This chain lacks {len(lacking):,} of its states: {listed(lacking)}.")
    labels = np.arange(chain.num_states) + len(blocks)
    labels[positions_of(chain, names)] = numbers
    if left_out := chain.num_states - len(names):
        notes.append(f"The partition leaves out {counted(left_out, 'state')}; each stays alone.")
    partition = Partition(chain.states, labels, criterion)
    partition._saved, partition.notes = saved, tuple(notes)
    return partition


def answer_or_best(chain: Chain, given: Any) -> Partition:
    """As `Partition.of`; but a result that answers no, or not yet, gives its best found."""
    if getattr(given, "partition", given) is not None or given is None:
        return Partition.of(chain, given)
    return partition_of(chain, given.best_found.blocks, given.criterion, record_of(given))


def record_of(partition: Any) -> dict[str, Any] | None:
    """What a result, or a partition read from one, claims."""
    is_result = hasattr(partition, "query") and hasattr(partition, "partition")
    return partition.to_dict() if is_result else getattr(partition, "_saved", None)


def braced(block: list[str], most: int | None = None) -> str:
    rest = f" … {len(block) - most:,} more" if most and len(block) > most else ""
    return "{" + " ".join(map(visible, block[:most])) + rest + "}"


def listed_blocks(partition: Partition, chain: Chain) -> str:
    """The blocks with their numbers, largest first, as many to a line as fit."""
    blocks, lines = partition.blocks, [""]
    groups = chain.groups.of_blocks(partition.labels) if chain.groups else None
    for shown, number in enumerate(sorted(range(len(blocks)), key=lambda at: -len(blocks[at]))):
        text = f"{number}:{braced(blocks[number], _SHOWN_STATES)}"
        text += f"[{visible(groups[number])}]" if groups else ""
        if lines[-1] and len(lines[-1] + text) > _LINE_WIDTH:
            if len(lines) == _SHOWN_LINES:
                lines.append(f"and {len(blocks) - shown:,} more (--csv or --json gives all)")
                break
            lines.append("")
        lines[-1] += f"{text} "
    return "\n".join(map(str.rstrip, lines))


def blocks_of(partition: Any) -> list[list[str]]:
    if hasattr(partition, "columns") and {"state", "block"} <= set(partition.columns):
        pairs = zip(partition["state"], partition["block"], strict=True)
    elif isinstance(partition, Mapping) or hasattr(partition, "items"):
        pairs = partition.items()
    else:
        blocks: list[Any] = list(partition) if isinstance(partition, Iterable) else [None]
        if not all(map(_is_collection, blocks)):
            raise InputError(
                "this is not a partition. Give a list of blocks, each a list of states, or a "
                "mapping from state to block."
            )
        return [[name_of(state) for state in block] for block in blocks]
    by_label: dict[str, list[str]] = {}
    for state, label in pairs:
        if _is_collection(label) and not isinstance(label, tuple):
            raise InputError("this mapping is not from state to block. Give a list of blocks.")
        by_label.setdefault(name_of(label), []).append(name_of(state))
    return list(by_label.values())


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
