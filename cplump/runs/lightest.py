"""How a run looks for lower entropy: greedy, bounds, then CP-SAT and annealing side by side."""

from itertools import count

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.budget import Budget
from cplump.base.errors import InputError
from cplump.base.threads import load
from cplump.bounds.bound import EntropyBound
from cplump.bounds.entropy import entropy_bound
from cplump.chain import Chain
from cplump.cpsat.domains import anchored
from cplump.greedy import first_fit
from cplump.runs.fewest import (
    SMALL_STATES,
    affordable_workers,
    greedy_starts,
    offering,
    seek_fewest,
)
from cplump.runs.run import EntropyGoal, Job, Run

DEFAULT_TOLERANCE = 1e-4

_LEAST_WEIGHING = 2.0  # seconds
_MOST_TERMS = 200_000


def check_entropy_question(chain: Chain, tolerance: float, budget: Budget) -> None:
    """Also waits for the weights, because nothing can be said without them."""
    if not tolerance > 0:
        raise InputError(f"--tolerance is {tolerance}. Give a positive number of bits.")
    if chain.weights_source is None:
        raise InputError(
            "the chain is reducible and holds no counts, so its states have no weights and H(Y) "
            "is not defined. Give them with --weights FILE (a state,weight table)."
        )
    if note := chain._weights_within(Budget(max(budget.remaining, _LEAST_WEIGHING))).note:
        raise InputError(note)


def seek_lightest(run: Run, goal: EntropyGoal) -> None:
    """Work until `goal.met`, or until nothing more can be done."""
    problem, structure = run.problem, run.problem.structure
    weights = problem.chain.weights
    assert weights is not None
    run.pursue(goal, weights)
    by_weight = np.argsort(-weights, kind="stable")
    run.offer(first_fit(structure, by_weight, run.budget))
    for labels in greedy_starts(run, run.budget):
        run.offer(labels)
    run.budget.check()
    run.raise_entropy_bound(entropy_bound(problem.chain, weights, structure))
    for bound in problem.searched_bounds(run.budget):
        run.raise_bound(bound)
    if goal.best is None and run.bound.value <= goal.most:
        seek_fewest(run)
    if goal.best is None:
        return
    stage = run.begin_stage(lambda: goal.met)
    if stage.ended:
        return
    load("cpsat.solver")
    proof = _entropy_proof(run, goal, weights, by_weight, stage)
    if structure.size <= SMALL_STATES:
        next(proof, None)
    if stage.ended:
        return
    load("search.annealing")
    from cplump.search.annealing import annealing_steps

    spaces = [space for rung in problem.ladder for space in rung]

    def search(worker: int) -> Job:
        steps = annealing_steps(
            spaces, weights, lambda: _labels(goal), goal.most, stage, run.seed, worker
        )
        return offering(run, steps)

    run.work(proof, search, affordable_workers(run, goal.best.num_blocks, spaces[-1].walk_length))


def _labels(goal: EntropyGoal) -> Ints:
    assert goal.best is not None
    return goal.best.labels


def _entropy_proof(run: Run, goal: EntropyGoal, weights: Floats, order: Ints, stage: Budget) -> Job:
    from cplump.cpsat.solver import Effort
    from cplump.cpsat.surrogate import EntropyProver

    domains = anchored(run.problem.structure, order)
    if domains is None or domains.terms > _MOST_TERMS:
        return
    prover = EntropyProver(run.problem.structure, domains, weights)
    for attempt in count():
        if not domains.fit(stage.remaining):
            return
        work = 6.0 * 3**attempt
        blocks = (max(goal.fewest, run.bound.value), goal.most)
        if blocks[0] > blocks[1]:
            return
        effort = Effort(stage, work, seed=run.seed + attempt)
        outcome = prover.prove(_labels(goal), blocks, goal.tolerance, effort, run.offer)
        reason = "CP-SAT proves it for chords that lie below H(Y)"
        run.raise_entropy_bound(EntropyBound(outcome.bound, "solver", reason))
        if outcome.finished:  # any gap that is left is rounding
            stage.stop()
        yield work
