"""The order of a log's rows, however its times are spelled."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import cplump
from cplump import Chain, InputError
from tests.brute import named_edges
from tests.readers.test_layouts import links, remedies, rows

START = pd.Timestamp("2023-12-31 20:00")
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
# For each: the spelling of the nth time, and whether any order of the rows must be read.
SPELLINGS = {
    "iso": (lambda n: (START + n * HOUR).isoformat(), True),
    "nanoseconds": (lambda n: f"2024-01-01 00:00:00.{n:09}", True),
    "epoch with nanoseconds": (lambda n: f"1700000000.{n:09}", True),
    "epoch": (lambda n: str(1_700_000_000_000_000_000 + n), True),
    "two-digit years": (lambda n: f"15/03/{60 + n}", True),
    "across 2000": (lambda n: f"15-Mar-{(95 + n) % 100:02} 10:00", False),
    "day with 12 hours": (lambda n: (START + n * HOUR).strftime("%b %d %Y %I%p"), True),
    "signed days": (lambda n: f"day {n - 6}", True),
    "days": (lambda n: f"{n} day{'s' * (n != 1)}", True),
    "quarters": (lambda n: f"Q{n % 4 + 1} {2020 + n // 4}", True),
    "hours": (lambda n: (START + n * HOUR).strftime("%I%p").lstrip("0").lower(), False),
    "clock": (lambda n: (START + n * HOUR).strftime("%H:%M"), False),
    "syslog": (lambda n: (START + n * HOUR).strftime("%b %d %H:%M:%S"), False),
    "no year": (lambda n: (START + (n - 5) * DAY).strftime("%d/%m"), False),
    "month and day": (lambda n: (START + (n - 5) * DAY).strftime("%b %d"), False),
    "countdown": (lambda n: f"{20 - n} days before", False),
    "launch": (lambda n: f"T-{20 - n}", False),
    "versions": (lambda n: f"v{n // 5}.{n % 5 * 3}", False),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("seed", range(5))
def test_reversing_or_respelling_gives_the_same_chain_or_a_message(seed, spelling, write):
    random, (spell, is_clear) = np.random.default_rng(seed), SPELLINGS[spelling]
    walks = [random.choice(list("abcd"), random.integers(4, 9)).tolist() for _ in range(1 + seed)]
    right = dict(Counter(step for walk in walks for step in pairwise(walk)))
    events = [
        (time, f"k{case},{state},{spell(time)}")
        for case, walk in enumerate(walks)
        for time, state in zip(
            np.sort(random.permutation(12)[: len(walk)]).tolist(), walk, strict=True
        )
    ]
    lines = [line for _, line in sorted(events)]
    for order in (lines, lines[::-1], random.permutation(lines)):
        try:
            chain = cplump.read(write(rows("case,activity,time", *order)))
        except InputError:
            assert not is_clear
        else:
            has_said = any("order" in note for note in chain.notes)
            assert named_edges(chain) == right or (has_said and not is_clear)


def test_ties_follow_the_direction_of_the_file_and_are_reported(write):
    lines = ["1,1,a", "1,1,b", "1,2,c", "1,3,d", "1,3,e", "1,4,a"]
    for order, words in ((lines, "Rows with equal"), (lines[::-1], "newest first")):
        chain = cplump.read(write(rows("id,time,state", *order)))
        assert named_edges(chain) == links("a>b b>c c>d d>e e>a")
        assert words in chain.notes[0] and "2 steps" in chain.notes[0]
    rounded = cplump.read(write(rows("id,time,state", "1,1.7E+12,a", "1,1.7E+12,b", "1,1.7E+12,a")))
    assert "rounded" in rounded.notes[0]


@pytest.mark.parametrize(
    "times", ["9 10 11 12 1 2", "v9 v9 v11 v12 v1 v2", "Dec-30 Dec-31 Jan-01 Jan-02 Jan-03 Jan-04"]
)
def test_the_remedy_keeps_a_file_that_was_in_order(times, write):
    path = write(rows("id,time,state", *map("1,{},{}".format, times.split(), "abcbda")))
    try:
        said = " ".join(cplump.read(path).notes)
    except InputError as error:
        said = error
    assert named_edges(cplump.read(path, **remedies(said)[-1])) == links("a>b b>c c>b b>d d>a")


def test_an_ordered_categorical_is_sorted_by_its_categories():
    visits = pd.Categorical(["week 1", "screening", "end"], ["screening", "week 1", "end"], True)
    frame = pd.DataFrame({"when": visits, "state": pd.Categorical(list("bac"), ordered=True)})
    assert named_edges(Chain.from_dataframe(frame, time="when")) == links("a>b b>c")
