"""The jobs that raise the bound on H(Y). Each says whether it suits the chain."""

from itertools import count

import numpy as np

from cplump.base.arrays import Floats, Ints, entropy_of
from cplump.base.budget import Budget
from cplump.base.threads import load
from cplump.cpsat.domains import anchored
from cplump.criterion import Fact
from cplump.engine.run import EntropyGoal, Job, Run
from cplump.lowest_entropy.clique_mixture import mixture_bounds
from cplump.lowest_entropy.weighted_counting import weighted_counting_bound
from cplump.partition import Partition
from cplump.structure.bound import EntropyBound
from cplump.structure.first_fit import first_fit
from cplump.verifier import find_violation

_MOST_TERMS = 200_000
_SKEWED_BITS = 7.0  # H(X) up to which branch and bound can get anywhere
_LEADING, _TRAILING = 0.2, 8.0  # what a second costs a proof that has the best bound, or has not


class Proofs:
    def __init__(self, run: Run, goal: EntropyGoal, weights: Floats, stage: Budget) -> None:
        self._run, self._goal, self._weights, self._stage = run, goal, weights, stage
        self._problem, self._structure = run.problem, run.problem.structure
        self._by_weight = np.argsort(-weights, kind="stable")
        self.seeds: list[Ints] = []  # partitions around well-placed heavy states, for the annealer

    @property
    def is_skewed(self) -> bool:
        return entropy_of(self._weights) <= _SKEWED_BITS

    def with_witnesses(self) -> Job:
        """They do not depend on the number of blocks, so the runs on one problem share them."""
        run, problem, chain = self._run, self._problem, self._problem.chain
        if not problem.has_witnessed_bounds:
            run.raise_entropy_bound(
                weighted_counting_bound(chain, self._weights, self._structure, self._stage)
            )
            yield 0.0
            known = self._goal.bound.bits
            # A mixture of cliques gives at most the logarithm of the largest one's size.
            if not self._stage.ended and np.log2(2 * len(problem.clique)) > known:
                for seconds, bound in mixture_bounds(
                    self._structure, self._weights, chain.states, known
                ):
                    run.raise_entropy_bound(bound)
                    yield _LEADING * seconds
            problem.has_witnessed_bounds = True

    def by_columns(self) -> Job:
        if not (prover := self._problem.column_prover):
            return
        goal, reason = (
            self._goal,
            "every valid block was listed, and no choice among them does better",
        )
        for bits in prover.bounds(
            self._blocks, lambda: goal.entropy, goal.tolerance, self._stage, self._offer
        ):
            self._run.raise_entropy_bound(EntropyBound(bits, "columns", reason))
            yield 0.1

    def by_branching(self) -> Job:
        load("lowest_entropy.branching")
        from cplump.lowest_entropy.branching import branching_steps

        goal, reason = self._goal, "branch and bound on the heaviest states finds nothing lower"
        blocks, spent = (goal.fewest, goal.most), 0.0
        for seconds, bits, placed in branching_steps(
            self._structure,
            self._weights,
            blocks,
            lambda: goal.entropy,
            goal.tolerance,
            self._stage,
        ):
            if placed is not None:
                self._complete(placed)
            self._run.raise_entropy_bound(EntropyBound(bits, "branching", reason))
            spent += seconds
            yield seconds * (_LEADING if goal.bound.kind == "branching" or spent < 1 else _TRAILING)

    def by_chords(self, first_work: float) -> Job:
        run, goal, stage = self._run, self._goal, self._stage
        domains = anchored(self._structure, self._by_weight)
        if domains is None or domains.terms > _MOST_TERMS:
            return
        load("lowest_entropy.chords")
        from cplump.cpsat.solver import Effort
        from cplump.lowest_entropy.chords import EntropyProver

        prover = EntropyProver(self._structure, domains, self._weights)
        for attempt in count():
            fewest, most = self._blocks
            if fewest > most or not domains.fit(stage.remaining):
                return
            work = first_work * 3**attempt
            effort = Effort(stage, work, seed=run.seed + attempt)
            outcome = prover.prove(goal.labels, (fewest, most), goal.tolerance, effort, run.offer)
            reason = "CP-SAT proves it for chords that lie below H(Y)"
            run.raise_entropy_bound(EntropyBound(outcome.bound, "solver", reason))
            if outcome.finished:  # any gap that is left is rounding
                stage.stop()
            yield 3 * work * (1 if goal.bound.kind == "solver" else _TRAILING)

    @property
    def _blocks(self) -> tuple[int, int]:
        return max(self._goal.fewest, self._run.bound.value), self._goal.most

    def _complete(self, placed: Ints) -> None:
        labels = first_fit(self._structure, self._by_weight, self._stage, placed=placed.tolist())
        if self._offer(labels) and labels.max() < self._goal.most:
            self.seeds[:] = [labels]

    def _offer(self, labels: Ints) -> bool:
        """Beyond SFS(2) these provers solve a relaxation, whose answer need not be valid."""
        chain, criterion = self._problem.chain, self._problem.criterion
        if criterion.has(Fact.NAMED_BY_WALK) and find_violation(
            chain, Partition(chain.states, labels), criterion
        ):
            return False
        self._run.offer(labels)
        return True
