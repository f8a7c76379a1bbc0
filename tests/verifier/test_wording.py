"""A verdict's words and JSON must say no where its values do, and yes only where they do."""

import pytest

import cplump
from cplump.chain.weights import Weighing
from cplump.partition import Partition
from cplump.verifier import rejoining, verification
from tests import brute

LOSSY = brute.chain_of([(0, 1), (0, 2), (1, 0), (2, 0)])  # if 1 and 2 merge
ONLY_PRESERVING = brute.chain_of([(0, 1), (0, 2), (1, 0), (2, 3), (3, 0)])  # likewise


def answers(verdict):
    """Map each property's title to what is said of it, without any counterexample."""
    return {title: text.partition(":")[0] for title, text in verdict.properties()}


def test_a_lossy_partition_gets_a_no_for_each_property_that_it_lacks():
    verdict = cplump.verify(LOSSY, [[1, 2]])

    assert verdict.headline.endswith("is not SFS(2), and it loses information.")
    assert answers(verdict) == {
        "SFS(2)": "no",
        "Smallest k with SFS(k)": "none",
        "Single entry": "no",
        "Information-preserving": "no",
        "Strongly lumpable": "yes",
        "Loss rate": "between 0.5 and 0.5 bits a step",
        "Error": "a pair of labels misnames 25% of the steps (stationary weights)",
    }


def test_the_criterion_that_was_asked_about_is_among_the_properties():
    verdict = cplump.verify(brute.cycle(5), [[0, 2], [1, 3]], criterion="sfs4")

    assert answers(verdict) == {
        "SFS(4)": "yes",
        "SFS(2)": "no",
        "Smallest k with SFS(k)": "3",
        "Single entry": "yes",
        "Information-preserving": "yes",
        "Strongly lumpable": "no",
    }


def test_the_json_has_the_counterexample():
    content = cplump.verify(LOSSY, [[1, 2]]).to_dict()

    assert content["holds"] is False
    assert content["within_groups"] is None
    assert sorted(content["witness"]["transitions"]) == [["0", "1"], ["0", "2"]]


def test_a_partition_that_mixes_groups_does_not_hold(toy):
    verdict = cplump.verify(toy.with_groups(keep=[1]), brute.TOY_BLOCKS)

    assert verdict.sfs2 is True
    assert verdict.holds is False
    assert not verdict
    assert "is not within the groups" in verdict.headline
    assert answers(verdict)["Within the groups"] == "no"
    assert verdict.to_dict()["within_groups"] is False


def test_an_undecided_criterion_is_called_neither_met_nor_broken(monkeypatch):
    monkeypatch.setattr(rejoining, "MAX_PAIRS", -1)
    verdict = cplump.verify(ONLY_PRESERVING, [[1, 2]], criterion=brute.PRESERVING)

    assert not verdict
    assert "is undecided" in verdict.headline
    assert answers(verdict)["Information-preserving"] == "undecided"


@pytest.mark.parametrize(("asked", "is_true"), [(None, False), ("single-entry", True)])
def test_a_single_entry_partition_is_true_only_if_that_was_asked_or_sfs2_holds(asked, is_true):
    chain = brute.cycle(5)
    partition = Partition(chain.states, [0, 1, 0, 1, 2], "single-entry")
    verdict = cplump.verify(chain, partition, criterion=asked)

    assert verdict.holds is True
    assert bool(verdict) is is_true


def test_a_single_entry_partition_that_mixes_groups_is_not_true(toy):
    partition = Partition(toy.states, [0, 0, 0, 1, 1, 2], "single-entry")

    assert cplump.verify(toy, partition)
    assert not cplump.verify(toy.with_groups(keep=[1]), partition)


def test_on_a_thresholded_chain_lossless_is_said_only_of_that_chain():
    chain = cplump.Chain.from_matrix([[1, 99, 0], [0, 0, 100], [100, 0, 0]]).thresholded(0.05)
    verdict = cplump.verify(chain, [[0, 1]])

    assert "lossless for the thresholded chain" in verdict.headline
    assert "Warning" in str(verdict)


@pytest.mark.parametrize(
    ("trajectories", "blocks", "scope"),
    [
        (["ax", "by"], [["a", "b"], ["x", "y"]], "after a trajectory's first state"),
        (["ax", "ay"], [["x", "y"]], "between a trajectory's first and last state"),
    ],
)
def test_lossless_is_limited_by_the_criterion_that_does_hold(trajectories, blocks, scope):
    chain = cplump.Chain.from_sequence([list(states) for states in trajectories])
    verdict = cplump.verify(chain, blocks)

    assert verdict.headline.endswith(f"is not SFS(2), but it is lossless {scope}.")


def test_numbers_that_need_the_weights_are_withheld_with_them(monkeypatch):
    for name in ("weights_within", "stationary_within"):
        monkeypatch.setattr(verification, name, lambda chain: Weighing(None, note="too slow"))
    verdict = cplump.verify(LOSSY, [[1, 2]])

    assert verdict.error is None
    assert verdict.loss_rate_bounds is None
    assert answers(verdict)["Loss rate"] == "undecided"


def test_a_single_entry_partition_may_have_no_order():
    two_loops = brute.chain_of([(0, 0), (1, 1)])
    verdict = cplump.verify(two_loops, [[0, 1]], criterion="single-entry")

    assert answers(verdict)["Smallest k with SFS(k)"] == "none"
    assert "can repeat" in str(verdict.witnesses["sfs_order"])
