"""`minimize` with no time limit given: what it finds, and when it stops.

python -m benchmarks.defaults tandem-5.tra "gatsby.txt --ngram 4"
"""

import argparse

import cplump
from benchmarks import families
from benchmarks.compare import load, title_of
from benchmarks.measure import isolated, print_row


def by_default(name: str, seed: int) -> list[str]:
    result = cplump.minimize(families.shuffled(load(name), seed), seed=seed)
    return [f"{result.num_blocks:,}", f"{result.lower_bound:,}", f"{result.seconds:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", help="a file and its reading options, as one word")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    isolated(by_default, "gatsby-trigram", 0)  # compiles the kernel, once for all rows
    print_row(("Chain", "M", "Bound", "Seconds"), is_header=True)
    for name in options.files:
        print_row((title_of(name), *isolated(by_default, name, options.seed)[0]))


if __name__ == "__main__":
    main()
