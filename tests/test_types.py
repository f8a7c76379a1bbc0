"""The public functions as a user with a type checker meets them."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

import cplump
from tests import users_script


def test_the_script_calls_every_public_function():
    source = inspect.getsource(users_script)
    functions = [name for name in cplump.__all__ if inspect.isfunction(getattr(cplump, name))]
    calls = [f"cplump.{name}(" for name in functions]
    calls += [f"plots.{name}(" for name in cplump.plots.__all__]

    assert [call for call in calls if call not in source] == []


def test_the_script_runs(tmp_path):
    users_script.main(tmp_path)
    pyplot.close("all")


def test_mypy_passes_the_script():
    # The script is among the files that `mypy` checks, so in CI this finds a warm cache.
    pytest.importorskip("mypy", reason="it is in the extra 'dev'")
    command = [sys.executable, "-m", "mypy", users_script.__file__]

    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)

    assert done.returncode == 0, done.stdout
