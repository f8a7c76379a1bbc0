"""Files that give each state something: a block, a group or a weight."""

import re
from collections.abc import Sequence
from typing import Any

from cplump.base.errors import InputError
from cplump.base.formats import RESULT, check_format
from cplump.base.output import FilePath
from cplump.base.wording import counted, quoted
from cplump.chain import Chain, check_chain
from cplump.chain.objects import is_total
from cplump.chain.transitions import check_distinct
from cplump.criterion import CRITERIA, SFS2
from cplump.parameters import documented
from cplump.partition import Partition, blocks_of, partition_of
from cplump.readers.formats.arrays import load_npy, open_zip
from cplump.readers.formats.documents import load_json, looks_like_json
from cplump.readers.text.names import resolved_names
from cplump.readers.text.numbers import NumberReader, is_number
from cplump.readers.text.source import NPY_MAGIC, ZIP_MAGIC, Source, opened
from cplump.readers.text.table import Row, Table
from cplump.readers.text.workbook import sheet_as_csv

_STATES = ("state", "states", "name", "node", "symbol", "microstate", "zustand")
_BLOCKS = ("block", "blocks", "label", "cluster", "group", "class", "lump", "macrostate")
_WEIGHTS = ("weight", "weights", "probability", "prob", "p", "pi", "count", "frequency", "mass")
_LABELS = re.compile(r'\s*(?:#.*\s+)?\d+="')


@documented
def read_partition(path: FilePath, chain: Chain) -> Partition:
    """Read a partition of a chain's states.

    Parameters
    ----------
    path : path or open file
        A saved result, a JSON list of blocks, or a state,block table.

    Returns
    -------
    Partition
        It is not verified here.

    Examples
    --------
    >>> cplump.read_partition(io.StringIO("[[1, 2]]"), cplump.read("toy")).num_blocks
    5
    """
    return read_partition_file(path, chain, ("blocks",))


def read_partition_file(path: FilePath, chain: Chain, keys: Sequence[str]) -> Partition:
    """A result's blocks are those under the first of `keys` that has any."""
    check_chain(chain)
    with opened(path) as source:
        source, saved, criterion = _as_text(source), None, SFS2
        if not looks_like_json(source):
            rows = _assignments(Table(source), chain, _BLOCKS, "block")
            content = {state: block for state, (block, _) in rows.items()}
        elif _is_result(content := load_json(source)):
            saved, content = content, _saved_blocks(content, keys)
            criterion = CRITERIA.get(str(saved.get("criterion")), SFS2)
        return partition_of(chain, blocks_of(content), criterion.name, saved)


def _is_result(content: Any) -> bool:
    if not isinstance(content, dict):
        return False
    return str(content.get("format")).startswith("cplump") or isinstance(
        content.get("blocks", 0), list | None
    )


def _saved_blocks(saved: dict[str, Any], keys: Sequence[str]) -> Any:
    if "format" in saved:
        check_format(saved, RESULT)
    blocks = next(filter(None, map(saved.get, keys)), None)
    if not blocks:
        status = quoted(str(saved.get("status")))
        raise InputError(f"this result is {status} and holds no partition. Give one with blocks.")
    return blocks


def read_groups(path: FilePath, chain: Chain) -> Chain:
    with opened(path) as source:
        if _LABELS.match((source := _as_text(source)).opening):
            return chain.with_groups(_sets_of_labels(source))
        if looks_like_json(source):
            content = load_json(source)
            return chain.with_groups(content.get("blocks") or 0 if _is_result(content) else content)
        rows = _assignments(Table(source), chain, ("group", "groups", *_BLOCKS), "group")
        return chain.with_groups({state: group for state, (group, _) in rows.items()})


def _sets_of_labels(source: Source) -> dict[str, list[str]]:
    """PRISM's label file. States with the same labels form a group."""
    names = dict(re.findall(r'(\d+)="([^"]*)"', source.opening))
    groups: dict[str, list[str]] = {}
    for number, line in enumerate(source.lines(), 1):
        state, colon, labels = line.partition(":")
        if '"' not in line and line.strip()[:1] not in "#":
            if not colon or not names.keys() >= set(labels.split()):
                raise InputError(
                    f"line {number:,} is not 'state: labels'. Export the labels again."
                )
            group = "+".join(name for key, name in names.items() if key in labels.split())
            groups.setdefault(group, []).append(state.strip())
    return {group: states for group, states in groups.items() if group}


def read_weights(path: FilePath, chain: Chain) -> Chain:
    """The chain with the file's weights: by name, or a bare column in the states' order."""
    with opened(path) as source:
        if source.head.startswith(NPY_MAGIC):
            return chain.with_weights(load_npy(source.content()))
        source = _as_text(source)
        if looks_like_json(source) or source.opening.lstrip().startswith("["):
            return chain.with_weights(load_json(source))
        table = Table(source)
        rows = [row for row in table.rows() if not row.blank and not row.hashed]
        cells = [cell for row in rows for cell in row.filled]
        numbers = NumberReader(table.delimiter)
        if all(map(is_number, cells[1:])) and (table.width == 1 or len(rows) == 1):
            cells = cells[not all(map(is_number, cells[:1])) :]
            numbers.add(cells, lambda at: f"value {at + 1}")
            return chain.with_weights(numbers.finish([]))
        weights = _assignments(table, chain, _WEIGHTS, "weight")
        values, lines = zip(*weights.values(), strict=True)
        numbers.add(values, lambda at: f"line {lines[at]:,}")
        return chain.with_weights(dict(zip(weights, numbers.finish([]), strict=True)))


def _as_text(source: Source) -> Source:
    if not source.head.startswith(ZIP_MAGIC):
        return source
    open_zip(content := source.content())
    return sheet_as_csv(content, None)


def _assignments(
    table: Table, chain: Chain, words: Sequence[str], what: str
) -> dict[str, tuple[str, int]]:
    """For each state in the table, its value and its line."""
    first_line, state_at, value_at = _columns(table, chain, words)
    rows = []
    for row in table.rows():
        cells = row.trimmed
        if row.line < first_line or row.blank:
            continue
        is_state = len(cells) == table.width > state_at and cells[state_at] in chain.index
        if not is_state and (row.hashed or is_total(cells[0])):
            continue
        fits = max(state_at, value_at) < len(cells) <= max(table.width, 2)
        if not fits or not cells[value_at].strip():
            raise InputError(
                f"line {row.line:,} has {counted(len(row.filled), 'value')}. Give a state and its "
                f"{what} in each row, under the header state,{what}."
            )
        rows.append(row)
    if not rows:
        raise InputError(f"there is no data. Give a state,{what} table.")
    names = resolved_names([row.cells[state_at] for row in rows], chain.index)
    check_distinct(names, "", f"Give it one {what}.")
    return dict(zip(names, ((row.cells[value_at].strip(), row.line) for row in rows), strict=True))


def _column(row: Row, words: Sequence[str]) -> int | None:
    cells = [cell.strip().lower() for cell in row.cells]
    return next((cells.index(word) for word in words if word in cells), None)


def _columns(table: Table, chain: Chain, value_words: Sequence[str]) -> tuple[int, int, int]:
    """The first line of data, and the columns of the states and of their values."""
    for row in table.head[:5]:
        state_at, value_at = _column(row, _STATES), _column(row, value_words)
        if state_at is not None and value_at is not None and len(row.cells) == table.width:
            return row.line + 1, state_at, value_at
    if not table.body:
        return 1, 0, 1
    first, *rest = table.body
    if len(table.body[-1].trimmed) > 2:
        why = f"line {first.line}: there are {table.width} columns"
        raise InputError(f"{why}. Keep two: the state, then its value.")
    corner = first.cells[0]
    has_words = not corner or _column(first, (*_STATES, *value_words)) is not None
    above_numbers = not is_number(first.cells[-1]) and all(
        is_number(row.trimmed[-1]) for row in rest
    )
    is_state = corner in chain.index or corner.strip() in chain.index
    is_header = (has_words or above_numbers) and not is_state
    return (first.line if is_header else table.preamble_lines) + 1, 0, 1
