"""A "no" for one block too few: by the default plan, by CP-SAT alone, and by CaDiCaL.

    python -m benchmarks.sat --sizes 24,28 passes.csv

Each size stands for one random chain with n further transitions. The program `cadical` must be on
the path. Its proof is checked by dratify. All times are seconds of CPU, on one worker.
"""

import argparse
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import dratify

import cplump
from benchmarks import families
from benchmarks.chains import load_shuffled, title_of
from benchmarks.measure import isolated, print_row, warm_up

_SATISFIABLE = 10
_UNSATISFIABLE = 20


def seconds_to_say_no(chain: cplump.Chain, blocks: int, method: str, limit: float) -> str:
    """Time `attain`, with the loading of what it needs."""
    attain = cplump.attain
    started = time.process_time()
    result = attain(chain, blocks, method=method, workers=1, time_limit=limit)
    if result.status != "infeasible":
        return f"> {limit:g}"
    return f"{time.process_time() - started:.2f}"


def run_cadical(formula: Path, proof: Path, limit: float) -> tuple[int, float]:
    """Return CaDiCaL's exit status, which is 0 if its time ran out, and its seconds."""
    before = _seconds_of_children()
    command = ["cadical", "-q", "--no-binary", "-t", str(round(limit)), formula, proof]
    status = subprocess.run(command, stdout=subprocess.DEVNULL, check=False).returncode
    return status, _seconds_of_children() - before


def _seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def sat_cells(chain: cplump.Chain, fewest: int, limit: float) -> list[str]:
    """Return the clauses, and the seconds to refute, to check, and to solve with one block more."""
    with tempfile.TemporaryDirectory() as folder:
        formula = Path(folder, "model.cnf")
        proof = Path(folder, "proof.drat")

        cplump.export(chain, fewest, formula)
        status, seconds = run_cadical(formula, proof, limit)
        assert status != _UNSATISFIABLE, "CaDiCaL refutes a partition that exists"
        solving = f"{seconds:.2f}" if status == _SATISFIABLE else f"> {limit:g}"

        clauses = f"{cplump.export(chain, fewest - 1, formula).num_clauses:,}"
        status, refuting = run_cadical(formula, proof, limit)
        assert status != _SATISFIABLE, "CaDiCaL beats a proven optimum"
        if status != _UNSATISFIABLE:
            return [clauses, f"> {limit:g}", "", solving]

        started = time.process_time()
        check = dratify.check_proof(dratify.parse_dimacs(formula.read_text()), proof.read_text())
        assert check.ok, "the checker rejects the proof"
        return [clauses, f"{refuting:.2f}", f"{time.process_time() - started:.0f}", solving]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="FILE with its options")
    parser.add_argument("--sizes", default="", help="N,N,...")
    parser.add_argument("--time-limit", type=float, default=120)
    options = parser.parse_args()

    chains = {}
    for size in map(int, filter(None, options.sizes.split(","))):
        chain = families.random_chain(size, extra=size, seed=0)
        chains[f"random, {size} states"] = families.shuffled(chain, 0)
    for name in options.files:
        chains[title_of(name)] = load_shuffled(name, seed=0)

    warm_up("minimize")
    headings = ("Chain", "K", "cplump", "CP-SAT alone", "Clauses", "CaDiCaL", "Checking", "K + 1")
    print_row(headings, is_header=True)
    for title, chain in chains.items():
        result = cplump.minimize(chain, time_limit=options.time_limit)
        assert result.status == "optimal", f"the fewest blocks of {title} are not proven"
        too_few = result.lower_bound - 1

        own = [
            isolated(seconds_to_say_no, chain, too_few, method, options.time_limit)[0]
            for method in ("auto", "cpsat")
        ]
        print_row((title, too_few, *own, *sat_cells(chain, too_few + 1, options.time_limit)))


if __name__ == "__main__":
    main()
