"""The page's argument for each bound, which a reader must be able to check against the chain."""

import json
import math
import re

import pytest

import cplump
from cplump.page import methods
from cplump.verifier import known
from tests import brute
from tests.lowest_entropy.prices_alone import PricesAlone
from tests.page.reading import rows_of, section_of, text_of, unfolded
from tests.verifier.results import witnesses_only


@pytest.fixture
def without_backtracking(monkeypatch):
    monkeypatch.setattr("cplump.verifier.backtracking.MOST_STATES", 0)


@pytest.fixture
def page_of(cli, write):
    """Makes the page of an edited result, as `cplump report` does."""

    def page_of(chain, result, **changes):
        edges = "".join(f"{u},{v},{n}\n" for (u, v), n in brute.named_edges(chain).items())
        path = write("from,to,count\n" + edges)
        saved = write(json.dumps(result.to_dict() | changes), "result.json")
        outcome = cli("report", path, saved, "-o", "-")
        assert outcome.exit_code == 0, outcome.output
        return outcome.stdout

    return page_of


def ring():
    """Only a search by cases rules out 7 blocks here."""
    return brute.chain_of([(at, (at + step) % 12) for at in range(12) for step in (1, 2, 5)])


def test_a_no_leads_with_the_state_and_its_successors(toy):
    page = cplump.report(toy, cplump.attain(toy, 2))

    assert "<h1>No: 6 states cannot be lumped into 2 blocks</h1>" in page
    assert re.findall("<h2>(.*?)</h2>", page)[0] == "Why not"
    state, successors = re.search(
        r"The state (\d) has 3 successors: (.*?)\.", text_of(page)
    ).groups()
    assert successors.split(", ") == [v for u, v in brute.named_edges(toy) if u == state]


def test_a_no_shows_no_decoder_and_folds_the_best_found_away(toy):
    page = cplump.report(toy, cplump.attain(toy, 2, start=brute.TOY_BLOCKS))
    assert "Decoder" not in page and "H(Y)" not in page
    assert "This partition into 3 blocks" in page and "This partition" not in unfolded(page)


def test_a_no_for_more_blocks_than_states(toy):
    page = cplump.report(toy, cplump.attain(toy, 7))
    assert "Each block needs a state, and there are 6 states." in section_of(page, "Why not")


def test_a_no_for_fewer_blocks_than_groups(toy):
    chain = toy.with_groups(keep=[1, 2])
    page = cplump.report(chain, cplump.approximate(chain, 2))
    assert "The states are in 3 groups" in section_of(page, "Why not")
    assert "cplump export" not in page  # which knows nothing of exceptions


def test_an_unknown_answer_is_not_headed_as_a_no(page_of):
    chain = ring()
    page = page_of(chain, cplump.attain(chain, 7, time_limit=0))
    assert "<h1>Unknown whether 12 states can be lumped into 7 blocks</h1>" in page


def test_a_no_by_cases_shows_the_top_of_its_tree():
    chain = ring()
    result = cplump.attain(chain, 7)
    argument = text_of(section_of(cplump.report(chain, result), "Why not"))

    (total,) = re.findall(r"The proof has ([\d,]+) cases", argument)
    assert f"{total} cases" in result.reason

    # Each case is on the page: as a forced step, as a branching or a dead end, or in a count.
    forced = sum(run.count("→") for run in re.findall(r"Forced: (.*?)\.", argument))
    ends = len(re.findall(r"has \d+ choices|No block is left for", argument))
    below = sum(int(count.replace(",", "")) for count in re.findall(r"within ([\d,]+)", argument))
    assert forced + ends + below == int(total.replace(",", ""))
    assert 2 <= argument.count("Try ") <= 20


def test_a_count_gives_both_sides_and_each_need():
    chain = brute.cycle(10)
    section = section_of(cplump.report(chain, cplump.attain(chain, 3)), "Why not")

    assert "takes 10 pairs of labels, but 3 labels can make only 3 × 3 = 9." in section
    assert rows_of(section) == [(str(state), "1", str((state - 1) % 10)) for state in range(10)]


def test_a_count_under_a_longer_memory():
    chain = brute.cycle(10)
    page = cplump.report(chain, cplump.attain(chain, 2, criterion="sfs3"))
    assert "takes 10 sequences of 3 labels, but 2 labels can make only 2 × 2 × 2 = 8." in page


def test_a_clique_gives_a_true_reason_for_each_pair(page_of):
    chain = brute.chain_of([(0, 0), (1, 1), (1, 2), (2, 1), (3, 0), (3, 2), (0, 3)])
    result = cplump.attain(chain, 2)
    page = page_of(chain, result, lower_bound=3, bound_kind="clique", bound_witness=["0", "1", "2"])
    reasons = dict(rows_of(section_of(page, "Why not")))

    assert reasons == {
        "0 1": "both have a self-loop",
        "0 2": "both follow 3",
        "1 2": "both follow 1",
    }


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "single-entry", brute.PRESERVING])
def test_every_bound_of_a_seeded_chain_gets_an_argument(criterion):
    for seed in range(12):
        chain = brute.random_chain(seed)
        if seed % 3 == 0:
            chain = chain.with_groups(keep=[chain.states[0]])
        page = cplump.report(chain, cplump.minimize(chain, criterion=criterion, workers=1))

        assert len(text_of(section_of(page, "Why it takes at least"))) > 25
        assert "This is confirmed by the verifier" in page


def test_each_kind_that_the_verifier_knows_has_words():
    assert set(known.BOUNDS_ON_ENTROPY) <= set(methods.ON_ENTROPY)


def test_a_bound_from_backtracking_shows_no_witness(page_of):
    """The verifier has not looked at the saved witness, so it may be nonsense."""
    chain = ring()
    page = page_of(chain, cplump.attain(chain, 7), bound_kind="solver", bound_witness=["nonsense"])
    assert "through its own backtracking" in page and "nonsense" not in page
    assert "The verifier placed the states one by one" in section_of(page, "Why not")


def test_a_solvers_no_is_headed_so_and_has_the_best_confirmed_bound(page_of, without_backtracking):
    chain = ring()
    page = text_of(page_of(chain, cplump.attain(chain, 7), bound_kind="solver"))

    assert "No, by the solver’s claim: 12 states" in page
    assert re.search(r"The best that the verifier confirms is a bound of [3-7] blocks", page)


@pytest.mark.parametrize("kind", ["columns", "relaxation"])
@witnesses_only()
def test_a_saved_bound_of_an_earlier_release_still_shows(kind, page_of):
    chain = ring()
    result = cplump.compress(chain, time_limit=0)
    page = page_of(
        chain,
        result,
        entropy_bound_kind=kind,
        entropy_bound_witness={},
        witnessed_entropy_bound=None,
    )
    assert methods.ON_ENTROPY[kind] in section_of(page, "Why H(Y) is at least")


def test_the_page_of_compress_argues_for_the_entropy_first(toy):
    page = cplump.report(toy, cplump.compress(toy))
    assert re.findall("<h2>(Why .*?)</h2>", page) == [
        "Why H(Y) is at least 1.5849 bits",
        "Why it takes at least 3 blocks",
    ]


def test_the_page_of_approximate_argues_from_the_flows(toy):
    page = cplump.report(toy, cplump.approximate(toy, 1))
    assert "These 6 states have more than 1 successor" in section_of(page, "Why the error is")
    assert "each rectangle has blue marks in one column only" in page


def test_a_cap_on_the_error_gives_a_bound_on_the_blocks(toy):
    page = cplump.report(toy, cplump.approximate(toy, max_error=0.001))
    assert "0.1% that is allowed" in section_of(page, "Why it takes at least 3 blocks")


def test_a_false_result_gets_no_argument(page_of):
    chain = ring()
    page = page_of(chain, cplump.attain(chain, 7), lower_bound=9)
    assert "NOT confirmed" in page and "<h2>Why" not in page and "<h1>No:" not in page


def test_names_in_an_argument_are_escaped(toy):
    chain = cplump.Chain.from_matrix(toy.matrix, [f"<i>{number}" for number in range(6)])
    page = cplump.report(chain, cplump.attain(chain, 2))
    assert "&lt;i&gt;" in section_of(page, "Why not") and "<i>" not in page


def test_export_is_advised_only_where_it_would_not_refuse(toy):
    assert "cplump export" in cplump.report(toy, cplump.attain(toy, 2))

    trigrams = cplump.read("gatsby-trigram")
    page = cplump.report(trigrams, cplump.attain(trigrams, 40))
    assert "<h1>No: " in page and "cplump export" not in page


def test_the_page_names_no_folder(cli, write, tmp_path):
    """A page is sent to others, who have no use for its author's directories."""
    chain = write("from,to\na,b\nb,c\nc,a\n")
    groups = write("state,group\na,first\n", "groups.csv")
    cli("minimize", chain, "--within", groups, "-o", tmp_path / "result.json")
    cli("report", chain, tmp_path / "result.json", "-o", tmp_path / "page.html")

    page = (tmp_path / "page.html").read_text("utf-8")
    assert "chain.csv, read as" in page and tmp_path.name not in page


def test_the_needs_in_the_table_add_up_to_the_count():
    chain = brute.chain_of([(0, 1), (1, 2), (2, 3), (3, 4), (3, 6), (4, 5), (6, 5), (5, 0)])
    page = cplump.report(chain, cplump.attain(chain, 2, criterion="sfs3"))
    section = section_of(page, "Why not")

    total = sum(int(need) * int(walks) for _, need, _, walks in rows_of(section))
    assert total > 2**3 and f"takes {total} sequences" in section


def test_the_numbers_of_a_spectral_witness_outgrow_the_labels():
    chain = brute.chain_of([(0, 1), (1, 0), (1, 2), (2, 0)])
    result = cplump.attain(chain, 1, criterion=brute.PRESERVING)
    assert result.bound_kind == "spectral"

    rows = rows_of(section_of(cplump.report(chain, result), "Why not"))
    numbers = {state: int(number.replace(",", "")) for state, number, _ in rows}
    sums = {state: int(total.replace(",", "")) for state, _, total in rows}
    assert sums == {"0": numbers["1"], "1": numbers["0"] + numbers["2"], "2": numbers["0"]}
    assert all(sums[state] > numbers[state] for state in numbers)


@pytest.mark.parametrize("criterion", ["sfs2", "single-entry", brute.PRESERVING])
def test_the_prices_on_the_page_give_the_bound(criterion, page_of):
    chain = brute.random_chain(4)
    search = PricesAlone(chain, criterion)
    list(search.tree.solve(search.tree.root))

    result = cplump.compress(chain, criterion=criterion)
    bound = search.tree.bound - 1e-6
    page = page_of(
        chain,
        result,
        status="feasible",
        gap=result.entropy - bound,
        entropy_lower_bound=bound,
        entropy_bound_kind="prices",
        entropy_bound_witness=search.witness(),
        witnessed_entropy_bound=None,
    )
    section = section_of(page, "Why H(Y) is at least")

    prices = sum(float(price) for _, _, price in rows_of(section))
    fines = sum(map(float, re.findall(r"([\d.]+) in fines", section)))
    assert prices - fines - math.log2(math.e) == pytest.approx(bound, abs=1e-4)
    assert "from its witness" in page


def test_a_no_says_so_if_its_argument_is_about_more_blocks_than_were_asked(toy):
    assert "any number of blocks up to 2." in cplump.report(toy, cplump.attain(toy, 1))
    assert "any number of blocks" not in cplump.report(toy, cplump.attain(toy, 2))
