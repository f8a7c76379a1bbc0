"""A model takes Polars, Arrow, Parquet and several files, and gives back what it got."""

import json
import zipfile
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cplump
from cplump import Chain

LOG = {
    "case": [1, 1, 1, 2, 2, 2],
    "activity": ["b", "a", "c", "a", "new", "c"],
    "time": [2, 1, 3, 1, 2, 3],
    "block": ["x", "two\nlines", None, "", "y", "z"],
}
BLOCKS = [1, 0, 2, 0, None, 2]


@pytest.fixture
def model(cli):
    model = cplump.lump(Chain.from_sequence(["a", "b", "c"]), [])
    model.save("model.json")
    return model


@pytest.fixture
def months(cli):
    """A folder with one file a month, in which the ids start again."""
    Path("logs").mkdir()
    Path("logs/1.csv").write_text("case,activity,time\nx,a,1\nx,b,2\nx,c,3\n")
    Path("logs/2.csv").write_text("case,activity,time\ny,b,1\ny,c,2\n")
    return ["logs/1.csv", "logs/2.csv"]


@pytest.mark.parametrize("make", [pl.DataFrame, pl.LazyFrame, pa.table, pa.record_batch])
def test_a_frame_comes_back_as_its_own_kind_with_its_types(make, model):
    frame = make(LOG)
    assert Chain.from_dataframe(frame).fingerprint == (
        Chain.from_dataframe(pd.DataFrame(LOG)).fingerprint
    )
    assert (model.score(frame).steps, model.score(frame).unseen_steps) == (4, 2)

    labelled = model.transform(frame, flags=True)
    assert type(labelled) is type(frame)
    columns = pl.DataFrame(labelled.collect() if make is pl.LazyFrame else labelled)
    assert columns.select(list(LOG)).to_dict(as_series=False) == LOG
    assert columns["block_2"].to_list() == BLOCKS
    assert columns["previous_state"].to_list() == ["a", None, "b", None, "a", "new"]


def test_another_layout_in_polars_gives_a_long_table_in_polars(model):
    table = model.transform(pl.DataFrame({"path": ["a > b > c", "b > new"]}))
    assert table["block"].to_list() == [0, 1, 2, 1, None]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_apply_writes_parquet_and_csv_from_either(suffix, model, cli):
    getattr(pd.DataFrame(LOG), f"to_{suffix}")(f"log.{suffix}", index=False)
    for output in ("out.parquet", "out.csv"):
        assert cli("apply", "model.json", f"log.{suffix}", "-o", output).exit_code == 0

    written = pq.read_table("out.parquet")
    assert written["block_2"].to_pylist() == BLOCKS
    assert written["time"].type == (pa.int64() if suffix == "parquet" else pa.string())
    assert pl.read_csv("out.csv")["block_2"].to_list() == BLOCKS
    assert model.transform(f"log.{suffix}")["block_2"].fillna(-1).tolist() == [1, 0, 2, 0, -1, 2]


def test_a_long_table_is_written_as_parquet(model, cli, write):
    cli("apply", "model.json", write("a\nb\nnew\n"), "--flags", "-o", "out.parquet")
    assert pq.read_table("out.parquet")["unseen"].to_pylist() == [None, 0, 1]


def test_a_list_a_folder_and_a_pattern_are_one_input(model, months, cli):
    for data in (months, list(map(Path, months)), "logs", "logs/*.csv"):
        assert cplump.read(data).values.sum() == model.score(data).steps == 3

    done = cli("apply", "model.json", *months, "-o", "-")
    assert done.stdout.splitlines()[-1] == "y,c,2,2.csv,2"
    assert json.loads(cli("inspect", *months, "--json").stdout)["num_transitions"] == 2


def test_a_file_of_the_folder_is_not_overwritten(model, months, cli):
    for words in (["fit", "logs"], ["apply", "model.json", "logs/*.csv"]):
        assert "also an input" in cli(*words, "-o", months[0]).stderr


def test_an_id_by_file_is_dropped_for_a_single_file(months, cli):
    cli("minimize", "logs", "--column=id=file", "--column=id=case", "-o", "result.json")
    cli("lump", "logs", "result.json", "-o", "model.json")

    for words in (["verify", months[1], "result.json"], ["apply", "model.json", months[1]]):
        done = cli(*words)
        assert done.exit_code == 0 and "id 'case'" in done.stderr


def test_encode_refuses_what_would_not_come_back(model, months, cli):
    pd.DataFrame(LOG).to_parquet("log.parquet")
    with zipfile.ZipFile("one.zip", "w") as archive:
        archive.write(months[0])

    for path in ("logs", "one.zip", "log.parquet"):
        done = cli("encode", "model.json", path, "-o", "coded")
        assert done.exit_code == 2 and "would not come back" in done.stderr
