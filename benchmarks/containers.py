"""CPU time and memory to read one event log as CSV and as Parquet, and to read many small files.

python -m benchmarks.containers [--millions 10] [--files 1000]
"""

import argparse
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from benchmarks.logs import read_with_cplump
from benchmarks.measure import isolated, print_row
from benchmarks.reading import write_events

ROWS_A_FILE = 200


def write_parquet(text: Path, typed: Path, untyped: Path) -> None:
    """Write the log again: with its times as timestamps, and with them as strings."""
    pq.write_table(pa.csv.read_csv(text), typed)
    as_strings = pa.csv.ConvertOptions(column_types={"timestamp": pa.string()})
    pq.write_table(pa.csv.read_csv(text, convert_options=as_strings), untyped)


def write_runs(folder: Path, files: int) -> None:
    """Write the same seeded runs in each form, a folder for each, and the CSV files as a zip."""
    random = np.random.default_rng(0)
    for form in ("csv", "parquet", "txt", "npy"):
        (folder / form).mkdir()

    for run in range(files):
        states = random.integers(0, 20, ROWS_A_FILE)
        table = pa.table({"time": np.arange(ROWS_A_FILE), "state": states})
        table.to_pandas().to_csv(folder / "csv" / f"run-{run}.csv", index=False)
        pq.write_table(table, folder / "parquet" / f"run-{run}.parquet")
        np.savetxt(folder / "txt" / f"run-{run}.txt", states, fmt="%d")
        np.save(folder / "npy" / f"run-{run}.npy", states)

    with zipfile.ZipFile(folder / "csv.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in (folder / "csv").iterdir():
            archive.write(path, path.name)


def timed_reading(path: Path) -> tuple[float, float, str]:
    """Return the CPU seconds, the seconds by the clock with imports, and the chain's digest."""
    started = time.perf_counter()
    seconds, outcome = read_with_cplump(path)
    return seconds, time.perf_counter() - started, outcome


def report(title: str, path: Path) -> None:
    """Read a file or a folder in a process of its own, and print its row."""
    size = sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))
    (cpu, clock, outcome), peak = isolated(timed_reading, path)
    print_row((title, f"{size / 1e6:.1f}", f"{cpu:.1f}", f"{clock:.1f}", f"{peak:.0f}", outcome))


def main() -> None:
    """Make the files, and print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=int, default=10, help="of events; 0 skips the log")
    parser.add_argument("--files", type=int, default=1000, help="0 skips the small files")
    options = parser.parse_args()

    print_row(("Input", "MB", "CPU seconds", "Seconds", "Peak MB", "Outcome"), is_header=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if options.millions:
            logs = [folder / file for file in ("log.csv", "typed.parquet", "untyped.parquet")]
            isolated(write_events, logs[0], options.millions)
            isolated(write_parquet, *logs)
            report(f"{options.millions} million events, CSV", logs[0])
            report("the same, Parquet", logs[1])
            report("the same, Parquet with the times as text", logs[2])

        if options.files:
            isolated(write_runs, folder, options.files)
            report(f"{options.files:,} runs, CSV", folder / "csv")
            report("the same, zipped", folder / "csv.zip")
            report("the same, Parquet", folder / "parquet")
            report("the same, one state a line", folder / "txt")
            report("the same, `.npy`", folder / "npy")


if __name__ == "__main__":
    main()
