"""The verifier's check of saved lower bounds."""

import json
from dataclasses import replace

import pytest

import cplump
from cplump.base.budget import Budget
from cplump.engine.problem import Problem
from cplump.fewest_blocks.bounds import searched_bounds
from cplump.structure.cliques import evident_bounds
from tests import brute
from tests.verifier.results import confirmed

CRITERIA = ["sfs2", "sfs3", "single-entry", brute.PRESERVING]


@pytest.mark.parametrize("criterion", CRITERIA)
def test_each_bound_is_confirmed_and_one_more_is_not(criterion):
    kinds = set()
    for seed in range(80):
        chain = brute.random_chain(seed, most_states=8 + seed % 3 * 15)
        problem, result = (
            Problem(chain, criterion),
            cplump.minimize(chain, criterion=criterion, time_limit=0),
        )
        for bound in (
            *evident_bounds(problem.structure, chain.states),
            *searched_bounds(problem, Budget()),
        ):
            claim = replace(result, _bound=bound)
            assert confirmed(chain, claim) is True
            assert confirmed(chain, claim, lower_bound=bound.value + 1) is False
            assert confirmed(chain, claim, bound_cliques=None) is True
            kinds.add(bound.kind)
    assert len(kinds) == {"sfs2": 5, "sfs3": 4, "single-entry": 2}.get(criterion, 3)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("seed", range(25))
def test_no_witness_confirms_a_false_bound(seed, criterion):
    chain = brute.random_chain(seed)
    result = cplump.minimize(chain, criterion=criterion)
    entering = {
        state: [chain.states[u] for u in chain.sources[chain.targets == at]]
        for at, state in enumerate(chain.states)
    }
    witnesses = [chain.states, chain.states[:1] * 12, *([state] for state in chain.states), ["?"]]
    for kind in ("degree", "self-loops", "clique", "full-row", "counting"):
        for witness in witnesses:
            claim = {"bound_kind": kind, "bound_witness": witness, "bound_cliques": entering}
            assert confirmed(chain, result, lower_bound=result.num_blocks + 1, **claim) is False


def test_what_cannot_be_checked_is_none(toy):
    result = cplump.minimize(toy)
    assert cplump.verify(toy, result).bound_confirmed is True
    assert cplump.verify(toy, result.blocks).bound_confirmed is None
    assert confirmed(toy, result, bound_kind="solver") is None
    assert confirmed(toy, result, fingerprint="another") is None
    assert cplump.verify(toy.with_weights(range(6)), cplump.compress(toy)).bound_confirmed is None


def test_an_entropy_bound_is_checked_too(toy):
    result = cplump.compress(toy)
    assert confirmed(toy, result) is True
    assert confirmed(toy, result, entropy_lower_bound=result.entropy_lower_bound + 1e-4) is False


def test_a_failed_bound_is_a_no_and_shows_in_the_report(cli, write, tmp_path):
    saved = json.loads(cli("minimize", "toy", "--json").stdout)
    for extra, status, words in ((0, 0, "is confirmed"), (1, 1, "NOT confirmed")):
        path = write(json.dumps(saved | {"lower_bound": 3 + extra}), "result.json")
        result = cli("verify", "toy", path, "--json")
        assert (result.exit_code, json.loads(result.stdout)["bound_confirmed"]) == (
            status,
            not extra,
        )
        cli("report", "toy", path, "-o", "page.html")
        page = (tmp_path / "page.html").read_text("utf-8")
        assert words in page and ("Optimal" in page) == (not extra)


QUESTIONS = {
    "minimize": ["minimize"],
    "yes": ["attain", "-M", 4],
    "no": ["attain", "-M", 2],
    "compress": ["compress", "--max-blocks", 4],
    "least error": ["approximate", "-M", 1],
    "fewest within an error": ["approximate", "--max-error", "35%"],
}


def falsehoods(saved):
    """Edits of one claim each that make a result about the toy chain false."""
    bound, size = saved["lower_bound"], saved["num_blocks"]
    yield from (("lower_bound", value) for value in (bound + 1, -3, 0, 2.5, "3", None, True))
    yield from (("asked_blocks", value) for value in (-1, 0, "4", *[(size or 4) - 1] * (size != 1)))
    yield from (("status", it) for it in ("proven", None, "infeasible" if size else "optimal"))
    yield from (
        ("num_blocks", (size or 0) + 1),
        ("num_states", 7),
        ("gap", (saved["gap"] or 0) + 0.125),
    )
    yield from (("query", "guess"), ("criterion", "sfs9"), ("max_error", -0.125))
    for key in (
        "entropy",
        "error",
        "single_block_error",
        "entropy_lower_bound",
        "error_lower_bound",
    ):
        if saved.get(key) is not None:
            yield from ((key, value) for value in (saved[key] + 0.125, -0.125, float("nan"), "1"))
    yield "blocks" if size else "best_blocks", [["1", "2", "3", "6"], ["4"], ["5"]]
    if saved.get("exceptions"):
        yield from (
            ("exceptions", saved["exceptions"][1:]),
            ("loss_rate_bound", 0.125),
            ("max_error", 0.125),
        )


@pytest.mark.parametrize("question", QUESTIONS)
def test_no_false_claim_is_confirmed_or_repeated(question, cli, write, tmp_path, monkeypatch):
    monkeypatch.setattr("cplump.page.figures.picture", lambda draw, size: b"")
    command, *options = QUESTIONS[question]
    saved = json.loads(cli(command, "toy", *options, "--json").stdout)

    def checked(changes):
        path = write(json.dumps(saved | changes), "result.json")
        verdict = json.loads(cli("verify", "toy", path, "--json").stdout)
        assert cli("report", "toy", path, "-o", "page.html").exit_code == 0
        return verdict["bound_confirmed"], (tmp_path / "page.html").read_text("utf-8")

    holds, page = checked({"reason": "a made-up reason"})
    assert holds is not False and "made-up" not in page and "NOT confirmed" not in page
    for key, value in falsehoods(saved):
        holds, page = checked({key: value})
        assert holds is False and "NOT confirmed" in page, (key, value)
        assert not any(
            word in page for word in ("Optimal", "No:", "is confirmed", f"cplump {command}")
        )


def test_a_saved_no_is_confirmed(cli, toy):
    assert cplump.verify(toy, cplump.attain(toy, 2)).bound_confirmed is True
    cli("attain", "toy", "-M", 2, "-o", "no.json")
    verdict = cli("verify", "toy", "no.json")
    assert verdict.exit_code == 0 and "the answer no, for 2 blocks" in verdict.stdout


def test_a_bound_speaks_of_its_own_criterion_only():
    ring = brute.chain_of([(state, (state + step) % 6) for state in range(6) for step in (0, 1)])
    result = cplump.minimize(ring)
    assert cplump.verify(ring, result, criterion="single-entry").bound_confirmed is None
    assert "Optimal" not in cplump.report(ring, result, criterion="single-entry")


def test_weights_that_are_permuted_within_blocks_are_other_weights():
    chain = brute.cycle(6).with_weights([9, 1, 5, 2, 7, 3])
    result, weights = cplump.compress(chain), chain.weights.copy()
    for block in result.blocks:
        members = [chain.index[state] for state in block]
        weights[members] = weights[members[1:] + members[:1]]
    other = chain.with_weights(weights)
    assert result.partition.entropy(other) == pytest.approx(result.entropy)
    assert cplump.verify(other, result).bound_confirmed is None
    assert "Optimal" not in cplump.report(other, result)


def test_a_bound_that_its_own_partition_refutes_is_false(toy):
    assert confirmed(toy, cplump.minimize(toy), bound_kind="solver", lower_bound=4) is False


def test_an_error_that_was_taken_per_row_is_unconfirmed_but_not_false(write):
    chain = cplump.Chain.from_sequence([list("ab"), list("ac"), list("ab")])
    saved = cplump.approximate(chain, 1).to_dict()
    assert saved["error"] == pytest.approx(1 / 3)
    saved |= dict.fromkeys(("error", "error_lower_bound", "single_block_error"), 1 / 6)
    del saved["weights_checksum"]
    partition = cplump.read_partition(write(json.dumps(saved), "old.json"), chain)
    assert cplump.verify(chain, partition).bound_confirmed is None


@pytest.mark.parametrize("has_checksum", [True, False])
def test_a_model_with_a_changed_probability_is_refused(has_checksum, toy, write):
    cplump.lump(toy, cplump.minimize(toy)).save(path := write("", "model.json"))
    saved = json.loads(path.read_text())
    saved["probabilities"][0] += 0.1
    if has_checksum:
        saved["probabilities"][1] -= 0.1
    else:
        del saved["checksum"]
    with pytest.raises(cplump.InputError, match="Make it again"):
        cplump.LumpedModel.load(write(json.dumps(saved), "model.json"))
