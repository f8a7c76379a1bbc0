from itertools import combinations

import numpy as np
import pytest
import scipy.sparse

import cplump
from cplump.base.budget import Budget
from cplump.engine.problem import Problem
from cplump.structure import cliques, conflicts
from cplump.structure import growth as walks
from cplump.structure.first_fit import first_fit, merge_common_successors
from tests import brute


@pytest.mark.parametrize("seed", range(120))
def test_inspect_agrees_with_brute_force(seed, monkeypatch):
    monkeypatch.setattr(conflicts, "_SIGNATURE_BITS", 1 + seed % 12)
    chain = brute.random_chain(seed)
    valid, facts = brute.valid_labellings(chain), cplump.inspect(chain)
    assert facts.admissible_pairs == sum(max(g) == chain.num_states - 2 for g in valid)
    assert facts.max_out_degree <= facts.lower_bound <= min(map(max, valid)) + 1
    assert facts.entropy_lower_bound <= min(brute.entropy(chain.weights, g) for g in valid) + 1e-9
    clique = Problem(chain).clique
    assert not any(g[u] == g[v] for g in valid for u, v in combinations(clique, 2))
    if chain.is_irreducible:
        power = [np.linalg.matrix_power(chain.matrix.toarray(), k)[0, 0] for k in range(1, 40)]
        assert facts.period == np.gcd.reduce(np.flatnonzero(power) + 1)


@pytest.mark.parametrize("criterion", ["sfs2", "single-entry"])
def test_greedy_partitions_are_valid(criterion):
    for seed in range(300):
        chain = brute.random_chain(seed, most_states=12)
        structure, links = Problem(chain, criterion).structure, brute.edges(chain)
        order = np.random.default_rng(seed).permutation(chain.num_states)
        assert brute.holds(links, first_fit(structure, order, Budget(), seed % 6), criterion)
        assert brute.holds(links, merge_common_successors(structure))


def test_counting_decides_a_cycle():
    assert cplump.inspect(brute.cycle(26)).bounds["counting"] == 6


def test_the_full_row_bound_settles_the_trigram_model():
    facts = cplump.inspect(cplump.read("gatsby-trigram"))
    assert (facts.max_out_degree, facts.lower_bound, facts.admissible_pairs) == (53, 54, 797_580)


def test_the_iterated_spectral_radius_is_a_close_lower_bound():
    structure = Problem(cplump.read("gatsby-trigram")).structure
    exact = abs(np.linalg.eigvals(structure.adjacency.toarray())).max()
    assert exact - 1e-6 < walks.spectral_radius(structure) <= exact + 1e-9


def test_nothing_merges_in_a_large_dense_chain():
    chain = cplump.Chain.from_matrix(np.random.default_rng(0).random((1600, 1600)) < 0.15)
    result = cplump.minimize(chain)
    assert (result.status, result.num_blocks) == ("optimal", 1600)
    assert "all conflict with each other" in result.headline


def test_the_sweep_finds_a_true_clique():
    for seed in range(100):
        structure = Problem(brute.random_chain(seed, most_states=20)).structure
        clique = cliques._sweep_for_clique(structure).tolist()
        assert clique and all(structure.conflict(*pair) for pair in combinations(clique, 2))


def test_a_hub_needs_no_square_table():
    size = 40_000
    leaves = np.arange(1, size // 2)
    ends = (np.r_[0 * leaves, leaves], np.r_[leaves, leaves + size // 2])
    matrix = scipy.sparse.coo_array((np.ones(len(ends[0])), ends), shape=(size, size))
    pairs = Problem(cplump.Chain.from_matrix(matrix)).structure.count_admissible_pairs()
    assert pairs == size * (size - 1) // 2 - len(leaves) * (len(leaves) - 1) // 2
