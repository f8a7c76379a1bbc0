"""Column generation with cuts, which solves the linear relaxation of one case.

The master's dual values jump about from round to round. So the pricing looks at a mixture of them
and the *centre*, which is the best list of prices that no known block is worth too much at. This is
Wentges' smoothing. The centre is also what gets proven, so there is a bound long before the end.
"""

from collections.abc import Callable, Iterator

import numpy as np

from cplump.base.arrays import Bools
from cplump.lowest_entropy.prices.case import BlockGraph, Case
from cplump.lowest_entropy.prices.master import Relaxed
from cplump.lowest_entropy.prices.price_list import totals
from cplump.lowest_entropy.prices.pricing import Pricing, Proof
from cplump.lowest_entropy.prices.workshop import Workshop

# The shares of the way from the centre to the master's dual values at which a round looks. It goes
# on to the next one only if it has found few columns.
_STRIDES = (0.3, 0.65, 1.0)
_FEW_COLUMNS = 5
_MOST_COLUMNS = 60
_MOST_SEEDS = 120
_SINGLE_SEEDS = 10
_LEAST_PROFIT = 1e-10

# The *slack* is what lies between the centre's bound and the master's value. These shares of the
# gap to the best partition are how small it must be before cuts are added, and before the end.
_SLACK_FOR_CUTS = 0.1
_SLACK_AT_END = 0.02
_MOST_SLACK_AT_END = 2e-4

# Cuts have tailed off when so many rounds of them together close less than this share of the gap.
_TAIL_ROUNDS = 8
_TAIL_SHARE = 0.02

_WORK_BETWEEN_PROOFS = 8  # as a multiple of a proof's own work
_SECONDS_PER_STEP = 2e-8  # of a finished proof, with the searches that it had to repeat
_LEAST_SECONDS_BETWEEN_PROOFS = 0.5
_SECONDS_TO_FIRST_PROOF = 0.1  # of the case of all partitions, so that a short run has a bound
_COARSEST_PRECISION = 0.01
_COARSENING = 8  # of the precision, which leaves about a third of the levels


class Generation:
    """Solves the relaxation of one case.

    It starts from a `proof` for a wider case, which holds here too, and from that case's blocks.

    Attributes
    ----------
    proof
        The best one so far.
    centre
        The best prices so far, which may not be proven yet.
    relaxed
        The master's latest solution.
    is_too_hard
        Whether it has ended because better prices would take too long to prove.
    """

    def __init__(self, shop: Workshop, case: Case, proof: Proof, seeds: Bools) -> None:
        self._shop = shop
        graph = BlockGraph(case)
        self._pricing = Pricing(graph, shop.kernels, shop.random, shop.budget)
        self.proof = proof
        self.centre = proof.price_list
        self.is_too_hard = False

        shop.master.enter(graph)
        shop.master.add_blocks(seeds[graph.admits(seeds)])
        shop.master.add_blocks(self._pricing.at(self.centre).search(seeds))
        self.relaxed = self._solve_master()

        self._bounds_at_cuts: list[float] = []
        self._finest_precision = 0.0  # at which a proof may be short enough
        self._seconds_to_next_proof = _LEAST_SECONDS_BETWEEN_PROOFS
        if not proof.levels:
            self._seconds_to_next_proof = _SECONDS_TO_FIRST_PROOF

    @property
    def bound(self) -> float:
        """The bound on H(Y) that is proven for this case."""
        return self.proof.price_list.bound(self._shop.sizes)

    @property
    def estimate(self) -> float:
        """The centre's bound, which holds unless the local search has missed a block."""
        return self.centre.bound(self._shop.sizes)

    @property
    def _slack(self) -> float:
        return self.relaxed.entropy - self.estimate

    @property
    def _gap(self) -> float:
        return self._shop.best() - self.estimate

    @property
    def _slack_at_end(self) -> float:
        return max(self._shop.tolerance / 4, min(_SLACK_AT_END * self._gap, _MOST_SLACK_AT_END))

    @property
    def _has_converged(self) -> bool:
        return self._slack <= self._slack_at_end

    @property
    def _is_proof_due(self) -> bool:
        may_settle = self.estimate > self._shop.enough + self._shop.tolerance / 2
        return may_settle or (self._seconds_to_next_proof <= 0 and self.estimate > self.bound)

    def steps(self, most_steps: int) -> Iterator[float]:
        """Raise the bound until it is enough, or the relaxation has no more to give.

        No proof may take the verifier over `most_steps`. It yields the seconds of each round.
        """
        while self.bound < self._shop.enough:
            has_new_columns = self._add_columns()
            has_new_cuts = False
            if not has_new_columns or self._slack <= _SLACK_FOR_CUTS * self._gap:
                has_new_cuts = self._add_cuts()

            is_spent = not has_new_cuts and (not has_new_columns or self._has_converged)
            if is_spent or self._is_proof_due:
                missed: list[Bools] = []
                yield from self._prove(most_steps, missed.append)
                has_missed = bool(missed) and self._shop.master.add_blocks(np.array(missed)) > 0
                if self.is_too_hard or (is_spent and (self._has_converged or not has_missed)):
                    return

            yield self._end_round()

    def rough_steps(self, slack: float) -> Iterator[float]:
        """Add columns until the slack is this small, and prove nothing."""
        while self._slack > slack and self._add_columns():
            yield self._end_round()

    def _end_round(self) -> float:
        """Solve the master again, and return the round's seconds of work."""
        self.relaxed = self._solve_master()
        seconds = self._pricing.seconds_spent()
        self._seconds_to_next_proof -= seconds
        return seconds

    def _solve_master(self) -> Relaxed:
        shop = self._shop
        relaxed = shop.master.solve(shop.budget)
        self._pricing.spend(relaxed.seconds)
        if relaxed.is_whole and relaxed.entropy < shop.best() - _LEAST_PROFIT:
            shop.lowest_whole = min(shop.lowest_whole, relaxed.entropy)
            shop.receive(relaxed.blocks)
        return relaxed

    def _add_columns(self) -> bool:
        """Look for blocks that the master lacks, move the centre, and say if any were found."""
        at_duals = self._pricing.at(self.relaxed.duals)
        seeds = self._seeds()

        added = 0
        for stride in _STRIDES:
            quote = self._pricing.at(self.centre.towards(self.relaxed.duals, stride))
            found = quote.search(seeds)
            quote.lower_for(found)
            if quote.price_list.bound(self._shop.sizes) > self.estimate:  # so look more closely
                found = np.vstack((found, quote.search(found)))
                quote.lower_for(found)
            if quote.price_list.bound(self._shop.sizes) > self.estimate:
                self.centre = quote.price_list

            profits = at_duals.profits(found)
            masses = totals(found, self._shop.states.weights)
            best_first = np.argsort(-profits / masses, kind="stable")
            wanted = best_first[profits[best_first] > _LEAST_PROFIT]
            added += self._shop.master.add_blocks(found[wanted], most=_MOST_COLUMNS)
            if added > _FEW_COLUMNS:
                break
        return added > 0

    def _seeds(self) -> Bools:
        """Return the blocks from which the local search starts: those in use, and a few states."""
        random = self._shop.random
        size = len(self._shop.states)
        in_use = random.permutation(self.relaxed.blocks)[:_MOST_SEEDS]
        singles = random.integers(size, size=(_SINGLE_SEEDS, 1)) == np.arange(size)
        return np.vstack((in_use, singles))

    def _add_cuts(self) -> bool:
        """Add cuts that the master's solution breaks, while they are worth it. Says if any were."""
        history = self._bounds_at_cuts
        if len(history) >= _TAIL_ROUNDS:
            gain = self.estimate - history[-_TAIL_ROUNDS]
            if gain < _TAIL_SHARE * self._gap:
                return False

        cuts, seconds = self._shop.separation.broken_cuts(self.relaxed.merged())
        self._pricing.spend(seconds)
        if cuts:
            history.append(self.estimate)
            self._shop.master.add_cuts(cuts)
        return bool(cuts)

    def _prove(self, most_steps: int, receive: Callable[[Bools], object]) -> Iterator[float]:
        """Prove the centre, or find that the case is too hard.

        A proof that is too long is tried again with fewer levels, while that can still raise the
        bound. `receive` gets each block that the local search has missed.
        """
        # A case that is settled with bits to spare can do with fewer levels.
        to_spare = self.estimate - self._shop.enough
        precision = max(0.8 * self._slack_at_end, min(to_spare / 2, _COARSEST_PRECISION))

        while True:
            quote = self._pricing.at(self.centre)
            precision = max(precision, self._finest_precision)
            proof = yield from quote.prove(precision, most_steps, receive)
            if proof is not None:
                break

            self._finest_precision = _COARSENING * precision
            if self._finest_precision > (self.estimate - self.bound) / 2:
                self.is_too_hard = True
                return

        self.centre = proof.price_list
        if self.estimate > self.bound:
            self.proof = proof
        wait = _WORK_BETWEEN_PROOFS * _SECONDS_PER_STEP * proof.steps
        self._seconds_to_next_proof = max(wait, _LEAST_SECONDS_BETWEEN_PROOFS)
