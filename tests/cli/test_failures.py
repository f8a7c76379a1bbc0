"""Failures never look like the answer "no", and outputs never mix."""

import json
import os
import subprocess
import sys

import pytest

import cplump

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and links")


def run(*words, **streams):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | streams
    return subprocess.run([sys.executable, "-m", "cplump", *words], **options)


@pytest.mark.parametrize("words", ["minimize toy", "enumerate toy", "fit toy -o -", "--help"])
def test_a_full_standard_output_is_status_2(words):
    with open("/dev/full", "w") as full:
        done = run(*words.split(), stdout=full)
    assert done.returncode == 2 and "No space" in done.stderr and "Traceback" not in done.stderr


def test_a_full_log_costs_no_answer():
    with open("/dev/full", "w") as full:
        done = run("minimize", "toy", stderr=full)
    assert done.returncode == 0 and done.stdout.startswith("Optimal")


def test_a_loop_of_links_is_status_2(cli):
    os.symlink("loop", "loop")
    for words in (
        "minimize toy -o loop",
        "minimize toy -o loop/x",
        "minimize loop",
        "verify toy loop",
    ):
        result = cli(*words.split())
        assert result.exit_code == 2 and "symbolic links" in result.stderr


def test_a_bug_is_status_70(cli, monkeypatch):
    monkeypatch.setattr("cplump.fewest_blocks.questions.PLAN", None)
    result = cli("minimize", "toy")
    assert result.exit_code == 70 and "TypeError" in result.stderr


def test_standard_output_under_another_name_holds_only_the_data():
    assert json.loads(run("minimize", "toy", "-o", "/dev/stdout").stdout)["num_blocks"] == 3
    assert json.loads(run("enumerate", "toy", "-o", "/dev/fd/1").stdout)["complete"]
    assert len(run("fit", "toy", "-o", "/dev/stdout").stdout.splitlines()) == 19


def test_two_outputs_are_never_one_file(cli, toy):
    cplump.minimize(toy).save("result.json")
    os.symlink("x", "link")
    for output, table in (("x", "./x"), ("x", "link"), ("-", "-")):
        result = cli("lump", "toy", "result.json", "-o", output, "--csv", table)
        assert result.exit_code == 2 and "same output" in result.stderr
    assert cli("frontier", "toy", "-o", "a.png", "--plot", "./a.png").exit_code == 2
