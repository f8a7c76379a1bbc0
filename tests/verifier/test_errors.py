"""The error of a partition with exceptions, and the bound on it that the flows give."""

import math
from collections import Counter, defaultdict

import pytest

import cplump
from cplump import Partition
from cplump.base.errors import VerificationError
from cplump.chain.weights import flows_of
from cplump.criterion import CRITERIA
from cplump.verifier import certify, exceptions
from cplump.verifier.error_bounds import proven_error
from cplump.verifier.exceptions import find_exceptions, heaviest_first, information_lost
from tests import brute


@pytest.fixture(params=["sfs2", "single-entry"])
def criterion(request):
    return CRITERIA[request.param]


def flows_by_context(chain, labels, criterion):
    """For each origin and next block, return the flow into each state."""
    flows = defaultdict(Counter)
    for (source, target), flow in zip(
        brute.edges(chain), flows_of(chain, chain.weights), strict=True
    ):
        origin = labels[source] if criterion.name == "sfs2" else source
        flows[origin, labels[target]][target] += flow
    return flows.values()


def error_of(chain, labels, criterion):
    contexts = flows_by_context(chain, labels, criterion)
    return sum(flows.total() - max(flows.values()) for flows in contexts)


def small_partitions():
    for seed in range(12):
        chain = brute.random_chain(seed, most_states=4)
        for labels in brute.all_labellings(chain.num_states):
            yield chain, labels


def test_the_error_is_all_but_the_likeliest_state_of_each_context(criterion):
    for chain, labels in small_partitions():
        found = find_exceptions(chain, Partition(chain.states, labels), criterion, chain.weights)
        assert found.error == pytest.approx(error_of(chain, labels, criterion))


def test_a_verdict_gives_the_error(criterion, toy):
    labels = [0, 0, 0, 0, 1, 1]
    verdict = cplump.verify(toy, Partition(toy.states, labels), criterion=criterion.name)

    assert verdict.error == pytest.approx(error_of(toy, labels, criterion))
    assert cplump.verify(toy, brute.TOY_BLOCKS, criterion=criterion.name).error == 0


def test_the_information_lost_is_the_entropy_that_a_state_and_the_next_label_leave():
    for chain, labels in small_partitions():
        expected = 0
        for flows in flows_by_context(chain, labels, CRITERIA["single-entry"]):
            expected -= sum(
                flow * math.log2(flow / flows.total()) for flow in flows.values() if flow
            )

        lost = information_lost(chain, Partition(chain.states, labels), chain.weights)
        assert lost == pytest.approx(expected)


def test_exceptions_are_listed_with_the_heaviest_first():
    chain = cplump.Chain.from_matrix([[0, 2, 5], [2, 0, 0], [5, 0, 0]])
    listed = heaviest_first(chain, chain.sources == 0, chain.weights)

    assert list(listed) == [("0", "2"), ("0", "1")]
    assert list(listed.values()) == pytest.approx([5 / 14, 2 / 14])


def test_an_invalid_partition_is_not_certified(toy):
    with pytest.raises(VerificationError, match="breaks SFS"):
        certify(toy, [0] * 6)


def test_a_partition_that_is_invalid_beyond_its_exceptions_is_not_certified(toy):
    """No exception mends a block that mixes the groups."""
    grouped = toy.with_groups(keep=[1])
    with pytest.raises(VerificationError, match="beyond its exceptions"):
        exceptions.certify_nearly(grouped, [0] * 6, CRITERIA["sfs2"], toy.weights)


# The bound.


def test_the_bound_never_exceeds_the_least_error(criterion):
    for seed in range(40):
        chain = brute.random_chain(seed, most_states=5)
        least = defaultdict(lambda: math.inf)
        for labels in brute.all_labellings(chain.num_states):
            size = len(set(labels))
            least[size] = min(least[size], error_of(chain, labels, criterion))

        for size, error in least.items():
            assert proven_error(chain, chain.weights, criterion, size) <= error + 1e-12


def steps_lost(counts, criterion, blocks):
    """Return the bound as a number of steps. The counts must be symmetric, to be the flows."""
    chain = cplump.Chain.from_matrix(counts)
    return proven_error(chain, chain.weights, CRITERIA[criterion], blocks) * chain.values.sum()


STAR = [[0, 2, 3, 5], [2, 0, 0, 0], [3, 0, 0, 0], [5, 0, 0, 0]]


@pytest.mark.parametrize(("blocks", "lost"), [(0, math.inf), (1, 2 + 3), (2, 2), (3, 0)])
def test_a_state_loses_all_but_its_heaviest_successors(blocks, lost):
    assert steps_lost(STAR, "single-entry", blocks) == pytest.approx(lost)


def test_the_flows_prove_nothing_under_a_higher_order():
    assert steps_lost(STAR, "sfs3", blocks=1) == 0


@pytest.mark.parametrize(("blocks", "named"), [(1, 1), (2, 4), (3, 9)])
def test_under_sfs2_each_pair_of_blocks_names_one_state(blocks, named):
    cycle = brute.cycle(10)
    bound = proven_error(cycle, cycle.weights, CRITERIA["sfs2"], blocks)
    assert bound == pytest.approx(1 - named / 10)


def test_under_sfs2_each_block_keeps_one_self_loop():
    """The state 0 loses 2 steps even with its loop. Its loop saves 7, and the lightest saves 4."""
    counts = [[9, 2, 3], [2, 8, 0], [3, 0, 4]]

    assert steps_lost(counts, "sfs2", blocks=2) == pytest.approx(2 + 4)
    assert steps_lost(counts, "single-entry", blocks=2) == pytest.approx(2)
