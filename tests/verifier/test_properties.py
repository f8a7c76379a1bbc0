"""The properties that `verify` decides, compared with listing all walks."""

from itertools import pairwise

import numpy as np
import pytest

import cplump
from cplump import Chain, Partition
from cplump.verifier import definitions, pair_graph, rejoining
from tests import brute

WALK_LENGTHS = range(2, 9)  # long enough to show each property of the chains below
REJOINING_AT_ONCE = [(0, 1), (0, 2), (1, 0), (2, 0)]  # if 1 and 2 merge


@pytest.fixture(scope="module", params=range(0, 60, 10))
def samples(request):
    """Up to 8 labellings of each of ten small chains, as (chain, labels, verdict)."""
    found = []
    for seed in range(request.param, request.param + 10):
        chain = brute.random_chain(seed, most_states=5)
        labellings = brute.all_labellings(chain.num_states)
        for choice in np.random.default_rng(seed).permutation(len(labellings))[:8]:
            labels = labellings[choice]
            found.append((chain, labels, cplump.verify(chain, Partition(chain.states, labels))))
    return found


def positions(chain, names):
    return [chain.index[name] for name in names]


# Each property.


def test_sfs2_and_single_entry_agree_with_brute_force(samples):
    for chain, labels, verdict in samples:
        links = brute.edges(chain)
        assert verdict.sfs2 == brute.holds(links, labels, "sfs2")
        assert verdict.single_entry == brute.holds(links, labels, "single-entry")


def test_the_order_is_the_smallest_that_holds(samples):
    for chain, labels, verdict in samples:
        links = brute.edges(chain)
        orders = (k for k in WALK_LENGTHS if brute.holds(links, labels, f"sfs{k}"))
        assert verdict.sfs_order == next(orders, None)


def test_information_is_preserved_unless_two_walks_rejoin(samples):
    for chain, labels, verdict in samples:
        rejoins = any(brute.rejoins(chain, labels, length) for length in WALK_LENGTHS)
        assert verdict.information_preserving is not rejoins


def test_strongly_lumpable_means_that_the_states_of_a_block_enter_all_blocks_alike(samples):
    for chain, labels, verdict in samples:
        membership = np.eye(max(labels) + 1)[list(labels)]
        into_blocks = chain.matrix.toarray() @ membership
        first_in_block = [labels.index(label) for label in labels]
        assert verdict.strongly_lumpable == np.allclose(into_blocks, into_blocks[first_in_block])


@pytest.mark.parametrize(
    ("edges", "blocks", "order", "is_single_entry", "is_preserving"),
    [
        ([(0, 1), (1, 2), (2, 3), (3, 0)], [[0, 1]], 2, True, True),
        ([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)], [[0, 2], [1, 3]], 3, True, True),
        ([(0, 0), (0, 1), (1, 2), (2, 2), (2, 3), (3, 0)], [[0, 2]], None, True, True),
        ([(0, 1), (0, 2), (1, 0), (2, 3), (3, 0)], [[1, 2]], None, False, True),
        (REJOINING_AT_ONCE, [[1, 2]], None, False, False),
    ],
    ids=["SFS(2)", "only SFS(3)", "only single entry", "only preserving", "lossy"],
)
def test_each_gap_of_the_hierarchy(edges, blocks, order, is_single_entry, is_preserving):
    verdict = cplump.verify(brute.chain_of(edges), blocks)

    assert verdict.sfs_order == order
    assert verdict.single_entry == is_single_entry
    assert verdict.information_preserving == is_preserving


def test_walks_that_rejoin_before_a_dead_end_have_no_order():
    """No long walk exists here, so a check of long walks alone would pass the partition."""
    chain = Chain.from_sequence([list("sat"), list("sbt")])
    assert cplump.verify(chain, [["a", "b"]]).sfs_order is None

    for order in range(2, 7):
        verdict = cplump.verify(chain, [["a", "b"]], criterion=f"sfs{order}")
        assert verdict.holds is False
        assert verdict.sfs_order is None


# The counterexamples.


def test_a_witness_against_sfs2_is_two_transitions_with_the_same_labels(samples):
    for chain, labels, verdict in samples:
        if verdict.sfs2:
            continue
        one, other = (positions(chain, ends) for ends in verdict.witness.transitions)

        assert {tuple(one), tuple(other)} <= set(brute.edges(chain))
        assert [labels[state] for state in one] == [labels[state] for state in other]
        assert one[1] != other[1]


@pytest.mark.parametrize("name", ["sfs_order", "information_preserving"])
def test_twin_walks_are_walks_of_the_chain_with_the_same_labels(name, samples):
    for chain, labels, verdict in samples:
        if name not in verdict.witnesses:
            continue
        witness = verdict.witnesses[name]
        one, other = (positions(chain, path) for path in witness.paths)

        assert {*pairwise(one), *pairwise(other)} <= set(brute.edges(chain))
        assert [labels[state] for state in one] == [labels[state] for state in other]
        assert one[1:] != other[1:]
        if witness.loop:
            start, end = witness.loop
            assert start < end
            assert (one[start], other[start]) == (one[end], other[end])


# The paper's propositions.


def test_preimages_are_counted_and_are_few_if_information_is_preserved(samples):
    for chain, labels, verdict in samples:
        sequences = list(brute.paths_by_labels(chain, labels, length=5).items())
        for sequence, walks in sequences[:10]:
            assert cplump.preimage_count(chain, verdict.partition, sequence) == len(walks)
            if verdict.information_preserving:
                assert len(walks) <= chain.num_states**2


def test_splitting_a_block_never_raises_the_order(samples):
    for chain, labels, verdict in samples:
        if not verdict.sfs_order:
            continue
        last_state_alone = Partition(chain.states, [*labels[:-1], chain.num_states])

        assert last_state_alone.refines(verdict.partition)
        assert cplump.verify(chain, last_state_alone).sfs_order <= verdict.sfs_order


def test_preserving_information_takes_as_many_blocks_as_the_spectral_radius(samples):
    for chain, _, verdict in samples:
        if not (chain.is_irreducible and verdict.information_preserving):
            continue
        facts = cplump.inspect(chain)

        assert verdict.partition.num_blocks >= facts.spectral_radius - 1e-9
        assert facts.spectral_radius >= facts.min_out_degree - 1e-9


# The loss rate.


def test_a_bit_that_is_lost_at_every_second_step_is_half_a_bit_a_step():
    verdict = cplump.verify(brute.chain_of(REJOINING_AT_ONCE), [[1, 2]])
    assert verdict.loss_rate_bounds == pytest.approx((0.5, 0.5))


def entropy_of_labels(chain, labels, length):
    """Return the entropy of `length` labels in a row."""
    matrix = chain.matrix.toarray()

    def probability(walk):
        return chain.weights[walk[0]] * matrix[walk[:-1], walk[1:]].prod()

    showing = brute.paths_by_labels(chain, labels, length)
    masses = [sum(map(probability, walks)) for walks in showing.values()]
    return brute.entropy(masses, range(len(masses)))


def test_the_bounds_on_the_loss_rate_enclose_it_closely():
    chain = Chain.from_matrix([[0.8, 0.1, 0.1], [0.1, 0.2, 0.7], [0.5, 0.3, 0.2]])
    labels = (0, 0, 1)
    label_rate = entropy_of_labels(chain, labels, 8) - entropy_of_labels(chain, labels, 7)
    loss = chain.entropy_rate - label_rate

    lower, upper = cplump.verify(chain, [[0, 1]]).loss_rate_bounds
    assert 0 < lower <= upper
    assert (lower, upper) == pytest.approx((loss, loss), abs=1e-4)


# Large chains, imitated by lowering the limits.


def test_the_hashed_table_finds_the_same_violations(monkeypatch, toy):
    monkeypatch.setattr(definitions, "_DIRECT_TABLE_SIZE", 0)

    assert cplump.verify(toy, brute.TOY_BLOCKS)
    assert not cplump.verify(toy, [[1, 2, 5]])


@pytest.fixture
def no_room_for_pairs(monkeypatch):
    monkeypatch.setattr(pair_graph, "MAX_STEPS", 0)
    monkeypatch.setattr(rejoining, "MAX_PAIRS", -1)


@pytest.mark.usefixtures("no_room_for_pairs")
def test_preservation_is_undecided_if_the_pair_graph_is_too_large(toy):
    verdict = cplump.verify(toy, [[2, 5]])

    assert verdict.information_preserving is None
    assert verdict.undecided == ("information_preserving",)


@pytest.mark.usefixtures("no_room_for_pairs")
def test_the_order_is_undecided_if_the_pair_graph_is_too_large():
    verdict = cplump.verify(brute.cycle(5), [[0, 2], [1, 3]])

    assert verdict.sfs_order is None
    assert verdict.undecided == ("sfs_order",)


def test_bounds_on_the_loss_rate_from_a_short_history_still_enclose_it(monkeypatch):
    chain = Chain.from_matrix([[0.8, 0.1, 0.1], [0.1, 0.2, 0.7], [0.5, 0.3, 0.2]])
    close_lower, close_upper = cplump.verify(chain, [[0, 1]]).loss_rate_bounds

    monkeypatch.setattr("cplump.verifier.loss._MAX_ENTRIES", 0)
    lower, upper = cplump.verify(chain, [[0, 1]]).loss_rate_bounds
    assert lower < close_lower <= close_upper < upper


def test_a_lossless_partition_loses_nothing(toy):
    assert cplump.verify(toy, brute.TOY_BLOCKS).loss_rate_bounds == (0, 0)


# Edge cases.


def test_rows_that_differ_by_a_millionth_are_not_strongly_lumpable():
    chain = Chain.from_matrix([[0.5, 0, 0.5], [0.500001, 0, 0.499999], [0, 1, 0]])
    assert cplump.verify(chain, [[0, 1]]).strongly_lumpable is False


@pytest.mark.parametrize("criterion", ["sfs3", "sfs6"])
def test_the_order_is_the_smallest_whichever_order_was_asked_about(criterion):
    verdict = cplump.verify(brute.cycle(5), [[0, 2], [1, 3]], criterion=criterion)

    assert verdict.sfs_order == 3
    assert "sfs_order" in verdict.witnesses


def test_no_labels_have_one_preimage_and_a_label_must_be_a_block(toy):
    assert cplump.preimage_count(toy, brute.TOY_BLOCKS, []) == 1

    with pytest.raises(cplump.InputError, match="Give block numbers from 0 to 2"):
        cplump.preimage_count(toy, brute.TOY_BLOCKS, [0, 3])
