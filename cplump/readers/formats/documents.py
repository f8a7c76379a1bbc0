"""JSON and JSON Lines."""

import json
import re
from itertools import chain
from typing import Any

from cplump.base.errors import InputError, unreadable_as
from cplump.base.wording import listed, quoted
from cplump.chain import Transitions, objects
from cplump.chain.transitions import name_of
from cplump.readers.formats.memory import cell_of, trajectories_in_memory
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.recognition import read_table
from cplump.readers.request import Request, refuse_columns
from cplump.readers.text.headings import role_of
from cplump.readers.text.names import EdgeColumns, edge_columns
from cplump.readers.text.numbers import value_of
from cplump.readers.text.source import Records, Source
from cplump.readers.text.table import Table

_JSON_OPENING = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{]|\[\s*(?:"[^"]*"|-?\d+)\s*,)')


def looks_like_json(source: Source) -> bool:
    return source.suffix in (".json", ".jsonl", ".ndjson") or (
        source.suffix != ".csv" and bool(_JSON_OPENING.match(source.opening))
    )


def load_json(source: Source) -> Any:
    with unreadable_as("JSON", "Correct that place; for prose, use --as text."):
        return json.loads("".join(source.chunks()), object_pairs_hook=_without_repeats)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {quoted(key)} appears twice in one object. Keep one.")
            seen.add(key)
    return content


def read_json(source: Source, request: Request) -> Content:
    content, lines = _json_lines(source) if _has_json_lines(source) else (load_json(source), None)
    return from_document(content, request, lines)


def from_document(content: Any, request: Request, lines: list[int] | None = None) -> Content:
    kind = request.kind
    values = content.values() if isinstance(content, dict) else ()
    if values and all(isinstance(it, list) for it in values):
        content = _records_in(content)
    if isinstance(content, dict):
        if str(content.get("format")).startswith("cplump"):
            raise InputError(
                f"this is a saved {content['format']}, not a chain. Give the chain's file."
            )
        refuse_columns(request, "a JSON mapping")
        return objects.from_matrix(content)
    if not isinstance(content, list) or not content:
        raise InputError("there is no data. Give a list of transitions, or a matrix.")
    if isinstance(content[0], dict):
        return _from_records(content, lines, request)
    refuse_columns(request, "a JSON list of values")
    numeric = all(
        isinstance(row, list) and all(isinstance(cell, int | float) for cell in row)
        for row in content
    )
    if kind == "matrix" or (kind is None and numeric):
        return objects.from_matrix(content)
    is_edges = all(
        isinstance(row, list | tuple) and len(row) == 3 and isinstance(row[2], int | float)
        for row in content
    )
    if is_edges and kind in (None, "edges"):
        return objects.from_edges(
            (name_of(u), name_of(v), value) for u, v, value in content
        ).sort_states()
    return trajectories_in_memory(content, request)


def _has_json_lines(source: Source) -> bool:
    return bool(re.match(r"\s*[{\[][^\r\n]*[}\]][ \t]*[\r\n]\s*[{\[]", source.opening))


def _json_lines(source: Source) -> tuple[list[Any], list[int]]:
    values, lines, decoder = [], [], json.JSONDecoder(object_pairs_hook=_without_repeats)
    for number, line in enumerate(source.lines(), 1):
        if line.strip():
            try:
                values.append(decoder.decode(line))
            except (ValueError, RecursionError) as error:
                raise InputError(f"line {number:,} is not JSON ({error}). Correct it.") from None
            lines.append(number)
    return values, lines


def _records_in(content: dict[str, list[Any]]) -> Any:
    """`{"events": [records]}`, or a table as `{heading: column}` with a heading for the state."""
    first, *others = content.values()
    if not others and first and isinstance(first[0], dict):
        return first
    has_roles = any(role_of(key) == "state" for key in content) or edge_columns(list(content))
    if has_roles and all(len(column) == len(first) for column in others):
        return [dict(zip(content, row, strict=True)) for row in zip(first, *others, strict=True)]
    return content


def _from_records(records: list[Any], lines: list[int] | None, request: Request) -> Content:
    """Records are a table like any other, unless their keys plainly say that they are edges."""
    for number, record in enumerate(records):
        if not isinstance(record, dict):
            place = f"line {lines[number]:,}" if lines else f"record {number + 1:,}"
            raise InputError(f"{place} is not an object like the first. Correct it.")
    keys = list(dict.fromkeys(key for record in records for key in record))
    columns = edge_columns(keys)
    is_plain = columns and (
        columns.value is not None
        or len(keys) <= 2 + any(isinstance(it, int | float) for it in list(records[0].values())[2:])
    )
    if columns and is_plain and not request.origin.columns and not request.origin.where:
        return _edges(records, keys, columns)
    rows = ([cell_of(record.get(key)) for key in keys] for record in records)
    source = Source.of_records(chain([keys], rows), Records("line" if lines else "record", lines))
    return read_table(Table(source), request)


def _edges(records: list[Any], keys: list[str], columns: EdgeColumns) -> Transitions:
    others = [at for at in range(len(keys)) if at not in columns[:2]]
    weight = others[0] if columns.value is None and len(others) == 1 else columns.value
    wanted = [keys[at] for at in (columns.source, columns.target, weight) if at is not None]
    edges = []
    for number, record in enumerate(records, 1):
        if any(record.get(key) is None for key in wanted):
            raise InputError(f"record {number:,} lacks one of {listed(wanted)}. Fill it in.")
        source, target, value = [*(record[key] for key in wanted), 1][:3]
        spelled = value_of(value) if isinstance(value, str) else None
        edges.append((name_of(source), name_of(target), value if spelled is None else spelled))
    found = objects.from_edges(edges, dict.fromkeys(edge[0] for edge in edges), "JSON records")
    found.kind = columns.kind
    return found
