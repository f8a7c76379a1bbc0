"""How answers and names are laid out for a terminal."""

import pytest

import cplump
from cplump.base.wording import are_grams, by_itself
from cplump.base.wrapping import wrapped
from cplump.cli import terminal

ACTIVITIES = [f"Approve Purchase Requisition {number}" for number in range(12)]


@pytest.fixture
def log(write):
    return write(
        "from,to\n" + "".join(f"{ACTIVITIES[at - 1]},{ACTIVITIES[at]}\n" for at in range(12))
    )


@pytest.mark.parametrize("command", ["minimize", "inspect"])
@pytest.mark.parametrize("width", [60, 80])
def test_answers_wrap_between_words_at_the_terminals_width(command, width, cli, log, monkeypatch):
    in_pipe = cli(command, log).stdout
    monkeypatch.setattr(terminal, "_width_of", lambda stream: width)
    on_terminal = cli(command, log).stdout

    assert max(map(len, in_pipe.splitlines())) > 80
    assert max(map(len, on_terminal.splitlines())) <= width
    assert on_terminal.partition("Time")[0].split() == in_pipe.partition("Time")[0].split()


def test_names_of_several_words_keep_their_spaces(cli, log):
    printed = cli("minimize", log).stdout
    assert all(f"'{name}'" in printed for name in ACTIVITIES)
    assert "␣" not in printed


def test_spaces_in_grams_stay_visible():
    chain = cplump.Chain.from_sequence(["a b", " ba", "ba ", "a b"])
    assert str(cplump.Partition(chain.states, [0, 0, 0])).count("␣") == 3
    assert are_grams([*chain.states, "(boundary)"])
    assert not are_grams(["by phone ", "by mail", "fraud alert"])


def test_a_name_by_itself_marks_only_spaces_that_would_not_show():
    shown = [by_itself(name, is_gram=False) for name in ("by phone", "by phone ", "by  phone", "")]
    assert shown == ["by phone", "by␣phone␣", "by␣␣phone", "''"]


def test_a_name_and_an_option_with_its_value_stay_on_one_line():
    lines = wrapped("The state 'by phone' is merged, so use --keep 'by phone' now.", 22).split("\n")
    assert lines == ["The state 'by phone'", "is merged, so use", "--keep 'by phone' now."]


def test_blocks_that_are_left_out_are_counted():
    names = [f"step number {number}" for number in range(40)]
    chain = cplump.Chain.from_sequence(names)
    printed = str(cplump.lump(chain, [names[:2]]))
    assert printed.count(":{") == 12
    assert "and 27 more" in printed
