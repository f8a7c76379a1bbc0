"""The passes of the branch and bound at one number of blocks, and the time that they deserve.

The first pass tries to settle the claim outright. If that takes too long, later passes rule out
ever larger errors, so that each gives a bound. This is iterative deepening, on the error. How fast
their work grows shows whether a proof, or a better bound, is within reach.
"""

import math

from cplump.base.arrays import Ints
from cplump.criterion import Fact
from cplump.least_error.error import Error
from cplump.least_error.error_pass import ErrorPass, Explore
from cplump.least_error.goals import ErrorClaim

# Counted seconds, at the speed of the compiled kernel.
FIRST_PASS_SECONDS = 0.15
_TRIAL_SECONDS = 0.3  # for the first passes together, before a ladder is judged
_SECONDS_PER_STATE = 5e-8  # that is priced
_SECONDS_PER_ENTRY = 8e-10  # that pricing reads

_FIRST_RISE = 1 / 8  # of the claim
_GROWTH = 4  # of the work from pass to pass, at which the rise of the target aims

# What is within reach, in time limits. The estimates err on the long side.
_REACH_OF_A_PROOF = 2.0
_REACH_OF_A_BOUND = 0.25

# Shares of a worker's time, where the heat bath has 1.
SHARE_NEAR_A_PROOF = 8.0
SHARE_NEAR_A_BOUND = 1.5
SHARE_IF_HOPELESS = 0.05


class Ladder:
    """Passes with a rising target, which end at a claim.

    `spent` is their time so far, divided by the `share` that they had.
    """

    def __init__(self, error: Error, claim: ErrorClaim, time_limit: float) -> None:
        self.share = SHARE_NEAR_A_PROOF
        self.spent = 0.0

        self._error = error
        self._blocks = claim.blocks
        self._claimed_error = claim.error
        self._time_limit = time_limit
        self._seconds_per_state = _seconds_per_state(error, claim.blocks)

        self._pass = self._new_pass(target=claim.error)
        self._is_first_pass = True
        self._rise = _FIRST_RISE * claim.error  # of the target, from one pass to the next
        self._last_pass_seconds = 0.0
        self._total_seconds = 0.0

    def lower_claim(self, claimed_error: float) -> None:
        """Take note that only errors up to this one are still of interest."""
        self._claimed_error = claimed_error
        self._pass.lower_to(claimed_error)

    def advance(self, explore: Explore, seconds: float) -> tuple[float, Ints | None]:
        """Search for about `seconds` at compiled speed, or until a pass ends or finds a partition.

        Returns the seconds that it took, and the partition's labels if there is one.
        """
        before = self._pass_seconds
        labels = self._pass.advance(explore, math.ceil(seconds / self._seconds_per_state))
        taken = self._pass_seconds - before
        self._total_seconds += taken

        if self._pass.is_finished:
            bound = self._pass.bound
            self._error.prove(self._blocks, bound, kind="branching", by="branch and bound")
            self._climb()
        elif self._is_first_pass and self._pass_seconds > FIRST_PASS_SECONDS:
            self._start_from_the_bottom()

        self.spent += taken / self.share
        self.share = self._deserved_share()
        return taken, labels

    @property
    def _pass_seconds(self) -> float:
        return self._pass.work * self._seconds_per_state

    def _new_pass(self, target: float) -> ErrorPass:
        return ErrorPass(self._error.problem.structure, self._error.flows, self._blocks, target)

    def _start_from_the_bottom(self) -> None:
        self._is_first_pass = False
        self._rise = _FIRST_RISE * self._claimed_error
        self._pass = self._new_pass(target=self._rise)

    def _climb(self) -> None:
        """Begin the next pass."""
        if self._last_pass_seconds:
            self._rise = self._next_rise(self._pass_seconds)
        self._last_pass_seconds = self._pass_seconds

        # A pass just below the claim would take nearly as long as the proof.
        target = self._pass.target + self._rise
        if target + self._rise > self._claimed_error:
            target = self._claimed_error
        self._pass = self._new_pass(target)

    def _next_rise(self, present_pass_seconds: float) -> float:
        """Return the rise after the present pass, assuming work exponential in the target."""
        growth = present_pass_seconds / self._last_pass_seconds
        growth = max(growth, math.sqrt(_GROWTH))  # so that the rise at most doubles
        return self._rise * math.log(_GROWTH) / math.log(growth)

    def _deserved_share(self) -> float:
        if self._total_seconds < _TRIAL_SECONDS:
            return SHARE_NEAR_A_PROOF
        if self._reach(_REACH_OF_A_PROOF * self._time_limit) >= self._claimed_error:
            return SHARE_NEAR_A_PROOF

        best_bound = self._error.bound(self._blocks).value
        if self._reach(_REACH_OF_A_BOUND * self._time_limit) > best_bound:
            return SHARE_NEAR_A_BOUND
        return SHARE_IF_HOPELESS

    def _reach(self, seconds: float) -> float:
        """Estimate the largest error that a pass of this length rules out."""
        present_pass = max(_GROWTH * self._last_pass_seconds, 2 * self._pass_seconds)
        if present_pass > seconds:
            return -math.inf
        if not self._last_pass_seconds:  # nothing is known about the growth
            return self._pass.target

        further_passes = math.log(seconds / present_pass, _GROWTH)
        return self._pass.target + further_passes * self._next_rise(present_pass)


def _seconds_per_state(error: Error, blocks: int) -> float:
    """Return the counted time in which the compiled kernel prices a state in all blocks."""
    structure = error.problem.structure
    entries = blocks * len(error.flows) / structure.size
    if structure.criterion.has(Fact.NAMED_BY_LABELS):
        entries += blocks**2
    else:
        entries += structure.size / 2
    return _SECONDS_PER_STATE + _SECONDS_PER_ENTRY * entries
