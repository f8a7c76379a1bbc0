"""bootstrap.py, with stand-ins for pip and for the environment."""

import os
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "bootstrap.py"

SAVES_SLOWLY = """
import time
try:
    print("running", flush=True)
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(0.6)
    print("saved")
    raise SystemExit(130)
"""
RUN_AS_ON_WINDOWS = """
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
runpy.run_path(sys.argv[1])["run_and_wait"]([sys.executable, "-c", sys.argv[2]])
"""


@pytest.fixture
def bootstrap(tmp_path, monkeypatch):
    """The script's names, with a relative folder for an environment that is never really made."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CPLUMP_VENV", "env")
    monkeypatch.setattr("venv.create", lambda folder, **options: folder.mkdir(exist_ok=True))
    return runpy.run_path(str(SCRIPT))


def stand_in_for_pip(monkeypatch, status=0, complaint=""):
    """Return the list to which each command that would have run is added."""
    commands = []

    def run(command, **options):
        commands.append(command)
        return subprocess.CompletedProcess(command, status, stdout=complaint)

    monkeypatch.setattr(subprocess, "run", run)
    return commands


def test_a_relative_environment_lies_in_the_callers_folder(bootstrap, tmp_path, monkeypatch):
    # pip runs in the checkout, where the relative path would lead nowhere.
    commands = stand_in_for_pip(monkeypatch)

    bootstrap["install"]("test")

    assert Path(commands[0][0]).is_relative_to(tmp_path / "env")


def test_wheels_are_preferred_to_newer_sources(bootstrap, monkeypatch):
    commands = stand_in_for_pip(monkeypatch)

    bootstrap["install"]("test")

    assert "--prefer-binary" in commands[0]


def test_each_extra_is_installed_once(bootstrap, monkeypatch):
    commands = stand_in_for_pip(monkeypatch)

    for extra in ("parquet", "test", "parquet", "test"):
        bootstrap["install"](extra)

    assert [command[-1] for command in commands] == [".[parquet]", ".[test]"]


def test_a_python_without_or_tools_is_named_as_the_cause(bootstrap, monkeypatch, capsys):
    complaint = "ERROR: No matching distribution found for ortools>=9.15.6755"
    stand_in_for_pip(monkeypatch, status=1, complaint=complaint)

    with pytest.raises(SystemExit) as end:
        bootstrap["install"]("test")

    assert end.value.code == 2
    assert f"OR-Tools has no wheel for Python 3.{sys.version_info.minor}" in capsys.readouterr().err


def test_a_missing_network_is_not_blamed_on_the_python(bootstrap, monkeypatch, capsys):
    complaint = "WARNING: Retrying (...)\nERROR: No matching distribution found for ortools"
    stand_in_for_pip(monkeypatch, status=1, complaint=complaint)

    with pytest.raises(SystemExit):
        bootstrap["install"]("test")

    assert "has no wheel" not in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="sends a signal to a group of processes")
def test_ctrl_c_leaves_the_command_time_to_save():
    # Windows has no exec, so the script stays as the parent, and Ctrl-C reaches both.
    command = [sys.executable, "-c", RUN_AS_ON_WINDOWS, str(SCRIPT), SAVES_SLOWLY]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as parent:
        assert parent.stdout.readline() == b"running\n"
        os.killpg(parent.pid, signal.SIGINT)

        assert parent.stdout.read() == b"saved\n"
        assert parent.wait() == 130
