"""The time in which `approximate` proves the least error of small chains, beside CP-SAT alone.

python -m benchmarks.small_errors receipt.csv:8 receipt.csv:4 passes.csv:8

Random chains come first, and then the files that are named. Each run has a process of its own and
the states in another order, and its time includes loading the kernels or OR-Tools.
"""

import argparse
from statistics import median
from typing import NamedTuple

import cplump
from benchmarks import families
from benchmarks.chains import Row, load
from benchmarks.measure import isolated, print_row, warm_up
from cplump.base.display import percent, percent_at_least
from cplump.engine import run
from cplump.least_error.plan import PLAN

RANDOM_SIZES = (14, 18)
RANDOM_BLOCKS = 3

_ALL_BUT_CPSAT = {row.name for row in PLAN} - {"folding", "full model"}


class Outcome(NamedTuple):
    """What one run has found."""

    is_proven: bool
    seconds: float
    error: float
    bound: float


def solve(
    chain: cplump.Chain, blocks: int, criterion: str, seconds: float, left_out: set[str]
) -> Outcome:
    """Ask for the least error, without the strategies that are `left_out`."""
    run.LEFT_OUT.update(left_out)
    result = cplump.approximate(chain, blocks, criterion=criterion, time_limit=seconds)
    return Outcome(
        is_proven=result.status == "optimal",
        seconds=result.seconds,
        error=result.error,
        bound=result.error_lower_bound,
    )


def print_runs(
    title: str, chains: list[cplump.Chain], blocks: int, criterion: str, options: argparse.Namespace
) -> None:
    """Print one row. Its error, and the bounds, are those of the first chain."""
    shuffled = [families.shuffled(chain, seed) for seed, chain in enumerate(chains)]

    def outcome(chain: cplump.Chain, left_out: set[str]) -> Outcome:
        return isolated(solve, chain, blocks, criterion, options.time_limit, left_out)[0]

    outcomes = [outcome(chain, left_out=set()) for chain in shuffled]
    seconds = [it.seconds for it in outcomes]
    cells = [
        title,
        blocks,
        f"{sum(it.is_proven for it in outcomes)} of {len(outcomes)}",
        f"{median(seconds):.1f}",
        f"{max(seconds):.1f}",
        _in_words(outcomes[0]),
        "" if options.no_cpsat else _in_words(outcome(shuffled[0], _ALL_BUT_CPSAT)),
    ]
    print_row(cells)


def _in_words(outcome: Outcome) -> str:
    if outcome.is_proven:
        return f"{percent(outcome.error)}, proven in {outcome.seconds:.1f} s"
    return f"{percent(outcome.error)} (≥ {percent_at_least(outcome.bound)})"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=Row.parse, help="FILE:M[:CRITERION]")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--runs", type=int, default=3, help="for each row")
    parser.add_argument("--no-cpsat", action="store_true")
    options = parser.parse_args()

    warm_up("approximate", 4)
    headings = ("Chain", "M", "Proven", "Median s", "Slowest s", "First run", "CP-SAT alone")
    print_row(headings, is_header=True)

    for size in RANDOM_SIZES:
        for extra in (size // 2, size, 2 * size):
            chains = [families.random_chain(size, extra, seed) for seed in range(options.runs)]
            title = f"random, {size} states, {size + extra} transitions"
            print_runs(title, chains, RANDOM_BLOCKS, "sfs2", options)

    for row in options.rows:
        chains = [load(row.name)] * options.runs
        print_runs(row.title, chains, int(row.number), row.criterion, options)


if __name__ == "__main__":
    main()
