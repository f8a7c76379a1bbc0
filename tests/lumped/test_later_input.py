"""Later input is read by one record, whether a model or a result holds it."""

import json
from pathlib import Path

import pandas as pd
import pytest

import cplump
from cplump import Chain, InputError, LumpedModel


def saved_model(chain, tmp_path):
    cplump.lump(chain, []).save(tmp_path / "model.json")
    return LumpedModel.load(tmp_path / "model.json")


def counts(score):
    return score.steps, score.unseen_steps


def log_of(*walks):
    rows = (
        f"{case},{state},{step}\n"
        for case, walk in enumerate(walks)
        for step, state in enumerate(walk)
    )
    return "case,activity,time\n" + "".join(rows)


@pytest.mark.parametrize(
    ("name", "earlier", "later", "expected"),
    [
        ("edges.txt", "1 2 3\n2 3 1\n3 1 2\n1 3 2\n", "1 2 2\n2 1 3\n3 1 1\n1 3 1\n", (7, 3)),
        ("matrix.csv", "0,2,1\n0,0,2\n2,0,0\n", "0,1,0\n2,0,1\n1,0,0\n", (5, 2)),
        (
            "records.json",
            '[{"from": "a", "to": "b", "count": 3}, {"from": "b", "to": "a", "count": 2}]',
            '[{"from": "a", "to": "b", "count": 4}, {"from": "b", "to": "b", "count": 2}]',
            (6, 2),
        ),
    ],
)
def test_later_counts_are_read_in_the_form_of_the_first(name, earlier, later, expected, write):
    """Their numbers are also names of states, so the form cannot be told from the file alone."""
    path = write(earlier, name)
    model = saved_model(cplump.read(path), path.parent)
    assert counts(model.score(write(later, name))) == expected


def test_rows_of_states_are_no_edges_to_a_model_of_a_headed_table(toy, write):
    score = cplump.lump(toy, []).score(write("1,2,5\n2,5,3\n5,3,6\n3,6,9\n"))
    assert score.steps == 8 and "--as edges" in score.notes[-1]


def test_the_same_rows_are_edges_as_the_chain_of_a_result(cli, write):
    cli("minimize", "toy", "-o", "result.json")
    done = cli("verify", write("1,2,5\n2,5,3\n5,3,6\n3,6,1\n"), "result.json")
    assert "as an edge list" in done.stderr and "--as sequence" in done.stderr


@pytest.mark.parametrize("later", ["from,to,count\n1,2,3\n2,5,x\n5,3,1\n", ",1,2\n1,0,3\n2,-1,1\n"])
def test_a_faulty_table_of_counts_is_not_taken_for_trajectories(later, toy, write):
    with pytest.raises(InputError):
        cplump.lump(toy, []).score(write(later))


def test_transpose_holds_for_a_later_matrix_and_not_for_a_log(cli, write):
    matrix = write(",a,b,c\na,0,0,2\nb,3,0,0\nc,0,4,0\n", "matrix.csv")
    log = write(log_of("abca"), "log.csv")
    cli("minimize", matrix, "--transpose", "-o", "result.json")
    cli("lump", matrix, "result.json", "-o", "model.json")

    model = LumpedModel.load("model.json")
    assert [counts(model.score(path)) for path in (matrix, log)] == [(9, 0), (3, 0)]
    assert "different chain" not in cli("verify", log, "result.json").output


@pytest.mark.parametrize("encoding", ["cp1250", "cp437", "utf-16-be"])
def test_a_model_remembers_its_encoding_but_does_not_force_it(encoding, write, tmp_path):
    walk = ["čas", "řád", "čas", "den"] if encoding != "cp437" else ["café", "thé", "café", "eau"]
    path = write(log_of(walk).encode(encoding))
    model = saved_model(cplump.read(path, encoding=encoding), tmp_path)

    assert counts(model.score(path)) == (3, 0)
    assert counts(model.score(write(log_of(walk), "utf-8.csv"))) == (3, 0)


def test_a_result_does_not_garble_a_later_file_in_utf_8(cli, write):
    """The garbled states would count as new, and the transition that breaks it would be missed."""
    earlier = write(log_of(["é", "ü", "ö", "ä", "é"]).encode("cp1252"), "earlier.csv")
    cli("minimize", earlier, "--encoding", "cp1252", "-o", "result.json")
    later = write(log_of(*([one, other] for one in "éüöä" for other in "éüöä")), "later.csv")

    done = cli("verify", later, "result.json")
    assert done.exit_code == 1 and "--encoding" not in done.stderr
    assert "--encoding cp1252" in cli("verify", earlier, "result.json").stderr


def test_utf_8_that_was_read_as_a_code_page_on_purpose_is_read_so_again(write, tmp_path):
    path = write(log_of(["é", "ü", "é"]))
    assert counts(saved_model(cplump.read(path, encoding="cp1252"), tmp_path).score(path)) == (2, 0)


@pytest.mark.parametrize("option", ["--where=3=yes", "--column=state=4"])
def test_a_column_that_was_given_by_position_is_remembered_by_heading(option, cli):
    table = pd.DataFrame(
        {
            "case": [1, 1, 1, 1, 1],
            "activity": list("abcab"),
            "done": ["yes", "yes", "no", "yes", "yes"],
            "paid": ["no", "yes", "yes", "yes", "no"],
        }
    )
    table.to_csv("earlier.csv", index=False)
    table[["case", "activity", "paid", "done"]].to_csv("swapped.csv", index=False)
    cli("minimize", "earlier.csv", option, "-o", "result.json")
    cli("lump", "swapped.csv", "result.json", "-o", "swapped.json")
    cli("lump", "earlier.csv", "result.json", "-o", "model.json")

    assert Path("swapped.json").read_text() == Path("model.json").read_text()
    model = LumpedModel.load("model.json")
    assert counts(model.score("swapped.csv")) == counts(model.score("earlier.csv"))


ONE_SPLIT = ["send", "fine paid", "close"]
OTHER_SPLIT = ["send fine", "paid", "close"]


def test_ngrams_whose_names_would_collide_are_told_apart(cli, write):
    path = write(log_of(ONE_SPLIT, OTHER_SPLIT))
    chain = cplump.read(path, ngram=3)
    assert set(chain.states) == {
        *("send | fine paid", "send fine | paid"),
        *("fine paid close", "paid close"),
    }

    cplump.lump(chain, []).save("model.json")
    assert counts(LumpedModel.load("model.json").score([OTHER_SPLIT])) == (1, 0)
    assert cli("encode", "model.json", path, "-o", "coded").exit_code == 0
    assert cli("decode", "model.json", "coded", "-o", "-").stdout == path.read_text()


def test_a_later_ngram_is_not_taken_for_one_of_the_same_name(cli, write):
    earlier = write(log_of(ONE_SPLIT), "earlier.csv")
    later = write(log_of(OTHER_SPLIT, ONE_SPLIT), "later.csv")
    cli("minimize", earlier, "--ngram", 3, "-o", "result.json")
    cli("lump", earlier, "result.json", "-o", "model.json")

    model = LumpedModel.load("model.json")
    assert model.partition.states == ("fine paid close", "send fine paid")
    assert model.score([OTHER_SPLIT]).new_states == {"send fine | paid": 1, "paid close": 1}

    cli("lump", later, "result.json", "-o", "later.json")
    states = json.loads(Path("later.json").read_text())["states"]
    assert {"send fine paid", "send fine | paid"} < set(states)


def xes_of(tag, values):
    events = "".join(f'<event><{tag} key="x" value="{value}"/></event>\n' for value in values)
    return f"<log><trace>{events}</trace></log>"


def test_a_float_that_is_nan_in_xes_is_a_gap(write):
    """The first event is parsed, and the later ones are read by their shape."""
    path = write(xes_of("float", ["NaN", 1.5, 2.5, "nan", 2.5, 1.5]), "log.xes")
    chain = cplump.read(path, columns={"state": "x"})
    assert (chain.states, chain.values.sum()) == (("1.5", "2.5"), 2)

    words = write(xes_of("string", ["a", "b", "nan", "a"]), "words.xes")
    assert "nan" in cplump.read(words, columns={"state": "x"}).states


@pytest.mark.parametrize(
    ("tag", "texts", "values"),
    [
        ("boolean", ["true", "false", "false", "true"], [True, False, False, True]),
        ("float", ["1.0", "1.5", "1.5", "1.0"], [1.0, 1.5, 1.5, 1.0]),
    ],
)
def test_a_model_of_an_xes_log_fits_its_frame_and_the_reverse(tag, texts, values, write):
    path = write(xes_of(tag, texts), "log.xes")
    frame = pd.DataFrame({"x": values})
    for chain in (
        cplump.read(path, columns={"state": "x"}),
        Chain.from_dataframe(frame, state="x"),
    ):
        model = cplump.lump(chain, [])
        assert counts(model.score(path)) == counts(model.score(frame)) == (3, 0)


def test_a_condition_on_a_boolean_holds_in_either_spelling(write):
    path = write("activity,done\na,true\nb,false\nc,true\n")
    model = cplump.lump(cplump.read(path, columns={"state": "activity"}, where=["done=true"]), [])
    assert counts(model.score(pd.read_csv(path))) == (1, 0)


@pytest.mark.parametrize("later", [["True", "False", "a b"], ["true", "false", "a\xa0b"]])
def test_a_name_in_another_spelling_is_restored_as_it_was(later, cli, write):
    cplump.lump(cplump.read(write(log_of(["true", "false", "a b"]))), []).save("model.json")
    path = write(log_of(later), "later.csv")

    assert cli("encode", "model.json", path, "-o", "coded").exit_code == 0
    assert cli("decode", "model.json", "coded", "-o", "back.csv").exit_code == 0
    assert Path("back.csv").read_bytes() == path.read_bytes()


@pytest.mark.parametrize("options", [{}, {"ngram": 3}, {"boundary": True}, {"jump_chain": True}])
def test_a_model_of_transposed_trajectories_scores_them(options, write):
    path = write(log_of("abccda", "bcdab"))
    upright = cplump.lump(cplump.read(path, **options), []).score(path)
    model = cplump.lump(cplump.read(path, transpose=True, **options), [])
    assert counts(model.score(path)) == (upright.steps, 0)


def test_a_transposed_step_comes_from_the_row_below(write):
    model = cplump.lump(cplump.read(write(log_of("abca")), transpose=True), [])
    table = model.transform(write(log_of("abac"), "later.csv"), flags=True)
    assert table["previous_state"].tolist()[:3] == ["b", "a", "c"]
    assert table["unseen"].tolist()[:3] == [0, 1, 1]
