import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import cplump
from cplump.cli.app import cplump as command
from tests.brute import TOY_BLOCKS

RESULT_KEYS = {
    "status",
    "num_states",
    "num_blocks",
    "blocks",
    "lower_bound",
    "entropy",
    "entropy_lower_bound",
}


@pytest.mark.parametrize(
    ("words", "status", "expected"),
    [
        ("minimize toy", 0, {"status": "optimal", "blocks": TOY_BLOCKS, "lower_bound": 3}),
        ("attain toy -M 4", 0, {"status": "feasible", "num_blocks": 4}),
        ("attain toy -M 2", 1, {"status": "infeasible", "blocks": None}),
        ("attain gatsby-trigram -M 54 --time-limit 0", 3, {"status": "unknown", "blocks": None}),
        ("compress toy --max-blocks 4", 0, {"status": "optimal", "num_blocks": 3}),
        ("frontier toy", 0, {"status": "optimal", "lower_bound": 3}),
        (
            "enumerate toy --count",
            0,
            {"counts": {"6": 1, "5": 5, "4": 4, "3": 1}, "complete": True},
        ),
        ("enumerate toy -M 3 --method cpsat", 0, {"partitions": [TOY_BLOCKS]}),
        ("enumerate toy --limit 2", 3, {"counts": {"6": 1, "5": 1}, "complete": False}),
        ("crosscheck toy", 0, {"status": "agree"}),
        ("crosscheck toy --limit 2", 3, {"status": "unknown"}),
        ("inspect toy", 0, {"admissible_pairs": 5, "max_out_degree": 3, "num_transitions": 18}),
    ],
)
def test_answers_and_exit_statuses(cli, words, status, expected):
    result = cli(*words.split(), "--json", "-o", "saved.json")
    content = json.loads(result.stdout)
    assert result.exit_code == cli(*words.split()).exit_code == status
    assert expected.items() <= content.items()
    assert content == json.loads(Path("saved.json").read_text())
    assert "blocks" not in content or set(content) >= RESULT_KEYS


def test_verify(cli, write):
    result = cli("verify", "toy", write("[[2, 4]]", "loops.json"), "--json")
    content = json.loads(result.stdout)
    assert (result.exit_code, content["sfs2"], content["single_entry"]) == (1, False, True)
    assert sorted(content["witness"]["transitions"]) == [["2", "2"], ["4", "4"]]
    assert "leaves out 4 states" in result.stderr
    assert cli("verify", "toy", "loops.json", "--criterion", "single-entry").exit_code == 0


def test_verify_does_not_say_yes_to_a_result_without_a_solution(cli, toy):
    cplump.formulate(toy, max_blocks=2).solve().save("none.json")
    result = cli("verify", "toy", "none.json")
    assert result.exit_code == 3 and "no solution" in result.stdout


def test_from_text_to_code_and_back(cli, write):
    text = write("to be or not to be, that is the question\r\n", "book.txt").read_bytes()
    for words in (
        "fit book.txt --ngram 3 -o counts.csv",
        "minimize counts.csv --criterion single-entry -o result.json",
        "lump book.txt result.json --ngram 3 -o model --csv table.csv",
        "encode model book.txt -o coded",
    ):
        result = cli(*words.split())
        assert result.exit_code == 0 and "second-order" not in result.output
    assert cli("decode", "model", "coded", "-o", "-").stdout_bytes == text


def test_a_saved_result_is_verified_against_another_chain(cli, write):
    cli("minimize", "toy", "-o", "result.json")
    other = write(Path(cplump.readers.read.path_of("toy")).read_text() + "1,1,0.1\n")
    result = cli("lump", other, "result.json", "-o", "model")
    assert result.exit_code == 1 and "different chain" in result.stderr
    assert not Path("model").exists()
    assert cli("minimize", other, "--start", "result.json").exit_code == 2


def test_outputs_are_checked_before_the_work(cli, write):
    path, start = write("from,to\na,b\n"), write("[]", "start.json")
    for output, message in [
        ("missing/r.json", "cannot be written"),
        (path, "also an input"),
        (".", "folder"),
    ]:
        result = cli("minimize", path, "-o", output)
        assert result.exit_code == 2 and message in result.stderr and "Read " not in result.stderr
    assert cli("minimize", path, "--start", start, "-o", start).exit_code == 2
    assert (path.read_text(), start.read_text()) == ("from,to\na,b\n", "[]")


def test_a_file_wins_over_a_built_in_name(cli, write):
    write("from,to\na,b\n", "toy")
    assert cli("inspect", "toy").stdout.startswith("2 states")


def test_names_are_made_visible(cli, write):
    path = write('from,to\n" ","\x1b[2J"\n"\x1b[2J","\n"\n"\n",x\nx," "\n')
    output = cli("enumerate", path).output + cli("minimize", path).output
    assert "\x1b" not in output and all(shown in output for shown in ("␣", r"\n", r"\x1b[2J"))


@pytest.mark.parametrize("name", command.commands)
def test_help_has_an_example(cli, name):
    assert f"Example:\n    cplump {name} " in cli(name, "--help").stdout


def test_help_lists_the_reading_options_last(cli):
    own, reading = cli("attain", "--help").stdout.split("Reading options:")
    assert "--blocks" in own and "--where" not in own and "\n  CHAIN\n" not in own
    assert "--where" in reading and "--blocks" not in reading


def test_help_loads_no_heavy_library():
    script = "import sys, cplump.cli; assert not {'numpy', 'rich'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_run_leaves_a_result_to_resume_from(cli, tmp_path, name, status):
    words = ["compress", "gatsby-trigram", "-o", "result.json"]
    with subprocess.Popen(
        [sys.executable, "-m", "cplump", *words], stdout=subprocess.PIPE
    ) as process:
        saved = tmp_path / "result.json"
        while not (saved.exists() and json.loads(saved.read_text())["num_blocks"] < 100):
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(getattr(signal, name))
        assert (b"interrupted" in process.communicate()[0]) == (name == "SIGINT")
    assert process.returncode == status
    entropy = json.loads(saved.read_text())["entropy"]
    resumed = cli(*words, "--start", "result.json", "--time-limit", "0", "--json")
    assert json.loads(resumed.stdout)["entropy"] <= entropy + 1e-12
