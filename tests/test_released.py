"""The files that e0fa1f8 wrote for the toy chain with `--keep 4`, and for a small log."""

import json
from pathlib import Path

import pytest

import cplump

RELEASED = Path(__file__).parent / "released"


@pytest.fixture
def grouped_toy(toy):
    return toy.with_groups(keep=["4"])


def test_result_2_is_verified_and_lumped(grouped_toy, cli):
    partition = cplump.read_partition(RELEASED / "result-2.json", grouped_toy)
    assert partition.blocks == [["1", "2", "3"], ["4"], ["5"], ["6"]]
    assert cplump.verify(grouped_toy, partition).bound_confirmed is True

    assert cli("verify", "toy", RELEASED / "result-2.json", "--keep", "4").exit_code == 0
    assert cli("lump", "toy", RELEASED / "result-2.json", "-o", "model.json").exit_code == 0
    assert cplump.LumpedModel.load("model.json").num_blocks == 4


@pytest.mark.parametrize(
    ("name", "question"),
    [
        ("result-2.json", cplump.minimize),
        ("frontier-2.json", cplump.frontier),
        ("error-curve-2.json", cplump.approximate),
    ],
)
def test_an_answer_still_has_every_released_key_and_value(grouped_toy, name, question):
    released = json.loads((RELEASED / name).read_text())
    now = question(grouped_toy).to_dict()

    assert released.keys() <= now.keys()
    for key in ("format", "status", "lower_bound", "groups"):
        assert now[key] == released[key]
    points = [pytest.approx(point, abs=1e-4) for point in released.get("points", [])]
    assert now.get("points", []) == points


def test_model_3_opens_with_its_groups():
    model = cplump.LumpedModel.load(RELEASED / "model-3.json")

    assert model.block_groups == ["(other)", "4", "(other)", "(other)"]
    assert model.entropy == pytest.approx(1.891061112072653)
    assert model.decode(model.encode([1, 2, 5, 3, 6])) == [1, 2, 5, 3, 6]


def test_model_3_of_a_log_labels_it_as_it_did(cli):
    applied = (RELEASED / "model-3-log-applied.csv").read_text().splitlines()
    Path("log.csv").write_text("".join(row.rpartition(",")[0] + "\n" for row in applied))

    assert cli("apply", RELEASED / "model-3-log.json", "log.csv", "-o", "out.csv").exit_code == 0
    assert Path("out.csv").read_text().splitlines() == applied
