"""The fewest blocks under each criterion, with the states renamed and shuffled.

python -m benchmarks.orders --criteria sfs3,sfs4 tandem-31.tra "gatsby.txt --ngram 4"
"""

import argparse

import cplump
from benchmarks.chains import load_shuffled, title_of
from benchmarks.measure import isolated, print_row, warm_up


def fewest(name: str, criterion: str, seconds: float) -> str:
    """Return the fewest blocks found under one criterion, with their bound."""
    result = cplump.minimize(load_shuffled(name, seed=0), criterion=criterion, time_limit=seconds)
    bound = "proven" if result.status == "optimal" else f"≥ {result.lower_bound:,}"
    return f"{result.num_blocks:,} ({bound})"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", help="a file and its reading options, as one word")
    parser.add_argument("--criteria", default="sfs2,sfs3,sfs4,single-entry")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()

    criteria = options.criteria.split(",")
    for criterion in criteria:
        warm_up("minimize", criterion=criterion)

    print_row(("Chain", *criteria, "Peak MB"), is_header=True)
    for name in options.files:
        runs = [isolated(fewest, name, criterion, options.time_limit) for criterion in criteria]
        print_row((title_of(name), *(cell for cell, _ in runs), f"{max(mb for _, mb in runs):.0f}"))


if __name__ == "__main__":
    main()
