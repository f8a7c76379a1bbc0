"""The kernel's cache when it is cold, damaged or switched off."""

import os
import subprocess
import sys

import pytest

START = "import os, sys, cplump\nchain = cplump.read('gatsby-trigram')\n"
FORK_WHILE_COMPILING = """
from cplump.kernels import compiling
def stop_once_compiling(result):
    if compiling.is_compiling():
        raise KeyboardInterrupt
result = cplump.minimize(chain, progress=stop_once_compiling)
assert "not finished compiling" in result.notes[-1]
if not (child := os.fork()):
    os._exit(cplump.attain(chain, 60, time_limit=120).status != "feasible")
sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""


def run(script, **variables):
    command = [sys.executable, "-c", START + script]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_during_compilation_searches_and_a_damaged_cache_is_rebuilt(tmp_path):
    run(FORK_WHILE_COMPILING, NUMBA_CACHE_DIR=str(tmp_path))
    (cached,) = tmp_path.rglob("*.nbi")
    cached.write_bytes(cached.read_bytes()[:50])
    run("assert cplump.attain(chain, 60, time_limit=120).blocks", NUMBA_CACHE_DIR=str(tmp_path))
    assert cached.stat().st_size > 50


def test_without_the_compiler_a_run_answers_and_says_so():
    script = (
        "result = cplump.minimize(chain, time_limit=5)\n"
        "assert result.num_blocks < 200 and 'NUMBA_DISABLE_JIT' in result.notes[-1]"
    )
    run(script, NUMBA_DISABLE_JIT="1")
