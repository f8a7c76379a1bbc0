"""Branch and bound on H(Y) by itself, against brute force and against the other provers."""

import numpy as np
import pytest

import cplump
from cplump.base.budget import Budget
from cplump.cpsat.domains import anchored
from cplump.cpsat.solver import Effort
from cplump.engine import run
from cplump.engine.problem import Problem
from cplump.kernels.branch_and_bound import EXPLORE
from cplump.lowest_entropy import branching
from cplump.lowest_entropy.chords import EntropyProver
from tests import brute
from tests.lowest_entropy.prices_alone import PricesAlone
from tests.lowest_entropy.small_chains import awkward_chain, lowest_by_blocks, lowest_within

EXACT = ["sfs2", "single-entry"]
SEEDS = range(36)


def questions(criterion):
    """Yield each chain with no limit, with its tightest limit, and with each number of blocks."""
    for seed in SEEDS:
        chain = awkward_chain(seed)
        lowest = lowest_by_blocks(seed, criterion)
        exact_sizes = [(blocks, blocks) for blocks in lowest]
        for sizes in {(1, chain.num_states), (1, min(lowest)), *exact_sizes}:
            yield seed, chain, sizes, lowest_within(lowest, sizes)


def compiled(*arguments):
    return EXPLORE.compiled(Budget(), *arguments)(*arguments)


def by_branching(chain, criterion, sizes, explore=compiled, known=0.0):
    """Return the bound, and the labels of each whole partition that turned up."""
    structure = Problem(chain, criterion).structure
    steps = list(
        branching.branching_steps(structure, chain.weights, sizes, lambda: 9, 1e-7, explore, known)
    )

    place_of_state = np.argsort(np.argsort(-chain.weights, kind="stable"))
    placements = [step.placed for step in steps if step.placed is not None]
    whole = [placed[place_of_state] for placed in placements if len(placed) == chain.num_states]
    return max(step.bound for step in steps), whole


def lowest_of(chain, found):
    return min(brute.entropy(chain.weights, labels) for labels in found)


@pytest.mark.parametrize("criterion", EXACT)
def test_it_finds_and_proves_the_optimum_with_any_window(criterion, monkeypatch):
    for seed, chain, (fewest, most), optimum in questions(criterion):
        monkeypatch.setattr(branching, "_WINDOW", 2 + seed % 8)
        bound, found = by_branching(chain, criterion, (fewest, most))

        assert all(brute.holds(brute.edges(chain), labels, criterion) for labels in found)
        assert all(fewest <= len(set(labels)) <= most for labels in found)
        assert bound <= optimum + 1e-9
        assert (bound, lowest_of(chain, found)) == pytest.approx((optimum, optimum), abs=1e-6)


def test_under_a_higher_order_it_still_gives_a_bound(monkeypatch):
    """There it enforces only the conflicts."""
    for seed, chain, sizes, optimum in questions("sfs3"):
        monkeypatch.setattr(branching, "_WINDOW", 2 + seed % 8)
        bound, _ = by_branching(chain, "sfs3", sizes)

        assert bound <= optimum + 1e-9


def test_a_tree_that_leaves_out_light_states_still_gives_a_bound(monkeypatch):
    monkeypatch.setattr(branching, "_MOST_STATES", 4)
    for _, chain, sizes, optimum in questions("sfs2"):
        bound, _ = by_branching(chain, "sfs2", sizes)

        assert bound <= optimum + 1e-9


@pytest.mark.parametrize("criterion", EXACT)
def test_the_interpreted_kernel_agrees_with_the_compiled_one_from_any_bound(criterion):
    for seed, chain, sizes, optimum in questions(criterion):
        known = optimum * (seed % 3) / 2
        bound, found = by_branching(chain, criterion, sizes, EXPLORE.interpret, known)
        same_bound, same_found = by_branching(chain, criterion, sizes, known=known)

        assert np.array_equal(found, same_found)
        assert bound == pytest.approx(same_bound)
        assert bound <= optimum + 1e-9
        assert lowest_of(chain, found) == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_provers_agree_with_cpsat_beyond_brute_force(seed):
    random = np.random.default_rng(seed)
    links = (random.random((13, 13)) < 0.12) | np.roll(np.eye(13, dtype=bool), 1, axis=1)
    chain = cplump.Chain.from_matrix(links * 2).with_weights(random.random(13) ** 4)
    structure = Problem(chain).structure
    domains = anchored(structure, np.argsort(-chain.weights))
    chords = EntropyProver(structure, domains, chain.weights)
    optimum = chords.prove(np.arange(13), (1, 13), 1e-6, Effort(Budget()), lambda _: None).bound

    branched, _ = by_branching(chain, "sfs2", (1, 13))
    priced = PricesAlone(chain, "sfs2", target=optimum, tolerance=1e-6).finished().tree.bound
    assert (branched, priced) == pytest.approx((optimum, optimum), abs=2e-6)


def test_a_long_queue_is_proven(monkeypatch):
    monkeypatch.setattr(run, "LEFT_OUT", {"prices"})
    steps = np.ones(149)
    chain = cplump.Chain.from_matrix(np.diag(steps, 1) + np.diag(4 * steps, -1))
    result = cplump.compress(chain, time_limit=120)

    assert (result.status, result.entropy_bound_kind) == ("optimal", "branching")
