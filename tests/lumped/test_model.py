import gzip
import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cplump
from cplump import Chain, InputError, LumpedModel
from cplump.criterion import SFS2, Fact
from cplump.lumped.lumping import Lumping
from cplump.readers.text import source
from tests import brute

TEXT = "The rain in Spain, 1925:\nstays  mainly in the plain — naïve\tor not.\n\n" * 3
RELEASED = Path(__file__).parent.parent / "released"


def model_of(chain, criterion="sfs2"):
    return cplump.lump(
        chain, cplump.attain(chain, chain.num_states - 1, criterion=criterion).best_found
    )


def round_trip(model, path):
    model.save(path.with_name("model"))
    model = LumpedModel.load(path.with_name("model"))
    model.encode_file(path, path.with_name("coded"))
    model.decode_file(path.with_name("coded"), path.with_name("restored"))
    return path.with_name("restored").read_bytes()


def test_the_toys_labels_are_iid(toy):
    model = cplump.lump(toy, brute.TOY_BLOCKS)
    table = model.to_dataframe()
    assert len(table) == 27 and table["probability"].to_numpy() == pytest.approx(1 / 3)
    assert model.contexts()["probability"].to_numpy() == pytest.approx(1 / 9)
    assert (model.entropy, model.entropy_rate) == pytest.approx((np.log2(3), np.log2(3)))
    assert model.num_parameters == 12


@pytest.mark.parametrize("criterion", ["sfs2", "sfs4", "single-entry"])
@pytest.mark.parametrize("seed", range(30))
def test_the_model_keeps_the_entropy_rate_and_decodes_its_simulation(seed, criterion):
    chain = brute.random_chain(seed)
    model = cplump.lump(chain, cplump.minimize(chain, criterion=criterion))
    assert model.entropy_rate == pytest.approx(chain.entropy_rate)
    code = model.simulate(60, seed=seed)
    states = model.decode(code)
    assert list(model.encode(states)) == list(code)
    assert model.decode(list(code), code.first_state) == states
    assert ("second-order" in str(model)) == (criterion == "sfs2")


def test_a_state_that_is_never_entered_counts_towards_the_entropy_rate():
    chain = Chain.from_sequence([list("sabab"), list("sbaba")])
    assert cplump.lump(chain, []).entropy_rate == chain.entropy_rate == pytest.approx(0.2)


def test_python_items_with_one_name_stay_apart():
    data = ["None", None, 1, "1", 1.0, "None", "1", 1, None, True, "nan", float("nan"), "", 1]
    model = cplump.lump(Chain.from_sequence(data), [])
    assert list(map(repr, model.decode(model.encode(data)))) == list(map(repr, data))


def test_simulation_follows_the_probabilities():
    model = cplump.lump(Chain.from_matrix([[0.9, 0.1], [0.5, 0.5]]), [])
    assert np.mean(model.simulate(20_000, seed=1)) == pytest.approx(1 / 6, abs=0.02)


@pytest.mark.parametrize("chunk", [1 << 20, 7])
@pytest.mark.parametrize(
    ("content", "options"),
    [
        (TEXT, {}),
        (TEXT, {"ngram": 4, "fold": True}),
        (TEXT, {"ngram": 3, "jump_chain": True}),
        (TEXT.replace("\n", "\r\n", 4) + "\r", {"ngram": 3}),
        (TEXT.encode("utf-16"), {}),
        (TEXT.encode("utf-8-sig"), {}),
        (TEXT.encode("cp1252"), {}),
        ("  " + TEXT, {"kind": "words"}),
        (TEXT, {"kind": "words", "ngram": 3, "fold": True}),
        (
            "# run\r\nstate\r\n" + '1\r\n1\r\n 2\r\n"3"\r\n# pause\r\n4\r\nNA\r\n' * 3 + "1",
            {"jump_chain": True},
        ),
        ("New York\nParis\nRome\nRome\n" * 4, {"ngram": 3}),
        ('a,b,"c,d",a\nb,,a,b,e\n# note\ne,a,b\n', {"kind": "sequence"}),
        ("time,state\n0,a\n1,b\n2,c\n3,a\n4,b\n", {}),
    ],
)
def test_files_come_back_byte_for_byte(write, monkeypatch, content, options, chunk):
    path = write(content, "data.txt")
    chain = cplump.read(path, **options)
    if chunk < 100 and options.get("kind") != "sequence" and len(content) > 150:
        monkeypatch.setattr(source, "_CHUNK", chunk)
        again = cplump.read(path, **{"kind": chain.origin.unit, "encoding": None, **options})
        assert brute.named_edges(again) == brute.named_edges(chain)
    for criterion in ("sfs2", "sfs3", "single-entry"):
        assert round_trip(model_of(chain, criterion), path) == path.read_bytes()


@pytest.mark.parametrize("options", [{}, {"ngram": 3}, {"kind": "words", "ngram": 3}])
def test_a_model_from_a_table_of_counts_encodes_the_text(write, tmp_path, options):
    path = write(TEXT, "data.txt")
    cplump.read(path, **options).to_csv(tmp_path / "counts.csv")
    model = model_of(cplump.read(tmp_path / "counts.csv"))
    assert round_trip(model, path) == path.read_bytes()
    assert model.decode(model.encode(TEXT)) == TEXT


def test_gzipped_input_comes_back_unpacked(write):
    path = write(gzip.compress(TEXT.encode()), "data.txt.gz")
    assert round_trip(model_of(cplump.read(path)), path) == TEXT.encode()


def test_python_data_keeps_its_types():
    data = [1, 2, 2, 3, None, 3, 1, 2]
    for options in ({}, {"ngram": 3}):
        model = model_of(Chain.from_sequence(data, **options))
        assert model.decode(model.encode(data)) == data


def test_an_unseen_transition_is_an_error_with_its_position(write, tmp_path):
    model = model_of(Chain.from_sequence("abc\nabc\n"))
    with pytest.raises(InputError, match=r"position 6 \(line 2\).*'a' → 'c'"):
        model.encode_file(write("abc\nac", "data.txt"), tmp_path / "coded")
    assert [path.name for path in tmp_path.iterdir()] == ["data.txt"]
    with pytest.raises(InputError, match="cannot follow"):
        model.decode([model.partition.labels[1]] * 3, "a")


def test_a_matrix_model_tells_letters_from_lines(toy, write, tmp_path):
    model = cplump.lump(toy, brute.TOY_BLOCKS)
    for content in ("1225", "1 2 2 5\n", "1\n2\n2\n5\n"):
        assert model.encode_file(write(content, "data.txt"), tmp_path / "coded").num_labels == 4
    with pytest.raises(InputError, match="'2' → '7'"):
        model.encode_file(write("1\n2\n7\n", "data.txt"), tmp_path / "coded")


def test_every_damage_is_detected_and_leaves_no_output(write, tmp_path):
    path = write("abcabd\n", "data.txt")
    model = model_of(cplump.read(path))
    model.encode_file(path, tmp_path / "coded")
    whole = (tmp_path / "coded").read_bytes()
    flipped = (whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole)))
    for content in [*(whole[:end] for end in range(len(whole))), *flipped, whole + b"x"]:
        with pytest.raises(InputError):
            model.decode_file(write(content, "damaged"), tmp_path / "restored")
    with pytest.raises(InputError, match="different model"):
        cplump.lump(cplump.read(path), []).decode_file(tmp_path / "coded", tmp_path / "restored")
    assert {path.name for path in tmp_path.iterdir()} == {"data.txt", "coded", "damaged"}


def test_partitions_and_model_files_are_verified(toy, write, tmp_path):
    with pytest.raises(InputError, match=r"not SFS.*single-entry"):
        cplump.lump(toy, [[2, 4]])
    cplump.lump(toy, [[1, 2]]).save(tmp_path / "model")
    content = json.loads((tmp_path / "model").read_text())
    for change, message in [({"labels": [0] * 6}, "not SFS"), ({"format_version": 99}, "Upgrade")]:
        with pytest.raises(InputError, match=message):
            LumpedModel.load(write(json.dumps(content | change), "edited"))


def test_files_of_format_version_1_still_open(toy, tmp_path):
    assert cplump.read_partition(RELEASED / "result-1.json", toy).blocks == brute.TOY_BLOCKS
    assert cplump.verify(
        toy, cplump.read_partition(RELEASED / "result-1.json", toy)
    ).bound_confirmed
    released, now = (
        json.loads((RELEASED / "frontier-1.json").read_text()),
        cplump.frontier(toy).to_dict(),
    )
    assert released.keys() <= now.keys() and released["format_version"] == now["format_version"]
    assert now["points"] == [pytest.approx(point, abs=1e-6) for point in released["points"]]
    LumpedModel.load(RELEASED / "model-1.json").decode_file(
        RELEASED / "code-1.coded", tmp_path / "out"
    )
    assert (tmp_path / "out").read_bytes() == b"# walk\r\n1\r\n2\r\n2\r\n5\r\n3\r\n6\r\n"


def test_files_with_exceptions_and_sorted_rows_still_open(toy, tmp_path):
    partition = cplump.read_partition(RELEASED / "result-1-exceptions.json", toy)
    assert "holds without the 7 exceptions" in str(cplump.verify(toy, partition))
    model = LumpedModel.load(RELEASED / "model-2.json")
    assert model.exceptions == cplump.lump(toy, partition).exceptions != []
    model.decode_file(RELEASED / "code-2.coded", tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == b"time,state\n3,5\n1,1\n2,2\n5,6\n4,3\n"
    released, now = (
        json.loads((RELEASED / "error-curve-1.json").read_text()),
        cplump.approximate(toy).to_dict(),
    )
    assert released.keys() <= now.keys() and released["format_version"] == now["format_version"]
    assert now["points"] == [pytest.approx(point, abs=1e-6) for point in released["points"]]


def test_a_criterion_without_a_decoder_is_refused(toy):
    criterion = replace(SFS2, name="other", facts=Fact.SIBLINGS_CONFLICT)
    partition = cplump.Partition.of(toy, brute.TOY_BLOCKS)
    with pytest.raises(InputError, match="no decoder is known for the criterion other"):
        Lumping(toy, partition, criterion, np.zeros(toy.num_transitions, dtype=bool))


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "single-entry", brute.PRESERVING])
def test_models_and_what_they_return_can_be_pickled(toy, criterion, write, tmp_path):
    def copied(value):
        return pickle.loads(pickle.dumps(value))

    walk = [1, 2, 5, 3, 6]
    model = cplump.lump(toy.with_groups(keep=[6]), brute.TOY_BLOCKS, criterion=criterion)
    code, score, simulated = model.encode(walk), model.score([*walk, 9]), model.simulate(9)
    coded = model.encode_file(write("1\n2\n5\n"), tmp_path / "coded")
    # Using the model first fills its caches.
    text, states = str(model), model.decode(simulated)

    assert str(copied(model)) == text
    assert copied(model).decode(copied(code)) == walk
    assert copied(model).decode(copied(simulated)) == states
    assert (copied(score), copied(coded)) == (score, coded)
