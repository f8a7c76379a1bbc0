import json
import re
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure

import cplump
from benchmarks import families
from cplump import plots
from cplump.plots import style
from tests.brute import TOY_BLOCKS

HOSTILE = ["<b>", "$", "$\\x$", "</script>", "&amp;", "_"]


@pytest.fixture
def hostile(toy):
    return cplump.Chain.from_matrix(toy.matrix, HOSTILE)


def drawn(plot, *arguments):
    ax = Figure().subplots()
    assert plot(*arguments, ax=ax) is ax
    ax.figure.draw_without_rendering()
    return ax


def test_names_stay_text_in_plots(hostile):
    result = cplump.minimize(hostile)
    for plot in (plots.graph, plots.adjacency, plots.block_pairs, plots.lattice):
        ax = drawn(plot, hostile, result)
        with_dollars = [text for text in ax.texts + ax.get_xticklabels() if "$" in text.get_text()]
        assert with_dollars and not any(text.get_parse_math() for text in with_dollars)


def test_the_block_pair_table_names_the_states_and_the_clashes(toy):
    assert [text.get_text() for text in drawn(plots.block_pairs, toy, TOY_BLOCKS).texts] == list(
        "256346146"
    )
    assert "several states" in [
        text.get_text() for text in drawn(plots.block_pairs, toy, [[2, 5]]).get_legend().texts
    ]


def test_the_lattice_has_an_edge_for_each_merge(toy):
    ax = drawn(plots.lattice, toy)
    assert (len(ax.texts), len(ax.lines)) == (11, 18)


def test_large_chains_are_binned_without_losing_a_transition():
    chain, _ = families.cycle(10_000)
    assert drawn(plots.adjacency, chain).images[0].get_array().sum() == 10_000
    assert drawn(plots.block_pairs, chain, []).images[0].get_array().sum() == 10_000
    with pytest.raises(cplump.InputError, match=r"plots\.adjacency"):
        plots.graph(chain)


def test_curves(toy):
    assert drawn(plots.progress, cplump.minimize(toy)).lines[0].get_ydata()[-1] == 3
    assert drawn(plots.progress, cplump.compress(toy)).lines[0].get_ydata()[-1] == pytest.approx(
        np.log2(3)
    )
    assert list(drawn(plots.frontier, cplump.frontier(toy)).lines[0].get_xdata()) == [3, 4, 5, 6]


def test_jupyter_displays_escape_names(hostile):
    result = cplump.minimize(hostile)
    for answer in (hostile, result, cplump.verify(hostile, [HOSTILE[:5]])):
        assert "&lt;b&gt;" in answer._repr_html_() and "<b>" not in answer._repr_html_()
        assert len(answer.to_dataframe()) >= 5


def test_the_report_is_self_contained_and_escapes_names(hostile):
    page = cplump.report(hostile, cplump.minimize(hostile))
    assert "<code>&lt;b&gt;</code>" in page and "</script>" not in page
    assert set(re.findall(r'(?:src|href)="(.{10})', page)) == {"data:image"}
    assert "Optimal" in page and "cplump.minimize(chain" in page


def test_the_report_repeats_no_claim_made_for_another_chain(cli, tmp_path):
    cli("minimize", "toy", "--seed", "3", "-o", "result.json")
    assert cli("report", "toy", "result.json", "-o", "page.html").exit_code == 0
    assert "cplump minimize toy --seed 3 -o result.json" in (tmp_path / "page.html").read_text(
        "utf-8"
    )
    saved = json.loads((tmp_path / "result.json").read_text())
    (tmp_path / "result.json").write_text(json.dumps(saved | {"fingerprint": "other"}))
    cli("report", "toy", "result.json", "-o", "page.html")
    assert "Optimal" not in (tmp_path / "page.html").read_text("utf-8")


def test_long_names_and_many_blocks_stay_apart():
    names = [
        f"Customer order processing / {part} {n}" for part in ("check", "ship") for n in range(15)
    ]
    chain = cplump.Chain.from_matrix(families.cycle(30)[0].matrix, names)
    pairs = cplump.Partition(chain.states, np.arange(30) // 2)
    assert len({text.get_text() for text in drawn(plots.graph, chain, pairs).texts}) == 30
    assert len(set(style.block_colours(pairs))) == 15
    ax = drawn(plots.block_pairs, chain, cplump.Partition(chain.states, np.arange(30) % 9))
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_adjacency_picture_names_its_states_or_says_what_its_numbers_are():
    letters = cplump.read("gatsby-bigram")
    ax = drawn(plots.adjacency, letters)
    for axis in (ax.xaxis, ax.yaxis):
        names = {text.get_text() for text in axis.get_ticklabels(which="both")}
        assert names == set(style.short_names(letters.states))

    ax = drawn(plots.adjacency, families.cycle(200)[0])
    assert "position among the 200 states" in ax.get_xlabel()


def test_a_large_picture_has_whole_names(toy):
    names = [f"Send Purchase Order by EDI to supplier {number}" for number in range(6)]
    chain = cplump.Chain.from_matrix(toy.matrix, names)
    graph = plots.graph(chain, ax=Figure(figsize=style.LARGE_SIZE).subplots())
    adjacency = plots.adjacency(chain, ax=Figure(figsize=style.LARGE_SIZE).subplots())
    for texts in (graph.texts, adjacency.get_yticklabels()):
        assert [text.get_text() for text in texts] == names


def test_the_adjacency_picture_marks_the_exceptions_of_a_result(toy):
    result = cplump.approximate(toy, 2)
    ax = drawn(plots.adjacency, toy, result)

    names = [text.get_text() for text in ax.get_yticklabels()]
    opacity = ax.images[1].get_array()[..., 3]
    marked = {(names[row], names[column]) for row, column in np.argwhere(opacity)}
    assert marked == set(map(tuple, result.to_dict()["exceptions"]))


def ticks_for_blocks(sizes):
    """The labels that a curve through these numbers of blocks gets, which must not overlap."""
    points = [(size, 1 / size, 0.5 / size) for size in sizes]
    ax = Figure(figsize=(6.4, 4.2), layout="constrained").subplots()
    plots.frontier(SimpleNamespace(points=points), ax=ax)
    ax.figure.draw_without_rendering()

    low, high = ax.get_xlim()
    labels = [text for text in ax.get_xticklabels() if low <= text.get_position()[0] <= high]
    boxes = [text.get_window_extent() for text in labels]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    return [text.get_text() for text in labels]


@pytest.mark.parametrize("most", [1, 2, 12, 20])
def test_a_curve_labels_every_number_of_blocks_if_they_fit(most):
    sizes = range(1, most + 1)
    assert ticks_for_blocks(sizes) == list(map(str, sizes))


@pytest.mark.parametrize("sizes", [range(1, 67), (1, 40, 1333), (54, 1275), range(30, 78)])
def test_a_longer_curve_labels_many_whole_numbers(sizes):
    labels = ticks_for_blocks(sizes)
    assert len(labels) >= 5 and all(re.fullmatch(r"[\d,]+", label) for label in labels)
