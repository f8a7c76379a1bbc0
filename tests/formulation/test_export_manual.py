"""The way from `export` to a checked answer, as docs/sat-export.md shows it."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pysat.formula import CNF
from pysat.solvers import Solver

PAGE = (Path(__file__).parents[2] / "docs" / "sat-export.md").read_text("utf-8")
SCRIPTS = re.findall(r"(?ms)^```python file=(\S+)\n(.*?)^```$", PAGE)
SHELL_LINES = "".join(re.findall(r"(?ms)^```sh\n(.*?)^```$", PAGE)).splitlines()


def run_program(words):
    return subprocess.run(words, capture_output=True, text=True, check=False).stdout


def solve_with_pysat(words):
    """Stand in for the program `cadical`, with the solver that the tests depend on."""
    formula, *proof = [word for word in words[1:] if not word.startswith("-")]
    clauses = CNF(from_file=formula).clauses
    with Solver(name="glucose42", bootstrap_with=clauses, with_proof=True) as solver:
        if solver.solve():
            return f"s SATISFIABLE\nv {' '.join(map(str, solver.get_model()))} 0\n"
        Path(*proof).write_text("\n".join([*solver.get_proof(), "0\n"]))
    return "s UNSATISFIABLE\n"


@pytest.mark.parametrize("solve", [solve_with_pysat, run_program])
def test_each_command_prints_what_the_manual_says(solve, cli):
    if solve is run_program and not shutil.which("cadical"):
        pytest.skip("CaDiCaL is not installed")
    for name, script in SCRIPTS:
        Path(name).write_text(script)

    printed = ""
    for line in SHELL_LINES:
        if line.startswith("# "):
            assert printed.startswith(line.removeprefix("# ")), printed
            continue

        command, _, target = line.partition(" > ")
        words = shlex.split(command)
        if words[0] == "cplump":
            result = cli(*words[1:])
            assert result.exit_code == 0, result.output
            printed = result.stdout
        elif words[0] == "python":
            printed = run_program([sys.executable, *words[1:]])
        else:
            printed = solve(words)
        if target:
            Path(target).write_text(printed)

    assert Path("blocks.json").read_text() == '[["1", "2", "3"], ["4", "5"], ["6"]]\n'


def test_standard_output_gets_the_formula_and_nothing_else(cli):
    cli("export", "toy", "-M", 3, "-o", "toy.cnf")
    assert cli("export", "toy", "-M", 3, "-o", "-").stdout == Path("toy.cnf").read_text()


def test_the_command_takes_a_criterion_and_groups(cli):
    cli("export", "toy", "-M", 3, "--criterion", "single-entry", "--keep", "1", "-o", "toy.cnf")
    text = Path("toy.cnf").read_text()
    assert "single-entry" in text and "c group 0 " in text


def test_the_chain_is_not_overwritten(cli, write):
    chain = write("from,to\na,b\nb,a\n")
    assert cli("export", chain, "-M", 2, "-o", chain).exit_code == 2
    assert os.listdir() == [chain.name] and chain.read_text().startswith("from,to")
