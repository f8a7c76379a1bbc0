"""Files as users have them: lists and prints, ids that look like gaps, and stray lines."""

import json
import random

import numpy as np
import pandas as pd
import pytest

import cplump
from cplump import Chain, InputError
from cplump.readers.text.grid import Grid
from cplump.readers.text.markdown import without_markdown
from cplump.readers.text.source import Source
from cplump.readers.text.table import Table
from tests.readers.tables import counts
from tests.readers.test_xes import counts_of

WALK = random.Random(0).choices([3, 8, 12, 20], k=48)
COLUMN = [[state] for state in WALK]
HALVES = [WALK[:20], WALK[20:]]
LISTS = {
    "a column in JSON": (json.dumps(COLUMN), [WALK]),
    "NumPy's print of a column": (str(np.array(COLUMN)), [WALK]),
    "NumPy's repr of a column": (repr(np.array(COLUMN)), [WALK]),
    "MATLAB's column": (f"x = [{'; '.join(map(str, WALK))}];", [WALK]),
    "NumPy's wrapped print": (str(np.array(WALK)), [WALK]),
    "NumPy's wrapped repr": (repr(np.array(WALK)), [WALK]),
    "MATLAB's rows": ("[1 2 1 3\n2 2 3 1]", [[1, 2, 1, 3], [2, 2, 3, 1]]),
    "ragged rows": (json.dumps(HALVES), HALVES),
    "named trajectories": (json.dumps({"ann": HALVES[0], "bob": HALVES[1]}), HALVES),
}


def named(walks):
    return [list(map(str, walk)) for walk in walks]


@pytest.mark.parametrize("form", LISTS)
def test_a_list_that_is_no_matrix_is_refused_with_a_remedy_that_reads_it(write, form):
    text, walks = LISTS[form]
    path = write(text, "list.txt")
    with pytest.raises(InputError, match="use --as sequence"):
        cplump.read(path)
    assert counts_of(cplump.read(path, kind="sequence")) == counts(named(walks))


def test_each_of_several_columns_is_a_trajectory(write):
    path = write(json.dumps([COLUMN[:20], COLUMN[20:]]), "list.json")
    assert counts_of(cplump.read(path)) == counts(named(HALVES))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("successors.json", '{"a": ["b", "c"], "b": ["a"]}'),
        ("rows.json", '{"a": [0.5, 0.5], "b": [1, 0]}'),
        ("wide.mtx", "%%MatrixMarket matrix coordinate integer general\n2 3 1\n1 3 4\n"),
        ("words.tra", "these are no sizes\n"),
    ],
)
def test_no_kind_is_offered_that_would_fail_or_misread(write, name, text):
    with pytest.raises(InputError) as refusal:
        cplump.read(write(text, name))
    assert "--as" not in str(refusal.value)


def test_a_year_is_not_the_weight_of_a_record(write):
    edges = [("a", "b", 2001), ("a", "a", 1990), ("b", "a", 2003)]
    records = [dict(zip(("from", "to", "year"), edge, strict=True)) for edge in edges]
    assert cplump.read(write(json.dumps(records), "edges.json")).values.tolist() == [1, 1, 1]


CASES = {"NA": "xyzx", "null": "yzy", "c1": "zxx", "N/A": "xz", "nan": "yx"}
LOG = pd.DataFrame(
    [(case, state) for case, walk in CASES.items() for state in walk], columns=["case", "activity"]
)
WRITERS = {
    "csv": lambda path: LOG.to_csv(path, index=False),
    "txt": lambda path: LOG.to_csv(path, index=False, sep=" "),
    "xlsx": lambda path: LOG.to_excel(path, index=False),
    "json": lambda path: LOG.to_json(path, orient="records"),
    "jsonl": lambda path: LOG.to_json(path, orient="records", lines=True),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_an_id_that_looks_like_a_gap_is_a_case(tmp_path, suffix):
    path = tmp_path / f"log.{suffix}"
    WRITERS[suffix](path)
    assert counts_of(cplump.read(path)) == counts(list(CASES.values()))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_such_an_id_is_a_case_in_a_data_frame_too(dtype):
    assert counts_of(Chain.from_dataframe(LOG.astype(dtype))) == counts(list(CASES.values()))


def test_a_quoted_id_does_not_make_a_name_of_the_gap_beside_it(write):
    text = 'case,activity\n"NA",a\n"NA",b\n"NA",NA\n"NA",b\n"NA",a\nNA,"NA"\n'
    assert counts_of(cplump.read(write(text))) == counts([["a", "b"], ["b", "a", "NA"]])


@pytest.mark.parametrize(
    ("header", "roles"),
    [
        ("Visit ID,Activity,Age", ["id", "state", None]),
        ("Visit ID,Activity,Patient", [None, "state", "id"]),
        ("Resource ID,Activity,Age", [None, "state", None]),
        ("case,activity,NA", ["id", "state", None]),
    ],
)
def test_the_roles_that_headings_show(header, roles):
    grid = Grid(Table(Source.of_text(f"{header}\n1,a,30\n1,b,30\n2,a,41\n2,b,41\n")))
    assert [column.role for column in grid.columns] == roles


def left_out_notes(text):
    grid = Grid(Table(without_markdown(Source.of_text(text))))
    return grid.left_out_notes(grid.load([1]))


def test_each_line_that_is_no_data_is_in_a_note():
    text = "# exported\nMy log\n\ncase,state\n1,a\n1,b\n# later\n\ncase,state\n#2,a\n#2,b\n"
    assert left_out_notes(text) == [
        "Left out as titles: line 2.",
        "Left out as comments: lines 1, 7.",
        "Left out as repeats of the header: line 9.",
    ]


def test_the_markup_of_a_table_needs_no_note():
    assert left_out_notes("\n|case|state|\n|-|-|\n|1|a|\n|1|b|\n") == []


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('<?xml version="1.0"?>\n<log><events><event/></events></log>', "OCEL"),
        ('{"ocel:global-log": {}, "ocel:events": {}}', "OCEL"),
        ('<?xml version="1.0"?>\n<WorkflowLog><Process/></WorkflowLog>', "MXML"),
    ],
)
def test_other_logs_are_refused_by_name(write, text, name):
    with pytest.raises(InputError, match=name):
        cplump.read(write(text, "download"))


@pytest.mark.parametrize("typo", ["bill.", "BILL", "\uff11"])
def test_a_name_that_looks_like_another_gets_a_note(write, typo):
    chain = cplump.read(write(f"from,to\n1,bill\nbill,{typo}\n{typo},1\n"))
    assert chain.num_states == 3
    assert any("look alike" in note for note in chain.notes)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_markdown_table_may_have_any_line_end(write, line_end):
    lines = ["| | a | b |", "|---|---|---|", "| a | 0 | 1 |", "| b | 2 | 3 |"]
    chain = cplump.read(write(line_end.join(lines), "matrix.md"))
    assert counts_of(chain) == {("a", "b"): 1, ("b", "a"): 2, ("b", "b"): 3}


def test_a_series_of_one_row_has_a_header():
    grid = Grid(Table(Source.of_text(pd.Series([7]).to_csv())))
    assert [row.cells for row in grid.rows] == [["0", "7"]]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_empty_lines_below_a_single_column_keep_their_numbers(line_end):
    text = line_end.join(["state", "a", "b", "", "a", "", "", ""])
    loaded = Grid(Table(Source.of_text(text, delimiter=","))).load([0])
    assert loaded.lines.tolist() == [2, 3, 5]
    assert loaded.breaks == [4, 6, 7]


def test_a_short_first_trajectory_is_no_title(write):
    walks = ["ab", "baca12", "baca12", "ba2a1c"]
    path = write("".join(",".join(walk) + "\n" for walk in walks))
    assert counts_of(cplump.read(path, kind="sequence")) == counts(walks)


def test_a_record_without_a_target_is_refused_with_the_options_that_leave_it_out(write):
    path = write('[{"from": "a", "to": "b"}, {"from": "b"}, {"from": "b", "to": "a"}]', "log.json")
    with pytest.raises(InputError, match=r"record 2 .*--column from=from --column to=to"):
        cplump.read(path)
    assert cplump.read(path, columns={"from": "from", "to": "to"}).num_transitions == 2
