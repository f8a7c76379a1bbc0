"""The lowest H(Y) and its bound, beside CP-SAT's chord model alone, with equal time.

python -m benchmarks.entropy tandem-5.tra:15 "hp35.txt.gz:60:single-entry"
"""

import argparse

import cplump
from benchmarks.chains import Row, load_shuffled
from benchmarks.measure import isolated, print_row, warm_up

_CONFIRMED = {True: "yes", False: "NO", None: ""}


def compressed(row: Row, seed: int) -> list[str]:
    """Return the cells of the default plan."""
    chain = load_shuffled(row.name, seed)
    result = cplump.compress(chain, criterion=row.criterion, time_limit=row.number, seed=seed)

    bound = "proven" if result.status == "optimal" else f"{result.entropy_lower_bound:.4f}"
    kind = result.to_dict()["entropy_bound_kind"]
    confirmed = _CONFIRMED[cplump.verify(chain, result).bound_confirmed]
    return [f"{result.entropy:.4f}", bound, kind, confirmed, f"{result.seconds:.1f}"]


def chords_alone(row: Row, seed: int) -> str:
    """Return the cell of `--method cpsat`."""
    chain = load_shuffled(row.name, seed)
    try:
        result = cplump.compress(
            chain, criterion=row.criterion, time_limit=row.number, seed=seed, method="cpsat"
        )
    except cplump.InputError:
        return "too large"
    return f"{result.entropy:.4f} (≥ {result.entropy_lower_bound:.4f})"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="+", help="FILE with its options:SECONDS[:CRITERION]")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-chords", action="store_true")
    options = parser.parse_args()

    warm_up("compress")
    headings = ("Chain", "H(Y)", "Bound", "By", "Confirmed", "Seconds", "CP-SAT alone")
    print_row(headings, is_header=True)
    for row in map(Row.parse, options.rows):
        cells, _ = isolated(compressed, row, options.seed)
        chords = ""
        if not options.no_chords:
            chords, _ = isolated(chords_alone, row, options.seed)
        print_row((row.title, *cells, chords))


if __name__ == "__main__":
    main()
