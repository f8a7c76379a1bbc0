"""The lowest H(Y) and its bound, beside CP-SAT's chord model alone, with equal time.

python -m benchmarks.entropy tandem-5.tra:15 "hp35.txt.gz:60:single-entry"
"""

import argparse
from contextlib import suppress

import numpy as np

import cplump
from benchmarks import families
from benchmarks.compare import load, parts_of
from benchmarks.measure import isolated, print_row
from cplump.base.arrays import block_entropy
from cplump.base.budget import Budget, OutOfTime
from cplump.cpsat.domains import anchored
from cplump.engine.problem import Problem
from cplump.lowest_entropy.compress import DEFAULT_TOLERANCE
from cplump.structure.first_fit import first_fit


def compressed(name: str, seconds: float, criterion: str, seed: int) -> list[str]:
    chain = families.shuffled(load(name), seed)
    result = cplump.compress(chain, criterion=criterion, time_limit=seconds, seed=seed)
    confirmed = {True: "yes", False: "NO", None: ""}[cplump.verify(chain, result).bound_confirmed]
    bound = "proven" if result.status == "optimal" else f"{result.entropy_lower_bound:.4f}"
    kind = result.to_dict()["entropy_bound_kind"]
    return [f"{result.entropy:.4f}", bound, kind, confirmed, f"{result.seconds:.1f}"]


def chords_alone(name: str, seconds: float, criterion: str, seed: int) -> str:
    """From a greedy start, with no search and no other bound."""
    from cplump.cpsat.solver import Effort
    from cplump.lowest_entropy.chords import EntropyProver

    chain = families.shuffled(load(name), seed)
    budget, structure, weights = Budget(seconds), Problem(chain, criterion).structure, chain.weights
    order = np.argsort(-weights, kind="stable")
    domains = anchored(structure, order)
    if domains is None or not domains.fit(seconds):
        return "too large"
    found, bound = [first_fit(structure, order, budget)], 0.0
    with suppress(OutOfTime):
        prover, sizes = EntropyProver(structure, domains, weights), (1, chain.num_states)
        bound = prover.prove(found[0], sizes, DEFAULT_TOLERANCE, Effort(budget), found.append).bound
    return f"{min(block_entropy(labels, weights) for labels in found):.4f} (≥ {max(bound, 0):.4f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="+", help="FILE with its options:SECONDS[:CRITERION]")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-chords", action="store_true")
    options = parser.parse_args()
    headings = "Chain", "H(Y)", "Bound", "By", "Confirmed", "Seconds", "Chord model alone"
    print_row(headings, is_header=True)
    for row in options.rows:
        title, name, seconds, criterion = parts_of(row)
        question = name, seconds, criterion, options.seed
        cells = isolated(compressed, *question)[0]
        chords = "" if options.no_chords else isolated(chords_alone, *question)[0]
        print_row((title, *cells, chords))


if __name__ == "__main__":
    main()
