"""The code that stores both ends of each stretch."""

import json

import pytest

import cplump
from cplump import InputError
from cplump.lumped import between
from tests import brute
from tests.brute import PRESERVING
from tests.lumped.test_new_data import KEYS, as_text, log_of, naive_score, trajectories


@pytest.fixture
def model():
    """1 and 2 follow 0 and share a block: only the next label tells them apart."""
    chain = brute.chain_of([(0, 1), (0, 2), (1, 3), (2, 4), (3, 0), (4, 4), (4, 0)])
    return cplump.lump(chain, [[1, 2]], criterion=PRESERVING)


@pytest.mark.parametrize("seed", range(12))
def test_a_later_log_is_scored_and_restored(seed, cli, write, monkeypatch):
    monkeypatch.setattr(between, "_LONGEST_STRETCH", 2 + seed)
    monkeypatch.setattr(between, "_MOST_REMEMBERED", 20)
    jump_chain, later = seed % 3 == 0, trajectories(seed, True)
    earlier = write(as_text(log_of(trajectories(seed, False), seed)))
    chain = cplump.read(earlier, jump_chain=jump_chain)
    model = cplump.lump(chain, cplump.minimize(chain, criterion=PRESERVING))
    model.save("model.json")
    path = write(as_text(log_of(later, seed)), "later.csv")

    printed = json.loads(cli("apply", "model.json", path, "--json").stdout)
    expected = [*naive_score(chain, model, later, jump_chain)[:3], None]
    assert [printed[key] for key in KEYS] == expected and printed["error"] is None
    for source, options in ((earlier, []), (path, ["--allow-new"])):
        cli("encode", "model.json", source, *options, "-o", "coded")
        cli("decode", "model.json", "coded", "-o", back := write("", "back.csv"))
        assert back.read_bytes() == source.read_bytes()


def test_a_walk_of_any_length_comes_back(model, cli, write, monkeypatch):
    monkeypatch.setattr(between, "_LONGEST_STRETCH", 7)
    model.save("model.json")
    for steps in (*range(5), 7, 8, 200):
        states = model.decode(model.simulate(steps, seed=steps))
        code = model.encode(states)
        assert len(states) == steps and model.decode(code) == states
        assert model.decode(list(code), code.first_state, code.last_state) == states
    cli("encode", "model.json", write("2\n"), "--as", "sequence", "-o", "coded")
    assert cli("decode", "model.json", "coded", "-o", "-").stdout == "2\n"


def test_bare_labels_need_both_ends_and_a_walk_between(model):
    assert [model.decode([0, 1], 0, last) for last in (1, 2)] == [["0", "1"], ["0", "2"]]
    assert model.decode([0, 1, 3, 0], 0, 0) == ["0", "2", "4", "0"]
    for labels, ends, words in (
        ([0, 1], (None, 1), "first_state"),
        ([0, 1], (0, None), "last_state"),
        ([0, 1], (0, 3), "not in block 1"),
        ([1, 2], (2, 3), "no walk"),
        ([1, 2, 0], (2, 0), "no walk"),
        ([1], (1, 2), "no walk"),
    ):
        with pytest.raises(InputError, match=words):
            model.decode(labels, *ends)
