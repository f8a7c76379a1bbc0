"""What the verifier makes of the claims of a saved result, and of results that were edited."""

import json
from itertools import product

import pytest

import cplump
from tests import brute
from tests.verifier.results import as_saved, claims_of, confirmed, saved_form


@pytest.fixture
def examine(cli, write, tmp_path):
    """Runs `verify` and `report` on a result about the toy chain. Gives the run and the page."""

    def examine(saved):
        path = write(json.dumps(saved), "result.json")
        assert cli("report", "toy", path, "-o", "page.html").exit_code == 0
        return cli("verify", "toy", path, "--json"), (tmp_path / "page.html").read_text("utf-8")

    return examine


def bound_confirmed(run):
    return json.loads(run.stdout)["bound_confirmed"]


# True claims.


def test_a_true_bound_is_a_yes_and_shows_in_the_report(toy, examine):
    result = cplump.minimize(toy)
    assert cplump.verify(toy, result).bound_confirmed is True

    run, page = examine(saved_form(result))
    assert run.exit_code == 0
    assert bound_confirmed(run) is True
    assert "is confirmed" in page
    assert "Optimal" in page


def test_an_entropy_bound_is_checked_too(toy):
    result = cplump.compress(toy)
    assert confirmed(toy, result) is True
    assert confirmed(toy, result, entropy_lower_bound=result.entropy_lower_bound + 1e-4) is False


def test_a_saved_no_is_confirmed(cli, toy):
    assert cplump.verify(toy, cplump.attain(toy, 2)).bound_confirmed is True

    cli("attain", "toy", "-M", 2, "-o", "no.json")
    run = cli("verify", "toy", "no.json")
    assert run.exit_code == 0
    assert "the answer no, for 2 blocks" in run.stdout


def test_a_no_of_approximate_rests_on_the_groups(toy):
    chain = toy.with_groups(keep=[1, 2])
    assert cplump.verify(chain, cplump.approximate(chain, 2)).bound_confirmed is True


# Claims that are neither confirmed nor false.


def test_a_bare_partition_claims_nothing(toy):
    assert cplump.verify(toy, brute.TOY_BLOCKS).bound_confirmed is None


def test_a_solvers_bound_has_no_witness_to_confirm_it(toy):
    assert confirmed(toy, cplump.minimize(toy), bound_kind="solver") is None


@pytest.mark.parametrize("kind", ["branching", "solver"])
def test_a_bound_on_the_error_without_a_witness_is_the_solvers_claim(kind, toy):
    saved = saved_form(cplump.approximate(toy, 2)) | {"error_bound_kind": kind}
    verdict = cplump.verify(toy, as_saved(toy, saved))

    assert verdict.bound_confirmed is None
    assert "an error of at least 40.7% is the solver's claim" in verdict.claims.account


def test_beside_a_solvers_bound_on_the_error_stands_what_the_flows_prove(toy):
    claims = claims_of(toy, saved_form(cplump.approximate(toy, 2)))
    best = claims.best_confirmed["error_lower_bound"]

    assert best.kind == "flows"
    assert 0 < best.value < 0.407


def test_a_bound_speaks_of_its_own_chain_only(toy):
    assert confirmed(toy, cplump.minimize(toy), fingerprint="another") is None


def test_a_bound_speaks_of_its_own_criterion_only():
    loops = [(state, state) for state in range(6)]
    ring = brute.chain_of([*brute.edges(brute.cycle(6)), *loops])
    result = cplump.minimize(ring)

    assert cplump.verify(ring, result, criterion="single-entry").bound_confirmed is None
    assert "Optimal" not in cplump.report(ring, result, criterion="single-entry")


def test_a_bound_on_the_entropy_speaks_of_its_own_weights_only(toy):
    reweighted = toy.with_weights(range(6))
    assert cplump.verify(reweighted, cplump.compress(toy)).bound_confirmed is None


def test_weights_that_are_permuted_within_blocks_are_other_weights():
    """They leave the result's own H(Y) as it is, but another partition may now be better."""
    chain = brute.cycle(6).with_weights([9, 1, 5, 2, 7, 3])
    result = cplump.compress(chain)

    weights = chain.weights.copy()
    for block in result.blocks:
        members = [chain.index[state] for state in block]
        weights[members] = weights[members[1:] + members[:1]]
    other = chain.with_weights(weights)

    assert result.partition.entropy(other) == pytest.approx(result.entropy)
    assert cplump.verify(other, result).bound_confirmed is None
    assert "Optimal" not in cplump.report(other, result)


def test_an_error_that_was_taken_per_row_is_unconfirmed_but_not_false(write):
    """Results without a checksum may give the error as a share of the rows, not of the steps."""
    chain = cplump.Chain.from_sequence([list("ab"), list("ac"), list("ab")])
    saved = cplump.approximate(chain, 1).to_dict()
    assert saved["error"] == pytest.approx(1 / 3)

    saved |= dict.fromkeys(("error", "error_lower_bound", "single_block_error"), 1 / 6)
    del saved["weights_checksum"]
    partition = cplump.read_partition(write(json.dumps(saved), "old.json"), chain)
    assert cplump.verify(chain, partition).bound_confirmed is None


# False claims.


def test_a_false_bound_is_a_no_and_shows_in_the_report(toy, examine):
    run, page = examine(saved_form(cplump.minimize(toy)) | {"lower_bound": 4})

    assert run.exit_code == 1
    assert bound_confirmed(run) is False
    assert "NOT confirmed" in page
    assert "Optimal" not in page


def test_a_bound_that_its_own_partition_refutes_is_false(toy):
    assert confirmed(toy, cplump.minimize(toy), bound_kind="solver", lower_bound=4) is False


QUESTIONS = {
    "minimize": ["minimize"],
    "yes": ["attain", "-M", 4],
    "no": ["attain", "-M", 2],
    "compress": ["compress", "--max-blocks", 4],
    "least error": ["approximate", "-M", 1],
    "fewest within an error": ["approximate", "--max-error", "35%"],
}
MEASURES = ("entropy", "error", "single_block_error", "entropy_lower_bound", "error_lower_bound")
INVALID_BLOCKS = [["1", "2", "3", "6"], ["4"], ["5"]]


@pytest.fixture(params=QUESTIONS)
def answer(request, cli):
    """The saved answer to each kind of question about the toy chain."""
    command, *options = QUESTIONS[request.param]
    return json.loads(cli(command, "toy", *options, "--json").stdout)


def false_values(saved):
    """Map each claim of a result about the toy chain to values that make it false."""
    num_blocks = saved["num_blocks"]
    has_answer = num_blocks is not None

    false = {
        "query": ["guess"],
        "criterion": ["sfs9"],
        "status": ["proven", None, "infeasible" if has_answer else "optimal"],
        "num_states": [7],
        "num_blocks": [(num_blocks or 0) + 1],
        "asked_blocks": [-1, 0, "4"],
        "max_error": [-0.125],
        "lower_bound": [saved["lower_bound"] + 1, -3, 0, 2.5, "3", None, True],
        "gap": [(saved["gap"] or 0) + 0.125],
    }

    if has_answer:
        false["blocks"] = [INVALID_BLOCKS]
        false["asked_blocks"].append(num_blocks - 1)
    else:
        false["best_blocks"] = [INVALID_BLOCKS]
        false["asked_blocks"].append(len(brute.TOY_BLOCKS))

    for key in MEASURES:
        if saved.get(key) is not None:
            false[key] = [saved[key] + 0.125, -0.125, float("nan"), "1"]

    if saved.get("exceptions"):
        false["exceptions"] = [saved["exceptions"][1:]]
        false["loss_rate_bound"] = [0.125]
        false["max_error"].append(0.125)
    return false


def test_no_false_claim_is_confirmed_or_repeated(answer, examine):
    endorsements = ("Optimal", "No:", "is confirmed", f"cplump {answer['query']}")

    for key, values in false_values(answer).items():
        for value in values:
            run, page = examine(answer | {key: value})
            assert bound_confirmed(run) is False, (key, value)
            assert "NOT confirmed" in page, (key, value)
            assert not [words for words in endorsements if words in page], (key, value)


def test_a_saved_reason_is_no_claim_and_is_never_repeated(answer, examine):
    """It is free text, which nothing can check."""
    run, page = examine(answer | {"reason": "a made-up reason"})

    assert bound_confirmed(run) is not False
    assert "NOT confirmed" not in page
    assert "made-up" not in page


@pytest.mark.parametrize("query", ["minimize", "approximate"])
def test_a_no_of_attain_is_no_answer_to_another_question(query, toy):
    saved = saved_form(cplump.attain(toy, 2)) | {"query": query}
    verdict = cplump.verify(toy, as_saved(toy, saved))

    assert verdict.bound_confirmed is False
    assert "cannot be attained" not in str(verdict)


def posing_as_other_answers(saved):
    """Yield a result of `attain` under each question, with each status that says "proven"."""
    options = {
        "query": ("minimize", "attain", "compress", "approximate"),
        "status": ("optimal", "infeasible"),
        "asked_blocks": (saved["asked_blocks"], None),
        "gap": (saved["gap"], 0, None),
    }
    for values in product(*options.values()):
        yield saved | dict(zip(options, values, strict=True))


@pytest.mark.parametrize("seed", range(12))
def test_no_change_of_question_makes_a_false_status_confirmed(seed):
    chain = brute.random_chain(seed, most_states=6)
    fewest = brute.fewest_blocks(chain)
    has_confirmed_a_no = False

    for asked in range(1, chain.num_states + 2):
        for saved in posing_as_other_answers(cplump.attain(chain, asked).to_dict()):
            if not claims_of(chain, saved).holds:
                continue
            if saved["status"] == "optimal":
                assert saved["num_blocks"] == fewest
                continue

            is_attain = saved["query"] == "attain"
            assert saved["query"] != "approximate"
            assert asked < fewest or (is_attain and asked > chain.num_states)
            has_confirmed_a_no |= is_attain

    assert has_confirmed_a_no
