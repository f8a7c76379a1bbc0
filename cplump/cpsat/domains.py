"""Which labels each state may take, and how large a model that makes."""

from dataclasses import dataclass

import numpy as np

from cplump.base.arrays import Ints
from cplump.criterion import Fact
from cplump.structure import Structure
from cplump.structure.conflicts import overlaps

MAX_TERMS = 600_000
MAX_STATES = 2000
_TERMS_PER_SECOND = 50_000  # building and presolving, on a slow machine


@dataclass(frozen=True)
class Domains:
    """Anchored labels name a block's first state in `order`; numbered ones run from 0.

    Without an `order`, no symmetry is broken.
    """

    labels: list[list[int]]
    order: list[int]
    anchored: bool
    terms: int

    def fit(self, seconds: float) -> bool:
        """Whether the model can be built and started in the time that is left."""
        return self.terms <= min(MAX_TERMS, seconds * _TERMS_PER_SECOND)


def clique_first(clique: Ints, priority: np.ndarray) -> Ints:
    rank = priority.astype(float)
    rank[clique] = np.inf
    return np.argsort(-rank, kind="stable")


def anchored(structure: Structure, order: Ints) -> Domains | None:
    """A state takes its own label or an earlier admissible state's. No labelling has a twin."""
    if structure.size > MAX_STATES:
        return None
    allowed = np.empty((structure.size, structure.size), dtype=bool)
    allowed[np.ix_(order, order)] = np.tril(~structure.conflict_table(order))
    return _domains(structure, allowed, order, anchored=True)


def numbered(structure: Structure, clique: Ints, most: int) -> Domains | None:
    """At most `most` labels, of which the clique takes the first."""
    if structure.size > MAX_STATES or len(clique) > most:
        return None
    order = _most_constrained_first(structure, clique)
    allowed = np.empty((structure.size, most), dtype=bool)
    allowed[order] = np.tri(structure.size, most, dtype=bool)
    allowed[order, : len(clique)] &= ~structure.conflict_table(order)[:, : len(clique)]
    return _domains(structure, allowed, order, anchored=False)


def unconstrained(structure: Structure, order: Ints, most: int) -> Domains:
    """At most `most` labels, opened in `order`. With exceptions, any two states may merge."""
    allowed = np.empty((structure.size, most), dtype=bool)
    allowed[order] = np.tri(structure.size, most, dtype=bool)
    return _domains(structure, allowed, order, anchored=False)


def free(structure: Structure, most: int) -> Domains:
    return _domains(structure, np.ones((structure.size, most), dtype=bool), np.zeros(0, int), False)


def for_fewest_blocks(structure: Structure, clique: Ints, most: int) -> Domains | None:
    """The smaller model: anchored on dense chains, numbered on sparse ones."""
    order = clique_first(clique, structure.conflict_load)
    choices = filter(None, (anchored(structure, order), numbered(structure, clique, most)))
    return min(choices, key=lambda domains: domains.terms, default=None)


def _most_constrained_first(structure: Structure, clique: Ints) -> Ints:
    conflicts = structure.conflict_table(np.arange(structure.size))
    score = conflicts.sum(axis=0) / (structure.size + 1)
    order = []
    for position in range(structure.size):
        state = clique[position] if position < len(clique) else score.argmax()
        order.append(state)
        score += conflicts[state]
        score[state] = -np.inf
    return np.array(order)


def _domains(structure: Structure, allowed: np.ndarray, order: Ints, anchored: bool) -> Domains:
    sizes = allowed.sum(axis=1)
    entering = structure.adjacency.T @ sizes
    terms = entering.sum()
    if structure.criterion.has(Fact.NAMED_BY_PAIR):
        terms += sizes @ np.minimum(entering, allowed.shape[1])
    elif structure.criterion.has(Fact.NAMED_BY_WALK):
        users = allowed.sum(axis=0)
        terms += (
            users @ users + (structure.criterion.order - 1) * len(structure.sources) ** 2
        ) // 2
    elif structure.criterion.has(Fact.NAMED_BY_FRAME):
        users = allowed.sum(axis=0)
        terms += users @ users // 2
        if structure.size <= MAX_STATES:  # only pairs with no successor in common lead on
            degrees = structure.out_degrees
            terms += degrees @ (~overlaps(structure.adjacency) @ degrees) // 2
    labels = [np.flatnonzero(row).tolist() for row in allowed]
    return Domains(labels, order.tolist(), anchored, int(terms))
