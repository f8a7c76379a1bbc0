"""What information preservation gains in H(Y) over single entry, and what it costs the decoder.

python -m benchmarks.preserving android.csv:30 gatsby-trigram:60
python -m benchmarks.preserving --round-trip gatsby.txt

Each search has the row's seconds. A step is *open* if its state has another successor in the same
block, so that the last state and the label do not name it.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import cplump
from benchmarks.chains import Row, load_shuffled
from benchmarks.measure import isolated, print_row, warm_up
from cplump.base.display import rounded_down

_PRESERVING = "information-preserving"
_SINGLE_ENTRY = "single-entry"


def open_share(chain: cplump.Chain, partition: cplump.Partition) -> float:
    """Return the share of the steps that the last state and the label do not name."""
    cells = chain.sources * partition.num_blocks + partition.labels[chain.targets]
    _, cell_of, sizes = np.unique(cells, return_inverse=True, return_counts=True)
    flows = chain.weights[chain.sources] * chain.probabilities
    return float(flows[sizes[cell_of] > 1].sum() / flows.sum())


def rivals(row: Row, seed: int) -> list[str]:
    """Return the entropy rate, and the H(Y) of the two answers that `compress` must not lose to."""
    chain = load_shuffled(row.name, seed)
    single = cplump.compress(chain, criterion=_SINGLE_ENTRY, time_limit=row.number, seed=seed)
    fewest = cplump.minimize(chain, criterion=_PRESERVING, time_limit=row.number, seed=seed)
    return [f"{bits:.4f}" for bits in (chain.entropy_rate, single.entropy, fewest.entropy)]


def compressed(row: Row, seed: int) -> list[str]:
    """Return the cells of `compress` under information preservation."""
    chain = load_shuffled(row.name, seed)
    result = cplump.compress(chain, criterion=_PRESERVING, time_limit=row.number, seed=seed)

    bound = "proven"
    if result.status != "optimal":
        bound = f"{rounded_down(result.entropy_lower_bound, 4):.4f}"
    return [
        f"{result.entropy:.4f}",
        bound,
        result.to_dict()["entropy_bound_kind"],
        f"{open_share(chain, result.partition):.0%}",
        f"{result.seconds:.1f}",
    ]


def round_trip(text: Path, criterion: str, seconds: float, seed: int) -> list[str]:
    """Code a text by its trigrams, restore it, and return the cells of that."""
    chain = cplump.read(text, ngram=3)
    result = cplump.compress(chain, criterion=criterion, time_limit=seconds, seed=seed)
    model = cplump.lump(chain, result)

    with tempfile.TemporaryDirectory() as folder:
        coded = Path(folder, "coded")
        restored = Path(folder, "restored")
        model.encode_file(text, coded)

        started = time.process_time()
        model.decode_file(coded, restored)
        decoding_seconds = time.process_time() - started

        is_same = restored.read_bytes() == text.read_bytes()
        return [
            f"{result.entropy:.4f}",
            f"{coded.stat().st_size:,}",
            f"{decoding_seconds:.2f}",
            "yes" if is_same else "NO",
        ]


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help="FILE with its options:SECONDS")
    parser.add_argument("--round-trip", type=Path, metavar="TEXT")
    parser.add_argument("--time-limit", type=float, default=60, help="for --round-trip")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    for criterion in (_SINGLE_ENTRY, _PRESERVING):
        warm_up("compress", criterion=criterion)

    if options.rows:
        headings = ("Chain", "Rate", "Single entry", "`minimize`", "H(Y)", "Bound", "By")
        print_row((*headings, "Open steps", "Seconds", "Peak MB"), is_header=True)
    for row in map(Row.parse, options.rows):
        others, _ = isolated(rivals, row, options.seed)
        cells, megabytes = isolated(compressed, row, options.seed)
        print_row((row.title, *others, *cells, f"{megabytes:.0f}"))

    if options.round_trip:
        print()
        print_row(("Criterion", "H(Y)", "Coded bytes", "Decoding, s", "Restored"), is_header=True)
        for criterion in (_SINGLE_ENTRY, _PRESERVING):
            arguments = (options.round_trip, criterion, options.time_limit, options.seed)
            cells, _ = isolated(round_trip, *arguments)
            print_row((criterion, *cells))


if __name__ == "__main__":
    main()
