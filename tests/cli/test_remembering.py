"""A command that is given a saved result reads its chain as the result's own was read."""

import json
import shlex
from pathlib import Path

import pytest

import cplump

HEADER = "case,activity,date,resource,life\n"
CASES = {
    "A": "open open assign fix fix test close",
    "B": "call assign assign fix test test fix test close close",
    "C": "open assign fix test ? test close",
}
BOOK = "To be or not to be, that is the question. To be is to do, and to do is to be.\n" * 3


def log_of(cases):
    """Each event has a row for its start, and one for its end."""
    rows = [
        f"{case},{activity},2024-03-{day:02} {hour}:00,r{(day * day + len(activity)) % 3},{life}\n"
        for case, path in cases.items()
        for day, activity in enumerate(path.split(), start=1)
        for hour, life in ((10, "start"), (11, "complete"))
    ]
    return HEADER + "".join(rows)


@pytest.fixture
def run(cli, write):
    """Runs a command line beside some inputs, and checks its exit status."""
    write(log_of(CASES), "log.csv")
    write(BOOK, "book.txt")
    write(",a,b,c,d\na,0,0,3,2\nb,5,0,0,0\nc,0,2,0,0\nd,0,4,0,0\n", "matrix.csv")
    write("from,to,count\ncafé,b,2\nb,c,3\nc,café,2\nc,c,9\n".encode("cp437"), "dos.csv")
    write("1,2,3\n2,3,1\n3,1,4\n", "square.csv")
    write("a~b~c\nb~c~a~d\n", "paths.txt")
    write("state,group\nopen,front\ncall,front\nclose,front\n", "groups.csv")
    write("state,weight\n1,9\n2,1\n3,1\n4,5\n5,1\n6,2\n", "weights.csv")

    def run(line, status=0, stdin=None):
        done = cli(*shlex.split(line), stdin=stdin)
        assert done.exit_code == status, done.output
        return done

    return run


def saved(path):
    return json.loads(Path(path).read_text())


def read_line(done):
    return next(line for line in done.stderr.splitlines() if line.startswith("Read "))


READINGS = [
    ("log.csv", "--jump-chain"),
    ("log.csv", "--column state=resource"),
    ("log.csv", "--column state=activity --column state=life"),
    ("log.csv", "--where life=complete"),
    ("log.csv", "--where life=complete --where case!=B --boundary"),
    ("log.csv", "--missing '?' --jump-chain --ngram 3"),
    ("log.csv", "--jump-chain --keep close --keep fix"),
    ("log.csv", "--jump-chain --within groups.csv --keep call"),
    ("log.csv", "--threshold 0.3"),
    ("book.txt", "--ngram 3 --fold"),
    ("book.txt", "--as words"),
    ("book.txt", "--as text --weights observed"),
    ("matrix.csv", "--transpose"),
    ("dos.csv", "--encoding cp437"),
    ("square.csv", "--as sequence"),
    ("paths.txt", "--separator '~'"),
    ("toy", "--weights weights.csv"),
]


@pytest.mark.parametrize(("file", "options"), READINGS)
def test_each_command_repeats_the_reading(run, file, options):
    first = run(f"minimize {file} {options} --workers 1 -o result.json")
    remembering = run(f"verify {file} result.json --json")
    spelled_out = run(f"verify {file} result.json --json --afresh {options}")

    assert json.loads(remembering.stdout) == json.loads(spelled_out.stdout)
    assert json.loads(remembering.stdout)["holds"]
    assert read_line(remembering).startswith(f"{read_line(first)} Remembered from result.json: ")
    assert remembering.stderr == read_line(remembering) + "\n"  # no warning is said again

    run(f"lump {file} result.json -o remembering.json")
    run(f"lump {file} result.json -o spelled-out.json --afresh {options}")
    for key in ("digest", "groups", "probabilities"):
        assert saved("remembering.json").get(key) == saved("spelled-out.json").get(key)

    run(f"minimize {file} --start result.json --workers 1 -o again.json")
    for key in ("fingerprint", "groups", "weights", "threshold"):
        assert saved("again.json")[key] == saved("result.json")[key]
    assert saved("again.json")["reading"].keys() >= saved("result.json")["reading"].keys() - {
        "notes"
    }


@pytest.mark.parametrize(("file", "options"), READINGS)
def test_the_table_that_fit_wrote_is_recognised_afresh(run, file, options):
    run(f"minimize {file} {options} --workers 1 -o result.json")
    run(f"fit {file} {options} -o counts.csv")

    done = run("minimize counts.csv --start result.json --workers 1 -o again.json")
    assert "an edge list" in read_line(done) and "Warning" not in done.stderr
    assert saved("again.json")["fingerprint"] == saved("result.json")["fingerprint"]
    assert saved("again.json")["num_blocks"] == saved("result.json")["num_blocks"]


def test_a_later_table_of_counts_is_not_read_as_text(run, write):
    run("minimize book.txt --as text --workers 1 -o result.json")
    write(BOOK[:60], "later.txt")
    run("fit later.txt --as text -o later.csv")
    assert "as an edge list" in read_line(run("verify later.csv result.json"))
    assert "as text" in read_line(run("verify later.txt result.json"))


def test_the_sheet_is_remembered(run):
    import openpyxl

    book = openpyxl.Workbook()
    for title, targets in (("old", "bac"), ("new", "bca")):
        sheet = book.create_sheet(title)
        for row in [("from", "to"), *zip("abc", targets, strict=True)]:
            sheet.append(row)
    book.save("book.xlsx")

    run("minimize book.xlsx --select new -o result.json")
    assert "--select new" in read_line(run("verify book.xlsx result.json"))


def test_guessed_roles_read_a_table_of_one_case(run, write):
    run("minimize log.csv --jump-chain -o result.json")
    write(log_of({"D": "open assign fix test close"}), "one.csv")
    done = run("verify one.csv result.json")
    assert "state 'activity'" in read_line(done) and "the columns" in read_line(done)


@pytest.mark.parametrize("columns", ["", "--column state=activity"])
def test_a_table_with_other_columns_is_recognised_afresh(run, write, columns):
    run(f"minimize log.csv {columns} --where life=complete --jump-chain -o result.json")
    write("id,state\n1,open\n1,assign\n1,assign\n2,call\n2,assign\n", "other.csv")

    done = run("verify other.csv result.json")
    assert "state 'state'" in read_line(done) and "recognised afresh" in read_line(done)
    assert read_line(done).endswith("result.json: --jump-chain.")
    assert "all its rows are used" in done.stderr


def test_a_remembered_condition_that_leaves_no_row_is_not_dropped(run, write):
    run("minimize log.csv --where life=complete -o result.json")
    write(log_of(CASES).replace("complete", "done"), "later.csv")

    error = run("verify later.csv result.json", status=2).stderr
    assert "'done'" in error and "--afresh" in error
    run("verify later.csv result.json --where life=done")
    assert "'lfe'" in run("verify later.csv result.json --where lfe=done", status=2).stderr


def test_a_later_chain_may_lack_grouped_states_and_have_new_ones(run, write):
    run("minimize log.csv --jump-chain --within groups.csv --keep fix --keep '?' -o result.json")
    write(log_of({"D": "open assign fix reject"}), "later.csv")

    run("minimize later.csv --start result.json -o later.json")
    groups = {"front": ["open"], "fix": ["fix"], "(other)": ["assign", "reject"]}
    assert saved("later.json")["groups"] == groups


def test_weights_that_do_not_cover_a_later_chain_are_not_used(run, write):
    run("minimize toy --weights weights.csv -o result.json")
    write("from,to,count\n1,4,2\n4,7,2\n7,1,2\n", "later.csv")
    assert "do not cover" in run("verify later.csv result.json").stderr


def test_an_option_replaces_the_remembered_one(run):
    run("minimize log.csv --jump-chain --within groups.csv --keep fix -o result.json")

    assert "jump chain" not in read_line(
        run("verify log.csv result.json --no-jump-chain", status=1)
    )
    assert "Remembered" not in read_line(run("verify log.csv result.json --afresh", status=1))

    run("minimize log.csv --jump-chain --within groups.csv --keep fix --keep '?' -o result.json")
    run("minimize log.csv --start result.json --keep '?' -o again.json")
    assert saved("again.json")["groups"].keys() == {"front", "?", "(other)"}


def test_a_given_kind_overrules_remembered_columns(run):
    run("minimize log.csv --column state=activity -o result.json")
    Path("words.txt").write_text(" ".join(CASES.values()))
    assert "as words" in read_line(run("verify words.txt result.json --as words"))


def test_a_new_warning_is_still_said(run, write):
    assert "'?' is taken as a state" in run("minimize log.csv -o result.json").stderr
    write(log_of({"D": "open assign - fix"}), "later.csv")
    assert "'-' is taken as a state" in run("verify later.csv result.json").stderr


@pytest.mark.parametrize("options", ["", "--json", "-o -"])
def test_another_chain_is_noted_once(run, write, options):
    run("minimize log.csv --jump-chain -o result.json")
    write(log_of({"D": "open assign fix"}), "later.csv")
    done = run(f"verify later.csv result.json {options}")
    assert " ".join(done.output.split()).count("found for a different chain") == 1


def test_either_input_may_be_a_pipe(run):
    run("minimize log.csv --jump-chain --column state=activity -o result.json --csv blocks.csv")
    run("fit log.csv --jump-chain -o counts.csv")

    run("verify log.csv -", stdin=Path("result.json").read_text())
    run("verify counts.csv -", stdin=Path("blocks.csv").read_text())
    run("verify - result.json", stdin=Path("counts.csv").read_text())


def test_the_page_has_the_results_bound_and_commands_that_repeat_it(run):
    run("minimize log.csv --jump-chain --within groups.csv --keep fix -o result.json")
    run("report log.csv result.json -o page.html")
    run("report log.csv result.json -o other.html --jump-chain --within groups.csv --keep fix")

    page = Path("page.html").read_text()
    assert "minimize log.csv --jump-chain --within groups.csv --keep fix -o result.json" in page
    assert (
        page.partition("cplump minimize")[0]
        == (Path("other.html").read_text().partition("cplump minimize")[0])
    )


def test_a_result_made_in_python_remembers_too(run):
    chain = cplump.read("log.csv").jump_chain().with_groups(keep=["close"])
    cplump.minimize(chain).save("result.json")
    assert read_line(run("verify log.csv result.json")).endswith("--jump-chain --keep close.")


def test_a_result_without_a_reading_uses_the_options_among_its_keys(run):
    run("minimize log.csv --jump-chain --within groups.csv --keep fix -o result.json")
    result = saved("result.json")
    del result["reading"]
    Path("result.json").write_text(json.dumps(result | {"format_version": 2}))

    run("lump log.csv result.json -o model.json")
    assert saved("model.json")["groups"] == result["groups"]


@pytest.mark.parametrize(
    "reading", [[1], {"ngram": "3"}, {"roles": [["state"]]}, {"within": []}, {"threshold": 7}]
)
def test_a_damaged_reading_is_refused_with_a_remedy(run, reading):
    run("minimize toy -o result.json")
    Path("result.json").write_text(json.dumps(saved("result.json") | {"reading": reading}))

    assert "--afresh" in run("verify toy result.json", status=2).stderr
    run("verify toy result.json --afresh")


@pytest.mark.parametrize(
    "command",
    ["inspect", "attain -M 7", "compress", "approximate -M 4", "enumerate --count", "crosscheck"],
)
def test_every_question_takes_a_boundary_and_conditions(run, command):
    done = run(f"{command} log.csv --boundary --where life=complete --where case!=C --jump-chain")
    assert "with a boundary: 7 states, 9 transitions" in read_line(done)


@pytest.mark.parametrize("file", ["book.txt", "matrix.csv", "paths.txt --separator '~'"])
def test_input_without_named_columns_refuses_a_condition(run, file):
    assert "--where" in run(f"inspect {file} --where life=complete", status=2).stderr
