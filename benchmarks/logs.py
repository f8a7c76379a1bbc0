"""CPU time and memory to read one event log as CSV, as XES and as a workbook.

python -m benchmarks.logs [--events 1000000] [--sheet-rows 100000]
"""

import argparse
import gzip
import hashlib
import tempfile
import time
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

import cplump
from benchmarks.measure import isolated, print_row

EVENTS_IN_CASE = 10
XES_OPENING = """<?xml version="1.0" encoding="UTF-8" ?>
<log xes.version="1.0" xmlns="http://www.xes-standard.org/">
\t<global scope="event">
\t\t<string key="concept:name" value="UNKNOWN"/>
\t</global>
"""
XES_EVENT = """\t\t<event>
\t\t\t<string key="concept:name" value="{}"/>
\t\t\t<date key="time:timestamp" value="{}"/>
\t\t\t<string key="org:resource" value="{}"/>
\t\t\t<string key="lifecycle:transition" value="{}"/>
\t\t</event>
"""


class Reading(NamedTuple):
    """What it took to read a file, and what came of it."""

    seconds: float
    outcome: str


def event_log(events: int) -> pd.DataFrame:
    """Return a seeded log of 20 activities, under the headings that pm4py exports."""
    random = np.random.default_rng(0)
    activities = np.array([f"step {number}" for number in range(19)] + ["check & pay"])
    seconds = np.cumsum(random.integers(1, 100, events))
    stamps = (np.datetime64("2020-01-01T00:00:00.000") + 1000 * seconds).astype(str)
    return pd.DataFrame(
        {
            "case:concept:name": [f"c{row // EVENTS_IN_CASE}" for row in range(events)],
            "concept:name": random.choice(activities, events),
            "time:timestamp": np.strings.add(stamps, "+01:00"),
            "org:resource": np.strings.add("user ", random.integers(0, 50, events).astype(str)),
            "lifecycle:transition": "complete",
        }
    )


def write_xes(log: pd.DataFrame, path: Path) -> None:
    """Write the log as ProM lays it out, with one attribute a line."""
    with open(path, "w", encoding="utf-8") as file:
        file.write(XES_OPENING)
        for row, (case, *values) in enumerate(log.itertuples(index=False)):
            if row % EVENTS_IN_CASE == 0:
                if row:
                    file.write("\t</trace>\n")
                file.write(f'\t<trace>\n\t\t<string key="concept:name" value="{case}"/>\n')
            file.write(XES_EVENT.format(*map(escape, values)))
        file.write("\t</trace>\n</log>\n")


def write_logs(folder: Path, events: int) -> None:
    """Write the log as CSV, and as XES that is plain, gzipped and cut short."""
    log = event_log(events)
    log.to_csv(folder / "log.csv", index=False)
    write_xes(log, folder / "log.xes")

    content = (folder / "log.xes").read_bytes()
    (folder / "log.xes.gz").write_bytes(gzip.compress(content, compresslevel=1))
    (folder / "cut-short.xes").write_bytes(content[: len(content) * 9 // 10])


def write_workbook(path: Path, rows: int) -> None:
    """Write the log as one sheet."""
    event_log(rows).to_excel(path, index=False)


def read_with_cplump(path: Path) -> Reading:
    """Read the chain. The outcome is a digest of its edge list, or that the file was refused."""
    cplump.read("toy")  # so that imports are not timed
    started = time.process_time()
    try:
        chain = cplump.read(path)
    except cplump.InputError:
        return Reading(time.process_time() - started, outcome="refused")
    seconds = time.process_time() - started

    edges = sorted(chain.to_dataframe().itertuples(index=False, name=None))
    digest = hashlib.sha256(repr(edges).encode()).hexdigest()
    return Reading(seconds, outcome=f"chain {digest[:8]}")


def read_with_pandas(path: Path) -> Reading:
    """Read the first sheet of a workbook."""
    started = time.process_time()
    rows = len(pd.read_excel(path))
    return Reading(time.process_time() - started, outcome=f"{rows:,} rows")


def report(title: str, path: Path, reading: Reading, peak: float) -> None:
    """Print one row of the table."""
    megabytes = path.stat().st_size / 1e6
    print_row((title, f"{megabytes:.1f}", f"{reading.seconds:.1f}", f"{peak:.0f}", reading.outcome))


def main() -> None:
    """Make the files, and read each in a process of its own."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1_000_000)
    parser.add_argument("--sheet-rows", type=int, default=100_000)
    options = parser.parse_args()

    print_row(("Input", "File MB", "CPU seconds", "Peak MB", "Outcome"), is_header=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        isolated(write_logs, folder, options.events)
        for file in ("log.csv", "log.xes", "log.xes.gz", "cut-short.xes"):
            report(file, folder / file, *isolated(read_with_cplump, folder / file))

        workbook = folder / "log.xlsx"
        isolated(write_workbook, workbook, options.sheet_rows)
        report("log.xlsx", workbook, *isolated(read_with_cplump, workbook))
        report("the same, with pandas", workbook, *isolated(read_with_pandas, workbook))


if __name__ == "__main__":
    main()
