"""The table that names a state from its context, and the manual's recipe for using it."""

import csv
import json
import re
from pathlib import Path

import pytest

import cplump
from cplump import Chain, InputError
from tests import brute
from tests.brute import PRESERVING
from tests.lumped.quick_models import merged_model
from tests.lumped.test_new_data import trajectories

MANUAL = Path(__file__).parents[2] / "docs" / "using-a-model.md"

CONTEXT_COLUMNS = {
    "sfs2": ["previous_block"],
    "sfs4": ["previous_block_3", "previous_block_2", "previous_block"],
    "single-entry": ["last_state"],
}


def expected_rows(chain, model):
    """Return the context, the block and the state at the end of each walk without exceptions."""
    label_of = dict(zip(chain.states, model.partition.labels.tolist(), strict=True))
    kept = set(brute.named_edges(chain)) - set(model.exceptions)
    if model.criterion == "single-entry":
        return {(source, label_of[target], target) for source, target in kept}

    walks = kept
    for _ in CONTEXT_COLUMNS[model.criterion][1:]:
        walks = {(*walk, target) for walk in walks for source, target in kept if source == walk[-1]}
    return {(*(label_of[state] for state in walk), walk[-1]) for walk in walks}


@pytest.mark.parametrize(
    ("criterion", "has_exceptions"),
    [
        ("sfs2", False),
        ("sfs4", False),
        ("single-entry", False),
        ("sfs2", True),
        ("single-entry", True),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_the_decoder_has_one_row_for_each_context_of_a_walk(seed, criterion, has_exceptions):
    chain = Chain.from_sequence(trajectories(seed, is_later=False))
    model = merged_model(chain, criterion, has_exceptions)
    context = CONTEXT_COLUMNS[criterion]

    table = model.decoder()
    rows = [tuple(row) for row in table.to_numpy().tolist()]

    assert list(table) == [*context, "block", "state"]
    assert sorted(rows) == sorted(expected_rows(chain, model))
    assert not table.duplicated([*context, "block"]).any()
    assert model.to_dict()["decoder_rows"] == len(table)


@pytest.fixture
def toy_blocks(write):
    return write(json.dumps(brute.TOY_BLOCKS), "blocks.json")


def test_lump_says_the_bits_and_the_size_of_the_decoder(cli, toy_blocks):
    printed = cli("lump", "toy", toy_blocks, "-o", "model.json").stdout

    assert re.search(r"Bits a step +3 → 2", printed)
    assert "a table of 9 rows" in printed


def test_lump_writes_nothing_if_the_decoder_asked_for_does_not_exist(cli, toy_blocks):
    options = ["--criterion", PRESERVING, "--decoder", "table", "-o", "model"]
    run = cli("lump", "toy", toy_blocks, *options)

    assert run.exit_code == 2
    assert "no table names single steps" in run.stderr
    assert not Path("model").exists()
    assert not Path("table").exists()


def test_an_information_preserving_model_has_no_decoder_table(toy):
    model = cplump.lump(toy, brute.TOY_BLOCKS, criterion=PRESERVING)

    with pytest.raises(InputError, match="no table names single steps"):
        model.decoder()


def recipe_in_the_manual():
    examples = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    (recipe,) = (example for example in examples if "def decode(" in example)
    return recipe


def test_the_manuals_recipe_needs_no_cplump():
    assert "cplump" not in recipe_in_the_manual()


def test_the_manuals_recipe_restores_a_text_from_its_labels(cli, write):
    """The text has the characters that a CSV file quotes, and those that it guards."""
    text = "He said: \"1 - 2 = -1, naïve @ home\"\n\tand 'left' + '-5'.\n"
    path = write(text, "book.txt")
    model = merged_model(cplump.read(path, kind="text"), "sfs2")
    blocks = write(json.dumps(model.partition.blocks), "blocks.json")

    cli("lump", path, blocks, "--as", "text", "--decoder", "decoder.csv", "-o", "model.json")
    cli("apply", "model.json", path, "-o", "labels.csv")
    with open("labels.csv", newline="", encoding="utf-8") as file:
        labels = [row["block"] for row in csv.DictReader(file)]

    definitions, _, _ = recipe_in_the_manual().partition("\nwith open")
    functions = {}
    exec(definitions, functions)

    table = functions["read_decoder"]("decoder.csv")
    assert "".join(functions["decode"](labels, table)) == text[1:]
