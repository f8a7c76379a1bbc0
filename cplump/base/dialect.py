"""Advice in the caller's terms: flags on the command line, and arguments in Python.

Messages are written once, with flags. For a caller in Python, `worded` turns "use --as text" into
"use kind='text'". Every `InputError` passes through it, and so should each note that names a flag.

Text in quotes is the user's own, and is left alone. A value that is free text must be quoted, or be
joined to its flag by "=", to tell it from the next word of the sentence.
"""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
# A word ends before a space, or before the punctuation of its sentence.
_WORD_END = r"(?=\)?(?:[,;:]|\.(?!\s+[a-z-]))?\)?(?:\s|$))"
_SHELL_WORD = rf"""(?:'[^']*'|"[^"]*"|[^\s'"])+?{_WORD_END}"""
_PLACEHOLDER = r"[A-Z]+"

# What may follow a flag and a space as its value.
_TEXT = rf"""(?=['"]){_SHELL_WORD}|{_PLACEHOLDER}\b"""
_PAIR = rf"""(?=[^\s'"]+=|'[^']*=|"[^"]*=){_SHELL_WORD}"""
_NUMBER = rf"\d+(?:\.\d+)?(?:e-?\d+)?\b|{_PLACEHOLDER}\b"
_CRITERION = r"(?:sfs\d|single-entry|information-preserving)"


class _Argument(NamedTuple):
    """What stands for a flag in Python. One without a pattern for its `value` is a switch."""

    name: str
    value: str | None = None
    is_list: bool = False


_ARGUMENTS = {
    "--allow-new": _Argument("allow_new"),
    "--as": _Argument("kind", r"(?:matrix|edges|text|words|sequence)\b"),
    "--boundary": _Argument("boundary"),
    "--column": _Argument("columns", _PAIR),
    "--criterion": _Argument("criterion", rf"{_CRITERION}(?:, {_CRITERION})*"),
    "--date-format": _Argument("date_format", rf"{_TEXT}|(?=%){_SHELL_WORD}"),
    "--encoding": _Argument("encoding", _TEXT),
    "--flags": _Argument("flags"),
    "--fold": _Argument("fold"),
    "--jump-chain": _Argument("jump_chain"),
    "--keep": _Argument("keep", _TEXT, is_list=True),
    "--limit": _Argument("limit", _NUMBER),
    "--max-blocks": _Argument("max_blocks", _NUMBER),
    "--max-error": _Argument("max_error", _NUMBER),
    "--method": _Argument("method", r"(?:auto|cpsat|merge)\b"),
    "--missing": _Argument("missing", _TEXT, is_list=True),
    "--ngram": _Argument("ngram", _NUMBER),
    "--seed": _Argument("seed", _NUMBER),
    "--select": _Argument("select", _TEXT),
    "--separator": _Argument("separator", _TEXT),
    "--start": _Argument("start", _TEXT),
    "--threshold": _Argument("threshold", _NUMBER),
    "--time-limit": _Argument("time_limit", _NUMBER),
    "--tolerance": _Argument("tolerance", _NUMBER),
    "--transpose": _Argument("transpose"),
    "--weights": _Argument("weights", rf"observed\b|{_TEXT}"),
    "--where": _Argument("where", _PAIR, is_list=True),
    "--within": _Argument("within", _TEXT),
    "--workers": _Argument("workers", _NUMBER),
    "-M": _Argument("num_blocks", _NUMBER),
}
# The flags that a method replaces.
_METHODS = {
    "--csv": "to_dataframe",
    "--decoder": "decoder",
    "--encoder": "encoder",
    "--json": "to_dict",
    "-o": "save",
}

_FLAGS = "|".join([*_ARGUMENTS, *_METHODS])
_FLAG = re.compile(rf"(?:{_FLAGS})(?![\w-]|\.\w)")
_MENTION = re.compile(
    rf"(?<!\w)(?:{_QUOTED})|`cplump (?P<command>\w+)`|`[^`]*`|(?<![^\s(])(?P<flag>{_FLAG.pattern})"
)
_JOINT = re.compile(r",? and |,? ")

_is_command_line = False  # for the whole process, since a run's threads word messages too


@contextmanager
def on_command_line(is_so: bool = True) -> Iterator[None]:
    """Keep the flags in all messages that are made inside."""
    global _is_command_line
    before = _is_command_line
    _is_command_line = is_so
    try:
        yield
    finally:
        _is_command_line = before


def either(*, command_line: str, python: str) -> str:
    """Return the text for this caller, where the two need different sentences."""
    return command_line if _is_command_line else python


def worded(message: str) -> str:
    """Return a message that names flags in the caller's terms. Doing so twice changes nothing."""
    if _is_command_line:
        return message

    pieces = []
    done = 0
    while mention := _MENTION.search(message, done):
        pieces.append(message[done : mention.start()])
        done = mention.end()
        if mention["command"]:
            pieces.append(f"`cplump.{mention['command']}`")
        elif mention["flag"] in _METHODS:
            pieces.append(f"`{_METHODS[mention['flag']]}()`")
        elif mention["flag"]:
            text, done = _arguments_at(message, mention.start())
            pieces.append(text)
        else:
            pieces.append(mention[0])
    return "".join([*pieces, message[done:]])


class _Option(NamedTuple):
    """A flag in a message, with its value if it has one, and the position after them."""

    argument: _Argument
    value: str | None
    end: int


def _option_at(message: str, start: int) -> _Option | None:
    flag = _FLAG.match(message, start)
    if flag is None or flag[0] not in _ARGUMENTS:
        return None

    argument = _ARGUMENTS[flag[0]]
    if argument.value is not None:
        value = re.compile(rf"=({_SHELL_WORD})| ({argument.value})").match(message, flag.end())
        if value:
            return _Option(argument, value[1] or value[2], value.end())
    return _Option(argument, None, flag.end())


def _arguments_at(message: str, start: int) -> tuple[str, int]:
    """Word the options that follow each other from `start`, and return where they end."""
    values: dict[_Argument, list[str]] = {}
    joint = " "
    end = start
    option = _option_at(message, start)
    while option is not None and _joins(option, joint, values):
        values.setdefault(option.argument, []).extend(filter(None, [option.value]))
        end = option.end

        following = _JOINT.match(message, end)
        if following is None:
            break
        joint = following[0]
        option = _option_at(message, following.end())

    return ", ".join(_written(argument, given) for argument, given in values.items()), end


def _joins(option: _Option, joint: str, values: dict[_Argument, list[str]]) -> bool:
    """Tell whether an option belongs to the same call as those before it.

    In a list with commas or "and", only the columns of different roles do.
    """
    if joint == " ":
        return True
    if option.argument.name != "columns" or option.value is None or option.argument not in values:
        return False
    role, _ = _role_and_name(option.value)
    return role not in dict(map(_role_and_name, values[option.argument]))


def _written(argument: _Argument, values: list[str]) -> str:
    if argument.value is None:
        return f"{argument.name}=True"
    if not values:
        return f"`{argument.name}`"

    if argument.name == "columns":
        return f"columns={_columns(values)}"
    if argument.name == "criterion":
        return "criterion=" + " or ".join(map(repr, values[0].split(", ")))
    if argument.is_list:
        return f"{argument.name}=[{', '.join(map(_literal, values))}]"
    if argument.value == _NUMBER:
        return f"{argument.name}={values[0]}"
    return f"{argument.name}={_literal(values[0])}"


def _columns(values: list[str]) -> dict[str, str | list[str]]:
    names: dict[str, list[str]] = {}
    for role, name in map(_role_and_name, values):
        names.setdefault(role, []).append(name)
    return {role: given if len(given) > 1 else given[0] for role, given in names.items()}


def _role_and_name(value: str) -> tuple[str, str]:
    role, _, name = _unquoted(value).partition("=")
    return role, name


def _literal(value: str) -> str:
    return repr(_unquoted(value))


def _unquoted(word: str) -> str:
    """Return the text that a shell would make of a word."""
    try:
        return "".join(shlex.split(word))
    except ValueError:
        return word
