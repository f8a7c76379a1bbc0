"""A model reads new data as its own input was read."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cplump
from cplump import Chain, InputError, LumpedModel
from tests.lumped import naive
from tests.lumped.quick_models import merged_model
from tests.lumped.test_new_data import KEYS, as_text, trajectories

HEADER = ["case", "activity", "date", "resource"]
LIFECYCLE = """case,activity,date,lifecycle,desk
A,open,2024-03-01,start,front
A,open,2024-03-02,complete,front
A,fix,2024-03-03,start,back
A,fix,2024-03-04,complete,back
B,open,2024-03-05,complete,back
B,fix,2024-03-06,complete,back
"""


def log_of(walks, seed, date_format="2024-03-{:02}"):
    random = np.random.default_rng(seed)
    rows = [
        [f"c{case}", state or "", date_format.format(3 * day + 1), f"r{random.integers(3)}"]
        for case, walk in enumerate(walks)
        for day, state in enumerate(walk)
    ]
    random.shuffle(rows)
    return rows


def subsets(rows, seed):
    random = np.random.default_rng(seed)
    case = rows[0][0]
    yield [row for row in rows if row[0] == case]
    yield list({row[0]: row for row in rows}.values())  # one event a case
    for size in (1, 1, 2, 3, 5, 20):
        yield [rows[at] for at in random.choice(len(rows), size, replace=False)]


def walks_in(rows):
    by_case = {}
    for case, state, *_ in sorted(rows, key=lambda row: row[2]):
        by_case.setdefault(case, []).append(state or None)
    return list(by_case.values())


@pytest.mark.parametrize("seed", range(8))
def test_any_subset_of_a_log_is_scored_and_labelled_as_a_naive_count_says(seed, write, tmp_path):
    date_format = "{:02}/03/2024" if seed % 2 else "2024-03-{:02}"
    columns = np.random.default_rng(seed).permutation(len(HEADER))

    def arranged(rows):
        return [[row[at] for at in columns] for row in [HEADER, *rows]]

    earlier = write(as_text(arranged(log_of(trajectories(seed, False), seed, date_format))))
    given = {"state": "activity"} if seed % 4 == 2 else None
    boundary = seed % 4 == 3
    chain = cplump.read(earlier, columns=given, boundary=boundary)
    merged_model(chain, "sfs2").save(tmp_path / "model")
    model = LumpedModel.load(tmp_path / "model")
    label = dict(zip(chain.states, model.partition.labels.tolist(), strict=True))

    for rows in subsets(log_of(trajectories(seed, True), seed, date_format), seed):
        expected = naive.score(naive.steps(chain, model, walks_in(rows), boundary=boundary))
        path = write(as_text(arranged(rows)), "later.csv")
        for data in (path, pd.read_csv(path)):
            score = model.score(data)
            assert [getattr(score, key) for key in KEYS] == expected
            assert score.description.endswith("as the model remembers")
            blocks = model.transform(data)["block"].fillna(-1).tolist()
            assert blocks == [label.get(row[1], -1) for row in rows]


@pytest.mark.parametrize(
    ("earlier", "later", "steps"),
    [
        ("who,t1,t2,t3\nx,a,b,c\ny,b,c,a\nz,a,b,a\n", "who,t1,t2,t3\nq,a,b,c\n", 2),
        ("path,count\na > b > c,3\nb > a,2\n", "path,count\na > b,7\n", 7),
        ("path,count\na > b > c,3\nb > a,2\n", "path,count\na,7\n", 0),
        (",0\n0,5\n1,3\n2,5\n3,4\n", ",0\n0,5\n", 0),
        ("activity\na\nb\nc\na\nb\n", "activity\na\n", 0),
        ("was,became,n\na,b,3\nb,c,2\nc,a,2\na,c,1\n", "was,became,n\na,b,4\n", 4),
    ],
)
def test_one_row_of_another_layout_is_read_as_the_first_table_was(earlier, later, steps, write):
    model = cplump.lump(cplump.read(write(earlier)), [])
    score = model.score(write(later))
    assert (score.steps, score.unseen_steps, score.new_states) == (steps, 0, {})


def test_a_table_with_other_headings_is_recognised_afresh(write):
    frame = pd.DataFrame({"who": list("xxyy"), "what": list("abba"), "when": [1, 2, 1, 2]})
    model = cplump.lump(Chain.from_dataframe(frame, state="what", id="who", time="when"), [])
    score = model.score(write("id,t,state\nx,1,a\nx,2,b\ny,1,b\ny,2,a\n"))
    assert (score.steps, score.unseen_steps) == (2, 0) and "remembers" not in score.description
    assert model.score(frame[["what"]]).steps == 3
    with pytest.raises(InputError, match="no column 'nothing'"):
        model.score(frame, columns={"state": "nothing"})


def test_only_a_model_with_something_to_remember_needs_format_4(toy, cli, write):
    log = cplump.read(write(LIFECYCLE), columns={"state": "activity"})
    for chain, version in ((toy, 1), (log, 4)):
        cplump.lump(chain, []).save("model.json")
        assert json.loads(Path("model.json").read_text())["format_version"] == version


def test_rows_that_where_leaves_out_come_back_with_an_empty_block(cli, write):
    path = write(LIFECYCLE)
    options = ["--where", "lifecycle=complete", "--column=state=activity", "--column=state=desk"]
    cli("minimize", path, *options, "--keep", "open+back", "-o", "result.json")
    cli("lump", path, "result.json", "-o", "model.json")
    model = LumpedModel.load("model.json")
    assert set(model.partition.states) == {"open+front", "open+back", "fix+back"}

    done = cli("apply", "model.json", path, "--flags", "-o", "-")
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert "as the model remembers" in done.stderr
    assert [row["block"] != "" for row in rows] == [row["lifecycle"] == "complete" for row in rows]
    assert [row["previous_state"] for row in rows] == ["", "", "", "open+front", "", "open+back"]
    for data in (path, pd.read_csv(path)):
        assert model.transform(data)["block"].isna().tolist() == [not row["block"] for row in rows]

    for where in ([], ["--where", "case=A", "--allow-new"]):
        done = cli("encode", "model.json", path, *where, "-o", "coded")
        assert "as the model remembers" in done.stderr
        assert cli("decode", "model.json", "coded", "-o", "-").stdout == LIFECYCLE
    assert model.score(path, where=["case=A"]).steps == 3


def test_a_remembered_where_gives_way_if_its_column_is_absent(write):
    chain = cplump.read(
        write(LIFECYCLE), where=["lifecycle=complete"], columns={"state": "activity"}
    )
    model = cplump.lump(chain, [])
    filtered = pd.read_csv(io.StringIO(LIFECYCLE)).tail(2).drop(columns="lifecycle")
    score = model.score(filtered)
    assert score.steps == 1 and "all its rows count" in str(score)
    assert model.score(["open", "fix"]).steps == model.score(write("open\nfix\n")).steps == 1
    for data in (filtered, ["open", "fix"]):
        with pytest.raises(InputError, match="--where"):
            model.score(data, where=["lifecycle=complete"])


def test_an_xes_log_is_scored_and_labelled_but_not_encoded(cli, write):
    def xes(*traces):
        name = '<string key="concept:name" value="{}"/>'.format
        parts = (
            f"<trace>{name('same')}{''.join(f'<event>{name(it)}</event>' for it in trace)}</trace>"
            for trace in traces
        )
        return f'<?xml version="1.0"?>\n<log>{"".join(parts)}</log>\n'

    cplump.lump(cplump.read(write(xes("abc", "ac"), "earlier.xes")), []).save("model.json")
    path = write(xes("ab", "ca"), "later.xes")
    done = cli("apply", "model.json", path, "--flags", "-o", "out.csv", "--json")
    assert json.loads(done.stdout)["unseen_transitions"] == [["c", "a", 1]]
    table = pd.read_csv("out.csv")
    assert table["concept:name"].tolist() == list("abca")
    assert table["block"].tolist() == [0, 1, 2, 0]
    assert table["unseen"].fillna(-1).tolist() == [-1, 0, -1, 1]

    done = cli("encode", "model.json", path, "-o", "coded")
    assert done.exit_code == 2 and "XES log is not encoded" in done.stderr


def test_a_warning_about_the_columns_is_given_once_and_one_about_rows_each_time(cli, write):
    log = LIFECYCLE.replace("2024-03-06", "2024-03-05")  # two rows of case B have the same time
    path = write(log.replace(",desk", "").replace(",front", "").replace(",back", ""))
    first = cli("minimize", path, "-o", "result.json").output
    assert "counts twice" in first and "equal 'date'" in first

    assert "Warning" not in cli("lump", path, "result.json", "-o", "model.json").output
    later = cli("apply", "model.json", path).output
    assert "counts twice" not in later and "equal 'date'" in later

    cplump.lump(cplump.read(path, columns={"ignore": "lifecycle"}), []).save("unwarned.json")
    renamed = write(path.read_text().replace("lifecycle", "phase"), "renamed.csv")
    assert "counts twice" in cli("apply", "unwarned.json", renamed).output


def test_lump_says_once_that_a_result_is_of_another_chain(cli, write):
    cli("minimize", write("t,state\n1,a\n2,b\n3,c\n"), "-o", "result.json")
    done = cli("lump", write("t,state\n1,a\n2,b\n", "later.csv"), "result.json", "-o", "model.json")
    assert done.output.count("found for a different chain") == 1


def test_a_result_that_later_data_breaks_is_refused_with_the_way_on(cli, write):
    cli("minimize", write("t,state\n1,a\n2,b\n3,c\n4,d\n5,a\n"), "-o", "result.json")
    later = write("from,to\n" + "".join(f"{u},{v}\n" for u in "abcd" for v in "abcd"), "later.csv")
    done = cli("lump", later, "result.json", "-o", "model.json")
    assert done.exit_code == 1 and "Solve again for this chain" in done.stderr
