"""Guesses give way to headings and to values, and where two readings fit the user is told."""

import bz2
import gzip
import io
import json
import random
import sqlite3
from itertools import pairwise

import pandas as pd
import pytest

import cplump
from cplump import InputError
from tests.brute import named_edges
from tests.readers.tables import counts
from tests.readers.test_layouts import remedies
from tests.readers.test_several_files import as_tar

PAGES = ["home", "search", "cart", "pay", "help"]
NUMBERS = ["5", "22", "11", "3", "9"]


def walks_over(states, number=30):
    rng = random.Random(0)
    return [rng.choices(states, k=rng.randint(4, 11)) for _ in range(number)]


def text_of(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def events_of(walks):
    return [(case, step, it) for case, walk in enumerate(walks, 1) for step, it in enumerate(walk)]


def offered_chains(path):
    """Return the transitions under each remedy of the refusal."""
    with pytest.raises(InputError) as refusal:
        cplump.read(path)
    return [named_edges(cplump.read(path, **options)) for options in remedies(refusal.value)]


def warnings_of(chain):
    return [note for note in chain.notes if note.startswith("Warning")]


@pytest.mark.parametrize(
    "states",
    [
        ["Home", "Home > Shop", "Shop > Cart", "Cart"],
        ["[open]", "[wait]", "[wait|done]"],
        ["A/1-B/2", "B/2-C/1", "C/3-A/1"],
        ["10:30 call", "11:00 visit", "9:15 call"],
    ],
    ids=["arrows", "brackets", "spells", "clocks"],
)
def test_headings_that_name_a_log_outrank_the_look_of_its_cells(write, states):
    walks = walks_over(states)
    path = write(text_of([("case", "time", "activity"), *events_of(walks)]))
    assert named_edges(cplump.read(path)) == counts(walks)


def test_one_path_for_each_id_is_still_a_path_under_the_heading_states(write):
    walks = walks_over(PAGES)
    rows = [(case, " > ".join(walk)) for case, walk in enumerate(walks)]
    assert named_edges(cplump.read(write(text_of([("id", "states"), *rows])))) == counts(walks)


@pytest.mark.parametrize("names", ["rows", "cases"])
def test_an_event_id_whose_values_are_no_states_is_none(write, names):
    walks = walks_over(PAGES)
    events = events_of(walks)
    rows = [(row if names == "rows" else case, it) for row, (case, _, it) in enumerate(events)]
    right = [[state for _, state in rows]] if names == "rows" else walks
    chain = cplump.read(write(text_of([("event_id", "activity"), *rows])))
    assert named_edges(chain) == counts(right)


def test_a_heading_that_ends_in_id_may_be_offered_as_the_state(write):
    walks = walks_over(NUMBERS)
    rows = [(f"s{case}", it, f"{case}.{step}5", step) for case, step, it in events_of(walks)]
    path = write(text_of([("session", "item_id", "price", "time"), *rows]))
    assert offered_chains(path) == [counts(walks)]


def test_users_and_items_are_read_as_edges_with_a_warning_that_mends_it(write):
    walks = walks_over([str(item) for item in range(1, 31)])
    path = write(text_of([(case, it) for case, _, it in events_of(walks)], " "), "data.txt")
    (options,) = remedies(*warnings_of(cplump.read(path)))
    assert named_edges(cplump.read(path, **options)) == counts(walks)


@pytest.mark.parametrize("order", [sorted, list])
def test_plain_edges_between_numbers_get_no_such_warning(write, order):
    walk = random.Random(0).choices(range(1, 9), k=200)
    assert not warnings_of(cplump.read(write(text_of(order(pairwise(walk)), " "), "data.txt")))


@pytest.mark.parametrize("with_lengths", [False, True])
def test_lines_that_come_in_sets_are_warned_about(write, with_lengths):
    rows = []
    for walk in walks_over(NUMBERS):
        rows += [[len(walk)]] * with_lengths + [walk, [int(state) % 2 for state in walk]]
    (warning,) = warnings_of(cplump.read(write(text_of(rows)), kind="sequence"))
    assert f"sets of {2 + with_lengths}" in warning


@pytest.mark.parametrize("ending", ["", " the incoming parcel again"])
def test_names_above_lines_of_numbers_are_neither_prose_nor_a_trajectory(write, ending):
    edges = [f"{source}>{target}x{source + 2}" for source in range(5) for target in range(4)]
    lines = [5, *(page + ending for page in PAGES), 1, "0x9", 2, "3x4", "4x5", *edges]
    with pytest.raises(InputError):
        cplump.read(write(text_of([line] for line in lines), "follows"))


SPACED = {
    "an id before": (NUMBERS, [], lambda case, cell: (f"job_{case}", cell)),
    "a number before": (NUMBERS, [], lambda case, cell: (case, cell)),
    "a label after": (NUMBERS, [("Sequence", "label")], lambda case, cell: (cell, case % 2)),
    "no header": (NUMBERS, [], lambda case, cell: (cell, case % 2)),
    "words": (PAGES, [("user", "visited")], lambda case, cell: (f"u{case}", cell)),
}


@pytest.mark.parametrize("form", SPACED)
def test_the_only_remedy_for_states_between_spaces_reads_them(write, form):
    states, header, row = SPACED[form]
    walks = walks_over(states)
    rows = [row(case, " ".join(walk)) for case, walk in enumerate(walks)]
    assert offered_chains(write(text_of(header + rows))) == [counts(walks)]


@pytest.mark.parametrize("states", [PAGES, NUMBERS])
@pytest.mark.parametrize("earlier", ["prev_state", "old state", "previous"])
def test_the_only_remedy_for_a_state_and_the_one_before_reads_edges(write, states, earlier):
    walks = walks_over(states)
    rows = [(target, source) for walk in walks for source, target in pairwise(walk)]
    assert offered_chains(write(text_of([("state", earlier), *rows]))) == [counts(walks)]


def test_a_log_that_repeats_the_state_before_is_read_as_a_log(write):
    walks = walks_over(PAGES)
    rows = [(case, it, ["", *walks[case - 1]][step]) for case, step, it in events_of(walks)]
    chain = cplump.read(write(text_of([("case", "state", "prev_state"), *rows])))
    assert named_edges(chain) == counts(walks)
    assert not warnings_of(chain)


def test_edges_that_could_never_follow_one_another_are_not_offered(write):
    rows = [(f"ticket {number}", f"desk {number % 7}x{number}") for number in range(20)]
    with pytest.raises(InputError) as refusal:
        cplump.read(write(text_of(rows)))
    assert "--as edges" not in str(refusal.value)


TOKENS = ['"', "the", '"Well', "moth", 'said"', '5"']


@pytest.mark.parametrize("delimiter", ["\t", " "])
@pytest.mark.parametrize("plain_rows", [0, 400])
def test_a_bare_quote_swallows_no_rows(write, delimiter, plain_rows):
    # The word comes twice, as it does beside its lemma. The first quote may be past the sample.
    walks = [["the", "moth"] * (10 + plain_rows // 2), *walks_over(TOKENS)]
    rows = [("id", "state", "lemma"), *((case, it, it) for case, _, it in events_of(walks))]
    path = write(text_of(rows, delimiter), "tokens.txt")
    assert named_edges(cplump.read(path)) == counts(walks)


def test_a_bare_quote_is_a_state_in_rows_in_a_column_and_in_edges(write):
    walks = [["the", "moth", "the"], *walks_over(TOKENS)]
    in_rows = write(text_of(walks, "\t"), "rows.tsv")
    assert named_edges(cplump.read(in_rows, kind="sequence")) == counts(walks)

    in_column = write("\n\n".join(map("\n".join, walks)), "column.txt")
    assert named_edges(cplump.read(in_column, kind="sequence")) == counts(walks)

    edges = [("from", "to"), *(pair for walk in walks for pair in pairwise(walk))]
    assert named_edges(cplump.read(write(text_of(edges, "\t"), "edges.tsv"))) == counts(walks)


@pytest.mark.parametrize("order", [["id", "state", "note"], ["note", "state", "id"]])
def test_quotes_that_enclose_cells_between_tabs_still_do(write, order):
    walks = walks_over(["a\tb", "two\nlines", '"', "plain"])
    rows = [(case, it, "see\n\nbelow" * (step == 2)) for case, step, it in events_of(walks)]
    frame = pd.DataFrame(rows, columns=["id", "state", "note"])[order]
    path = write(frame.to_csv(sep="\t", index=False), "log.tsv")
    assert named_edges(cplump.read(path)) == counts(walks)


def test_a_bare_quote_in_a_file_that_quotes_its_cells_is_refused(write):
    path = write('"id"\t"state"\n1\ta\n1\t"\n1\tb\n1\t"\n1\ta\n', "log.tsv")
    with pytest.raises(InputError, match="line 3: a quote"):
        cplump.read(path)


def test_the_json_that_pandas_writes_by_default_is_a_table(write):
    walks = walks_over(NUMBERS)
    frame = pd.DataFrame(events_of(walks), columns=["case", "time", "state"]).astype(int)
    assert named_edges(cplump.read(write(frame.to_json(), "log.json"))) == counts(walks)


def test_a_mapping_of_states_with_such_names_stays_a_mapping(write):
    mapping = {"start": {"start": 1, "end": 2}, "end": {"start": 3, "end": 0}}
    chain = cplump.read(write(json.dumps(mapping), "chain.json"))
    assert chain.states == ("start", "end")


def stata_file(version):
    file = io.BytesIO()
    pd.DataFrame({"state": [1, 2]}).to_stata(file, version=version)
    return file.getvalue()


def sqlite_file():
    database = sqlite3.connect(":memory:")
    database.execute("create table log (state)")
    content = database.serialize()
    database.close()
    return content


REFUSED = [
    ("write.csv", gzip.compress(b"X\n\0\0\0\3\0\4\3\1")),
    ("write.csv", bz2.compress(b"RDX3\nX\n\0\0\0\3")),
    ("Stata", stata_file(114)),
    ("Stata", stata_file(118)),
    ("SPSS", b"$FL2@(#) IBM SPSS STATISTICS"),
    ("SAS", bytes(12) + b"\xc2\xea\x81\x60\xb3\x14\x11\xcf"),
    ("SAS", b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!"),
    ("SQLite", sqlite_file()),
    ("UMB", gzip.compress(as_tar({"index.json": b"{}", "branch-to-target.bin": bytes(8)}))),
    ("OCEL", b"ocel:eid,ocel:activity,ocel:type:order\ne1,pack,['o1']\n"),
    ("OCEL", b'{"objectTypes": [], "eventTypes": [], "events": []}'),
]


@pytest.mark.parametrize(("word", "content"), REFUSED, ids=[word for word, _ in REFUSED])
def test_a_format_that_is_not_read_is_named_by_its_content(write, word, content):
    with pytest.raises(InputError, match=word):
        cplump.read(write(content, "data"))


def test_a_log_of_one_row_is_no_edge_list(write):
    with pytest.raises(InputError, match="only one state"):
        cplump.read(write("id,state\n1,a\n"))


def test_prose_on_one_line_is_no_header_of_an_edge_list(write):
    text = "we went from the house to the shore to count the boats " * 40
    assert named_edges(cplump.read(write(text, "book.txt"))) == counts([text])


def test_numbers_that_never_repeat_before_paths_are_first_offered_as_no_counts(write):
    walks = walks_over(NUMBERS)
    rows = [(100 + 7 * row, " ".join(walk)) for row, walk in enumerate(walks)]
    assert offered_chains(write(text_of(rows)))[0] == counts(walks)


def test_rows_whose_first_cells_count_up_name_the_option_that_leaves_those_out(write):
    """In `user item item`, the users have numbers that items have too."""
    walks = walks_over([str(item) for item in range(1, 20)])
    path = write("".join(f"{user} {' '.join(walk)}\n" for user, walk in enumerate(walks)), "a.txt")
    assert any("first column counts up" in note for note in cplump.read(path).notes)

    chain = cplump.read(path, columns={"ignore": 1})
    assert named_edges(chain) == counts(walks)
    assert cplump.lump(chain, []).score(path).steps == sum(counts(walks).values())


def test_a_later_column_of_bare_rows_is_not_ignored_in_name_only(write):
    with pytest.raises(InputError, match="only the first column"):
        cplump.read(write(text_of(walks_over(PAGES))), columns={"ignore": 2})


def test_short_files_of_a_few_words_are_not_read_by_letters_in_silence(write):
    walks = [["home", "search", *walk] for walk in walks_over(PAGES, number=8)]
    paths = [write(" ".join(walk), f"{run}.txt") for run, walk in enumerate(walks)]
    assert sum("few different words" in note for note in cplump.read(paths).notes) == 1
    assert named_edges(cplump.read(paths, kind="sequence")) == counts(walks)


def test_files_that_each_begin_with_a_title_draw_a_warning(write):
    walks = walks_over(PAGES, number=5)
    paths = [write("\n".join([f"run{run}", *it]), f"{run}.txt") for run, it in enumerate(walks)]
    assert any("a word of its own" in note for note in cplump.read(paths).notes)


def test_a_file_of_one_line_with_arrows_is_one_path(write):
    walks = [["home", "pay"], *walks_over(PAGES, number=6)]
    paths = [write(" > ".join(walk), f"{run}.txt") for run, walk in enumerate(walks)]
    assert named_edges(cplump.read(paths[0])) == counts(walks[:1])
    assert named_edges(cplump.read(paths)) == counts(walks)
