"""From an XES file to its trajectories."""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from cplump.base.errors import InputError
from cplump.base.wording import counted
from cplump.chain import Reading
from cplump.readers.formats.xes.event_table import event_table
from cplump.readers.formats.xes.parser import CUT_SHORT, LogParser
from cplump.readers.formats.xes.shapes import ShapeReader, usual_quote
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.recognition import read_table
from cplump.readers.request import UnknownColumnError
from cplump.readers.text.source import Source
from cplump.readers.text.table import Table
from cplump.readers.text.xml import local_name, root_tag

_SLOW_TO_PARSE = 1 << 22  # bytes


def looks_like_xes(source: Source) -> bool:
    """Say whether the file is an XES log, by its root element or its suffix."""
    return source.is_xml_log or source.suffix == ".xes"


def read_xes(source: Source, request: Reading) -> Content:
    """Read the log as a table with one row an event, where each trace is one trajectory."""
    if request.kind == "matrix":
        raise InputError("this is an XES event log, not a matrix. Leave out --as.")
    if request.separator is not None and not request.named("path"):
        raise UnknownColumnError("this is an XES event log, not paths. Leave out --separator.")

    table, notes = _table_of_log(source)
    if not request.given_roles & {"from", "to"}:
        request = replace(request, kind="sequence")
    content = read_table(Table(table), request)
    content.notes += notes
    return content


def _table_of_log(source: Source) -> tuple[Source, list[str]]:
    """Return the log as CSV, and notes on what has no row there."""
    root = root_tag(source.opening)
    if not root and not source.opening.lstrip().startswith("<"):
        raise InputError("the content is not XML, so it is no XES log. Rename the file.")
    if source.size > _SLOW_TO_PARSE:
        _check_ending(source, root)

    with event_table() as table:
        parser = LogParser(table)
        prefix = root.removesuffix(local_name(root))
        reader = ShapeReader(parser, table, prefix=prefix, quote=usual_quote(source.opening))
        reader.read(_from_first_tag(source, parser))

        lengths = table.trace_lengths()
        if not lengths.any():
            raise InputError(
                "there is no data: the log has no event inside a trace. Export it with its "
                "traces, or as CSV."
            )
        notes = _left_out_notes(
            empty_traces=int((lengths == 0).sum()), loose_events=parser.events_outside_traces
        )
        return table.as_source(), notes


def _check_ending(source: Source, root: str) -> None:
    """Refuse a large log that is cut short, before the time is spent to parse it."""
    ending = "".join(deque(source.chunks(), maxlen=2))
    if f"</{root}" not in ending:
        raise InputError(CUT_SHORT)


def _from_first_tag(source: Source, parser: LogParser) -> Iterator[str]:
    """Yield the text without the empty lines above it, which XML does not allow."""
    chunks = source.chunks()
    opening = next(chunks, "")
    text = opening.lstrip()
    parser.skipped_lines += len(re.findall(r"\r\n?|\n", opening.removesuffix(text)))
    yield text
    yield from chunks


def _left_out_notes(empty_traces: int, loose_events: int) -> list[str]:
    notes = []
    if empty_traces:
        notes.append(f"Left out: {counted(empty_traces, 'trace')} without events.")
    if loose_events:
        notes.append(f"Warning: left out {counted(loose_events, 'event')} outside any trace.")
    return notes
