"""Parquet and Feather give the chain that the same table gives as CSV or as a DataFrame."""

import gzip
import random
import sys
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest

import cplump
from cplump import Chain, InputError
from cplump.readers.containers import arrow_source, arrow_stores
from tests.brute import named_edges
from tests.readers.tables import counts


def write_stream(table, path):
    with pa.ipc.new_stream(path, table.schema) as writer:
        writer.write_table(table, max_chunksize=70)


WRITERS = {
    "parquet": lambda table, path: pq.write_table(table, path, row_group_size=70),
    "feather": lambda table, path: pa.feather.write_feather(table, path, chunksize=70),
    "arrows": write_stream,
    "polars.parquet": lambda table, path: pl.from_arrow(table).write_parquet(path),
    "polars.feather": lambda table, path: pl.from_arrow(table).write_ipc(path),
}
STEPS = ["zeroth", "first", "second", "third", "fourth", "fifth", "sixth", "seventh"]
TIMES = {
    "whole": pa.array(range(-3, 5), pa.int8()),
    "beyond a double": pa.array([2**60 + step for step in range(8)]),
    "float": pa.array([step / 8 for step in range(8)], pa.float32()),
    "decimal": pa.array([Decimal(step) / 4 for step in range(8)]),
    "date": pa.array([date(2023, 12, 28) + timedelta(step) for step in range(8)]),
    "clock": pa.array([time(7 + step) for step in range(8)]),
    "duration": pa.array([timedelta(milliseconds=400 * step) for step in range(8)]),
    "nanoseconds": pa.array([17 * 10**17 + step for step in range(8)], pa.timestamp("ns", "CET")),
    "text": pa.array(
        [f"{27 + step}.01.2024" if step < 5 else f"0{step}.02.2024" for step in range(8)]
    ),
    "ordered": pa.DictionaryArray.from_arrays(pa.array(range(8), pa.int8()), STEPS, ordered=True),
}
STATES = {
    "text": (pa.array(["a", "NA", 'two\n"lines"', " b"]), ["a", "NA", 'two\n"lines"', " b"]),
    "whole": (pa.array([3, 10, -2, 7]), ["3", "10", "-2", "7"]),
    "float": (pa.array([1.0, 2.0, 0.1, 4.0], pa.float32()), ["1", "2", "0.1", "4"]),
    "bytes": (pa.array([b"a", b"b", b"c", b"d"]), list("abcd")),
    "categories": (pa.array(list("dcba")).dictionary_encode(), list("dcba")),
    "flags": (pa.array([True, False] * 2), ["True", "False"] * 2),
}


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    """Make every table span several batches."""
    monkeypatch.setattr(arrow_source, "_TYPED_ROWS", 50)
    monkeypatch.setattr(arrow_source, "_TEXT_ROWS", 50)


def shuffled_log(states=STATES["text"], times=TIMES["whole"], cases=60):
    """Return a log whose rows are in no order, and the counts of its transitions."""
    rng = random.Random(0)
    values, names = states
    walks = [rng.choices(range(4), k=8) for _ in range(cases)]
    events = [(case, *visit) for case, walk in enumerate(walks) for visit in enumerate(walk)]
    rng.shuffle(events)

    case, step, state = map(list, zip(*events, strict=True))
    table = pa.table({"case": case, "activity": values.take(state), "time": times.take(step)})
    return table, counts([[names[state] for state in walk] for walk in walks])


def saved(table, folder, form="parquet"):
    path = folder / f"log.{form}"
    WRITERS[form](table, str(path))
    return path


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("states", STATES)
def test_each_type_of_state_is_named_as_a_person_would(tmp_path, form, states):
    table, right = shuffled_log(states=STATES[states])
    assert named_edges(cplump.read(saved(table, tmp_path, form))) == right


@pytest.mark.parametrize("form", ["parquet", "feather"])
@pytest.mark.parametrize("times", TIMES)
def test_each_type_of_time_sorts_the_rows(tmp_path, form, times):
    table, right = shuffled_log(times=TIMES[times])
    columns = {"time": "time"} if times == "clock" else None  # a clock alone is asked about
    assert named_edges(cplump.read(saved(table, tmp_path, form), columns=columns)) == right


def test_the_chain_is_that_of_the_csv_down_to_the_order_of_its_states(tmp_path):
    table, _ = shuffled_log(states=STATES["categories"], times=TIMES["date"])
    table.to_pandas().to_csv(tmp_path / "log.csv", index=False)

    from_text = cplump.read(tmp_path / "log.csv")
    from_columns = cplump.read(saved(table, tmp_path))
    assert from_columns.states == from_text.states
    assert from_columns.description == from_text.description
    assert from_columns.to_dataframe().equals(from_text.to_dataframe())


FRAMES = {
    "edges": pd.DataFrame(
        {"note": None, "from": list("aabc"), "to": list("bcaa"), "n": [1, 2, 3, 4]}
    ),
    "paths": pd.DataFrame({"user": [1, 2, 3], "path": [list("abc"), list("ba"), list("cab")]}),
    "wide": pd.DataFrame(
        {"id": range(4), "t1": list("abab"), "t2": list("bbaa"), "t3": list("aaab")}
    ),
    "gaps": pd.DataFrame({"id": [1] * 6, "state": [1, 2, None, 2, 1, 1], "time": range(6)}),
    "empty row": pd.DataFrame({"time": [1, 2, None, 3, 4], "state": ["a", "b", None, "b", "c"]}),
    "dates as the index": pd.DataFrame(
        {"state": list("abca")}, index=pd.to_datetime([f"2024-01-0{day}" for day in "2143"])
    ),
}


@pytest.mark.parametrize("layout", FRAMES)
def test_each_layout_reads_as_the_frame_does(tmp_path, layout):
    frame = FRAMES[layout]
    frame.to_parquet(tmp_path / "table.parquet")
    chain = cplump.read(tmp_path / "table.parquet")
    assert named_edges(chain) == named_edges(Chain.from_dataframe(frame))


def test_a_matrix_takes_its_names_from_the_index(tmp_path):
    matrix = pd.DataFrame([[0, 2], [3, 1]], index=["a", "b"], columns=["a", "b"])
    matrix.to_parquet(tmp_path / "matrix.parquet")
    chain = cplump.read(tmp_path / "matrix.parquet")
    assert named_edges(chain) == {("a", "b"): 2, ("b", "a"): 3, ("b", "b"): 1}


def test_where_chooses_rows_as_in_csv(tmp_path):
    table, _ = shuffled_log(states=STATES["whole"])
    table.to_pandas().to_csv(tmp_path / "log.csv", index=False)
    from_text = cplump.read(tmp_path / "log.csv", where=["activity!=7"])
    chain = cplump.read(saved(table, tmp_path), where=["activity!=7"])
    assert named_edges(chain) == named_edges(from_text)
    assert "7" not in chain.states


def test_where_chooses_the_rows_of_an_edge_list(tmp_path):
    edges = pa.table({"from": list("abab"), "to": list("baaa"), "kind": list("xxyy")})
    chain = cplump.read(saved(edges, tmp_path), where=["kind=x"])
    assert named_edges(chain) == {("a", "b"): 1, ("b", "a"): 1}


def test_a_column_without_a_role_is_only_read_at_its_start(tmp_path, monkeypatch):
    table, right = shuffled_log(cases=200)
    path = saved(table.append_column("comment", pa.array(map(str, range(1600)))), tmp_path)

    rows_read = []
    batches = arrow_stores.ParquetStore.batches

    def watched(store, positions, rows):
        for arrays in batches(store, positions, rows):
            rows_read.append(len(arrays[0]) if 3 in positions else 0)
            yield arrays

    monkeypatch.setattr(arrow_stores.ParquetStore, "batches", watched)
    assert named_edges(cplump.read(path)) == right
    assert 0 < sum(rows_read) < 800


@pytest.mark.parametrize(("column", "cause"), [("case", "has no id"), ("time", "has no time")])
def test_an_error_names_the_row(tmp_path, column, cause):
    frame = shuffled_log()[0].to_pandas()
    frame[column] = frame[column].where(frame.index != 449)
    frame.to_parquet(tmp_path / "log.parquet")
    with pytest.raises(InputError, match=f"log.parquet: row 450 {cause}"):
        cplump.read(tmp_path / "log.parquet")


@pytest.mark.parametrize("form", ["parquet", "feather"])
def test_a_file_that_is_cut_off_is_refused(tmp_path, write, form):
    content = saved(shuffled_log()[0], tmp_path, form).read_bytes()
    for length in (8, len(content) // 2, len(content) - 1):
        with pytest.raises(InputError, match=rf"cut\.{form}: cannot be read as .* cut off"):
            cplump.read(write(content[:length], f"cut.{form}"))


@pytest.mark.parametrize("form", ["parquet", "feather"])
def test_a_damaged_file_gives_a_chain_or_a_clear_error(tmp_path, write, form):
    rng = random.Random(0)
    content = saved(shuffled_log(cases=10)[0], tmp_path, form).read_bytes()
    refused = 0
    for _ in range(60):
        at = rng.randrange(8, len(content))
        path = write(content[:at] + rng.randbytes(3) + content[at + 3 :], f"damaged.{form}")
        try:
            cplump.read(path)
        except InputError as error:
            refused += 1
            assert str(error).startswith(str(path))
    assert refused


def test_a_table_without_rows_is_refused(tmp_path):
    with pytest.raises(InputError, match="no data"):
        cplump.read(saved(shuffled_log()[0].slice(0, 0), tmp_path))


def test_too_many_rows_are_refused_before_any_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(arrow_source, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="480 rows are more than the limit"):
        cplump.read(saved(shuffled_log()[0], tmp_path))


def test_parquet_may_come_gzipped_through_a_pipe(tmp_path, cli):
    content = saved(shuffled_log()[0], tmp_path).read_bytes()
    result = cli("inspect", "-", stdin=gzip.compress(content))
    assert "60 trajectories" in result.stderr


def test_without_pyarrow_the_message_says_what_to_install(tmp_path, monkeypatch):
    path = saved(shuffled_log()[0], tmp_path)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"Parquet needs pyarrow\. Install it with: pip install"):
        cplump.read(path)


def test_a_partitioned_table_gets_its_columns_back_from_its_folders(tmp_path):
    table, right = shuffled_log(cases=12)
    pq.write_to_dataset(table, tmp_path / "log", partition_cols=["activity"])
    (tmp_path / "log" / "_SUCCESS").touch()
    assert named_edges(cplump.read(tmp_path / "log", columns={"id": "case"})) == right


def test_files_may_store_their_times_in_different_units(tmp_path):
    for month, unit in [(1, "ns"), (2, "ms")]:
        stamps = pa.array([datetime(2024, month, day) for day in (2, 1)], pa.timestamp(unit))
        states = ["b", "a"] if month == 1 else ["d", "c"]
        table = pa.table({"case": [1, 1], "state": states, "time": stamps})
        pq.write_table(table, tmp_path / f"{month}.parquet")
    assert named_edges(cplump.read(tmp_path, columns={"id": "case"})) == counts(["abcd"])


@pytest.mark.parametrize(
    ("columns", "right"),
    [
        ({"x": list("abab")}, counts(["abab"])),
        ({"x": ["a"], "y": ["b"]}, counts(["ab"])),
        ({"7": [1, 2], "8": [2, 1], "9": [3, 4], "id": [5, 6]}, counts(["123", "214"])),
    ],
    ids=["a column", "an edge", "steps"],
)
def test_a_heading_is_never_taken_for_a_state(tmp_path, columns, right):
    assert named_edges(cplump.read(saved(pa.table(columns), tmp_path))) == right
