"""A partition of a chain's states into numbered blocks, and how it is fitted to another chain."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cplump.base.accepted import PartitionLike
from cplump.base.arrays import Ints, block_entropy, frozen, grouped
from cplump.base.dialect import either
from cplump.base.errors import InputError
from cplump.base.wording import (
    among_others,
    are_grams,
    by_itself,
    counted,
    first_of,
    listed,
)
from cplump.chain import Chain, check_chain
from cplump.chain.blocks import Blocks, blocks_by_label, blocks_of, blocks_of_result
from cplump.chain.chain import positions_of
from cplump.chain.groups import OTHERS
from cplump.chain.transitions import check_distinct
from cplump.criterion import SFS2

if TYPE_CHECKING:
    import pandas as pd

# How much of a partition an answer lists.
_SHOWN_CHARACTERS = 800  # where blocks share lines
_SHOWN_LINES = 12  # where each has its own
_SHOWN_STATES = 14  # of each block
_SHOWN_IN_REPR = 8  # blocks, and states of each
_SHOWN_NUMBERS = 12  # of blocks, in a note


class Partition:
    """Blocks of states, numbered from 0.

    A new partition numbers its blocks in the order of their first states. One that `Partition.of`
    or `read_partition` fits to a chain keeps the numbers that it had. A block whose states that
    chain lacks is then empty, and keeps its place.

    Two partitions are equal if they have the same blocks, in whatever order.
    """

    def __init__(
        self, states: tuple[str, ...], labels: Iterable[Any], criterion: str = SFS2.name
    ) -> None:
        """Put state `states[i]` into the block that `labels[i]` names.

        `criterion` is the one that the partition is meant for. It is a default, not a proof.
        """
        if isinstance(labels, np.ndarray):
            labels = labels.tolist()
        number_of: dict[Any, int] = {}
        numbers = [number_of.setdefault(label, len(number_of)) for label in labels]
        if len(numbers) != len(states):
            raise InputError(
                f"{len(numbers):,} labels were given for {len(states):,} states. Give one each."
            )

        self.criterion = criterion
        self.notes: tuple[str, ...] = ()  # on how it was fitted to its chain
        self.notes_on_numbers: tuple[str, ...] = ()  # those of them that say what a label means
        self._states = tuple(states)
        self._labels = frozen(np.array(numbers, dtype=np.int64))
        self._num_blocks = len(number_of)
        self._saved: dict[str, Any] | None = None  # the result that it was read from

    @classmethod
    def of(cls, chain: Chain, partition: PartitionLike) -> "Partition":
        """Fit `partition` to the states of `chain`. States that it leaves out stay alone.

        It may be a `Partition`, a `Result`, a list of blocks, or a mapping from state to block.
        Blocks that have numbers keep them, and the states that are left out take the next ones.
        """
        check_chain(chain)
        given = getattr(partition, "partition", partition)
        if given is None:
            raise InputError("there is no partition. Check the result's `status` and `reason`.")
        if isinstance(given, Partition) and given.states == chain.states:
            return given

        criterion = getattr(given, "criterion", SFS2.name)
        return partition_of(chain, given, criterion, saved=record_of(partition))

    @property
    def states(self) -> tuple[str, ...]:
        """The states' names, in the chain's order."""
        return self._states

    @property
    def labels(self) -> Ints:
        """Each state's block number."""
        return self._labels

    @property
    def num_blocks(self) -> int:
        """The number of blocks, those of one state or of none included. Every label is below it."""
        return self._num_blocks

    @property
    def num_empty_blocks(self) -> int:
        """The number of blocks that only keep their place, because their states have gone."""
        return self._num_blocks - len(np.unique(self._labels))

    @property
    def blocks(self) -> list[list[str]]:
        """For each block, the names of its states."""
        members = grouped(self.labels, np.arange(len(self.states)), self.num_blocks)
        return [[self.states[state] for state in block] for block in members]

    def entropy(self, chain: Chain) -> float | None:
        """Return H(Y) in bits under the chain's weights, or None if it has none."""
        if chain.weights is None:
            return None
        return block_entropy(Partition.of(chain, self).labels, chain.weights)

    def refines(self, other: "Partition") -> bool:
        """Tell whether every block lies inside one block of `other`."""
        if set(self.states) != set(other.states):
            raise InputError("the partitions are of different states. Give two of one chain.")

        label_of = dict(zip(other.states, other.labels.tolist(), strict=True))
        return all(len({label_of[state] for state in block}) <= 1 for block in self.blocks)

    def to_dataframe(self) -> "pd.DataFrame":
        """Return a table with each state and its block."""
        import pandas as pd

        return pd.DataFrame({"state": self.states, "block": self.labels})

    @cached_property
    def _as_sets(self) -> frozenset[frozenset[str]]:
        return frozenset(frozenset(block) for block in self.blocks if block)

    def _merged_blocks(self) -> list[list[str]]:
        return [block for block in self.blocks if len(block) > 1]

    def __len__(self) -> int:
        return self.num_blocks

    def __iter__(self) -> Iterator[list[str]]:
        return iter(self.blocks)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Partition) and self._as_sets == other._as_sets

    def __hash__(self) -> int:
        return hash(self._as_sets)

    def __str__(self) -> str:
        is_gram = are_grams(self.states)
        merged = [braced(block, is_gram=is_gram) for block in self._merged_blocks()]
        return " ".join(merged) or "(nothing merged)"

    def __repr__(self) -> str:
        merged = self._merged_blocks()
        is_gram = are_grams(self.states)
        first = [
            braced(block, _SHOWN_IN_REPR, is_gram=is_gram) for block in merged[:_SHOWN_IN_REPR]
        ]
        shown = first_of(first, len(merged)) or "nothing merged"
        return f"<Partition into {counted(self.num_blocks, 'block')}: {shown}>"


def numbered(
    states: tuple[str, ...], labels: Ints, criterion: str, num_blocks: int | None = None
) -> Partition:
    """Return the partition that has exactly these labels, of which some may be unused."""
    partition = Partition(states, labels, criterion)
    partition._labels = frozen(np.array(labels, dtype=np.int64))
    partition._num_blocks = num_blocks or int(labels.max()) + 1
    return partition


def numbered_like(partition: Partition, start: Partition | None) -> Partition:
    """Return the partition with the numbers of a search's start, if it has the same blocks."""
    if start is None or start.num_empty_blocks or start != partition:
        return partition
    return numbered(partition.states, start.labels, partition.criterion)


def partition_of(
    chain: Chain, given: object, criterion: str, saved: dict[str, Any] | None
) -> Partition:
    """Make a partition of the chain's states from blocks in any form, with notes on their fit.

    `saved` is the result that the blocks come from, if any. A result for another chain may name
    states that this one lacks, and so may a table that cplump wrote. In what a user typed, such a
    name is refused if it may be a typo for a state that is left out.
    """
    blocks = _blocks_in(given, saved)
    names = [name for block in blocks.members for name in block]
    check_distinct(names, " in the partition", "Put each state in one block.")
    number_of = {name: number for number, block in enumerate(blocks.members) for name in block}

    notes = []
    is_of_other_chain = saved and saved.get("fingerprint", chain.fingerprint) != chain.fingerprint
    if is_of_other_chain:
        notes.append("The result was found for a different chain. It is verified against this one.")
    numbers_every_state = blocks.are_numbered and not saved and chain.index.keys() <= set(names)
    if is_of_other_chain or blocks.may_be_gone or numbers_every_state:
        lacking = [name for name in names if name not in chain.index]
        if 0 < len(lacking) < len(names):
            names = [name for name in names if name in chain.index]
            notes.append(f"This chain lacks {len(lacking):,} of its states: {listed(lacking)}.")
    left_out = chain.num_states - len(names)
    has_no_solution = saved and not blocks.members
    if left_out and not has_no_solution:
        notes.append(f"The partition leaves out {counted(left_out, 'state')}; each stays alone.")

    labels = np.full(chain.num_states, -1)
    labels[positions_of(chain, names)] = [number_of[name] for name in names]
    labels[labels < 0] = len(blocks.members) + np.arange(left_out)

    on_numbers = [blocks.note] if blocks.note else []
    if blocks.are_numbered:
        partition = numbered(chain.states, labels, criterion, len(blocks.members) + left_out)
        on_numbers += _notes_on_empty_blocks(partition)
    else:
        partition = Partition(chain.states, labels, criterion)
    partition.notes = (*notes, *on_numbers)
    partition.notes_on_numbers = tuple(on_numbers)
    partition._saved = saved
    return partition


def partition_by_labels(chain: Chain, labels: Mapping[str, int], criterion: str) -> Partition:
    """Return the partition with these labels. If one is unused, they are closed up, with a note."""
    return partition_of(chain, blocks_by_label(labels.items(), keeps_gaps=False), criterion, None)


def _blocks_in(given: object, saved: dict[str, Any] | None) -> Blocks:
    if isinstance(given, Blocks):
        return given
    if isinstance(given, Partition):
        return Blocks(given.blocks, are_numbered=True, may_be_gone=True)
    return blocks_of_result(given, saved.get("labels")) if saved else blocks_of(given)


def _notes_on_empty_blocks(partition: Partition) -> list[str]:
    empty = np.setdiff1d(np.arange(partition.num_blocks), partition.labels).tolist()
    if not empty:
        return []
    numbers = first_of(map(str, empty[:_SHOWN_NUMBERS]), len(empty))
    which = "block" if len(empty) == 1 else "blocks"
    return [f"No state is in {which} {numbers}. The other blocks keep their numbers."]


def answer_or_best(chain: Chain, given: Any) -> Partition:
    """Do as `Partition.of`, but take the best found from a result that has no partition."""
    if _is_result(given) and given.partition is None:
        return partition_of(chain, given.best_found, given.criterion, record_of(given))
    return Partition.of(chain, given)


def record_of(partition: Any) -> dict[str, Any] | None:
    """Return the saved form of a result, or of the result that a partition was read from."""
    if _is_result(partition):
        return partition.to_dict()
    return getattr(partition, "_saved", None)


def _is_result(given: Any) -> bool:
    """The class `Result` lies in a higher layer, so it is known by its attributes."""
    return hasattr(given, "query") and hasattr(given, "partition")


def braced(block: list[str], most: int | None = None, *, is_gram: bool = False) -> str:
    """Write a block's states between braces. After `most` of them, count the rest."""
    text = " ".join(among_others(name, is_gram=is_gram) for name in block[:most])
    if most and len(block) > most:
        text += f" … {len(block) - most:,} more"
    return "{" + text + "}"


def listed_blocks(partition: Partition, chain: Chain) -> str:
    """List the largest blocks with their numbers and groups, and count the others.

    The blocks follow each other in one line, which the display wraps. If names have several
    words, each block has a line of its own.
    """
    entries = _block_entries(partition, chain)
    has_phrases = not are_grams(chain.states) and any(" " in name for name in chain.states)

    shown: list[str] = []
    length = 0
    for entry in entries:
        length += len(entry) + 1
        is_full = len(shown) == _SHOWN_LINES if has_phrases else length > _SHOWN_CHARACTERS
        if shown and is_full:
            break
        shown.append(entry)

    if rest := partition.num_blocks - len(shown):
        full_list = either(command_line="--csv or --json", python="`partition.blocks`")
        shown.append(f"and {rest:,} more ({full_list} gives all)")
    return ("\n" if has_phrases else " ").join(shown)


def _block_entries(partition: Partition, chain: Chain) -> Iterator[str]:
    """Yield each block as `number:{states}[group]`, the largest first."""
    blocks = partition.blocks
    is_gram = are_grams(chain.states)
    groups = None
    if chain.groups and chain.has_own_groups:
        groups = chain.groups.of_blocks(partition.labels, partition.num_blocks)

    for number in sorted(range(len(blocks)), key=lambda number: -len(blocks[number])):
        entry = f"{number}:{braced(blocks[number], _SHOWN_STATES, is_gram=is_gram)}"
        if groups and groups[number] != OTHERS:
            entry += f"[{by_itself(groups[number], is_gram=False)}]"
        yield entry
