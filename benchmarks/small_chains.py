"""The fewest blocks of small chains, by the default plan and by CP-SAT alone.

    python -m benchmarks.small_chains --sizes 24,30,36:5 --sizes 40:20 passes.csv:10

Each size stands for random chains with n/2, n and 2n further transitions, and each of those for
several seeds. The number after a colon is the time limit. The states are renamed and shuffled.
"""

import argparse
from statistics import median
from typing import NamedTuple

import cplump
from benchmarks import families
from benchmarks.chains import Row, load_shuffled
from benchmarks.measure import isolated, print_row, warm_up


class Outcome(NamedTuple):
    """How one run ended."""

    num_blocks: int
    bound: int
    seconds: float
    is_confirmed: bool  # whether `verify` replays the proof of the bound


def solved(chain: cplump.Chain, seconds: float, method: str) -> Outcome:
    """Run `minimize`, and then the verifier."""
    result = cplump.minimize(chain, time_limit=seconds, method=method)
    confirmed = cplump.verify(chain, result).bound_confirmed
    assert confirmed is not False, "the verifier rejects the bound"
    return Outcome(result.num_blocks, result.lower_bound, result.seconds, bool(confirmed))


def random_chains(size: int, seeds: int) -> list[cplump.Chain]:
    """Return the chains that one size stands for."""
    return [
        families.shuffled(families.random_chain(size, extra, seed), seed)
        for extra in (size // 2, size, 2 * size)
        for seed in range(seeds)
    ]


def summary(outcomes: list[Outcome]) -> list[str]:
    """Return the cells that say how many runs were proven, and how long those took."""
    seconds = [outcome.seconds for outcome in outcomes if outcome.num_blocks == outcome.bound]
    if len(outcomes) == 1:
        (outcome,) = outcomes
        verdict = "proven" if seconds else f"≥ {outcome.bound}"
        return [f"{outcome.num_blocks} ({verdict})", f"{outcome.seconds:.1f}"]

    times = f"{median(seconds):.1f}, {max(seconds):.1f}" if seconds else ""
    return [f"{len(seconds)} of {len(outcomes)} proven", times]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help="FILE with its options:SECONDS")
    parser.add_argument("--sizes", action="append", default=[], help="N,N,...:SECONDS")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--no-cpsat", action="store_true")
    options = parser.parse_args()

    rows = []
    for row in map(Row.parse, options.sizes):
        for size in map(int, row.name.split(",")):
            rows.append((f"random, {size} states", random_chains(size, options.seeds), row.number))
    for row in map(Row.parse, options.rows):
        rows.append((row.title, [load_shuffled(row.name, seed=0)], row.number))

    warm_up("minimize")
    headings = ("Chain", "Limit, s", "cplump", "Seconds", "Confirmed", "CP-SAT alone", "Seconds")
    print_row(headings, is_header=True)
    for title, chains, seconds in rows:
        by_default = [isolated(solved, chain, seconds, "auto")[0] for chain in chains]
        confirmed = sum(outcome.is_confirmed for outcome in by_default)

        by_cpsat = ["", ""]
        if not options.no_cpsat:
            by_cpsat = summary([isolated(solved, chain, seconds, "cpsat")[0] for chain in chains])
        print_row((title, f"{seconds:g}", *summary(by_default), confirmed, *by_cpsat))


if __name__ == "__main__":
    main()
