"""Counting the transitions in a stream of symbols."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints
from cplump.base.errors import InputError
from cplump.base.limits import check_size
from cplump.chain.symbols import BREAK, IGNORED, Lifter, Pieces
from cplump.chain.transitions import Origin, Transitions

_FORMS = {"text": "text", "words": "words", "sequence": "a sequence"}
_TARGET_BITS = 32  # a link is one integer: the source's number, shifted, and then the target's
_TARGET_MASK = (1 << _TARGET_BITS) - 1


def count_transitions(
    stream: Iterable[Pieces], origin: Origin, form: str | None = None
) -> Transitions:
    """Count the steps between the stream's states. No step crosses a gap or a trajectory's end.

    `form` says what the input was taken for. By default the origin's unit does.
    """
    lifter = Lifter(origin)
    counter = _StepCounter()
    for pieces in stream:
        states = lifter.states(pieces)
        is_counted = states != IGNORED
        counter.add(states[is_counted], repeats=_chosen(pieces.repeats, is_counted))

    tally = counter.tally()
    if not len(tally.links):
        raise InputError(
            f"there is no data: a transition needs {origin.ngram} symbols in a row. "
            "Give a longer input."
        )

    if not form:
        num_trajectories = counter.num_trajectories
        is_single = num_trajectories == 1
        form = _FORMS[str(origin.unit)] if is_single else f"{num_trajectories:,} trajectories"
    if origin.ngram > 2:
        form += f" ({origin.ngram}-grams)"

    found = Transitions(
        names=lifter.names(),
        sources=tally.links >> _TARGET_BITS,
        targets=tally.links & _TARGET_MASK,
        values=tally.counts,
        form=form,
        kind="counts",
        visits=counter.visits,
        origin=origin,
    )
    return found.sort_states()


class _Tally(NamedTuple):
    """Distinct links, and how often each was taken."""

    links: Ints
    counts: Floats

    @classmethod
    def of(cls, links: Ints, repeats: Floats | None) -> "_Tally":
        if repeats is None:
            distinct_links, counts = np.unique(links, return_counts=True)
        else:
            distinct_links, positions = np.unique(links, return_inverse=True)
            counts = np.bincount(positions, weights=repeats, minlength=len(distinct_links))
        return cls(distinct_links, counts.astype(float))


class _StepCounter:
    """Counts the visits and steps in consecutive stretches of state numbers."""

    def __init__(self) -> None:
        self.num_trajectories = 0
        self.visits: Floats = np.zeros(0)
        self._last_state = BREAK
        self._tallies = [_Tally(links=np.zeros(0, dtype=np.int64), counts=np.zeros(0))]

    def add(self, states: Ints, repeats: Floats | None) -> None:
        """Count the next stretch, in which a negative number is a gap."""
        if not len(states):
            return

        before = np.concatenate(([self._last_state], states[:-1]))
        self._last_state = int(states[-1])
        is_visit = states >= 0
        is_step = is_visit & (before >= 0)

        self.num_trajectories += int((is_visit & ~is_step).sum())
        self.visits = _with_counts(self.visits, states[is_visit], _chosen(repeats, is_visit))

        links = before[is_step] << _TARGET_BITS | states[is_step]
        self._tallies.append(_Tally.of(links, _chosen(repeats, is_step)))

        # Merging once the newer tallies outgrow the first keeps both time and memory linear.
        first, *newer = self._tallies
        if sum(len(tally.links) for tally in newer) > len(first.links):
            merged = self.tally()
            self._tallies = [merged]
            check_size(len(self.visits), len(merged.links))

    def tally(self) -> _Tally:
        """Return the steps so far."""
        links = np.concatenate([tally.links for tally in self._tallies])
        counts = np.concatenate([tally.counts for tally in self._tallies])
        return _Tally.of(links, repeats=counts)


def _chosen(repeats: Floats | None, is_chosen: Bools) -> Floats | None:
    return None if repeats is None else repeats[is_chosen]


def _with_counts(totals: Floats, states: Ints, repeats: Floats | None) -> Floats:
    """Return `totals` with the occurrences in `states` added, and longer if there are new ones."""
    counts = np.bincount(states, weights=repeats, minlength=len(totals)).astype(float)
    counts[: len(totals)] += totals
    return counts
