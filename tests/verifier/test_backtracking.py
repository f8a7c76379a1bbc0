"""Claims without a witness: the verifier decides small ones, and says what it can of the rest."""

import json
import pickle

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump.criterion import CRITERIA
from cplump.verifier import backtracking
from cplump.verifier.batch_definition import BatchDefinition
from tests import brute
from tests.verifier.made_up import blocks_claim, entropy_claim, no_claim, varied_chain
from tests.verifier.results import as_saved, claims_of, saved_form

A_HAIR = 1e-6  # in bits


@pytest.fixture
def no_backtracking(monkeypatch):
    monkeypatch.setattr(backtracking, "MOST_STATES", 0)


@pytest.fixture(params=CRITERIA)
def criterion(request):
    return request.param


def test_the_definition_in_batches_agrees_with_brute_force(criterion):
    for seed in range(40):
        chain = varied_chain(seed)
        every = brute.all_labellings(chain.num_states)
        valid = set(brute.valid_labellings(chain, criterion))

        definition = BatchDefinition(chain, CRITERIA[criterion])
        holds = definition.holds(np.array(every, dtype=np.uint8).T)
        assert holds.tolist() == [labels in valid for labels in every], seed


def test_the_fewest_blocks_are_confirmed_and_one_more_is_refuted(criterion):
    for seed in range(40):
        chain = varied_chain(seed)
        valid = brute.valid_labellings(chain, criterion)
        fewest = min(max(labels) + 1 for labels in valid)
        assert claims_of(chain, blocks_claim(chain, criterion, fewest)).holds is True

        if fewest < chain.num_states:
            refuted = claims_of(chain, blocks_claim(chain, criterion, fewest + 1))
            assert refuted.holds is False
            assert tuple(refuted.counterexample.labels) in valid
            assert refuted.counterexample.num_blocks == fewest


def test_the_lowest_entropy_is_confirmed_and_a_hair_more_is_refuted(criterion, monkeypatch):
    monkeypatch.setattr(backtracking, "_BATCH_CASES", 3)  # so that a depth takes several batches

    for seed in range(30):
        chain = varied_chain(seed)
        lowest = brute.lowest_entropy(chain, criterion)

        claims = claims_of(chain, entropy_claim(chain, criterion, max(lowest, 0)))
        assert claims.holds is True
        assert claims.confirmed_by["entropy_lower_bound"] == "backtracking"
        assert claims_of(chain, entropy_claim(chain, criterion, lowest + A_HAIR)).holds is False


def test_a_bound_with_a_cap_on_the_blocks_speaks_only_of_partitions_within_it():
    """Here the lowest H(Y) needs more than the fewest blocks, so the cap raises it."""
    chain = brute.cycle(7).with_weights([50, 1, 40, 1, 30, 2, 3])
    valid = brute.valid_labellings(chain)
    capped = [labels for labels in valid if max(labels) < 3]
    best = min(capped, key=lambda labels: brute.entropy(chain.weights, labels))
    saved = entropy_claim(chain, "sfs2", brute.entropy(chain.weights, best), labels=best)

    assert claims_of(chain, saved | {"asked_blocks": 3}).holds is True
    assert claims_of(chain, saved | {"asked_blocks": 4}).holds is False
    assert claims_of(chain, saved).holds is False


@pytest.mark.parametrize("query", ["attain", "compress"])
def test_a_no_is_confirmed_if_it_is_true_and_refuted_if_not(query, toy):
    true = claims_of(toy, no_claim(toy, "sfs2", asked_blocks=2, at_least=3, query=query))
    assert true.holds is True
    assert "so is the answer no, for 2 blocks" in true.account

    false = claims_of(toy, no_claim(toy, "sfs2", asked_blocks=3, at_least=4, query=query))
    assert false.holds is False
    assert "found a valid partition with 3 blocks" in false.account


def test_a_bound_that_needs_the_boundary_holds_only_with_it():
    trajectories = [list("axy"), list("bxz"), list("cxy")]
    bounded = cplump.Chain.from_sequence(trajectories, boundary=True)
    fewest = brute.fewest_blocks(bounded, "single-entry")
    saved = blocks_claim(bounded, "single-entry", fewest)

    assert claims_of(bounded, saved).holds is True
    assert claims_of(bounded, saved | {"groups": None}).holds is False


@pytest.mark.parametrize("extra", [0, 16, 48])
def test_an_optimum_of_sixteen_states_with_equal_weights_is_confirmed(extra):
    """Equal weights and few transitions make the longest searches."""
    chain = families.random_chain(16, extra, seed=0).with_weights([1] * 16)
    search = backtracking.Backtracking(chain, CRITERIA["sfs2"], chain.weights)

    lowest = 4.0
    while (labels := search.find(backtracking.Wanted(16, lowest - A_HAIR))) is not None:
        lowest = brute.entropy(chain.weights, labels)

    assert claims_of(chain, entropy_claim(chain, "sfs2", lowest)).holds is True


def test_fewest_blocks_without_any_error_are_decided_too(toy):
    saved = saved_form(cplump.approximate(toy, max_error=0)) | {"bound_kind": "solver"}
    assert claims_of(toy, saved).confirmed_by["lower_bound"] == "backtracking"


def test_lossless_partitions_say_nothing_of_those_with_an_error(toy):
    """Three blocks are the fewest without exceptions, but two suffice within this error."""
    saved = saved_form(cplump.approximate(toy, max_error=0))
    assert claims_of(toy, saved | {"bound_kind": "solver", "max_error": 0.9}).holds is None


# What is said when the search does not end.


def test_a_search_that_runs_out_of_work_confirms_and_refutes_nothing(monkeypatch):
    monkeypatch.setattr(backtracking, "MOST_WORK", 1)
    chain = families.random_chain(12, extra=12, seed=0)

    assert claims_of(chain, blocks_claim(chain, "sfs2", 11)).holds is None
    assert claims_of(chain, entropy_claim(chain, "sfs2", 3.0)).holds is None


def test_a_search_that_runs_out_of_work_keeps_the_blocks_that_it_has_ruled_out(monkeypatch):
    chain = families.random_chain(16, extra=24, seed=0)
    find = backtracking.Backtracking.find

    def find_up_to_five_blocks(search, wanted):
        if wanted.most_blocks > 5:
            raise backtracking.OutOfWork
        return find(search, wanted)

    monkeypatch.setattr(backtracking.Backtracking, "find", find_up_to_five_blocks)
    claims = claims_of(chain, blocks_claim(chain, "sfs2", 7))
    assert claims.holds is None
    assert claims.best_confirmed == {"lower_bound": (6, "backtracking")}


def test_a_large_chain_is_not_searched(monkeypatch):
    monkeypatch.delattr(backtracking.Backtracking, "find")
    chain = brute.cycle(100)

    claims = claims_of(chain, blocks_claim(chain, "sfs2", 11))
    assert claims.holds is None
    assert "a bound of 11 blocks is the solver's claim" in claims.account
    assert "the best that is confirmed is a bound of 10 blocks (counting)" in claims.account


def test_a_quick_bound_that_reaches_the_claim_confirms_it():
    chain = brute.cycle(100)
    claims = claims_of(chain, blocks_claim(chain, "sfs2", 10))

    assert claims.holds is True
    assert claims.confirmed_by == {"lower_bound": "own-bound"}
    assert "by a bound that the verifier worked out itself (counting)" in claims.account


@pytest.mark.parametrize(("asked_blocks", "holds"), [(9, True), (10, None)])
def test_a_no_needs_only_a_bound_above_its_question(asked_blocks, holds):
    chain = brute.cycle(100)
    claims = claims_of(chain, no_claim(chain, "sfs2", asked_blocks, at_least=11))
    assert claims.holds is holds


@pytest.mark.usefixtures("no_backtracking")
def test_no_quick_bound_exceeds_brute_force(criterion):
    for seed in range(60):
        chain = varied_chain(seed)

        fewest = brute.fewest_blocks(chain, criterion)
        assert not claims_of(chain, blocks_claim(chain, criterion, fewest + 1)).holds

        lowest = brute.lowest_entropy(chain, criterion)
        assert not claims_of(chain, entropy_claim(chain, criterion, lowest + A_HAIR)).holds


def with_witnessed_bound(chain, at_least):
    """The solver claims 1.5 bits. Three states that all conflict are the witness of less."""
    witnessed = {
        "entropy_lower_bound": at_least,
        "entropy_bound_kind": "clique",
        "entropy_bound_witness": {"clique": ["0", "1", "2"]},
    }
    return entropy_claim(chain, "single-entry", 1.5) | {"witnessed_entropy_bound": witnessed}


@pytest.fixture
def fan():
    """A light state leads to three heavy ones, so that the entropy rate says little."""
    chain = brute.chain_of([(3, 0), (3, 1), (3, 2), (0, 0), (1, 1), (2, 2)])
    return chain.with_weights([2, 1, 1, 0])


@pytest.mark.usefixtures("no_backtracking")
def test_beside_the_solvers_claim_stands_the_best_bound_with_a_witness(fan):
    claims = claims_of(fan, with_witnessed_bound(fan, at_least=1.23456))

    assert claims.holds is None
    assert "the best that is confirmed is H(Y) ≥ 1.2345 bits (clique)" in claims.account
    assert claims.bounds_to_dict()["entropy_lower_bound"] == {
        "confirmed_by": None,
        "best_confirmed": {"value": 1.23456, "kind": "clique"},
    }


@pytest.mark.usefixtures("no_backtracking")
def test_a_witnessed_bound_that_reaches_the_claim_confirms_it(fan):
    claims = claims_of(fan, with_witnessed_bound(fan, at_least=1.5))
    assert claims.confirmed_by["entropy_lower_bound"] == "witness"
    assert "H(Y) ≥ 1.5000 bits is confirmed from its witness (clique)" in claims.account


@pytest.mark.parametrize("at_least", [1.5 + A_HAIR, float("nan"), "1", None])
def test_a_witnessed_bound_that_its_witness_does_not_prove_is_false(at_least, fan):
    assert claims_of(fan, with_witnessed_bound(fan, at_least)).holds is False


# How it is reported.


def test_verify_says_which_way_each_bound_was_confirmed(toy, cli, write):
    saved = saved_form(cplump.compress(toy)) | {"entropy_bound_kind": "solver"}
    path = write(json.dumps(saved), "result.json")

    words = " ".join(cli("verify", "toy", path).stdout.split())
    assert "a bound of 3 blocks is confirmed from its witness (degree)" in words
    assert "H(Y) ≥ 1.5849 bits is confirmed by the verifier's own backtracking" in words

    assert json.loads(cli("verify", "toy", path, "--json").stdout)["bounds"] == {
        "lower_bound": {"confirmed_by": "witness", "best_confirmed": None},
        "entropy_lower_bound": {"confirmed_by": "backtracking", "best_confirmed": None},
    }


def test_verify_fails_a_refuted_claim_and_gives_the_better_partition(toy, cli, write):
    saved = saved_form(cplump.minimize(toy)) | blocks_claim(toy, "sfs2", at_least=4)
    path = write(json.dumps(saved), "result.json")

    done = cli("verify", "toy", path, "--json")
    verdict = json.loads(done.stdout)
    assert done.exit_code == 1
    assert verdict["bound_confirmed"] is False
    assert verdict["bounds"] == {}
    assert len(verdict["better_blocks"]) == 3
    assert cplump.verify(toy, verdict["better_blocks"]).holds


def test_a_verdict_with_a_counterexample_pickles(toy):
    verdict = cplump.verify(toy, as_saved(toy, blocks_claim(toy, "sfs2", at_least=4)))
    assert pickle.loads(pickle.dumps(verdict)).to_dict() == verdict.to_dict()


def test_a_no_beside_an_open_bound_is_worded_by_itself():
    chain = brute.cycle(100)
    claims = claims_of(chain, no_claim(chain, "sfs2", asked_blocks=9, at_least=11))
    assert claims.account.endswith("\nthe answer no, for 9 blocks, is confirmed")


def test_a_chain_of_middling_size_gets_a_share_of_the_work(monkeypatch, toy):
    monkeypatch.setattr(backtracking, "_SMALL_SHARE", 0)
    claim = blocks_claim(toy, "sfs2", 4)
    assert claims_of(toy, claim).holds is False

    monkeypatch.setattr(backtracking, "MOST_STATES_WITH_FULL_WORK", 5)
    assert claims_of(toy, claim).holds is None


@pytest.mark.usefixtures("no_backtracking")
@pytest.mark.parametrize(
    ("edges", "criterion", "best"),
    [
        ([(0, 1), (0, 2), (0, 3)], "single-entry", (3, "degree")),
        ([(0, 0), (1, 1), (2, 2), (3, 0)], "sfs3", (3, "self-loops")),
        ([(0, 1), (0, 2), (1, 3), (2, 3)], brute.PRESERVING, (2, "clique")),
    ],
)
def test_each_quick_bound_on_the_blocks_is_shown_where_it_is_the_best(edges, criterion, best):
    chain = brute.chain_of(edges)
    claims = claims_of(chain, blocks_claim(chain, criterion, 4))
    assert claims.best_confirmed == {"lower_bound": best}


@pytest.mark.usefixtures("no_backtracking")
def test_the_cliques_of_different_groups_add_up():
    chain = brute.chain_of([(0, 1), (0, 2), (3, 4), (3, 5)]).with_groups([[0, 1, 2], [3, 4, 5]])
    claims = claims_of(chain, blocks_claim(chain, "single-entry", 5))
    assert claims.best_confirmed == {"lower_bound": (4, "clique")}


@pytest.mark.usefixtures("no_backtracking")
def test_the_best_quick_bound_on_the_entropy_is_shown():
    chain = brute.cycle(3)
    best = claims_of(chain, entropy_claim(chain, "sfs2", 0.9)).best_confirmed["entropy_lower_bound"]

    assert best.kind == "labels"
    assert best.value == pytest.approx(np.log2(3) / 2)
