"""The check that every partition passes before it leaves the library, against brute force."""

import numpy as np
import pytest

from cplump import Partition
from cplump.criterion import CRITERIA
from cplump.verifier import find_violation, rejoining, twins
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
