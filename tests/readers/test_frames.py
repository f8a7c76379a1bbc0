"""A frame's times put its rows in order, wherever they stand and however they are stored."""

from datetime import date

import pandas as pd
import pyarrow as pa
import pytest

import cplump
from cplump import Chain

WALK = list("abcdab")
SHUFFLED = [3, 0, 5, 1, 4, 2]
DAYS = pd.date_range("2024-01-29", periods=len(WALK))
WEEKS = pd.period_range("2023-11-20", periods=len(WALK), freq="W")
TIMES = {
    "days": DAYS.to_period("D"),
    "weeks": WEEKS,
    "quarters": pd.period_range("2023Q3", periods=len(WALK), freq="Q"),
    "dates": pd.Index(DAYS.date),
    "arrow stamps": pd.Index(DAYS, dtype=pd.ArrowDtype(pa.timestamp("us"))),
    "arrow dates": pd.Index(DAYS.date, dtype=pd.ArrowDtype(pa.date32())),
    "durations": pd.to_timedelta(range(8, 14), unit="s"),
    "open end": pd.Index([*DAYS.date[:-1], date(9999, 12, 31)]),
}


def assert_is_the_walk(frame):
    shuffled = frame.iloc[SHUFFLED]
    chain = Chain.from_dataframe(shuffled)
    assert chain.to_dataframe().equals(Chain.from_sequence(WALK).to_dataframe())

    labelled = cplump.lump(chain, []).transform(shuffled)
    assert labelled["block"].tolist() == [chain.index[state] for state in shuffled["state"]]


@pytest.mark.parametrize("times", TIMES.values(), ids=TIMES)
def test_an_unnamed_index_of_times_sorts_the_rows(times):
    assert_is_the_walk(pd.DataFrame({"state": WALK}, index=times))


@pytest.mark.parametrize("times", TIMES.values(), ids=TIMES)
def test_a_column_of_times_sorts_the_rows(times):
    assert_is_the_walk(pd.DataFrame({"state": WALK, "time": times}))


@pytest.mark.parametrize(
    "cells", [list(WEEKS.astype(str)), [*DAYS[:-1].strftime("%d/%m/%Y"), "31/12/9999"]]
)
def test_weeks_and_an_open_end_are_also_read_as_text(cells):
    assert_is_the_walk(pd.DataFrame({"state": WALK, "time": cells}))


def test_an_unnamed_level_of_times_sorts_the_rows():
    index = pd.MultiIndex.from_arrays([["k"] * len(WALK), DAYS])
    assert_is_the_walk(pd.DataFrame({"state": WALK}, index=index))


def test_a_frame_may_forbid_duplicate_labels():
    frame = pd.DataFrame({"state": WALK}, index=DAYS)
    assert_is_the_walk(frame.set_flags(allows_duplicate_labels=False))


def test_a_very_long_cell_in_an_unused_column_does_no_harm():
    notes = ["", 'said "' + "x" * 200_000, *"abcd"]
    assert_is_the_walk(pd.DataFrame({"state": WALK, "time": DAYS, "note": notes}))
