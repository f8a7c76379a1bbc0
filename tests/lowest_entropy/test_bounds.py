"""The bounds on H(Y) that need no solver, each by itself against brute force."""

from dataclasses import replace
from functools import cache
from unittest import mock

import pytest

import cplump
from cplump.base.budget import Budget
from cplump.engine.problem import Problem
from cplump.lowest_entropy import weighted_counting
from cplump.lowest_entropy.clique_mixture import mixture_bounds
from cplump.lowest_entropy.simple_bounds import entropy_bound
from tests.lowest_entropy.small_chains import awkward_chain, lowest_by_blocks
from tests.verifier.results import confirmed

CRITERIA = ["sfs2", "sfs3", "single-entry"]
SEEDS = range(36)


@cache
def bounds_of(seed, criterion):
    """Return what each method proves. The counting works in batches, and at times runs out."""
    chain = awkward_chain(seed)
    structure = Problem(chain, criterion).structure
    limits = {"_BATCH_CONFLICTS": 4, "_MOST_CONFLICTS": 10 if seed % 5 == 0 else 1000}
    with mock.patch.multiple(weighted_counting, **limits):
        counted = weighted_counting.weighted_counting_bound(
            chain, chain.weights, structure, Budget()
        )

    mixtures = [bound for _, bound in mixture_bounds(structure, chain.weights, chain.states, -1)]
    bounds = [entropy_bound(chain, chain.weights, structure), counted, *mixtures]
    return [bound for bound in bounds if bound.value >= 0]


@pytest.mark.parametrize("criterion", CRITERIA)
def test_no_bound_exceeds_the_optimum(criterion):
    for seed in SEEDS:
        optimum = min(lowest_by_blocks(seed, criterion).values())
        for bound in bounds_of(seed, criterion):
            assert bound.value <= optimum + 1e-9


@pytest.mark.parametrize("criterion", CRITERIA)
def test_each_witness_confirms_its_bound_and_no_more(criterion):
    for seed in SEEDS:
        chain = awkward_chain(seed)
        result = cplump.compress(chain, criterion=criterion)
        for bound in bounds_of(seed, criterion):
            claim = replace(result, _entropy_bound=bound)

            assert confirmed(chain, claim) is True
            assert confirmed(chain, claim, entropy_lower_bound=bound.value + 1e-5) is False


@pytest.mark.parametrize(
    ("kind", "criterion"),
    [*(("clique-mixture", criterion) for criterion in CRITERIA), ("weighted-counting", "sfs2")],
)
def test_each_costlier_bound_is_the_best_on_some_chain(kind, criterion):
    """A bound of 0 would pass the other tests."""
    winners = [
        max(bounds_of(seed, criterion), key=lambda bound: round(bound.value, 6)) for seed in SEEDS
    ]
    assert kind in {bound.kind for bound in winners}


def test_a_mixture_of_sets_that_are_no_cliques_is_rejected(toy):
    witness = {"cliques": [list(toy.states)], "shares": [1.0]}
    claim = {"entropy_bound_kind": "clique-mixture", "entropy_bound_witness": witness}

    assert confirmed(toy, cplump.compress(toy), **claim) is False
