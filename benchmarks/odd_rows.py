"""How many planted odd rows the flags `unseen` and `misnamed` find, when the old log has some too.

python -m benchmarks.odd_rows receipt.csv openstack.csv

The logs are random walks on a chain. In both the old and the new one, a share of the rows get
another state, drawn uniformly. A row counts as found if it or the next one is flagged.
"""

import argparse

import numpy as np

import cplump
from benchmarks.chains import load, title_of
from benchmarks.measure import print_row
from cplump.base.arrays import Bools, Ints
from cplump.base.display import percent

OLD_ROWS = 200_000
NEW_ROWS = 50_000
ODD_SHARE = 0.01
MAX_ERROR = 2 * ODD_SHARE  # an odd row spoils the step to it and the step from it
SECONDS = 10


def walk(chain: cplump.Chain, length: int, random: np.random.Generator) -> Ints:
    """Return a random walk. Where it cannot go on, it starts again at a state drawn by weight."""
    matrix = chain.matrix.toarray()
    is_end = matrix.sum(axis=1) - matrix.diagonal() == 0
    matrix[is_end] = chain.weights
    thresholds = np.cumsum(matrix / matrix.sum(axis=1, keepdims=True), axis=1)[:, :-1]

    states = [int(np.argmax(chain.weights))]
    for draw in random.random(length - 1):
        states.append(int(np.searchsorted(thresholds[states[-1]], draw, side="right")))
    return np.array(states)


def noisy_log(chain: cplump.Chain, length: int, random: np.random.Generator) -> tuple[Ints, Bools]:
    """Return the states of a log, and which of its rows are odd."""
    states = walk(chain, length, random)
    is_odd = random.random(length) < ODD_SHARE
    shifts = random.integers(1, chain.num_states, length)
    return np.where(is_odd, (states + shifts) % chain.num_states, states), is_odd


def rare_steps(old: Ints, new: Ints) -> Bools:
    """Flag the rarest transitions of the old log, which make up `MAX_ERROR` of its steps."""
    size = 1 + max(old.max(), new.max())
    counts = np.bincount(old[:-1] * size + old[1:], minlength=size * size)
    rarest_first = np.argsort(counts, kind="stable")
    rare = rarest_first[np.cumsum(counts[rarest_first]) <= MAX_ERROR * counts.sum()]
    return np.append(False, np.isin(new[:-1] * size + new[1:], rare))


def found_and_false(is_flagged: Bools, is_odd: Bools) -> str:
    """Return the share of odd rows that are found, and that of sound steps that are flagged."""
    is_found = is_flagged | np.append(is_flagged[1:], False)
    is_spoilt = is_odd | np.append(False, is_odd[:-1])
    return f"{is_found[is_odd].mean():.0%} ({percent(round(is_flagged[~is_spoilt].mean(), 4))})"


def measured(chain: cplump.Chain, seed: int) -> list[object]:
    """Return the cells of one chain's row."""
    random = np.random.default_rng(seed)
    old, _ = noisy_log(chain, OLD_ROWS, random)
    new, is_odd = noisy_log(chain, NEW_ROWS, random)

    counted = cplump.Chain.from_sequence(old.tolist())
    result = cplump.approximate(counted, max_error=MAX_ERROR, time_limit=SECONDS)
    table = cplump.lump(counted, result).transform(new.tolist(), flags=True)
    unseen, misnamed = (table[name].fillna(0).to_numpy(bool) for name in ("unseen", "misnamed"))

    flags = (unseen, misnamed, rare_steps(old, new))
    return [chain.num_states, result.num_blocks, *(found_and_false(it, is_odd) for it in flags)]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chains", nargs="+")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    print_row(("Chain", "States", "M", "`unseen`", "`misnamed`", "Rarest steps"), is_header=True)
    for name in arguments.chains:
        print_row((title_of(name), *measured(load(name), arguments.seed)))


if __name__ == "__main__":
    main()
