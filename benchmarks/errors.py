"""The least error with M blocks, beside the flow that `--threshold` drops to reach as few.

python -m benchmarks.errors "gatsby-bigram:32" "hp35.txt.gz:16:single-entry"
"""

import argparse
from bisect import bisect_left

import numpy as np

import cplump
from benchmarks.chains import Row, load_shuffled
from benchmarks.measure import isolated, print_row, warm_up
from cplump.base.display import percent, percent_at_least

_PROBE_SECONDS = 3


def approximated(name: str, blocks: int, criterion: str, seconds: float) -> list[str]:
    """Return the error of one block, the least error found, its bound and the seconds."""
    chain = load_shuffled(name, seed=0)
    result = cplump.approximate(chain, blocks, criterion=criterion, time_limit=seconds)
    errors = map(percent, (result.single_block_error, result.error))
    return [*errors, percent_at_least(result.error_lower_bound), f"{result.seconds:.1f}"]


def thresholded(name: str, blocks: int, criterion: str) -> str:
    """Return the flow lost at the lowest threshold at which the chain attains `blocks`."""
    chain = load_shuffled(name, seed=0)
    thresholds = [*np.unique(chain.probabilities).tolist(), 1.0]

    def attains(threshold: float) -> bool:
        kept = chain.thresholded(threshold)
        result = cplump.attain(kept, blocks, criterion=criterion, time_limit=_PROBE_SECONDS)
        return result.status == "feasible"

    lowest = bisect_left(thresholds, True, key=attains)
    if lowest == len(thresholds):
        return "not reached"
    return percent(chain.thresholded(thresholds[lowest]).origin.dropped_mass)


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="+", help="FILE with its options:M[:CRITERION]")
    parser.add_argument("--time-limit", type=float, default=15)
    parser.add_argument("--no-threshold", action="store_true")
    options = parser.parse_args()

    warm_up("approximate", 4)
    headings = ("Chain", "M", "One block", "Error", "Bound", "Seconds", "Peak MB", "`--threshold`")
    print_row(headings, is_header=True)
    for row in map(Row.parse, options.rows):
        blocks = int(row.number)
        cells, peak = isolated(approximated, row.name, blocks, row.criterion, options.time_limit)

        dropped = ""
        if not options.no_threshold:
            dropped, _ = isolated(thresholded, row.name, blocks, row.criterion)
        print_row((row.title, blocks, *cells, f"{peak:.0f}", dropped))


if __name__ == "__main__":
    main()
