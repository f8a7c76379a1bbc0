"""The fewest blocks within the groups of a PRISM model's labels, beside a free answer split up.

python -m benchmarks.groups tandem-15.tra cluster-4.tra
"""

import argparse
from pathlib import Path

import numpy as np

import cplump
from benchmarks.measure import isolated, print_row, warm_up


def measured(path: Path, seconds: float, seed: int) -> list[object]:
    """Return the cells of one chain's row."""
    chain = cplump.read(path, within=path.with_suffix(".lab"))
    order = np.random.default_rng(seed).permutation(chain.num_states)
    free = cplump.Chain.from_matrix(chain.matrix[order][:, order])
    groups = chain.groups.labels[order]

    grouped = free.with_groups(dict(enumerate(groups)))
    result = cplump.minimize(grouped, time_limit=seconds, seed=seed)

    free_labels = cplump.minimize(free, time_limit=2).partition.labels
    split = set(zip(free_labels, groups, strict=True))

    sizes = (
        chain.num_states,
        len(chain.groups.names),
        len(split),
        result.num_blocks,
        result.lower_bound,
    )
    return [*(f"{size:,}" for size in sizes), result.to_dict()["bound_kind"]]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="each with its .lab file beside it")
    parser.add_argument("--time-limit", type=float, default=40)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()

    warm_up("minimize")
    print_row(("Chain", "States", "Groups", "Free, then split", "M", "Bound", "By"), is_header=True)
    for path in options.files:
        print_row((path.name, *isolated(measured, path, options.time_limit, options.seed)[0]))


if __name__ == "__main__":
    main()
