"""The verifier's check of saved lower bounds."""

import json
from dataclasses import replace

import pytest

import cplump
from cplump.base.budget import Budget
from cplump.runs.problem import Problem
from tests import brute

CRITERIA = ["sfs2", "sfs3", "single-entry"]


def confirmed(chain, result, **changes):
    partition = cplump.Partition(chain.states, result.partition.labels)
    partition._saved = json.loads(json.dumps(result.to_dict())) | changes
    return cplump.verify(chain, partition).bound_confirmed


@pytest.mark.parametrize("criterion", CRITERIA)
def test_each_bound_is_confirmed_and_one_more_is_not(criterion):
    kinds = set()
    for seed in range(80):
        chain = brute.random_chain(seed, most_states=8 + seed % 3 * 15)
        problem, result = (
            Problem(chain, criterion),
            cplump.minimize(chain, criterion=criterion, time_limit=0),
        )
        for bound in (*problem.evident_bounds(), *problem.searched_bounds(Budget())):
            claim = replace(result, _bound=bound)
            assert confirmed(chain, claim) is True
            assert confirmed(chain, claim, lower_bound=bound.value + 1) is False
            assert confirmed(chain, claim, bound_cliques=None) is True
            kinds.add(bound.kind)
    assert len(kinds) == {"sfs2": 5, "single-entry": 2}.get(criterion, 4)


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
