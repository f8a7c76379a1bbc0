"""Explicit transition files (.tra): PRISM's plain and row forms, and those of MRMC and Storm."""

import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cplump.base.errors import InputError
from cplump.base.limits import MAX_STATES, check_size
from cplump.base.wording import quoted
from cplump.chain import Reading, Transitions
from cplump.chain.transitions import index_names
from cplump.readers.request import refuse_columns
from cplump.readers.text.numbers import NumberReader, is_number
from cplump.readers.text.source import Source

_VALUES_AT_ONCE = 100_000
_SIGNATURE_LENGTH = 5000
_SIGNATURE = re.compile(
    r"""
    \s* (?:
        \#\s* Transitions[ ]\(\w+\)                     # PRISM's comment
      | (?:\#[^\r\n]*\s+)* [1-9]\d*[ ]+\d+[ ]*[\r\n]\s* # PRISM's sizes, and then
        (?: 0[ ]+\d+[ ]+[\d.]\S*\s                      #   a transition from state 0,
          | (?:\d+\s+)+ [\d.eE+/-]+:\d+[\s:] )          #   or a row
      | STATES[ ]+\d+ \s+ TRANSITIONS[ ]+\d             # MRMC
      | (?:dtmc|ctmc|mdp) \s+ \d+[ ]+\d+[ ]+[\d.]       # Storm
    )
    """,
    re.VERBOSE,
)
_MODEL_TYPE = re.compile(r"\s*(?:#\s*Transitions \()?([cd]tmc)\b", re.IGNORECASE)
_LATER_SECTION = re.compile(r"#\s*(States|Labels|Reward structure|\w+ rewards)\b\s*(\"|$)")
_NUMBER_START = "0123456789."
_DECISION_PROCESS = (
    "this is a decision process (MDP), not a Markov chain. Fix a strategy, and export the chain "
    "that it induces."
)

# The number and the fields of each line that has any.
_Lines = Iterator[tuple[int, list[str]]]


class _Header(NamedTuple):
    form: str
    num_states: int
    num_transitions: int | None  # None if the file gives no sizes
    first_state: int = 0


def looks_like_prism(source: Source) -> bool:
    """Say whether the file is a model checker's list of transitions."""
    if source.suffix in (".tra", ".pexp"):
        return True
    return bool(_SIGNATURE.match(source.opening[:_SIGNATURE_LENGTH]))


def read_prism(source: Source, request: Reading) -> Transitions:
    """Read a DTMC or a CTMC, and check it against the sizes in its header."""
    refuse_columns(request, "a model checker's transition file")
    model_type = _MODEL_TYPE.match(source.opening)
    lines = _data_lines(source)
    header = _read_header(lines)
    sources, targets, numbers = _read_transitions(lines, header)

    num_states = header.num_states
    if header.num_transitions is None:
        num_states = max(max(sources, default=-1), max(targets, default=-1)) + 1
    elif len(sources) != header.num_transitions:
        raise InputError(
            f"the header announces {header.num_transitions:,} transitions, but {len(sources):,} "
            "are present. The file is cut short or was edited; export it again."
        )

    notes: list[str] = []
    values = numbers.finish(notes)
    names = index_names(header.first_state + num_states)[header.first_state :]
    found = Transitions(
        names, np.array(sources), np.array(targets), values, header.form, notes=notes
    )
    is_discrete = model_type[1].lower() == "dtmc" if model_type else _has_probabilities(found)
    found.kind = "probabilities" if is_discrete else "rates"
    return found


def _has_probabilities(found: Transitions) -> bool:
    """Say whether most rows sum to about 1. Otherwise they hold rates, and never counts."""
    sums = np.bincount(found.sources, found.values)
    most_sum_to_one = np.mean(abs(sums[sums > 0] - 1) < 0.05) > 0.5
    return bool(most_sum_to_one and found.values.max() <= 1)


def _data_lines(source: Source) -> _Lines:
    """Yield the lines without their comments, up to any section that follows the transitions."""
    has_started = False
    for number, line in enumerate(source.lines(), 1):
        if "#" in line or "/" in line:
            if has_started and _LATER_SECTION.match(line.strip()):
                return
            line = re.split("#|//", line)[0]
        if fields := line.split():
            has_started = True
            yield number, fields


def _read_header(lines: _Lines) -> _Header:
    """Take the header off `lines`. Its first word shows which tool wrote it."""
    line, fields = next(lines, (0, []))
    word = fields[0].lower() if fields else ""
    if word in ("mdp", "ma"):
        raise InputError(f"line {line}: {_DECISION_PROCESS}")
    if word in ("dtmc", "ctmc"):
        return _Header("a Storm model", num_states=MAX_STATES, num_transitions=None)
    if word == "states":
        _, second_fields = next(lines, (0, []))
        sizes = _sizes(line, fields[1:] + second_fields[1:])
        return _Header("an MRMC model", *sizes, first_state=1)
    return _Header("a PRISM model", *_sizes(line, fields))


def _sizes(line: int, fields: list[str]) -> tuple[int, int]:
    """Return the numbers of states and of transitions."""
    if not fields:
        raise InputError("there is no data. Export the model's transitions again.")
    if not all(re.fullmatch("[0-9]{1,30}", field) for field in fields) or not 2 <= len(fields) <= 4:
        is_edge = len(fields) == 3 and is_number(fields[2])
        remedy = "Add that line, or use --as edges." if is_edge else "Add that line."
        raise InputError(
            f"line {line}: {quoted(' '.join(fields))} is not the numbers of states and "
            f"transitions. {remedy}"
        )
    if len(fields) > 2:
        raise InputError(f"line {line}: the header counts choices, so {_DECISION_PROCESS}")

    num_states, num_transitions = map(int, fields)
    check_size(num_states, num_transitions)
    return num_states, num_transitions


def _read_transitions(
    lines: _Lines, header: _Header
) -> tuple["array[int]", "array[int]", NumberReader]:
    """Return the sources and the targets, counted from 0, and the reader that has their values."""
    first = header.first_state
    num_states = header.num_states
    sources = array("i")
    targets = array("i")
    numbers = NumberReader()
    waiting_values: list[str] = []
    waiting_lines: list[int] = []

    def read_waiting_values() -> None:
        numbers.add(waiting_values, place=lambda at: f"line {waiting_lines[at]:,}")
        waiting_values.clear()
        waiting_lines.clear()

    for line, fields in lines:
        try:
            source = int(fields[0]) - first
            for target_field, value in _entries(fields):
                target = int(target_field) - first
                if not (0 <= source < num_states and 0 <= target < num_states):
                    raise ValueError
                sources.append(source)
                targets.append(target)
                waiting_values.append(value)
                waiting_lines.append(line)
        except ValueError:
            raise InputError(
                f"line {line:,}: {quoted(' '.join(fields))} is not 'source target value' with "
                f"states from {first} to {first + num_states - 1:,}. Correct the line or the "
                "header."
            ) from None
        if len(waiting_values) >= _VALUES_AT_ONCE:
            read_waiting_values()

    read_waiting_values()
    return sources, targets, numbers


def _entries(fields: list[str]) -> list[tuple[str, str]]:
    """Return the targets and values on a line, or raise ValueError if it has neither form.

    The plain form is `source target value`, and the row form `source value:target ...`. Either
    may have the labels of actions too, which never begin as a number does.
    """
    if len(fields) > 1 and ":" in fields[1]:
        entries = [it.split(":") for it in fields[1:] if ":" in it or it[0] in _NUMBER_START]
        return [(target, value) for value, target, *_ in entries]
    if len(fields) == 3 or (len(fields) == 4 and fields[3][0] not in _NUMBER_START):
        return [(fields[1], fields[2])]
    if len(fields) == 1:  # in the row form, a state that is never left
        return []
    raise ValueError
