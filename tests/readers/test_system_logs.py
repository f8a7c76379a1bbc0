"""A parsed system log is one trajectory of its `EventId`, whatever else describes its lines."""

import random

import pytest

import cplump
from tests.brute import named_edges
from tests.readers.tables import counts
from tests.readers.test_guesses import offered_chains, text_of

EVENTS = random.Random(0).choices(["E1", "E2", "E3", "E4"], k=120)

# Each heading, with its cell for a line's number and event.
CELLS = {
    "Pid": lambda line, event: 17 + line % 3,
    "User": lambda line, event: f"host{line // 9}",
    "Id": lambda line, event: 400 + int(event[1]),
    "State": lambda line, event: ["up", "down"][line % 7 < 3],
    "Process": lambda line, event: f"worker {line // 15}",
    "Time": lambda line, event: f"20171223-22:{line // 60}:{line % 60}:606",
    "Timestamp": lambda line, event: 1077804742 + line * 7919 % 1000,
    "BlockId": lambda line, event: f"blk_{line // 10}",
}


def system_log(*headings):
    rows = [("LineId", *headings, "Content", "EventId", "EventTemplate")]
    for line, event in enumerate(EVENTS):
        cells = [CELLS[heading](line, event) for heading in headings]
        rows.append((line + 1, *cells, f"did {event} to {line}", event, f"did {event} to <*>"))
    return text_of(rows)


@pytest.mark.parametrize("heading", [heading for heading in CELLS if heading != "BlockId"])
def test_no_other_column_changes_the_reading(write, heading):
    path = write(system_log(heading))
    chain = cplump.read(path)
    assert named_edges(chain) == counts([EVENTS])

    score = cplump.lump(chain, []).score(path)
    assert (score.steps, score.unseen_steps) == (len(EVENTS) - 1, 0)


@pytest.mark.parametrize("spell", [str.upper, str.lower])
def test_the_case_of_the_headings_does_not_matter(write, spell):
    header, rows = system_log("Pid", "State").split("\n", 1)
    assert named_edges(cplump.read(write(f"{spell(header)}\n{rows}"))) == counts([EVENTS])


def test_a_process_divides_the_log_on_request(write):
    path = write(system_log("Pid", "Time"))
    assert any("'Pid' does not divide" in note for note in cplump.read(path).notes)

    by_process = cplump.read(path, columns={"id": "Pid"})
    assert named_edges(by_process) == counts([EVENTS[start::3] for start in range(3)])


def test_a_column_of_cases_is_asked_about(write):
    by_block, whole = offered_chains(write(system_log("Pid", "BlockId")))
    assert by_block == counts([EVENTS[start : start + 10] for start in range(0, 120, 10)])
    assert whole == counts([EVENTS])


def test_each_of_several_logs_is_a_trajectory(write):
    """Their `LineId` recurs, and still names no case."""
    paths = [write(system_log("Pid", "Timestamp"), name) for name in ("a.csv", "b.csv")]
    assert named_edges(cplump.read(paths)) == counts([EVENTS, EVENTS])


def test_shuffled_lines_are_sorted_by_their_time(write):
    rows = [(line + 1, 1000 + line, event) for line, event in enumerate(EVENTS)]
    random.Random(1).shuffle(rows)
    path = write(text_of([("LineId", "Time", "EventId"), *rows]))
    assert named_edges(cplump.read(path)) == counts([EVENTS])
