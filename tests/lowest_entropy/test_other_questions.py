"""The searches that `compress` borrows from other questions, and the offers of the annealing."""

from types import SimpleNamespace

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump.base.budget import Budget
from cplump.engine.problem import Problem
from cplump.engine.run import Run
from cplump.engine.scoreboard import Scoreboard
from cplump.lowest_entropy import cooling
from cplump.lowest_entropy.goal import Entropy, LowestEntropy
from cplump.lowest_entropy.plan import PLAN
from tests.brute import PRESERVING


def after_rows(names, chain, criterion, workers=1):
    """Return the goal of `compress` once just these rows of its plan have ended."""
    budget = Budget(120)
    problem = Problem(chain, criterion)
    entropy = Entropy(problem, 1e-4, budget, question="compress")
    goal = LowestEntropy(Scoreboard(problem, entropy), entropy, sizes=(1, chain.num_states))

    run = Run(goal, budget, workers=workers, seed=0)
    run.execute(lambda: run.follow([row for row in PLAN if row.name in names], goal))
    return goal


@pytest.mark.parametrize("workers", [1, 2])
def test_the_optimum_under_single_entry_is_offered_but_its_bound_is_not(workers):
    chain = families.random_chain(20, 30, seed=0)
    single_entry = cplump.compress(chain, criterion="single-entry", workers=1, time_limit=120)
    assert single_entry.status == "optimal"

    goal = after_rows({"single entry"}, chain, PRESERVING, workers)
    assert goal.entropy() == pytest.approx(single_entry.entropy, abs=2e-4)
    assert goal.bound() < single_entry.entropy - 0.5


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "single-entry"])
def test_compress_searches_for_the_fewest_blocks_too(criterion):
    """On a large chain that is often the quickest way to a low H(Y)."""
    chain, fewest = families.planted(6, 30, seed=0)
    chain = chain.with_weights(np.arange(1, 31))
    goal = after_rows({"fewest blocks"}, chain, criterion)

    assert goal.board.fewest.num_blocks == fewest
    assert goal.entropy() <= goal.board.fewest.cost
    assert [seed.tolist() for seed in goal.seeds] == [goal.labels.tolist()]


def test_under_information_preservation_it_finds_fewer_blocks_than_single_entry_allows():
    chain = families.random_chain(12, 12, seed=0)
    fewest = cplump.minimize(chain, criterion=PRESERVING)
    assert fewest.num_blocks < chain.out_degrees.max()

    goal = after_rows({"spectral", "clique", "coarsest", "fewest blocks"}, chain, PRESERVING)
    assert goal.board.fewest.num_blocks == fewest.num_blocks


def test_a_run_on_a_large_chain_offers_few_of_its_lows_and_always_the_lowest():
    offers = []
    chain = SimpleNamespace(num_transitions=100_000)
    turn = SimpleNamespace(problem=SimpleNamespace(chain=chain), offer=offers.append)
    lows = cooling.Lows(turn, entropy=9.0)

    labels = np.zeros(1, dtype=int)
    for step, entropy in enumerate([*np.linspace(8, 2, 250), 3.0]):
        labels[0] = step
        lows.see(labels, entropy, seconds=0.01)
    lows.offer()

    assert len(offers) == 3
    assert offers[-1].tolist() == [249]
