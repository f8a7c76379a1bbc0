"""What the page tells a reader."""

import json
import re

import pytest

import cplump
from tests import brute
from tests.page.reading import rows_of, section_of, unfolded
from tests.verifier.results import witnesses_only

NAMES = [f"Send Purchase Order by EDI to supplier {number}" for number in range(6)]


def decoder_rows(page):
    return rows_of(section_of(page, "Decoder"))


def labels_on(page):
    items = re.findall("<li [^>]*><b>([0-9]+)[^<]*</b>(.*?)</li>", page)
    return {
        name: int(label) for label, names in items for name in re.findall("<code>(.*?)<", names)
    }


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "single-entry"])
def test_the_decoder_is_the_models_with_whole_names(criterion, toy):
    chain = cplump.Chain.from_matrix(toy.matrix, NAMES)
    result = cplump.minimize(chain, criterion=criterion)
    page = cplump.report(chain, result)

    shown = {
        (*context.split("\xa0→\xa0"), label, state)
        for label, state, contexts in decoder_rows(page)
        for context in contexts.split(", ")
    }
    table = cplump.lump(chain, result).decoder().astype(str)
    assert shown == set(table.itertuples(index=False, name=None))
    assert "A block is a set of states" in unfolded(page)
    assert "For example, the label 0 means Send Purchase Order" in unfolded(page)


def test_spaces_in_grams_stay_visible():
    chain = cplump.Chain.from_sequence(["a b", " ba", "ba ", "a b"])
    states = {state for _, state, _ in decoder_rows(cplump.report(chain, []))}
    assert states == {"a␣b", "␣ba", "ba␣"}


def test_a_later_chain_keeps_the_results_numbers():
    result = cplump.minimize(cplump.Chain.from_sequence(list("bcdefghijb")))
    number_of = {state: number for number, block in enumerate(result.blocks) for state in block}

    later = cplump.Chain.from_sequence(list("ahij"))
    page = cplump.report(later, result)
    assert labels_on(page) == {"a": result.num_blocks} | {name: number_of[name] for name in "hij"}
    assert (str(number_of["h"]), "h", str(result.num_blocks)) in decoder_rows(page)


@witnesses_only()
def test_a_bound_without_a_witness_is_shown_as_the_solvers_claim(cli, write):
    path = write("from,to\n" + "".join(f"{state},{(state + 1) % 10}\n" for state in range(10)))
    saved = json.loads(cli("minimize", path, "--json").stdout) | {"bound_kind": "solver"}
    page = unfolded(cli("report", path, write(json.dumps(saved), "r.json"), "-o", "-").stdout)

    assert re.findall(r"Lower bound(\d+) blocks", page) == ["4"]
    assert "Optimal by the solver's claim" in page and "is confirmed" not in page


def test_a_bound_within_groups_is_not_replaced_where_the_groups_are_missing(toy):
    result = cplump.minimize(toy.with_groups(keep=1))
    page = unfolded(cplump.report(toy, result))
    assert re.findall(r"Lower bound(\d+) blocks", page) == ["4"]
    assert "by the solver's claim" in page and "Optimal" not in page


def test_an_error_is_called_an_error(toy):
    page = cplump.report(toy, cplump.approximate(toy, 2))
    assert "the labels alone misname 40.7% of the steps" in page
    assert "early lossless" not in page and "so lossless" not in page
    assert decoder_rows(page)


def test_what_nobody_asked_for_is_folded_away():
    chain = cplump.Chain.from_sequence([list("abcd"), list("acd")])
    page = cplump.report(chain, cplump.minimize(chain))
    for words in ("Strongly lumpable", "Never left"):
        assert words in page and words not in unfolded(page)


def test_blocks_that_fail_show_why_and_have_no_decoder(toy):
    page = cplump.report(toy, [[2, 5]])
    assert str(cplump.verify(toy, [[2, 5]]).witness) in unfolded(page)
    assert "Decoder" not in page


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "single-entry", brute.PRESERVING])
def test_the_lattice_is_drawn_under_its_own_criterion_only(criterion, toy):
    page = cplump.report(toy, cplump.minimize(toy, criterion=criterion))
    assert ("A line down merges" in page) == (criterion == "sfs2")
    assert ("no table names single steps" in page) == (criterion == brute.PRESERVING)


@pytest.mark.parametrize(("key", "value"), [("num_blocks", 2), ("lower_bound", 4)])
def test_a_history_that_claims_more_than_the_result_is_not_drawn(key, value, toy, cli, write):
    saved = cplump.minimize(toy).to_dict() | {"seconds": 1.0}

    def is_drawn():
        page = cli("report", "toy", write(json.dumps(saved), "r.json"), "-o", "-").stdout
        return "as the solver recorded it" in page

    assert is_drawn()
    saved["history"][-1][key] = value
    assert not is_drawn()
