"""The flags of each row of new data, compared with a count from the definitions."""

import csv
import io
import json
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

import cplump
from cplump import Chain, LumpedModel
from cplump.criterion import CRITERIA
from cplump.readers.layouts import symbols
from tests import brute
from tests.brute import PRESERVING
from tests.lumped import naive
from tests.lumped.quick_models import merged_model
from tests.lumped.test_new_data import KEYS, as_text, log_of, trajectories

FLAGS = ["previous_state", "unseen", "misnamed"]
NO_STEP = ["", "", ""]  # the flags of a row that ends no step

# Each is a criterion, and whether the model has exceptions.
MODELS = [*((name, False) for name in CRITERIA), ("sfs2", True), ("single-entry", True)]

# Every combination of the options that change what a step is.
READINGS = [
    {"boundary": boundary, "ngram": ngram, "jump_chain": jump_chain}
    for jump_chain in (False, True)
    for ngram in (2, 3)
    for boundary in (False, True)
]


class LaterData(NamedTuple):
    """A model, later trajectories, and their steps as the definitions give them."""

    seed: int
    model: LumpedModel
    model_path: Path
    walks: list
    log: list  # the walks as the shuffled rows of an event log, under a header
    log_path: Path
    steps: list

    @property
    def has_table(self):
        """Whether the model has a table that can misname a step."""
        return self.model.criterion != PRESERVING

    def flags_at(self, rows):
        """Return the flags of these rows, each of which is a trajectory and a position in it."""
        flags = {}
        for step in self.steps:
            misnamed = str(int(step.misnamed)) if self.has_table else ""
            flags[step.row] = [step.source, str(int(step.unseen)), misnamed]
        return [flags.get(row, NO_STEP) for row in rows]

    def flagged_log(self):
        """Return the log as `transform` flags it."""
        header, *rows = self.log
        return self.model.transform(pd.DataFrame(rows, columns=header), flags=True)


@pytest.fixture(scope="module", params=range(len(READINGS)))
def seed(request):
    return request.param


@pytest.fixture(scope="module", params=MODELS, ids=str)
def later_data(request, seed, tmp_path_factory):
    criterion, has_exceptions = request.param
    reading = READINGS[seed]
    folder = tmp_path_factory.mktemp("flags")

    earlier = trajectories(seed, is_later=False)
    if reading["boundary"]:
        earlier = earlier[:5]  # no two first states can merge, so keep them few
    (folder / "earlier.csv").write_bytes(as_text(log_of(earlier, seed)).encode())
    chain = cplump.read(folder / "earlier.csv", **reading)

    model = merged_model(chain, criterion, has_exceptions)
    assert model.num_blocks < chain.num_states
    assert bool(model.exceptions) == has_exceptions
    model.save(folder / "model.json")

    walks = trajectories(seed, is_later=True)
    log = log_of(walks, seed)
    (folder / "later.csv").write_bytes(as_text(log).encode())

    return LaterData(
        seed=seed,
        model=model,
        model_path=folder / "model.json",
        walks=walks,
        log=log,
        log_path=folder / "later.csv",
        steps=naive.steps(chain, model, walks, **reading),
    )


@pytest.fixture
def later(later_data, monkeypatch):
    """The later data, read in chunks so small that their ends cut through trajectories."""
    monkeypatch.setattr(symbols, "_CHUNK", 31 + later_data.seed)
    return later_data


def rows_in(path):
    with open(path, newline="") as file:
        return list(csv.reader(file))


def cells_of(table):
    """Return a data frame's rows as a CSV file would hold them."""
    return table.astype(object).where(table.notna(), "").astype(str).to_numpy().tolist()


def test_each_row_of_a_log_gets_the_flags_of_its_step(later, cli):
    header, *rows = later.log
    positions = [(int(case), int(date[-2:]) - 1) for case, _, date, _ in rows]  # a step a day

    cli("apply", later.model_path, later.log_path, "--flags", "-o", "out")
    written_header, *written = rows_in("out")

    assert written_header == [*header, "block", *FLAGS]
    assert [row[: len(header)] for row in written] == rows
    assert [row[-len(FLAGS) :] for row in written] == later.flags_at(positions)
    assert cells_of(later.flagged_log()) == written


def test_trajectories_give_a_long_table_with_the_flags_of_each_step(later):
    table = later.model.transform(later.walks, flags=True)
    positions = zip(table["trajectory"], table["step"], strict=True)

    assert cells_of(table[FLAGS]) == later.flags_at(positions)


def test_a_file_of_trajectories_is_flagged_alike_by_apply_and_transform(later, cli, write):
    lines = [",".join(state or "NA" for state in walk) for walk in later.walks]
    path = write("\n".join(lines) + "\n", "paths")

    cli("apply", later.model_path, path, "--as", "sequence", "--flags", "-o", "long")
    assert rows_in("long")[1:] == cells_of(later.model.transform(path, flags=True))


def test_the_score_counts_the_flagged_rows_and_the_endings(later, cli):
    """A step into the boundary ends a trajectory, and has no row to carry its flags."""
    run = cli("apply", later.model_path, later.log_path, "--flags", "-o", "out", "--json")
    score = json.loads(run.stdout)
    expected = dict(zip(KEYS, naive.score(later.steps), strict=True))
    flagged = later.flagged_log()

    for key in ("steps", "unseen_steps", "new_state_steps"):
        assert score[key] == expected[key]
    assert score["unseen_transitions"] == naive.unseen_transitions(later.steps)
    assert score["unseen_endings"] == sum(step.unseen for step in later.steps if step.row is None)
    assert score["unseen_steps"] == flagged["unseen"].sum() + score["unseen_endings"]

    if later.has_table:
        assert score["misnamed_steps"] == expected["misnamed_steps"]
        assert score["misnamed_steps"] == flagged["misnamed"].sum() + score["misnamed_endings"]


def test_encode_counts_the_same_unseen_steps_and_loses_nothing(later, cli):
    num_unseen = sum(step.unseen for step in later.steps)

    run = cli("encode", later.model_path, later.log_path, "--allow-new", "-o", "coded")
    assert f"{num_unseen} unseen steps" in run.stdout

    cli("decode", later.model_path, "coded", "-o", "back")
    assert Path("back").read_bytes() == later.log_path.read_bytes()


# What `apply` prints and writes.


def test_the_json_lists_each_unseen_transition_with_its_count(cli, write):
    cplump.lump(Chain.from_sequence([list("abcd")]), [["a", "c"]]).save("model.json")

    run = cli("apply", "model.json", write("t,state\n1,b\n2,c\n3,a\n"), "--json")
    assert json.loads(run.stdout)["unseen_transitions"] == [["c", "a", 1]]


@pytest.fixture
def apply_to_an_unseen_step(cli, write):
    """Runs `apply` on a → b → d. The model never saw b → d, but its labels are those of c → d."""
    cplump.lump(Chain.from_sequence([list("ab"), list("cd")]), [["b", "c"]]).save("model.json")
    path = write("t,state\n1,a\n2,b\n3,d\n")
    return lambda *options: cli("apply", "model.json", path, *options)


def test_an_unseen_step_leads_the_output_even_if_it_is_named_rightly(apply_to_an_unseen_step):
    headline, unseen, misnamed, hint = apply_to_an_unseen_step().stdout.splitlines()

    assert headline == "The model has never seen 1 of 2 steps (50%)."
    assert "'b' → 'd' (1 step)" in unseen
    assert "an error of 0%" in misnamed
    assert "--flags" in hint


def test_the_hint_at_the_flags_goes_once_they_are_asked_for(apply_to_an_unseen_step):
    assert "--flags" not in apply_to_an_unseen_step("--flags", "-o", "out").stdout


def test_the_flags_need_a_file_to_go_to(apply_to_an_unseen_step):
    assert "Add -o" in apply_to_an_unseen_step("--flags").stderr


@pytest.fixture
def awkward_run(cli, write):
    """The run of `apply --flags` on a table with awkward names, and with a column `unseen`."""
    names = ["a;b", 'say "no"', "=1+1", "two\nlines", "last"]
    cplump.lump(Chain.from_sequence(names), []).save("model.json")

    text = io.StringIO()
    writer = csv.writer(text, delimiter=";")
    writer.writerow(["t", "state", "unseen"])
    writer.writerows([time, name, "x"] for time, name in enumerate(names))
    return cli("apply", "model.json", write(text.getvalue()), "--flags", "-o", "-")


def test_a_previous_state_is_quoted_and_guarded_against_spreadsheets(awkward_run):
    rows = csv.DictReader(io.StringIO(awkward_run.stdout), delimiter=";")
    previous_states = [row["previous_state"] for row in rows]

    assert previous_states == ["", "a;b", 'say "no"', "'=1+1", "two\nlines"]


def test_a_flag_takes_another_name_where_the_table_has_its_own(awkward_run):
    header = next(csv.reader(io.StringIO(awkward_run.stdout), delimiter=";"))

    assert header == ["t", "state", "unseen", "block", "previous_state", "unseen_2", "misnamed"]
    assert "the new one is 'unseen_2'" in awkward_run.stderr


def test_no_data_gives_a_table_with_headings_only(toy):
    table = cplump.lump(toy, brute.TOY_BLOCKS).transform([], flags=True)

    assert table.empty
    assert list(table) == ["trajectory", "step", "state", "block", *FLAGS]
