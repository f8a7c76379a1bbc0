"""Every question within groups."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import cplump
from benchmarks import families
from cplump import InputError
from tests import brute
from tests.least_error.test_approximate import error_of, flows_of

SEEDS = range(16)


def with_random_groups(chain, seed):
    random = np.random.default_rng(seed)
    groups = {
        state: random.integers(2 + seed % 2) for state in chain.states if random.random() < 0.9
    }
    return chain.with_groups(groups, keep=chain.states[: seed % 3 == 0])


@cache
def case(seed):
    return with_random_groups(brute.random_chain(seed + 100), seed)


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "single-entry"])
@pytest.mark.parametrize("seed", SEEDS)
def test_blocks_and_entropies_agree_with_brute_force(seed, criterion):
    chain, lowest = case(seed), {}
    for g in brute.valid_labellings(chain, criterion):
        lowest[max(g) + 1] = min(lowest.get(max(g) + 1, 9), brute.entropy(chain.weights, g))
    fewest, lightest = (
        ask(chain, criterion=criterion) for ask in (cplump.minimize, cplump.compress)
    )
    assert (fewest.status, fewest.num_blocks, lightest.status) == (
        "optimal",
        min(lowest),
        "optimal",
    )
    assert lightest.entropy == pytest.approx(min(lowest.values()), abs=1e-4)
    for blocks in range(1, chain.num_states + 1):
        status = cplump.attain(chain, blocks, criterion=criterion).status
        assert status == ("feasible" if blocks in lowest else "infeasible")
    points = cplump.frontier(chain, criterion=criterion).points
    assert {it.num_blocks: it.entropy for it in points} == pytest.approx(lowest, abs=1e-5)
    for result in (fewest, lightest):
        assert cplump.verify(chain, result).bound_confirmed is not False
        assert cplump.verify(replace(chain, groups=None), result).bound_confirmed is None


@pytest.mark.parametrize("seed", SEEDS)
def test_the_lists_agree_with_brute_force(seed):
    chain, valid = case(seed), brute.valid_labellings(case(seed))
    assert {tuple(it.labels) for it in cplump.lumpings(chain)} == set(valid)
    assert cplump.crosscheck(chain).status == "agree"
    facts = cplump.inspect(chain)
    assert facts.admissible_pairs == sum(max(g) == chain.num_states - 2 for g in valid)
    assert len(chain.groups.names) <= facts.lower_bound <= min(map(max, valid)) + 1


@pytest.mark.parametrize("criterion", ["sfs2", "single-entry"])
@pytest.mark.parametrize("seed", SEEDS)
def test_errors_agree_with_brute_force(seed, criterion):
    chain, least, flows = case(seed), {}, flows_of(case(seed))
    for g in brute.labellings_within(chain):
        least[max(g) + 1] = min(least.get(max(g) + 1, 9), error_of(flows, g, criterion))
    for blocks in range(1, chain.num_states + 1):
        result = cplump.approximate(chain, blocks, criterion=criterion)
        assert result.status == ("optimal" if blocks in least else "infeasible") and str(result)
        assert result.error == pytest.approx(least.get(blocks), abs=1e-6)
        assert result.single_block_error == pytest.approx(least[min(least)])
        assert cplump.verify(chain, result).bound_confirmed is not False
    assert cplump.approximate(chain, max_error=1, criterion=criterion).num_blocks == min(least)
    assert cplump.approximate(chain, criterion=criterion).points[0].num_blocks == min(least)


@pytest.mark.parametrize(
    ("question", "criterion", "strategy"),
    [
        ("minimize", "sfs2", "place and repair"),
        ("minimize", "sfs3", "place and repair"),
        ("compress", "sfs2", "annealing"),
        ("approximate", "sfs2", "heat bath"),
    ],
)
def test_each_search_keeps_within_the_groups(question, criterion, strategy, monkeypatch):
    monkeypatch.setattr("cplump.engine.run.LEFT_OUT", {"greedy orders", "branching", "full model"})
    chain = with_random_groups(families.de_bruijn(3, 5)[0], 3)

    def stop_once_found(result):
        if result.found_by == strategy:
            raise KeyboardInterrupt

    blocks = [12] * (question == "approximate")
    ask = getattr(cplump, question)
    result = ask(chain, *blocks, criterion=criterion, time_limit=120, progress=stop_once_found)
    assert result.found_by == strategy
    assert result.to_dataframe().groupby("block")["group"].nunique().max() == 1


def test_counting_by_group_beats_counting_as_a_whole():
    chain = brute.cycle(202).with_groups({state: state % 2 for state in range(202)})
    result = cplump.attain(chain, 20, time_limit=120)
    assert (result.status, result.lower_bound) == ("infeasible", 21)
    assert "the solver's claim" in str(cplump.verify(chain, result))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.csv", "state,group\n1,x\n2,x\n4,y\n"),
        ("g.csv", "\ufeffGroup;State\r\nx;1\r\nx;2\r\ny;4\r\n"),
        ("g.csv", "state,block,group\n1,0,x\n2,1,x\n4,2,y\n"),
        ("g.json", '{"1": "x", "2": "x", "4": "y"}'),
        ("g.json", '{"x": [1, 2], "y": [4]}'),
        ("g.json", "[[1, 2], [4]]"),
        ("g.lab", '# Labels\n0="init" 1="up"\n1: 1\n2: 1\n4: 0 1\n5:\n'),
    ],
)
def test_the_spellings_of_groups(name, content, write):
    chain = cplump.read("toy", within=write(content, name), keep=[6])
    assert chain.groups.labels.tolist() == [0, 0, 1, 2, 1, 3]


@pytest.mark.parametrize(
    ("second", "is_noted"), [("CAFÉ", True), ("cafe\u0301", True), ("bar", False)]
)
def test_groups_that_look_alike_are_noted(second, is_noted, write):
    chain = cplump.read("toy", within=write(f"state,group\n1,café\n2,{second}\n", "g.csv"))
    assert chain.groups.labels.tolist() == [0, 1, 2, 2, 2, 2]
    assert any("stay different groups" in note for note in chain.notes) == is_noted


@pytest.mark.parametrize(
    ("words", "content", "cause"),
    [
        (["--keep", "9"], "", "no state '9'"),
        (["--within", "f"], "state,group\n9,x\n", "no state '9'"),
        (["--within", "f"], "[[1, 2], [2]]", "two groups"),
        (["--within", "f"], "state,group\n1,x\n1,y\n", "appears twice"),
        (["--within", "f"], '0="init"\n1: 7\n', "line 2"),
        (["--keep", "1", "--start", "f"], "[[1, 2]]", "not within the groups"),
    ],
)
@pytest.mark.parametrize("command", ["minimize", "approximate"])
def test_bad_groups_are_refused(command, words, content, cause, cli, write):
    write(content, "f")
    result = cli(command, "toy", *words)
    assert result.exit_code == 2 and cause in result.stderr


def test_every_output_shows_the_groups(cli, tmp_path):
    assert (
        "0:{1}[1]" in cli("minimize", "toy", "--keep", 1, "-o", "r.json", "--csv", "b.csv").stdout
    )
    assert pd.read_csv("b.csv")["group"].tolist() == ["1", *["(other)"] * 5]
    saved = json.loads((tmp_path / "r.json").read_text())
    assert (saved["format_version"], saved["block_groups"][:2]) == (3, ["1", "(other)"])
    cli("lump", "toy", "r.json", "-o", "m.json")
    assert cplump.LumpedModel.load("m.json").block_groups == saved["block_groups"]
    cli("report", "toy", "r.json", "--keep", 1, "-o", "page.html")
    assert "1 · (other)" in (tmp_path / "page.html").read_text("utf-8")
    assert json.loads(cli("verify", "toy", "r.json", "--keep", 1, "--json").stdout)[
        "bound_confirmed"
    ]
    for command in (["verify"], ["lump", "-o", "m.json"]):
        crossing = cli(*command, "toy", "r.json", "--keep", 4)
        assert crossing.exit_code == 1 and "not within the groups" in crossing.output


def test_a_merged_outcome_names_the_option():
    chain = cplump.Chain.from_sequence([["a", "b", "c", "d", "done"]])
    assert "--keep done" in str(cplump.minimize(chain))
    assert "--keep" not in str(cplump.minimize(chain.with_groups(keep="done")))


def test_a_thousand_groups_get_an_answer():
    chain = brute.cycle(5000).with_groups({state: state % 1000 for state in range(5000)})
    result = cplump.minimize(chain, time_limit=2)
    assert 1000 <= result.lower_bound <= result.num_blocks and cplump.verify(chain, result)
    with pytest.raises(InputError, match=r"terms.*with_groups"):
        cplump.formulate(chain, 3000)
