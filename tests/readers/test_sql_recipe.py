"""The manual's query counts a log as cplump does."""

import random
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd

from cplump import Chain
from tests.brute import named_edges

PAGE = Path(__file__).parents[2] / "docs" / "several-files.md"


def test_the_query_gives_the_chain_of_a_shuffled_log_with_ties_and_gaps():
    query = re.search(r'COUNT_TRANSITIONS = """(.*?)"""', PAGE.read_text("utf-8"), re.DOTALL)[1]
    rng = random.Random(0)
    events = [
        (number, rng.randrange(20), rng.randrange(30), rng.choice([*"abcde", None]))
        for number in range(600)
    ]
    log = pd.DataFrame(events, columns=["event_no", "case_id", "happened", "activity"])

    with closing(sqlite3.connect(":memory:")) as database:
        log.sample(frac=1, random_state=0).to_sql("log", database, index=False)
        edges = pd.read_sql(query, database)

    roles = {"state": "activity", "id": "case_id", "time": ["happened", "event_no"]}
    right = named_edges(Chain.from_dataframe(log, columns=roles))
    assert named_edges(Chain.from_dataframe(edges)) == right
