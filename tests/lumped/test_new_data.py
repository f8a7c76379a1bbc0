"""A model on data that it was not counted from."""

import csv
import io
import json
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import cplump
from cplump import Chain, InputError
from tests.lumped import naive

REMARKS = ["007", "-2.50", "a,b", 'say "no"', "two\nlines", "", "NA", " padded "]
KEYS = ("steps", "unseen_steps", "new_state_steps", "misnamed_steps")


def trajectories(seed, is_later):
    """Walks on a sparse graph. Later ones also jump, and meet new states and gaps."""
    random = np.random.default_rng([seed, is_later])
    successors = np.random.default_rng(seed).integers(8, size=(10, 2))
    found = []
    for _ in range(25):
        walk = [random.integers(8)]
        for _ in range(random.integers(7)):
            jumps = is_later and random.random() < 0.2
            walk.append(random.integers(10) if jumps else random.choice(successors[walk[-1]]))
        found.append([None if is_later and random.random() < 0.05 else f"s{it}" for it in walk])
    return found


def log_of(walks, seed):
    rows = [
        [f"{case:03}", state or "", f"2024-03-{day + 1:02}", REMARKS[(case + day) % len(REMARKS)]]
        for case, walk in enumerate(walks)
        for day, state in enumerate(walk)
    ]
    np.random.default_rng(seed).shuffle(rows)
    return [["case", "activity", "date", "note"], *rows]


def as_text(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def naive_score(chain, model, walks, jump_chain):
    return naive.score(naive.steps(chain, model, walks, jump_chain=jump_chain))


@pytest.mark.parametrize(
    ("criterion", "blocks"),
    [("sfs2", 0), ("sfs3", 0), ("sfs4", 0), ("single-entry", 0), ("sfs2", 2), ("single-entry", 1)],
)
@pytest.mark.parametrize("seed", range(6))
def test_a_later_log_is_scored_labelled_and_restored(seed, criterion, blocks, cli, write):
    jump_chain, later = seed % 3 == 0, trajectories(seed, True)
    chain = cplump.read(
        write(as_text(log_of(trajectories(seed, False), seed))), jump_chain=jump_chain
    )
    question = cplump.approximate if blocks else cplump.minimize
    model = cplump.lump(chain, question(chain, *[blocks][:blocks], criterion=criterion))
    model.save("model.json")
    rows = log_of(later, seed)
    path = write(as_text(rows), "later.csv")

    printed = json.loads(cli("apply", "model.json", path, "-o", "out.csv", "--json").stdout)
    assert [printed[key] for key in KEYS] == naive_score(chain, model, later, jump_chain)
    assert printed["error"] == printed["misnamed_steps"] / printed["steps"]
    assert printed == model.score(later).to_dict() | {"notes": printed["notes"]}
    visits = Counter(
        b for walk in later for a, b in pairwise([0, *walk]) if a != b or not jump_chain
    )
    assert printed["new_states"] == {
        it: n for it, n in visits.items() if it and it not in chain.index
    }

    label = dict(zip(chain.states, map(str, model.partition.labels), strict=True), activity="block")
    with open("out.csv", newline="") as file:
        assert list(csv.reader(file)) == [[*row, label.get(row[1], "")] for row in rows]

    said = cli("encode", "model.json", path, "--allow-new", "-o", "coded").stdout
    assert f"{printed['unseen_steps']} unseen steps" in said
    cli("decode", "model.json", "coded", "-o", back := write("", "back.csv"))
    assert back.read_bytes() == path.read_bytes()


@pytest.fixture
def model():
    chain = Chain.from_sequence([1, 2, 3, 1, 2, 4, 1])
    return cplump.lump(chain, [[2, 3]], criterion="single-entry")


def test_a_frame_comes_back_with_its_index_and_types(model):
    frame = pd.DataFrame(
        {"id": [7, 7, None, 7, 7], "t": [2, 1, None, 3, 4], "state": [2, 1, None, 9, 4]},
        index=list("vwxyz"),
    ).assign(note=["a\nb", "", None, "", ""])
    before, table = frame.copy(), model.transform(frame)
    pd.testing.assert_frame_equal(table.drop(columns="block"), before)
    assert table["block"].dtype == "Int64" and table["block"].fillna(-1).tolist() == [
        1,
        0,
        -1,
        -1,
        2,
    ]
    assert list(frame) == list(before) and list(model.transform(table.iloc[:2]))[-1] == "block_2"
    assert model.transform(frame[["state"]])["block"].fillna(-1).tolist() == [1, 0, -1, -1, 2]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("rows.csv", "1,2,NA,4\n4,1,9,1\n"),
        ("wide.csv", "id,t1,t2,t3,t4\nx,1,2,,4\ny,4,1,9,1\n"),
        ("paths.csv", "path\n1 > 2 > NA > 4\n4 > 1 > 9 > 1\n"),
        ("lines.txt", "1\n2\nNA\n4\n\n4\n1\n9\n1\n"),
        ("lists.json", "[[1, 2, null, 4], [4, 1, 9, 1]]"),
    ],
)
def test_other_layouts_give_a_long_table(name, content, model, cli, write):
    model.save("model.json")
    expected = [[0, 0, "1", 0], [0, 1, "2", 1], [0, 2, "", ""], [0, 3, "4", 2]]
    expected += [[1, 0, "4", 2], [1, 1, "1", 0], [1, 2, "9", ""], [1, 3, "1", 0]]
    table = model.transform(path := write(content, name)).astype(object).fillna("")
    assert table.to_numpy().tolist() == expected
    rows = list(csv.reader(cli("apply", "model.json", path, "-o", "-").stdout.splitlines()))
    assert rows == [list(table), *([*map(str, row)] for row in expected)]
    assert [getattr(model.score(path), key) for key in KEYS] == [4, 2, 2, 2]


def test_counted_paths_and_transitions_are_scored_by_their_counts(model, write):
    for content in ("path,count\n1 > 2,5\n2 > 1,3\n", "from,to,count\n1,2,5\n2,1,3\n"):
        assert [getattr(model.score(write(content)), key) for key in KEYS] == [8, 3, 0, 3]
    with pytest.raises(InputError, match="no counts"):
        model.score(write("from,to,p\n1,2,0.5\n1,3,0.5\n"))


def test_formulas_are_guarded_and_the_spelling_is_kept(model, cli, write):
    model.save("model.json")
    lines = [
        "\ufefft;state;note",
        "1;1;=1+1",
        '2;2;"@x;y"',
        "3;3;-2,50",
        "4;1;-x",
        "5;2",
        "6;4;007",
    ]
    cli("apply", "model.json", write("\r\n".join(lines)), "-o", out := write("", "out.csv"))
    assert out.read_bytes().decode().split("\r\n") == [
        "\ufefft;state;note;block",
        *("1;1;'=1+1;0", '2;2;"\'@x;y";1', "3;3;-2,50;1", "4;1;'-x;0", "5;2;;1", "6;4;007;2"),
    ]


def test_a_workbook_comes_back_as_csv(model, cli, tmp_path):
    model.save("model.json")
    pd.DataFrame({"t": [2, 1, 3], "state": [2, 1, 4]}).to_excel("log.xlsx", index=False)
    printed = cli("apply", "model.json", "log.xlsx", "-o", "-").stdout
    assert printed.split() == ["t,state,block", "2,2,1", "1,1,0", "3,4,2"]


@pytest.mark.parametrize("jump_chain", [False, True])
def test_an_ngram_model_labels_and_restores_another_text(jump_chain, write):
    chain = cplump.read(write("abracadabra"), kind="text", ngram=3, jump_chain=jump_chain)
    model, text = cplump.lump(chain, cplump.minimize(chain)), "zzzabrab\r\ncadé"
    table = model.transform(write(text))
    assert table["state"][:5].tolist() == ["z", "zz", "zz", "za", "ab"]
    assert table["block"].notna().tolist() == [state in chain.index for state in table["state"]]
    assert model.decode(model.encode(text, allow_new=True)) == text
    assert model.decode(model.encode(list("zabq"), allow_new=True)) == list("zabq")


@pytest.mark.parametrize(
    ("state", "words"), [(9, "'9' is a new state"), (1, "'2' → '1' is a new tr")]
)
def test_the_refusal_names_the_line_the_cause_and_the_option(state, words, model, write):
    for content, line in (
        (f"t,state\n3,{state}\n1,1\n2,2\n", 2),
        (f"t,state\n1,1\n2,2\n3,{state}\n", 4),
    ):
        with pytest.raises(InputError, match=f"line {line}: {words}.*--allow-new"):
            model.encode_file(write(content), write("", "coded"))


def test_unseen_mass_is_the_share_counted_once(toy):
    chain = Chain.from_sequence("ababac")
    for question in (cplump.inspect, cplump.minimize, cplump.approximate):
        answer = question(chain)
        assert answer.to_dict()["unseen_mass"] == 0.2 and "roughly 20%" in str(answer)
    assert "New data" not in str(cplump.minimize(Chain.from_sequence("ab" * 1000 + "c")))
    assert cplump.minimize(Chain.from_matrix([[0.5, 0.5], [1, 0]])).unseen_mass is None


def test_a_saved_result_works_on_a_later_chain(cli, write):
    march, april = write("a,b,c,d,e,f,g,h,a", "march.csv"), write("a,b,c,d,x,a,b", "april.csv")
    cli("approximate", march, "-M", 2, "-o", "near.json")
    cli("minimize", march, "-o", "r.json")
    for words in (["verify"], ["lump", "-o", "m"], ["report", "-o", "p"], ["minimize", "--start"]):
        done = cli(words[0], april, *words[1:], "r.json")
        assert done.exit_code == 0 and done.output.count("lacks 4 of its states") == 1
    assert cli("verify", april, write('[["a", "e"]]', "typed.json")).exit_code == 2

    dense = write("a,b,a,c,a,d,a,e,a,f,b,d,f,c,e,b", "dense.csv")
    assert cli("lump", dense, "near.json", "-o", "m").exit_code == 0
    misnamed = json.loads(cli("apply", "m", dense, "--json").stdout)["misnamed_steps"]
    assert misnamed == len(cplump.LumpedModel.load("m").exceptions) > 0


def test_the_block_table_and_the_printed_numbers_are_the_models(cli, tmp_path):
    done = cli("minimize", "toy", "--csv", "blocks.csv", "-o", "result.csv")
    assert "Wrote JSON" in done.stderr and "--csv" in done.stderr
    assert pd.read_csv("blocks.csv")["block"].tolist() == [0, 0, 0, 1, 1, 2]
    for printed in (done.stdout, cli("lump", "toy", "blocks.csv", "-o", "m").stdout):
        assert "0:{1 2 3} 1:{4 5} 2:{6}" in printed
    assert "not written" in cli("attain", "toy", "-M", 2, "--csv", "none.csv").stderr
    assert cli("approximate", "toy", "--csv", "none.csv").exit_code == 2


@pytest.mark.parametrize(
    ("given", "remedy"), [("log.csv", "read"), (pd.DataFrame(), "from_dataframe")]
)
def test_a_question_says_how_to_make_a_chain(given, remedy):
    for name in [
        "inspect",
        "minimize",
        "compress",
        "frontier",
        "approximate",
        "lumpings",
        "crosscheck",
        "baseline",
    ]:
        with pytest.raises(InputError, match=remedy):
            getattr(cplump, name)(given)
    for function in (cplump.attain, cplump.verify, cplump.lump, cplump.report):
        with pytest.raises(InputError, match=remedy):
            function(given, 2)


@pytest.mark.parametrize("criterion", ["sfs2", "single-entry"])
@pytest.mark.parametrize("seed", range(8))
def test_the_observed_error_is_the_share_of_misnamed_steps(seed, criterion, write):
    path = write(as_text(log_of(trajectories(seed, seed % 2), seed)))
    chain = cplump.read(path, weights="observed", jump_chain=seed % 3 == 0)
    result = cplump.approximate(chain, 1 + (criterion == "sfs2"), criterion=criterion)
    assert result.error == pytest.approx(cplump.lump(chain, result).score(path).error) != 0


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_the_block_stands_under_its_heading_whatever_quotes_a_row_has(delimiter, model, cli, write):
    model.save("model.json")
    cells = ['5"', '3"', '"a,b"', '"x"y', 'a""b', '"two\nlines"', '""', "", '"say ""no"""']
    ends = [(one, other) for one in cells for other in cells if "\n" not in one + other]
    ends += [(cells[5], "x"), ("x", cells[5]), ('5"',), ('5"', '3"', "", "")]
    lines = ["t,state,a,b", *(",".join((str(t), "1", *end)) for t, end in enumerate(ends))]
    text = "\n".join(lines).replace(",", delimiter) + "\n"

    def cells_of(content):
        return list(csv.reader(io.StringIO(content), delimiter=delimiter))

    header, *rows = cells_of(cli("apply", "model.json", write(text), "-o", "-").stdout)
    assert header == ["t", "state", "a", "b", "block"]
    assert rows == [[*[*row, ""][:4], "0"] for row in cells_of(text)[1:]]
