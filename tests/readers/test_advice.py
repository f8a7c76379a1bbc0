"""Logs as they are published, and advice that is safe to follow."""

import csv
import io
import random
from datetime import datetime, timedelta

import pytest

import cplump
from cplump import InputError
from cplump.readers.text import source
from tests.brute import named_edges
from tests.readers import tables
from tests.readers.test_layouts import edges_or_error, links, remedies, rows

START = datetime(2023, 3, 14, 8)
HEADINGS = (
    ("case", "activity", "timestamp"),
    ("Case ID", "Activity", "Complete Timestamp"),
    ("case:concept:name", "concept:name", "time:timestamp"),
    ("patient", "state", "day"),
    ("order_ref", "task", "date"),
    ("UserID", "Engagement", "Sequence"),
)


def extra_columns(rng, events):
    """Columns of each type that have no role. An event is its case, its step and its state."""
    cases = sorted({case for case, _, _ in events})

    def by_case(value):
        values = {case: value() for case in cases}
        return [values[case] for case, _, _ in events]

    def by_row(value):
        return [value() for _ in events]

    return {
        "status": by_row(lambda: "ok"),
        "stage": by_case(lambda: rng.choice(["won", "lost"])),
        "version": by_row(lambda: 3),
        "age": by_case(lambda: rng.randint(18, 90)),
        "sex": by_case(lambda: rng.choice("fm")),
        "cost": by_row(lambda: round(rng.uniform(1, 900), 2)),
        "items": by_row(lambda: rng.randint(1, 500)),
        "urgent": by_row(lambda: rng.randint(0, 1)),
        "resource": by_row(lambda: rng.choice(["ann", "bob", "cy"])),
        "user": by_row(lambda: rng.choice(["u1", "u2", "u3"])),
        "born": by_case(lambda: f"19{rng.randint(40, 99)}-05-17"),
        "due": by_row(lambda: f"2025-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"),
        "comment": by_row(lambda: rng.choice(["", "", "call back, later"])),
        "spare": by_row(lambda: ""),
        "uuid": by_row(lambda: f"x{rng.getrandbits(40):x}"),
        "row": list(range(len(events))),
        "Action": [state for _, _, state in events],
        "case copy": [case for case, _, _ in events],
    }


def random_log(rng):
    """The text of a log, its transitions, and the roles of its columns."""
    walks = tables.trajectories(rng)[:15]
    id_, state, time = rng.choice(HEADINGS)
    names = [f"{letter}A" for letter in "NABCDEFGHIJKLMO"]
    events = [
        (names[case], step, symbol)
        for case, walk in enumerate(walks)
        for step, symbol in enumerate(walk)
    ]

    def time_of(case, step):
        if time in ("day", "Sequence"):
            return step + 1
        return START + timedelta(days=names.index(case), hours=17 * step)

    order = rng.choice(["by case", "by time", "shuffled"])
    if order == "by time":
        events.sort(key=lambda event: time_of(event[0], event[1]))
    elif order == "shuffled":
        rng.shuffle(events)

    columns = {
        id_: [case for case, _, _ in events],
        state: [symbol for _, _, symbol in events],
        time: [time_of(case, step) for case, step, _ in events],
    }
    extras = extra_columns(rng, events)
    columns |= {name: extras[name] for name in rng.sample(list(extras), rng.randint(1, 4))}
    header = rng.sample(list(columns), len(columns))

    text = io.StringIO()
    csv.writer(text).writerows([header, *zip(*map(columns.get, header), strict=True)])
    return text.getvalue(), tables.counts(walks), {"id": id_, "state": state, "time": time}


@pytest.mark.parametrize("seed", range(80))
def test_a_log_with_extra_columns_is_read_rightly_or_its_remedy_reads_it(seed, write):
    text, right, roles = random_log(random.Random(seed))
    found = edges_or_error(path := write(text))
    if not isinstance(found, InputError):
        assert found == right
        return

    if "=NAME" in str(found):  # the user must pick from the list
        assert all(repr(heading) in str(found) for heading in roles.values())
        assert edges_or_error(path, columns=roles) == right
        return

    offered = remedies(found)
    followed = [edges_or_error(path, **options) for options in offered]
    assert right in followed, found
    assert not any(isinstance(it, InputError) for it in followed), found
    for options in offered:
        assert {"cost", "items", "age"}.isdisjoint(options["columns"].get("time", []))


def said(path, **options):
    """The refusal, or else the notes."""
    try:
        return " ".join(cplump.read(path, **options).notes)
    except InputError as error:
        return str(error)


RATES = "          [-> rent] [-> own]\n[rent ->]       0.5      0.5\n[own ->]        0.0      1.0\n"
WRAPPED = rows(
    "> seqtrate(homes)",
    "             [-> at home]",
    "[at home ->]          0.5",
    "[own ->]              0.0",
    "             [-> own]",
    "[at home ->]      0.5",
    "[own ->]          1.0",
)
SAVED = rows('"","[-> rent]","[-> own]"', '"[rent ->]",0.5,0.5', '"[own ->]",0,1')


@pytest.mark.parametrize(
    ("content", "first"),
    [
        (RATES, "rent"),
        ("".join("## " + line for line in RATES.splitlines(True)), "rent"),
        (WRAPPED, "at home"),
        (SAVED, "rent"),
        (SAVED.replace('"', "").replace(",", "\t"), "rent"),
        (SAVED.replace('"",', "").replace(",", " "), "rent"),
    ],
)
def test_names_with_arrows_are_a_matrix(content, first, write):
    expected = {(first, first): 0.5, (first, "own"): 0.5, ("own", "own"): 1}
    assert edges_or_error(write(content, "rates.txt")) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (rows("case,activity,status", "1,a,ok", "1,b,ok", "2,b,ok", "2,a,ok"), "a>b b>a"),
        (rows("case,task,status", "1,a,ok", "1,b,ok", "2,b,ok", "2,a,ok"), "a>b b>a"),
        (rows("case,activity,status", "1,a,won", "1,b,won", "2,b,lost", "2,a,lost"), "a>b b>a"),
        (rows("case,event,activity", "1,1,a", "1,2,b", "2,1,b", "2,2,a", "2,3,a"), "a>b b>a a>a"),
        (rows("case,activity,event", "NA,a,a", "NA,b,b", "null,b,b", "null,a,a"), "a>b b>a"),
        (
            rows("case,activity,cost", "1,a,9.5", "1,b,2.25", "1,c,4", "2,a,1", "2,b,7"),
            "a>b b>c a>b",
        ),
        (rows("id,from,to,age", "1,a,b,30", "1,b,a,30", "2,a,b,41"), "a>b b>a a>b"),
        (rows("from,to,x,y", "a,b,3,4", "b,a,5,1", "a,b,2,2"), "a>b b>a a>b"),
        (rows(",from,to,trips", "0,a,b,2", "1,b,a,1"), "a>b a>b b>a"),
        (rows("year,from,to,trips", "2020,a,b,2", "2020,b,a,1"), "a>b a>b b>a"),
        (rows('"(0,1)","(1,1)"', '"(1,1)","(0,1)"'), "(0,1)>(1,1) (1,1)>(0,1)"),
    ],
)
def test_other_columns_do_not_disturb_the_reading(content, expected, write):
    assert edges_or_error(write(content)) == links(expected)


def test_columns_are_judged_by_the_whole_table_and_not_by_its_start(write):
    start = [f"1,{'ab'[at % 2]},{'ab'[at % 2]},ok" for at in range(400)]
    path = write(rows("case,activity,event,status", *start, "1,a,b,late"))
    offered = [options["columns"]["state"] for options in remedies(said(path))]
    assert offered == [["activity"], ["event"], ["status"]]


def test_the_standard_headings_of_xes_leave_no_doubt(write):
    header = "concept:name,status,user,due date,attr1,attr2,attr3,time:timestamp,case:concept:name"
    lines = [
        f"{state},{'xy'[at % 2]},u{at % 3},2030-01-0{9 - at},1,2,{at % 2},{at},c{at // 3}"
        for at, state in enumerate("abcacb")
    ]
    chain = cplump.read(write(rows(header, *lines)))
    assert named_edges(chain) == links("a>b b>c a>c c>b")
    assert "--column" not in " ".join(chain.notes)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (rows("a,b,c,5", "b,a,2", "c,a,b,a,1"), "last cell of each row is a number"),
        (rows("a b c 5", "b a 2", "c a b a 1"), "last cell of each row is a number"),
        (rows("1,2,3,5.0", "2,1,2.0", "3,1,2,1,1.0"), "last cell of each row is a number"),
        (rows("1,2,3,50", "2,1,21", "3,1,2,1,17", "1,2,1,2,3,1,9"), "last cell of each path"),
        (rows("a > b > c > 5", "b > a > 2", "c > a > b > 1"), "last cell of each path"),
        (rows("a > b > c 5", "b > a 2"), "ends in a number"),
        (rows("(ST,4)-(WK,1)", "(WK,2)-(ST,3)-(WK,1)"), "spells"),
        (rows("id;seq", "1;ST/4-WK/1", "2;WK/2-ST/3-WK/1"), "spells"),
        (rows("path", "\"[('a', 3), ('b', 1)]\"", "\"[('b', 2), ('a', 2)]\""), "spells"),
        (rows("     from to", '[1,] "a"  "b"', '[2,] "b"  "a"'), "R's print of a matrix"),
        (rows('[1] "a" "b" "a"', '[4] "b" "b"'), "R's print of a vector"),
        (rows("rate,30", "pen,4", "room,b", "time,state", "1,a", "2,b", "3,a"), "preamble"),
        (rows("pen,4,", "room,b,", "t,id,state", "1,x,a", "2,x,b", "3,x,a"), "preamble"),
        (rows("pen;4", "room;b", "clock;x;zone", "0.1;5;a", "0.2;7;b", "0.3;2;a"), "preamble"),
        (rows("kind,sky", "order,1", ",a,b,c", "a,0,1,0", "b,0,0,1", "c,1,0,0"), "preamble"),
        (rows("case,state,desk", "1,a,x", "2,b,y", "3,a,y", "4,b,x"), "no value of 'case' occurs"),
        (rows("case,activity", ",a", ",b", ",a"), "'case' is empty"),
        (rows("case,state", "k 1,a", "k\xa01,b", "k 1,a"), "stay different ids"),
        (rows("case,activity", "1,a", "2,b", "3,a"), "Warning: no value of 'case' occurs twice"),
        (
            rows(
                "state,from,to",
                "a,2024-01-01,2024-01-02",
                "b,2024-01-02,2024-01-03",
                "a,2024-01-03,2024-01-05",
            ),
            "'from' and 'to' are not read",
        ),
        (rows("id,state", "1,a", "1,b", "1,", "1,NA", "1,b"), "missing in 2 rows"),
        (rows("Weather", "from,to,count", "a,b,1", "b,a,1"), "Left out as titles: line 1."),
        (rows("from,to", "a,b", "# so far", "b,a"), "comments or totals: line 3."),
        (rows("a", "b", "#a", "b", "a"), "Left out as comments: line 3."),
        (rows("a b a", "#b a", "b b a b", "a a"), "Left out as comments: line 2."),
        (rows(",a,b", "a,0,1", "# c,1,0", "b,1,0"), "Left out as comments: line 3."),
        (rows("from,to", "a,b", "b,NA", "b,a"), "--missing=NA"),
    ],
)
def test_the_message_names_the_cause(content, words, write):
    assert words in said(write(content))


@pytest.mark.parametrize("chunk", [61, 1 << 20])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_comment_far_down_a_trajectory_is_in_the_note(line_end, chunk, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "_CHUNK", chunk)
    lines = ["# first", *["up", "down"] * 500, "# second", "up", "down"]
    path = tmp_path / "states.txt"
    path.write_bytes(line_end.join(lines).encode())

    assert "Left out as comments: lines 1, 1002." in said(path)


@pytest.mark.parametrize(
    ("content", "option"),
    [
        (rows("from,to,cost,size", "a,b,1,2", "b,a,3,1"), "value"),
        (rows("left,right,cost,size", "a,b,1,2", "b,c,1,3", "c,a,2,1"), "value"),
        (rows("case,activity,cost", "1,a,9.5", "1,b,2.25", "1,c,4"), "time"),
        (rows("state,age", *map("{},{}".format, "abcabcbcab", "3545354435")), "id"),
    ],
)
def test_a_column_of_numbers_is_listed_and_not_proposed(content, option, write):
    message = said(write(content))
    assert f"--column {option}=NAME" in message
    assert not any(option in options["columns"] for options in remedies(message))


SPELLS = rows("id,state,from,to", "1,a,0,3", "1,b,3,5", "1,a,5,9", "2,b,0,2", "2,b,2,4")
OUTCOMES = rows("id,from,to,status", "1,1,2,0", "1,1,3,1", "2,1,2,1", "2,1,3,0", "2,2,3,1")
LIFECYCLE = "a,START a,COMPLETE b,SCHEDULE b,START b,COMPLETE a,COMPLETE"
BEHAVIOUR = "a,START a,STOP b,POINT a,START a,STOP"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (SPELLS, "a>b b>a b>b"),
        (OUTCOMES, "1>3 1>2 2>3"),
        (
            rows("2 a b", "1 b a b", "1 a a b a", "2 b b", "1 a b"),
            "a>b " * 5 + "b>a b>a a>a b>b b>b",
        ),
        (rows("from,to,kind", "a,b,pass", "b,,shot", ",a,pass", "b,a,pass"), "a>b b>a"),
        (rows("activity,lifecycle:transition", *LIFECYCLE.split()), "a>b b>a"),
        (rows("Behavior,Status", *BEHAVIOUR.split()), "a>b b>a"),
        (rows("case,state", "1,a", ",c", "1,b"), "a>b"),
        # Each of these needs two answers, which the remedy gives at once.
        (rows("id,date,state,event", "1,01/02/2024,a,x", "1,02/01/2024,b,y"), "b>a"),
        (
            rows("route,visits", "a-b-a,2", "b-a-c-a,1", "c-b-a,1"),
            "a>b a>b b>a b>a b>a a>c c>a c>b b>a",
        ),
    ],
)
def test_the_first_remedy_reads_it(content, expected, write):
    path = write(content)
    assert edges_or_error(path, **remedies(said(path))[0]) == links(expected)


def test_a_start_row_far_down_is_warned_about(write):
    lines = ["a,complete", "b,complete"] * 200 + ["a,start", "a,complete"]
    path = write(rows("concept:name,lifecycle:transition", *lines))
    assert "--where lifecycle:transition=complete" in said(path)


def test_a_mark_of_a_gap_at_the_end_of_each_path_is_no_count(write):
    path = write(rows("a>b>a>-2", "b>a>b>-2", "a>a>b>-2"))
    assert "last cell" in said(path)
    assert "last cell" not in said(path, missing="-2")


def test_rows_that_lack_an_end_are_counted(write):
    path = write(rows("from,to,n", "a,b,1", "b,,", ",a,2", "b,a,1"))
    assert "2 rows without a source or a target" in said(path, columns={"from": "from", "to": "to"})
