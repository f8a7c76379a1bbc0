"""The lowest H(Y) and its bound, beside CP-SAT's chord model alone, with equal time.

python -m benchmarks.entropy tandem-5.tra:15 "hp35.txt.gz:60:single-entry"
"""

import argparse
import time

import cplump
from benchmarks.chains import Row, load_shuffled
from benchmarks.measure import isolated, print_row, warm_up
from cplump.base.display import rounded_down

_HEADINGS = ("Chain", "H(Y)", "Bound", "By", "Seconds", "Confirmed", "Peak MB", "CP-SAT alone")


def compressed(row: Row, seed: int) -> list[str]:
    """Return the cells of the default plan."""
    chain = load_shuffled(row.name, seed)
    result = cplump.compress(chain, criterion=row.criterion, time_limit=row.number, seed=seed)

    bound = "proven" if result.status == "optimal" else _bound(result.entropy_lower_bound)
    seconds = f"{result.seconds:.1f}"
    return [f"{result.entropy:.4f}", bound, result.entropy_bound_kind, seconds, _confirmed(result)]


def _bound(bits: float) -> str:
    return f"{rounded_down(bits, places=4):.4f}"


def _confirmed(result: cplump.Result) -> str:
    """Return how long `verify` takes to confirm the bound, or what it confirms in its place."""
    started = time.perf_counter()
    verdict = cplump.verify(result.chain, result)
    seconds = time.perf_counter() - started

    if verdict.bound_confirmed is None:
        best = verdict.to_dict()["bounds"]["entropy_lower_bound"]["best_confirmed"]
        return f"only {_bound(best['value'])}" if best else "no"
    return f"in {seconds:.1f} s" if verdict.bound_confirmed else "FALSE"


def chords_alone(row: Row, seed: int) -> str:
    """Return the cell of `--method cpsat`."""
    chain = load_shuffled(row.name, seed)
    try:
        result = cplump.compress(
            chain, criterion=row.criterion, time_limit=row.number, seed=seed, method="cpsat"
        )
    except cplump.InputError:
        return "too large"
    return f"{result.entropy:.4f} (≥ {_bound(result.entropy_lower_bound)})"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="+", help="FILE with its options:SECONDS[:CRITERION]")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-chords", action="store_true")
    options = parser.parse_args()

    rows = [Row.parse(text) for text in options.rows]
    for criterion in {row.criterion for row in rows}:
        warm_up("compress", criterion=criterion)

    print_row(_HEADINGS, is_header=True)
    for row in rows:
        cells, peak = isolated(compressed, row, options.seed)
        chords = ""
        if not options.no_chords:
            chords, _ = isolated(chords_alone, row, options.seed)
        print_row((row.title, *cells, f"{peak:.0f}", chords))


if __name__ == "__main__":
    main()
