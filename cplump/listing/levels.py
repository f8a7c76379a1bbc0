"""The paper's algorithm for listing all SFS(2) lumpings, from its Section IV.

A level holds all lumpings with one number of blocks. The next level comes from merging, in each of
them, the two blocks of each admissible pair of states. By Proposition 2 that misses no lumping.
"""

from array import array
from collections.abc import Iterable, Iterator, Sequence

from cplump.base.budget import Budget, TooLarge
from cplump.listing.merges import Blocks, admissible_pairs
from cplump.structure import Structure

_MOST_LEVEL_BYTES = 1 << 30  # a level is kept in memory, to drop its duplicates
_BYTES_PER_ENTRY = 100  # beside the labels themselves


def merge_levels(structure: Structure, fewest: int, budget: Budget) -> Iterator[Sequence[int]]:
    """Yield every SFS(2) labelling with `fewest` blocks or more, the finest first.

    Raises `OutOfTime` if the budget or the memory allowance ends first.
    """
    identity = array("i", range(structure.size))
    yield identity

    # A level maps packed labels to nothing. Unlike a set, a dictionary keeps their order.
    level: dict[bytes, None] = {identity.tobytes(): None}
    pairs = _AdmissiblePairs(structure, budget)
    for _ in range(structure.size - fewest):
        finer = level
        level = {}
        for merged in _merges_of(finer, structure, pairs, budget):
            packed = merged.tobytes()
            if packed in level:
                continue
            level[packed] = None
            if len(level) * (len(packed) + _BYTES_PER_ENTRY) > _MOST_LEVEL_BYTES:
                raise TooLarge("One level fills 1 GB; --method cpsat keeps none in memory.")
            yield merged

        if not level:
            return


class _AdmissiblePairs:
    """The pairs are found during the first pass over them, so that the list can begin at once."""

    def __init__(self, structure: Structure, budget: Budget) -> None:
        self._known: list[tuple[int, int]] = []
        self._others = admissible_pairs(structure, budget)

    def __iter__(self) -> Iterator[tuple[int, int]]:
        yield from self._known
        for pair in self._others:
            self._known.append(pair)
            yield pair


def _merges_of(
    level: Iterable[bytes], structure: Structure, pairs: _AdmissiblePairs, budget: Budget
) -> Iterator["array[int]"]:
    """Each valid merge of each of a level's labellings, duplicates included."""
    for packed in level:
        blocks = Blocks(structure, array("i", packed))
        labels = blocks.labels
        for one, other in pairs:
            if blocks.can_merge(labels[one], labels[other]):
                budget.check()
                yield array("i", blocks.merged_labels(labels[one], labels[other]))
        budget.check()
