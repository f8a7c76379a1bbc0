"""The bound `prices`, by itself against brute force, and then as a part of `compress`."""

from itertools import combinations

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump.criterion import CRITERIA
from cplump.engine import run
from cplump.kernels.exact import ExactKernel
from cplump.kernels.heaviest_block import BlockTree, Level, heaviest
from cplump.lowest_entropy.prices import generation, master, simplex, states, tree
from cplump.verifier.prices import proven_by_prices
from tests import brute
from tests.lowest_entropy.prices_alone import PricesAlone
from tests.lowest_entropy.small_chains import awkward_chain, lowest_by_blocks, lowest_within
from tests.verifier.results import claims_of, saved_form, witnesses_only

EXACT = ["sfs2", "single-entry"]
RELAXED = ["sfs3", "sfs4", "information-preserving"]


def seeds_and_sizes(criterion):
    """Brute force is slow under the relaxed criteria, so their chains are smaller."""
    return [(seed, 9 if criterion in EXACT else 7) for seed in range(30)]


def verified(search, criterion, most_blocks=None):
    chain = search.chain
    most_blocks = most_blocks or chain.num_states
    return proven_by_prices(
        chain, chain.weights, CRITERIA[criterion], search.witness(), most_blocks
    )


@pytest.mark.parametrize("criterion", [*EXACT, *RELAXED])
def test_the_bound_is_true_and_confirmed_after_every_round(criterion, monkeypatch):
    """The time may end at any round, so here each round proves its prices."""
    for name in (
        "_SECONDS_TO_FIRST_PROOF",
        "_LEAST_SECONDS_BETWEEN_PROOFS",
        "_WORK_BETWEEN_PROOFS",
    ):
        monkeypatch.setattr(generation, name, 0)
    for seed, most_states in seeds_and_sizes(criterion):
        optimum = min(lowest_by_blocks(seed, criterion, most_states).values())
        search = PricesAlone(awkward_chain(seed, most_states), criterion, tolerance=1e-4)

        for bound in search.bounds():
            assert bound <= optimum + 1e-12
            assert verified(search, criterion) == pytest.approx(bound, abs=1e-9)


@pytest.mark.parametrize("criterion", EXACT)
def test_the_bound_reaches_the_optimum_where_one_step_names_a_state(criterion):
    for seed in range(30):
        optimum = min(lowest_by_blocks(seed, criterion).values())
        search = PricesAlone(awkward_chain(seed), criterion, tolerance=1e-4).finished()

        assert search.tree.bound == pytest.approx(optimum, abs=3e-4)


@pytest.mark.parametrize("criterion", [*EXACT, "information-preserving"])
def test_the_bound_is_true_for_each_number_of_blocks(criterion):
    """With the row for the number of blocks, it must also beat the bound for any number."""
    gains = []
    for seed, most_states in seeds_and_sizes(criterion)[:15]:
        chain = awkward_chain(seed, most_states)
        lowest = lowest_by_blocks(seed, criterion, most_states)
        for sizes in [(blocks, blocks) for blocks in lowest]:
            optimum = lowest_within(lowest, sizes)
            search = PricesAlone(chain, criterion, sizes, target=optimum + 0.01).finished()

            assert search.tree.bound <= optimum + 1e-12
            gains.append(search.tree.bound - min(lowest.values()))
    assert max(gains) > 0.5


def chain_whose_fewest_blocks_cost_entropy():
    """A path of four conflicts: 2 blocks must alternate, but 3 can join the two heavy ends."""
    edges = [(4, 0), (4, 1), (5, 1), (5, 2), (6, 2), (6, 3)]
    return brute.chain_of(edges).with_weights([0.48, 0.02, 0.02, 0.48, 0, 0, 0])


def test_a_limit_on_the_blocks_is_confirmed_only_for_that_limit():
    chain = chain_whose_fewest_blocks_cost_entropy()
    search = PricesAlone(chain, "single-entry", sizes=(1, 2), target=1.0).finished()

    assert search.tree.bound == pytest.approx(1.0, abs=1e-5)
    assert verified(search, "single-entry", most_blocks=2) == pytest.approx(1.0, abs=1e-5)
    assert verified(search, "single-entry", most_blocks=3) < 0.3


@pytest.mark.parametrize("seed", range(4))
def test_cuts_and_cases_close_the_gap_that_conflicts_leave(seed):
    """Branch and bound is the reference, since the chains are beyond brute force."""
    chain = families.random_chain(14, extra=28, seed=seed)
    optimum = cplump.compress(chain, tolerance=1e-7).entropy
    search = PricesAlone(chain, "sfs2", target=optimum + 0.01, tolerance=1e-4).finished()

    assert optimum - 3e-4 < search.tree.bound <= optimum
    assert verified(search, "sfs2") == pytest.approx(search.tree.bound, abs=1e-9)
    assert search.witness()["cuts"]


def test_the_tree_stops_growing_before_its_witness_is_too_long(monkeypatch):
    monkeypatch.setattr(tree, "_MOST_STEPS", 300_000)
    chain = families.random_chain(14, extra=14, seed=1)
    search = PricesAlone(chain, "sfs2", tolerance=1e-4).finished()

    assert 0 < sum(leaf.proof.steps for leaf in search.tree.leaves if leaf.proof) <= 300_000
    assert verified(search, "sfs2") == pytest.approx(search.tree.bound, abs=1e-9)


def test_a_dive_ends_in_a_valid_partition():
    chain = families.random_chain(20, extra=40, seed=0)
    search = PricesAlone(chain, "sfs2", tolerance=1e-4).dived()

    labels = np.empty(chain.num_states, dtype=int)
    labels[search.states.positions] = search.received[-1]
    assert brute.holds(brute.edges(chain), labels, "sfs2")
    assert brute.entropy(chain.weights, labels) < search.tree.bound + 0.3


def test_the_documented_solver_gives_the_same_bound(monkeypatch):
    """It stands in where SciPy lacks its binding of HiGHS. Columns are dropped early here."""
    monkeypatch.setattr(master, "_FEWEST_COLUMNS", 0)
    chain = families.random_chain(12, extra=24, seed=0)
    usual = PricesAlone(chain, "sfs2", tolerance=1e-4).finished()

    monkeypatch.delattr("scipy.optimize._highspy._core.HighsModelStatus")
    assert isinstance(simplex.new_simplex(), simplex.ColdSimplex)
    monkeypatch.undo()

    monkeypatch.setattr(master, "_FEWEST_COLUMNS", 0)
    monkeypatch.setattr(master, "new_simplex", simplex.ColdSimplex)
    cold = PricesAlone(chain, "sfs2", tolerance=1e-4).finished()
    assert cold.tree.bound == pytest.approx(usual.tree.bound, abs=3e-4)


@pytest.mark.parametrize("seed", range(10))
def test_the_exact_pricing_finds_the_heaviest_set_with_its_fines(seed):
    random = np.random.default_rng(seed)
    size = 9
    conflicts = np.triu(random.random((size, size)) < 0.3, 1)
    fines = np.triu(random.random((size, size)) * (random.random((size, size)) < 0.4), 1)
    gains = np.sort(random.random(size))
    sets = (list(s) for count in range(size + 1) for s in combinations(range(size), count))
    most = max(
        gains[chosen].sum() - fines[chosen][:, chosen].sum()
        for chosen in sets
        if not conflicts[chosen][:, chosen].any()
    )

    level = Level(conflicts | conflicts.T, fines + fines.T, np.arange(size), np.arange(size), gains)
    found, _, _ = ExactKernel(heaviest).interpret(level, BlockTree.for_graph(size), 0.0, 10**6)
    assert found == pytest.approx(most)


def test_a_chain_with_too_many_weighty_states_is_not_priced():
    assert not states.may_be_priced(np.full(701, 1 / 701), tolerance=1e-4)


def test_a_long_tail_of_light_states_is_left_without_a_price():
    weights = 0.5 ** np.arange(1, 1001)
    assert 15 < len(states.states_to_price(weights, tolerance=1e-4)) < 35


def test_compress_proves_the_bigrams_with_a_witness():
    chain = cplump.read("gatsby-bigram")
    result = cplump.compress(chain, time_limit=300)

    assert (result.status, result.entropy_bound_kind) == ("optimal", "prices")
    assert saved_form(result)["format_version"] == 4
    assert cplump.verify(chain, result).bound_confirmed is True


def test_an_answer_that_branch_and_bound_settles_gets_a_witness_afterwards():
    chain = families.random_chain(18, extra=72, seed=0)
    result = cplump.compress(chain, time_limit=300)

    assert (result.status, result.entropy_bound_kind) == ("optimal", "prices")
    with witnesses_only():
        assert claims_of(chain, saved_form(result)).holds is True


def test_a_solvers_claim_is_saved_beside_the_best_bound_with_a_witness(monkeypatch):
    monkeypatch.setattr(run, "LEFT_OUT", {"prices"})
    chain = families.random_chain(18, extra=72, seed=0)
    result = cplump.compress(chain, time_limit=300)
    saved = saved_form(result)

    assert result.entropy_bound_kind == "branching"
    assert 0 < saved["witnessed_entropy_bound"]["entropy_lower_bound"] < result.entropy_lower_bound
    assert "With a witness" in str(result)
    with witnesses_only():
        outcomes = claims_of(chain, saved).outcomes
    assert (outcomes["entropy_lower_bound"], outcomes["witnessed_entropy_bound"]) == (None, True)


def test_the_whole_bigram_frontier_is_proven():
    found = cplump.frontier(cplump.read("gatsby-bigram"), time_limit=300)

    assert (found.status, len(found.points)) == ("optimal", 23)
    expected = [4.501989, 4.502251, 4.503155, 4.506705, 4.516043]
    assert [point.entropy for point in found.points[::5]] == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("kind", ["columns", "relaxation"])
def test_a_saved_bound_of_a_kind_that_earlier_releases_had_is_the_solvers_claim(kind, toy):
    saved = saved_form(cplump.compress(toy))
    saved |= {"entropy_bound_kind": kind, "entropy_bound_witness": {}}

    with witnesses_only():
        assert claims_of(toy, saved).holds is None


def test_a_chain_whose_prices_cannot_be_proven_is_given_up_and_not_split(monkeypatch):
    monkeypatch.setattr(tree, "_MOST_STEPS", 1000)
    search = PricesAlone(families.random_chain(14, extra=14, seed=1), "sfs2").finished()

    assert search.tree.leaves == [search.tree.root]
    assert search.tree.bound <= 0


def test_a_proof_that_is_too_long_is_made_again_with_fewer_levels(monkeypatch):
    chain = cplump.read("gatsby-bigram")
    fine = PricesAlone(chain, "single-entry", target=4.5013).finished().tree
    monkeypatch.setattr(tree, "_MOST_STEPS", fine.root.proof.steps // 2)
    coarse = PricesAlone(chain, "single-entry", target=4.5013).finished().tree

    assert len(coarse.root.proof.levels) < len(fine.root.proof.levels)
    assert fine.bound - 0.05 < coarse.bound < fine.bound
