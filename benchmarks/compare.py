"""cplump beside the paper's two heuristics and CP-SAT alone, with equal time.

    python -m benchmarks.compare [--time-limit S] [--only] ["FILE --ngram 4" ...]

Prints a Markdown table of medians over the seeds. Each seed also renames and shuffles the states.
"""

import argparse
from statistics import median_low
from typing import NamedTuple

import cplump
from benchmarks.chains import GENERATED, load, load_shuffled, title_of
from benchmarks.measure import isolated, print_row, warm_up
from cplump.base.budget import Budget
from cplump.readers.read import BUILT_IN

METHODS = ("cplump", "best-merge", "random-pairs", "cp-sat")


class Score(NamedTuple):
    """What one method reached on one chain."""

    num_blocks: int
    bound: int | None
    seconds_to_best: float


def score(name: str, method: str, seconds: float, seed: int) -> Score | None:
    """Run one method, and return None if it refuses the chain as too large."""
    chain = load_shuffled(name, seed)
    if method not in ("cplump", "cp-sat"):
        clock = Budget()
        partition = cplump.baseline(chain, method, time_limit=seconds, seed=seed)
        return Score(partition.num_blocks, bound=None, seconds_to_best=clock.elapsed)

    try:
        option = "cpsat" if method == "cp-sat" else "auto"
        result = cplump.minimize(chain, time_limit=seconds, seed=seed, method=option)
    except cplump.InputError:
        return None

    best = next(event for event in result.history if event.num_blocks == result.num_blocks)
    return Score(best.num_blocks, bound=result.lower_bound, seconds_to_best=best.seconds)


def medians(name: str, method: str, seconds: float, seeds: int) -> list[str]:
    """Return the cells of a method's row."""
    runs = [isolated(score, name, method, seconds, seed) for seed in range(seeds)]
    scores = [found for found, _ in runs]
    if None in scores:
        return ["too large", "", "", ""]

    bound = ""
    if scores[0].bound is not None:
        bound = f"{median_low(found.bound for found in scores):,}"

    return [
        f"{median_low(found.num_blocks for found in scores):,}",
        bound,
        f"{median_low(found.seconds_to_best for found in scores):.1f}",
        f"{median_low(peak for _, peak in runs):.0f}",
    ]


def _count_states(name: str) -> int:
    return load(name).num_states


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="a file and its reading options, as one word")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--methods", default=",".join(METHODS))
    parser.add_argument("--only", action="store_true", help="skip built-in and generated chains")
    options = parser.parse_args()

    names = options.files
    if not options.only:
        names = [*BUILT_IN, *GENERATED, *names]

    warm_up("minimize")
    print_row(("Chain", "States", "Method", "M", "Bound", "To best, s", "Peak MB"), is_header=True)
    for name in names:
        title = title_of(name)
        if name in GENERATED:
            _, optimum = GENERATED[name]()
            title += f" (optimum {optimum})"

        num_states, _ = isolated(_count_states, name)
        first_cells = [title, f"{num_states:,}"]
        for method in options.methods.split(","):
            cells = medians(name, method, seconds=options.time_limit, seeds=options.seeds)
            print_row([*first_cells, method, *cells])
            first_cells = ["", ""]


if __name__ == "__main__":
    main()
