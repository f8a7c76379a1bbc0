"""What `verify` and the page say: of results without a solution, of proofs, of boundaries."""

import json
import pickle
from itertools import product

import pytest

import cplump
from tests import brute
from tests.verifier.results import as_saved, saved_form, witnesses_only


def verdict_and_page(chain, given, **options):
    """Return the printed verdict and the page, each on one line."""
    texts = [str(cplump.verify(chain, given, **options)), cplump.report(chain, given, **options)]
    return [" ".join(text.split()) for text in texts]


# A user's own model that has no solution.


@pytest.fixture(params=[(None, "solver claims"), (0, "search ended")], ids=["no", "unknown"])
def unsolved(request, toy):
    """A result of `formulate` that merges two states in conflict, and why it has no solution."""
    time_limit, why = request.param
    formulation = cplump.formulate(toy, 6)
    formulation.model.add(formulation.label[2] == formulation.label[5])
    return formulation.solve(time_limit=time_limit), why


def assert_describes_no_partition(text, why):
    assert "has no solution" in text
    assert why in text
    for words in ("6 blocks", "lossless", "stays alone"):
        assert words not in text


def test_a_model_without_a_solution_has_no_partition(unsolved, toy):
    result, why = unsolved
    verdict = cplump.verify(toy, result)

    assert verdict.has_solution is False
    assert verdict.holds is None
    assert not verdict
    for text in verdict_and_page(toy, result):
        assert_describes_no_partition(text, why)


@pytest.mark.parametrize("is_older", [False, True])
def test_the_file_of_a_model_without_a_solution_has_no_partition(
    is_older, unsolved, toy, cli, write
):
    result, why = unsolved
    path = write("", "result.json")
    result.save(path)
    if is_older:  # format versions 1 and 2 hold the single states as their best found
        older = result.to_dict() | {"best_blocks": [[state] for state in toy.states]}
        older.pop("has_solution", None)
        path.write_text(json.dumps(older))

    assert_describes_no_partition(cli("verify", "toy", path).output, why)
    assert_describes_no_partition(cli("report", "toy", path, "-o", "-").output, why)

    verdict = json.loads(cli("verify", "toy", path, "--json").stdout)
    for key in ("holds", "sfs2", "num_blocks"):
        assert verdict[key] is None


# The answer no.


def test_a_no_leads_and_the_best_found_is_called_so(toy):
    result = cplump.attain(toy, 2, start=brute.TOY_BLOCKS)
    verdict = cplump.verify(toy, result)

    assert verdict.has_solution is False
    assert verdict.holds
    for text in verdict_and_page(toy, result):
        assert "no solution: 2 blocks cannot be attained, as the verifier confirms" in text
        assert "Best found" in text


def test_a_no_that_merges_nothing_describes_no_partition():
    complete = brute.chain_of(list(product(range(3), repeat=2)))

    for text in verdict_and_page(complete, cplump.attain(complete, 2)):
        assert "has no solution" in text
        assert "This partition" not in text


# Proofs by cases that cannot be replayed.


@witnesses_only()
def test_a_proof_by_cases_that_is_missing_says_so(toy):
    missing = as_saved(toy, saved_form(cplump.minimize(toy)) | {"bound_kind": "cases"})

    assert cplump.verify(toy, missing).bound_confirmed is None
    for text in verdict_and_page(toy, missing):
        assert "too large to save" in text


def test_a_proof_by_cases_that_is_oversized_says_so(toy):
    proof = {"bound_kind": "cases", "bound_cases": "", "bound_witness": ["1"] * 600}
    verdict = cplump.verify(toy, as_saved(toy, saved_form(cplump.minimize(toy)) | proof))

    assert verdict.bound_confirmed is False
    assert "because the proof by cases branches on more than 512 states" in verdict.claims.account


# Counterexamples and boundaries.


def test_only_the_asked_criterion_comes_with_a_counterexample(toy):
    verdict = cplump.verify(toy, [[2, 5]])
    printed = verdict.as_text(width=None)
    shown = {key for key, witness in verdict.witnesses.items() if f"no: {witness}" in printed}

    assert len(verdict.witnesses) > 2
    assert "sfs2" in shown
    assert "strongly_lumpable" not in shown


TWO_TRAJECTORIES = [list("axy"), list("bxz")]


@pytest.mark.parametrize(
    ("criterion", "blocks", "scope"),
    [
        ("sfs2", [["a", "b"]], "lossless after a trajectory's first state"),
        (brute.PRESERVING, [["y", "z"]], "lossless between a trajectory's first and last state"),
    ],
)
def test_lossless_is_limited_where_ends_share_a_block(criterion, blocks, scope):
    chain = cplump.Chain.from_sequence(TWO_TRAJECTORIES)
    verdict = cplump.verify(chain, blocks, criterion=criterion)

    assert scope in verdict.headline
    assert "--boundary" in verdict.to_dict()["boundary_note"]
    for text in verdict_and_page(chain, blocks, criterion=criterion):
        assert "--boundary" in text


def test_with_a_boundary_it_is_plainly_lossless_and_has_no_groups():
    """The boundary is kept alone by a group, of which the user should see nothing."""
    chain = cplump.Chain.from_sequence(TWO_TRAJECTORIES, boundary=True)

    for text in verdict_and_page(chain, cplump.minimize(chain)):
        assert "so lossless." in text
        assert "--boundary" not in text
        assert "group" not in text


# Pickling, which a process pool needs.


def test_verdicts_and_inspections_pickle(toy):
    answers = [
        cplump.verify(toy, [[2, 5]]),
        cplump.verify(toy, cplump.attain(toy, 2)),
        cplump.inspect(toy),
    ]
    for answer in answers:
        copy = pickle.loads(pickle.dumps(answer))
        assert copy.to_dict() == answer.to_dict()
        assert str(copy) == str(answer)


def test_a_partition_keeps_its_results_claims_through_pickling(toy):
    partition = as_saved(toy, cplump.minimize(toy).to_dict())
    assert cplump.verify(toy, pickle.loads(pickle.dumps(partition))).bound_confirmed
