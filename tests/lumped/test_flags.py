"""The flags of each row, and the decoder's table."""

import csv
import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest

import cplump
from cplump import Chain, InputError
from cplump.criterion import CRITERIA
from cplump.readers.layouts import symbols
from cplump.verifier import find_violation
from tests import brute
from tests.brute import PRESERVING
from tests.lumped import naive
from tests.lumped.test_new_data import KEYS, as_text, log_of, trajectories

MANUAL = Path(__file__).parents[2] / "docs" / "using-a-model.md"
FLAGS = ["previous_state", "unseen", "misnamed"]


def merged_model(chain, criterion, has_exceptions=False):
    """A quick model that merges some states. It need not have the fewest blocks."""
    if has_exceptions:
        blocks = 2 + chain.origin.boundary
        return cplump.lump(
            chain, cplump.approximate(chain, blocks, criterion=criterion, time_limit=0)
        )
    block_of = {state: state for state in chain.states}
    for position, state in enumerate(chain.states):
        for block in dict.fromkeys(block_of[other] for other in chain.states[:position]):
            merged = cplump.Partition.of(chain, block_of | {state: block})
            if not find_violation(chain, merged, CRITERIA[criterion]):
                block_of[state] = block
                break
        if position > 8:
            break
    return cplump.lump(chain, block_of, criterion=criterion)


def cells_of(table):
    return table.astype(object).where(table.notna(), "").astype(str).to_numpy().tolist()


@pytest.mark.parametrize(
    ("criterion", "has_exceptions"),
    [
        *((name, False) for name in CRITERIA),
        ("sfs2", True),
        ("single-entry", True),
    ],
)
@pytest.mark.parametrize("seed", range(8))
def test_each_rows_flags_agree_with_a_naive_count(
    seed, criterion, has_exceptions, cli, write, monkeypatch
):
    reading = {"boundary": bool(seed & 1), "ngram": 2 + (seed & 2) // 2, "jump_chain": seed > 3}
    earlier = trajectories(seed, False)
    if reading["boundary"]:
        earlier = earlier[:5]  # no two first states can merge, so keep them few
    chain = cplump.read(write(as_text(log_of(earlier, seed))), **reading)
    model = merged_model(chain, criterion, has_exceptions)
    assert model.num_blocks < chain.num_states and bool(model.exceptions) == has_exceptions
    model.save("model.json")

    later = trajectories(seed, True)
    steps = naive.steps(chain, model, later, **reading)
    has_table = criterion != PRESERVING
    flags = {
        step.row: [step.source, str(int(step.unseen)), str(int(step.misnamed)) if has_table else ""]
        for step in steps
    }
    no_step = ["", "", ""]

    monkeypatch.setattr(symbols, "_CHUNK", 31 + seed)
    header, *rows = log = log_of(later, seed)
    path = write(as_text(log), "later.csv")
    score = json.loads(cli("apply", "model.json", path, "--flags", "-o", "out", "--json").stdout)
    with open("out", newline="") as file:
        written_header, *written = csv.reader(file)
    expected = [flags.get((int(case), int(date[-2:]) - 1), no_step) for case, _, date, _ in rows]
    assert written_header == [*header, "block", *FLAGS]
    assert [row[:4] for row in written] == rows and [row[5:] for row in written] == expected

    frame = model.transform(pd.DataFrame(rows, columns=header), flags=True)
    assert cells_of(frame) == written
    long = model.transform(later, flags=True)
    long_rows = zip(long["trajectory"], long["step"], strict=True)
    assert cells_of(long[FLAGS]) == [flags.get(row, no_step) for row in long_rows]

    paths = write("".join(",".join(it or "NA" for it in walk) + "\n" for walk in later), "paths")
    cli("apply", "model.json", paths, "--as", "sequence", "--flags", "-o", "long")
    with open("long", newline="") as file:
        assert list(csv.reader(file))[1:] == cells_of(model.transform(paths, flags=True))

    assert [score[key] for key in KEYS[:3]] == naive.score(steps)[:3]
    assert score["unseen_transitions"] == naive.unseen_transitions(steps)
    assert frame["unseen"].sum() + score["unseen_endings"] == score["unseen_steps"]
    assert score["unseen_endings"] == sum(step.unseen for step in steps if step.row is None)
    if has_table:
        assert score["misnamed_steps"] == naive.score(steps)[3]
        assert frame["misnamed"].sum() + score["misnamed_endings"] == score["misnamed_steps"]

    said = cli("encode", "model.json", path, "--allow-new", "-o", "coded").stdout
    assert f"{score['unseen_steps']} unseen steps" in said
    cli("decode", "model.json", "coded", "-o", "back")
    assert Path("back").read_bytes() == path.read_bytes()


def test_an_unseen_step_leads_the_output_even_if_it_is_named_rightly(cli, write):
    cplump.lump(Chain.from_sequence([list("abcd")]), [["a", "c"]]).save("model.json")
    printed = cli("apply", "model.json", write("t,state\n1,b\n2,c\n3,a\n"), "--json").stdout
    assert json.loads(printed)["unseen_transitions"] == [["c", "a", 1]]

    cplump.lump(Chain.from_sequence([list("ab"), list("cd")]), [["b", "c"]]).save("model.json")
    path = write("t,state\n1,a\n2,b\n3,d\n")
    headline, unseen, misnamed, hint = cli("apply", "model.json", path).stdout.splitlines()
    assert headline == "The model has never seen 1 of 2 steps (50%)."
    assert "'b' → 'd' (1 step)" in unseen and "an error of 0%" in misnamed and "--flags" in hint
    assert "--flags" not in cli("apply", "model.json", path, "--flags", "-o", "out").stdout
    assert "Add -o" in cli("apply", "model.json", path, "--flags").stderr


def test_a_previous_state_is_quoted_and_guarded_and_no_column_is_lost(cli, write):
    names = ["a;b", 'say "no"', "=1+1", "two\nlines", "last"]
    cplump.lump(Chain.from_sequence(names), []).save("model.json")
    text = io.StringIO()
    rows = [("t", "state", "unseen"), *((t, name, "x") for t, name in enumerate(names))]
    csv.writer(text, delimiter=";").writerows(rows)

    done = cli("apply", "model.json", write(text.getvalue()), "--flags", "-o", "-")
    header, *rows = csv.reader(io.StringIO(done.stdout), delimiter=";")
    assert header[2:] == ["unseen", "block", "previous_state", "unseen_2", "misnamed"]
    assert [row[4] for row in rows] == ["", "a;b", 'say "no"', "'=1+1", "two\nlines"]
    assert "the new one is 'unseen_2'" in done.stderr


def test_no_data_gives_a_table_with_headings_only(toy):
    table = cplump.lump(toy, brute.TOY_BLOCKS).transform([], flags=True)
    assert table.empty and list(table) == ["trajectory", "step", "state", "block", *FLAGS]


@pytest.mark.parametrize(
    ("criterion", "context", "has_exceptions"),
    [
        ("sfs2", ["previous_block"], False),
        ("sfs4", ["previous_block_3", "previous_block_2", "previous_block"], False),
        ("single-entry", ["last_state"], False),
        ("sfs2", ["previous_block"], True),
        ("single-entry", ["last_state"], True),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_the_decoder_has_one_row_for_each_context_of_a_walk(
    seed, criterion, context, has_exceptions
):
    chain = Chain.from_sequence(trajectories(seed, False))
    model = merged_model(chain, criterion, has_exceptions)
    label = dict(zip(chain.states, model.partition.labels.tolist(), strict=True))
    kept = set(brute.named_edges(chain)) - set(model.exceptions)
    walks = kept
    for _ in context[1:]:
        walks = {(*walk, v) for walk in walks for u, v in kept if u == walk[-1]}
    expected = {(*map(label.get, walk), walk[-1]) for walk in walks}
    if criterion == "single-entry":
        expected = {(u, label[v], v) for u, v in kept}

    table = model.decoder()
    assert list(table) == [*context, "block", "state"]
    assert sorted(map(tuple, table.to_numpy().tolist())) == sorted(expected)
    assert not table.duplicated([*context, "block"]).any()
    assert model.to_dict()["decoder_rows"] == len(table)


def test_lump_says_the_bits_and_refuses_a_decoder_that_does_not_exist(cli, write, toy):
    blocks = write(json.dumps(brute.TOY_BLOCKS), "blocks.json")
    printed = cli("lump", "toy", blocks, "-o", "model.json").stdout
    assert re.search(r"Bits a step +3 → 2", printed) and "a table of 9 rows" in printed

    done = cli("lump", "toy", blocks, "--criterion", PRESERVING, "--decoder", "table", "-o", "m")
    assert done.exit_code == 2 and "no table names single steps" in done.stderr
    assert not Path("m").exists() and not Path("table").exists()
    with pytest.raises(InputError, match="no table names single steps"):
        cplump.lump(toy, brute.TOY_BLOCKS, criterion=PRESERVING).decoder()


def test_the_manuals_recipe_restores_a_text_from_its_labels(cli, write):
    examples = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    (recipe,) = (example for example in examples if "def decode(" in example)
    assert "cplump" not in recipe
    functions = {}
    exec(recipe.partition("\nwith open")[0], functions)

    text = "He said: \"1 - 2 = -1, naïve @ home\"\n\tand 'left' + '-5'.\n"
    path = write(text, "book.txt")
    chain = cplump.read(path, kind="text")
    blocks = write(json.dumps(merged_model(chain, "sfs2").partition.blocks), "blocks.json")
    cli("lump", path, blocks, "--as", "text", "--decoder", "decoder.csv", "-o", "model.json")
    cli("apply", "model.json", path, "-o", "labels.csv")
    with open("labels.csv", newline="", encoding="utf-8") as file:
        labels = [row["block"] for row in csv.DictReader(file)]

    table = functions["read_decoder"]("decoder.csv")
    assert text[0] + "".join(functions["decode"](labels, table)) == text
