"""Which labels each state may take, and how large a model that makes.

A partition can be labelled in many ways, and a solver that tells them apart repeats its work. There
are three schemes of labels.

- Anchored: a block is named by its first state in some order, its anchor. Each partition has one
  labelling, and a state's domain holds only the earlier states that it does not conflict with.
- Numbered: the labels are 0 to M - 1, and are first used in that order. Each partition has one
  labelling. The domains are the smaller ones when M is far below the number of states.
- Free: the labels are 0 to M - 1, in any order, so that a user may constrain them.
"""

from dataclasses import dataclass

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.criterion import Fact
from cplump.structure import Structure
from cplump.structure.conflicts import overlaps

MAX_TERMS = 600_000
MAX_STATES = 2000
_TERMS_PER_SECOND = 50_000  # building and loading a model, on a slow machine


@dataclass(frozen=True)
class Domains:
    """The labels that each state may take, under one of the three schemes."""

    labels: list[list[int]]  # of each state
    order: list[int]  # of the states, by which symmetry is broken; empty for free labels
    anchored: bool
    terms: int  # roughly how many literals the model's constraints hold

    @property
    def seconds_to_build(self) -> float:
        """How long a slow machine takes to build the model and to load it into the solver."""
        return self.terms / _TERMS_PER_SECOND

    def fit(self, seconds: float) -> bool:
        """Return whether the model can be built and started in the time that is left."""
        return self.terms <= MAX_TERMS and self.seconds_to_build <= seconds

    def anchors_of(self, labels: Ints) -> list[int]:
        """Return a partition's anchored labels: for each state, the first state of its block."""
        first_with_label: dict[int, int] = {}
        for state in self.order:
            first_with_label.setdefault(int(labels[state]), state)
        return [first_with_label[int(label)] for label in labels]


def anchored(structure: Structure, order: Ints) -> Domains | None:
    """Let each state take its own label, or that of an earlier state which it admits.

    Returns None if the chain has too many states.
    """
    if structure.size > MAX_STATES:
        return None

    allowed = np.empty((structure.size, structure.size), dtype=bool)
    allowed[np.ix_(order, order)] = np.tril(~structure.conflict_table(order))
    return _domains(structure, allowed, order=order.tolist(), anchored=True)


def numbered(structure: Structure, clique: Ints, most: int) -> Domains | None:
    """Allow `most` labels, and pin the states of the clique to the first ones.

    Returns None if the chain has too many states, or if the clique needs more labels.
    """
    if structure.size > MAX_STATES or len(clique) > most:
        return None

    order = _most_constrained_first(structure, clique)
    allowed = _labels_in_order(order, most)
    conflicts_with_clique = structure.conflict_table(order)[:, : len(clique)]
    allowed[order, : len(clique)] &= ~conflicts_with_clique
    return _domains(structure, allowed, order=order.tolist(), anchored=False)


def numbered_without_conflicts(structure: Structure, order: Ints, most: int) -> Domains:
    """Allow `most` numbered labels and ignore the conflicts, as a model with exceptions must."""
    allowed = _labels_in_order(order, most)
    return _domains(structure, allowed, order=order.tolist(), anchored=False)


def for_export(structure: Structure, clique: Ints, most: int) -> Domains:
    """Allow `most` numbered labels, and leave it to the solver to derive what the conflicts imply.

    The clique only chooses the order, and any order is sound. So nobody has to trust it.
    """
    if structure.size <= MAX_STATES:
        order = _most_constrained_first(structure, clique)
    else:
        order = clique_first(clique, structure.conflict_load)
    return numbered_without_conflicts(structure, order, most)


def free(structure: Structure, most: int) -> Domains:
    """Let every state take any of `most` labels."""
    allowed = np.ones((structure.size, most), dtype=bool)
    return _domains(structure, allowed, order=[], anchored=False)


def for_fewest_blocks(structure: Structure, clique: Ints, most: int) -> Domains | None:
    """Return the domains of the smaller model: anchored on dense chains, numbered on sparse ones.

    Returns None if the chain has too many states.
    """
    order = clique_first(clique, structure.conflict_load)
    schemes = (anchored(structure, order), numbered(structure, clique, most))
    possible = [domains for domains in schemes if domains is not None]
    return min(possible, key=lambda domains: domains.terms, default=None)


def clique_first(clique: Ints, priority: np.ndarray) -> Ints:
    """Order the states: those of the clique, and then the others by falling priority."""
    rank = priority.astype(float)
    rank[clique] = np.inf
    return np.argsort(-rank, kind="stable")


def _most_constrained_first(structure: Structure, clique: Ints) -> Ints:
    """Order the states: the clique, and then always the one with most conflicts among those before.

    Ties go to the state with most conflicts in all.
    """
    conflicts = structure.conflict_table(np.arange(structure.size))
    score = conflicts.sum(axis=0) / (structure.size + 1)  # below 1, so it only breaks ties

    order = []
    for position in range(structure.size):
        state = clique[position] if position < len(clique) else score.argmax()
        order.append(state)
        score += conflicts[state]
        score[state] = -np.inf
    return np.array(order)


def _labels_in_order(order: Ints, most: int) -> Bools:
    """A table of states by labels, in which the state at position i may take labels 0 to i."""
    allowed = np.empty((len(order), most), dtype=bool)
    allowed[order] = np.tri(len(order), most, dtype=bool)
    return allowed


def _domains(structure: Structure, allowed: Bools, order: list[int], anchored: bool) -> Domains:
    """The domains for a table that says whether each state may take each label."""
    return Domains(
        labels=[np.flatnonzero(row).tolist() for row in allowed],
        order=order,
        anchored=anchored,
        terms=_count_terms(structure, allowed),
    )


def _count_terms(structure: Structure, allowed: Bools) -> int:
    """Estimate the size of the model, without building it."""
    criterion = structure.criterion
    labels_per_state = allowed.sum(axis=1)
    states_per_label = allowed.sum(axis=0)

    # Each transition takes a term for each label of its source.
    labels_entering = structure.adjacency.T @ labels_per_state
    terms = labels_entering.sum()

    if criterion.has(Fact.NAMED_BY_PAIR):
        # Each state takes one for each pair of blocks at which it may be entered.
        blocks_entering = np.minimum(labels_entering, allowed.shape[1])
        terms += labels_per_state @ blocks_entering
    elif criterion.has(Fact.NAMED_BY_WALK):
        # Two states take one for each label that they may share, and two transitions one a depth.
        pairs_of_transitions = len(structure.sources) ** 2
        shared_labels = states_per_label @ states_per_label
        terms += (shared_labels + (criterion.order - 1) * pairs_of_transitions) // 2
    elif criterion.has(Fact.NAMED_BY_ENDS):
        # Likewise, but only two states with no successor in common lead on to other pairs.
        terms += states_per_label @ states_per_label // 2
        if structure.size <= MAX_STATES:
            leads_on = ~overlaps(structure.adjacency)
            terms += structure.out_degrees @ (leads_on @ structure.out_degrees) // 2
    return int(terms)
