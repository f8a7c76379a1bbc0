"""How a run looks for lower entropy: greedy, bounds, then proofs and annealing side by side."""

from itertools import chain, islice

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.base.errors import InputError
from cplump.base.threads import load
from cplump.chain import Chain, check_chain
from cplump.criterion import Fact
from cplump.engine.run import DEFAULT_TIME_LIMIT, EntropyGoal, Job, Run, interleaved
from cplump.fewest_blocks.plan import (
    SMALL_STATES,
    affordable_workers,
    greedy_starts,
    offering,
    seek_fewest,
)
from cplump.lowest_entropy.greedy_orders import reordering
from cplump.lowest_entropy.simple_bounds import entropy_bound
from cplump.lowest_entropy.strategies import Proofs
from cplump.structure.first_fit import first_fit

DEFAULT_TOLERANCE = 1e-4

_LEAST_WEIGHING = 2.0  # seconds
_TINY_STATES = 16
_SHARE_FOR_START = 0.4
_HEAD_START = 3.0  # of branch and bound over CP-SAT, and of both over the greedy orders


def check_entropy_question(chain: Chain, tolerance: float, budget: Budget) -> None:
    """Also waits for the weights, because nothing can be said without them."""
    check_chain(chain)
    if not tolerance > 0:
        raise InputError(f"--tolerance is {tolerance}. Give a positive number of bits.")
    if chain.weights_source is None:
        raise InputError(
            "the chain is reducible and holds no counts, so its states have no weights and H(Y) "
            "is not defined. Give them with --weights FILE (a state,weight table)."
        )
    wait_for_weights(chain, budget)


def wait_for_weights(chain: Chain, budget: Budget) -> None:
    if note := chain._weights_within(Budget(max(budget.remaining, _LEAST_WEIGHING))).note:
        raise InputError(note)


def seek_lightest(run: Run, goal: EntropyGoal) -> None:
    """Work until `goal.met`, or until nothing more can be done."""
    problem, structure = run.problem, run.problem.structure
    weights = problem.chain.weights
    assert weights is not None
    run.pursue(goal, weights)
    run.offer(first_fit(structure, np.argsort(-weights, kind="stable"), run.budget))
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
    seeds = _start_for_long_walks(run, goal)
    stage = run.begin_stage(lambda: goal.met)
    proofs = Proofs(run, goal, weights, stage)
    proofs.seeds += seeds
    is_tiny = structure.size <= _TINY_STATES
    first, chords = (
        chain(proofs.with_witnesses(), proofs.by_columns()),
        proofs.by_chords(1.0 if is_tiny else 2.0),
    )
    if structure.size <= SMALL_STATES:  # these may settle it before Numba is loaded
        for _ in chain(first, islice(chords, int(is_tiny))):
            if stage.ended:
                break
    if stage.ended:
        return
    load("lowest_entropy.annealing")
    from cplump.lowest_entropy.annealing import annealing_steps

    spaces = [space for rung in problem.ladder for space in rung]

    def search(worker: int) -> Job:
        steps = annealing_steps(
            spaces, weights, lambda: goal.labels, goal.most, stage, run.seed, worker, proofs.seeds
        )
        return offering(run, steps)

    then = (
        interleaved({proofs.by_branching(): 0.0, chords: _HEAD_START})
        if proofs.is_skewed
        else chords
    )
    run.work(
        chain(first, interleaved({then: 0.0, reordering(run, goal, weights, stage): _HEAD_START})),
        search,
        affordable_workers(run, goal.best.num_blocks, spaces[-1].walk_length),
    )


def _start_for_long_walks(run: Run, goal: EntropyGoal) -> list[Ints]:
    """The table of a high order holds few blocks, so annealing there needs a start with few."""
    if (
        not run.problem.criterion.has(Fact.NAMED_BY_WALK)
        or run.problem.structure.size <= _TINY_STATES
    ):
        return []
    load("fewest_blocks.descent")
    room = run.problem.ladder[-1][0].most_blocks
    if goal.labels.max() < room:
        return []
    run.enough = min(room, goal.most)
    seek_fewest(run, min(_SHARE_FOR_START * run.budget.remaining, DEFAULT_TIME_LIMIT))
    run.enough = goal.most
    return [run.fewest.labels]
