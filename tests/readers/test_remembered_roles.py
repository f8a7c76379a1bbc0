"""A later table is read by the roles of the first, however little of it there is."""

import random
from collections import Counter
from itertools import pairwise

import pytest

import cplump
from cplump.chain import Transitions
from cplump.readers.layouts.recognition import read_table
from cplump.readers.text.source import Source
from cplump.readers.text.table import Table
from tests.readers.test_layouts import rows


def read_like(chain, text):
    return read_table(Table(Source.of_text(text)), chain.origin)


def walks_in(content):
    """The trajectories, with None for a gap."""
    walks = [[]]
    for pieces in content.pieces():
        for symbol in (pieces.symbols[at] for at in pieces.order):
            if isinstance(symbol, str):
                walks[-1].append(symbol)
            elif symbol != cplump.chain.symbols.IGNORED:
                walks.append([])
    return sorted(walk for walk in walks if walk)


@pytest.mark.parametrize("seed", range(6))
def test_any_subset_of_a_log_is_read_by_the_same_roles(seed, write):
    rng = random.Random(seed)
    events = [
        {
            "case": f"c{case}",
            "activity": rng.choice("abcd"),
            "date": f"{3 + 4 * step:02}/{1 + step // 2:02}/2024",
            "resource": rng.choice(["ann", "bob"]),
        }
        for case in range(5)
        for step in range(6)
    ]
    headings = rng.sample(list(events[0]), 4)

    def table(chosen):
        shuffled = rng.sample(chosen, len(chosen))
        return rows(",".join(headings), *(",".join(map(row.get, headings)) for row in shuffled))

    chain = cplump.read(write(table(events)))
    assert chain.origin.roles == (("state", "activity"), ("id", "case"), ("time", "date"))

    one_case = events[:6]
    one_event_a_case = events[::6]
    some_rows = [event for event in events if rng.random() < 0.3]
    for subset in (one_case, one_event_a_case, some_rows, events[:1], events[:2]):
        walks = {}
        for event in subset:
            walks.setdefault(event["case"], []).append(event["activity"])
        assert walks_in(read_like(chain, table(subset))) == sorted(walks.values())


@pytest.mark.parametrize(
    ("first", "later", "expected"),
    [
        (rows("id,t1,t2,t3", "x,a,b,a", "y,b,b,a"), rows("id,t1,t2,t3", "z,a,b,c"), ["abc"]),
        (rows("t1,t2,t3", "a,b,a", "b,b,a"), rows("t1,t2,t3,t4", "a,b,c,d"), ["abcd"]),
        (rows("Pfad,count", "a>b>a,2", "b>a,1"), rows("Pfad,count", "a,1"), ["a"]),
        (rows("Pfad", "a > b > a", "b > a", "a > a"), rows("Pfad", "a > c"), ["ac"]),
        (rows("walk", *"1213121"), rows("walk", "2"), ["2"]),
        (rows("case,state", *("k," + it for it in "aba")), rows("case,state", "k,a", "m,b"), "ab"),
        (rows("case,state", "k,a", "k,b", "m,a"), rows("id,stage", "1,a", "1,c"), ["ac"]),
    ],
)
def test_each_layout_remembers_its_roles(first, later, expected, write):
    content = read_like(cplump.read(write(first)), later)
    assert walks_in(content) == [list(walk) for walk in expected]


def test_an_edge_list_of_one_row_keeps_its_header(write):
    chain = cplump.read(write(rows("was,is,firms", "a,b,2", "b,a,1", "b,b,1")))
    found = read_like(chain, rows("firms,was,is", "3,a,b"))
    assert isinstance(found, Transitions)
    assert (list(found.names), found.values.tolist()) == (["a", "b"], [3])


def test_a_doubt_is_raised_once_and_an_ignored_column_may_be_absent(write):
    text = rows("mouse,state,note", *(f"{'xy'[at % 2]},{it},-" for at, it in enumerate("abcacb")))
    chain = cplump.read(write(text), columns={"state": "state", "ignore": "note"})
    assert any("'mouse' may tell trajectories apart" in note for note in chain.notes)

    origin = cplump.chain.Reading(roles=chain.origin.roles)
    later = Table(Source.of_text(text.replace(",note", "").replace(",-", "")))
    content = read_table(later, origin)
    assert not content.notes
    assert Counter(pairwise(*walks_in(content))) == Counter(pairwise("abcacb"))
