"""Choosing rows with --where, and naming a state by several columns."""

import random
from collections import Counter
from itertools import pairwise

import pytest

import cplump
from cplump import InputError
from tests.brute import named_edges
from tests.readers.test_layouts import links, rows

LOG = rows("case,activity,kind", "1,a,x", "1,b,y", "1,c,x", "2,a,x", "2,a,NA", "2,b,")


@pytest.mark.parametrize("seed", range(20))
def test_choosing_rows_is_the_same_as_deleting_the_others(seed, write):
    rng = random.Random(seed)
    kinds = {"x": "x", "y": "y", "NA": "NA", "": "", "two\nlines": '"two\nlines"'}
    events = [
        (f"c{case}", step, rng.choice("abc"), rng.choice(list(kinds)))
        for case in range(6)
        for step in range(12)
    ]
    named = rng.sample(list(kinds), 2)
    is_negated = rng.random() < 0.5
    where = [f"origin{'!=' if is_negated else '='}{kind}" for kind in named]
    kept = [event for event in events if (event[3] in named) != is_negated]
    expected = Counter((a[2], b[2]) for a, b in pairwise(kept) if a[0] == b[0])

    lines = [
        f"{case},{step if (case, step, state, kind) in kept else '?'},{state},{kinds[kind]}"
        for case, step, state, kind in rng.sample(events, len(events))
    ]
    text = rows("case,time,activity,origin", *lines).replace("\n", rng.choice(["\n", "\r\n"]))
    text = text.replace("two\r\n", "two\n")
    assert named_edges(cplump.read(write(text.encode()), where=where)) == expected


@pytest.mark.parametrize(
    ("content", "where", "expected"),
    [
        (rows("state", *"axbxa"), ["state!=x"], "a>b b>a"),
        (rows("time,state", "1,a", "2,x", "3,b", "", "1,b", "2,b"), ["state!=x"], "a>b b>b"),
        (rows("from,to,year", "a,b,2020", "b,a,2021", "b,b,2020"), ["year=2020"], "a>b b>b"),
        (rows("sex,t1,t2,t3", "f,a,b,a", "m,c,c,c", "f,b,b,a"), ["sex=f"], "a>b b>a b>b b>a"),
        (rows("path,site", "a>b>a,eu", "c>c,us", "b>a,eu"), ["site=eu"], "a>b b>a b>a"),
        (
            rows("year,,a,b", "1,a,0,1", "1,b,1,1", "2,a,1,0", "2,b,1,0"),
            ["year=1"],
            "a>b b>a b>b",
        ),
        (LOG, ["kind!=y", "case=1"], "a>c"),
        (
            '{"id": 1, "state": "a"}\n{"id": 1, "state": "x"}\n{"id": 1, "state": "b"}\n',
            ["state!=x"],
            "a>b",
        ),
    ],
)
def test_rows_are_chosen_in_each_layout(content, where, expected, write):
    assert named_edges(cplump.read(write(content, "data"), where=where)) == links(expected)


@pytest.mark.parametrize(
    ("where", "words"),
    [
        (["sort=x"], "'sort', which is no column. The columns are 'case', 'activity', 'kind'"),
        (["kind=z"], "leaves no row. The values of 'kind' are 'x', 'y', 'NA', ''"),
        (["case=1", "kind=NA"], "the other conditions are 'x', 'y'."),
        (["kind"], "Give COLUMN=VALUE"),
    ],
)
def test_a_bad_condition_says_what_there_is(where, words, write):
    with pytest.raises(InputError) as error:
        cplump.read(write(LOG), where=where)
    assert words in str(error.value)


def test_a_misspelt_value_is_warned_about_and_lines_keep_their_numbers(write):
    notes = cplump.read(write(LOG), where=["kind=x", "kind=Y"]).notes
    assert "keeps 3 of 6 rows" in notes[0] and "'Y', which no row has" in notes[1]
    with pytest.raises(InputError, match="line 8 has no id"):
        cplump.read(write(LOG + ",a,x\n"), where=["kind=x"])


def test_several_columns_name_one_state(write):
    lines = ["1,a,1.0", "1,a,2.0", "1,b,1.0", "1,b,", "1,a,1.0", "1,?,1.0", "2,a,1.0", "2,a,2.0"]
    columns = {"state": ["activity", "level"]}
    chain = cplump.read(write(rows("case,activity,level", *lines)), columns=columns, missing="?")
    assert named_edges(chain) == links("a+1>a+2 a+1>a+2 a+2>b+1")

    with pytest.raises(InputError, match=r"both be the state 'a\+b\+c'"):
        cplump.read(write(rows("activity,level", "a+b,c", "a,b+c")), columns=columns)
