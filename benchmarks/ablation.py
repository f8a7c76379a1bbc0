"""Each question with its whole plan, and with one strategy at a time left out.

python -m benchmarks.ablation minimize:tandem-31.tra approximate:gatsby-bigram:sfs2:32
"""

import argparse

import cplump
from benchmarks import families
from benchmarks.compare import load, title_of
from benchmarks.measure import isolated, print_row
from cplump.base.display import percent
from cplump.criterion import CRITERIA
from cplump.engine import run
from cplump.fewest_blocks import plan as fewest_blocks
from cplump.least_error import plan as least_error
from cplump.lowest_entropy import plan as lowest_entropy

PLANS = {
    "minimize": fewest_blocks.PLAN,
    "compress": lowest_entropy.PLAN,
    "approximate": least_error.PLAN,
}


def answer(row: list[str], left_out: str, seconds: float) -> str:
    question, name, criterion, *blocks = row
    run.LEFT_OUT.add(left_out)
    chain = families.shuffled(load(name), 0)
    result = getattr(cplump, question)(
        chain, *map(int, blocks), criterion=criterion, time_limit=seconds
    )
    if question == "approximate":
        return f"{percent(result.error)} (≥ {percent(result.error_lower_bound)})"
    if question == "compress":
        return f"{result.entropy:.4f} (≥ {result.entropy_lower_bound:.4f})"
    return f"{result.num_blocks:,} (≥ {result.lower_bound:,})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="+", help="QUESTION:FILE with its options[:CRITERION[:M]]")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--only", help="the strategies to leave out, with commas; by default all")
    options = parser.parse_args()
    print_row(("Question", "Chain", "Whole plan", "Without", "Then"), is_header=True)
    for text in options.rows:
        row = [*text.split(":"), *["sfs2"] * (text.count(":") == 1)]
        names = [it.name for it in PLANS[row[0]] if CRITERIA[row[2]].has(it.needs)]
        whole = isolated(answer, row, "", options.time_limit)[0]
        for name in options.only.split(",") if options.only else dict.fromkeys(names):
            without = isolated(answer, row, name, options.time_limit)[0]
            print_row((row[0], " ".join([title_of(row[1]), *row[2:]]), whole, name, without))


if __name__ == "__main__":
    main()
