"""A saved model that was edited afterwards is refused."""

import json

import pytest

import cplump


@pytest.fixture
def saved_model(toy, tmp_path):
    path = tmp_path / "model.json"
    cplump.lump(toy, cplump.minimize(toy)).save(path)
    return json.loads(path.read_text())


def test_the_checksum_shows_a_change_that_keeps_the_sums(saved_model, write):
    saved_model["probabilities"][0] += 0.1
    saved_model["probabilities"][1] -= 0.1

    with pytest.raises(cplump.InputError, match="Make it again"):
        cplump.LumpedModel.load(write(json.dumps(saved_model), "changed.json"))


def test_without_a_checksum_the_sums_show_a_changed_probability(saved_model, write):
    saved_model["probabilities"][0] += 0.1
    del saved_model["checksum"]

    with pytest.raises(cplump.InputError, match="Make it again"):
        cplump.LumpedModel.load(write(json.dumps(saved_model), "changed.json"))
