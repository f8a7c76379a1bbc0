"""cplump beside the paper's two heuristics and CP-SAT alone, with equal time.

    python -m benchmarks.compare [--time-limit S] [--only] ["FILE --ngram 4" ...]

Prints a Markdown table of medians over the seeds. Each seed also renames and shuffles the states.
"""

import argparse
import shlex
from contextlib import suppress
from pathlib import Path
from statistics import median_low

import cplump
from benchmarks import families
from benchmarks.measure import isolated, print_row
from cplump.base.budget import Budget, OutOfTime
from cplump.cpsat.domains import for_fewest_blocks
from cplump.engine.problem import Problem
from cplump.readers.read import BUILT_IN
from cplump.verifier import certify

GENERATED = {
    "cycle": lambda: families.cycle(10_000),
    "de Bruijn": lambda: families.de_bruijn(3, 6),
    "planted": lambda: families.planted(50, 2000, 0),
}
METHODS = ("cplump", "best-merge", "random-pairs", "cp-sat")

# Blocks, the lower bound if the method gives one, and the seconds until the best was found.
Score = tuple[int, int | None, float]


def load(name: str) -> cplump.Chain:
    if name in GENERATED:
        return GENERATED[name]()[0]
    parser = argparse.ArgumentParser()
    parser.add_argument("source")
    parser.add_argument("--as", dest="kind")
    parser.add_argument("--ngram", type=int, default=2)
    parser.add_argument("--fold", action="store_true")
    parser.add_argument("--jump-chain", action="store_true")
    return cplump.read(**vars(parser.parse_args(shlex.split(name))))


def title_of(name: str) -> str:
    path, *flags = shlex.split(name)
    return " ".join([Path(path).name, *flags])


def parts_of(row: str) -> tuple[str, str, float, str]:
    """The title and the three parts of FILE:NUMBER[:CRITERION]."""
    name, number, criterion = [*row.split(":"), "sfs2"][:3]
    return title_of(name) + f", {criterion}" * (criterion != "sfs2"), name, float(number), criterion


def cpsat_alone(chain: cplump.Chain, seconds: float, seed: int) -> Score:
    """The full model with a clique pinned, and no greedy start, search or counting bound."""
    from cplump.cpsat.solver import Effort
    from cplump.fewest_blocks.full_model import fewest_blocks

    budget, problem, size = Budget(seconds), Problem(chain), chain.num_states
    best, bound = [(size, 0.0)], len(problem.clique)
    domains = for_fewest_blocks(problem.structure, problem.clique, size)
    if domains and domains.fit(seconds):
        with suppress(OutOfTime):
            bound = fewest_blocks(
                problem.structure,
                domains,
                (bound, size),
                Effort(budget, seed=seed),
                lambda labels: best.append((certify(chain, labels).num_blocks, budget.elapsed)),
            )
    return min(best)[0], bound, min(best)[1]


def score(name: str, method: str, seconds: float, seed: int) -> Score:
    chain = families.shuffled(load(name), seed)
    if method == "cplump":
        result = cplump.minimize(chain, time_limit=seconds, seed=seed)
        reached = next(e.seconds for e in result.history if e.num_blocks == result.num_blocks)
        return result.best_found.num_blocks, result.lower_bound, reached
    if method == "cp-sat":
        return cpsat_alone(chain, seconds, seed)
    clock = Budget()
    partition = cplump.baseline(chain, method, time_limit=seconds, seed=seed)
    return partition.num_blocks, None, clock.elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="a file and its reading options, as one word")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--methods", default=",".join(METHODS))
    parser.add_argument("--only", action="store_true", help="skip built-in and generated chains")
    options = parser.parse_args()
    isolated(score, "gatsby-trigram", "cplump", 60, 0)  # compiles the kernel, once for all rows
    print_row(("Chain", "States", "Method", "M", "Bound", "To best, s", "Peak MB"), is_header=True)
    for name in options.files if options.only else [*BUILT_IN, *GENERATED, *options.files]:
        title = title_of(name)
        if name in GENERATED:
            title += f" (optimum {GENERATED[name]()[1]})"
        first = [title, f"{isolated(_count_states, name)[0]:,}"]
        for method in options.methods.split(","):
            runs = [
                isolated(score, name, method, options.time_limit, seed)
                for seed in range(options.seeds)
            ]
            blocks, bounds, seconds = zip(*(found for found, _ in runs), strict=True)
            bound = "" if bounds[0] is None else f"{median_low(bounds):,}"
            peak = median_low(memory for _, memory in runs)
            print_row(
                [
                    *first,
                    method,
                    f"{median_low(blocks):,}",
                    bound,
                    f"{median_low(seconds):.1f}",
                    f"{peak:.0f}",
                ]
            )
            first = ["", ""]


def _count_states(name: str) -> int:
    return load(name).num_states


if __name__ == "__main__":
    main()
