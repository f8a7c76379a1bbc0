"""The check that every partition passes before it leaves the library, against brute force."""

import numpy as np
import pytest

from benchmarks import families
from cplump import Partition
from cplump.criterion import CRITERIA
from cplump.verifier import find_violation, rejoining, twins
from cplump.verifier.pair_graph import PairGraph
from tests import brute
from tests.verifier.made_up import varied_chain


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("batch", [1, 1000])
def test_a_violation_is_found_just_if_a_partition_is_invalid(batch, criterion, monkeypatch):
    """A batch of 1 makes a small chain go the way of a large one, in many pieces."""
    monkeypatch.setattr(twins, "_BATCH_WALKS", batch)
    monkeypatch.setattr(rejoining, "_BATCH_EDGES", batch)

    for seed in range(25):
        chain = varied_chain(seed)
        every = brute.all_labellings(chain.num_states)
        within_groups = set(brute.labellings_within(chain))

        for choice in np.random.default_rng(seed).permutation(len(every))[:20]:
            labels = every[choice]
            is_valid = labels in within_groups and brute.holds(
                brute.edges(chain), labels, criterion
            )
            violation = find_violation(chain, Partition(chain.states, labels), CRITERIA[criterion])
            assert (violation is None) == is_valid, (seed, labels)


@pytest.mark.parametrize("order", range(2, 7))
def test_two_tracks_break_each_order_up_to_their_length(order):
    """Two paths of `order` states lie side by side, and are merged state by state."""
    steps = [(state, state + 2) for state in range(2 * order - 2)]
    chain = brute.chain_of(steps)
    partition = Partition(chain.states, np.arange(2 * order) // 2)

    for other_order in range(2, 7):
        violation = find_violation(chain, partition, CRITERIA[f"sfs{other_order}"])
        assert (violation is not None) == (other_order <= order)


def test_walks_that_rejoin_only_after_many_steps_are_found():
    tracks = [(state, state + 2) for state in range(18)]
    chain = brute.chain_of([(20, 0), (20, 1), *tracks, (18, 21), (19, 21)])
    partition = Partition(chain.states, [*(np.arange(20) // 2), 10, 11])

    one, other = find_violation(chain, partition, CRITERIA[brute.PRESERVING]).paths
    assert sorted([one, other]) == [
        ["20", *map(str, range(0, 20, 2)), "21"],
        ["20", *map(str, range(1, 20, 2)), "21"],
    ]


def test_batches_never_part_two_walks_with_the_same_labels(monkeypatch):
    """Twins that fell into different batches would never be compared."""
    monkeypatch.setattr(twins, "_BATCH_WALKS", 2)
    classes = np.array([0, 0, 1, 1, 1, 2, 2])

    batches = twins._batches_of_whole_classes(classes, degrees=np.ones(7, dtype=int))
    assert [classes[batch].tolist() for batch in batches] == [[0, 0], [1, 1, 1], [2, 2]]


def test_the_pair_graph_gives_the_smallest_order_that_holds():
    """Sparse chains have the long ambiguous walks that make an order high."""
    orders = set()
    for seed in range(6):
        chain = families.random_chain(7, extra=1 + seed % 2, seed=seed)
        links = brute.edges(chain)

        for labels in brute.valid_labellings(chain, "single-entry")[::5]:
            order, _ = PairGraph(chain, Partition(chain.states, labels)).sfs_order()
            holding = (k for k in range(2, 13) if brute.has_one_tail(links, labels, length=k))
            assert order == next(holding, None), (seed, labels)
            orders.add(order)

    assert orders >= {2, 3, 4, 5, None}


def test_the_longest_ambiguous_walk_may_lead_through_pairs_that_were_explored_before():
    links = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 3), (4, 5), (5, 0)]
    chain = brute.chain_of(links)
    labels = (0, 1, 0, 0, 1, 1)
    order, _ = PairGraph(chain, Partition(chain.states, labels)).sfs_order()

    assert not brute.holds(links, labels, "sfs4")
    assert brute.holds(links, labels, "sfs5")
    assert order == 5
