"""The kernel's cache when it is cold, damaged or switched off, and a Numba that has changed."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
START = "import os, sys, cplump\nchain = cplump.read('gatsby-trigram')\n"
FORK_WHILE_COMPILING = """
from cplump.kernels import compiling
def stop_once_compiling(result):
    if compiling.is_compiling():
        raise KeyboardInterrupt
result = cplump.minimize(chain, progress=stop_once_compiling)
assert "not finished compiling" in result.notes[-1]
import warnings
warnings.simplefilter("ignore", DeprecationWarning)  # of a fork beside threads, from Python 3.12
if not (child := os.fork()):
    os._exit(cplump.attain(chain, 60, time_limit=120).status != "feasible")
sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""


def run(script, **variables):
    command = [sys.executable, "-c", START + script]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_during_compilation_searches_and_a_damaged_cache_is_rebuilt(tmp_path):
    run(FORK_WHILE_COMPILING, NUMBA_CACHE_DIR=str(tmp_path))
    (cached,) = tmp_path.rglob("place_and_repair*.nbi")
    cached.write_bytes(cached.read_bytes()[:50])
    run("assert cplump.attain(chain, 60, time_limit=120).blocks", NUMBA_CACHE_DIR=str(tmp_path))
    assert cached.stat().st_size > 50


SEARCH_BY_CASES = """
from cplump.base.budget import Budget
from cplump.engine.problem import Problem
from cplump.fewest_blocks.case_tree import CaseTree
from cplump.kernels import cases

tree = CaseTree(Problem(cplump.read("toy")), 3, Budget())
walker = tree.first_walker
walker.advance(cases.SEARCH.compiled(Budget(), walker.graph, walker.tables, 0), 10**6)
assert walker.outcome == cases.ALL_PLACED
"""


def test_a_zeroed_page_in_a_cached_kernel_is_noticed_and_compiled_again(tmp_path):
    # The file still unpickles, so without a checksum its zeros would be run as machine code.
    run(SEARCH_BY_CASES, NUMBA_CACHE_DIR=str(tmp_path))
    (cached,) = tmp_path.rglob("cases.search*.nbc")
    damaged = bytearray(cached.read_bytes())
    code = damaged.index(b"\x7fELF") if b"\x7fELF" in damaged else 0
    damaged[code + 1024 : code + 1024 + 4096] = bytes(4096)
    cached.write_bytes(damaged)

    run(SEARCH_BY_CASES, NUMBA_CACHE_DIR=str(tmp_path))

    assert cached.read_bytes() != damaged


def test_without_the_compiler_a_run_answers_and_says_so():
    script = (
        "result = cplump.minimize(chain, time_limit=3)\n"
        "assert result.num_blocks < 200 and 'NUMBA_DISABLE_JIT' in result.notes[-1]"
    )
    run(script, NUMBA_DISABLE_JIT="1")


WITHOUT_UNDOCUMENTED_PARTS = """
from unittest import mock
import numba.core.dispatcher
from benchmarks.families import random_chain
from cplump.fewest_blocks import by_cases

with mock.patch("numba.core.cpu.CPUTargetOptions", object):
    from cplump.kernels import compiling
del numba.core.dispatcher.Dispatcher.stats

by_cases._INTERPRETED_STATES = 0
cplump.engine.run.LEFT_OUT.update(["place and repair", "sharing", "sub-graph", "full model"])
result = cplump.minimize(random_chain(24, extra=24, seed=0), time_limit=200)
assert result.status == "optimal" and "cases" in result.reason, result
assert "_nrt" not in compiling._OPTIONS
"""


def test_without_numbas_undocumented_parts_a_run_still_answers(tmp_path):
    run(WITHOUT_UNDOCUMENTED_PARTS, NUMBA_CACHE_DIR=str(tmp_path))


def test_a_small_chain_needs_neither_numba_nor_a_solver():
    script = (
        "from benchmarks.families import random_chain\n"
        "assert cplump.minimize(random_chain(16, extra=32, seed=0)).status == 'optimal'\n"
        "assert not {'numba', 'ortools'} & sys.modules.keys()"
    )
    run(script)
