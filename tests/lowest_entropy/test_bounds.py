"""Each bound and prover for H(Y) by itself, against brute force and against CP-SAT."""

from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest

import cplump
from cplump.base.budget import Budget
from cplump.cpsat.domains import anchored
from cplump.cpsat.solver import Effort
from cplump.engine.problem import Problem
from cplump.kernels.branch_and_bound import EXPLORE
from cplump.lowest_entropy import branching
from cplump.lowest_entropy import column_bound as prover
from cplump.lowest_entropy import weighted_counting as weighted
from cplump.lowest_entropy.chords import EntropyProver
from cplump.lowest_entropy.clique_mixture import mixture_bounds
from cplump.lowest_entropy.listed_blocks import catalogue_of
from cplump.lowest_entropy.relaxation_bound import relaxation_bounds
from cplump.lowest_entropy.simple_bounds import entropy_bound
from tests import brute
from tests.verifier.test_claims import confirmed

CRITERIA = ["sfs2", "sfs3", "single-entry"]
SEEDS = range(36)


@cache
def case(seed, criterion):
    """A chain with its own, skewed or partly zero weights, and the lowest H(Y) for each M."""
    chain, random = brute.random_chain(seed, most_states=9), np.random.default_rng(seed)
    skewed = random.random(chain.num_states) ** 6
    if seed % 3:
        chain = chain.with_weights(skewed * ((skewed >= np.median(skewed)) | (seed % 3 == 1)))
    best = {}
    for g in brute.valid_labellings(chain, criterion):
        best[max(g) + 1] = min(best.get(max(g) + 1, 9), brute.entropy(chain.weights, g))
    return chain, Problem(chain, criterion).structure, best


def ranges_of(chain, best):
    """No limit, a limit on the blocks, and each exact number; with the optimum for each."""
    for fewest, most in {(1, chain.num_states), (1, min(best)), *((size, size) for size in best)}:
        yield (fewest, most), min(bits for size, bits in best.items() if fewest <= size <= most)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_witnessed_bounds_hold_and_are_confirmed_exactly(criterion, monkeypatch):
    monkeypatch.setattr(weighted, "_BATCH_CONFLICTS", 4)
    winners = set()
    for seed in SEEDS:
        monkeypatch.setattr(weighted, "_MOST_CONFLICTS", 10 if seed % 5 == 0 else 1000)
        chain, structure, best = case(seed, criterion)
        result = cplump.compress(chain, criterion=criterion)
        bounds = [
            entropy_bound(chain, chain.weights, structure),
            weighted.weighted_counting_bound(chain, chain.weights, structure, Budget()),
            *(bound for _, bound in mixture_bounds(structure, chain.weights, chain.states, -1)),
        ]
        for bound in (bound for bound in bounds if bound.value >= 0):
            assert bound.value <= min(best.values()) + 1e-9
            claim = replace(result, _entropy_bound=bound)
            assert confirmed(chain, claim) is True
            assert confirmed(chain, claim, entropy_lower_bound=bound.value + 1e-5) is False
        winners.add(max(bounds, key=lambda bound: round(bound.value, 6)).kind)
    assert "clique-mixture" in winners and ("weighted-counting" in winners or criterion != "sfs2")


def test_a_mixture_of_sets_that_are_no_cliques_is_rejected(toy):
    witness = {"cliques": [list(toy.states)], "shares": [1.0]}
    claim = {"entropy_bound_kind": "clique-mixture", "entropy_bound_witness": witness}
    assert confirmed(toy, cplump.compress(toy), **claim) is False


def compiled(*arguments):
    return EXPLORE.compiled(Budget(), *arguments)(*arguments)


def by_branching(chain, structure, blocks, explore=compiled, known=0.0):
    steps = list(
        branching.branching_steps(structure, chain.weights, blocks, lambda: 9, 1e-7, explore, known)
    )
    back = np.argsort(np.argsort(-chain.weights, kind="stable"))
    whole = [
        step.placed for step in steps if step.placed is not None and len(step.placed) == len(back)
    ]
    return max(step.bound for step in steps), [placed[back] for placed in whole]


def by_columns(chain, structure, blocks):
    if not (catalogue := catalogue_of(Problem(chain, structure.criterion.name), most_share=1)):
        return brute.entropy(chain.weights, range(chain.num_states)), [range(chain.num_states)]
    found = []

    def best():
        return min((brute.entropy(chain.weights, g) for g in found), default=9)

    bounds = prover.ColumnProver(catalogue, chain.weights).bounds(
        blocks, best, 1e-7, Budget(), found.append
    )
    return max(bounds), found


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("prove", [by_branching, by_columns])
def test_each_prover_alone_finds_and_proves_the_optimum(prove, criterion, monkeypatch):
    monkeypatch.setattr(prover, "_FIRST_COLUMNS", 10)
    for seed in SEEDS:
        monkeypatch.setattr(branching, "_WINDOW", 2 + seed % 8)
        chain, structure, best = case(seed, criterion)
        for (fewest, most), optimum in ranges_of(chain, best):
            bound, found = prove(chain, structure, (fewest, most))
            assert bound <= optimum + 1e-9
            if criterion != "sfs3":  # there they solve a relaxation
                assert all(
                    brute.holds(brute.edges(chain), g, criterion) and fewest <= len(set(g)) <= most
                    for g in found
                )
                lowest = min(brute.entropy(chain.weights, g) for g in found)
                assert (bound, lowest) == pytest.approx((optimum, optimum), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_provers_agree_with_cpsat_beyond_brute_force(seed):
    random = np.random.default_rng(seed)
    links = (random.random((13, 13)) < 0.12) | np.roll(np.eye(13, dtype=bool), 1, axis=1)
    chain = cplump.Chain.from_matrix(links * 2).with_weights(random.random(13) ** 4)
    structure = Problem(chain).structure
    chords = EntropyProver(
        structure, anchored(structure, np.argsort(-chain.weights)), chain.weights
    )
    optimum = chords.prove(np.arange(13), (1, 13), 1e-6, Effort(Budget()), lambda _: None).bound
    for prove in (by_branching, by_columns):
        assert prove(chain, structure, (1, 13))[0] == pytest.approx(optimum, abs=2e-6)


@pytest.mark.parametrize("criterion", ["sfs2", "single-entry"])
def test_the_interpreted_kernel_agrees_with_the_compiled_one_from_any_bound(criterion):
    for seed in SEEDS:
        chain, structure, best = case(seed, criterion)
        for blocks, optimum in ranges_of(chain, best):
            known = optimum * (seed % 3) / 2
            bound, found = by_branching(chain, structure, blocks, EXPLORE.interpret, known)
            same_bound, same_found = by_branching(chain, structure, blocks, known=known)
            assert np.array_equal(found, same_found)
            assert bound == pytest.approx(same_bound) and bound <= optimum + 1e-9
            lowest = min(brute.entropy(chain.weights, g) for g in found)
            assert lowest == pytest.approx(optimum, abs=1e-6)


def test_a_tree_that_leaves_out_light_states_still_gives_a_bound(monkeypatch):
    monkeypatch.setattr(branching, "_MOST_STATES", 4)
    for seed in SEEDS:
        chain, structure, best = case(seed, "sfs2")
        for blocks, optimum in ranges_of(chain, best):
            assert by_branching(chain, structure, blocks)[0] <= optimum + 1e-9


def test_a_long_queue_is_proven():
    steps = np.ones(149)
    chain = cplump.Chain.from_matrix(np.diag(steps, 1) + np.diag(4 * steps, -1))
    result = cplump.compress(chain, time_limit=120)
    assert result.status == "optimal"


def test_the_whole_bigram_frontier_is_proven():
    found = cplump.frontier(cplump.read("gatsby-bigram"), time_limit=300)
    assert found.status == "optimal" and len(found.points) == 23
    expected = [4.501989, 4.502251, 4.503155, 4.506705, 4.516043]
    assert [point.entropy for point in found.points[::5]] == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_relaxation_alone_never_passes_the_optimum(criterion):
    shares = []
    for seed in SEEDS:
        chain, structure, best = case(seed, criterion)
        bound = max(bits for _, bits in islice(relaxation_bounds(structure, chain.weights), 6))
        assert bound <= min(best.values()) + 1e-9
        shares.append(bound / (min(best.values()) or 1))
    assert np.median(shares) > 0.8
