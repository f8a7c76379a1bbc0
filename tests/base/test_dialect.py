"""Advice names flags on the command line, and arguments in Python."""

import ast
import inspect
import re

import pytest

import cplump
from cplump.base import dialect
from cplump.base.dialect import worded
from cplump.cli.app import cplump as command

pytestmark = pytest.mark.usefixtures("in_python")

WORDINGS = [
    ("For prose, use --as text.", "For prose, use kind='text'."),
    ("Leave out --as, or use --transpose.", "Leave out `kind`, or use transpose=True."),
    ("--workers is 0. Give 1 or more.", "`workers` is 0. Give 1 or more."),
    ("If so, use --threshold 1e-12.", "If so, use threshold=1e-12."),
    ("--threshold P (lossy) drops", "threshold=P (lossy) drops"),
    ("Use --criterion sfs2, sfs3; or", "Use criterion='sfs2' or 'sfs3'; or"),
    ("Give --column a heading.", "Give `columns` a heading."),
    (
        "Use --column 'state=a b' --column id=x --column id=y --date-format '%d/%m' for days.",
        "Use columns={'state': 'a b', 'id': ['x', 'y']}, date_format='%d/%m' for days.",
    ),
    (
        "Give both --column from=NAME and --column to=NAME.",
        "Give both columns={'from': 'NAME', 'to': 'NAME'}.",
    ),
    (
        "Use --column state=1, --column state=2 or --as text.",
        "Use columns={'state': '1'}, columns={'state': '2'} or kind='text'.",
    ),
    ("Use --separator ' -1 ' --missing=-2.", "Use separator=' -1 ', missing=['-2']."),
    ("Use --missing=n.a. --missing=. if so.", "Use missing=['n.a.', '.'] if so."),
    ("Use --separator=, or --separator=';'.", "Use separator=',' or separator=';'."),
    ("""Use --keep='it'"'"'s'.""", """Use keep=["it's"]."""),
    ("(Choose with --where type!=start.)", "(Choose with where=['type!=start'].)"),
    ("`cplump approximate` shows more", "`cplump.approximate` shows more"),
    ("3 more rows with --json", "3 more rows with `to_dict()`"),
]


@pytest.mark.parametrize(("flags", "arguments"), WORDINGS)
def test_flags_become_arguments(flags, arguments):
    assert worded(flags) == arguments
    assert worded(arguments) == arguments


@pytest.mark.parametrize(
    "message",
    ["the state 'run --seed 1' is unknown", "logs/--seed.csv: empty", "--seed.csv: empty"],
)
def test_the_users_own_text_is_left_alone(message):
    assert worded(message) == message


def test_each_argument_is_one_that_a_public_function_takes():
    functions = [getattr(cplump, name) for name in cplump.__all__]
    functions += [cplump.LumpedModel.transform, cplump.LumpedModel.encode_file]
    taken = {
        name
        for function in filter(inspect.isfunction, functions)
        for name in inspect.signature(function).parameters
    }
    assert {argument.name for argument in dialect._ARGUMENTS.values()} <= taken


def test_each_flag_has_a_wording_unless_only_the_command_line_names_it():
    flags = {
        option.opts[0]
        for subcommand in command.commands.values()
        for option in subcommand.params
        if option.opts[0].startswith("-")
    }
    assert {flag for flag in flags if worded(flag) == flag} <= {"--afresh", "--count", "--plot"}


def test_a_remedy_can_be_pasted_into_the_call(write):
    days = [f"0{day}/0{month}/2020" for day in (1, 2, 3) for month in (1, 2, 3)]
    rows = [f"{day},{state}\n" for day, state in zip(days, "abcacbbca", strict=True)]
    path = write("date,state\n" + "".join(rows))
    with pytest.raises(cplump.InputError) as refusal:
        cplump.read(path)

    remedy = re.search(r"date_format=('.*?')", str(refusal.value))

    assert "--" not in str(refusal.value)
    assert cplump.read(path, date_format=ast.literal_eval(remedy[1])).num_states == 3


def test_the_command_line_keeps_its_flags(cli):
    assert "--threshold is 2" in cli("inspect", "toy", "--threshold", 2).output
    with pytest.raises(cplump.InputError, match="`threshold` is 2"):
        cplump.read("toy", threshold=2)
