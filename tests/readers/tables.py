"""Random trajectories, written in every layout and many spellings."""

import csv
import io
import json
from collections import Counter
from datetime import datetime, timedelta
from itertools import pairwise

ALPHABETS = (
    ["order", "check", "pack", "ship", "bill"],
    ["N1", "N2", "N3", "W", "REM"],
    ["1", "2", "3", "4"],
    ["0", "1", "2", "3", "4", "5"],
    ["in Arbeit", "geprüft", "zu spät", "offen"],
)
HEADINGS = (
    ("id", "time", "state"),
    ("Case ID", "Complete Timestamp", "Activity"),
    ("case:concept:name", "time:timestamp", "concept:name"),
    ("Fall", "Datum", "Zustand"),
    ("paciente", "fecha", "estado"),
    ("potilas", "aika", "tila"),
    ("who", "when", "what"),
    ("patient", "aika", "stage"),
    ("potilas", "date", "status"),
    None,
)
DATES = (
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%SZ",
    "%d.%m.%Y",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%d/%m/%y",
    "%Y%m%d",
)


def trajectories(random, equal=False):
    alphabet, length = random.choice(ALPHABETS), random.randint(3, 9)
    return [
        random.choices(alphabet, k=length if equal else random.randint(3, 9))
        for _ in range(random.randint(8, 40))
    ]


def counts(walks, repeats=None):
    found = Counter()
    for walk, times in zip(walks, repeats or [1] * len(walks), strict=True):
        for link in pairwise(walk):
            found[link] += times
    return dict(found)


def as_text(random, header, rows):
    text = io.StringIO()
    ends = random.choice(["\n", "\r\n"])
    writer = csv.writer(text, delimiter=random.choice(",,;\t"), lineterminator=ends)
    writer.writerows([header, *rows] if header else rows)
    return random.choice(["data.csv", "data.txt"]), text.getvalue()


def _clock(random):
    form, start = random.choice([*DATES, int, int, float]), datetime(2023, random.randint(1, 12), 3)
    if form in (int, float):
        return (lambda _, step: step) if form is int else (lambda case, step: 7.5 * step + case / 4)
    return lambda case, step: (start + timedelta(case + 5 * step, 4000 * step)).strftime(form)


def observations(random):
    walks, headings, clock = trajectories(random), random.choice(HEADINGS), _clock(random)
    case_name = random.choice(["c{}".format, str, lambda case: str(100 + case)])
    extras = {
        "desk": lambda case: f"desk {random.randint(0, 2)}",
        "sex": lambda case: case % 2,
        "cost": lambda case: round(random.uniform(1, 90), 2),
    }
    chosen = random.sample(list(extras), random.randint(0, 2))
    rows = [
        [case_name(case), clock(case, step), state, *(extras[name](case) for name in chosen)]
        for case, walk in enumerate(walks)
        for step, state in enumerate(walk)
    ]
    if random.random() < 0.5:
        random.shuffle(rows)
    order = random.sample(range(len(rows[0])), len(rows[0]))
    header = headings and [[*headings, *chosen][at] for at in order]
    rows = [[row[at] for at in order] for row in rows]
    if header and random.random() < 0.2:
        lines = [json.dumps(dict(zip(header, row, strict=True))) for row in rows]
        return "data.jsonl", "\n".join(lines), counts(walks)
    return *as_text(random, header, rows), counts(walks)


def wide(random):
    walks = trajectories(random, equal=True)
    heading = random.choice(["t{}".format, "Woche {}".format, lambda step: str(2001 + step), None])
    steps = [heading(step) for step in range(len(walks[0]))] if heading else []
    beside = {
        random.choice(["id", "Nr", "tunnus"]): random.choice([lambda at: at + 1, "p{}".format]),
        "group": lambda at: "xy"[at % 2],
        "born": lambda at: 1970 + at % 7,
    }
    chosen = random.sample(list(beside), random.randint(0, 3))
    cut = random.randint(0, len(chosen))
    rows = [
        [
            *(beside[name](at) for name in chosen[:cut]),
            *walk,
            *(beside[name](at) for name in chosen[cut:]),
        ]
        for at, walk in enumerate(walks)
    ]
    return *as_text(random, heading and [*chosen[:cut], *steps, *chosen[cut:]], rows), counts(walks)


def paths(random):
    walks, mark = trajectories(random), random.choice([">", " > ", "->", " → ", "-", " / "])
    repeats = [random.randint(1, 9) for _ in walks] if random.random() < 0.5 else None
    columns = {random.choice(["path", "Pfad"]): [mark.join(walk) for walk in walks]}
    if repeats:
        columns[random.choice(["count", "visits"])] = repeats
    if random.random() < 0.3:
        columns["user"] = [f"u{at}" for at in range(len(walks))]
    header = random.sample(list(columns), len(columns))
    rows = list(zip(*map(columns.get, header), strict=True))
    return *as_text(random, random.choice([header, header, None]), rows), counts(walks, repeats)


def edges(random):
    links = counts(trajectories(random))
    header = random.choice(
        [["from", "to", "count"], ["von", "nach", "Anzahl"], ["was", "is", "firms"], None]
    )
    rows = [[*link, count] for link, count in links.items()]
    if header and random.random() < 0.5:
        header, rows = ["year", *header], [[2020, *row] for row in rows]
    return *as_text(random, header, rows), links


LAYOUTS = (observations, wide, paths, edges)
