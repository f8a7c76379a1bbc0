"""Explicit transition files (.tra): PRISM's plain and row forms, and those of MRMC and Storm."""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from cplump.base.errors import InputError
from cplump.base.limits import MAX_STATES, check_size
from cplump.base.wording import quoted
from cplump.chain import Transitions
from cplump.chain.transitions import index_names
from cplump.readers.request import Request, refuse_columns
from cplump.readers.text.numbers import NumberReader
from cplump.readers.text.source import Source

_BATCH = 100_000
_OPENING = re.compile(
    r"\s*(?:#\s*Transitions \(\w+\)|(?:#[^\r\n]*\s+)*[1-9]\d* +\d+ *[\r\n]\s*"
    r"(?:0 +\d+ +[\d.]\S*\s|(?:\d+\s+)+[\d.eE+/-]+:\d+[\s:])"
    r"|STATES +\d+\s+TRANSITIONS +\d|(?:dtmc|ctmc|mdp)\s+\d+ +\d+ +[\d.])"
)
_LATER_SECTION = re.compile(r"#\s*(States|Labels|Reward structure|\w+ rewards)\b\s*(\"|$)")
_DECISION_PROCESS = (
    "this is a decision process (MDP), not a Markov chain. Fix a strategy, and export the chain "
    "that it induces."
)
_KINDS = {"DTMC": "probabilities", "CTMC": "rates"}


def looks_like_prism(source: Source) -> bool:
    return source.suffix in (".tra", ".pexp") or bool(_OPENING.match(source.opening[:5000]))


def read_prism(source: Source, request: Request) -> Transitions:
    refuse_columns(request, "a model checker's transition file")
    declared = re.match(r"(?i)\s*(?:#\s*Transitions \()?([cd]tmc)\b", source.opening)
    lines = _data_lines(source)
    tool, size, announced = _header(lines)
    first = int(tool == "MRMC")
    sources, targets, numbers = array("i"), array("i"), NumberReader()
    cells: list[str] = []
    places: list[int] = []

    def parse_values() -> None:
        numbers.add(cells, lambda at: f"line {places[at]:,}")
        cells.clear()
        places.clear()

    for line, fields in lines:
        try:
            for target, value in _entries(fields):
                sources.append(int(fields[0]) - first)
                targets.append(int(target) - first)
                if not (0 <= sources[-1] < size and 0 <= targets[-1] < size):
                    raise ValueError
                cells.append(value)
                places.append(line)
        except (ValueError, OverflowError):
            raise InputError(
                f"line {line:,}: {quoted(' '.join(fields))} is not 'source target value' with "
                f"states from {first} to {size - 1 + first:,}. Correct the line or the header."
            ) from None
        if len(cells) >= _BATCH:
            parse_values()
    parse_values()
    if announced is None:
        size = max(max(sources, default=-1), max(targets, default=-1)) + 1
    elif len(sources) != announced:
        raise InputError(
            f"the header announces {announced:,} transitions, but {len(sources):,} are present. "
            "The file is cut short or was edited; export it again."
        )
    notes: list[str] = []
    values = numbers.finish(notes)
    names, form = index_names(size + first)[first:], f"{'an' if first else 'a'} {tool} model"
    found = Transitions(names, np.array(sources), np.array(targets), values, form, notes=notes)
    found.kind = _KINDS.get(declared[1].upper()) if declared else None
    sums = np.bincount(found.sources, values)
    if found.kind is None:  # without the comment only the sums tell, and rates are never counts
        sum_to_one = np.mean(abs(sums[sums > 0] - 1) < 0.05) > 0.5
        found.kind = "probabilities" if sum_to_one and values.max() <= 1 else "rates"
    return found


def _data_lines(source: Source) -> Iterator[tuple[int, list[str]]]:
    started = False
    for number, line in enumerate(source.lines(), 1):
        if "#" in line or "/" in line:
            if started and _LATER_SECTION.match(line.strip()):
                return
            line = re.split("#|//", line)[0]
        if fields := line.split():
            started = True
            yield number, fields


def _header(lines: Iterator[tuple[int, list[str]]]) -> tuple[str, int, int | None]:
    """The tool, and the numbers of states and transitions. Storm gives neither."""
    line, fields = next(lines, (0, []))
    word = fields[0].lower() if fields else ""
    if word in ("dtmc", "ctmc"):
        return "Storm", MAX_STATES, None
    if word in ("mdp", "ma"):
        raise InputError(f"line {line}: {_DECISION_PROCESS}")
    if word == "states":
        return "MRMC", *_sizes(line, fields[1:] + next(lines, (0, []))[1][1:])
    return "PRISM", *_sizes(line, fields)


def _sizes(line: int, fields: list[str]) -> tuple[int, int]:
    if not fields:
        raise InputError("there is no data. Export the model's transitions again.")
    if not all(re.fullmatch("[0-9]{1,30}", field) for field in fields) or not 2 <= len(fields) <= 4:
        raise InputError(
            f"line {line}: {quoted(' '.join(fields))} is not the numbers of states and "
            "transitions. Add that line, or use --as edges."
        )
    if len(fields) > 2:
        raise InputError(f"line {line}: the header counts choices, so {_DECISION_PROCESS}")
    size, announced = map(int, fields)
    check_size(size, announced)
    return size, announced


def _entries(fields: list[str]) -> list[tuple[str, str]]:
    """(target, value) pairs. An action label, which is never a number, may follow."""
    if len(fields) > 1 and ":" in fields[1]:
        entries = [
            field.split(":") for field in fields[1:] if ":" in field or field[0] in "0123456789."
        ]
        return [(target, value) for value, target, *_ in entries]
    if len(fields) == 3 or (len(fields) == 4 and fields[3][0] not in "0123456789."):
        return [(fields[1], fields[2])]
    if len(fields) == 1:  # in the row form, a state that is never left
        int(fields[0])
        return []
    raise ValueError
