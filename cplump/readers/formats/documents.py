"""JSON and JSON Lines."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain
from typing import Any

from cplump.base.errors import InputError, unreadable_as
from cplump.base.wording import quoted
from cplump.chain import Reading, Transitions, objects
from cplump.chain.transitions import name_of
from cplump.readers.formats.memory import cell_of, trajectories_in_memory
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.recognition import read_table
from cplump.readers.request import refuse_columns
from cplump.readers.text.headings import role_of
from cplump.readers.text.names import EdgeColumns, edge_columns
from cplump.readers.text.numbers import value_of
from cplump.readers.text.source import Records, Source
from cplump.readers.text.table import Table

_JSON_LINES_SUFFIXES = (".jsonl", ".ndjson")
# An object with a key, a list of lists or of objects, or a list of several names.
_JSON_OPENING = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{]|\[\s*(?:"[^"]*"|-?\d+)\s*,)')
# A line that closes its own bracket, and the start of another.
_JSON_LINES_OPENING = re.compile(r"\s*[{\[][^\r\n]*[}\]][ \t]*[\r\n]\s*[{\[]")


def looks_like_json(source: Source) -> bool:
    """Say whether the file is JSON or JSON Lines, by its suffix or its opening."""
    if source.suffix in (".json", *_JSON_LINES_SUFFIXES):
        return True
    return source.suffix != ".csv" and bool(_JSON_OPENING.match(source.opening))


def load_json(source: Source) -> Any:
    """Return the file's one JSON value. A key that appears twice in an object is refused."""
    with unreadable_as("JSON", "Correct that place; for prose, use --as text."):
        return json.loads("".join(source.chunks()), object_pairs_hook=_without_repeats)


def read_json(source: Source, request: Reading) -> Content:
    """Read JSON, or JSON Lines as the list of its lines' values."""
    content, lines = _load(source)
    return from_document(content, request, lines)


def table_of_json(source: Source) -> Source | None:
    """Return the table that a file of records is, or None if it holds something else."""
    content, lines = _load(source)
    records = _records_in(content) if isinstance(content, dict) else content
    if not isinstance(records, list) or not records or not isinstance(records[0], dict):
        return None
    return _table_of_records(records, _keys_of(records, lines), lines)


def _load(source: Source) -> tuple[Any, list[int] | None]:
    """Return the content, and the line of each item if the file is JSON Lines."""
    if _JSON_LINES_OPENING.match(source.opening):
        return _load_json_lines(source)

    content = load_json(source)
    is_one_record = isinstance(content, dict) and source.suffix in _JSON_LINES_SUFFIXES
    if is_one_record and not any(isinstance(it, list | dict) for it in content.values()):
        return [content], [1]
    return content, None


def from_document(content: Any, request: Reading, lines: list[int] | None = None) -> Content:
    """Read nested lists and dicts as a matrix, records, edges or trajectories.

    `lines` gives the line of each item, if the content came from JSON Lines.
    """
    if isinstance(content, dict):
        records = _records_in(content)
        if records is None:
            return _from_mapping(content, request)
        content = records

    if not isinstance(content, list) or not content:
        raise InputError("there is no data. Give a list of transitions, or a matrix.")
    if isinstance(content[0], dict):
        return _from_records(content, lines, request)
    return _from_list(content, request)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        repeated = next(key for key, count in counts.items() if count > 1)
        raise InputError(f"the key {quoted(repeated)} appears twice in one object. Keep one.")
    return content


def _load_json_lines(source: Source) -> tuple[list[Any], list[int]]:
    """Return the value of each line that is not empty, and the numbers of those lines."""
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    values = []
    lines = []
    for number, line in enumerate(source.lines(), 1):
        if not line.strip():
            continue
        try:
            values.append(decoder.decode(line))
        except (ValueError, RecursionError) as error:
            raise InputError(f"line {number:,} is not JSON ({error}). Correct it.") from None
        lines.append(number)
    return values, lines


def _records_in(content: dict[Any, Any]) -> list[Any] | None:
    """Return the records of `{"events": [records]}`, or of a table as `{heading: column}`."""
    if _is_table_by_columns(content):
        return _rows_of_columns({key: list(column.values()) for key, column in content.items()})

    columns = list(content.values())
    if not columns or not all(isinstance(column, list) for column in columns):
        return None
    if len(columns) == 1 and columns[0] and isinstance(columns[0][0], dict):
        return columns[0]

    if _names_roles(content) and len(set(map(len, columns))) == 1:
        return _rows_of_columns(content)
    return None


def _names_roles(headings: Iterable[str]) -> bool:
    return any(role_of(key) == "state" for key in headings) or bool(edge_columns(list(headings)))


def _rows_of_columns(columns: dict[Any, list[Any]]) -> list[Any]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _is_table_by_columns(content: dict[Any, Any]) -> bool:
    """Say whether this is `{heading: {row: cell}}`, as pandas writes, and no mapping of states.

    It is if no row is named like a column, and the headings name roles or some cell is no number.
    """
    columns = list(content.values())
    if not columns or not all(isinstance(column, dict) and column for column in columns):
        return False
    rows = list(columns[0])
    if any(list(column) != rows for column in columns) or not content.keys().isdisjoint(rows):
        return False

    cells = (cell for column in columns for cell in column.values())
    has_text = any(isinstance(cell, str) and value_of(cell) is None for cell in cells)
    return _names_roles(content) or (has_text and all(str(row).isdecimal() for row in rows))


def _from_mapping(content: dict[Any, Any], request: Reading) -> Content:
    """Read `{source: {target: value}}`, or with --as sequence `{name: trajectory}`."""
    if str(content.get("format")).startswith("cplump"):
        raise InputError(
            f"this is a saved {content['format']}, not a chain. Give the chain's file."
        )
    refuse_columns(request, "a JSON mapping")

    lists = list(content.values())
    if lists and all(map(_is_flat_list, lists)):
        if request.kind == "sequence":
            return trajectories_in_memory(lists, request)
        if _may_be_trajectories(content):
            raise InputError(
                "this mapping holds lists, and is not a chain. Give {source: {target: value}}; "
                "if each list is a trajectory, use --as sequence."
            )
    return objects.from_matrix(content)


def _may_be_trajectories(lists: dict[Any, list[Any]]) -> bool:
    """Say whether the lists hold neither fractions, nor the successors of their keys."""
    items = [item for values in lists.values() for item in values]
    has_fractions = any(isinstance(item, float) and item % 1 > 0 for item in items)
    return not has_fractions and set(map(str, lists)).isdisjoint(map(str, items))


def _from_list(items: list[Any], request: Reading) -> Content:
    """Read a list as the rows of a matrix, as weighted edges, or else as trajectories."""
    refuse_columns(request, "a JSON list of values")
    kind = request.kind
    if kind == "matrix" or (kind is None and all(map(_is_row_of_numbers, items))):
        if kind is None:
            _refuse_ragged_states(items)
        return objects.from_matrix(items)

    if kind in (None, "edges") and all(map(_is_weighted_edge, items)):
        edges = ((name_of(source), name_of(target), value) for source, target, value in items)
        return objects.from_edges(edges).sort_states()
    return trajectories_in_memory(_without_columns(items), request)


def _without_columns(items: list[Any]) -> list[Any]:
    """Flatten a trajectory that is written as a column, `[[3], [20]]`, or a list of such."""
    if _is_column(items):
        return [state for (state,) in items]
    if all(map(_is_column, items)):
        return [[state for (state,) in column] for column in items]
    return items


def _is_column(item: Any) -> bool:
    return isinstance(item, list) and all(_is_flat_list(row) and len(row) == 1 for row in item)


def _is_flat_list(item: Any) -> bool:
    return isinstance(item, list) and not any(isinstance(cell, list | dict) for cell in item)


def _refuse_ragged_states(rows: list[list[float]]) -> None:
    """Raise for rows of whole numbers that differ in length, since they may be trajectories."""
    lengths = set(map(len, rows))
    if len(lengths) > 1 and all(isinstance(cell, int) for row in rows for cell in row):
        raise InputError(
            f"the rows have {min(lengths):,} to {max(lengths):,} numbers, so this is no matrix. "
            "Make them equally long; for trajectories use --as sequence."
        )


def _is_row_of_numbers(item: Any) -> bool:
    return isinstance(item, list) and all(isinstance(cell, int | float) for cell in item)


def _is_weighted_edge(item: Any) -> bool:
    return isinstance(item, list | tuple) and len(item) == 3 and isinstance(item[2], int | float)


def _from_records(records: list[Any], lines: list[int] | None, request: Reading) -> Content:
    """Read records as a table like any other, unless their keys plainly say that they are edges."""
    keys = _keys_of(records, lines)
    has_options = request.speaks_of_columns
    columns = None if has_options else _plain_edge_columns(keys, first_record=records[0])
    if columns and _have_keys(records, [keys[columns.source], keys[columns.target]]):
        return _from_edge_records(records, keys, columns)
    return read_table(Table(_table_of_records(records, keys, lines)), request)


def _keys_of(records: list[Any], lines: list[int] | None) -> list[str]:
    """Return every key that some record has."""
    for at, record in enumerate(records):
        if not isinstance(record, dict):
            place = f"line {lines[at]:,}" if lines else f"record {at + 1:,}"
            raise InputError(f"{place} is not an object like the first. Correct it.")
    return list(dict.fromkeys(key for record in records for key in record))


def _table_of_records(records: list[Any], keys: list[str], lines: list[int] | None) -> Source:
    rows = ([cell_of(record.get(key)) for key in keys] for record in records)
    return Source.of_records(chain([keys], rows), Records("line" if lines else "record", lines))


def _have_keys(records: list[Any], keys: list[str]) -> bool:
    return all(record.get(key) is not None for record in records for key in keys)


def _plain_edge_columns(keys: list[str], first_record: dict[str, Any]) -> EdgeColumns | None:
    """Return the keys of the two ends and of any weight, if they leave no doubt."""
    columns = edge_columns(keys)
    if columns is None or columns.value is not None or len(keys) == 2:
        return columns

    if len(keys) > 3:
        return None

    (third,) = {0, 1, 2} - {columns.source, columns.target}
    is_number = isinstance(first_record.get(keys[third]), int | float)
    is_weight = is_number and role_of(keys[third]) not in ("id", "time", "index")
    return columns._replace(value=third) if is_weight else None


def _from_edge_records(records: list[Any], keys: list[str], columns: EdgeColumns) -> Transitions:
    wanted = [keys[at] for at in (columns.source, columns.target, columns.value) if at is not None]
    edges = []
    for number, record in enumerate(records, 1):
        cells = [record.get(key) for key in wanted]
        if cells[-1] is None:
            raise InputError(f"record {number:,} lacks {quoted(wanted[-1])}. Fill it in.")
        value = 1 if columns.value is None else _as_number(cells[2])
        edges.append((name_of(cells[0]), name_of(cells[1]), value))

    states = dict.fromkeys(source for source, _, _ in edges)
    found = objects.from_edges(edges, states, "JSON records")
    found.kind = columns.kind
    return found


def _as_number(value: Any) -> Any:
    """Return the number that a string spells, such as "1/4". Anything else stays as it is."""
    number = value_of(value) if isinstance(value, str) else None
    return value if number is None else number
