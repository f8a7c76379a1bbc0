"""How a run looks for less error: the lossless search, then CP-SAT and search side by side."""

import math
from contextlib import suppress
from itertools import count

import numpy as np

from cplump.base.budget import Budget, OutOfTime
from cplump.base.threads import load
from cplump.cpsat.domains import unconstrained
from cplump.engine.run import DEFAULT_TIME_LIMIT, Job
from cplump.fewest_blocks.plan import affordable_workers, seek_fewest
from cplump.least_error.flow_bound import split_at
from cplump.least_error.goals import ErrorGoal
from cplump.least_error.scoreboard import tolerance_at
from cplump.structure.first_fit import folded_to

_TINY_STATES = 12  # CP-SAT has the first try alone, so that Numba is loaded only if it is needed
_SMALL_STATES = 48
_GROWTH = 3
_WITHIN_REACH = 0.5  # the share of the error that the flows must prove, for crowds to matter


def seek_nearest(goal: ErrorGoal) -> None:
    """Work until `goal.met`, or until nothing more can be done."""
    run = goal.run
    if share := goal.lossless_share:
        seconds = share * min(run.budget.remaining, 10 * DEFAULT_TIME_LIMIT)
        with suppress(OutOfTime):
            seek_fewest(run, seconds if share < 1 else None)
    offer_first_partitions(goal)
    with suppress(OutOfTime):
        _seek_with_exceptions(goal)
    if goal.lossless_share:  # the error is all but 0, and there is time left to make it 0
        seek_fewest(run)


def offer_first_partitions(goal: ErrorGoal) -> None:
    run = goal.run
    for blocks in goal.sizes():
        run.offer_nearly(folded_to(run.next_finer(blocks).partition.labels, blocks, run.weights))
        if run.budget.ended:
            return


def _seek_with_exceptions(goal: ErrorGoal) -> None:
    run, size = goal.run, goal.run.problem.structure.size
    stage = run.begin_stage(lambda: goal.met)
    if size <= _TINY_STATES and not stage.ended:
        list(_exact_proof(goal, stage, 1))
    stage.check()
    load("least_error.cooling")
    from cplump.least_error.cooling import Cooler

    cooler = Cooler(run.problem.structure, run.flows)
    workers = affordable_workers(run, max(goal.sizes(), default=run.fewest.num_blocks), 2)

    def search(worker: int) -> Job:
        random = np.random.default_rng([run.seed, worker])
        cooler.prepare(stage)
        for turn in count():
            for blocks, share in goal.attempts(turn, worker, workers):
                own, finer = run.best(blocks).partition, run.next_finer(blocks).partition
                starts = own.labels, folded_to(finer.labels, blocks, run.weights)
                length, budget = _GROWTH ** min(turn, 20), Budget(share * stage.remaining, stage)
                for seconds, labels in cooler.steps(starts, blocks, length, budget, random):
                    if labels is not None:
                        run.offer_nearly(labels)
                    yield seconds
            yield 0.0

    run.work(_proofs(goal, stage), search, workers)


def _proofs(goal: ErrorGoal, stage: Budget) -> Job:
    size = goal.run.problem.structure.size
    for turn in count():
        yield 0.1 * _GROWTH ** min(turn, 20)  # the search goes first, so there is less to rule out
        if size <= _SMALL_STATES:
            yield from _exact_proof(goal, stage, turn)
        if size > _TINY_STATES:
            yield from _crowd_proof(goal, stage, turn)


def _crowd_proof(goal: ErrorGoal, stage: Budget, turn: int) -> Job:
    load("least_error.crowd_bound")
    from cplump.cpsat.solver import Effort
    from cplump.least_error.crowd_bound import MAX_BLOCKS, crowd_losses

    run, structure = goal.run, goal.run.problem.structure
    for blocks, most in goal.claims():
        if blocks > MAX_BLOCKS:
            return
        beyond, excess = split_at(structure, run.flows, blocks)
        work = 5e-4 * max(8, blocks) ** 2 * _GROWTH ** min(turn, 20)
        effort = Effort(stage, work, run.seed + turn)
        if beyond >= _WITHIN_REACH * most:
            for loss in crowd_losses(structure.sources, structure.targets, excess, blocks, effort):
                run.prove(blocks, beyond + loss)
                yield work * (0.5 + 2 * turn)  # later turns add little


def _exact_proof(goal: ErrorGoal, stage: Budget, turn: int) -> Job:
    load("least_error.full_model")
    from cplump.cpsat.solver import Effort
    from cplump.least_error.full_model import least_error

    run, structure = goal.run, goal.run.problem.structure
    order, work = np.argsort(-run.weights, kind="stable"), 0.3 * _GROWTH ** min(turn, 20)
    for blocks, most in goal.claims():
        stage.check()
        domains, effort = (
            unconstrained(structure, order, blocks),
            Effort(stage, work, run.seed + turn),
        )
        outcome = least_error(
            structure, run.flows, domains, most, tolerance_at(most) / 4, effort, run.offer_nearly
        )
        run.prove(blocks, min(outcome.bound, math.nextafter(most, math.inf)))
        yield 0.1 if outcome.finished else 2 * work
