from pathlib import Path

import matplotlib
import pytest
from click.testing import CliRunner

import cplump
from cplump.base.dialect import on_command_line
from cplump.cli.app import cplump as command

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def with_flags():
    """Keeps messages as the source writes them, with flags, so that a test can quote them."""
    with on_command_line():
        yield


@pytest.fixture
def in_python(with_flags):
    """Words messages as a caller in Python gets them."""
    with on_command_line(False):
        yield


@pytest.fixture
def toy():
    return cplump.read("toy")


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a file in the test's folder, and returns its path."""

    def write(content, name="chain.csv"):
        path = Path(tmp_path, name)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, stdin=None):
        return CliRunner().invoke(command, list(map(str, words)), stdin, catch_exceptions=False)

    return run
