"""What `verify` and the page say: of results without a solution, of new criteria, of boundaries."""

import json
import pickle
from itertools import combinations, product

import pytest

import cplump
from cplump.criterion import CRITERIA, Criterion, Fact
from cplump.verifier.definitions import DEFINITIONS, Violation
from tests import brute
from tests.verifier.results import witnesses_only

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("cplump.page.figures.picture", lambda draw, size: b"")


def as_saved(chain, saved):
    """Return the partition that `verify` gets from a file with this content."""
    blocks = saved["blocks"] or saved["best_blocks"] or []
    return cplump.partition.partition_of(chain, blocks, saved["criterion"], saved)


@pytest.mark.parametrize(("time_limit", "why"), [(None, "solver claims"), (0, "search ended")])
def test_a_model_without_a_solution_has_no_partition(time_limit, why, toy, cli, tmp_path):
    formulation = cplump.formulate(toy, 6)
    formulation.model.add(formulation.label[2] == formulation.label[5])
    result = formulation.solve(time_limit=time_limit)
    result.save("none.json")

    # Files of format version 1 and 2 hold the single states as their best found.
    older = result.to_dict() | {"best_blocks": [[state] for state in toy.states]}
    older.pop("has_solution", None)
    (tmp_path / "older.json").write_text(json.dumps(older))

    verdict = cplump.verify(toy, result)
    assert (verdict.has_solution, verdict.holds, bool(verdict)) == (False, None, False)
    texts = [str(verdict), cplump.report(toy, result)]
    for path in ("none.json", "older.json"):
        texts += [cli("verify", "toy", path).output, cli("report", "toy", path, "-o", "-").output]
        content = json.loads(cli("verify", "toy", path, "--json").stdout)
        assert [content[key] for key in ("holds", "sfs2", "num_blocks")] == [None] * 3

    for text in texts:
        assert "has no solution" in text and why in text
        assert not any(words in text for words in ("6 blocks", "lossless", "stays alone"))


def test_a_no_leads_and_the_best_found_is_called_so(toy):
    result = cplump.attain(toy, 2, start=brute.TOY_BLOCKS)
    verdict = cplump.verify(toy, result)
    assert verdict.has_solution is False and verdict.holds
    for text in (str(verdict), cplump.report(toy, result)):
        assert "no solution: 2 blocks cannot be attained, as the verifier confirms" in text
        assert "Best found" in text


def test_a_no_that_merges_nothing_describes_no_partition():
    complete = brute.chain_of(list(product(range(3), repeat=2)))
    result = cplump.attain(complete, 2)
    for text in (str(cplump.verify(complete, result)), cplump.report(complete, result)):
        assert "has no solution" in text and "This partition" not in text


@pytest.mark.parametrize("query", ["minimize", "approximate"])
def test_a_no_of_attain_is_no_answer_to_another_question(query, toy):
    saved = cplump.attain(toy, 2).to_dict() | {"query": query}
    verdict = cplump.verify(toy, as_saved(toy, saved))
    assert verdict.bound_confirmed is False and "cannot be attained" not in str(verdict)


def test_a_no_of_approximate_rests_on_the_groups(toy):
    chain = toy.with_groups(keep=[1, 2])
    assert cplump.verify(chain, cplump.approximate(chain, 2)).bound_confirmed is True


@pytest.mark.parametrize("seed", range(12))
def test_no_change_of_question_makes_a_false_status_confirmed(seed):
    chain = brute.random_chain(seed, most_states=6)
    fewest = min(max(labels) + 1 for labels in brute.valid_labellings(chain))
    confirmed = set()

    for blocks in range(1, chain.num_states + 2):
        result = cplump.attain(chain, blocks).to_dict()
        queries = ("minimize", "attain", "compress", "approximate")
        changes = product(
            queries, ("optimal", "infeasible"), (blocks, None), (result["gap"], 0, None)
        )
        for query, status, asked, gap in changes:
            saved = result | {"query": query, "status": status, "asked_blocks": asked, "gap": gap}
            partition = as_saved(chain, saved)
            claims = cplump.verifier.claims.confirm(chain, partition, CRITERIA["sfs2"], saved)
            if not claims.holds:
                continue

            confirmed.add((query, status))
            if status == "optimal":
                assert saved["num_blocks"] == fewest
            else:
                assert query != "approximate"
                assert blocks < fewest or (query == "attain" and blocks > chain.num_states)
    assert ("attain", "infeasible") in confirmed


@pytest.mark.parametrize("kind", ["branching", "solver"])
def test_a_bound_on_the_error_without_a_witness_is_a_claim(kind, toy):
    result = cplump.approximate(toy, 2)
    saved = result.to_dict() | {"error_bound_kind": kind}
    verdict = cplump.verify(toy, as_saved(toy, saved))
    assert verdict.bound_confirmed is None
    assert "an error of at least 40.7% is the solver's claim" in verdict.claims.account


@witnesses_only()
def test_a_proof_by_cases_that_is_missing_or_oversized_says_so(toy):
    saved = cplump.minimize(toy).to_dict() | {"bound_kind": "cases"}
    missing = as_saved(toy, saved)
    assert cplump.verify(toy, missing).bound_confirmed is None
    for text in (str(cplump.verify(toy, missing)), cplump.report(toy, missing)):
        assert "too large to save" in " ".join(text.split())

    oversized = as_saved(toy, saved | {"bound_cases": "", "bound_witness": ["1"] * 600})
    verdict = cplump.verify(toy, oversized)
    assert verdict.bound_confirmed is False
    assert "because the proof by cases branches on more than 512 states" in verdict.claims.account


def test_only_the_asked_criterion_comes_with_a_counterexample(toy):
    verdict = cplump.verify(toy, [[2, 5]])
    printed = verdict.as_text(width=None)
    assert len(verdict.witnesses) > 2
    shown = {key for key, witness in verdict.witnesses.items() if f"no: {witness}" in printed}
    assert "sfs2" in shown and "strongly_lumpable" not in shown


@pytest.mark.parametrize(
    ("criterion", "blocks", "scope"),
    [
        ("sfs2", [["a", "b"]], "lossless after a trajectory's first state"),
        (brute.PRESERVING, [["y", "z"]], "lossless between a trajectory's first and last state"),
    ],
)
def test_lossless_is_limited_where_ends_share_a_block(criterion, blocks, scope):
    chain = cplump.Chain.from_sequence([list("axy"), list("bxz")])
    verdict = cplump.verify(chain, blocks, criterion=criterion)
    assert scope in verdict.headline
    assert "--boundary" in verdict.to_dict()["boundary_note"]
    assert "--boundary" in str(verdict)
    assert "--boundary" in cplump.report(chain, blocks, criterion=criterion)


def test_with_a_boundary_it_is_plainly_lossless_and_has_no_groups():
    chain = cplump.Chain.from_sequence([list("axy"), list("bxz")], boundary=True)
    result = cplump.minimize(chain)
    for text in (str(cplump.verify(chain, result)), cplump.report(chain, result)):
        assert "so lossless." in text
        assert "--boundary" not in text and "group" not in text


def no_two_cycles(chain, partition):
    """A toy criterion: the two states of a 2-cycle, or two with self-loops, stay apart."""
    links = set(brute.named_edges(chain))
    for block in partition.blocks:
        for one, other in combinations(block, 2):
            for pair in (((one, other), (other, one)), ((one, one), (other, other))):
                if links.issuperset(pair):
                    return Violation((block, block), pair)
    return None


@pytest.fixture
def toy_criterion(monkeypatch):
    criterion = Criterion(
        name="no-cycles",
        title="no cycles",
        promise="no block holds a 2-cycle",
        facts=Fact.CYCLES_CONFLICT,
        order=0,
    )
    monkeypatch.setitem(CRITERIA, criterion.name, criterion)
    monkeypatch.setitem(DEFINITIONS, criterion.name, no_two_cycles)
    return criterion.name


def test_a_new_criterion_works_in_inspect_verify_and_report(toy_criterion):
    chain = brute.chain_of([(0, 1), (0, 2), (0, 3), (1, 0), (2, 0), (3, 0)])

    facts = cplump.inspect(chain, criterion=toy_criterion)
    assert "a lumping under no cycles" in facts.headline
    assert facts.lower_bound <= 2
    assert facts.entropy_lower_bound <= 1 + 1e-9

    met = cplump.verify(chain, [[1, 2, 3]], criterion=toy_criterion)
    assert met and met.error is None
    assert met.headline.endswith("is a lumping under no cycles, but it loses information.")
    page = cplump.report(chain, [[1, 2, 3]], criterion=toy_criterion)
    assert "no block holds a 2-cycle. These blocks keep" in page and "Decoder" not in page

    broken = cplump.verify(chain, [[0, 1]], criterion=toy_criterion)
    assert not broken and "no cycles" in broken.headline
    assert "do not keep" in cplump.report(chain, [[0, 1]], criterion=toy_criterion)

    result = cplump.minimize(chain, criterion=toy_criterion, time_limit=1)
    assert cplump.verify(chain, result).bound_confirmed is None
    assert "NOT confirmed" not in cplump.report(chain, result)


def test_answers_pickle(toy):
    verdicts = [cplump.verify(toy, given) for given in ([[2, 5]], cplump.attain(toy, 2))]
    for answer in (*verdicts, cplump.inspect(toy)):
        copy = pickle.loads(pickle.dumps(answer))
        assert (copy.to_dict(), str(copy)) == (answer.to_dict(), str(answer))

    partition = as_saved(toy, cplump.minimize(toy).to_dict())
    assert cplump.verify(toy, pickle.loads(pickle.dumps(partition))).bound_confirmed
