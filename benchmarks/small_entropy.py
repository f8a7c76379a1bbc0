"""How soon `compress` and `frontier` prove small chains, beside CP-SAT alone.

python -m benchmarks.small_entropy finch.csv
python -m benchmarks.small_entropy --cold finch.csv

Each cell is the slowest of the seeds, each of which also renames and shuffles the states. Every run
has a process of its own, so its time includes loading Numba or OR-Tools if it needs them.
"""

import argparse
import os
import tempfile
import time
from typing import Any

import cplump
from benchmarks import families
from benchmarks.chains import load, title_of
from benchmarks.measure import isolated, print_row, warm_up
from cplump.kernels import is_compiling


def seconds_to_prove(question: str, chain: cplump.Chain, options: dict[str, Any]) -> float | None:
    """Return the seconds until the answer is proven, or None if it is not."""
    answer = getattr(cplump, question)(chain, **options)
    while is_compiling():  # a compiler that is still at work would slow down the next run
        time.sleep(0.1)
    return answer.seconds if answer.status == "optimal" else None


def cell(
    question: str, chains: list[cplump.Chain], options: argparse.Namespace, **more: str
) -> str:
    """Time one question on the chain of each seed."""
    times = []
    for seed, chain in enumerate(chains):
        arguments = {"criterion": options.criterion, "time_limit": options.time_limit, "seed": seed}
        with tempfile.TemporaryDirectory() as empty_cache:
            if options.cold:
                os.environ["NUMBA_CACHE_DIR"] = empty_cache
            shuffled = families.shuffled(chain, seed)
            seconds, _ = isolated(seconds_to_prove, question, shuffled, arguments | more)
        times.append(seconds)

    if None in times:
        return f"{times.count(None)} of {len(times)} open"
    return f"{max(times):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="FILE with its options")
    parser.add_argument("--sizes", type=int, nargs="*", default=[12, 14, 16])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--criterion", default="sfs2")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--cold", action="store_true", help="start each run with an empty cache")
    parser.add_argument("--no-cpsat", action="store_true")
    options = parser.parse_args()

    seeds = range(options.seeds)
    rows = {title_of(name): [load(name)] * options.seeds for name in options.files}
    for size in options.sizes:
        for extra in (size // 2, size, 2 * size):
            chains = [families.random_chain(size, extra, seed) for seed in seeds]
            rows[f"random, {size} states, {size + extra} transitions"] = chains

    if not options.cold:
        warm_up("compress", criterion=options.criterion)

    print_row(("Chain", "`compress`, s", "`frontier`, s", "CP-SAT alone, s"), is_header=True)
    for title, chains in rows.items():
        by_default = [cell(question, chains, options) for question in ("compress", "frontier")]
        by_cpsat = "" if options.no_cpsat else cell("compress", chains, options, method="cpsat")
        print_row((title, *by_default, by_cpsat))


if __name__ == "__main__":
    main()
