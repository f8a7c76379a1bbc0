"""What Windows does differently, imitated: code pages, wildcards, and refusals to write."""

import errno
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from cplump import InputError
from cplump.base.output import check_writable

ROOT = Path(__file__).parents[2]
AS_ON_WINDOWS = """
import os, sys, types, click.core
from cplump.cli import main
click.core.os = types.SimpleNamespace(**{**vars(os), "name": "nt"})
if "PYTHONIOENCODING" not in os.environ:
    sys.stdout.reconfigure(encoding="cp1252")
main()
"""


def output_on_windows(folder, *words, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"}
    return subprocess.check_output(
        [sys.executable, "-c", AS_ON_WINDOWS, *words],
        cwd=folder,
        env=environment | {"PYTHONPATH": str(ROOT)} | variables,
    )


def test_redirected_output_is_utf_8_whatever_the_code_page(write, tmp_path):
    write("from,to\nŁódź,東京\n東京,Αθήνα\nΑθήνα,Łódź\n")

    output = output_on_windows(tmp_path, "minimize", "chain.csv").decode("utf-8")

    assert "3 states → " in output
    assert "\\u" not in output


def test_an_encoding_that_the_user_chose_is_kept(tmp_path):
    output = output_on_windows(tmp_path, "minimize", "toy", PYTHONIOENCODING="ascii")

    assert b"Optimal: 6 states" in output


def test_a_star_in_an_option_is_not_taken_for_file_names(write, tmp_path):
    write("state\n" + "a\nb\n*\nb\nc\na\n" * 3)

    output = output_on_windows(tmp_path, "fit", "chain.csv", "--missing", "*", "-o", "-")

    assert b"*" not in output
    assert b'"a","b"' in output


def test_a_forbidden_folder_is_refused_at_the_first_try(tmp_path, monkeypatch):
    # Windows calls such a folder writable, so `tempfile` would try two billion names in it.
    tries = []

    def refuse(path, *arguments, **keywords):
        tries.append(path)
        assert len(tries) < 100, "it would hang"
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)
        patch.setattr(tempfile, "_os", SimpleNamespace(**{**vars(os), "name": "nt"}))
        with pytest.raises(InputError, match="Access is denied"):
            check_writable(tmp_path / "result.json")

    assert len(tries) == 1
