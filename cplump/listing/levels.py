"""The paper's algorithm: merge by admissible pairs, level by level, and drop duplicates."""

from array import array
from collections.abc import Iterator, Sequence

from cplump.base.budget import Budget, TooLarge
from cplump.listing.merges import Blocks, admissible_pairs
from cplump.structure import Structure

# A level is kept in memory, so it must end somewhere.
_MOST_LEVEL_BYTES = 1 << 30


def merge_levels(structure: Structure, fewest: int, budget: Budget) -> Iterator[Sequence[int]]:
    """Every SFS(2) labelling with `fewest` blocks or more, finest first.

    Raises `OutOfTime` if the budget or the memory allowance ends first.
    """
    identity = array("i", range(structure.size))
    yield identity
    level: dict[bytes, None] = {identity.tobytes(): None}
    pairs: list[tuple[int, int]] = []
    for num_blocks in range(structure.size - 1, fewest - 1, -1):
        is_first = num_blocks == structure.size - 1
        level, finer = {}, level
        for packed in finer:
            blocks = Blocks(structure, array("i", packed))
            for one, other in admissible_pairs(structure, budget) if is_first else pairs:
                if is_first:
                    pairs.append((one, other))
                if not blocks.can_merge(blocks.labels[one], blocks.labels[other]):
                    continue
                budget.check()
                merged = array("i", blocks.merged_labels(blocks.labels[one], blocks.labels[other]))
                if (key := merged.tobytes()) not in level:
                    level[key] = None
                    if len(level) * (len(key) + 100) > _MOST_LEVEL_BYTES:
                        raise TooLarge("One level fills 1 GB; --method cpsat keeps none in memory.")
                    yield merged
            budget.check()
        if not level:
            return
