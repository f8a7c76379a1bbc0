"""Time and memory to read an edge list, an event log and a text, and files ten times as large.

python -m benchmarks.reading
"""

import tempfile
import time
from pathlib import Path

import numpy as np

import cplump
from benchmarks.measure import isolated, print_row
from cplump.lumped.model import apply_to_files


def write_edges(path: Path, millions: int) -> None:
    """Write an edge list with about ten transitions a state."""
    random = np.random.default_rng(0)
    with open(path, "w") as file:
        file.write("from,to,count\n")
        for _ in range(millions):
            rows = random.integers(1, 100_000 * millions, (1_000_000, 3)).tolist()
            file.writelines(f"s{source},s{target},{count}\n" for source, target, count in rows)


def write_events(path: Path, millions: int) -> None:
    """Ten events a case, interleaved with those of other cases."""
    random = np.random.default_rng(0)
    with open(path, "w") as file:
        file.write("case,activity,timestamp\n")
        for _ in range(millions):
            cases, steps, seconds = random.integers(
                0, (100_000 * millions, 20, 10**8), (1_000_000, 3)
            ).T
            stamps = (np.datetime64("2020-01-01T00:00:00") + seconds).astype(str)
            rows = zip(cases.tolist(), steps.tolist(), stamps.tolist(), strict=True)
            file.writelines(f"c{case},step {step},{stamp}\n" for case, step, stamp in rows)


def write_text(path: Path, megabytes: int) -> None:
    """Write text that is drawn from the bigram model of the novel."""
    model = cplump.lump(cplump.read("gatsby-bigram"), [])
    text = "".join(model.decode(model.simulate(1_000_000, seed=0))).encode()
    path.write_bytes(text * megabytes)


def seconds_to_read(path: Path) -> float:
    """Time the reading of a file."""
    started = time.perf_counter()
    cplump.read(path)
    return time.perf_counter() - started


def save_model(path: Path, model: Path) -> None:
    """Save the model with the fewest blocks for a file."""
    chain = cplump.read(path)
    cplump.lump(chain, cplump.minimize(chain)).save(model)


def seconds_to_apply(path: Path, model: Path) -> float:
    """Time `apply -o` on a file."""
    started = time.perf_counter()
    apply_to_files(cplump.LumpedModel.load(model), [path], path.with_name("labelled.csv"))
    return time.perf_counter() - started


def main() -> None:
    """Print the table."""
    print_row(("Input", "File MB", "Seconds", "Peak MB"), is_header=True)
    cases = [(f"{n} million edges", "edges.csv", write_edges, n) for n in (1, 10)]
    cases += [(f"{n} million events", "log.csv", write_events, n) for n in (1, 10)]
    cases += [(f"{n} million letters", "text.txt", write_text, n) for n in (10, 100)]
    with tempfile.TemporaryDirectory() as folder:
        for title, name, write, amount in cases:
            path = Path(folder, name)
            isolated(write, path, amount)

            runs = {title: isolated(seconds_to_read, path)}
            if write is write_events:
                model = Path(folder, "model.json")
                isolated(save_model, path, model)
                runs["the same, `apply -o`"] = isolated(seconds_to_apply, path, model)
            for row, (seconds, peak) in runs.items():
                print_row(
                    (row, f"{path.stat().st_size / 1e6:.0f}", f"{seconds:.1f}", f"{peak:.0f}")
                )


if __name__ == "__main__":
    main()
