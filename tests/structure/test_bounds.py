"""Conflicts, first fit and the bounds that need no solver."""

from itertools import combinations
from math import comb
from unittest import mock

import numpy as np
import pytest
import scipy.sparse

import cplump
from cplump.base.budget import Budget
from cplump.engine.problem import Problem
from cplump.structure import cliques, conflicts, growth
from cplump.structure.first_fit import first_fit, merge_common_successors
from tests import brute


@pytest.fixture(scope="module")
def samples():
    """Small chains, each with what `inspect` says of it and with its valid labellings."""
    found = []
    for seed in range(120):
        chain = brute.random_chain(seed)

        # Short signatures collide often, and the count of pairs must not depend on that.
        with mock.patch.object(conflicts, "_SIGNATURE_BITS", 1 + seed % 12):
            facts = cplump.inspect(chain)
        found.append((chain, facts, brute.valid_labellings(chain)))
    return found


def test_the_admissible_pairs_are_the_valid_partitions_with_one_merge(samples):
    for chain, facts, valid in samples:
        one_merge = [labels for labels in valid if len(set(labels)) == chain.num_states - 1]
        assert facts.admissible_pairs == len(one_merge)


def test_the_bound_on_the_blocks_lies_between_the_degree_and_the_optimum(samples):
    for _, facts, valid in samples:
        fewest = min(len(set(labels)) for labels in valid)
        assert facts.max_out_degree <= facts.lower_bound <= fewest


def test_the_bound_on_the_entropy_is_at_most_the_optimum(samples):
    for chain, facts, valid in samples:
        lowest = min(brute.entropy(chain.weights, labels) for labels in valid)
        assert facts.entropy_lower_bound <= lowest + 1e-9


def test_no_valid_partition_merges_two_states_of_the_clique(samples):
    for chain, _, valid in samples:
        for one, other in combinations(Problem(chain).clique, 2):
            assert all(labels[one] != labels[other] for labels in valid)


def test_the_period_is_the_common_divisor_of_the_return_times(samples):
    for chain, facts, _ in samples:
        if not chain.is_irreducible:
            continue
        matrix = chain.matrix.toarray()
        times = [steps for steps in range(1, 40) if np.linalg.matrix_power(matrix, steps)[0, 0]]
        assert facts.period == np.gcd.reduce(times)


@pytest.mark.parametrize("criterion", ["sfs2", "single-entry"])
def test_first_fit_is_valid_in_any_order(criterion):
    for seed in range(300):
        chain = brute.random_chain(seed, most_states=12)
        order = np.random.default_rng(seed).permutation(chain.num_states)

        labels = first_fit(Problem(chain, criterion).structure, order, Budget(), seed % 6)
        assert brute.holds(brute.edges(chain), labels, criterion)


@pytest.mark.parametrize("criterion", ["sfs2", "single-entry"])
def test_merging_states_with_common_successors_is_sfs2_under_either_criterion(criterion):
    for seed in range(300):
        chain = brute.random_chain(seed, most_states=12)

        labels = merge_common_successors(Problem(chain, criterion).structure)
        assert brute.holds(brute.edges(chain), labels, "sfs2")


def test_the_sweep_finds_a_true_clique():
    for seed in range(100):
        structure = Problem(brute.random_chain(seed, most_states=20)).structure
        clique = cliques._sweep_for_clique(structure).tolist()

        assert clique
        assert all(structure.conflict(one, other) for one, other in combinations(clique, 2))


def test_counting_decides_a_cycle():
    """Each of the 26 steps needs a pair of labels, and 5 labels have only 25."""
    assert cplump.inspect(brute.cycle(26)).bounds["counting"] == 6


def test_the_full_row_bound_settles_the_trigram_model():
    facts = cplump.inspect(cplump.read("gatsby-trigram"))

    assert facts.max_out_degree == 53
    assert facts.lower_bound == 54
    assert facts.admissible_pairs == 797_580


def test_the_iterated_spectral_radius_is_a_close_lower_bound():
    structure = Problem(cplump.read("gatsby-trigram")).structure
    exact = abs(np.linalg.eigvals(structure.adjacency.toarray())).max()

    assert exact - 1e-6 < growth.spectral_radius(structure) <= exact + 1e-9


def test_nothing_merges_in_a_large_dense_chain():
    is_link = np.random.default_rng(0).random((1600, 1600)) < 0.15
    result = cplump.minimize(cplump.Chain.from_matrix(is_link))

    assert result.status == "optimal"
    assert result.num_blocks == 1600
    assert "all conflict with each other" in result.headline


def test_a_hub_needs_no_square_table():
    """The hub's successors make 200 million pairs in conflict, too many to list."""
    size = 40_000
    spokes = np.arange(1, size // 2)
    hub = np.zeros_like(spokes)
    ends = spokes + size // 2

    sources = np.concatenate([hub, spokes])
    targets = np.concatenate([spokes, ends])
    matrix = scipy.sparse.coo_array((np.ones(len(sources)), (sources, targets)), (size, size))

    structure = Problem(cplump.Chain.from_matrix(matrix)).structure
    assert structure.count_admissible_pairs() == comb(size, 2) - comb(len(spokes), 2)
