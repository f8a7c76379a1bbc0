"""The fewest blocks under each criterion, with the states renamed and shuffled.

python -m benchmarks.orders --criteria sfs3,sfs4 tandem-31.tra "gatsby.txt --ngram 4"
"""

import argparse

import cplump
from benchmarks import families
from benchmarks.compare import load, title_of
from benchmarks.measure import isolated, print_row


def fewest(name: str, criterion: str, seconds: float) -> str:
    result = cplump.minimize(
        families.shuffled(load(name), 0), criterion=criterion, time_limit=seconds
    )
    bound = "proven" if result.status == "optimal" else f"≥ {result.lower_bound:,}"
    return f"{result.num_blocks:,} ({bound})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", help="a file and its reading options, as one word")
    parser.add_argument("--criteria", default="sfs2,sfs3,sfs4,single-entry")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    criteria = options.criteria.split(",")
    isolated(fewest, "cycle", "sfs3", 30)  # compiles the kernels, once for all rows
    print_row(("Chain", *criteria, "Peak MB"), is_header=True)
    for name in options.files:
        runs = [isolated(fewest, name, criterion, options.time_limit) for criterion in criteria]
        print_row((title_of(name), *(cell for cell, _ in runs), f"{max(mb for _, mb in runs):.0f}"))


if __name__ == "__main__":
    main()
