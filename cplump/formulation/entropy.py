"""The chord surrogate on free labels.

Each block also gets its heaviest state as a second name, and the chords hang on that. On the
labels themselves, a proof would have to go through every way to number the blocks.
"""

import math

import numpy as np

from cplump.base.arrays import Floats
from cplump.base.errors import InputError
from cplump.cpsat.domains import MAX_TERMS, anchored
from cplump.cpsat.entropy import UNITS_PER_BIT, Chords
from cplump.cpsat.model import LumpingModel
from cplump.structure import Structure

_MOST_STATES = math.isqrt(MAX_TERMS // 2)  # each pair takes four terms


class Surrogate:
    def __init__(
        self,
        lumping: LumpingModel,
        structure: Structure,
        weights: Floats,
    ) -> None:
        if structure.size > _MOST_STATES:
            raise InputError(
                f"the entropy of {structure.size:,} states does not fit into the model; the limit "
                f"is {_MOST_STATES}. Use chain.with_groups and cplump.compress."
            )
        domains = anchored(structure, np.argsort(-weights, kind="stable"))
        assert domains
        model = lumping.cp
        inside = lumping.anchor_free_labels(domains)
        self._model, self._inside, self.chords = model, inside, Chords(structure, domains, weights)
        self.value = model.new_int_var(0, UNITS_PER_BIT * structure.size.bit_length(), "entropy")
        self.add_chords()

    def add_chords(self) -> None:
        self._model.add(self.value >= self.chords.lower_estimate(self._model, self._inside))
