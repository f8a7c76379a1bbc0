"""Each check of a claim, with an edit that it must catch by itself.

Several checks often catch one false result, so a test of the verdict alone would miss the loss of
any one of them.
"""

from functools import cache

import pytest

import cplump
from cplump.chain.weights import Weighing, flows_of
from cplump.criterion import CRITERIA
from cplump.verifier import claim_checks, rejoining
from cplump.verifier.claims import confirm
from tests import brute
from tests.verifier.made_up import blocks_claim, entropy_claim, no_claim
from tests.verifier.results import as_saved, claims_of, saved_form, witnesses_only

TOY = cplump.read("toy")
FIVE_BLOCKS = [["1", "2"], ["3"], ["4"], ["5"], ["6"]]
INVALID_BLOCKS = [["1", "2", "3", "6"], ["4"], ["5"]]
A_HAIR = 1e-5

QUESTIONS = {
    "minimize": lambda: cplump.minimize(TOY),
    "yes": lambda: cplump.attain(TOY, 4),
    "no": lambda: cplump.attain(TOY, 2),
    "compress": lambda: cplump.compress(TOY, max_blocks=4),
    "one block": lambda: cplump.approximate(TOY, 1),
    "two blocks": lambda: cplump.approximate(TOY, 2),
    "within half": lambda: cplump.approximate(TOY, max_error=0.5),
    "no error": lambda: cplump.approximate(TOY, max_error=0),
}


@cache
def answer(question):
    """Return the true saved answer to a question about the toy chain."""
    return saved_form(QUESTIONS[question]())


def outcomes(question, **changes):
    return claims_of(TOY, answer(question) | changes).outcomes


@pytest.mark.parametrize("question", QUESTIONS)
def test_no_check_fails_a_true_answer(question):
    assert False not in outcomes(question).values()


@pytest.mark.parametrize(
    ("question", "key", "value"),
    [
        ("minimize", "query", "guess"),
        ("minimize", "blocks", INVALID_BLOCKS),
        ("minimize", "best_blocks", brute.TOY_BLOCKS),
        ("minimize", "num_states", 5),
        ("minimize", "num_states", 7),
        ("minimize", "num_blocks", 2),
        ("minimize", "num_blocks", 4),
        ("minimize", "asked_blocks", 3),
        ("minimize", "lower_bound", 0),
        ("minimize", "lower_bound", True),
        ("minimize", "lower_bound", 2.5),
        ("minimize", "gap", 1),
        ("minimize", "gap", None),
        ("minimize", "status", "infeasible"),
        ("minimize", "status", "done"),
        ("minimize", "entropy_lower_bound", 0.5),
        ("yes", "asked_blocks", None),
        ("yes", "asked_blocks", 3),
        ("yes", "asked_blocks", 5),
        ("yes", "best_blocks", INVALID_BLOCKS),
        ("yes", "status", "optimal"),
        ("no", "asked_blocks", 0),
        ("no", "num_blocks", 3),
        ("no", "blocks", []),
        ("no", "status", "feasible"),
        ("no", "status", "unproven"),
        ("compress", "asked_blocks", 2),
        ("compress", "entropy_lower_bound", None),
        ("compress", "entropy_lower_bound", -0.5),
        ("one block", "asked_blocks", None),
        ("one block", "max_error", 0.9),
        ("one block", "error_lower_bound", -0.1),
        ("within half", "max_error", 0.4),
        ("within half", "max_error", 1.1),
    ],
)
def test_a_false_value_fails_its_own_check(question, key, value):
    checked_key = "num_blocks" if value == [] else key
    assert outcomes(question, **{key: value})[checked_key] is False


@pytest.mark.parametrize(
    ("question", "key", "shift"),
    [
        ("minimize", "entropy", A_HAIR),
        ("minimize", "entropy", -A_HAIR),
        ("compress", "gap", A_HAIR),
        ("compress", "entropy_lower_bound", A_HAIR),
        ("two blocks", "error", A_HAIR),
        ("two blocks", "error", -A_HAIR),
        ("two blocks", "error_lower_bound", A_HAIR),
        ("two blocks", "single_block_error", A_HAIR),
        ("two blocks", "loss_rate_bound", -A_HAIR),
        ("within half", "error_lower_bound", A_HAIR),
    ],
)
def test_a_value_that_is_off_by_a_hair_fails_its_own_check(question, key, shift):
    assert outcomes(question, **{key: answer(question)[key] + shift})[key] is False


def test_one_false_claim_makes_the_verdict_false_though_the_bound_holds():
    claims = claims_of(TOY, answer("minimize") | {"num_states": 7})

    assert claims.outcomes["lower_bound"] is True
    assert claims.holds is False
    assert not claims.is_relevant
    assert claims.account == "NOT confirmed: the saved num_states cannot be shown to hold"


def test_a_claim_that_is_missing_is_false():
    saved = dict(answer("minimize"))
    del saved["gap"]
    assert claims_of(TOY, saved).outcomes["gap"] is False


def test_a_partition_that_is_too_costly_to_decide_is_not_called_valid(monkeypatch):
    monkeypatch.setattr(rejoining, "MAX_PAIRS", -1)
    saved = blocks_claim(TOY, brute.PRESERVING, 1) | {"blocks": [["2", "5"]]}
    assert claims_of(TOY, saved).outcomes["blocks"] is None


def test_the_unseen_mass_is_checked():
    chain = cplump.Chain.from_sequence(list("abacabadab"))
    saved = blocks_claim(chain, "sfs2", 1) | {"dropped_mass": 0}
    saved["weights_checksum"] = entropy_claim(chain, "sfs2", 0)["weights_checksum"]

    assert claims_of(chain, saved | {"unseen_mass": chain.unseen_mass}).outcomes["unseen_mass"]
    assert claims_of(chain, saved | {"unseen_mass": 0.0}).outcomes["unseen_mass"] is False


# Groups.

GROUPED = TOY.with_groups({"1": "a", "2": "a", "3": "a", "4": "b", "5": "b", "6": "b"})


def test_each_block_must_lie_in_the_group_that_is_named_for_it():
    saved = blocks_claim(GROUPED, "sfs2", 1)

    assert claims_of(GROUPED, saved | {"block_groups": list("aaabbb")}).holds is True
    assert claims_of(GROUPED, saved | {"block_groups": list("aabbbb")}).holds is False
    assert claims_of(GROUPED, saved | {"block_groups": list("aaa")}).holds is False


@pytest.mark.parametrize("chain", [TOY, TOY.with_groups(keep=[1]), TOY.with_groups(keep=[6])])
def test_a_bound_within_groups_is_not_checked_within_others(chain):
    claims = claims_of(chain, blocks_claim(GROUPED, "sfs2", 2))

    assert claims.holds is None
    assert "they hold within the result's groups" in claims.account


# The error.


def test_exceptions_must_have_the_least_error_that_the_partition_allows():
    """With every transition as an exception, the error is what they list, and far too high."""
    every_transition = list(brute.named_edges(TOY))
    assert outcomes("two blocks", exceptions=every_transition, error=1.0)["error"] is False


def test_the_error_must_be_that_of_the_listed_exceptions():
    every_transition = list(brute.named_edges(TOY))
    assert outcomes("two blocks", exceptions=every_transition)["error"] is False


def test_the_partition_must_be_valid_without_the_listed_exceptions():
    too_few = answer("two blocks")["exceptions"][1:]
    assert outcomes("two blocks", exceptions=too_few)["blocks"] is False


def test_a_bound_on_the_error_is_for_all_the_blocks_that_were_allowed():
    """It is true of one block, but two have less."""
    assert outcomes("one block", asked_blocks=2)["error_lower_bound"] is False


def test_fewer_blocks_must_have_more_than_the_allowed_error():
    """One block has an error of two thirds."""
    assert outcomes("within half", max_error=0.66)["lower_bound"] is True
    assert outcomes("within half", max_error=2 / 3)["lower_bound"] is False


def test_flows_that_prove_no_error_do_not_exceed_an_allowed_error_of_zero():
    five_blocks = {"blocks": FIVE_BLOCKS, "num_blocks": 5, "lower_bound": 5, "bound_kind": "flows"}
    assert outcomes("no error", **five_blocks)["lower_bound"] is False


def test_a_witness_for_lossless_partitions_counts_only_if_no_exception_is_allowed():
    witness = {"bound_kind": "degree", "bound_witness": ["1"]}

    assert outcomes("no error", **witness)["lower_bound"] is True
    assert outcomes("no error", **witness, max_error=0.5)["lower_bound"] is False


# The status.


def test_optimal_needs_a_closed_gap_in_blocks():
    five_blocks = {"blocks": FIVE_BLOCKS, "num_blocks": 5, "gap": 2, "entropy": None}

    assert claims_of(TOY, answer("minimize") | five_blocks | {"status": "feasible"}).holds is True
    assert claims_of(TOY, answer("minimize") | five_blocks).holds is False
    assert outcomes("minimize", lower_bound=2, gap=1)["status"] is False


def lowered(question, key, by):
    """Return the changes that lower a bound, and widen the gap to match."""
    saved = answer(question)
    return {key: saved[key] - by, "gap": saved["gap"] + by}


def test_optimal_needs_a_gap_in_bits_within_the_tolerance():
    changes = lowered("compress", "entropy_lower_bound", by=0.01)

    assert outcomes("compress", **changes, tolerance=0.02)["status"] is True
    assert outcomes("compress", **changes, tolerance=0.005)["status"] is False


def test_without_a_saved_tolerance_optimal_is_confirmed_only_within_the_default():
    changes = lowered("compress", "entropy_lower_bound", by=0.001)

    assert outcomes("compress", tolerance=None)["status"] is True
    assert outcomes("compress", **changes, tolerance=None)["status"] is None


def test_optimal_needs_a_closed_gap_in_the_error():
    changes = lowered("one block", "error_lower_bound", by=A_HAIR)

    assert outcomes("one block")["status"] is True
    assert outcomes("one block", **changes)["status"] is False


@witnesses_only()
@pytest.mark.parametrize(
    ("question", "changes"),
    [
        ("minimize", {"bound_kind": "solver"}),
        ("no", {"bound_kind": "solver"}),
        ("compress", {"entropy_bound_kind": "solver"}),
        ("compress", {"entropy_bound_kind": "solver", "tolerance": None}),
        ("compress", {"entropy_bound_kind": None}),
        ("two blocks", {}),
    ],
)
def test_the_status_and_the_gap_are_only_as_sure_as_the_bound(question, changes):
    claims = claims_of(TOY, answer(question) | changes)

    assert claims.holds is None
    assert claims.outcomes["status"] is None
    assert claims.outcomes["gap"] is None


@witnesses_only()
def test_that_nothing_can_merge_is_only_as_sure_as_the_bound_on_the_blocks():
    saved = entropy_claim(TOY, "sfs2", 0, kind="zero") | {"status": "optimal", "lower_bound": 6}
    assert claims_of(TOY, saved).outcomes["status"] is None


def test_a_no_needs_a_bound_above_its_question():
    assert outcomes("no", asked_blocks=3)["status"] is False


@pytest.mark.parametrize(
    ("query", "asked_blocks", "is_no"),
    [("attain", 7, True), ("attain", 6, False), ("compress", 7, False)],
)
def test_only_attain_cannot_have_more_blocks_than_states(query, asked_blocks, is_no):
    saved = no_claim(TOY, "sfs2", asked_blocks, at_least=1, query=query)
    assert claims_of(TOY, saved).outcomes["status"] is is_no


@witnesses_only()
def test_a_no_on_the_solvers_word_is_not_called_confirmed():
    claims = claims_of(TOY, no_claim(TOY, "sfs2", asked_blocks=2, at_least=3))

    assert "the answer no" not in claims.account
    assert claims.why_no_solution == "the solver claims that 2 blocks cannot be attained"


def test_with_exceptions_only_the_groups_can_make_a_no():
    """Any number of blocks has some error, whatever a bound on lossless partitions says."""
    saved = no_claim(TOY, "sfs2", asked_blocks=2, at_least=3, query="approximate")
    saved |= {"gap": 3, "max_error": 0, "bound_kind": "degree", "bound_witness": ["1"]}
    assert claims_of(TOY, saved).outcomes["lower_bound"] is False


@witnesses_only()
def test_a_solvers_bound_is_false_if_either_saved_partition_beats_it():
    solver = {"bound_kind": "solver", "lower_bound": 4}

    assert outcomes("minimize", **solver)["lower_bound"] is False
    assert outcomes("yes", **solver, best_blocks=brute.TOY_BLOCKS)["lower_bound"] is False


def test_only_compress_may_hold_a_witnessed_bound_on_the_entropy():
    """Another result need not have been found under the chain's weights."""
    witnessed = {
        "entropy_lower_bound": 0,
        "entropy_bound_kind": "zero",
        "entropy_bound_witness": None,
    }
    key = "witnessed_entropy_bound"

    assert outcomes("compress", **{key: witnessed})[key] is True
    assert outcomes("minimize", **{key: witnessed})[key] is False


def test_a_claim_that_is_not_made_is_not_confirmed():
    found = outcomes("minimize", entropy=None)
    assert [found[key] for key in ("entropy", "unseen_mass", "block_groups")] == [None] * 3


def test_the_error_may_reach_the_allowed_one_but_not_pass_it():
    error = answer("within half")["error"]

    assert outcomes("within half", max_error=error)["max_error"] is True
    assert outcomes("within half", max_error=error - A_HAIR)["max_error"] is False


def test_an_allowed_error_as_large_as_the_lightest_step_allows_an_exception():
    lightest = float(flows_of(TOY, TOY.weights).min())
    changes = {"bound_kind": "degree", "bound_witness": ["1"], "max_error": lightest}
    assert outcomes("no error", **changes)["lower_bound"] is False


def test_where_no_exception_is_allowed_the_witness_must_still_hold():
    assert outcomes("no error", bound_kind="clique", bound_witness=["1"])["lower_bound"] is False


# Claims about something else.


@pytest.mark.parametrize("question", ["compress", "within half"])
def test_claims_that_rest_on_other_weights_are_not_checked(question):
    claims = claims_of(TOY.with_weights([1, 2, 3, 4, 5, 6]), answer(question))

    assert claims.holds is None
    assert claims.account == "not checked: they were found under other weights"


def test_claims_on_the_entropy_are_not_checked_while_the_weights_are_withheld(monkeypatch):
    withheld = Weighing(None, note="too slow")
    monkeypatch.setattr(claim_checks, "weights_within", lambda chain: withheld)
    assert claims_of(TOY, answer("compress")).holds is None


def test_claims_on_the_entropy_are_not_checked_on_a_chain_without_weights():
    """The verifier falls back on equal ones, which are no more the chain's than any others."""
    reducible = cplump.Chain.from_matrix([[0.5, 0.5], [0, 1]])
    assert claims_of(reducible, entropy_claim(reducible, "sfs2", 0, kind="zero")).holds is None


def test_claims_about_another_chain_or_criterion_are_not_checked():
    saved = answer("minimize")
    partition = as_saved(TOY, saved)

    assert claims_of(TOY, saved | {"fingerprint": "another"}).outcomes == {}
    assert confirm(TOY, partition, CRITERIA["single-entry"], saved).outcomes == {}
