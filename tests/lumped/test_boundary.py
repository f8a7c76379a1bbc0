"""A model whose chain has the boundary."""

import json
from pathlib import Path

import pytest

import cplump
from cplump import Chain, InputError, LumpedModel
from cplump.readers.text import source
from tests import brute
from tests.brute import PRESERVING
from tests.lumped.naive import BOUNDARY
from tests.lumped.quick_models import merged_model
from tests.lumped.test_new_data import KEYS, trajectories

CRITERIA = ["sfs2", "sfs3", "single-entry", PRESERVING]
CASES = [["phone", "check", "pay"], ["alert", "check", "pay"]]


@pytest.fixture
def model():
    chain = Chain.from_sequence(CASES, boundary=True)
    return cplump.lump(chain, cplump.minimize(chain))


def whole_trajectories(chain, longest):
    edges = brute.named_edges(chain)
    walks = [[v] for u, v in edges if u == BOUNDARY]
    for _ in range(longest):
        yield from (walk for walk in walks if (walk[-1], BOUNDARY) in edges)
        walks = [[*walk, v] for walk in walks for u, v in edges if u == walk[-1] and v != BOUNDARY]


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("seed", range(4))
def test_no_two_trajectories_have_the_same_labels(seed, criterion, tmp_path):
    chain = Chain.from_sequence(trajectories(seed, False)[:4], boundary=True)
    cplump.lump(chain, cplump.minimize(chain, criterion=criterion)).save(tmp_path / "model")
    model = LumpedModel.load(tmp_path / "model")
    walks = list(whole_trajectories(chain, longest=6))
    table = model.transform(walks)
    columns = [tuple(rows["block"]) for _, rows in table.groupby("trajectory")]
    assert len(set(columns)) == len(walks) > 1

    for walk, labels in list(zip(walks, columns, strict=True))[-20:]:
        code = model.encode(walk)
        assert tuple(code) == labels
        assert model.decode(labels) == model.decode(code) == walk
        assert model.decode(labels, code.first_state, code.last_state) == walk


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_simulation_starts_a_trajectory_and_passes_through_the_boundary(criterion):
    model = merged_model(Chain.from_sequence(CASES, boundary=True), criterion)
    code = model.simulate(11, seed=1)
    states = model.decode(code)
    assert states[:3] in CASES and states[3] == BOUNDARY and states[8:] in CASES
    assert model.decode(list(code)) == states


def test_a_gap_has_the_boundarys_label(model):
    data = [*CASES[0], None, *CASES[1]]
    code = model.encode(data)
    assert model.decode(code) == data
    assert model.decode(list(code)) == [*CASES[0], BOUNDARY, *CASES[1]]
    assert model.decode(model.encode([])) == []


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("the rain\r\nin Spain " * 9, {"kind": "text", "ngram": 3}),
        ("a\nb\nNA\nc\na\n\n\nb\nb\n# note\nc", {"kind": "sequence", "jump_chain": True}),
        ("a,b,c\nb\nc,a,,b,a\n", {"kind": "sequence", "ngram": 3}),
        ("path,count\na > b > c,3\nb > a,2\n", {}),
        ("id,t,state\nx,2,b\ny,1,b\nx,1,a\ny,2,c\n", {}),
    ],
)
def test_files_come_back_byte_for_byte(content, options, criterion, cli, write, monkeypatch):
    path = write(content)
    chain = cplump.read(path, boundary=True, **options)
    model = merged_model(chain, criterion)
    model.save("model.json")
    if options.get("kind") == "text":
        monkeypatch.setattr(source, "_CHUNK", 7)

    score = model.score(path)
    assert (score.steps, score.unseen_steps) == (chain.values.sum(), 0)
    cli("encode", "model.json", path, "-o", "coded")
    cli("decode", "model.json", "coded", "-o", "back")
    assert Path("back").read_bytes() == path.read_bytes()
    assert json.loads(Path("model.json").read_text())["format_version"] == 4


def test_a_new_way_to_start_is_flagged_and_a_new_way_to_end_is_counted(model, write):
    assert model.transform(["check", "pay"], flags=True).iloc[0, 4:6].tolist() == [BOUNDARY, 1]
    score = model.score(write("path,count\nphone > check,3\nphone > check > pay,2\n"))
    assert (score.steps, score.unseen_endings) == (3 * 3 + 2 * 4, 3)
    assert score.unseen_transitions == [["check", BOUNDARY, 3]] and "no row" in str(score)


@pytest.mark.parametrize("rest", ["", "y,1,alert\ny,2,check\ny,3,pay\n"])
def test_a_new_way_to_end_is_refused_at_its_last_row(model, rest, write):
    path = write(f"id,t,state\nx,1,phone\nx,2,check\n{rest}")
    with pytest.raises(InputError, match=r"line 3: 'check' → '\(boundary\)' is a new transition"):
        model.encode_file(path, write("", "coded"))


def test_new_data_with_a_state_of_the_boundarys_name_is_refused(model):
    data = [*CASES[0], BOUNDARY, *CASES[1]]
    with pytest.raises(InputError, match="--missing"):
        model.score(data)
    assert model.score(data, missing=[BOUNDARY]).steps == 8


def test_a_table_of_counts_keeps_the_boundary(write, tmp_path):
    text = write("abracadabra", "text.txt")
    cplump.read(text, kind="text", ngram=3, boundary=True).to_csv(tmp_path / "counts.csv")
    model = cplump.lump(cplump.read(tmp_path / "counts.csv"), [])
    for data in (text, tmp_path / "counts.csv"):
        assert [getattr(model.score(data), key) for key in KEYS] == [11, 0, 0, 0]


def test_lump_says_what_the_labels_alone_do_not_tell(model):
    printed = str(cplump.lump(Chain.from_sequence(CASES), [["phone", "alert"]]))
    assert "'alert' from 'phone'" in printed and "--boundary" in printed
    assert "--boundary" not in str(model)
