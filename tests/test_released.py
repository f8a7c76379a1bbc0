"""Files that earlier releases wrote.

e0fa1f8 wrote version 2 of the answers and model 3: for the toy chain with `--keep 4`, and for a
small log. 059bb48 wrote version 3 of the answers, model 4 and code 3: for model-4-log.csv with
`--where lifecycle=complete --boundary`.
"""

import json
from pathlib import Path

import pytest

import cplump

RELEASED = Path(__file__).parent / "released"
LOG = RELEASED / "model-4-log.csv"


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


def test_result_3_reads_its_log_again_and_gives_the_released_model(cli):
    verdict = json.loads(cli("verify", LOG, RELEASED / "result-3.json", "--json").stdout)
    assert verdict["holds"] and verdict["bound_confirmed"]

    cli("lump", LOG, RELEASED / "result-3.json", "-o", "model.json", "--decoder", "decoder.csv")
    assert cli("decode", "model.json", RELEASED / "code-3.coded", "-o", "log.csv").exit_code == 0
    assert Path("decoder.csv").read_bytes() == (RELEASED / "model-4-decoder.csv").read_bytes()


@pytest.mark.parametrize(
    ("name", "question"),
    [
        ("result-3.json", cplump.minimize),
        ("frontier-3.json", cplump.frontier),
        ("error-curve-3.json", cplump.approximate),
    ],
)
def test_an_answer_for_a_log_still_has_every_released_key_and_value(name, question):
    released = json.loads((RELEASED / name).read_text())
    chain = cplump.read(LOG, where=["lifecycle=complete"], boundary=True)
    now = question(chain, workers=1).to_dict()

    assert released.keys() <= now.keys()
    for key in ("format", "status", "lower_bound", "groups", "unseen_mass"):
        assert now[key] == released[key]
    for key in ("roles", "date_order", "where", "boundary"):
        assert now["reading"][key] == released["reading"][key]
    for point, released_point in zip(
        now.get("points", []), released.get("points", []), strict=True
    ):
        assert {key: point[key] for key in released_point} == pytest.approx(
            released_point, abs=1e-4
        )


def test_model_4_labels_and_flags_its_log_as_it_did(cli):
    assert cli("apply", RELEASED / "model-4.json", LOG, "--flags", "-o", "out.csv").exit_code == 0
    assert Path("out.csv").read_bytes() == (RELEASED / "model-4-applied.csv").read_bytes()


def test_code_3_is_restored(cli):
    done = cli("decode", RELEASED / "model-4.json", RELEASED / "code-3.coded", "-o", "log.csv")
    assert done.exit_code == 0
    assert Path("log.csv").read_bytes() == LOG.read_bytes()
