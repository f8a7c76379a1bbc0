"""Data with types of its own: Arrow's arrays, pandas' indices, and Parquet."""

import pandas as pd
import pyarrow as pa
import pytest

import cplump
from cplump import Chain
from tests.brute import named_edges

WALK = list("abcabd")
SHUFFLED = [3, 0, 5, 1, 4, 2]
WEEKS = pd.period_range("2024", periods=len(WALK), freq="W")


@pytest.fixture
def chain():
    return Chain.from_sequence(WALK)


@pytest.mark.parametrize("array", [pa.array(WALK), pa.chunked_array([WALK[:2], WALK[2:]])])
def test_an_array_of_arrow_is_a_trajectory(chain, array):
    score = cplump.lump(chain, []).score(array)
    assert (score.steps, score.unseen_steps) == (5, 0)


def test_a_table_of_arrow_is_a_partition_with_its_numbers(chain):
    table = pa.table({"state": list("abcd"), "block": [2, 0, 1, 2]})
    assert cplump.lump(chain, table).partition.blocks == [["b"], ["c"], ["a", "d"]]


@pytest.mark.parametrize("is_registered", [True, False])
def test_an_index_of_periods_in_parquet_is_the_time(chain, is_registered, tmp_path):
    """Arrow only knows the type of periods once pandas has written some in this process."""
    path = tmp_path / "weeks.parquet"
    frame = pd.DataFrame({"state": WALK}, index=WEEKS).iloc[SHUFFLED]
    frame.to_parquet(path)
    period_type = pa.Table.from_pandas(frame).schema.types[-1]

    if not is_registered:
        pa.unregister_extension_type("pandas.period")
    try:
        assert named_edges(cplump.read(path)) == named_edges(chain)
    finally:
        if not is_registered:
            pa.register_extension_type(period_type)


@pytest.mark.parametrize(
    ("index", "is_warned"), [(WEEKS[SHUFFLED], True), (WEEKS, False), (SHUFFLED, False)]
)
def test_a_series_whose_times_are_out_of_order_draws_a_warning(chain, index, is_warned):
    series = pd.Series(WALK, index=index)
    for notes in (Chain.from_sequence(series).notes, cplump.lump(chain, []).score(series).notes):
        assert any("sort_index" in note for note in notes) == is_warned


def test_the_paths_of_a_glob_are_read_as_a_list(write, tmp_path):
    write("\n".join(WALK), "1.txt")
    write("\n".join(WALK), "2.txt")
    twice = Chain.from_sequence([WALK, WALK])
    assert named_edges(cplump.read(tmp_path.glob("*.txt"))) == named_edges(twice)


def test_csv_is_not_written_under_the_name_of_parquet(cli, tmp_path):
    output = tmp_path / "counts.parquet"
    assert "End its name in .csv" in cli("fit", "toy", "-o", output).output
    assert not output.exists()
