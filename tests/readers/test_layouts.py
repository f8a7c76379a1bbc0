"""Tables in the layouts of public files: each is read rightly, or asks, and its advice works."""

import json
import random
import re
import shlex
from collections import Counter
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

import cplump
from cplump import Chain, InputError
from tests.brute import named_edges
from tests.readers import tables

FOLDER = Path(__file__).parent.parent / "inputs" / "layouts"
EXPECTED = {
    listing.with_name(name): want
    for listing in sorted(FOLDER.parent.glob("*/expected.json"))
    for name, want in json.loads(listing.read_text("utf-8")).items()
}
OPTION = r"--(?:column|missing|separator|date-format|as|select|where)[ =](?:'[^']*'|[^\s;,]+)"


def shares(edges):
    totals = Counter()
    for (source, _), value in edges.items():
        totals[source] += value
    return {link: round(value / totals[link[0]], 6) for link, value in edges.items()}


def keywords(words):
    """Command-line options as the keywords of `read`."""
    words = [
        part for word in words for part in (word.split("=", 1) if word[:2] == "--" else [word])
    ]
    found = {"columns": {}, "missing": []}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if flag == "--column":
            role, _, name = value.partition("=")
            found["columns"].setdefault(role, []).append(name)
        elif flag in ("--missing", "--where"):
            found.setdefault(flag[2:], []).append(value)
        else:
            found["kind" if flag == "--as" else flag[2:].replace("-", "_")] = value
    return found


def is_open(offer):
    return "=NAME" in offer or "=FIRST:LAST" in offer


def remedies(message):
    """Each set of options that a message offers, without those that only name an option."""
    offers = re.findall(rf"{OPTION}(?: {OPTION})*", str(message).removesuffix("."))
    return [
        keywords(shlex.split(offer.removesuffix("."))) for offer in offers if not is_open(offer)
    ]


@pytest.mark.parametrize("path", EXPECTED, ids=lambda path: path.name)
def test_each_sample_is_read_rightly_or_says_how(path):
    want = EXPECTED[path]
    right = want["transitions"] and shares({(u, v): n for u, v, n in want["transitions"]})
    try:
        chain = cplump.read(path)
        outcome = "read" if shares(named_edges(chain)) == right else "warn"
        said = " ".join(chain.notes)
    except InputError as error:
        outcome, said = "refuse", str(error).replace(str(path), "")
    assert outcome in want["plain"], said
    assert outcome == "read" or (want["names"] or "").lower() in said.lower()
    if want["options"]:
        assert shares(named_edges(cplump.read(path, **keywords(want["options"])))) == right
        if outcome != "read" and want["names"]:
            assert shares(named_edges(cplump.read(path, **remedies(said)[0]))) == right, said


def edges_or_error(path, **options):
    try:
        return named_edges(cplump.read(path, **options))
    except InputError as error:
        return error


@pytest.mark.parametrize("layout", tables.LAYOUTS)
def test_random_tables_are_read_rightly_or_refused(layout, write):
    outcomes = Counter()
    for seed in range(100):
        name, text, right = layout(random.Random(seed))
        found = edges_or_error(path := write(text, name))
        if not isinstance(found, InputError):
            assert found == right, seed
            outcomes["read"] += 1
        elif "=NAME" in str(found) or not remedies(found):
            outcomes["open"] += 1
        else:
            followed = [edges_or_error(path, **options) for options in remedies(found)]
            assert not any(isinstance(it, InputError) for it in followed), (seed, found)
            assert right in followed, (seed, found)
    # In shuffled rows under unknown headings, nothing may show which column is the id.
    assert outcomes["read"] >= 30 and outcomes["open"] <= 20


def rows(header, *lines):
    return "\n".join([header, *lines]) + "\n"


def links(text):
    return dict(Counter(tuple(pair.split(">")) for pair in text.split()))


WALK = [f"{step},{'abc'[step % 3]}" for step in range(6)]


@pytest.mark.parametrize(
    ("content", "offer", "expected"),
    [
        (rows("id,date,state", "1,01/02/2024,a", "1,02/01/2024,b"), 0, "b>a"),
        (rows("id,date,state", "1,01/02/2024 8:00 pm,a", "1,02/01/2024 9:00 am,b"), 1, "a>b"),
        (rows("time,state", "23:59,a", "00:00,b", "00:01,c"), 1, "a>b b>c"),
        (rows("time,state", "23:59,a", "00:00,b", "00:01,c"), 0, "b>c c>a"),
        (rows("case,activity,status", "1,a,x", "1,b,y", "1,a,y"), 0, "a>b b>a"),
        (rows("user,session,page", "1,1,a", "1,1,b", "1,2,c", "1,2,a", "2,3,a"), 1, "a>b c>a"),
        (rows("id,start,time,state", "1,1,9,a", "1,2,8,b"), 1, "b>a"),
        (
            rows(
                "subject,night,epoch,stage", *(f"1,{night},{row}" for night in "12" for row in WALK)
            ),
            0,
            "a>b b>c c>a a>b b>c " * 2,
        ),
        (rows("mouse,state", "x,a", "y,b", "x,c", "y,a", "x,c", "y,b"), 0, "a>c c>c b>a a>b"),
        (rows("id,aika,state", "1,3,a", "1,1,b", "1,2,c", "2,1,a"), 0, "b>c c>a"),
        (rows("t3,t2,t1", "a,b,c", "a,a,b", "c,b,a"), 0, "c>b b>a b>a a>a a>b b>c"),
        (rows("t1,t2,t3,n", "a,b,a,2", "b,b,a,1", "a,a,a,0"), 0, "a>b a>b b>a b>a b>b b>a"),
        (
            rows("Schlafphase", *["W", "W", "N1", "W", "N1", "N1", "W", "W"]),
            0,
            "W>W W>N1 N1>W W>N1 N1>N1 N1>W W>W",
        ),
        (rows("2024-01-02,a", "2024-01-01,b", "2024-01-03,b", "2024-01-04,a"), 0, "b>a a>b b>a"),
        (rows("0,1,0.5", "1,2,0.5", "2,0,1"), 1, None),
        (rows(",a,b,c,N", "a,1,2,0,3", "b,0,1,1,2", "c,1,0,0,1"), 0, "a>a a>b a>b b>b b>c c>a"),
        ("@TYPE xy\n0 0.3 1\n1 0.4 2\n&\n0 0.1 2\n1 0.2 2\n", 0, "1>2 2>2"),
    ],
)
def test_each_question_offers_the_right_reading(write, content, offer, expected):
    error = edges_or_error(path := write(content))
    assert isinstance(error, InputError)
    found = edges_or_error(path, **remedies(error)[offer])
    assert found == (
        links(expected) if expected else {("0", "1"): 0.5, ("1", "2"): 0.5, ("2", "0"): 1}
    )


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (rows("walk", *"abcabcab"), {}, "a>b b>c c>a a>b b>c c>a a>b"),
        (rows("a", "b", "?", "a", "b"), {}, "a>b a>b"),
        (rows("k,state", "x,a", "y,b", "x,b", "y,a"), {"columns": {"state": "state"}}, "a>b b>a"),
        (rows("path,k", "a>b,2", "b>a,1"), {"columns": {"path": "path"}}, "a>b a>b b>a"),
        (rows("x,y,k", "a,b,2", "b,a,1"), {"columns": {"from": "x", "to": "y"}}, "a>b a>b b>a"),
        ("a b {'k': 2}\nb a {'k': 1}\n", {}, "a>b a>b b>a"),
    ],
)
def test_each_note_offers_the_right_reading(write, content, options, expected):
    path = write(content)
    (offer,) = remedies(" ".join(cplump.read(path, **options).notes))
    offer["columns"] = options.get("columns", {}) | offer["columns"]
    assert edges_or_error(path, **offer) == links(expected)


GRAPHML = (
    '<graphml><key id="d" for="node" yfiles.type="nodegraphics"/>'
    '<graph edgedefault="directed">{}</graph></graphml>'
)
YED_NODE = (
    '<node id="n{}"><data key="d"><ShapeNode xmlns="http://www.yworks.com/xml/graphml">'
    "<NodeLabel>{}</NodeLabel></ShapeNode></data></node>"
)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (rows("id,time,state", "1,10,c", "1,9,b", "1,9,a"), "b>a a>c"),
        (rows("id,date,time,state", "1,2024-01-02,07:00,b", "1,2024-01-01,09:00,a"), "a>b"),
        (rows("id,year,month,state", "1,2021,1,b", "1,2020,12,a"), "a>b"),
        (rows("id,period,state", "1,2021Q1,b", "1,2020Q4,a"), "a>b"),
        (rows("Fall;Datum;Zustand", "1;3. Mai 2024;b", "1;28. März 2024;a"), "a>b"),
        (rows("id,time,state", "1,2024-01-01T09:00+02:00,a", "1,2024-01-01T08:00Z,b"), "a>b"),
        (rows("id,state,time spent", "1,a,9", "1,b,9", "1,c,9"), "a>b b>c"),
        (
            rows("case,activity,start,end", "1,a,0,1", "1,b,1,2", "1,a,2,3", "1,c,3,4"),
            "a>b b>a a>c",
        ),
        (rows("ticket,state", "#1,a", "#2,b", "#1,b", "#2,b"), "a>b b>b"),
        (rows("time,state", "1,a", "2,b", "", "1,b", "2,b"), "a>b b>b"),
        (rows("time,state", "1,1.0", "2,2.0", "3,", "4,2.0", "5,1.0"), "1>2 2>1"),
        (rows("from,to", "1,2.0", "2,1.0"), "1>2 2>1"),
        (rows("id,state1,state2,state3", "x,a,b,c", "y,c,b,a"), "a>b b>c c>b b>a"),
        ('[{"id": 1, "state": "a"}, {"id": 1, "state": "b"}, {"id": 2, "state": "a"}]', "a>b"),
        ("dtmc\n0 1 1\n1 0 1\n", "0>1 1>0"),
        ("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", "1>2 2>3 3>2"),
        ("#x\n# GMT Mon\n# \na b c\nb a\nc\n", "a>b a>c b>a"),
        ("%%MatrixMarket matrix coordinate integer general\n2 2 1\n1e0 2 2e+00\n", "0>1 0>1"),
        (
            GRAPHML.format(
                YED_NODE.format(0, "a")
                + YED_NODE.format(1, "b")
                + '<edge source="n0" target="n1"/>'
            ),
            "a>b",
        ),
    ],
)
def test_tables_and_formats_that_need_no_option(write, content, expected):
    assert edges_or_error(write(content, "data")) == links(expected)


def test_a_no_break_space_is_part_of_a_name(write):
    spaced = write("from to n\nNew\xa0York Rome 1\nRome New\xa0York 1\n")
    assert cplump.read(spaced).states == ("New\xa0York", "Rome")
    mixed = write("from,to\nNew\xa0York,Rome\nRome,New York\n")
    assert cplump.read(mixed).states == ("New York", "Rome")


def test_a_second_graph_or_a_struct_needs_a_choice(write, tmp_path):
    graph = '<graph id="{0}" edgedefault="directed"><edge source="a" target="{0}"/></graph>'
    path = write(f"<graphml>{graph.format('b')}{graph.format('c')}</graphml>")
    assert "--select" in str(edges_or_error(path)) and edges_or_error(path, select="c") == links(
        "a>c"
    )
    scipy.io.savemat(path := tmp_path / "m.mat", {"model": {"P": [[0, 1], [1, 0]]}, "I": np.eye(2)})
    assert "model.P" in str(edges_or_error(path))
    assert edges_or_error(path, select="model.P") == links("0>1 1>0")


@pytest.mark.parametrize(
    "writer", [nx.write_gml, nx.write_pajek, nx.write_edgelist, nx.write_multiline_adjlist]
)
def test_networkx_files_read_back(writer, tmp_path):
    weights = {("a", "b"): 1e-7, ("a", "c"): 3.0, ("b", "c"): 2.0, ("c", "a"): 2.0}
    writer(nx.DiGraph([(*link, {"weight": w}) for link, w in weights.items()]), tmp_path / "g")
    assert edges_or_error(tmp_path / "g") == weights


def test_dataframes_take_the_same_roles():
    times = pd.to_datetime(["2024-02-01", "2024-01-01", "2024-01-05", "2024-01-06", "2024-01-07"])
    frame = pd.DataFrame({"who": list("xxyyy"), "when": times, "what": [1, 2, 2, None, 1]})
    assert named_edges(Chain.from_dataframe(frame, id="who", time="when", state="what")) == links(
        "2>1"
    )
    assert (
        named_edges(Chain.from_dataframe(frame.set_index("who"), from_="who", to="when")).popitem()[
            1
        ]
        == 1
    )
    wide = pd.DataFrame([["NA", "b", "*", "b"]] * 2)
    assert named_edges(Chain.from_dataframe(wide, steps=(0, 3), missing="*")) == links("NA>b NA>b")
    with pytest.raises(InputError, match="row 2 has no time"):
        Chain.from_dataframe(
            frame.assign(when=[1, None, 2, 3, 4]), id="who", time="when", state="what"
        )


SEQUENCES = """event-log.csv event-log-unsorted.csv clicks.jsonl clusters.xvg genes.fasta dashes.txt
paths-counted.csv wide-covariates.csv wide-floats.csv wide-void-marks.csv unassigned-frames.txt"""


@pytest.mark.parametrize("ngram", [2, 3])
@pytest.mark.parametrize("name", SEQUENCES.split())
def test_each_layout_comes_back_byte_for_byte(name, ngram, cli, write):
    path, options = FOLDER / name, [*EXPECTED[FOLDER / name]["options"], "--ngram", ngram]
    assert cli("lump", path, write("[]", "none.json"), *options, "-o", "model").exit_code == 0
    assert cli("encode", "model", path, "-o", "coded").exit_code == 0
    assert cli("decode", "model", "coded", "-o", "-").stdout_bytes == path.read_bytes()


def test_a_guess_is_shown_and_options_are_kept(cli, write, tmp_path):
    shown = cli("inspect", FOLDER / "event-log.csv").stderr
    assert "8 trajectories" in shown and "state 'activity', id 'case', time 'timestamp'" in shown
    words = [
        FOLDER / "wide-void-marks.csv",
        write("[]", "none.json"),
        "--missing=*",
        "--column",
        "steps=t1:t5",
    ]
    cli("report", *words, "-o", "page.html")
    assert "--column steps=t1:t5 &#x27;--missing=*&#x27;" in (tmp_path / "page.html").read_text(
        "utf-8"
    )
    cli("lump", FOLDER / "event-log.xlsx", "none.json", "-o", "model")
    assert "Save it as CSV" in cli("encode", "model", FOLDER / "event-log.xlsx", "-o", "x").stderr


def test_a_row_that_groups_the_headings_is_passed_over(write):
    rows = "".join(f"{who},{time},{(who + time) % 3}\n" for who in range(4) for time in range(5))
    chain = cplump.read(write(f"Details,Values,\nID,Time,State\n{rows}"))
    assert set(named_edges(chain)) == {("0", "1"), ("1", "2"), ("2", "0")}


def test_a_bad_first_time_is_named(write):
    with pytest.raises(InputError, match="#DIV/0!"):
        cplump.read(write("id,time,state\n1,#DIV/0!,a\n1,2,b\n1,3,a\n"))


def test_thousands_of_interleaved_cases_are_sorted_by_time_and_then_as_in_the_file(tmp_path):
    rows = np.random.default_rng(0).integers(0, (3500, 9, 40), (30_000, 3)).tolist()
    pd.DataFrame(rows, columns=["case", "state", "time"]).to_csv(tmp_path / "log.csv", index=False)
    in_order = sorted(rows, key=lambda row: (row[0], row[2]))
    steps = Counter((str(a[1]), str(b[1])) for a, b in pairwise(in_order) if a[0] == b[0])
    assert named_edges(cplump.read(tmp_path / "log.csv")) == steps
