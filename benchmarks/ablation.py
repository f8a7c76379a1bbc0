"""Each question with its whole plan, and with one strategy at a time left out.

python -m benchmarks.ablation minimize:tandem-31.tra approximate:gatsby-bigram:sfs2:32
"""

import argparse
from typing import NamedTuple

import cplump
from benchmarks.chains import load_shuffled, title_of
from benchmarks.measure import isolated, print_row, warm_up
from cplump.base.display import percent, percent_at_least, rounded_down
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


class Trial(NamedTuple):
    """One question about one chain."""

    question: str
    name: str
    criterion: str = "sfs2"
    blocks: str | None = None

    @property
    def arguments(self) -> list[int]:
        """What follows the chain in the call."""
        return [] if self.blocks is None else [int(self.blocks)]

    def strategies(self) -> list[str]:
        """Return the names of the strategies that the plan has for this criterion."""
        criterion = CRITERIA[self.criterion]
        names = [row.name for row in PLANS[self.question] if criterion.has(row.needs)]
        return list(dict.fromkeys(names))


def answer(trial: Trial, left_out: str, seconds: float) -> str:
    """Return the answer and its bound without one strategy, or with all if `left_out` is empty."""
    run.LEFT_OUT.add(left_out)
    chain = load_shuffled(trial.name, seed=0)
    ask = getattr(cplump, trial.question)
    result = ask(chain, *trial.arguments, criterion=trial.criterion, time_limit=seconds)

    if trial.question == "approximate":
        standing = f"{percent(result.error)} (≥ {percent_at_least(result.error_lower_bound)})"
    elif trial.question == "compress":
        bound = rounded_down(result.entropy_lower_bound, places=4)
        standing = f"{result.entropy:.4f} (≥ {bound:.4f})"
    else:
        standing = f"{result.num_blocks:,} (≥ {result.lower_bound:,})"

    if result.status == "optimal":
        return f"{standing} in {result.seconds:.1f} s"
    return standing


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="+", help="QUESTION:FILE with its options[:CRITERION[:M]]")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--only", help="the strategies to leave out, with commas; by default all")
    options = parser.parse_args()

    print_row(("Question", "Chain", "Whole plan", "Without", "Then"), is_header=True)
    for text in options.rows:
        trial = Trial(*text.split(":"))
        title = " ".join([title_of(trial.name), trial.criterion, *map(str, trial.arguments)])
        names = options.only.split(",") if options.only else trial.strategies()
        if not set(names) <= set(trial.strategies()):
            parser.error(f"--only takes these for {text}: {', '.join(trial.strategies())}")
        warm_up(trial.question, *trial.arguments, criterion=trial.criterion)

        whole, _ = isolated(answer, trial, "", options.time_limit)
        for name in names:
            without, _ = isolated(answer, trial, name, options.time_limit)
            print_row((trial.question, title, whole, name, without))


if __name__ == "__main__":
    main()
