from itertools import pairwise

import numpy as np
import pytest

import cplump
from cplump import Chain, Partition
from cplump.verifier import definitions, pair_graph
from tests import brute
from tests.brute import chain_of

LONGEST = 8


def cases(seed):
    chain = brute.random_chain(seed, most_states=5)
    labellings = brute.all_labellings(chain.num_states)
    for choice in np.random.default_rng(seed).permutation(len(labellings))[:8]:
        g = labellings[choice]
        yield chain, g, cplump.verify(chain, Partition(chain.states, g))


def assert_twins(chain, g, witness):
    one, other = ([chain.index[name] for name in path] for path in witness.paths)
    assert one[1:] != other[1:]
    assert [g[state] for state in one] == [g[state] for state in other]
    assert {*pairwise(one), *pairwise(other)} <= set(brute.edges(chain))
    if witness.loop:
        start, end = witness.loop
        assert start < end and (one[start], other[start]) == (one[end], other[end])


@pytest.mark.parametrize("seed", range(60))
def test_every_property_agrees_with_path_enumeration(seed):
    for chain, g, verdict in cases(seed):
        links = brute.edges(chain)
        assert verdict.sfs2 == brute.holds(links, g)
        assert verdict.single_entry == brute.holds(links, g, "single-entry")
        lengths = range(2, LONGEST + 1)
        orders = (k for k in lengths if brute.holds(links, g, f"sfs{k}"))
        assert verdict.sfs_order == next(orders, None)
        assert verdict.information_preserving != any(brute.rejoins(chain, g, k) for k in lengths)
        rows = chain.matrix.toarray() @ np.eye(max(g) + 1)[list(g)]
        first = [g.index(label) for label in g]
        assert verdict.strongly_lumpable == np.allclose(rows, rows[first])
        for name in {"sfs_order", "information_preserving"} & set(verdict.witnesses):
            assert_twins(chain, g, verdict.witnesses[name])
        if not verdict.sfs2:
            (u, v), (x, y) = (
                [chain.index[name] for name in t] for t in verdict.witness.transitions
            )
            assert v != y and (g[u], g[v]) == (g[x], g[y]) and {(u, v), (x, y)} <= set(links)


@pytest.mark.parametrize("seed", range(40))
def test_the_papers_propositions(seed):
    for chain, g, verdict in cases(seed):
        partition, size = verdict.partition, chain.num_states
        for labels, paths in list(brute.paths_by_labels(chain, g, 5).items())[:10]:
            assert cplump.preimage_count(chain, partition, labels) == len(paths)
            assert len(paths) <= size**2 or not verdict.information_preserving
        if verdict.sfs_order:
            finer = Partition(chain.states, [*g[:-1], size])
            assert finer.refines(partition)
            assert cplump.verify(chain, finer).sfs_order <= verdict.sfs_order
        if chain.is_irreducible and verdict.information_preserving:
            facts = cplump.inspect(chain)
            assert (
                partition.num_blocks + 1e-9 >= facts.spectral_radius >= facts.min_out_degree - 1e-9
            )


@pytest.mark.parametrize(
    ("edges", "blocks", "expected"),
    [
        ([(0, 1), (1, 2), (2, 3), (3, 0)], [[0, 1]], (2, True, True)),
        ([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)], [[0, 2], [1, 3]], (3, True, True)),
        ([(0, 0), (0, 1), (1, 2), (2, 2), (2, 3), (3, 0)], [[0, 2]], (None, True, True)),
        ([(0, 1), (0, 2), (1, 0), (2, 3), (3, 0)], [[1, 2]], (None, False, True)),
        ([(0, 1), (0, 2), (1, 0), (2, 0)], [[1, 2]], (None, False, False)),
    ],
)
def test_each_gap_of_the_hierarchy(edges, blocks, expected):
    verdict = cplump.verify(chain_of(edges), blocks)
    assert (verdict.sfs_order, verdict.single_entry, verdict.information_preserving) == expected


def test_loss_bounds_enclose_the_loss():
    exact = cplump.verify(chain_of([(0, 1), (0, 2), (1, 0), (2, 0)]), [[1, 2]])
    assert exact.loss_rate_bounds == pytest.approx((0.5, 0.5))
    chain = Chain.from_matrix([[0.8, 0.1, 0.1], [0.1, 0.2, 0.7], [0.5, 0.3, 0.2]])
    lower, upper = cplump.verify(chain, [[0, 1]]).loss_rate_bounds
    matrix = chain.matrix.toarray()

    def label_entropy(length):
        groups = brute.paths_by_labels(chain, (0, 0, 1), length).values()
        masses = [
            sum(chain.weights[p[0]] * matrix[p[:-1], p[1:]].prod() for p in ps) for ps in groups
        ]
        return brute.entropy(masses, range(len(masses)))

    loss = chain.entropy_rate - (label_entropy(8) - label_entropy(7))
    assert 0 < lower <= upper and (lower, upper) == pytest.approx((loss, loss), abs=1e-4)


def test_the_hashed_table_finds_the_same_violations(monkeypatch, toy):
    monkeypatch.setattr(definitions, "_DIRECT_TABLE_SIZE", 0)
    assert cplump.verify(toy, brute.TOY_BLOCKS)
    assert not cplump.verify(toy, [[1, 2, 5]])


def test_a_pair_graph_that_is_too_large_is_undecided(monkeypatch, toy):
    monkeypatch.setattr(pair_graph, "MAX_STEPS", 0)
    monkeypatch.setattr("cplump.verifier.rejoining.MAX_PAIRS", -1)
    verdict = cplump.verify(toy, [[2, 5]])
    assert verdict.information_preserving is None
    assert verdict.undecided == ("information_preserving",)

    single_entry = cplump.verify(brute.cycle(5), [[0, 2], [1, 3]])
    assert (single_entry.sfs_order, single_entry.undecided) == (None, ("sfs_order",))


def test_walks_that_rejoin_before_a_dead_end_have_no_order():
    chain = Chain.from_sequence([list("sat"), list("sbt")])
    assert cplump.verify(chain, [["a", "b"]]).sfs_order is None
    for order in range(2, 7):
        verdict = cplump.verify(chain, [["a", "b"]], criterion=f"sfs{order}")
        assert (verdict.holds, verdict.sfs_order) == (False, None)
