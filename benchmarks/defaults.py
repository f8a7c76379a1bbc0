"""`minimize` with no time limit given: what it finds, and when it stops.

python -m benchmarks.defaults tandem-5.tra "gatsby.txt --ngram 4"
"""

import argparse

import cplump
from benchmarks.chains import load_shuffled, title_of
from benchmarks.measure import isolated, print_row, warm_up


def by_default(name: str, seed: int) -> list[str]:
    """Return the blocks, the bound and the seconds of a run with the default time limit."""
    result = cplump.minimize(load_shuffled(name, seed), seed=seed)
    return [f"{result.num_blocks:,}", f"{result.lower_bound:,}", f"{result.seconds:.1f}"]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", help="a file and its reading options, as one word")
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()

    warm_up("minimize")
    print_row(("Chain", "Seed", "M", "Bound", "Seconds"), is_header=True)
    for name in options.files:
        for seed in range(options.seeds):
            cells, _ = isolated(by_default, name, seed)
            print_row((title_of(name), seed, *cells))


if __name__ == "__main__":
    main()
