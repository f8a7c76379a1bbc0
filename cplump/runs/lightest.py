"""How a run looks for lower entropy: greedy, bounds, then CP-SAT and annealing side by side."""

from itertools import count

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.budget import Budget
from cplump.base.errors import InputError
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

_MOST_TERMS = 200_000


def check_entropy_question(chain: Chain, tolerance: float) -> None:
    if not tolerance > 0:
        raise InputError(f"--tolerance is {tolerance}. Give a positive number of bits.")
    if chain.weights_source is None:
        raise InputError(
            "the chain is reducible and holds no counts, so its states have no weights and H(Y) "
            "is not defined. Give them with --weights FILE (a state,weight table)."
        )


def seek_lightest(run: Run, goal: EntropyGoal) -> None:
    """Work until `goal.met`, or until nothing more can be done."""
    problem, structure = run.problem, run.problem.structure
    weights = problem.chain.weights
    assert weights is not None
    run.weights, run.goal, run.enough = weights, goal, goal.most
    for partition in (run.fewest, *run.starts):
        run.offer(partition.labels)
    by_weight = np.argsort(-weights, kind="stable")
    run.offer(first_fit(structure, by_weight, run.budget))
    for labels in greedy_starts(run, run.budget):
        run.offer(labels)
    run.budget.check()
    run.raise_entropy_bound(*entropy_bound(problem.chain, weights, structure, goal.fewest))
    for bound in problem.searched_bounds(run.budget):
        run.raise_bound(bound)
    if goal.best is None:
        seek_fewest(run)
    if goal.best is None:
        return
    stage = run.begin_stage(lambda: goal.met)
    if stage.ended:
        return
    proof = _entropy_proof(run, goal, weights, by_weight, stage)
    if structure.size <= SMALL_STATES:
        next(proof, None)
    if stage.ended:
        return
    import cplump.cpsat.solver  # noqa: F401  (here, because threads must not race to import)
    from cplump.search.annealing import annealing_steps

    spaces = problem.spaces

    def search(worker: int) -> Job:
        steps = annealing_steps(
            spaces, weights, lambda: _labels(goal), goal.most, stage, run.seed, worker
        )
        return offering(run, steps)

    run.work(proof, search, affordable_workers(run, goal.best.num_blocks))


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
        work = 2.0 * 3**attempt
        blocks = (max(goal.fewest, run.bound.value), goal.most)
        effort = Effort(stage, work, seed=run.seed + attempt)
        outcome = prover.prove(_labels(goal), blocks, goal.tolerance, effort, run.offer)
        run.raise_entropy_bound(outcome.bound, "CP-SAT proves it for chords that lie below H(Y)")
        if outcome.finished:  # any gap that is left is rounding
            stage.stop()
        yield work
