"""Counting the transitions in a stream of symbols."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints
from cplump.base.errors import InputError
from cplump.base.limits import check_size
from cplump.base.wording import counted
from cplump.chain.reading import Reading
from cplump.chain.symbols import BREAK, IGNORED, Lifter, Pieces
from cplump.chain.transitions import Transitions, Usage

_FORMS = {"text": "text", "words": "words", "sequence": "a sequence"}
_TARGET_BITS = 32  # a link is one integer: the source's number, shifted, and then the target's
_TARGET_MASK = (1 << _TARGET_BITS) - 1


def count_transitions(
    stream: Iterable[Pieces], origin: Reading, form: str | None = None
) -> Transitions:
    """Count the steps between the stream's states. No step crosses a gap or a trajectory's end.

    `form` says what the input was taken for. By default the origin's unit does.
    """
    lifter = Lifter(origin)
    counter = _StepCounter()
    symbol_runs = _RunCounter()
    for pieces in stream:
        states = lifter.states(pieces)
        is_counted = states != IGNORED
        counter.add(states[is_counted], repeats=_chosen(pieces.repeats, is_counted))
        if origin.boundary or not counter.has_steps:
            symbol_runs.add(pieces)
    counter.end_trajectory()

    # With a boundary, a trajectory of one state has transitions too.
    has_data = counter.num_trajectories > 0 if origin.boundary else counter.has_steps
    if not has_data:
        raise InputError(_why_no_data(origin, num_runs=symbol_runs.count))

    if not form:
        num_trajectories = counter.num_trajectories
        is_single = num_trajectories == 1
        form = _FORMS[str(origin.unit)] if is_single else f"{num_trajectories:,} trajectories"
    if origin.ngram > 2:
        form += f" ({origin.ngram}-grams)"

    names = lifter.names()
    tally = counter.tally()
    found = Transitions(
        names=names,
        sources=tally.links >> _TARGET_BITS,
        targets=tally.links & _TARGET_MASK,
        values=tally.counts,
        form=form,
        kind="counts",
        usage=counter.usage,
        origin=origin.replacing(grams=lifter.gram_names.spaced or None),
    )
    num_too_short = symbol_runs.count - counter.num_trajectories
    if origin.boundary and num_too_short > 0:
        found.notes.append(
            f"Warning: a state takes {origin.ngram - 1} symbols in a row, which leaves "
            f"{counted(num_too_short, 'trajectory')} with no state and no label. A smaller --ngram "
            "keeps more."
        )
    return found.sort_states()


def _why_no_data(origin: Reading, num_runs: int) -> str:
    """Say why a stream with so many unbroken runs of symbols has no transition."""
    if num_runs == 0:
        return "there is no data: no state is given, or each one is a gap. Check the input."

    if origin.ngram > 2:
        num_symbols = origin.ngram - 1 if origin.boundary else origin.ngram
        return (
            f"there is no data: --ngram {origin.ngram} needs {num_symbols} symbols in a row, and "
            "no trajectory is that long. Use a smaller --ngram, or give a longer input."
        )

    cause = "there is only one state"
    if num_runs > 1:
        cause = f"each of the {num_runs:,} trajectories has only one state"
    if origin.where:
        cause += " in the rows that --where keeps"
    return f"there is no data: a transition needs 2 states in a row, and {cause}. Give more data."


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


class _RunCounter:
    """Counts the unbroken runs of symbols in a stream, however short they are."""

    def __init__(self) -> None:
        self.count = 0
        self._is_in_run = False

    def add(self, pieces: Pieces) -> None:
        is_symbol = np.array([isinstance(symbol, str) for symbol in pieces.symbols], dtype=bool)
        is_ignored = np.array([symbol == IGNORED for symbol in pieces.symbols], dtype=bool)
        counted_pieces = pieces.order[~is_ignored[pieces.order]]

        is_in_run = np.concatenate(([self._is_in_run], is_symbol[counted_pieces]))
        self.count += int((is_in_run[1:] & ~is_in_run[:-1]).sum())
        self._is_in_run = bool(is_in_run[-1])


class _StepCounter:
    """Counts the visits and steps in consecutive stretches of state numbers."""

    def __init__(self) -> None:
        self.num_trajectories = 0
        self.has_steps = False
        self.usage = Usage(visits=np.zeros(0), starts=np.zeros(0), ends=np.zeros(0))
        self._last_state = BREAK
        self._last_repeats = 1.0
        self._tallies = [_Tally(links=np.zeros(0, dtype=np.int64), counts=np.zeros(0))]

    def add(self, states: Ints, repeats: Floats | None) -> None:
        """Count the next stretch, in which a negative number is a gap."""
        if not len(states):
            return

        before = np.concatenate(([self._last_state], states[:-1]))
        self._last_state = int(states[-1])
        repeats_before = None
        if repeats is not None:
            repeats_before = np.concatenate(([self._last_repeats], repeats[:-1]))
            self._last_repeats = float(repeats[-1])

        is_visit = states >= 0
        is_step = is_visit & (before >= 0)
        is_start = is_visit & (before < 0)
        is_after_end = ~is_visit & (before >= 0)
        self.num_trajectories += int(is_start.sum())
        self.has_steps |= bool(is_step.any())

        size = max(len(self.usage.visits), int(states.max()) + 1)
        self.usage = Usage(
            visits=_with_counts(self.usage.visits, size, states, repeats, is_visit),
            starts=_with_counts(self.usage.starts, size, states, repeats, is_start),
            ends=_with_counts(self.usage.ends, size, before, repeats_before, is_after_end),
        )

        links = before[is_step] << _TARGET_BITS | states[is_step]
        self._tallies.append(_Tally.of(links, _chosen(repeats, is_step)))

        # Merging once the newer tallies outgrow the first keeps both time and memory linear.
        first, *newer = self._tallies
        if sum(len(tally.links) for tally in newer) > len(first.links):
            merged = self.tally()
            self._tallies = [merged]
            check_size(size, len(merged.links))

    def end_trajectory(self) -> None:
        """Count the end of the trajectory that the last stretch left open, if there is one."""
        if self._last_state >= 0:
            self.usage.ends[self._last_state] += self._last_repeats
            self._last_state = BREAK

    def tally(self) -> _Tally:
        """Return the steps so far."""
        links = np.concatenate([tally.links for tally in self._tallies])
        counts = np.concatenate([tally.counts for tally in self._tallies])
        return _Tally.of(links, repeats=counts)


def _chosen(repeats: Floats | None, is_chosen: Bools) -> Floats | None:
    return None if repeats is None else repeats[is_chosen]


def _with_counts(
    totals: Floats, size: int, states: Ints, repeats: Floats | None, is_chosen: Bools
) -> Floats:
    """Return `totals`, lengthened to `size`, with the chosen occurrences of `states` added."""
    weights = _chosen(repeats, is_chosen)
    counts = np.bincount(states[is_chosen], weights=weights, minlength=size).astype(float)
    counts[: len(totals)] += totals
    return counts
