"""The fewest blocks that preserve information."""

import json

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump import InputError
from cplump.criterion import CRITERIA
from cplump.engine.problem import Problem
from cplump.kernels import ejection_table, place_and_eject
from cplump.kernels.tables import PLACED
from cplump.verifier import find_violation, rejoining
from tests import brute
from tests.brute import PRESERVING
from tests.test_groups import with_random_groups
from tests.verifier.results import confirmed


def case(seed, most_states=8):
    chain = brute.random_chain(seed, most_states)
    return with_random_groups(chain, seed) if seed % 5 == 0 else chain


@pytest.mark.parametrize("seed", range(40))
def test_the_answers_agree_with_brute_force(seed):
    chain = case(seed)
    valid = brute.valid_labellings(chain, PRESERVING)
    result, fewest = cplump.minimize(chain, criterion=PRESERVING), min(map(max, valid)) + 1
    assert (result.status, result.num_blocks) == ("optimal", fewest)
    assert cplump.verify(chain, result).bound_confirmed is not False
    for blocks in {max(1, fewest - 1), fewest, chain.num_states}:
        status = cplump.attain(chain, blocks, criterion=PRESERVING).status
        assert status == ("feasible" if blocks >= fewest else "infeasible")
    facts = cplump.inspect(chain, criterion=PRESERVING)
    assert facts.lower_bound <= fewest


def test_the_verifier_agrees_with_brute_force(monkeypatch):
    monkeypatch.setattr(rejoining, "_BATCH_EDGES", 3)
    only_here = 0
    for seed in range(40):
        links = brute.edges(chain := brute.random_chain(seed, most_states=5))
        for g in brute.all_labellings(chain.num_states):
            twins = find_violation(chain, cplump.Partition(chain.states, g), CRITERIA[PRESERVING])
            assert (twins is None) == brute.holds(links, g, PRESERVING)
            assert twins is None or brute.rejoins(chain, g, len(twins.paths[0]))
            only_here += twins is None and not brute.holds(links, g, "single-entry")
    assert only_here


@pytest.mark.parametrize("seed", range(30))
def test_what_the_kernel_places_never_rejoins(seed):
    graph = ejection_table.graph_of(Problem(chain := case(seed, 14), PRESERVING).structure)
    given = np.arange(chain.num_states, dtype=np.int32)
    table = ejection_table.empty_table(graph, given, 0.01, seed)
    for block in given[np.bincount(graph.group)[graph.group] > 1]:
        if (table.block_group == graph.group[block]).sum() > 1:
            table.block_group[block], table.counters[PLACED] = -1, 0
            is_done = place_and_eject.search(graph, table, given, 3_000_000)
            g = np.where(table.label < 0, -1 - np.arange(len(given)), table.label).tolist()
            assert brute.holds(brute.edges(chain), g, PRESERVING) and is_done == (min(g) >= 0)
            if not is_done:
                break
            assert block not in g and (table.block_group[g] == graph.group).all()
            given = table.label.copy()


def test_the_search_goes_below_the_out_degree():
    chain, bound = cplump.read("gatsby-trigram"), 13

    def stop_below_single_entry(result):
        if result.num_blocks < chain.out_degrees.max():
            raise KeyboardInterrupt

    result = cplump.minimize(
        chain, criterion=PRESERVING, time_limit=120, progress=stop_below_single_entry
    )
    assert result.found_by == "place and eject" and result.lower_bound == bound
    assert cplump.verify(chain, result).bound_confirmed


def test_a_whole_spectral_radius_is_not_rounded_up():
    chain = families.de_bruijn(3, 4)[0]
    result = cplump.minimize(chain, criterion=PRESERVING)
    assert (result.status, result.num_blocks, result.to_dict()["bound_kind"]) == (
        "optimal",
        3,
        "spectral",
    )
    assert confirmed(chain, result) is True
    for entry in (1, 0, -1, 1.5, "1", True):
        vector = dict.fromkeys(chain.states, entry)
        assert confirmed(chain, result, bound_vector=vector) is (entry == 1 and entry is not True)
    assert confirmed(chain, result, bound_vector={chain.states[0]: 1}) is False


def test_one_block_is_ruled_out_on_a_chain_too_large_for_the_model():
    detour = brute.chain_of([(0, 2101), (2101, 2), *((at, at + 1) for at in range(2100))])
    result = cplump.minimize(detour, criterion=PRESERVING)
    assert (result.status, result.num_blocks) == ("optimal", 2)


def test_single_entrys_bound_is_not_confirmed_here():
    chain = cplump.read("gatsby-bigram")
    saved = cplump.minimize(chain, criterion="single-entry")
    assert saved.lower_bound == 65
    assert not cplump.verify(chain, saved, criterion=PRESERVING).bound_confirmed
    assert cplump.minimize(chain, criterion=PRESERVING).num_blocks == 50


def test_too_large_a_pair_graph_gives_single_entrys_answer(monkeypatch, cli):
    chain = cplump.read("gatsby-bigram")
    cplump.minimize(chain, criterion=PRESERVING).save("found.json")
    monkeypatch.setattr(rejoining, "MAX_PAIRS", 0)
    result = cplump.minimize(chain, criterion=PRESERVING, workers=2)
    assert (result.status, result.num_blocks) == ("feasible", 65)
    assert "single entry's answer" in result.notes[-1] and len(set(result.notes)) == len(
        result.notes
    )
    assert cli("verify", "gatsby-bigram", "found.json").exit_code == 3
    assert "too large" in cli("lump", "gatsby-bigram", "found.json", "-o", "m").stderr


@pytest.mark.parametrize("question", ["approximate", "enumerate", "crosscheck"])
def test_a_question_that_does_not_take_it_names_those_that_do(question, cli, toy):
    done = cli(question, "toy", "--criterion", PRESERVING)
    assert done.exit_code == 2 and f"{question} does not take" in done.stderr
    assert "minimize, attain" in done.stderr and PRESERVING not in cli(question, "--help").stdout
    if question == "approximate":
        with pytest.raises(InputError, match="minimize, attain"):
            getattr(cplump, question)(toy, criterion=PRESERVING)


def test_the_commands_take_the_criterion(cli, tmp_path):
    assert "50 blocks" in cli("inspect", "gatsby-bigram", "--criterion", PRESERVING).stdout
    cli("minimize", "gatsby-bigram", "--criterion", PRESERVING, "-o", "r.json")
    verdict = json.loads(cli("verify", "gatsby-bigram", "r.json", "--json").stdout)
    assert verdict["holds"] and verdict["bound_confirmed"] and verdict["error"] is None
    assert cli("verify", "gatsby-bigram", "r.json", "--criterion", "single-entry").exit_code == 1
    cli("report", "gatsby-bigram", "r.json", "-o", "page.html")
    assert "Optimal" in (tmp_path / "page.html").read_text("utf-8")
