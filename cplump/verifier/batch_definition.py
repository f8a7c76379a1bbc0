"""The definitions once more, for thousands of labellings of a small chain at a time.

All of them speak of two walks that show the same labels. Such walks are followed as pairs of
states. A set of pairs is an array whose entry [u, v] is a row of bits, one for each labelling.
"""

import numpy as np
from numpy.typing import NDArray

from cplump.base.arrays import Bools, grouped
from cplump.chain import Chain
from cplump.chain.chain import coarsest_labels
from cplump.criterion import Criterion
from cplump.verifier.known import ORDERS, PRESERVING

Labellings = NDArray[np.uint8]  # a row for each state, and a column for each labelling
_Pairs = NDArray[np.uint8]

_WORK_PER_CALL = 10_000  # what a call of NumPy costs however small its arrays are, in bytes


class BatchDefinition:
    """A criterion and the groups of one chain.

    Attributes
    ----------
    work
        Roughly the bytes that all checks so far went through.
    """

    def __init__(self, chain: Chain, criterion: Criterion) -> None:
        self.work = 0
        self._criterion = criterion.name
        self._num_transitions = chain.num_transitions
        self._predecessors = grouped(chain.targets, chain.sources, chain.num_states)

        groups = coarsest_labels(chain)
        self._in_different_groups = groups[:, None] != groups
        self._diagonal = np.eye(chain.num_states, dtype=bool)

        links = np.zeros_like(self._diagonal)
        links[chain.sources, chain.targets] = True
        self._siblings = (links.T @ links) & ~self._diagonal

    def holds(self, labellings: Labellings) -> Bools:
        """Tell for each labelling whether it meets the criterion within the groups."""
        merged = np.stack([np.packbits(labellings == row, axis=1) for row in labellings])
        self.work += 2 * merged.size + len(labellings) * _WORK_PER_CALL

        broken = _any_of(merged[self._in_different_groups])
        if self._criterion == PRESERVING:
            broken |= self._walks_rejoin(merged)
        else:
            broken |= _any_of(merged[self._siblings])  # single entry, which every SFS(k) includes
        if self._criterion in ORDERS:
            broken |= self._walks_differ(merged, length=ORDERS[self._criterion])

        return np.unpackbits(broken, count=labellings.shape[1]) == 0

    def _walks_differ(self, merged: _Pairs, length: int) -> NDArray[np.uint8]:
        """Mark where two walks of `length` states have equal labels and different second states.

        Under single entry, walks with equal labels that agree in the second state agree from there.
        """
        pairs = self._after_a_step(merged) & merged
        pairs[self._diagonal] = 0
        for _ in range(length - 2):
            pairs = self._after_a_step(pairs) & merged
        return _any_of(_any_of(pairs))

    def _walks_rejoin(self, merged: _Pairs) -> NDArray[np.uint8]:
        """Mark where two walks part, show the same labels, and meet again."""
        reached = np.zeros_like(merged)
        reached[self._siblings] = merged[self._siblings]

        rejoined = np.zeros_like(merged[0, 0])
        newest = reached
        while newest.any():
            following = self._after_a_step(newest) & merged
            rejoined |= _any_of(following[self._diagonal])
            newest = following & ~reached & ~rejoined
            reached = reached | newest
        return rejoined

    def _after_a_step(self, pairs: _Pairs) -> _Pairs:
        """Return the pairs that are reached when both states of a pair take a transition."""
        size, _, width = pairs.shape
        self.work += 2 * size * ((self._num_transitions + size) * width + _WORK_PER_CALL)

        first_moved = np.stack([_any_of(pairs[sources]) for sources in self._predecessors])
        swapped = first_moved.swapaxes(0, 1)
        return np.stack([_any_of(swapped[sources]) for sources in self._predecessors], axis=1)


def _any_of(rows: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Return the bits that are set in any entry along the first axis."""
    return np.bitwise_or.reduce(rows, axis=0)
