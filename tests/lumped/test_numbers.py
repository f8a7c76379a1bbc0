"""A label never changes its meaning: blocks keep their numbers when a partition meets new data."""

import csv
import html
import json
import random
import re
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest

import cplump
from cplump import Chain, LumpedModel, Partition


def rows_in(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def numbers_in(path, column="state"):
    return {row[column]: int(row["block"]) for row in rows_in(path)}


def write_log(path, walks, generator):
    """Write the walks with their rows and their columns in a random order."""
    rows = [
        {"case": f"c{case}", "activity": state, "time": step}
        for case, walk in enumerate(walks)
        for step, state in enumerate(walk)
    ]
    generator.shuffle(rows)
    pd.DataFrame(rows)[generator.sample(list(rows[0]), 3)].to_csv(path, index=False)


def random_walks(generator):
    states = [f"s{number}" for number in range(9)]
    successors = {state: generator.sample(states, 2) for state in states}
    walks = [[state] for state in states * 2]
    for walk in walks:
        for _ in range(generator.randint(1, 4)):
            walk.append(generator.choice(successors[walk[-1]]))
    return walks


def without(walks, gone):
    """Return the stretches of the walks that visit none of the states that have gone."""
    texts = (" ".join("|" if state in gone else state for state in walk) for walk in walks)
    return [part.split() for text in texts for part in text.split("|") if part.split()]


@pytest.mark.parametrize("seed", range(6))
def test_old_states_keep_their_numbers_when_states_come_and_go(seed, cli):
    generator = random.Random(seed)
    walks = random_walks(generator)
    write_log("old.csv", walks, generator)
    cli("minimize", "old.csv", "--workers", 1, "-o", "result.json", "--csv", "blocks.csv")
    old = numbers_in("blocks.csv")

    # A whole block goes, and one more state. The new states sort before and among the old ones.
    emptied = generator.choice(list(old.values()))
    gone = {state for state in old if old[state] == emptied} | {generator.choice(list(old))}
    kept_walks = without(walks, gone)
    write_log("new.csv", [*kept_walks, ["a new", kept_walks[0][0]], ["s4 new", "a new"]], generator)

    tables = ["--encoder", "encoder.csv", "--decoder", "decoder.csv"]
    assert cli("lump", "new.csv", "result.json", "-o", "model.json", *tables).exit_code == 0
    size = max(old.values()) + 1
    expected = {state: old[state] for state in old.keys() - gone}
    expected |= {"a new": size, "s4 new": size + 1}
    assert numbers_in("encoder.csv") == expected
    assert numbers_in("decoder.csv").items() <= expected.items()

    cli("apply", "model.json", "new.csv", "-o", "labelled.csv")
    assert numbers_in("labelled.csv", "activity") == expected

    assert cli("report", "new.csv", "result.json", "-o", "page.html").exit_code == 0
    page = Path("page.html").read_text("utf-8")
    listed = dict(re.findall(r"<li[^>]*><b>(\d+)</b>(.*?)</li>", page))
    for state, number in expected.items():
        assert state in html.unescape(listed[str(number)]).replace("␣", " ")

    decoder = {
        (int(row["previous_block"]), int(row["block"])): row["state"]
        for row in rows_in("decoder.csv")
    }
    for walk in kept_walks:
        assert [decoder[pair] for pair in pairwise(old[state] for state in walk)] == walk[1:]


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "single-entry", "information-preserving"])
def test_a_model_may_have_more_blocks_than_states(criterion, tmp_path):
    """Keys that are built from a state and a label must not take the labels for few."""
    earlier = cplump.lump(Chain.from_sequence(list("abcdefgh")), [], criterion=criterion)
    walk = list("ghgghhfgf")
    cplump.lump(Chain.from_sequence(walk), earlier.partition, criterion=criterion).save(
        tmp_path / "model.json"
    )
    model = LumpedModel.load(tmp_path / "model.json")

    assert model.partition.blocks == [[], [], [], [], [], ["f"], ["g"], ["h"]]
    assert list(model.encode(walk)) == [ord(state) - ord("a") for state in walk]
    assert model.decode(model.encode(walk)) == walk
    assert model.entropy_rate == pytest.approx(Chain.from_sequence(walk).entropy_rate)
    assert model.score(list("ghff")).unseen_steps == 1


def test_a_last_block_that_has_emptied_is_saved(tmp_path):
    earlier = cplump.lump(Chain.from_sequence(list("abc")), [])
    model = cplump.lump(Chain.from_sequence(list("aba")), earlier.partition)
    assert "No state is in block 2" in str(model)

    model.save(tmp_path / "model.json")
    assert LumpedModel.load(tmp_path / "model.json").num_blocks == 3


def test_the_numbers_of_a_table_are_kept(toy, cli, write):
    numbers = {"1": 2, "2": 2, "3": 2, "4": 0, "5": 0, "6": 1}
    frame = pd.DataFrame(numbers.items(), columns=["state", "block"])
    path = write(frame.to_csv(index=False), "blocks.csv")

    for given in (numbers, frame, frame.astype({"block": float}), cplump.read_partition(path, toy)):
        assert cplump.lump(toy, given).encoder().equals(frame)
    assert "numbered" not in cli("lump", "toy", path, "-o", "model.json").output
    assert LumpedModel.load("model.json").encoder().equals(frame)


def test_an_encoder_with_a_gap_reads_back_with_its_numbers(toy):
    partition = Partition.of(toy, {1: 3, 2: 3, 3: 3, 4: 0, 5: 0, 6: 1})
    assert partition.blocks == [["4", "5"], ["6"], [], ["1", "2", "3"]]
    assert partition == Partition.of(toy, [[1, 2, 3], [4, 5]])


@pytest.mark.parametrize("names", [("1", "2", "3"), ("10", "20", "100"), ("b2", "b10", "c")])
def test_blocks_with_other_names_are_numbered_with_a_note(names, toy, cli, write):
    first, second, third = names
    blocks = {1: third, 2: third, 3: third, 4: first, 5: first, 6: second}
    mapping = f"'{first}' is 0, '{second}' is 1, '{third}' is 2"

    model = cplump.lump(toy, blocks)
    assert model.partition.labels.tolist() == [2, 2, 2, 0, 0, 1]
    assert mapping in " ".join(str(model).split())

    path = write("state,block\n" + "".join(f"{it},{blocks[it]}\n" for it in blocks), "blocks.csv")
    assert cli("lump", "toy", path, "-o", "model.json").output.count(mapping) == 1


def test_labels_that_were_pinned_in_formulate_are_kept(toy, cli):
    formulation = cplump.formulate(toy, 3)
    formulation.model.add(formulation.label["1"] == 2)
    formulation.model.add(formulation.label["6"] == 0)
    solution = formulation.solve()
    solution.save("solution.json")

    cli("lump", "toy", "solution.json", "-o", "model.json", "--encoder", "encoder.csv")
    assert numbers_in("encoder.csv") == solution.labels


def test_an_empty_block_in_a_saved_result_does_not_count(toy, cli):
    """Or a result could claim exactly 4 blocks with a partition into 3."""
    result = cplump.minimize(toy).to_dict()
    result |= {"blocks": [*result["blocks"], []], "num_blocks": 4}
    Path("result.json").write_text(json.dumps(result))
    assert cplump.read_partition("result.json", toy).num_blocks == 3
