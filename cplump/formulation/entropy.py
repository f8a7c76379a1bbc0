"""The variable that stands for H(Y) in a user's model.

Its true value for a partition is `int(H(Y) / entropy_unit)`. No linear constraint says that, so the
model only encloses it, and allows every true value and some false ones. Each refinement rules out
more of the false values.
"""

import math
from collections import Counter

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.arrays import Floats, Ints, block_entropy, entropy_of
from cplump.base.errors import InputError
from cplump.cpsat.domains import MAX_TERMS, anchored
from cplump.cpsat.entropy import UNITS_PER_BIT, Chords
from cplump.cpsat.model import LumpingModel
from cplump.partition import Partition

_MOST_STATES = math.isqrt(MAX_TERMS // 2)  # each pair of states takes four terms
_PIECES = 12  # so the chords of a block are within about 0.005 bits
_FLOAT_ERROR = 1  # in units: the true value is computed in floating point, and then rounded down


class EntropyVariable:
    """Adds the variable, `value`, to a model with free labels, and keeps its refinements.

    `rounding` is how many units an estimate that is exact but for rounding may be off.
    """

    def __init__(self, lumping: LumpingModel, states: tuple[str, ...], weights: Floats) -> None:
        structure = lumping.structure
        if structure.size > _MOST_STATES:
            raise InputError(
                f"the entropy of {structure.size:,} states does not fit into the model; the limit "
                f"is {_MOST_STATES}. Use chain.with_groups and cplump.compress."
            )
        domains = anchored(structure, np.argsort(-weights, kind="stable"))
        assert domains is not None

        self._states = states
        self._weights = weights
        self._domains = domains
        self._belongs = lumping.anchor_free_labels(domains)
        self._chords = Chords(structure, domains, weights)
        self._true_values: dict[tuple[int, ...], int] = {}  # by each state's anchor
        self._times_refined: Counter[tuple[int, ...]] = Counter()
        self._needs_tangents = False

        # No lumping has more entropy than the chain itself.
        highest = int(entropy_of(weights) * UNITS_PER_BIT) + _FLOAT_ERROR
        self.value = lumping.cp.new_int_var(0, highest, "entropy")
        self.rounding = structure.size + 2 * _FLOAT_ERROR
        self._stay_above_chords(lumping.cp)

    def true_value(self, labels: Ints) -> int:
        """Return a partition's H(Y) in whole units, computed just as a result's `entropy` is."""
        partition = Partition(self._states, labels)
        return int(block_entropy(partition.labels, self._weights) * UNITS_PER_BIT)

    def refine_at(self, labels: Ints) -> int:
        """Make the value exact for this partition, and closer for those that resemble it.

        Returns how often the partition has now been refined at.
        """
        anchors = tuple(self._domains.anchors_of(labels))
        self._chords.refine_at(labels)
        self._true_values[anchors] = self.true_value(labels)

        self._times_refined[anchors] += 1
        return self._times_refined[anchors]

    def tighten_around(self, labels: Ints) -> None:
        """Bring the estimates close to H(Y) at any masses that this partition's blocks may have.

        Under a cap, the solver would otherwise offer one false neighbour after another.
        """
        self._chords.subdivide(labels, pieces=_PIECES)

    def bound_from_above(self) -> None:
        """Use the tangents from now on, because the model gains from a value that is too high."""
        self._needs_tangents = True

    def add_refinements(self, model: cp_model.CpModel) -> None:
        """Add all that has been learnt to a copy of the user's model."""
        if not self._true_values:
            return

        self._stay_above_chords(model)
        if self._needs_tangents:
            tangents = self._chords.upper_estimate(model, self._belongs)
            model.add(self.value <= tangents + _FLOAT_ERROR)

        # The estimates are rounded, so only this makes the last few units exact.
        for anchors, true_value in self._true_values.items():
            is_partition = [self._belongs[state][anchor] for state, anchor in enumerate(anchors)]
            model.add(self.value == true_value).only_enforce_if(is_partition)

    def _stay_above_chords(self, model: cp_model.CpModel) -> None:
        chords = self._chords.lower_estimate(model, self._belongs)
        model.add(self.value >= chords - _FLOAT_ERROR)
